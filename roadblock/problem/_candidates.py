"""The roadblocks that a search may choose from, and the constraints on its choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock._types import BoolArray, FloatArray, IntArray

Chosen = Sequence[int]
"""A plan, as indices into `Options`."""

ANY_CAR = -1
TIE = 1e-12  # gains closer than this are equal


def with_slack(budget: float) -> float:
    """Return a budget with room for rounding, so that three costs of 0.1 fit in 0.3."""
    return budget * (1 + 1e-12)


@dataclass(frozen=True, eq=False)
class Options:
    """Every roadblock that may be chosen: a site, with a device and a station to send it from.

    Sites share no arcs. A plan has at most one option a site. Where a bound supposes more, only
    the most efficient counts, which keeps the objective submodular over options.
    """

    closes: csr_array  # options x arcs: the efficiency on each arc that is closed
    site: IntArray
    cost: FloatArray
    ready: FloatArray
    margin: FloatArray  # of equal gains, the larger margin wins
    station: IntArray  # into `cars`, or ANY_CAR where there is no limit
    cars: IntArray
    fixed: IntArray  # options that every plan has; they cost nothing and are alone at their site

    def __len__(self) -> int:
        return len(self.site)

    @classmethod
    def plain(cls, closes: csr_array, cost: FloatArray) -> "Options":
        """Return one option a site, with no clock and no stations."""
        count, none = len(cost), np.zeros(0, dtype=np.int64)
        zeros = np.zeros(count)
        return cls(
            closes, np.arange(count), cost, zeros, zeros, np.full(count, ANY_CAR), none, none
        )

    @cached_property
    def free(self) -> BoolArray:
        """Whether each option is the search's to choose."""
        free = np.ones(len(self), dtype=bool)
        free[self.fixed] = False
        return free

    @cached_property
    def equal_costs(self) -> bool:
        costs = self.cost[self.free]
        return bool((costs == costs[:1]).all())

    @cached_property
    def one_a_site(self) -> bool:
        return bool(np.bincount(self.site).max(initial=0) <= 1)

    def affordable(self, budget: float) -> BoolArray:
        """Return which options a search may choose and could pay for, each on its own."""
        return self.free & (self.cost <= with_slack(budget))

    def spent(self, chosen: Chosen) -> float:
        return float(self.cost[list(chosen)].sum())

    def on_arcs(self, chosen: Chosen) -> tuple[FloatArray, FloatArray]:
        """Return the efficiency and the ready time of a plan's roadblock on each arc."""
        closes = self.closes[np.array(chosen, dtype=np.int64)]
        efficiency, ready = np.zeros((2, closes.shape[1]))
        efficiency[closes.indices] = closes.data
        ready[closes.indices] = np.repeat(self.ready[list(chosen)], np.diff(closes.indptr))
        return efficiency, ready

    def with_option(self, chosen: Chosen, option: int) -> list[int]:
        """Return a plan with `option` added, in place of whatever it had at that site."""
        return [*(held for held in chosen if self.site[held] != self.site[option]), option]

    def prices(self, chosen: Chosen) -> FloatArray:
        """Return what `with_option` would add to a plan's cost, for each option."""
        if self.one_a_site:
            return self.cost
        refund = np.zeros(self.site.max() + 1)
        refund[self.site[list(chosen)]] = self.cost[list(chosen)]
        return self.cost - refund[self.site]

    def addable(self, chosen: Chosen, budget: float) -> BoolArray:
        """Return whether `with_option` would keep to the budget and the cars, for each option."""
        allowed = self.prices(chosen) <= with_slack(budget) - self.spent(chosen)
        if len(self.cars):
            sent = self.station[list(chosen)]
            full = np.bincount(sent[sent != ANY_CAR], minlength=len(self.cars)) >= self.cars
            has_car = (self.station == ANY_CAR) | ~full[self.station]
            for held in chosen:
                has_car |= (self.site == self.site[held]) & (self.station == self.station[held])
            allowed &= has_car
        allowed[list(chosen)] = False
        return allowed

    def permits(self, chosen: Chosen, budget: float) -> bool:
        """Return whether a plan keeps every constraint."""
        sent = self.station[list(chosen)]
        return (
            self.spent(chosen) <= with_slack(budget)
            and len(set(self.site[list(chosen)])) == len(chosen)
            and set(self.fixed) <= set(chosen)
            and bool(
                (np.bincount(sent[sent != ANY_CAR], minlength=len(self.cars)) <= self.cars).all()
            )
        )

    def best_of(self, scores: FloatArray) -> int:
        """Return the option with the top score: of equals, the larger margin, then the first."""
        equals = np.flatnonzero(scores >= scores.max() - TIE)
        return int(equals[self.margin[equals].argmax()])
