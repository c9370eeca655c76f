"""The plans that keep every constraint: the paper's feasible set `F`."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.problem._candidates import Candidates, Chosen
from roadblock.problem._constraints import Constraints, with_slack

_KEPT_BYTES = 8_000_000


class FeasibleSet:
    """The plans within a budget, with one candidate a site, that keep the other constraints."""

    def __init__(self, candidates: Candidates, budget: float) -> None:
        self.candidates, self.budget = candidates, spendable(candidates, budget)
        unit = candidates.cost_unit
        parts = [
            Constraints.knapsack(candidates.cost / unit, self.budget / unit),
            candidates.constraints,
        ]
        if not candidates.one_per_site:
            sites, self._site = np.unique(candidates.site, return_inverse=True)
            parts.append(Constraints.partition(self._site, np.ones(len(sites))))
        self._all = Constraints.together(parts, len(candidates))
        self._known: dict[frozenset[int], BoolArray] = {}  # swaps keep coming back to a few plans

    @cached_property
    def affordable(self) -> BoolArray:
        """Which candidates a search may choose and could pay for, each on its own."""
        return self.candidates.free & (self.candidates.cost <= with_slack(self.budget))

    def permits(self, chosen: Chosen) -> bool:
        """Say whether a plan keeps every constraint."""
        distinct = set(chosen)
        is_plan = len(distinct) == len(chosen) and distinct >= set(self.candidates.fixed)
        return is_plan and bool((self._all.room(chosen) >= 0).all())

    def addable(self, chosen: Chosen) -> BoolArray:
        """Say of each candidate whether `with_candidate` would keep a plan feasible."""
        if (plan := frozenset(chosen)) not in self._known:
            if len(self._known) * len(self.candidates) > _KEPT_BYTES:
                self._known.clear()
            self._known[plan] = self._addable(chosen)
        return self._known[plan].copy()

    def _addable(self, chosen: Chosen) -> BoolArray:
        allowed = ~self._all.too_large(chosen)
        if not self.candidates.one_per_site:
            held = np.full(len(allowed), -1)
            held[self._site[list(chosen)]] = chosen
            rivals, room = np.flatnonzero(held[self._site] >= 0), self._all.room(chosen)
            allowed[rivals] = self._all.fit_in_place_of(rivals, held[self._site[rivals]], room)
        allowed[list(chosen)] = False
        return allowed

    def part_of(self, wanted: Chosen) -> list[int]:
        """Return the fixed candidates, and then each of `wanted` that still fits."""
        chosen = self.candidates.fixed.tolist()
        for candidate in wanted:
            if self.permits([*chosen, candidate]):
                chosen.append(candidate)
        return chosen

    def rows(self, columns: IntArray) -> tuple[csr_array, FloatArray, IntArray]:
        """Return the constraints on some candidates as `rows @ x <= limit`, and each row's number.

        The budget is number 0, in units of `cost_unit`, and `candidates.constraints` follow it.
        """
        rows = self._all.usage[columns].T.tocsr()
        needed = rows.sum(axis=1) > self._all.capacity  # the others hold whatever is chosen
        needed[0] = True
        numbers = np.flatnonzero(needed)
        return rows[numbers], self._all.capacity[needed], numbers


def spendable(candidates: Candidates, budget: float) -> float:
    """Return the budget, less any remainder that no plan can spend. It tightens every bound."""
    costs, constraints = candidates.cost[candidates.free], candidates.constraints
    if not len(costs):
        return 0.0
    if candidates.equal_costs:
        count = min(np.floor(with_slack(budget) / costs[0]), len(costs))
        # If each roadblock needs a car, there are no more roadblocks than cars.
        if len(constraints) and (least := constraints.usage.sum(axis=1)[candidates.free].min()):
            count = min(count, np.floor(with_slack(constraints.capacity.sum()) / least))
        return float(count * costs[0])
    whole = bool((costs == costs.round()).all())
    return float(min(np.floor(with_slack(budget)) if whole else budget, costs.sum()))
