"""The routing graph against NetworkX on a graph of whole histories that is written out in full."""

from dataclasses import replace

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.network import AccessProfile, StreetPoint, routing_graph
from tests.builders import grid_network, network_from_arcs

POLICE = AccessProfile(obeys_turns=True, is_police=True)


def random_town(seed):
    """Return a town with banned runs of two and three arcs, and with arcs for the police alone."""
    rng, town = np.random.default_rng(seed), grid_network(4, one_way=0.3, seed=seed)
    after = [np.flatnonzero(town.tail == node).tolist() for node in town.head]
    turns = [[a, b] for a in range(town.arc_count) for b in after[a]]
    banned = [turn for turn in turns if rng.random() < 0.2]
    banned += [[a, b, c] for a, b in turns for c in after[b] if rng.random() < 0.15]
    police_only = rng.random(town.arc_count) < 0.1
    return replace(
        town, banned_turns=banned[::2], banned_for_police=banned, police_only=police_only
    )


def times_at_ends(town, arcs, banned, first):
    """Return the least time to the end of each arc, given the time at the ends of the first."""
    graph = networkx.DiGraph()
    graph.add_node("start")
    graph.add_weighted_edges_from(("start", (None, a), seconds) for a, seconds in first.items())
    graph.add_weighted_edges_from(
        ((a, b), (b, c), town.seconds[c])
        for b in arcs
        for c in arcs
        if town.head[b] == town.tail[c] and [b, c] not in banned
        for a in (None, *(a for a in arcs if town.head[a] == town.tail[b]))
        if [a, b, c] not in banned
    )
    ends = np.full(town.arc_count, np.inf)
    for state, seconds in networkx.single_source_dijkstra_path_length(graph, "start").items():
        if state != "start":
            ends[state[1]] = min(ends[state[1]], seconds)
    return ends


def at_nodes(town, ends):
    return np.array([ends[town.head == node].min(initial=np.inf) for node in range(16)])


def least_by_node(graph, time):
    return np.array([time[graph.with_copies(np.array([node]))].min() for node in range(16)])


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_times_and_routes_keep_to_the_profile(seed, is_police, obeys):
    town, source = random_town(seed), seed % 16
    graph = routing_graph(town, AccessProfile(obeys_turns=obeys, is_police=is_police))
    arcs = [arc for arc in range(town.arc_count) if is_police or not town.police_only[arc]]
    banned = (town.banned_for_police if is_police else town.banned_turns) if obeys else []
    first = {a: town.seconds[a] for a in arcs if town.tail[a] == source}
    expected = at_nodes(town, times_at_ends(town, arcs, banned, first))
    expected[source] = 0
    assert least_by_node(graph, graph.time_from(source)) == pytest.approx(expected)
    assert graph.time_to(graph.with_copies(np.array([5])))[source] == pytest.approx(expected[5])

    tree = graph.routes_from(source, graph.seconds)
    for node in np.flatnonzero(np.isfinite(tree.cost)):
        route = graph.arc[tree.edges_to(node)].tolist()
        assert town.seconds[route].sum() == pytest.approx(tree.cost[node])
        assert not any(route[i : i + n] in banned for i in range(len(route)) for n in (2, 3))
        assert [source, *town.head[route]] == [*town.tail[route], graph.node[node]]


@given(st.integers(0, 10**6), st.sampled_from([0.01, 0.25, 0.5, 0.9]))
def test_a_point_is_left_in_each_direction_and_other_points_change_nothing(seed, share):
    town = random_town(seed)
    own = StreetPoint(seed % town.street_count, share)
    others = [StreetPoint(street, 0.3) for street in range(0, town.street_count, 2)]
    graph = routing_graph(town, POLICE, [own, *others])
    first = {
        arc: (share if town.backward[arc] else 1 - share) * town.seconds[arc]
        for arc in np.flatnonzero(town.street == own.street).tolist()
    }
    ends = times_at_ends(town, range(town.arc_count), town.banned_for_police, first)
    found = least_by_node(graph, graph.time_from(graph.node_at(own)))
    assert found == pytest.approx(at_nodes(town, ends))


def test_a_banned_turn_sends_a_car_round_the_block():
    network = network_from_arcs([("s", "x", 1), ("x", "t", 1), ("x", "a", 5), ("a", "x", 5)])
    network = replace(network, banned_for_police=[[0, 1]])
    assert routing_graph(network).time_from(0)[2] == 2
    assert routing_graph(network, POLICE).time_from(0)[2] == 12
