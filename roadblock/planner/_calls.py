"""From a scenario to a plan, for Python programs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from roadblock.common import Progress, silent
from roadblock.planner._plan import Plan
from roadblock.planning import Case, check_simulation, require_goal, with_advice
from roadblock.scenario import Scenario
from roadblock.solve import DEFAULT_TIME_LIMIT, Search


def plan(
    scenario: Scenario,
    *,
    graph: object | None = None,
    method: str = "best",
    gap: float = 0.0,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
    informed: bool = False,
) -> Plan:
    """Place the roadblocks of a scenario.

    Args:
        scenario: With a `budget` or a `target`.
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        method: "best" improves the greedy plan with a fixed effort, and "exact" until it is proven
            optimal. "priority" is the greedy alone. "paper-priority", "paper-basic" and
            "paper-mip" are the paper's own forms. See docs/explanation/methods.md.
        gap: The share of the bound within which "exact" and "paper-mip" may stop, such as 0.01.
        time_limit: The seconds after which those two give their best plan so far.
        progress: Called with a short message as the work goes on.
        informed: Whether to plan for a driver who has learnt where the posts are.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    search = Search(method, gap, time_limit, informed)
    require_goal(scenario)
    case = Case.load(scenario, graph=graph, progress=progress)
    return Plan(with_advice(case, case.plan(search)))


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
    stress: bool = True,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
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
        trips: A file of recorded trips to score it on as well. See docs/how-to/trips.md.
        stress: Whether to run the stress tests, which take most of the time.
        columns: The headings in `trips`, by role, such as {"id": "License Plate"}.
        timezone: That of its local times, such as "Europe/Lisbon".

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    check_simulation(simulate, seed)
    recording = None
    if trips is not None:
        from roadblock.positions import LogOptions
        from roadblock.trips import read_trips

        recording = read_trips(fspath(trips), progress, LogOptions.read(columns, timezone))
    case = Case.load(scenario, graph=graph, progress=progress)
    saved = case.read_plan(plan.to_dict() if isinstance(plan, Plan) else plan, layer)
    return Plan(case.evaluate(saved, simulate=simulate, seed=seed, stress=stress, trips=recording))


def dispatch(
    scenario: Scenario | str | PathLike[str] | None = None,
    *,
    at: str | datetime | time,
    cars: str | PathLike[str] | Mapping[str, str],
    source: str | None = None,
    now: str | datetime | time | None = None,
    havens: str | Sequence[str] = (),
    seen: str | Sequence[str] | None = None,
    seen_at: str | datetime | time | Sequence[str | datetime | time | None] | None = None,
    heading: str | float | Sequence[str | float | None] | None = None,
    source_heading: str | float | None = None,
    keep: Plan | str | PathLike[str] | None = None,
    network: str | PathLike[str] | None = None,
    graph: object | None = None,
    progress: Progress = silent,
    columns: Mapping[str, str] | None = None,
    available: Sequence[str] = (),
    timezone: str | None = None,
    preset: str | None = None,
    forget_sightings: bool = False,
    when: str | None = None,
    closed: str | Sequence[str] = (),
) -> Plan:
    """Send each car to a post, for a getaway that is under way. See docs/how-to/dispatch.md.

    Args:
        scenario: Standing settings, or their file. The other arguments override it.
        at: When the getaway started, such as "14:32".
        cars: A table or layer with one car a row; or the place of each call sign.
        source: Where it started.
        now: When the cars can set off. By default, the machine's clock.
        havens: Where he may be going. By default, a distance that suits the map.
        seen: Where he was seen; or a list of places.
        seen_at: When that was; or a list, with None where it is not known.
        heading: Which way he was going there or, with no sighting, at the source.
        source_heading: Which way he left the source, beside a sighting.
        keep: The plan that the cars are already following, or its file.
        network: The file of streets.
        graph: An OSMnx graph to take the place of that file. It is not changed.
        progress: Called with a short message as the work goes on.
        columns: The headings in the file of cars, by role, such as {"id": "License Plate"}.
        available: The statuses there that mean that a car is free.
        timezone: That of times that state none, such as "Europe/Lisbon". By default, the machine's.
        preset: "fleeing" or "realistic". By default the second, unless the scenario has the first.
        forget_sightings: Whether to leave out the sightings of `keep`.
        when: The time to take the streets at. With closures or `[traffic]`, it is `at` by default.
        closed: Streets that are closed, beside the scenario's.

    Raises:
        InputError: For a mistake in the input. The message names an argument by its flag.
        RoadblockError: If a service or a disk fails.
    """
    from roadblock.control_room import Call, dispatched
    from roadblock.positions import LogOptions

    call = Call(
        scenario if scenario is None or isinstance(scenario, Scenario) else Path(scenario),
        at,
        cars,
        source=source,
        now=now,
        havens=listed(havens),
        seen=listed(seen),
        seen_at=listed(seen_at),
        heading=listed(heading),
        source_heading=source_heading,
        keep=keep.to_dict() if isinstance(keep, Plan) else keep,
        network=None if network is None else Path(network),
        options=LogOptions.read(columns, timezone, available),
        preset=preset,
        when=when,
        closed=listed(closed),
        forgets=forget_sightings,
    )
    return Plan(dispatched(call, graph=graph, progress=progress)[0])


def listed(value: Any) -> list[Any]:
    """Return an argument that may be None, one thing or several as a list."""
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return list(value)
    return [] if value is None else [value]
