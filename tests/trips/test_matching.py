"""The matcher, on routes that are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._cases import city_network
from benchmarks._drawn_trips import drawn_routes, logged, recovered
from roadblock import InputError
from roadblock.network import metres_from
from roadblock.trips import Recording, Trip, matched
from tests.builders import grid_network, network_from_arcs


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([1, 5, 15]), st.sampled_from([(48, 11), (-70, 150)]))
def test_noisy_routes_are_recovered_with_their_times(seed, every_s, corner):
    town = grid_network(8, seed=seed, one_way=0.3, corner=corner)
    routes = drawn_routes(town, 30, seed)
    trips = matched(Recording("log", logged(town, routes, every_s, 6, seed)), town)
    found, added = recovered(trips, routes)
    assert found > 0.96 and added < 0.03
    for path in trips.paths:
        graph, taken = trips.streets.graph, town.seconds[routes[path.number]].sum()
        assert (graph.head[path.edges[:-1]] == graph.tail[path.edges[1:]]).all()
        assert trips.seconds(path, path.position[[0, -1]]) == pytest.approx([0, taken], abs=5)


def test_on_real_streets():
    city, junctions = city_network("coquimbo")
    near = junctions[metres_from(city, -29.91, -71.25)[junctions] < 2500]
    routes = drawn_routes(city, 80, 0, near)
    found, added = recovered(matched(Recording("log", logged(city, routes, 15, 10)), city), routes)
    assert found > 0.95 and added < 0.05


def test_a_drive_against_a_one_way_street_is_no_drive_round_the_block():
    town = grid_network(5, one_way=1.0)
    ahead = max(drawn_routes(town, 20, 0), key=len)
    (trip,) = logged(town, [ahead], 10, 3)
    trips = matched(Recording("log", [replace(trip, points=trip.points[::-1])]), town)
    streets = trips.streets.graph.street[trips.paths[0].edges].tolist()
    assert set(town.street[ahead]) <= set(streets) and len(streets) <= len(ahead) + 2


def test_trips_off_the_map_or_across_a_hole_in_it_are_counted():
    spots = {node: (48, 11 + 0.01 * east) for node, east in enumerate([0, 1, 1.1, 2])}
    rows = [(0, 1, 60), (1, 2, 6), (2, 3, 54)]
    whole, broken = (network_from_arcs(own, positions=spots) for own in (rows, rows[::2]))
    across, short = logged(whole, [np.arange(3), np.arange(1)], 5, 0)
    away = replace(short, points=short.points + 0.01)
    trips = matched(Recording("log", [across, away, short]), broken)
    assert [path.number for path in trips.paths] == [2]
    assert (trips.count, trips.recording.dropped) == (3, {"off_the_map": 1, "no_route": 1})
    with pytest.raises(InputError, match="no trip that can be used: 1 off the map"):
        matched(Recording("log", [away]), whole)
    with pytest.raises(InputError, match="no coordinates"):
        matched(Recording("log", [short]), network_from_arcs(rows))


@pytest.mark.parametrize("turns_at_m", [450, 700, 1300])
def test_a_car_may_turn_round_anywhere(turns_at_m):
    spots = {node: (48, 11 + metres / 74_404) for node, metres in enumerate([0, 300, 1900])}
    road = network_from_arcs([(0, 1, 30), (1, 0, 30), (1, 2, 160), (2, 1, 160)], positions=spots)
    out = np.append(np.arange(50, turns_at_m - 30, 100), turns_at_m)
    east = np.append(out, out[-2::-1])
    points = np.column_stack([11 + east / 74_404, np.full(len(east), 48.0)])
    trips = matched(Recording("log", [Trip("", points, 10.0 * np.arange(len(east)))]), road)
    (path,) = trips.paths
    driven = path.total(trips.streets.metres, path.position[-1:])
    assert driven == pytest.approx([2 * (turns_at_m - 50)], abs=2)
    assert trips.line(path, path.position[-1])[:, 0].max() == pytest.approx(points[:, 0].max())
