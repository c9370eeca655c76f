"""Local search: take one roadblock out, and spend what that frees anew.

This is the exchange heuristic of location problems. It is not in the paper.
"""

from collections.abc import Callable, Iterator

import numpy as np

from roadblock.problem import TIE, FeasibleSet, SetFunction
from roadblock.solve._greedy import ScoredPlan, extend

_WORTHWHILE = 1e-9


def swapped(
    objective: SetFunction, feasible: FeasibleSet, plan: ScoredPlan, may_go_on: Callable[[], bool]
) -> ScoredPlan:
    """Return the plan once no swap improves it, or `may_go_on` says no.

    A swap that changes no figure is kept too. It drops a roadblock that the others have made
    idle, or finds the twin of one with more time to spare.
    """
    candidates = objective.candidates
    rules = [False] if candidates.equal_costs else [True, False]
    untried = [candidate for candidate in plan.chosen if candidates.free[candidate]]
    least = plan.value - TIE
    while untried and may_go_on():
        out = untried.pop(0)
        rest = [candidate for candidate in plan.chosen if candidate != out]
        for per_cost in rules:
            found = extend(objective, feasible, rest, per_cost=per_cost)
            if found.value > plan.value + _WORTHWHILE:
                untried += [o for o in rest if candidates.free[o] and o not in untried]
                plan, least = found, found.value - TIE
                break
            if found.value >= least and candidates.spent(found.chosen) <= candidates.spent(
                plan.chosen
            ):
                plan = found
    return plan


def kicks(objective: SetFunction, feasible: FeasibleSet, plan: ScoredPlan) -> Iterator[ScoredPlan]:
    """Yield the plan with each roadblock in turn moved to what the whole plan leaves most open.

    Such a plan is worse, but another car may now take the road that was left: no one swap sees it.
    """
    candidates, gains = objective.candidates, objective.gains(plan.chosen)
    for out in (candidate for candidate in plan.chosen if candidates.free[candidate]):
        rest = [candidate for candidate in plan.chosen if candidate != out]
        open_gains = gains * feasible.addable(rest)
        if open_gains.max() > TIE:
            chosen = candidates.with_candidate(rest, candidates.best_of(open_gains))
            yield ScoredPlan(chosen, objective.capture(chosen))


def ranked(objective: SetFunction, feasible: FeasibleSet, plan: ScoredPlan) -> ScoredPlan:
    """Return a plan in the order in which each roadblock adds the most to those before it."""
    among = np.zeros(len(objective.candidates), dtype=bool)
    among[plan.chosen] = True
    return extend(objective, feasible, objective.candidates.fixed.tolist(), among=among)
