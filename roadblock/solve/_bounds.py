"""Upper bounds that follow from submodularity alone."""

from roadblock.markov import Objective
from roadblock.problem import Chosen
from roadblock.solve.exact import most_gain


def online_bound(objective: Objective, chosen: Chosen, budget: float) -> float:
    """Return the bound of Leskovec et al. (2007): no plan beats this one plus the top gains."""
    gains = objective.gains(chosen)
    return (
        objective.capture(chosen) + most_gain(objective.options, gains, budget)[0] + objective.lost
    )
