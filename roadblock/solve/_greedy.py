"""The greedy methods: Algorithms 1 and 2 of Gutfraind, Hagberg and Pan, and ours.

All three take the same roadblock at every step. They differ in how many gains they work out.
"""

from dataclasses import dataclass

import numpy as np

from roadblock._limits import MAX_ROADBLOCKS
from roadblock._types import BoolArray, FloatArray, Progress, silent
from roadblock.markov import Objective
from roadblock.problem import TIE, Chosen
from roadblock.solve._methods import Greedy


@dataclass(frozen=True)
class Scored:
    """A plan and its capture probability."""

    chosen: list[int]
    value: float


def greedy(
    objective: Objective,
    budget: float,
    *,
    method: Greedy = "priority",
    progress: Progress = silent,
) -> Scored:
    """Return the greedy plan.

    With unequal costs neither the largest gain nor the largest gain for its cost is safe alone,
    but the better of the two plans reaches (1 - 1/e) / 2 of the optimum (Leskovec et al., 2007).
    """
    plans = greedy_plans(objective, budget, method=method, progress=progress)
    return plans[-1] if plans[-1].value > plans[0].value + TIE else plans[0]


def greedy_plans(
    objective: Objective,
    budget: float,
    *,
    method: Greedy,
    enough: float = np.inf,
    progress: Progress,
) -> list[Scored]:
    """Return the plan by gain and, where costs differ, the plan by gain for the cost."""
    fixed = objective.options.fixed.tolist()
    return [
        extend(
            objective, fixed, budget, per_cost=rule, method=method, enough=enough, progress=progress
        )
        for rule in ([False] if objective.options.equal_costs else [False, True])
    ]


def extend(
    objective: Objective,
    start: Chosen,
    budget: float,
    *,
    per_cost: bool = False,
    method: Greedy = "priority",
    enough: float = np.inf,
    among: BoolArray | None = None,
    progress: Progress = silent,
) -> Scored:
    """Add the best roadblock until none fits, none adds anything, or the capture is `enough`."""
    options = objective.options
    plan = Scored(list(start), objective.capture(start) if len(start) else 0.0)
    keys = np.full(len(options), np.inf)  # by submodularity, an earlier gain bounds a later one
    first = True
    while plan.value < enough and len(plan.chosen) < MAX_ROADBLOCKS + len(options.fixed):
        allowed = options.addable(plan.chosen, budget)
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
            for option in np.flatnonzero(allowed).tolist():
                step.evaluate(option)
        larger = step.best(progress, message)
        if larger is None:
            break
        plan = larger
    return plan


class _Step:
    """One choice. The queue is an array of scores, since `priority` renews them all at once."""

    def __init__(
        self,
        objective: Objective,
        plan: Scored,
        keys: FloatArray,
        allowed: BoolArray,
        per_cost: bool,
    ) -> None:
        self._objective, self._plan, self._keys = objective, plan, keys
        self._exact: dict[int, Scored] = {}
        self._scores = np.where(allowed & (keys > TIE), keys, -np.inf)
        self._prices = None
        if per_cost:
            # In units of the cheapest option, so that ties do not depend on the currency.
            options = objective.options
            prices = options.prices(plan.chosen) / options.cost[options.free].min()
            self._prices = prices.clip(min=1e-9)  # a replacement can be free
            self._scores /= self._prices

    def evaluate(self, option: int) -> None:
        chosen = self._objective.options.with_option(self._plan.chosen, option)
        self._exact[option] = Scored(chosen, self._objective.capture(chosen))
        gain = self._exact[option].value - self._plan.value
        # A replacement can lose what the old device stopped, so its gain bounds no later one.
        if len(chosen) > len(self._plan.chosen):
            self._keys[option] = gain
        price = 1 if self._prices is None else self._prices[option]
        self._scores[option] = gain / price if gain > TIE else -np.inf

    def best(self, progress: Progress, doing: str) -> Scored | None:
        """Evaluate the top of the queue until an exact gain stays there."""
        while True:
            option = self._objective.options.best_of(self._scores)
            if self._scores[option] == -np.inf:
                return None
            if option in self._exact:
                return self._exact[option]
            self.evaluate(option)
            if len(self._exact) % 100 == 0:
                progress(f"{doing}: {len(self._exact):,} sites compared")
