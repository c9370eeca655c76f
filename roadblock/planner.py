"""From a scenario to a plan, for Python programs. `_case.py` has the steps in order."""

from os import PathLike, fspath

from roadblock._case import Case, check_simulation, require_goal
from roadblock._plan import Plan
from roadblock._types import Progress, silent
from roadblock.scenario import Scenario
from roadblock.solve import DEFAULT_TIME_LIMIT, Search

__all__ = ["evaluate", "plan"]


def plan(
    scenario: Scenario,
    *,
    graph: object | None = None,
    method: str = "best",
    gap: float = 0.0,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> Plan:
    """Place the roadblocks of a scenario.

    Args:
        scenario: With a `budget` or a `target`.
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        method: "best" improves the greedy plan with a fixed effort, and "exact" until it is proven
            optimal. "priority" is the greedy alone. "paper-priority", "paper-basic" and
            "paper-mip" are the paper's own forms. See docs/methods.md.
        gap: The share of the bound within which "exact" and "paper-mip" may stop, such as 0.01.
        time_limit: The seconds after which those two give their best plan so far.
        progress: Called with a short message as the work goes on.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    search = Search(method, gap, time_limit)
    require_goal(scenario)
    return Plan(Case.load(scenario, graph=graph, progress=progress).plan(search))


def evaluate(
    scenario: Scenario,
    plan: Plan | str | PathLike[str],
    *,
    graph: object | None = None,
    layer: str | None = None,
    simulate: int = 0,
    seed: int = 0,
    progress: Progress = silent,
    trips: str | PathLike[str] | None = None,
) -> Plan:
    """Score a plan that already exists, and stress it.

    Args:
        scenario: What to score it under.
        plan: A `Plan`, or the path of plan.json, plan.gpkg or any file of points or lines.
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        layer: The layer to read, of a file that has several.
        simulate: How many getaways to drive against it with a true clock.
        seed: Of that simulation: the same seed gives the same getaways.
        progress: Called with a short message as the work goes on.
        trips: A file of recorded trips to score it on as well. See docs/trips.md.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    check_simulation(simulate, seed)
    recording = None
    if trips is not None:
        from roadblock.trips import read_trips

        recording = read_trips(fspath(trips), progress)
    case = Case.load(scenario, graph=graph, progress=progress)
    saved = case.read_plan(plan.to_dict() if isinstance(plan, Plan) else plan, layer)
    return Plan(case.evaluate(saved, simulate=simulate, seed=seed, trips=recording))
