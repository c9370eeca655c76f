"""The account of a closed incident: who was told what and when, as a table and as a replay."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from roadblock.common import InputError, Progress, silent
from roadblock.files import staged, write_csv
from roadblock.incidents._entries import Entry
from roadblock.incidents._room import Answer
from roadblock.incidents._scene import Scene
from roadblock.incidents._state import Car, State, counting
from roadblock.incidents._timeline import shading, timeline
from roadblock.report.content import Templates, plain
from roadblock.report.html import PAGE_TEMPLATES, Page, shown_streets
from roadblock.scenario import Station

INCIDENT_TEMPLATES = Templates(Path(__file__).with_name("templates"), *PAGE_TEMPLATES.folders)
_STEP_S, _MOST_STEPS = 30.0, 24  # between the frames of the replay, beside those of the events
_REPLAYED_S = 1800.0  # after the last event; by then he is gone
_COLUMNS = ("time", "event", "what", "struck_out", "chance", "car", "order")


def write_account(
    scene: Scene, answer: Answer, folder: Path, progress: Progress = silent
) -> list[Path]:
    """Write account.csv and, for a map, account.html. Return their paths."""
    result, rows = answer.result, timeline(answer.entries)
    with staged(folder) as stage:
        write_csv(stage.path("account.csv"), _COLUMNS, _table(rows))
        names = ["account.csv"]
        if (network := result.network).geometry is not None:
            streets = shown_streets(network, np.unique(network.street[result.flow_before > 0]))
            data = {"frames": list(_frames(scene, answer.entries, progress))}
            Page(
                network,
                streets,
                title=f"{result.scenario.name}: the account",
                body=INCIDENT_TEMPLATES.render(
                    "account.html", result=result, rows=rows, began=scene.began, script=_script()
                ),
                data=plain(data),
                tiles=result.scenario.map,
                scripts=("spacing.js", "drawing.js"),
                shared=("map", "base", "data", "markerOf", "symbolOf"),
                styles=("plan.css", "incident.css"),
                templates=INCIDENT_TEMPLATES,
            ).save(stage.path("account.html"))
            names.insert(0, "account.html")
        paths = [
            stage.publish(name, lambda old: old.read_bytes() == stage.path(old.name).read_bytes())
            for name in names
        ]
    result.warnings.extend(stage.notices)
    return paths


def _script() -> str:
    """Return two modules as one, since a page that stands alone can import nothing."""
    replay = INCIDENT_TEMPLATES.text("replay.mjs").replace(
        'import { shade } from "./shading.mjs";', ""
    )
    return INCIDENT_TEMPLATES.text("shading.mjs") + replay


def _table(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for row in rows:
        event = row["logged"], row["event"], row["text"], row["is_struck"], row["chance"]
        for order in row["orders"] or [{"car": None, "told": None}]:
            yield dict(zip(_COLUMNS, (*event, order["car"], order["told"]), strict=True))


def _frames(scene: Scene, entries: list[Entry], progress: Progress) -> Iterator[dict[str, Any]]:
    """Yield what was known at each of some moments, and where each car then was."""
    times = [(entry.logged - scene.began).total_seconds() for entry in entries]
    last = min(times[-1], max(times[:-1]) + _REPLAYED_S)
    steps = np.linspace(times[0], last, min(int((last - times[0]) / _STEP_S), _MOST_STEPS) + 1)
    of_events = sorted(set(times))
    moments = sorted(
        {*steps.round().tolist(), *of_events[:: len(of_events) // _MOST_STEPS + 1], times[-1]}
    )
    for number, now_s in enumerate(moments, 1):
        progress(f"Replaying the incident: {number} of {len(moments)}")
        known = [entry for entry, when in zip(entries, times, strict=True) if when <= now_s]
        state = scene.state(counting(known))
        evidence = scene.evidence(state, now_s, [])
        case = scene.case.revised(scene.draft(state, evidence, []).scenario())
        try:
            whereabouts = shading(scene.filter(case).given(evidence).whereabouts())
        except InputError:  # between two events, the news may have left no getaway
            whereabouts = []
        places = [*case.places.sources[0], *(each.seen.place for each in evidence.sightings)]
        yield {
            "time": f"{scene.began + timedelta(seconds=now_s):%H:%M:%S}",
            "entries": [index for index, when in enumerate(times) if when <= now_s],
            "shading": whereabouts,
            "places": [{"role": own.role, "at": [own.lat, own.lon]} for own in places],
            "cars": [
                _car(scene, state, car, now_s) for car in state.cars.values() if not car.is_off
            ],
        }


def _car(scene: Scene, state: State, car: Car, now_s: float) -> dict[str, Any]:
    spot = scene.case.locator.car(Station(at=car.next_spot(now_s, by_id=state.by_id)[0]), car.name)
    ahead = [[lat, lon] for when, _, lat, lon in car.way if when >= now_s]
    post = car.post and [car.post["lat"], car.post["lon"]]
    return {
        "name": car.name,
        "state": car.state(now_s),
        "at": [spot.lat, spot.lon],
        "post": post,
        "way": [*ahead, post] if post else [],
    }
