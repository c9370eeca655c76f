"""What every plan for a driver who knows has in common."""

from dataclasses import replace

from roadblock.analysis import Choice, Result
from roadblock.common import InputError, Progress
from roadblock.informed import informed_probability, open_routes, sealed_pockets
from roadblock.model import Model, Problem, build_problem
from roadblock.planning._search import with_cameras
from roadblock.scenario import Scenario, origin_of
from roadblock.solve import Solution


def require_budget(scenario: Scenario, what: str) -> None:
    """Refuse a scenario that does not say how many posts there are."""
    if scenario.budget is None:
        raise InputError(
            f"{origin_of(scenario)}: there is no budget. {what} needs the number of posts that "
            "stand at one time: write budget = 6, or --budget 6."
        )


def choice_for_him(problem: Problem, chosen: list[int], method: str, warnings: list[str]) -> Choice:
    """Return posts that were chosen for him, to be scored against the usual drivers."""
    model = problem.model
    allowed, value = build_problem(model, 0), problem.objective.capture(chosen)
    solution = Solution(
        chosen, value, max(allowed.objective.ceiling + allowed.objective.lost, value), 0
    )
    budget = (
        problem.candidates.spent(chosen) if model.scenario.budget is None else model.scenario.budget
    )
    return Choice(problem, solution, method, budget, warnings, allowed, keeps_the_rules=False)


def pockets_for_him(model: Model, progress: Progress) -> Choice:
    """Return the choice of `plan --informed`."""
    (problem, chosen), warnings = sealed_pockets(model, progress), list[str]()
    chosen = with_cameras(problem, chosen, model.scenario.budget or 0, warnings)
    return choice_for_him(problem, chosen, "informed", warnings)


def against_him(result: Result, choice: Choice, progress: Progress) -> Result:
    """Return a result with its figure against him, and the routes that it leaves."""
    routes = open_routes(choice.problem, choice.solution.chosen, progress)
    return replace(result, informed_probability=informed_probability(routes), open_routes=routes)
