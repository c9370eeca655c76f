"""A scenario that meets no corrected fault keeps the figures of release d232313.

released_figures.json holds what that release gave for each scenario here. Never renew it from
today's code: change an entry only with a correction that the docs name.
"""

import json
from pathlib import Path

import pytest

import roadblock

SCENARIOS = Path(__file__).parent.parent / "scenarios"
RELEASED = Path(__file__).with_name("released_figures.json")
# Junctions of the bundled city, by id, so that no change to the landing of places moves them.
BANK, PORT, NORTH, VALLEY = "node:26152", "node:65060", "node:76950", "node:79200"
STATION, PATROL = "node:47625", "node:77637"
TRIP = {"sources": BANK, "havens": [{"at": PORT, "weight": 2}, NORTH, VALLEY]}
CLOCK = {"delay": 120, "setup": 30, "stations": [{"at": STATION, "cars": 1}, {"at": PATROL}]}
DEVICES = [{"name": "Camera", "efficiency": 0.4}, {"name": "Car", "efficiency": 0.9, "cost": 2.5}]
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


def figures(name):
    data = {"budget": 3, "network": {"file": "coquimbo.graphml.gz"}} | CASES[name]
    scenario = roadblock.Scenario.from_dict(data, folder=SCENARIOS)
    plan = roadblock.plan(scenario).to_dict()
    keys = ("capture_probability", "upper_bound", "unstoppable_probability", "cost")
    return {key: round(plan[key], 9) for key in keys} | {
        "detour": round(plan["evaders"][0]["detour"], 9),
        "sites": [" ".join(map(str, roadblock["arcs"][0])) for roadblock in plan["roadblocks"]],
    }


@pytest.mark.parametrize("name", CASES)
def test_a_plan_has_the_figures_of_the_release(name):
    released, found = json.loads(RELEASED.read_text())[name], figures(name)
    assert found.pop("sites") == released.pop("sites")
    assert found == pytest.approx(released, abs=1e-6)
