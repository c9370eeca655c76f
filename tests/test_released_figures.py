"""A scenario that meets no corrected fault keeps the figures of each release.

released/ holds what each release gave for the cases here, and trips that were drawn on the bundled
city. Never renew it from today's code: change an entry only with a correction that the docs name.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import roadblock

SCENARIOS = Path(__file__).parent.parent / "scenarios"
RELEASED = Path(__file__).with_name("released")
# Junctions of the bundled city, by id, so that no change to the landing of places moves them.
BANK, PORT, NORTH, VALLEY = "node:26152", "node:65060", "node:76950", "node:79200"
STATION, PATROL = "node:47625", "node:77637"
TRIP = {"sources": BANK, "havens": [{"at": PORT, "weight": 2}, NORTH, VALLEY]}
CLOCK = {"delay": 120, "setup": 30, "stations": [{"at": STATION, "cars": 1}, {"at": PATROL}]}
# The releases counted a sighting as a capture. docs/upgrading.md says how to have that again.
CAMERA = {"name": "Camera", "efficiency": 0.4, "sees": False}
DEVICES = [CAMERA, {"name": "Car", "efficiency": 0.9, "cost": 2.5}]
CASES = {
    "direct": {"evaders": [TRIP]},
    "nearest": {"evaders": [TRIP | {"haven_choice": "nearest"}], "roadblocks": {"on": "junction"}},
    "inverted": {"evaders": [TRIP | {"invert": True}], "roadblocks": {"on": "direction"}},
    "wrong way": {"evaders": [TRIP | {"against_one_way": 5}], "response": {"delay": 60}},
    "wandering": {"evaders": [TRIP | {"model": "wandering", "havens": NORTH}]},
    "beyond": {"evaders": [TRIP | {"havens": "beyond:2 km"}], "response": {"delay": 45}},
    "devices": {"evaders": [TRIP], "roadblocks": {"devices": DEVICES}, "budget": 6},
    "target": {"evaders": [TRIP], "budget": None, "target": "90%"},
    "cars": {"evaders": [TRIP], "response": CLOCK},
}
CITY, TRIPS = SCENARIOS / "coquimbo.graphml.gz", RELEASED / "trips.csv.gz"
REALISTIC = {"preset": "realistic", "evaders": [TRIP], "uncertainty": {"draws": 8000}}
RING = REALISTIC | {"evaders": [TRIP | {"havens": "beyond:2 km"}]}
SIGHTING = {"at": "-29.9365, -71.2590", "after": 100, "heading": "south"}
DRAWN = {
    "typical": REALISTIC,
    "cars": REALISTIC | {"response": CLOCK},
    "beyond": RING | {"response": {"delay": 45}, "roadblocks": {"on": "direction"}},
    "mixed": REALISTIC | {"evaders": [TRIP, TRIP | {"model": "direct", "speed_factor": 1.2}]},
    "wandering": REALISTIC | {"evaders": [TRIP | {"model": "wandering", "havens": NORTH}]},
    "devices": RING | {"roadblocks": {"devices": DEVICES, "on": "junction"}, "budget": 6},
    "target": RING | {"budget": None, "target": "90%"},
    "pinned": RING | {"roadblocks": {"pinned": SIGHTING["at"]}},
    "sighting": REALISTIC | {"response": CLOCK, "incident": {"sightings": SIGHTING}},
    "spacing alone": {"evaders": [TRIP], "roadblocks": {"spacing": 1}, "response": CLOCK},
}
CALL = {"network": CITY, "source": BANK, "at": "14:32", "cars": SCENARIOS / "cars.csv"}
SEEN = {"now": "14:35", "seen": SIGHTING["at"], "seen_at": "14:34", "heading": "south"}
CALLS = {
    "first orders": {"now": "14:34"},
    "havens": {"now": "14:33", "havens": [PORT, VALLEY], "heading": "south"},
    "sighting": SEEN,
    "kept": SEEN | {"keep": "first orders"},
}


def pinned(release, name):
    return json.loads((RELEASED / f"{release}.json").read_text())[name]


def scenario_of(keys):
    data = {"budget": 3, "network": {"file": CITY.name}} | keys
    return roadblock.Scenario.from_dict(data, folder=SCENARIOS)


def figures(name):
    plan = roadblock.plan(scenario_of(CASES[name])).to_dict()
    keys = ("capture_probability", "upper_bound", "unstoppable_probability", "cost")
    return {key: round(plan[key], 9) for key in keys} | {
        "detour": round(plan["evaders"][0]["detour"], 9),
        "sites": [" ".join(map(str, roadblock["arcs"][0])) for roadblock in plan["roadblocks"]],
    }


@pytest.mark.parametrize("name", CASES)
def test_a_plan_has_the_figures_of_the_release(name):
    released, found = pinned("d232313", name), figures(name)
    assert found.pop("sites") == released.pop("sites")
    assert found == pytest.approx(released, abs=1e-6)


def drawn_figures(plan):
    plan = plan.to_dict()
    keys = ("capture_probability", "unstoppable_probability", "standard_error", "cost")
    fields = ("lat", "lon", "arcs", "station", "device", "fixed", "ready_s")
    return {key: round(plan[key], 9) for key in keys} | {
        "roadblocks": [{key: post.get(key) for key in fields} for post in plan["roadblocks"]]
    }


def dispatched(name):
    call = CALL | CALLS[name]
    return roadblock.dispatch(**call | {"keep": call.get("keep") and dispatched(call["keep"])})


def stressed():
    scenario = scenario_of(DRAWN["beyond"] | {"roadblocks": {}})
    scored = roadblock.evaluate(scenario, roadblock.plan(scenario), trips=TRIPS).to_dict()
    stress = {key: scored["stress"][key] for key in ("errs_more", "alarm_later", "informed")}
    return stress | {key: scored["recorded"][key] for key in ("matched", "capture_probability")}


def learned(folder):
    command = [sys.executable, "-m", "roadblock", "learn", TRIPS, "--network", CITY, "--json"]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
    found = json.loads(done.stdout)
    return {key: found[key] for key in ("matched", "driver", "speeds", "standard_errors")}


def assert_as_released(plan, released, folder):
    """Other draws may move a figure by its standard error, and may break a tie another way."""
    found, error = drawn_figures(plan), released["standard_error"]
    assert found["cost"] == released["cost"]
    for key in ("capture_probability", "unstoppable_probability"):
        assert found[key] == pytest.approx(released[key], abs=error)
    (folder / "released.json").write_text(json.dumps({"roadblocks": released["roadblocks"]}))
    scenario = roadblock.Scenario.from_dict(plan.to_dict()["scenario"], folder=SCENARIOS)
    scored = roadblock.evaluate(scenario, folder / "released.json", stress=False)
    assert scored.capture_probability == pytest.approx(released["capture_probability"], abs=error)
    assert [post.get("ready_s") for post in scored.roadblocks] == pytest.approx(
        [post["ready_s"] for post in released["roadblocks"]]
    )


@pytest.mark.parametrize("name", DRAWN)
def test_a_plan_on_drawn_getaways_has_the_figures_of_the_release(name, tmp_path):
    plan = roadblock.plan(scenario_of(DRAWN[name]))
    assert_as_released(plan, pinned("82ed53b", f"plan: {name}"), tmp_path)


@pytest.mark.parametrize("name", CALLS)
def test_dispatch_has_the_figures_of_the_release(name, tmp_path):
    assert_as_released(dispatched(name), pinned("82ed53b", f"dispatch: {name}"), tmp_path)


def test_stress_tests_and_recorded_trips_have_the_figures_of_the_release():
    assert stressed() == pytest.approx(pinned("82ed53b", "evaluate"), abs=0.005)


def test_learn_has_the_figures_of_the_release(tmp_path):
    def assert_within_errors(found, released, errors):
        assert found.keys() == released.keys()
        for key, value in released.items():
            if isinstance(value, dict):
                assert_within_errors(found[key], value, errors[key])
            else:
                assert found[key] == pytest.approx(value, abs=errors[key] or value / 100), key

    found, released = learned(tmp_path), pinned("82ed53b", "learn")
    assert found["matched"] == released["matched"]
    for table, errors in released["standard_errors"].items():
        assert_within_errors(found[table], released[table], errors)
