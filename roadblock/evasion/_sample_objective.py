"""The objective over weighted timed routes: the mean of `1 - product(1 - efficiency)`.

Routes fall into groups, each with cuts of its own. A bucket holds the passes of one arc by the
routes of one group, the latest deadline first. So a candidate is in time for a first run of each
bucket that it closes, and one running sum gives every gain, however many stations there are.
Such a run, with its candidate, is a term.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, grouped, row_entries, runs
from roadblock.evasion.drivers import Routes
from roadblock.markov import candidates_by_arc
from roadblock.problem import Candidates, Chosen, Cuts

ROUNDING_S = 1e-6  # a roadblock that is ready at the very moment counts
_GROUPS = 32
_NOISE = 0.002
_KEPT_GAINS = 1_000_000
_UNIT = 2.0**50  # sums are of whole numbers, so that equal gains come out equal
_MOST_MS = 2**31 - 1  # 24 days; times further from 0 are not told apart


def ready_times(candidates: Candidates) -> FloatArray:
    """Return when each candidate is ready. One that is in place is, however early the driver."""
    return np.where(candidates.free | (candidates.ready > 0), candidates.ready, -np.inf)


def _sort_key(bucket: IntArray, seconds: FloatArray) -> IntArray:
    """Return numbers that rise with the bucket and, within one, fall as the milliseconds rise.

    NumPy sorts and searches one such number many times faster than a pair of keys.

    >>> _sort_key(np.array([1, 0, 0, 1]), np.array([5.0, -2.0, np.inf, 7.0])).argsort().tolist()
    [2, 1, 3, 0]
    """
    milliseconds = np.floor(1000 * seconds).clip(-_MOST_MS, _MOST_MS).astype(np.int64)
    return bucket * (2 * _MOST_MS + 1) - milliseconds


def passes_in_time(routes: Routes, by_arc: csr_array, ready: FloatArray) -> IntArray:
    """Return the steps for which some candidate is ready. `by_arc` is (arcs, candidates)."""
    soonest = np.full(by_arc.shape[0], np.nan)  # where there is none, no comparison holds
    np.fmin.at(soonest, by_arc.tocoo().row, ready[by_arc.indices])
    return np.flatnonzero(soonest.take(routes.link) <= routes.seconds + ROUNDING_S)


class SampleObjective:
    """A `problem.Objective`, which says what each method means, on routes with deadlines."""

    evaluations_per_solve, lost, noise = 1, 0.0, _NOISE

    def __init__(self, routes: Routes, candidates: Candidates) -> None:
        self.candidates, self.evaluations, self._weight = candidates, 0, routes.weight
        self._groups = min(_GROUPS, len(routes))
        self._group = np.arange(len(routes)) * self._groups // len(routes)
        by_arc, ready = candidates_by_arc(candidates), ready_times(candidates)

        # The passes, by bucket and then by falling deadline.
        steps = passes_in_time(routes, by_arc, ready)
        route, arc = routes.route[steps], routes.link[steps]
        bucket = self._group[route] * by_arc.shape[0] + arc
        key = _sort_key(bucket, routes.seconds[steps] + ROUNDING_S)
        order = np.argsort(key)
        key, bucket, self._route = key[order], bucket[order], route[order].astype(np.intp)

        # A term for each bucket and candidate on its arc: the passes from `_start` up to `_end`.
        bucket_starts = np.flatnonzero(np.diff(bucket, prepend=-1))
        which, candidate, efficiency = row_entries(by_arc, arc[order[bucket_starts]])
        start = bucket_starts[which]
        end = np.searchsorted(key, _sort_key(bucket[start], ready[candidate]), "right")
        used = np.flatnonzero((end > start) & (ready[candidate] < np.inf))
        self._start, self._end = start[used], end[used]
        self._candidate, self._efficiency = candidate[used].astype(np.intp), efficiency[used]
        self._efficiency_a_unit = self._efficiency / _UNIT
        self._term_group = self._group[self._route[self._start]]
        self._terms = grouped(self._candidate, len(candidates))
        self.size = len(key) + len(used)
        self.forget()

    def forget(self) -> None:
        self._met: dict[int, tuple[IntArray, FloatArray]] = {}
        self._gains: dict[frozenset[int], FloatArray] = {}  # swaps keep coming back to a few plans

    def capture(self, chosen: Chosen) -> float:
        self.evaluations += 1
        return float(self._weight @ (1 - self._missed(chosen)))

    def by_route(self, chosen: Chosen) -> FloatArray:
        """Return each route's part of the capture; (routes,)."""
        return self._weight * (1 - self._missed(chosen))

    def gains(self, chosen: Chosen) -> FloatArray:
        """Return what each candidate would add: exact unless a route passes it twice."""
        self.evaluations += 1
        if (plan := frozenset(chosen)) not in self._gains:
            if len(self._gains) * len(self.candidates) > _KEPT_GAINS:
                del self._gains[next(iter(self._gains))]
            slopes = self._slopes(self._missed(chosen))
            gains = np.bincount(self._candidate, slopes, len(self.candidates))
            gains[list(chosen)] = 0
            self._gains[plan] = gains.astype(float, copy=False)
        return self._gains[plan].copy()

    @cached_property
    def ceiling(self) -> float:
        return float(self._weight @ self._most)

    @cached_property
    def stoppable(self) -> float:
        return float(self._weight[self._most > 0].sum())

    def ceiling_cuts(self) -> Cuts:
        slope = csr_array((self._groups, len(self.candidates)))
        return Cuts(np.arange(self._groups), self._by_group(self._most), slope)

    def cuts(self, chosen: IntArray, amounts: FloatArray) -> list[Cuts]:
        """Return the chord of each route and, if efficiencies differ, the submodular cut too.

        With no efficiency above `d`, `k` roadblocks' worth stop at most `1 - (1 - d)^k`, which lies
        below its chord from `K` to `K + 1` for any whole `K`, such as the count under this plan.
        """
        self.evaluations += 1
        free, fixed = self.candidates.free, self._missed(self.candidates.fixed.tolist())
        efficiency = self._efficiency[free[self._candidate]]
        most, count = max(float(efficiency.max(initial=0)), 1e-9), np.zeros(len(self._weight))
        for candidate, amount in zip(
            chosen[free[chosen]].tolist(), amounts[free[chosen]], strict=True
        ):
            route, stops = self._passes_of(candidate)
            np.add.at(count, route, amount * stops / most)
        whole = np.floor(count + 1e-9)
        missed: FloatArray = fixed * (1 - most) ** whole
        cuts = [self._cut(1 - missed - whole * most * missed, missed, self.candidates.fixed)]
        if (efficiency < most).any() or count.max(initial=0) > 1:
            plan = chosen[amounts > 0.5]
            missed = self._missed(plan.tolist())
            cuts.append(self._cut(1 - missed, missed, plan))
        return cuts

    def _cut(self, captured: FloatArray, at_stake: FloatArray, without: IntArray) -> Cuts:
        slopes = np.where(np.isin(self._candidate, without), 0, self._slopes(at_stake))
        place, pattern = self._cut_pattern
        parts = np.bincount(place, slopes, pattern.nnz), pattern.indices, pattern.indptr
        slope = csr_array(parts, pattern.shape, dtype=float, copy=True)
        slope.eliminate_zeros()
        return Cuts(np.arange(self._groups), self._by_group(captured), slope)

    @cached_property
    def _cut_pattern(self) -> tuple[IntArray, csr_array]:
        """The entries that a cut can have, and which of them each term adds to."""
        count = len(self.candidates)
        entries, place = np.unique(self._term_group * count + self._candidate, return_inverse=True)
        ones, at = np.ones(len(entries)), np.divmod(entries, max(count, 1))
        return place, csr_array((ones, at), (self._groups, count))

    def _slopes(self, at_stake: FloatArray) -> FloatArray:
        """Return, for each term, its efficiency times what is at stake on its passes."""
        units = np.ceil(self._weight * at_stake * _UNIT).astype(np.int64)
        running = np.empty(len(self._route) + 1, dtype=np.int64)
        running[0] = 0
        units.take(self._route, out=running[1:], mode="clip")  # with no check, and so no copy
        np.cumsum(running, out=running)  # differences survive an overflow
        sums = running.take(self._end)
        sums -= running.take(self._start)
        return np.asarray(self._efficiency_a_unit * sums)

    def _by_group(self, per_route: FloatArray) -> FloatArray:
        return np.bincount(self._group, self._weight * per_route, self._groups).astype(float)

    def _missed(self, chosen: Chosen) -> FloatArray:
        missed = np.ones(len(self._weight))
        for candidate in chosen:
            route, efficiency = self._passes_of(candidate)
            np.multiply.at(missed, route, 1 - efficiency)
        return missed

    def _passes_of(self, candidate: int) -> tuple[IntArray, FloatArray]:
        """Return the route of each pass that a candidate is in time for, and its efficiency."""
        if candidate not in self._met:
            terms = self._terms.indices[slice(*self._terms.indptr[candidate : candidate + 2])]
            counts = self._end[terms] - self._start[terms]
            route = self._route[runs(self._start[terms], counts)]
            self._met[candidate] = route, np.repeat(self._efficiency[terms], counts)
        return self._met[candidate]

    @cached_property
    def _most(self) -> FloatArray:
        """The most that any plan stops on each route."""
        best = np.zeros(len(self._route))
        for efficiency in np.unique(self._efficiency):
            terms = self._efficiency == efficiency
            covers = np.bincount(self._start[terms], minlength=len(best) + 1)
            covers -= np.bincount(self._end[terms], minlength=len(best) + 1)
            best[np.cumsum(covers)[:-1] > 0] = efficiency
        missed = np.ones(len(self._weight))
        np.multiply.at(missed, self._route, 1 - best)
        return 1 - missed
