"""What `dispatch --keep` takes from the plan that the cars are following."""

from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

from roadblock.analysis import Result
from roadblock.common import DAY_S, counted, first_few, percent
from roadblock.control_room._posting import is_at
from roadblock.control_room._times import Times
from roadblock.places import Post, SavedPlan
from roadblock.planning import Case
from roadblock.scenario import Draft, Scenario, Station, Uncertainty, flattened, quantities

_SETBACK, _WITH_A_LOSS = 0.05, 0.005  # a fall of the figure by this much is said before the orders
_SAME_CALL_S = 900  # by which --at may have been corrected


def sightings_of(kept: SavedPlan, times: Times) -> tuple[list[dict[str, Any]], str | None]:
    """Return a kept plan's sightings, timed from this call's start, and its heading."""
    keys, shift = kept.record.keys, _shift_s(kept, times)
    if shift is None:
        return [], None
    tables = (f"incident.sightings[{number}]" for number in count(1))
    sightings = [
        {key: keys[name] for key in ("at", "name", "heading") if (name := f"{table}.{key}") in keys}
        | {"after": None if (after := _number(kept, f"{table}.after")) is None else after + shift}
        for table in takewhile(lambda table: f"{table}.at" in keys, tables)
    ]
    return sightings, keys.get("incident.heading")


def manned(case: Case, kept: SavedPlan, times: Times) -> dict[Post, float]:
    """Return when each post was ready whose car is now there."""
    cars, shift = {car.name: car for car in case.places.stations}, _shift_s(kept, times) or 0
    assert case.scenario.response is not None
    return {
        post: min(post.saved["ready_s"] + shift, times.now_s + case.scenario.response.setup)
        for post in kept.posts
        if post.station in cars
        and "ready_s" in post.saved
        and is_at(case, cars[post.station], post)
    }


def keep_the_doubt(draft: Draft, scenario: Scenario, kept: SavedPlan, times: Times) -> None:
    """The start is no more in doubt than it was, though that is a share of a longer delay."""
    seen = scenario.incident.sightings if scenario.incident else []
    begin_s, then_s = (seen[-1].after or 0) if seen else 0, _number(kept, "response.delay")
    if then_s is not None and begin_s <= then_s < times.now_s:
        spread = (scenario.uncertainty or Uncertainty()).delay
        spread = min(spread, _number(kept, "uncertainty.delay") or 0)
        draft.put(
            "--keep", "uncertainty.delay", spread * (then_s - begin_s) / (times.now_s - begin_s)
        )


def as_called_now(kept: SavedPlan, cars: list[Station]) -> SavedPlan:
    """Return a plan whose call signs are in the letter case of today's list."""
    names = {str(car.name).casefold(): car.name for car in cars}
    posts = [
        replace(p, station=names.get(str(p.station).casefold(), p.station)) for p in kept.posts
    ]
    return replace(kept, posts=posts)


def with_losses(result: Result, kept: SavedPlan, cars: list[Station]) -> Result:
    """Add which cars of a kept plan are gone, and how far its figure has fallen."""
    listed = {car.name for car in cars}
    lost = list(
        dict.fromkeys(p.station for p in kept.posts if p.station and p.station not in listed)
    )
    before, now, told = kept.record.capture_probability, result.capture_probability, []
    if lost:
        told.append(f"Sent before, and no longer among the cars: {first_few(lost, 5)}.")
    if before is not None and before - now >= (_WITH_A_LOSS if lost else _SETBACK):
        told.append(f"The chance has fallen from {percent(before, 0)} to {percent(now, 0)}.")
    return replace(result, lost=lost, setback=" ".join(told) or None)


def not_moved(scenario: Scenario, kept: SavedPlan, there: set[str | None]) -> list[str]:
    """Return warnings about sent cars that are not `there`, and are listed where they were."""

    def positions(keys: dict[str, str]) -> dict[str, str | None]:
        named = (key for key in keys if key.startswith("response.stations") and ".name" in key)
        return {keys[key]: keys.get(key.replace(".name", ".at")) for key in named}

    before, keys = kept.record.keys, dict(flattened(scenario.to_dict()))
    was, now, warnings = positions(before), positions(keys), []
    sent = [post.station for post in kept.posts if post.station]
    if not sent and kept.posts:
        warnings.append("--keep names a plan that sends no car, so no order could be kept.")
    still = [name for name in sent if name in now.keys() - there and was.get(name) == now[name]]
    if still and before.get("response.delay") != keys["response.delay"]:
        warnings.append(
            f"The list has {counted(len(still), 'car')} where the kept plan had them: "
            f"{first_few(still, 5)}. They are timed from there. If they have moved, update --cars."
        )
    return warnings


def _shift_s(kept: SavedPlan, times: Times) -> float | None:
    """Return how much later a kept plan's getaway started; None if it is another getaway."""
    with suppress(KeyError, ValueError):
        then, now = map(quantities.clock_seconds, (kept.record.keys["incident.start"], times.start))
        shift = (then - now + DAY_S / 2) % DAY_S - DAY_S / 2
        return shift if abs(shift) <= _SAME_CALL_S else None
    return None


def _number(kept: SavedPlan, key: str) -> float | None:
    with suppress(KeyError, ValueError):
        return float(kept.record.keys[key])
    return None
