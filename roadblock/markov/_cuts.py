"""Linear upper bounds on the capture of each group of evaders, valid for every plan.

These are the submodular inequalities of Nemhauser and Wolsey, and a tighter chord that the form
of the capture allows.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import MAX_ROADBLOCKS, FloatArray, IntArray, members, row_entries, row_starts
from roadblock.markov._batch import Closures
from roadblock.markov._coverage import Coverage
from roadblock.problem import Candidates, Cuts

_MOST_GROUPS = 48  # more groups give a tighter bound and a larger program
_TINY = 1e-14


class CutGenerator:
    """Makes cuts for each group from any plan `S`, whole or fractional, with one pass each way.

    By submodularity, a plan `T` captures at most what `S` does plus the gains of its candidates,
    also where `S` closes entries in part. That cut never charges `T` for what it gives up. The
    chord does: with no efficiency above `d`, a route with `k` roadblocks' worth on it is stopped
    with at most `1 - (1 - d)^k`, which lies below its chord from `K` to `K + 1` for any whole `K`,
    such as the count under `S`. Where all efficiencies are `d` the chord is the tighter; else both
    are made.
    """

    def __init__(self, coverages: Sequence[Coverage], candidates: Candidates) -> None:
        self._candidates = candidates
        parts = np.cumsum([0, *(len(each.batch.part_chain) for each in coverages)])
        self._groups = int(min(parts[-1], _MOST_GROUPS))
        group = np.arange(parts[-1], dtype=np.int64) * self._groups // parts[-1]
        self._terms = [
            _Terms(coverage, group[first + coverage.batch.entry_part], candidates)
            for first, coverage in zip(parts, coverages, strict=False)
        ]
        # The terms of a cut: each pair of a group and a candidate that acts on it.
        pairs = np.sort(np.concatenate([terms.pairs for terms in self._terms]))
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        self._places = [np.searchsorted(pairs, terms.pairs) for terms in self._terms]
        self._candidate = (pairs % len(candidates)).astype(np.int32)
        self._first = row_starts(pairs // len(candidates), self._groups)

        efficiency = candidates.closes[np.flatnonzero(candidates.free)].data
        self._most = float(efficiency.max(initial=0))
        self._kinds = [True] if (efficiency == self._most).all() else [True, False]

    def ceilings(self) -> Cuts:
        """Return the cuts that no group captures more than with every site closed."""
        intercept = np.zeros(self._groups)
        for terms in self._terms:
            entries, captures = terms.coverage.ceiling
            intercept += np.bincount(terms.group[entries], captures, self._groups)
        slope = csr_array((self._groups, len(self._candidates)))
        return Cuts(np.arange(self._groups), intercept, slope)

    def at(self, candidates: IntArray, amounts: FloatArray) -> list[Cuts]:
        """Return the cuts at a plan with these amounts of these candidates, in rising order."""
        intercepts = np.zeros((len(self._kinds), self._groups))
        slopes = np.zeros((len(self._kinds), len(self._candidate)))
        for terms, places in zip(self._terms, self._places, strict=True):
            batch, by_entry = terms.coverage.batch, terms.coverage.by_entry
            closures = _partly_closed(terms.coverage, candidates, amounts)
            flow = batch.flow(closures)
            at_stake = flow * batch.onward(closures)
            at_stake[terms.fixed_entries] = 0
            slopes[:, places] += terms.summing @ at_stake

            captured = batch.captures(closures, flow[closures.entries])
            stake = at_stake[closures.entries]
            closed, at = members(by_entry.indptr, closures.entries)
            efficiency, share = by_entry.data[at], closures.efficiency[closed]
            for intercept, slope, chord in zip(intercepts, slopes, self._kinds, strict=True):
                had = efficiency * share if chord else np.minimum(efficiency, share)
                np.subtract.at(slope, places[terms.pair[at]], had * stake[closed])
                given_up = (1 - self._most) * closures.efficiency * stake if chord else 0
                intercept += np.bincount(
                    terms.group[closures.entries], captured - given_up, self._groups
                )
        return [self._cuts(*cut) for cut in zip(intercepts, slopes, strict=True)]

    def _cuts(self, intercept: FloatArray, slope: FloatArray) -> Cuts:
        """Leave out the slopes too small to matter, and add the most they could give."""
        parts = np.where(slope > _TINY, slope, 0), self._candidate.copy(), self._first.copy()
        rows = csr_array(parts, shape=(self._groups, len(self._candidates)))
        rows.eliminate_zeros()
        return Cuts(np.arange(self._groups), intercept + MAX_ROADBLOCKS * _TINY, rows.copy())


class _Terms:
    """How the entries of one batch add up to the terms of a cut."""

    def __init__(self, coverage: Coverage, group: IntArray, candidates: Candidates) -> None:
        self.coverage, self.group = coverage, group
        self.fixed_entries = coverage.closures(coverage.rows_of(candidates.fixed)).entries
        by_entry, rows = coverage.by_entry, max(len(coverage.candidates), 1)
        low = group.min(initial=_MOST_GROUPS)
        local = np.repeat((group - low) * rows, np.diff(by_entry.indptr)) + by_entry.indices
        present = np.bincount(local) > 0
        self.pair = (np.cumsum(present, dtype=np.int32) - 1)[local]  # for each value of `by_entry`
        in_group, row = np.divmod(np.flatnonzero(present), rows)
        self.pairs = (in_group + low) * len(candidates) + coverage.candidates[row]
        parts = by_entry.data, self.pair, by_entry.indptr
        self.summing = csr_array(parts, shape=(len(group), len(row))).T


def _partly_closed(coverage: Coverage, candidates: IntArray, amounts: FloatArray) -> Closures:
    rows = coverage.rows_of(candidates)
    owner, entries, efficiency = row_entries(coverage.by_candidate, rows)
    amount = amounts[np.searchsorted(candidates, coverage.candidates[rows])][owner]
    entries, entry = np.unique(entries, return_inverse=True)
    share = np.bincount(entry, amount * efficiency) / np.maximum(np.bincount(entry, amount), 1)
    return Closures(entries, share)
