"""A driver who is registered from outside serves every command, through the public calls."""

from pathlib import Path

import numpy as np
import pytest

import roadblock
from roadblock.evasion.drivers import DRIVERS, register_driver
from roadblock.scenario import DRIVER_MODELS
from tests.builders import grid_network
from tests.evasion import toy
from tests.planning import evader

TOWN = grid_network(5, spacing_m=400, seed=2)
KEYS = {"evaders": [evader([0], [24, 14], model="dithering")], "uncertainty": {"draws": 2000}}


@pytest.fixture(autouse=True)
def dithering(monkeypatch):
    monkeypatch.setattr("roadblock.planning._case.load_network", lambda *_, **__: TOWN)
    register_driver("dithering", toy.Dithering)
    yield
    del DRIVERS["dithering"], DRIVER_MODELS["dithering"]


def by_hand(posts, runs=3000):
    """Return the share of his getaways that posts stop, with no clock, by NetworkX."""
    import networkx

    rng, closed, stopped = (
        np.random.default_rng(1),
        {a[:2] for p in posts for a in map(tuple, p["arcs"])},
        0,
    )
    for run in range(runs):
        graph, guessed = networkx.DiGraph(), TOWN.seconds * rng.lognormal(0, 0.5, TOWN.arc_count)
        graph.add_weighted_edges_from(zip(TOWN.tail, TOWN.head, guessed, strict=True))
        way = networkx.dijkstra_path(graph, 0, (24, 14)[run % 2])
        stopped += 1 - 0.2 ** len(closed.intersection(networkx.utils.pairwise(way)))
    return stopped / runs


def test_he_is_short():
    assert len(Path(toy.__file__).read_text().splitlines()) < 60


def test_he_is_planned_for_stressed_and_simulated():
    keys = KEYS | {"budget": 2, "roadblocks": {"exclude": ["arc:0,1", "arc:0,5"]}}
    scenario = roadblock.Scenario.from_dict(keys)
    plan = roadblock.plan(scenario)
    assert 0.4 < plan.capture_probability == pytest.approx(by_hand(plan.roadblocks), abs=0.04)
    assert any(toy.Dithering.habit in told for told in plan.to_dict()["assumptions"])
    assert [haven["share"] for haven in plan.to_dict()["evaders"][0]["havens"]] == pytest.approx(
        [0.5, 0.5]
    )

    scored = roadblock.evaluate(scenario, plan, simulate=2000).to_dict()
    assert scored["capture_probability"] == pytest.approx(plan.capture_probability)
    assert scored["simulation"]["capture_probability"] == pytest.approx(
        plan.capture_probability, abs=0.05
    )
    assert scored["stress"]["informed"] < scored["stress"]["errs_more"] > 0.2


def test_cars_are_dispatched_against_him():
    cars, scenario = {"Alfa": "node:13", "Bravo": "node:23"}, roadblock.Scenario.from_dict(KEYS)
    sent = roadblock.dispatch(scenario, at="14:32", now="14:33", cars=cars)
    assert sent.to_dict()["evaders"][0]["model"] == "dithering"
    assert {post["station"] for post in sent.roadblocks} == set(cars)
    assert 0.4 < sent.capture_probability < by_hand(sent.roadblocks) + 0.04


def test_a_mistyped_model_is_told_of_him():
    with pytest.raises(roadblock.InputError, match='Did you mean "dithering"'):
        roadblock.Scenario.from_dict({"evaders": [evader([0], [24], model="ditherin")]})
