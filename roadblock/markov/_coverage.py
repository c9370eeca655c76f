"""Which candidates close which entries of a batch, and what each would gain there."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, row_entries
from roadblock.markov._batch import ChainBatch, Closures
from roadblock.problem import Candidates


def candidates_by_arc(candidates: Candidates) -> csr_array:
    """Return the candidates that close each arc, and last an empty row that NO_ARC picks."""
    by_arc = csr_array(candidates.closes.T)
    by_arc.resize((by_arc.shape[0] + 1, by_arc.shape[1]))
    return by_arc


class Coverage:
    """The efficiency of each candidate on each entry of one batch where it is ready in time."""

    def __init__(self, batch: ChainBatch, by_arc: csr_array, ready: FloatArray) -> None:
        closing = by_arc[batch.entry_arc]
        if batch.deadline is not None:
            late = ready[closing.indices] > np.repeat(batch.deadline, np.diff(closing.indptr))
            closing.data[late] = 0
        closing.eliminate_zeros()
        present = np.zeros(by_arc.shape[1], dtype=bool)
        present[closing.indices] = True
        column = np.cumsum(present, dtype=np.int32)[closing.indices] - 1

        self.batch = batch
        self.candidates = np.flatnonzero(present)  # those that act here: the rows of `by_candidate`
        shape = len(batch.entry_arc), len(self.candidates)
        self.by_entry = csr_array((closing.data, column, closing.indptr), shape=shape)
        self.by_candidate = self.by_entry.T.tocsr()

    def rows_of(self, candidates: IntArray) -> IntArray:
        """Return the rows of `by_candidate` for those of `candidates` that act in this batch."""
        if not len(self.candidates):
            return self.candidates
        rows = np.searchsorted(self.candidates, candidates).clip(max=len(self.candidates) - 1)
        return rows[self.candidates[rows] == candidates]

    def closures(self, rows: IntArray) -> Closures:
        """Return what the candidates in these rows close. On one entry, the best counts."""
        _, entries, efficiency = row_entries(self.by_candidate, rows)
        order = np.lexsort((-efficiency, entries))
        entries, efficiency = entries[order], efficiency[order]
        strongest = np.diff(entries, prepend=-1) != 0
        return Closures(entries[strongest], efficiency[strongest])

    @cached_property
    def ceiling(self) -> tuple[IntArray, FloatArray]:
        """Every entry that can be closed, and its captures when all have their best candidate."""
        entries = np.flatnonzero(np.diff(self.by_entry.indptr))
        best = np.maximum.reduceat(self.by_entry.data, self.by_entry.indptr[entries])
        closures = Closures(entries, best)
        return entries, self.batch.captures(closures, self.batch.reaching(closures))

    def gains(self, closures: Closures) -> FloatArray:
        """Return what each candidate that acts here would add to a plan.

        This is the paper's fast initialisation (section 4.4), with the chance of escape as one more
        factor, so that it holds at every step. It is exact where no route meets a site twice, and
        an upper bound elsewhere.
        """
        # Only evaders who would otherwise get away count as a gain.
        at_stake = self.batch.flow(closures) * self.batch.onward(closures)
        gains = self.by_candidate @ at_stake
        # Where an entry is closed already, only the efficiency above the present one is new.
        closed, rows, efficiency = row_entries(self.by_entry, closures.entries)
        had = np.minimum(efficiency, closures.efficiency[closed])
        np.subtract.at(gains, rows, had * at_stake[closures.entries[closed]])
        return gains
