"""Files that a release wrote must open, whole, in every later one. Never edit those in saved/."""

import json
from pathlib import Path

import pytest

import roadblock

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
