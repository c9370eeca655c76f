"""The steps from a call to the orders."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter

from roadblock.analysis import Choice, Result, cost_of_safety
from roadblock.common import Progress, counted, duration, silent, time_of_day
from roadblock.control_room import _kept as keeping
from roadblock.control_room._call import Call, add_sightings, without_cameras
from roadblock.control_room._cars import listed_cars, usable_cars
from roadblock.control_room._escape import aimless, usual_haven
from roadblock.control_room._posting import changed, ordered, with_ready_times
from roadblock.control_room._times import Times
from roadblock.model import Model
from roadblock.places import SavedPlan
from roadblock.planning import Case
from roadblock.scenario import Draft, flattened

_FROM_THE_START = (
    "The chance is counted from the start, with each car that is at its post ready since it was "
    "due. For the chance from now on, use `roadblock incident`."
)


def dispatched(
    call: Call, *, graph: object | None = None, progress: Progress = silent
) -> tuple[Result, list[Path]]:
    """Return the orders for a call, and the files that were read beside the scenario's."""
    began, warnings, notes = perf_counter(), list[str](), list[str]()
    times, draft = call.times, call.draft(warnings, has_graph=graph is not None)
    rows, inputs = listed_cars(call.cars, call.options, times.now, warnings, notes)
    without_haven = aimless(draft)
    case = Case.load(draft.scenario(), graph=graph, progress=progress)
    cars = usable_cars(rows, case, warnings)
    kept = None if call.keep is None else keeping.as_called_now(case.read_plan(call.keep), cars)
    if kept:
        _take_from(kept, call, draft, times, notes, warnings)
        case = case.revised(draft.scenario())
    if without_haven:
        haven, told = usual_haven(case.network, case.places)
        for index in without_haven:
            draft.data["evaders"][index]["havens"] = [haven]
        notes.append(told)
    draft.put("--cars", "response.stations", [car.model_dump() for car in cars])
    draft.put("--cars", "budget", len(cars))
    if not case.scenario.roadblocks.only_sees:  # or it is a plan to see him
        notes += without_cameras(draft, case.scenario)
    case = case.revised(draft.scenario())
    ready = keeping.manned(case, kept, times) if kept else {}
    if kept and ready:
        keeping.keep_the_doubt(draft, case.scenario, kept, times)
        case, notes = case.revised(draft.scenario()), [*notes, _FROM_THE_START]
    if case.scenario.roadblocks.devices:
        notes.append("Each car is taken to carry whichever of the devices does best.")

    def choose(model: Model) -> Choice:
        model = with_ready_times(case.scorer.with_posts(kept), ready) if kept else model
        return with_cost_of_safety(ordered(model, kept.posts if kept else []))

    loaded, (result, choice) = perf_counter(), case.result(choose)
    result = on_the_clock(result, times, notes)
    if kept is not None:
        result = replace(result, changed=changed(result, choice, kept.posts))
        result = keeping.with_losses(result, kept, cars)
        stale = keeping.not_moved(case.scenario, kept, {post.station for post in ready})
        warnings = [*filter(None, [result.setback]), *warnings, *stale]
    return replace(
        result,
        seconds=result.seconds | {"load": loaded - began},
        assumptions=notes + result.assumptions,
        notes=[*notes, *case.places.traffic.notes],
        warnings=warnings + result.warnings,
    ), inputs


def with_cost_of_safety(choice: Choice) -> Choice:
    """Add the warning that first orders need, if unsafe sites would do far better."""
    told = cost_of_safety(choice.problem, choice.solution.chosen, choice.budget, counts_cars=True)
    return replace(choice, warnings=told)


def on_the_clock(result: Result, times: Times, notes: list[str]) -> Result:
    """Give each time of day as the clocks will show it."""
    assert result.situation is not None
    situation = replace(result.situation, day=times.began.date(), clock_change=times.change)
    if times.zone:
        notes.append(f"Times of day are in {times.zone}, as --at is.")
    if times.change is None:
        return replace(result, situation=situation)
    posts = [
        replace(
            post, ready_at=post.ready_at and time_of_day(situation.on_the_clock(post.ready_s or 0))
        )
        for post in result.roadblocks
    ]
    when, shift = times.change
    notes.append(
        f"The clocks go {'forward' if shift > 0 else 'back'} by {duration(abs(shift))} at "
        f"{time_of_day((situation.start_s or 0) + when, short=True)}. Later times follow them."
    )
    return replace(result, situation=situation, roadblocks=posts)


def _take_from(
    kept: SavedPlan, call: Call, draft: Draft, times: Times, notes: list[str], warnings: list[str]
) -> None:
    """Go on with a kept plan's preset and sightings."""
    if kept.record.keys.get("preset") == "fleeing" and draft.flags.get("preset") == "dispatch":
        draft.put("--keep", "preset", "fleeing")
        notes.append("The preset is fleeing, as in the plan that is kept.")
    closed = dict(flattened(draft.scenario().to_dict())).values()
    for key, place in kept.record.keys.items():
        if key.startswith("traffic.closed") and key.endswith(".at") and place not in closed:
            warnings.append(f'The kept plan had "{place}" closed. If it still is, give --closed.')
    sightings, heading = ([], None) if call.forgets else keeping.sightings_of(kept, times)
    if draft.data["incident"].get("heading") is None:
        draft.put("--keep", "incident.heading", heading)
    if added := add_sightings(draft, "--seen or --keep", sightings, warnings):
        notes.append(
            f"The odds allow for {counted(added, 'sighting')} of the kept plan. To leave that "
            "out, add --forget-sightings."
        )
