"""Cordons against NetworkX, brute force, and a search of the tests' own."""

import re
from collections import Counter
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadblock
from roadblock import Scenario
from roadblock.planning import Case, CordonRequest
from roadblock.report.content import plan_document
from tests.builders import grid_network
from tests.informed.towns import random_town
from tests.planning import evader

SEEDS, KINDS = st.integers(0, 10**6), st.sampled_from(["street", "direction"])


def cordon_of(case, **request):
    return plan_document(CordonRequest(**request).result(case))


def posts_of(town, plan):
    stations = (re.search(r"\d+", post.get("station") or "") for post in plan["roadblocks"])
    sites = map(town.site_of, plan["roadblocks"])
    return {site: found and int(found[0]) for site, found in zip(sites, stations, strict=True)}


def minimum_cut(arcs, sources, havens):
    """`arcs` has a tail, a head and a capacity, which is None where no post may stand."""
    graph = nx.DiGraph([*(("in", each) for each in sources), *((each, "out") for each in havens)])
    for number, (tail, head, capacity) in enumerate(arcs):
        graph.add_edge(tail, ("arc", number), **({"capacity": capacity} if capacity else {}))
        graph.add_edge(("arc", number), head)
    return nx.minimum_cut_value(graph, "in", "out")


@settings(max_examples=60)
@given(SEEDS, KINDS, st.integers(1, 3), st.integers(1, 3), st.booleans())
def test_with_no_clock_it_costs_the_minimum_cut(seed, on, sources, havens, is_priced):
    town = random_town(seed, 25, 40, sources=sources, havens=havens, on=on)
    if is_priced:
        prices = np.random.default_rng(seed).integers(1, 6, len(town.sites)).tolist()
        town.costs = dict(zip(town.sites, prices, strict=True))
    plan = cordon_of(town.case())
    arcs = [(*arc, town.costs.get(town.site(arc), 1)) for arc in town.graph.edges]
    assert plan["cost"] == minimum_cut(arcs, town.sources, town.havens)
    assert plan["sealed"] and town.is_sealed(posts_of(town, plan))
    assert plan["informed_probability"] >= 0.8 - 1e-9


def fewest_posts(town):
    for size in range(len(town.sites) + 1):
        for sites in combinations(town.sites, size):
            if not town.is_sealed(dict.fromkeys(sites)):  # not even with no drive
                continue
            for own in product(town.stations or [None], repeat=size):
                fits = all(n <= (town.stations.get(s) or size) for s, n in Counter(own).items())
                if fits and town.is_sealed(dict(zip(sites, own, strict=True))):
                    return size
        if size >= sum(cars or 99 for cars in town.stations.values() or [99]):
            return None
    return None


@settings(max_examples=60)
@given(SEEDS, st.integers(1, 2), st.integers(0, 60), st.sampled_from([(), (None,), (1, 2), (2, 2)]))
def test_with_a_clock_it_equals_brute_force(seed, sources, delay, cars):
    town = random_town(seed, 7, 2, sources=sources)
    near = sorted(
        town.graph, key=lambda node: nx.shortest_path_length(town.graph, node, *town.havens)
    )
    town.delay, town.stations = delay, dict(zip(near, cars, strict=False))
    plan, fewest = cordon_of(town.case()), fewest_posts(town)
    assert plan["sealed"] == (fewest is not None) == town.is_sealed(posts_of(town, plan))
    if plan["sealed"]:
        assert len(plan["roadblocks"]) == fewest
    else:
        assert plan["open_routes"]


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 2))
def test_the_delay_that_it_names_would_do_and_a_second_more_would_not(seed, sources):
    town = random_town(seed, 14, 8, sources=sources)
    town.delay = 900
    late = cordon_of(town.case())
    assert (late["sealed"], late["informed_probability"]) == (False, 0)
    for extra, is_sealed in ((0, True), (1, False)):
        town.delay = late["cordon"]["delay_needed_s"] + extra
        assert town.is_sealed(dict.fromkeys(town.sites)) == is_sealed
        assert cordon_of(town.case())["sealed"] == is_sealed


def on_a_grid(**keys):
    corners = [0, 8, 72, 80]
    return Case(Scenario.from_dict({"evaders": [evader([40], corners)]} | keys), grid_network(9))


def test_a_budget_too_small_leaves_gaps_and_draws_the_ways_through_them():
    result = CordonRequest().result(on_a_grid(budget=3))
    assert (result.cordon.sealed, len(result.roadblocks), result.cordon.posts_needed) == (
        False,
        3,
        4,
    )
    assert [gap.cause for gap in result.cordon.gaps] == ["budget"]
    assert [route.line is not None for route in result.open_routes] == [True]


def test_the_cars_that_it_asks_for_would_do():
    def with_cars(cars):
        stations = [{"at": "node:40", "name": "Middle", "cars": cars}]
        return cordon_of(on_a_grid(response={"delay": 0, "stations": stations}))

    assert with_cars(1)["cordon"]["cars_needed"] == {"Middle": 3}
    assert [with_cars(cars)["sealed"] for cars in (3, 4)] == [False, True]


def test_each_ring_is_what_outside_then_gives():
    rings = cordon_of(on_a_grid())["cordon"]["rings"]
    assert rings
    for ring in rings:
        assert (
            len(cordon_of(on_a_grid(), outside_m=ring["outside_m"])["roadblocks"]) == ring["posts"]
        )


def test_a_way_with_no_site_is_never_called_sealed():
    town = random_town(3, 10, 6)
    path = nx.shortest_path(town.graph, *town.sources, *town.havens)
    town.excluded = [town.site(arc) for arc in pairwise(path)]
    plan = cordon_of(town.case())
    assert (plan["sealed"], plan["cordon"]["ways_without_site"]) == (False, 1)


def test_fixed_and_pinned_posts_count_and_a_fixed_camera_does_not():
    def new_posts(**rules):
        plan = cordon_of(on_a_grid(roadblocks=rules))
        assert plan["sealed"]
        return sum(not post["fixed"] for post in plan["roadblocks"])

    assert new_posts(fixed=["arc:40,41"]) == 3
    assert new_posts(fixed=[{"at": "arc:40,41", "sees": True}]) >= 4
    assert new_posts(pinned=["arc:40,41"]) == 4
    assert new_posts(pinned=["arc:3,4"]) == 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_on_malta_it_has_the_size_of_the_minimum_cut(real_data, seed):
    from benchmarks._cases import city_network
    from roadblock.network import metres_from

    network, junctions = city_network("malta")
    centre = np.random.default_rng(seed).choice(junctions)
    away = metres_from(network, network.geometry.lat[centre], network.geometry.lon[centre])
    inside, outside = junctions[away[junctions] < 700], junctions[abs(away[junctions] - 3300) < 300]
    # A bare graph, so that both sides have the same roads, and no turn is forbidden.
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    for node, (x, y) in enumerate(zip(network.geometry.lon, network.geometry.lat, strict=True)):
        graph.add_node(node, x=x, y=y)
    for tail, head, length in zip(network.tail, network.head, network.seconds, strict=True):
        graph.add_edge(int(tail), int(head), length=10 * length, travel_time=length)
    drivers = evader(inside.tolist(), outside.tolist(), haven_choice="nearest")
    keys = {"evaders": [drivers], "roadblocks": {"on": "direction"}}
    plan = roadblock.cordon(Scenario.from_dict(keys), graph=graph)
    arcs = [(tail, head, 1) for tail, head in graph.edges()]
    assert len(plan.roadblocks) == minimum_cut(arcs, inside.tolist(), outside.tolist()) > 1
    graph.remove_edges_from(
        tuple(map(int, arc)) for post in plan.to_dict()["roadblocks"] for arc in post["arcs"]
    )
    assert not nx.multi_source_dijkstra_path_length(graph, {*inside.tolist()}).keys() & {*outside}


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_the_spacing_and_is_as_cheap_as_the_integer_program(seed, monkeypatch):
    def ring():
        keys = {"evaders": [evader([30, 32, 49], [0, 8, 72, 80], model="typical")]}
        keys |= {
            "roadblocks": {"spacing": 500, "fixed": ["arc:30,31"]},
            "uncertainty": {"draws": 2000},
        }
        case = Case(Scenario.from_dict(keys), grid_network(9, seed=seed, one_way=0.3))
        return cordon_of(case)

    quick = ring()
    monkeypatch.setattr("roadblock.informed._cordon._MOST_BRANCHES", 0)
    assert (quick["cost"], quick["warnings"]) == (ring()["cost"], ring()["warnings"])
