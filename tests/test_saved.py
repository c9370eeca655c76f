"""Files that a release wrote must open, whole, in every later one. Never edit those in saved/."""

import json
import shutil
from pathlib import Path

import pytest

import roadblock
from roadblock.places._learned import read_learned
from tests.builders import grid_network
from tests.sweep.sweeping import write_streets

FORMATS = sorted((Path(__file__).parent / "saved").iterdir())


def assert_holds(now, then):
    """Every saved field is still there, with its value. There may be more."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == pytest.approx(then, abs=1e-6)


@pytest.mark.parametrize("name", ["plan.json", "plan.gpkg"])
@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_saved_plan_is_scored_as_it_was_saved(folder, name):
    saved = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    scenario = roadblock.Scenario.from_file(folder / "scenario.toml")
    scored = roadblock.evaluate(scenario, folder / name).to_dict()
    assert scored.keys() >= saved.keys() - {"files"}
    for key in ("capture_probability", "roadblocks", "evaders", "scenario"):
        assert_holds(scored[key], saved[key])


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_the_scenario_inside_a_saved_plan_repeats_the_run(folder):
    saved = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    plan = roadblock.plan(roadblock.Scenario.from_dict(saved["scenario"], folder=folder))
    assert plan.capture_probability == pytest.approx(saved["capture_probability"], abs=1e-3)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_a_saved_log_has_its_orders_and_writes_its_account(folder, tmp_path):
    write_streets(tmp_path / "town.osm", size=20)
    incident = roadblock.Incident(shutil.copy(folder / "incident.log", tmp_path))
    plan = incident.orders(now="14:33:15")
    assert {post["station"]: post["label"] for post in plan.roadblocks} == {
        "Ñu <b>3": "Row 10 between Column 4 and Column 5",
        "Alfa 1": "Column 6 between Row 8 and Row 9",
        "Echo 5": "Row 9 between Column 4 and Column 5",
    }
    assert plan.capture_probability == pytest.approx(0.18, abs=0.04)
    incident.close(tmp_path, now="14:41")
    assert "Incident closed: Lost" in (tmp_path / "account.csv").read_text("utf-8")


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_what_was_learned_is_read_as_it_was_saved(folder):
    known = read_learned(folder / "learned.gpkg", "", grid_network(3), [])
    assert known.likings.factor[0] == pytest.approx([0.5, 2]) and known.ends.trips.tolist() == [7]
