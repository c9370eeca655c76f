"""Cameras: from anywhere, against one who avoids them, and beside roadblocks."""

import geopandas
import pytest

from roadblock import Scenario
from roadblock.planning import Case
from roadblock.report import save
from roadblock.report.html import drawing
from roadblock.solve import Search
from tests.builders import grid_network, network_from_arcs
from tests.informed.towns import random_town
from tests.planning import evader, planned

LINE = network_from_arcs([("a", "b", 60), ("b", "c", 60), ("c", "d", 60)])
CAMERA = {"name": "ANPR camera", "efficiency": 0.9}


def test_a_sighting_adds_nothing_to_the_capture():
    rules = {"efficiency": 0.5, "fixed": [{"at": "arc:a,b", "sees": True, "efficiency": 0.9}]}
    result = planned(LINE, {"budget": 1, "evaders": [evader("a", "d")], "roadblocks": rules})
    assert (result.capture_probability, result.sighting_probability) == pytest.approx((0.5, 0.9))


def test_cameras_get_only_the_budget_that_roadblocks_leave():
    devices = [CAMERA | {"cost": 1}, {"name": "Checkpoint", "efficiency": 0.5, "cost": 2}]
    keys = {"budget": 3, "evaders": [evader("a", "d")], "roadblocks": {"devices": devices}}
    result = planned(LINE, keys)
    assert [post.device for post in result.roadblocks] == ["Checkpoint", "ANPR camera"]
    assert (result.capture_probability, result.sighting_probability) == pytest.approx((0.5, 0.9))


def test_anywhere_is_every_junction_and_is_drawn_as_a_surface(tmp_path):
    network = grid_network(15)
    drivers = {"havens": ["node:0"], "model": "direct"}
    keys = {"budget": 1, "roadblocks": {"devices": [CAMERA]}}
    result = planned(network, keys | {"evaders": [drivers | {"sources": ["anywhere"]}]})
    listed = drivers | {"sources": [f"node:{node}" for node in range(225)]}
    assert result.capture_probability == pytest.approx(
        planned(network, keys | {"evaders": [listed]}).capture_probability
    )
    assert [place["role"] for place in drawing(result)["places"]] == ["haven"]
    save(result, tmp_path)
    squares = geopandas.read_file(tmp_path / "plan.gpkg", layer="source_surface")
    assert squares.share @ squares.capture_probability == pytest.approx(result.capture_probability)


@pytest.mark.parametrize("seed", range(5))
def test_the_figure_against_one_who_avoids_them_is_that_of_his_safest_routes(seed):
    town = random_town(seed, 10, 4, sources=3)
    result = town.case(budget=3).plan(Search(informed=True))
    sites = [town.site_of(vars(post)) for post in result.roadblocks]
    least = [
        min(town.capture(route, sites) for route in town.routes() if route[0] == source)
        for source in town.sources
    ]
    assert len(sites) <= 3
    assert result.informed_probability == pytest.approx(sum(least) / 3)
    assert result.informed_probability > 0


def test_it_closes_a_pocket_where_the_usual_plan_takes_the_busy_road():
    keys = {"budget": 4, "evaders": [evader([30, 40, 50], [4, 76, 36, 44])]}
    case = Case(Scenario.from_dict(keys), grid_network(9))
    assert case.plan(Search(informed=True)).informed_probability >= 0.8 / 3 - 1e-9
