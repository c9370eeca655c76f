"""Index arithmetic for arrays that are grouped by row."""

import numpy as np
from scipy.sparse import csr_array

from roadblock._types import FloatArray, IntArray


def grouped(group: IntArray, groups: int) -> csr_array:
    """Return the matrix whose row `g` lists, in order, the items of group `g`: a counting sort."""
    items = np.arange(len(group), dtype=np.int32)
    return csr_array(
        (np.ones(len(group), dtype=bool), (group.astype(np.int32, copy=False), items)),
        shape=(groups, len(group)),
    )


def row_starts(rows: IntArray, count: int) -> IntArray:
    """Return where each of `count` rows begins among items sorted by row, then their number."""
    first = np.zeros(count + 1, dtype=np.int32)
    np.cumsum(np.bincount(rows, minlength=count), out=first[1:])
    return first


def members(first: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
    """Return the items of some rows, end to end: each one's place in `rows`, and its index."""
    begin = first[rows]
    counts = first[rows + 1] - begin
    owner = np.repeat(np.arange(len(rows)), counts)
    return owner, np.arange(len(owner)) + (begin - np.cumsum(counts) + counts)[owner]


def entries(matrix: csr_array, rows: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the entries of some rows: each one's place in `rows`, its column and its value."""
    owner, at = members(matrix.indptr, rows)
    return owner, matrix.indices[at], matrix.data[at]
