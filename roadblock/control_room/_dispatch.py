"""The steps from a call to the orders."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

from roadblock.analysis import Choice, Result, cost_of_safety
from roadblock.common import Progress, counted, duration, first_few, percent, silent, time_of_day
from roadblock.control_room._call import Call
from roadblock.control_room._cars import listed_cars, usable_cars
from roadblock.control_room._escape import usual_haven
from roadblock.control_room._times import Times
from roadblock.model import Model, Problem, build_problem
from roadblock.places import SavedPlan
from roadblock.planning import Case
from roadblock.scenario import Scenario, Station, flattened
from roadblock.solve import solve_priced

_USEFUL = 0.002  # a car that would add less to the capture is of more use where it is
_LEAST_ON_TIME = 0.1  # nobody is ordered to a post that he would reach in time more rarely
# A car is turned round only for this much more, or for this share of the best post's capture.
_TRIFLE, _TRIFLING_SHARE = 0.02, 0.25
_SETBACK = 0.05  # a fall of the figure by this much is said before the orders


def dispatched(
    call: Call, *, graph: object | None = None, progress: Progress = silent
) -> tuple[Result, list[Path]]:
    """Return the orders for a call, and the files that were read beside the scenario's."""
    began, warnings, notes = perf_counter(), list[str](), list[str]()
    times = Times.read(call.at, call.now, call.seen_at, call.options.zone)
    draft = call.draft(times, warnings)
    if graph is not None and call.scenario is None:
        draft.origin = "dispatch"  # the graph stands in for --network
    rows, inputs = listed_cars(call.cars, call.options, times.now, warnings, notes)
    evaders = [own for own in draft.data.setdefault("evaders", [{}]) if isinstance(own, dict)]
    aimless = [index for index, own in enumerate(evaders) if not own.get("havens")]
    for index in aimless:  # only the map can say what to put in its place
        evaders[index]["havens"] = ["beyond:5 km"]
    case = Case.load(draft.scenario(), graph=graph, progress=progress)
    if aimless:
        haven, told = usual_haven(case.network, case.places)
        for index in aimless:
            evaders[index]["havens"] = [haven]
        notes.append(told)
    if times.zone:
        notes.append(f"Times of day are in {times.zone}, as --at is.")
    cars = usable_cars(rows, case, warnings)
    draft.put("--cars", "response.stations", [car.model_dump() for car in cars])
    draft.put("--cars", "budget", len(cars))
    kept = None if call.keep is None else _as_called_now(case.read_plan(call.keep), cars)
    if (
        kept
        and kept.record.keys.get("preset") == "fleeing"
        and draft.flags.get("preset") == "dispatch"
    ):
        draft.put("--keep", "preset", "fleeing")
        notes.append("The preset is fleeing, as in the plan that is kept.")
    case = case.revised(draft.scenario())
    if case.scenario.roadblocks.devices:
        notes.append("Each car is taken to carry whichever of the devices does best.")
    loaded = perf_counter()
    result, choice = case.result(
        lambda model: _ordered(case.scorer.with_posts(kept) if kept else model, kept)
    )
    assert result.situation is not None
    result = replace(result, situation=replace(result.situation, day=times.day))
    if times.change:
        result = _across_the_change(result, times.change, notes)
    if kept is not None:
        result = _with_losses(replace(result, changed=_changed(result, choice, kept)), kept, cars)
        warnings = [*filter(None, [result.setback]), *warnings, *_not_moved(case.scenario, kept)]
    return replace(
        result,
        seconds=result.seconds | {"load": loaded - began},
        assumptions=notes + result.assumptions,
        notes=notes,
        warnings=warnings + result.warnings,
    ), inputs


def _across_the_change(result: Result, change: tuple[float, float], notes: list[str]) -> Result:
    """Give each time of day as the clocks will show it."""
    assert result.situation is not None
    situation, (when, shift) = replace(result.situation, clock_change=change), change
    posts = [
        replace(
            post, ready_at=post.ready_at and time_of_day(situation.on_the_clock(post.ready_s or 0))
        )
        for post in result.roadblocks
    ]
    notes.append(
        f"The clocks go {'forward' if shift > 0 else 'back'} by {duration(abs(shift))} at "
        f"{time_of_day((situation.start_s or 0) + when, short=True)}. Later times follow them."
    )
    return replace(result, situation=situation, roadblocks=posts)


def _with_losses(result: Result, kept: SavedPlan, cars: list[Station]) -> Result:
    """Add which cars of a kept plan are gone, and how far its figure has fallen."""
    listed = {car.name for car in cars}
    lost = list(
        dict.fromkeys(p.station for p in kept.posts if p.station and p.station not in listed)
    )
    before, now, told = kept.record.capture_probability, result.capture_probability, []
    if lost:
        told.append(f"Sent before, and no longer among the cars: {first_few(lost, 5)}.")
    if before is not None and before - now >= (_TRIFLE / 4 if lost else _SETBACK):
        told.append(f"The chance has fallen from {percent(before, 0)} to {percent(now, 0)}.")
    return replace(result, lost=lost, setback=" ".join(told) or None)


def _as_called_now(kept: SavedPlan, cars: list[Station]) -> SavedPlan:
    """Return a plan whose call signs are in the letter case of today's list."""
    names = {str(car.name).casefold(): car.name for car in cars}
    posts = [
        replace(p, station=names.get(str(p.station).casefold(), p.station)) for p in kept.posts
    ]
    return replace(kept, posts=posts)


def _ordered(model: Model, kept: SavedPlan | None) -> Choice:
    """Choose a post for each car that is of use, and leave orders as they are but for a gain."""
    problem, budget = build_problem(model, None).counting_cars(), len(model.places.stations)
    candidates, prices = problem.candidates, np.full(len(problem.candidates), _USEFUL)
    alone = problem.objective.gains([])
    prices[alone < _LEAST_ON_TIME * (candidates.closes @ model.threat.flow)] = 1
    prices[np.isin(candidates.site, model.pinned)] = -1
    under_way = _under_way(problem, kept) if kept else []
    start = [candidate for candidate in under_way if alone[candidate] > prices[candidate]]
    prices[start] = -min(_TRIFLE, _TRIFLING_SHARE * alone.max(initial=0))
    solution = solve_priced(problem.objective, budget, prices, start)
    warnings = cost_of_safety(problem, solution.chosen, budget, counts_cars=True)
    return Choice(problem, solution, "dispatch", budget, warnings)


def _changed(result: Result, choice: Choice, kept: SavedPlan) -> list[str]:
    """Return the cars whose orders differ from those of a kept plan."""
    under_way, had = _under_way(choice.problem, kept), {post.station for post in kept.posts}
    posts = zip(result.roadblocks, choice.solution.chosen, strict=True)
    sent = [
        post.station for post, candidate in posts if post.station and candidate not in under_way
    ]
    return sent + [name for name in result.idle or [] if name in had]


def _under_way(problem: Problem, kept: SavedPlan) -> list[int]:
    """Return the candidates that leave a car's order as it was."""
    return [
        candidate
        for post in kept.posts
        if not post.fixed
        for candidate in problem.nearest([post])
        if problem.model.places.stations[problem.station[candidate]].name == post.station
        and problem.candidates.free[candidate]
    ]


def _not_moved(scenario: Scenario, kept: SavedPlan) -> list[str]:
    """Return warnings about cars that were sent, and are still listed where they were."""

    def positions(keys: dict[str, str]) -> dict[str, str | None]:
        named = (key for key in keys if key.startswith("response.stations") and ".name" in key)
        return {keys[key]: keys.get(key.replace(".name", ".at")) for key in named}

    before, keys = kept.record.keys, dict(flattened(scenario.to_dict()))
    was, now, warnings = positions(before), positions(keys), []
    sent = [post.station for post in kept.posts if post.station]
    if not sent and kept.posts:
        warnings.append("--keep names a plan that sends no car, so no order could be kept.")
    still = [name for name in sent if name in now and was.get(name) == now[name]]
    if still and before.get("response.delay") != keys["response.delay"]:
        warnings.append(
            f"The list has {counted(len(still), 'car')} where the kept plan had them: "
            f"{first_few(still, 5)}. They are timed from there. If they have moved, update --cars."
        )
    return warnings
