"""Habits: the worlds against a listing of routes, and the range that follows from them."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock.evasion.habits._worlds import WORLDS, Habits
from roadblock.network import routing_graph, strokes
from roadblock.report.content import how_sure, plan_document
from tests.builders import grid_network, network_from_arcs
from tests.evasion.test_typical import listed_routes
from tests.planning import evader, modelled, planned

TOWN = grid_network(9, spacing_m=300)


def case(sources, havens, habits=0.7, budget=3, **keys):
    spreads = {"habits": habits, "draws": 12_000} | keys.pop("uncertainty", {})
    known = {"preset": "realistic", "budget": budget, "uncertainty": spreads}
    return known | {"evaders": [evader(sources, havens, **keys.pop("driver", {}))]} | keys


def test_a_stroke_is_a_road_that_goes_straight_on():
    road = strokes(TOWN)
    assert len(set(road)) == len(set(zip(road, TOWN.name, strict=True))) == 18


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_a_world_s_routes_are_as_likely_as_a_listing_on_its_own_times_says(seed):
    town = grid_network(3, seed=seed, spacing_m=300)
    model = modelled(town, case([0], [8], uncertainty={"draws": 120_000, "seed": seed}))
    trips, routes = model.evaders[0].trips, model.getaways.routes[0][1]
    for world in (1, WORLDS - 1):
        seconds = town.seconds.copy()
        seconds[trips.graph.arc] *= trips.habits.on_roads(world, trips.graph)
        expected, found = listed_routes(replace(town, seconds=seconds), 0, 8, 3), Counter()
        own = routes.only(routes.world == world, WORLDS * 3 / 4)
        for r, weight in enumerate(own.weight):
            edges = own.link[own.indptr[r] : own.indptr[r + 1]]
            found[tuple(trips.graph.arc[edges].tolist())] += weight
        for route in expected.keys() | found:
            assert found[route] == pytest.approx(expected.get(route, 0), abs=0.025)
        # He likes a road, but drives it no faster.
        times = own.seconds[own.indptr[-2] :]
        assert np.diff(times) == pytest.approx(trips.graph.seconds[edges[:-1]])


@given(st.integers(1, 300))
def test_every_source_has_its_whole_weight_in_training_and_in_the_holdout(count):
    shares = np.zeros((2, count))
    for world, dealt, share in Habits(TOWN, 0.7, 0).dealt(count):
        shares[int(world % 4 > 0), dealt] += share
    assert np.allclose(shares, [[0.25], [0.75]])


def test_the_factors_have_the_spread_that_was_asked_for():
    graph, habits = routing_graph(TOWN), Habits(TOWN, 0.5, 3)
    logs = np.log([habits.on_roads(world, graph) for world in range(WORLDS)])
    assert logs.mean(axis=0) == pytest.approx(0, abs=1e-9)
    assert logs.std(axis=0) == pytest.approx(0.5)


@pytest.mark.parametrize("model", ["typical", "direct", "wandering", "mixed"])
def test_every_driver_has_habits_and_is_scored_in_other_worlds_than_were_searched(model):
    found = modelled(TOWN, case([0], [80], driver={"model": model}))
    training, holdout = found.threat.training, found.threat.holdout
    assert not set(training.world) & set(holdout.world) and len(set(holdout.world)) == 18
    assert [training.weight.sum(), holdout.weight.sum()] == pytest.approx([1, 1])
    first = holdout.link[holdout.indptr[:-1]] == holdout.link[0]
    assert np.std([first[holdout.world == world].mean() for world in set(holdout.world)]) > 0.1


def test_no_habits_changes_nothing_and_gives_no_range():
    data = case([10], [80, 8], habits=0)
    plain = data | {"uncertainty": {"draws": 12_000}}
    zero, none = (plan_document(planned(TOWN, each)) for each in (data, plain))
    assert zero["roadblocks"] == none["roadblocks"] and "likely_range" not in zero
    assert any("uncertainty.habits" in text for text in zero["assumptions"])


def test_a_grid_has_a_wide_range_that_holds_most_towns_that_were_never_drawn():
    data = case([40], [0], budget=3)
    data["evaders"][0]["havens"] = "beyond:1 km"
    data["roadblocks"] = {"exclude": {"at": "node:40", "within": 500}}
    result = planned(TOWN, data)
    low, high = result.likely_range
    assert low < result.capture_probability < high and high - low > 0.15
    assert "if drivers here differ from ours. Post" in how_sure(result)
    posts = [set(arcs.tolist()) for arcs in result.roadblock_arcs]
    figures = []
    for seed in range(1, 5):
        other = modelled(TOWN, data | {"uncertainty": data["uncertainty"] | {"seed": seed}})
        routes, graph = other.getaways.routes[0][1], other.evaders[0].trips.graph
        met = np.isin(graph.arc[routes.link], list(set.union(*posts)))
        stopped = 1 - 0.2 ** np.bincount(routes.route, met, len(routes))
        figures += [stopped[routes.world == world].mean() for world in set(routes.world)]
    assert np.mean(figures) == pytest.approx(result.capture_probability, abs=0.06)
    assert 0.55 < np.mean([low <= each <= high for each in figures]) < 0.9


def test_two_bridges_have_a_narrow_range_though_either_may_get_every_driver():
    rows = [("bank", "a", 60), ("bank", "b", 60), ("a", "far", 60), ("b", "far", 60)]
    island = network_from_arcs(rows)
    both, one = (planned(island, case(["bank"], ["far"], budget=count)) for count in (2, 1))
    assert both.likely_range == pytest.approx((0.8, 0.8))
    assert how_sure(both) == "About 80%, whichever roads drivers here prefer."
    assert not any(post.rests_on_guess for post in both.roadblocks)
    assert one.likely_range[1] - one.likely_range[0] > 0.4 and one.roadblocks[0].rests_on_guess


def test_sources_that_fare_differently_do_not_widen_the_range():
    """Each world has only some of many sources. Each has one road, so habits change nothing."""
    rows = [(start, "gate" if start % 3 else "far", 30) for start in range(60)]
    roads = network_from_arcs([*rows, ("gate", "far", 30)])
    result = planned(roads, case(range(60), ["far"], budget=1))
    assert result.likely_range == pytest.approx((0.8 * 2 / 3,) * 2)


def test_drivers_who_react_have_a_range_and_so_do_those_who_do_not():
    document = plan_document(planned(TOWN, case([10], [80, 8], preset="fleeing")))
    for figure, ends in (("capture", "likely"), ("unwary", "unwary")):
        low, high = document[f"{ends}_range"]
        assert low <= document[f"{figure}_probability"] <= high and low < high


def test_after_a_sighting_no_world_takes_all_the_weight():
    data = case([0], [80], incident={"sightings": "node:20"})
    holdout = modelled(TOWN, data).threat.holdout
    assert np.unique(np.bincount(holdout.world, holdout.weight).round(9)) == pytest.approx(
        [0, 1 / 18]
    )
