import pickle
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.network import points_along
from roadblock.network._spatial import metres_from
from tests.builders import grid_network, network_from_arcs
from tests.network.town import at, block, found, ids, position, refusal, road, town

TOWN = town(*block())
MOTORWAY = road(
    ["00", ("on", -150, 100), ("mid", -150, 300), ("off", -150, 500), "03"], "M1", "motorway", True
)


def source(network, place, haven="node:33"):
    return ids(network, found(network, place, haven).sources[0])[0]


def haven(network, place, source="node:00"):
    return ids(network, found(network, source, place).havens[0])[0]


def test_weights_are_relative_and_places_keep_their_names():
    places = found(TOWN, [{"at": at(210, 390), "name": "Bank", "weight": 3}, "node:01"])
    bank, other = pickle.loads(pickle.dumps(places)).sources[0]
    assert ids(TOWN, [bank, other]) == ["12", "01"]
    assert (bank.name, bank.weight, other.name, other.weight) == ("Bank", 0.75, "node:01", 0.25)
    assert bank.distance_m == pytest.approx(10, abs=0.1) and not places.warnings


@given(st.floats(-100, 1100), st.floats(-100, 1100))
def test_a_point_in_town_lands_on_the_nearest_junction(east, north):
    network = grid_network()
    (place,) = found(network, at(east, north), "node:0").sources[0]
    metres = metres_from(network, *position(east, north))
    assert metres[place.nodes[0]] == pytest.approx(metres.min(), abs=0.01)


@given(st.integers(0, 50), st.lists(st.floats(0, 700), min_size=4, max_size=4))
def test_among_one_way_streets_the_trip_can_always_be_made(seed, xy):
    network = grid_network(8, spacing_m=100, seed=seed, one_way=0.6)
    places = found(network, at(*xy[:2]), at(*xy[2:]))
    graph = nx.DiGraph(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    assert nx.has_path(graph, places.sources[0][0].nodes[0], places.havens[0][0].nodes[0])


def test_a_point_off_the_map_is_a_warning_then_an_error():
    assert not found(TOWN, at(-240, 0)).warnings
    (warning,) = found(TOWN, at(-260, 0)).warnings
    assert "evaders[1].sources[1]" in warning and "260 m" in warning
    assert "2.1 km from the nearest street" in refusal(TOWN, at(-2100, 0))


def test_longitude_first_is_an_error_that_offers_the_swap():
    message = refusal(TOWN, "11.0, 48.001")
    assert "from Column 0" in message and 'Write latitude first: "48.001, 11.0"' in message
    assert '"48.001, 11.0"' in refusal(TOWN, "48.001, -11.0")


def test_a_point_on_a_long_road_lands_on_that_road():
    network = town(*block(), road(["30", ("far", 9000, 0)]), road(["33", ("farm", 5000, 900)]))
    places = found(network, at(5000, 5))
    ((bank,),) = places.sources
    assert points_along(network, [bank.point.street], bank.point.share)[0] == pytest.approx(
        position(5000, 0)[::-1]
    )
    assert bank.distance_m == pytest.approx(5, abs=0.01) and not places.warnings


def test_a_bank_beside_a_motorway_is_not_on_it_but_a_car_can_be():
    network = town(*block(), MOTORWAY)
    assert source(network, at(-120, 310)) == "02"
    assert source(network, at(-152, 320)) == "mid"


def test_a_one_way_stub_is_used_only_in_the_direction_that_works():
    out = road(["00", ("out", -90, 0), ("end", -180, 0)], one_way=True)
    into = road([("start", -180, 600), ("in", -90, 600), "03"], one_way=True)
    network = town(*block(), out, into)
    assert (source(network, at(-90, 0)), haven(network, at(-90, 0))) == ("00", "out")
    assert (source(network, at(-90, 600)), haven(network, at(-90, 600))) == ("in", "03")
    assert source(network, "node:end") == "end"
    stations = found(network, response={"stations": at(-90, 0)}).stations
    assert ids(network, stations) == ["00"]


def test_a_fragment_is_left_unless_the_whole_trip_is_on_it():
    network = town(*block(), road([("a", -100, 0), ("b", -100, 200)]))
    assert source(network, at(-100, 0)) == "00"
    assert source(network, at(-100, 0), at(-100, 200)) == "a"


def test_a_place_is_never_pulled_across_the_water():
    network = town(*block(size=6), *block("i", 1200, 3), road([("a", -900, 0), ("b", -900, 99)]))
    assert source(network, at(1190, 0)) == "i00"
    assert source(network, at(-900, 0)) == "a"


def test_stations_get_distinct_names_and_keep_their_cars():
    stations = [{"at": f"node:{node}", "name": "Patrol", "cars": 2} for node in ("00", "10", "11")]
    places = found(TOWN, response={"stations": [*stations, "node:22"]})
    assert [(each.name, each.cars) for each in places.stations] == [
        ("Patrol, Column 0", 2),
        ("Patrol, Column 1 (1)", 2),
        ("Patrol, Column 1 (2)", 2),
        ("node:22", None),
    ]


def test_beyond_is_left_for_the_model():
    (ring,) = found(TOWN, havens="beyond:2 km").havens[0]
    assert (ring.beyond_m, len(ring.nodes), ring.weight) == (2000, 0, 1)


def test_exits_are_the_cut_roads_that_the_sources_can_reach():
    roads = [
        road(["31", ("e", 900, 200)], "Quay Road"),
        road([("in", -300, 0), "00"], one_way=True),
    ]
    network = town(*block(), *roads, road([("a", 0, 900), ("b", 0, 999)]))
    cut = np.flatnonzero(np.isin(network.node_ids, ["e", "in", "b"]))
    places = found(replace(network, exits=cut), havens="exits")
    assert [(each.name, each.weight) for each in places.havens[0]] == [
        ("Exit east by Quay Road", 1)
    ]
    assert not places.warnings


def test_exits_are_otherwise_the_main_roads_that_end_at_the_edge():
    network = town(
        *block(size=6),
        road([("w", -400, 400), "02"], highway="primary"),
        road(["52", ("e", 1400, 400)], highway="secondary"),
        road(["25", ("close", 400, 1200)]),
        road(["22", ("inner", 500, 500)], highway="primary"),
    )
    places = found(network, havens="exits")
    assert ids(network, places.havens[0]) == ["e", "w"] and "check them" in places.warnings[0]
    assert "finds no road that leaves" in refusal(TOWN, havens="exits")


def test_a_network_that_is_not_a_map_has_only_nodes():
    network = network_from_arcs([("Depot", "b", 1)])
    assert found(network, "node:Depot", "node:b").sources[0][0].lat is None
    assert 'nearest ids are "Depot"' in refusal(network, "node:depot", "node:b")
    for place in ("1, 2", "exits", "beyond:1 km", "amenity=bank", "address:Ely"):
        assert "has no coordinates" in refusal(network, "node:Depot", place)


@pytest.mark.parametrize("written", ["99", "x", "9" * 19, "9" * 30])
def test_an_unknown_node_is_an_error(written):
    assert f'no node "{written}"' in refusal(grid_network(), f"node:{written}", "node:0")


def test_coordinates_are_located_without_the_heavy_libraries(pytestconfig):
    code = (
        "import sys; from tests.network.town import *; found(town(*block()), at(5, 5)); "
        "sys.exit(bool({'pandas', 'geopandas', 'pyproj', 'osmnx', 'osmium'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=pytestconfig.rootpath)
