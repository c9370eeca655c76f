"""Drawn getaways, and what one plan does to them.

A drawn route is a chain with no choices, and its clock is true: each pass has its own deadline.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.problem import Candidates, Chosen

ROUNDING_S = 1e-6  # a roadblock that is ready at the very moment counts


@dataclass(frozen=True, eq=False)
class RouteSample:
    """Routes, as their passes of arcs in driving order. Routes that are alike come together."""

    weight: FloatArray  # per route: its share of all evaders
    route: IntArray  # per pass, rising
    arc: IntArray
    deadline: FloatArray | None  # per pass: a roadblock whose `ready` is later does not count

    def flow(self, arcs: int) -> FloatArray:
        """Return the expected passes of each arc."""
        return np.pad(self._flow, (0, arcs - len(self._flow)))

    def passes_of(self, arcs: IntArray) -> IntArray:
        """Return the passes of some arcs, in order."""
        wanted = np.zeros(max(len(self._flow), arcs.max(initial=0) + 1), dtype=bool)
        wanted[arcs] = True
        return np.flatnonzero(wanted.take(self.arc))

    @cached_property
    def _flow(self) -> FloatArray:
        return np.bincount(self.arc, self.weight[self.route]).astype(float)

    def in_time(self, passes: IntArray | slice, ready: FloatArray) -> BoolArray:
        """Say which of some passes come when roadblocks are ready, given a time for each pass."""
        deadline = np.inf if self.deadline is None else self.deadline[passes] + ROUNDING_S
        return np.asarray(ready <= deadline)


def ready_times(candidates: Candidates) -> FloatArray:
    """Return when each candidate is ready. One that is in place is, however early the driver."""
    return np.where(candidates.free | (candidates.ready > 0), candidates.ready, -np.inf)


class SampleScore:
    """The figures of one plan, and of parts of it, on a sample."""

    def __init__(self, sample: RouteSample, candidates: Candidates, chosen: Chosen) -> None:
        self.sample, self._arcs = sample, candidates.closes.shape[1]
        own = np.array(chosen, dtype=np.int64)
        closes, at_arc = candidates.closes[own], np.full(self._arcs, -1, dtype=np.int32)
        at_arc[closes.indices] = np.arange(closes.nnz)
        self._passes = sample.passes_of(closes.indices)
        entry = at_arc[sample.arc[self._passes]]
        self._candidate = np.repeat(own, np.diff(closes.indptr))[entry]
        self._in_time = sample.in_time(self._passes, ready_times(candidates)[self._candidate])
        self._route, self._stops = sample.route[self._passes], closes.data[entry] * self._in_time

    def capture(self, chosen: Chosen) -> float:
        """Return the probability that some of the plan's roadblocks stop an evader."""
        return float(self.sample.weight @ self._stopped(np.isin(self._candidate, chosen)))

    @cached_property
    def by_route(self) -> FloatArray:
        """The probability that the whole plan stops an evader on each route."""
        return self._stopped(np.ones(len(self._route), dtype=bool))

    @property
    def standard_error(self) -> float:
        """That of the plan's capture, as if all draws were independent. They are steadier."""
        weight = self.sample.weight
        mean = weight @ self.by_route / weight.sum()
        return round(float(np.sqrt(weight**2 @ (self.by_route - mean) ** 2)), 12)

    def flows(self) -> tuple[FloatArray, FloatArray]:
        """Return, for each arc, the passes with the plan in place, and the captures."""
        sample, reaching = self.sample, self.sample.weight[self._route]
        for lag in range(1, len(self._route)):
            later = lag + np.flatnonzero(self._route[lag:] == self._route[:-lag])
            if not len(later):
                break
            reaching[later] *= 1 - self._stops[later - lag]
        captured = reaching * self._stops
        # Those who are stopped are missing from the next pass to the end of their route.
        ends, size = np.searchsorted(sample.route, self._route, "right"), len(sample.arc) + 1
        missing = np.cumsum(
            np.bincount(self._passes + 1, captured, size) - np.bincount(ends, captured, size)
        )
        flow = np.bincount(sample.arc, sample.weight[sample.route] - missing[:-1], self._arcs)
        return flow.clip(min=0), np.bincount(sample.arc[self._passes], captured, self._arcs).astype(
            float
        )

    def timing(self, candidate: int) -> tuple[float, float] | None:
        """Return the share of its passes that a post is ready for, and their median deadline."""
        own = np.flatnonzero(self._candidate == candidate)
        if not len(own) or self.sample.deadline is None:
            return None
        deadline, weight = (
            self.sample.deadline[self._passes[own]],
            self.sample.weight[self._route[own]],
        )
        median = np.quantile(deadline, 0.5, weights=weight, method="inverted_cdf")
        return float(weight @ self._in_time[own] / weight.sum()), float(median)

    def _stopped(self, counted: BoolArray) -> FloatArray:
        missed = np.ones(len(self.sample.weight))
        np.multiply.at(missed, self._route[counted], 1 - self._stops[counted])
        return 1 - missed
