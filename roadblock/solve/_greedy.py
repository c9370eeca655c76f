"""The greedy methods: Algorithms 1 and 2 of Gutfraind, Hagberg and Pan, and ours.

All three take the same roadblock at every step, and differ in how many gains they work out.
`paper-basic` (Algorithm 1) evaluates every candidate. `paper-priority` (Algorithm 2) starts from
the fast initialisation, and then evaluates lazily. `priority` renews every key at every step.
"""

from dataclasses import dataclass

import numpy as np

from roadblock.common import MAX_ROADBLOCKS, BoolArray, FloatArray, Progress, silent
from roadblock.problem import TIE, Chosen, FeasibleSet, SetFunction
from roadblock.solve._methods import Greedy


@dataclass(frozen=True)
class ScoredPlan:
    """A plan and its capture probability."""

    chosen: list[int]
    value: float


def greedy(
    objective: SetFunction,
    within: FeasibleSet | float,
    *,
    start: Chosen = (),
    method: Greedy = "priority",
    enough: float = np.inf,
    progress: Progress = silent,
) -> ScoredPlan:
    """Return the greedy plan within a budget, built on as much of `start` as is feasible.

    With unequal costs neither the largest gain nor the largest gain for its cost is safe alone,
    but the better of the two plans reaches (1 - 1/e) / 2 of the optimum (Leskovec et al., 2007).
    Of two that capture `enough`, the cheaper is the better.
    """
    feasible = (
        within if isinstance(within, FeasibleSet) else FeasibleSet(objective.candidates, within)
    )
    kept = feasible.part_of(start)
    plans = [
        extend(
            objective,
            feasible,
            kept,
            per_cost=per_cost,
            method=method,
            enough=enough,
            progress=progress,
        )
        for per_cost in ([False] if objective.candidates.equal_costs else [False, True])
    ]
    return better_of(objective, plans[0], plans[-1], enough=enough)


def better_of(
    objective: SetFunction, first: ScoredPlan, second: ScoredPlan, *, enough: float = np.inf
) -> ScoredPlan:
    """Return the plan that captures more, or the cheaper if both capture `enough`; else `first`."""
    if min(first.value, second.value) >= enough:
        return min(first, second, key=lambda plan: objective.candidates.spent(plan.chosen))
    return second if second.value > first.value + TIE or second.value >= enough else first


def extend(
    objective: SetFunction,
    feasible: FeasibleSet,
    start: Chosen,
    *,
    per_cost: bool = False,
    method: Greedy = "priority",
    enough: float = np.inf,
    among: BoolArray | None = None,
    progress: Progress = silent,
) -> ScoredPlan:
    """Add the best roadblock until none fits, none adds anything, or the capture is `enough`."""
    candidates = objective.candidates
    plan = ScoredPlan(list(start), objective.capture(start) if len(start) else 0.0)
    keys = np.full(len(candidates), np.inf)  # by submodularity, an earlier gain bounds a later one
    first = True
    while plan.value < enough and len(plan.chosen) < MAX_ROADBLOCKS + len(candidates.fixed):
        allowed = feasible.addable(plan.chosen)
        if among is not None:
            allowed &= among
        if not allowed.any():
            break
        progress(message := f"Placing roadblock {len(plan.chosen) + 1}")
        if method == "priority" or (method == "paper-priority" and first):
            np.minimum(keys, objective.gains(plan.chosen), out=keys)
        first = False
        step = _Step(objective, plan, keys, allowed, per_cost)
        if method == "paper-basic":
            for candidate in np.flatnonzero(allowed).tolist():
                step.evaluate(candidate)
        larger = step.best(progress, message)
        if larger is None:
            break
        plan = larger
    return plan


class _Step:
    """One choice. The queue is an array of scores, since `priority` renews them all at once."""

    def __init__(
        self,
        objective: SetFunction,
        plan: ScoredPlan,
        keys: FloatArray,
        allowed: BoolArray,
        per_cost: bool,
    ) -> None:
        self._objective, self._plan, self._keys = objective, plan, keys
        self._exact: dict[int, ScoredPlan] = {}
        self._scores = np.where(allowed & (keys > TIE), keys, -np.inf)
        self._prices = None
        if per_cost:
            candidates = objective.candidates
            prices = candidates.added_cost(plan.chosen) / candidates.cost_unit
            self._prices = prices.clip(min=1e-9)  # a replacement can be free
            self._scores /= self._prices

    def evaluate(self, candidate: int) -> None:
        chosen = self._objective.candidates.with_candidate(self._plan.chosen, candidate)
        self._exact[candidate] = ScoredPlan(chosen, self._objective.capture(chosen))
        gain = self._exact[candidate].value - self._plan.value
        # A replacement can lose what the old device stopped, so its gain bounds no later one.
        if len(chosen) > len(self._plan.chosen):
            self._keys[candidate] = gain
        price = 1 if self._prices is None else self._prices[candidate]
        self._scores[candidate] = gain / price if gain > TIE else -np.inf

    def best(self, progress: Progress, doing: str) -> ScoredPlan | None:
        """Evaluate the top of the queue until an exact gain stays there."""
        while True:
            candidate = self._objective.candidates.best_of(self._scores)
            if self._scores[candidate] == -np.inf:
                return None
            if candidate in self._exact:
                return self._exact[candidate]
            self.evaluate(candidate)
            if len(self._exact) % 100 == 0:
                progress(f"{doing}: {len(self._exact):,} sites compared")
