"""The routing graph against NetworkX on a graph of turns that is written out in full."""

from itertools import pairwise

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.network import AccessProfile, routing_graph
from roadblock.network._routing import StreetPoint
from tests.builders import grid_network, network_from_arcs


def random_case(seed):
    """Return a town, a profile, its open arcs, and every allowed turn as (from, to)."""
    rng, town = np.random.default_rng(seed), grid_network(4, one_way=0.3, seed=seed)
    arcs = [a for a in range(town.arc_count) if seed % 3 or rng.random() > 0.1]
    turns = [(a, b) for a in arcs for b in arcs if town.head[a] == town.tail[b]]
    banned = frozenset(turn for turn in turns if seed % 2 and rng.random() < 0.3)
    profile = AccessProfile(None, frozenset(range(town.arc_count)) - set(arcs), banned)
    return town, profile, arcs, [turn for turn in turns if turn not in banned]


def times_at_ends(town, turns, first):
    """Return the least time to the end of each arc, given the time at the ends of the first."""
    graph = networkx.DiGraph()
    graph.add_node("start")
    graph.add_weighted_edges_from((a, b, town.seconds[b]) for a, b in turns)
    graph.add_weighted_edges_from(("start", a, seconds) for a, seconds in first.items())
    found = networkx.single_source_dijkstra_path_length(graph, "start")
    return np.array([found.get(arc, np.inf) for arc in range(town.arc_count)])


@given(st.integers(0, 10**6))
def test_times_and_routes_keep_to_the_profile(seed):
    town, profile, arcs, turns = random_case(seed)
    graph, table = routing_graph(town, profile), np.empty((16, 16))
    for source in range(16):
        ends = times_at_ends(
            town, turns, {a: town.seconds[a] for a in arcs if town.tail[a] == source}
        )
        table[source] = [ends[town.head == node].min(initial=np.inf) for node in range(16)]
        table[source, source] = 0
        assert graph.time_from(source) == pytest.approx(table[source])
        assert graph.time_along(source, 0.5) == pytest.approx((ends - town.seconds / 2)[graph.arc])
    assert graph.time_to(np.array([3, 12])) == pytest.approx(table[:, [3, 12]].min(axis=1))

    tree = graph.routes_from(5, graph.seconds)
    assert tree.cost == pytest.approx(table[5])
    for node in np.flatnonzero(np.isfinite(table[5])):
        route = graph.arc[tree.edges_to(node)].tolist()
        assert town.seconds[route].sum() == pytest.approx(table[5, node])
        assert set(pairwise(route)) <= set(turns)
        assert [5, *town.head[route]] == [*town.tail[route], node]


@given(st.integers(0, 10**6), st.sampled_from([0, 0.25, 0.5, 0.9, 1]))
def test_a_point_along_a_street_is_left_in_each_direction_that_is_open(seed, share):
    town, profile, arcs, turns = random_case(seed)
    graph, arc = routing_graph(town, profile), seed % town.arc_count
    passed = {
        a: share if a == arc else 1 - share for a in arcs if town.street[a] == town.street[arc]
    }
    ends = times_at_ends(
        town, turns, {a: (1 - done) * town.seconds[a] for a, done in passed.items()}
    )
    middles = np.full(town.arc_count, np.inf)
    for came, goes in turns:
        middles[goes] = min(middles[goes], ends[came] + town.seconds[goes] / 2)
    for own, done in passed.items():
        if done <= 0.5:
            middles[own] = (0.5 - done) * town.seconds[own]
    found = graph.time_along(StreetPoint(town.street[arc], arc, share), 0.5)
    assert found == pytest.approx(middles[graph.arc])


def test_a_banned_turn_sends_a_car_round_the_block():
    rows = [("s", "x", 1), ("x", "t", 1), ("x", "a", 5), ("a", "x", 5)]
    network = network_from_arcs(rows)
    assert routing_graph(network).time_from(0)[2] == 2
    assert (
        routing_graph(network, AccessProfile(banned_turns=frozenset({(0, 1)}))).time_from(0)[2]
        == 12
    )
