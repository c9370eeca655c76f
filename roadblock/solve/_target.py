"""The fewest or cheapest roadblocks that reach a capture probability."""

from dataclasses import replace
from time import monotonic

import numpy as np

from roadblock._types import Progress, silent
from roadblock.model._options import COST_SLACK
from roadblock.solve._bounds import spendable
from roadblock.solve._greedy import extend
from roadblock.solve._improve import PROVEN
from roadblock.solve._methods import Search
from roadblock.solve._objective import Objective
from roadblock.solve._search import Solution, first_bound, solve

# The last thousandth of what can be reached may take hundreds of roadblocks.
_NEAR_ENOUGH = 1e-3
_MOST_TRIALS = 12


def reach(
    objective: Objective, target: float, search: Search, progress: Progress = silent
) -> Solution:
    """Return the cheapest plan found that reaches the target, or that comes as near as any can."""
    options, before = objective.options, objective.evaluations
    aim = target - PROVEN
    if objective.ceiling < aim:
        aim = objective.ceiling * (1 - _NEAR_ENOUGH)
    plans = [
        extend(
            objective,
            options.fixed.tolist(),
            np.inf,
            per_cost=per_cost,
            method=search.greedy,
            enough=aim,
            progress=progress,
        )
        for per_cost in ([False] if options.equal_costs else [False, True])
    ]
    plan = min(plans, key=lambda p: (-min(p.value, aim), options.spent(p.chosen)))
    cost, evaluations = options.spent(plan.chosen), objective.evaluations - before
    best = Solution(plan.chosen, plan.value, first_bound(objective, plan, cost), evaluations)
    if not search.is_greedy:
        best = _cheaper(objective, best, aim, search, progress)
        best = replace(best, evaluations=objective.evaluations - before)
    return best


def _cheaper(
    objective: Objective, best: Solution, aim: float, search: Search, progress: Progress
) -> Solution:
    """Halve the range of budgets between one that fails and one that reaches the aim."""
    options, end = objective.options, monotonic() + search.time_limit

    def solved(budget: float) -> Solution:
        timed = replace(search, time_limit=max(end - monotonic(), 0))
        return solve(objective, budget, timed, progress)

    if best.value < aim:
        # The cars ran out. Better use of them may still reach the aim, at any cost.
        most = solved(
            spendable(
                options, options.cost.max(initial=0) * max(options.cars.sum(), len(best.chosen))
            )
        )
        best = most if most.value >= best.value else best
        if best.value < aim:
            return best
    fails, settled = -np.inf, False
    for trial in range(_MOST_TRIALS):
        cost = options.spent(best.chosen)
        just_under = spendable(options, cost - 1000 * COST_SLACK * max(cost, 1))
        if cost == 0 or just_under <= fails or best.stopped:
            break
        # Greedy is seldom far off, so the first trials save as little as can be saved.
        budget = just_under
        if trial >= 2 and trial % 2 == 0:
            budget = spendable(options, (max(fails, cost / 2) + just_under) / 2)
            budget = budget if budget > fails else just_under
        progress(f"Trying to reach the target at a cost of {budget:g}")
        found = solved(budget)
        if found.value >= aim:
            best, settled = found, True
        elif found.stopped:
            return replace(best, stopped=found.stopped)
        else:
            fails = budget
    if settled:
        return best
    polished = solved(options.spent(best.chosen))
    return polished if polished.value >= best.value else best
