"""A quick search in which each roadblock has a price in capture, or earns a bonus.

Prices are modular, so the priced objective is still submodular and lazy gains stay valid.
"""

import numpy as np

from roadblock.common import FloatArray
from roadblock.problem import Chosen, FeasibleSet, Objective
from roadblock.solve._bounds import first_bound
from roadblock.solve._greedy import ScoredPlan, better_of, greedy
from roadblock.solve._search import Solution
from roadblock.solve._swaps import kicks, ranked, swapped


class _Priced:
    """What the greedy and the swaps ask of an objective."""

    def __init__(self, objective: Objective, prices: FloatArray) -> None:
        self.candidates, self._objective, self._prices = objective.candidates, objective, prices

    def capture(self, chosen: Chosen) -> float:
        return self._objective.capture(chosen) - float(self._prices[list(chosen)].sum())

    def gains(self, chosen: Chosen) -> FloatArray:
        return np.asarray(self._objective.gains(chosen) - self._prices)


def solve_priced(
    objective: Objective,
    budget: float,
    prices: FloatArray,
    start: Chosen = (),
    *,
    is_hasty: bool = False,
) -> Solution:
    """Return a good plan by capture less prices. Its value and its bound are of capture alone.

    `is_hasty` leaves out the kicks, whose cost grows fastest with the size of the plan.
    """
    feasible, before = FeasibleSet(objective.candidates, budget), objective.evaluations
    priced = _Priced(objective, prices * objective.candidates.free)
    plan = swapped(priced, feasible, greedy(priced, feasible, start=start), lambda: True)
    if len(start):
        plan = better_of(
            priced, plan, swapped(priced, feasible, greedy(priced, feasible), lambda: True)
        )
    for other in () if is_hasty else kicks(priced, feasible, plan):
        other = swapped(priced, feasible, other, lambda: True)
        if other.value > plan.value + objective.noise:
            plan = other
    first = ranked(objective, feasible, plan).chosen
    chosen = first + [candidate for candidate in plan.chosen if candidate not in first]
    found = ScoredPlan(chosen, objective.capture(chosen))
    bound = first_bound(objective, feasible, found)
    return Solution(chosen, found.value, bound, objective.evaluations - before, lost=objective.lost)
