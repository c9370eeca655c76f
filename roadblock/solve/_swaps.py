"""Local search: take one roadblock out, and spend what that frees anew."""

from collections.abc import Callable

import numpy as np

from roadblock.markov import Objective
from roadblock.problem import TIE
from roadblock.solve._greedy import Scored, extend

_WORTHWHILE = 1e-9


def swapped(
    objective: Objective, plan: Scored, budget: float, may_go_on: Callable[[], bool]
) -> Scored:
    """Return the plan once no swap improves it, or `may_go_on` says no.

    A swap that changes no figure is kept too. It drops a roadblock that the others have made
    idle, or finds the twin of one with more time to spare.
    """
    options = objective.options
    rules = [False] if options.equal_costs else [True, False]
    untried = [option for option in plan.chosen if options.free[option]]
    least = plan.value - TIE
    while untried and may_go_on():
        out = untried.pop(0)
        rest = [option for option in plan.chosen if option != out]
        for per_cost in rules:
            found = extend(objective, rest, budget, per_cost=per_cost)
            if found.value > plan.value + _WORTHWHILE:
                untried += [o for o in rest if options.free[o] and o not in untried]
                plan, least = found, found.value - TIE
                break
            if found.value >= least and options.spent(found.chosen) <= options.spent(plan.chosen):
                plan = found
    return plan


def ranked(objective: Objective, plan: Scored) -> Scored:
    """Return a plan in the order in which each roadblock adds the most to those before it."""
    among = np.zeros(len(objective.options), dtype=bool)
    among[plan.chosen] = True
    return extend(objective, objective.options.fixed.tolist(), np.inf, among=among)
