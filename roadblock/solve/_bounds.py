"""Upper bounds that follow from submodularity alone, and need no search.

The online bound is that of Leskovec et al. (2007), which the paper cites in section 4.3.
"""

from roadblock.problem import Chosen, FeasibleSet, Objective
from roadblock.solve._greedy import ScoredPlan
from roadblock.solve.exact import most_gain


def first_bound(objective: Objective, feasible: FeasibleSet, plan: ScoredPlan) -> float:
    """Return the tightest of the online bounds at a plan and at none, and the ceiling."""
    bounds = (
        online_bound(objective, feasible, plan.chosen),
        online_bound(objective, feasible, objective.candidates.fixed.tolist()),
        objective.ceiling + objective.lost,
    )
    return max(min(*bounds, 1.0), plan.value)


def online_bound(objective: Objective, feasible: FeasibleSet, chosen: Chosen) -> float:
    """Return a plan's capture plus the top gains that fit the budget: no plan beats that."""
    gains = objective.gains(chosen)
    return objective.capture(chosen) + most_gain(feasible, gains)[0] + objective.lost
