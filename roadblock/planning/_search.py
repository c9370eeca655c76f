"""The search that `plan` makes: within a budget or up to a target, and round any pinned posts."""

from dataclasses import replace

import numpy as np

from roadblock.analysis import Choice, cost_of_safety, shortfalls
from roadblock.common import Progress
from roadblock.model import Model, Problem, build_problem, cheapest
from roadblock.planning._pins import round_the_pins
from roadblock.problem import FeasibleSet
from roadblock.solve import PROVEN, Search, Solution, greedy, reach, solve

_TARGET_RETRIES = 3


def searched(model: Model, search: Search, progress: Progress, *, explains: bool = True) -> Choice:
    """Return the best plan that a method finds. If it `explains`, with the costlier warnings."""
    budget, target, warnings = model.scenario.budget, model.scenario.target or 0, list[str]()
    problem = build_problem(model, budget, idle_sites=search.method == "paper-basic")

    def find(among: Problem, spent: float) -> Solution:
        if budget is not None:
            return solve(among.objective, max(budget - spent, 0), search, progress)
        solution = reach(among.objective, aim := target, search, progress)
        for _ in range(_TARGET_RETRIES):
            # A plan can do a little better in the search than in the figure that is reported.
            short = target - among.capture(solution.chosen)
            if short <= PROVEN or solution.value < aim - PROVEN:
                break
            aim = min(solution.value + short, 1.0)
            solution = reach(among.objective, aim, search, progress)
        return solution

    solution = round_the_pins(problem, find, warnings) if len(model.pinned) else find(problem, 0)
    is_done = budget is None and problem.capture(solution.chosen) >= target - PROVEN
    if not (is_done or search.is_greedy or solution.stopped):
        one_more = problem.candidates.spent(solution.chosen) + cheapest(model)
        solution = _improved(problem, solution, one_more if budget is None else budget)
    if budget is not None:
        solution = replace(
            solution, chosen=with_cameras(problem, solution.chosen, budget, warnings)
        )
    warnings += shortfalls(problem, solution)
    budget = problem.candidates.spent(solution.chosen) if budget is None else budget
    warnings += cost_of_safety(problem, solution.chosen, budget) if explains else []
    return Choice(problem, solution, search.method, budget, warnings)


def _improved(problem: Problem, solution: Solution, budget: float) -> Solution:
    """Let the threat mend what its objective leaves out. Pinned posts stay."""
    model, candidates, objective = problem.model, problem.candidates, problem.objective
    pins = [each for each in solution.chosen if np.isin(candidates.site[each], model.pinned)]
    chosen = model.threat.improved(
        objective, FeasibleSet(candidates, budget), solution.chosen, pins
    )
    if chosen == solution.chosen:
        return solution
    return replace(solution, chosen=chosen, value=objective.capture(chosen))


def with_cameras(
    problem: Problem, chosen: list[int], budget: float, warnings: list[str]
) -> list[int]:
    """Spend what is left of the budget on the cameras that see the most, if there are any."""
    candidates = problem.candidates
    if not candidates.sees[candidates.free].any():
        return chosen
    warnings.append(
        "A sighting is not a capture, so cameras get only the budget that roadblocks leave. To "
        "spend more on them, plan them in a scenario that has no other device."
    )
    is_taken = np.isin(candidates.site, candidates.site[chosen])
    is_taken[chosen] = False
    cameras = replace(candidates, sees=candidates.sees * ~is_taken).seeing()
    return greedy(problem.model.threat.objective(cameras), budget, start=chosen).chosen
