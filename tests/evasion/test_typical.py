"""The typical driver against a listing of routes, with costs that are worked out afresh here."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.markov import RouteChoice
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, modelled, planned


def typical(sources, havens, **keys):
    return {"evaders": [evader(sources, havens, model="typical", **keys)], "budget": 2}


def listed_routes(town, source, haven, size):
    """Return the probability of each route on a square town, as far as it first meets the haven."""
    routes, waiting = Counter(), [((), source, 0.0, None)]
    while waiting:
        route, node, cost, arrived = waiting.pop()
        if node == haven:
            arrived = arrived or route
            routes[arrived] += np.exp(-cost)
        ways = np.flatnonzero(town.tail == node).tolist()
        onward = [arc for arc in ways if not route or town.street[arc] != town.street[route[-1]]]
        for arc in ways:
            more = 0.045 * town.seconds[arc]
            if route:
                has_choice = len(onward) > 1
                is_straight = town.head[arc] - node == node - town.tail[route[-1]]
                more += 0.22 * has_choice + (
                    4.7 if arc not in onward else 1.1 * has_choice * (not is_straight)
                )
            if cost + more < 19:
                waiting.append(((*route, arc), town.head[arc], cost + more, arrived))
    return {route: weight / routes.total() for route, weight in routes.items()}


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_routes_are_as_likely_as_a_listing_says_and_each_haven_has_its_share(seed):
    town = grid_network(3, seed=seed, spacing_m=300)
    data = typical([seed % 4], [8])
    data["evaders"][0]["havens"] = [{"at": "node:8", "weight": 3}, "node:6"]
    getaways = modelled(town, data).getaways
    graph, routes = getaways.evaders[0].trips.graph, getaways.routes[0][1]
    drawn = Counter()
    for low, high, weight in zip(routes.indptr, routes.indptr[1:], routes.weight, strict=False):
        drawn[tuple(graph.arc[routes.link[low:high]].tolist())] += weight
    expected = Counter()
    for haven, share in ((8, 0.75), (6, 0.25)):
        expected.update({r: share * p for r, p in listed_routes(town, seed % 4, haven, 3).items()})
    for route in expected | drawn:
        error = np.sqrt(max(expected[route], 1e-4) / len(routes))
        assert drawn[route] == pytest.approx(expected[route], abs=4.5 * error)
    assert np.bincount(routes.haven, routes.weight) == pytest.approx([0.75, 0.25], abs=1e-12)


@given(st.integers(0, 10**6))
def test_the_weights_are_those_of_a_dense_inverse(seed):
    rng, size = np.random.default_rng(seed), 9
    tail, head = np.nonzero(rng.random((size, size)) < 0.3)
    tail, head = tail[head > 1], head[head > 1]
    cost = rng.uniform(2.5, 6, len(tail))
    choice, moves = RouteChoice(size, tail, head, cost, np.array([0, 1])), np.zeros((size, size))
    moves[tail, head] = np.exp(-cost)
    exact, scaled = np.linalg.inv(np.eye(size) - moves)[:2], choice.weights(np.array([0, 1]))
    # Each state has one scale, whichever the start.
    both = (exact > 1e-15).all(axis=0)
    assert choice.raised == 1 and np.array_equal(scaled > 0, exact > 1e-15)
    assert scaled[0, both] / scaled[1, both] == pytest.approx(exact[0, both] / exact[1, both])


def test_loops_of_tiny_arcs_raise_the_costs_and_say_so():
    clique = [(a, b, 0.01) for a in "abcde" for b in "abcde" if a != b]
    result = planned(
        network_from_arcs([("s", "a", 10), *clique, ("e", "t", 10)]), typical("s", "t")
    )
    assert result.capture_probability >= 0.96 - 1e-9
    assert "costs were raised" in " ".join(result.warnings)


def test_a_dense_grid_gives_finite_figures():
    result = planned(grid_network(40, spacing_m=12), typical([0], [1599]), "priority")
    assert 0.5 < result.capture_probability < 1 and result.evaders[0].detour < 2


def test_trips_of_many_hours_keep_their_odds_from_sources_far_apart():
    rows = [(i, i + 1, 60) for i in range(1000)] + [(1000, "t", 20), (1000, "t", 40)]
    result = planned(network_from_arcs(rows), typical([0, 990], "t"), "priority")
    assert result.flow_before[[0, 995]] == pytest.approx([0.5, 1])
    assert result.flow_before[1000] == pytest.approx(1 / (1 + np.exp(-0.9)), abs=0.01)


def test_a_haven_with_no_route_is_stranded_or_refused():
    network = network_from_arcs([("s", "t", 10), ("x", "s", 10)])
    result = planned(network, typical("s", "tx"))
    assert (result.capture_probability, result.stranded_probability) == pytest.approx((0.4, 0.5))
    with pytest.raises(InputError, match="no route leads there"):
        planned(network, typical("s", "x"))
    with pytest.raises(InputError, match="same junction"):
        planned(network, typical("s", "s"))


def test_more_drivers_cross_a_ring_by_the_road_that_leads_to_more():
    town = grid_network(9, spacing_m=300)
    data = typical([38], [0])
    data["evaders"][0]["havens"] = "beyond:450 m"
    result = planned(town, data, "priority")
    shares = {haven.name.split("by ")[1]: haven.share for haven in result.evaders[0].havens}
    assert sum(shares.values()) == pytest.approx(1)
    east, west = (result.flow_before[(town.tail == 38) & (town.head == node)] for node in (39, 37))
    assert east > 1.5 * west
