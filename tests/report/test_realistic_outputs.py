"""What the outputs say of drawn getaways, of many sources, and of cameras."""

import json

import pyogrio
import pytest
from rich.console import Console

from roadblock.report import plan_text, save
from tests.builders import grid_network
from tests.planning import evader, planned
from tests.report.tools import chromium, visit


@pytest.fixture(scope="module")
def cameras():
    data = {
        "preset": "realistic",
        "evaders": [evader([0, 5, 14], [35, 30])],
        "roadblocks": {"devices": [{"name": "ANPR camera", "efficiency": 0.9}]},
        "response": {"delay": 20},
        "budget": 2,
    }
    return planned(grid_network(6), data)


def test_the_files_have_the_error_the_timing_and_each_source(cameras, tmp_path):
    save(cameras, tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["preset"] == "realistic" and 0 < plan["standard_error"] < 0.004
    posts, places = (
        pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer=name) for name in ("posts", "places")
    )
    assert posts.on_time_probability.tolist() == [
        own["on_time_probability"] for own in plan["roadblocks"]
    ]
    sources = places[places.role == "source"]
    assert sources.weight @ sources.capture_probability == pytest.approx(
        plan["capture_probability"]
    )


def test_a_camera_is_worded_as_seeing(cameras, tmp_path):
    console = Console(record=True, width=200)
    console.print(plan_text(cameras))
    text = console.export_text()
    assert "sighting probability with 2 cameras" in text and "Sees" in text and "Stops" not in text
    save(cameras, tmp_path)
    with chromium() as browser:
        seen = visit(browser, tmp_path / "map.html")
        assert "chance of seeing the getaway" in seen.page.locator("header").inner_text()
        assert "stops" not in seen.page.locator("#posts").inner_text().lower()
        assert seen.page.locator("#sources tbody tr").count() == 3
        assert "% seen" in seen.page.locator(".place.source").first.text_content()
        assert not seen.errors
