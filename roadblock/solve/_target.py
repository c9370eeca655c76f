"""The fewest or cheapest roadblocks that reach a capture probability.

This is Wolsey's greedy for submodular cover, and then a search over smaller budgets.
"""

from dataclasses import replace
from time import monotonic

import numpy as np

from roadblock.common import MAX_ROADBLOCKS, Progress, silent
from roadblock.problem import FeasibleSet, Objective, spendable
from roadblock.solve._bounds import first_bound
from roadblock.solve._cutting_planes import PROVEN
from roadblock.solve._greedy import greedy
from roadblock.solve._methods import Search
from roadblock.solve._search import Solution, solve

# The last thousandth of what can be reached may take hundreds of roadblocks.
_NEAR_ENOUGH = 1e-3
_MOST_TRIALS = 24


def reach(
    objective: Objective, target: float, search: Search, progress: Progress = silent
) -> Solution:
    """Return the cheapest plan found that reaches the target, or that comes as near as any can.

    The other arguments are those of `solve`.
    """
    candidates, before = objective.candidates, objective.evaluations
    aim = target - PROVEN
    if objective.ceiling < aim:
        aim = objective.ceiling * (1 - _NEAR_ENOUGH)
    plan = greedy(objective, np.inf, method=search.greedy, enough=aim, progress=progress)
    evaluations = objective.evaluations - before
    bound = first_bound(objective, FeasibleSet(candidates, candidates.spent(plan.chosen)), plan)
    found = Solution(plan.chosen, plan.value, bound, evaluations, lost=objective.lost)
    if search.is_greedy:
        return found

    descent = _Descent(objective, found, aim, search, progress)
    # `best` goes first, so that a proof which runs out of time leaves no worse a plan.
    for each in dict.fromkeys(["best", search.method]):
        descent.run(each)
        if not descent.stopped:
            descent.polish(each)
    evaluations = objective.evaluations - before
    return replace(descent.best, evaluations=evaluations, stopped=descent.stopped)


class _Descent:
    """Closes in on the least budget that reaches the aim, keeping the best plan so far."""

    def __init__(
        self, objective: Objective, start: Solution, aim: float, search: Search, progress: Progress
    ) -> None:
        self._objective, self.best, self._aim = objective, start, aim
        self._search, self._progress = search, progress
        self._end = monotonic() + search.time_limit
        self.stopped: str | None = None

    def run(self, method: str) -> None:
        candidates = self._objective.candidates
        if self.best.value < self._aim:
            # The greedy's cars ran out. Better use of them may still reach the aim, at any cost.
            self._try(
                spendable(candidates, candidates.cost.max(initial=0) * MAX_ROADBLOCKS), method
            )
        fails = -np.inf
        for trial in range(_MOST_TRIALS):
            cost = candidates.spent(self.best.chosen)
            budget = spendable(candidates, cost * (1 - 1e-7))
            if self.best.value < self._aim or cost == 0 or budget <= fails or self.stopped:
                return
            # Greedy is seldom far off, so most trials save as little as can be saved.
            halfway = spendable(candidates, (max(fails, cost / 2) + budget) / 2)
            if trial % 3 == 2 and halfway > fails:
                budget = halfway
            self._progress(f"Trying to reach the target at a cost of {budget:g}")
            if not self._try(budget, method):
                fails = budget

    def polish(self, method: str) -> None:
        """Look for the best plan of the cost that was found, and for the bound at that cost."""
        best = self.best
        found = self._solve(self._objective.candidates.spent(best.chosen), method, None)
        better = found if found.value >= best.value else best
        self.best = replace(
            better, upper_bound=max(min(best.upper_bound, found.upper_bound), better.value)
        )
        self.stopped = self.stopped or found.stopped

    def _try(self, budget: float, method: str) -> bool:
        """Search until the aim is reached or shown to be out of reach, and keep a better plan."""
        found = self._solve(budget, method, self._aim if self.best.value >= self._aim else None)
        self.stopped = found.stopped
        if found.value >= self._aim or found.value > self.best.value:
            self.best = self._shortened(found)
        return found.value >= self._aim

    def _shortened(self, found: Solution) -> Solution:
        """Drop the last ranks for as long as the aim is still reached."""
        while len(found.chosen) > len(self._objective.candidates.fixed):
            value = self._objective.capture(found.chosen[:-1])
            if value < self._aim:
                break
            found = replace(
                found, chosen=found.chosen[:-1], value=value, greedy_value=None, greedy_chosen=None
            )
        return found

    def _solve(self, budget: float, method: str, aim: float | None) -> Solution:
        search = replace(self._search, method=method, time_limit=max(self._end - monotonic(), 0))
        return solve(self._objective, budget, search, self._progress, aim=aim)
