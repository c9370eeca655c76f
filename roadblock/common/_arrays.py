"""Index arithmetic for arrays that are grouped by row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from roadblock.common._types import FloatArray, IntArray


def grouped(group: IntArray, groups: int) -> csr_array:
    """Return the matrix whose row `g` lists, in order, the items of group `g`: a counting sort."""
    items = np.arange(len(group), dtype=np.int32)
    return csr_array(
        (np.ones(len(group), dtype=bool), (group.astype(np.int32, copy=False), items)),
        shape=(groups, len(group)),
    )


def row_starts(rows: IntArray, count: int) -> IntArray:
    """Return where each of `count` rows begins among items sorted by row, then their number."""
    indptr = np.zeros(count + 1, dtype=np.int32)
    np.cumsum(np.bincount(rows, minlength=count), out=indptr[1:])
    return indptr


def members(indptr: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
    """Return the items of some rows, end to end: each one's place in `rows`, and its index."""
    begin = indptr.take(rows)
    counts = indptr[1:].take(rows) - begin
    owner, shift = np.repeat(np.arange(len(rows)), counts), np.cumsum(counts)
    np.subtract(begin + counts, shift, out=shift)  # from an item's place in the result to its index
    items = shift.take(owner)
    items += np.arange(len(owner))
    return owner, items


def row_entries(matrix: csr_array, rows: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the entries of some rows: each one's place in `rows`, its column and its value."""
    owner, at = members(matrix.indptr, rows)
    return owner, matrix.indices[at], matrix.data[at]


def offsets_from_counts(counts: IntArray) -> IntArray:
    """Return where each run starts, and last of all where the final one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def runs(starts: IntArray, counts: IntArray) -> IntArray:
    """Return `counts[i]` indices from `starts[i]` onwards, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)


def group_numbers(*columns: NDArray[Any]) -> IntArray:
    """Number the distinct rows of some columns, in sorted order."""
    order = np.lexsort(columns[::-1])
    changes = np.zeros(len(order), dtype=bool)
    for column in columns:
        changes[1:] |= column[order][1:] != column[order][:-1]
    numbers = np.empty(len(order), dtype=np.int64)
    numbers[order] = np.cumsum(changes)
    return numbers


def ranks(group: IntArray, by: NDArray[Any] | None = None) -> IntArray:
    """Count the members of each group from 0, in the order of `by` and then as they come."""
    order = np.argsort(group, kind="stable") if by is None else np.lexsort((by, group))
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def reachable(indptr: IntArray, head: IntArray, starts: IntArray) -> IntArray:
    """Return the states that moves, grouped by `indptr`, can lead to from `starts`."""
    from scipy.sparse.csgraph import breadth_first_order

    size = len(indptr) - 1
    heads = np.concatenate([head, starts], dtype=np.int32)
    rows = np.append(indptr, len(heads)).astype(np.int32)
    graph = csr_array((np.ones(len(heads)), heads, rows), shape=(size + 1, size + 1))
    return breadth_first_order(graph, size, return_predecessors=False)[1:]


def square_numbers(points: FloatArray, side: float) -> IntArray:
    """Return the number of each (x, y) row's square, in a grid with no bounds."""
    return np.asarray(np.floor(points / side).astype(np.int64) @ [1, 1 << 32])


def squares_around(squares: IntArray) -> IntArray:
    """Return a row for each of `square_numbers`: itself and the eight next to it."""
    return np.add.outer(squares, np.add.outer([-1, 0, 1], [-(1 << 32), 0, 1 << 32]).ravel())
