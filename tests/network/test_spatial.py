from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from roadblock.network import Labels, bearing, points_along
from roadblock.network._spatial import metres_from
from tests.builders import grid_network, network_from_arcs
from tests.network.town import drawn, position, road, town


def bent(line):
    """Return one two-way street with a shape given in metres."""
    network = town(road([("a", *line.coords[0]), ("b", *line.coords[-1])]))
    points = shapely.get_coordinates(drawn(line.wkt))
    offsets = np.array([0, len(points)])
    return replace(network, geometry=replace(network.geometry, points=points, offsets=offsets))


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 300)), min_size=2, max_size=6))
def test_a_post_is_half_way_along_its_street(points):
    line = shapely.LineString(points)
    middle = line.interpolate(line.length / 2).coords[0] if line.length else points[0]
    posts = points_along(bent(line), [0, 0])
    assert posts == pytest.approx(np.array([position(*middle)[::-1]] * 2), abs=5e-7)


def test_a_bearing_is_that_of_travel():
    network = bent(shapely.LineString([(0, 0), (0, 300), (100, 300)]))
    headings = [
        bearing(network, 0, share, backward=back)
        for share, back in [(0.5, 0), (1, 0), (0.5, 1), (0, 1)]
    ]
    assert headings == pytest.approx([0, 90, 180, 180], abs=0.01)


def test_distances_agree_with_a_geodesic():
    network = grid_network(3)
    lon, lat = network.geometry.lon, network.geometry.lat
    expected = Geod(a=6_371_009, f=0).inv(np.full(9, -70.0), np.full(9, -30.0), lon, lat)[2]
    assert metres_from(network, -30, -70) == pytest.approx(expected)


def test_labels_name_the_cross_streets_looking_further_if_need_be():
    network = town(
        road([("a", 0, 0), ("b", 100, 0), ("c", 200, 0), ("d", 300, 0)], "Mill Lane"),
        road(["a", ("m", 0, 100)], "Main Street"),
        road(["d", ("q", 300, 100)], "Quay Road"),
        road(["b", ("y", 100, 50)]),
        road(["m", "q"], highway="primary_link"),
    )
    labels = {network.arc_id(a)[:2]: Labels(network).street(a) for a in range(network.arc_count)}
    assert labels["b", "c"] == "Mill Lane between Main Street and Quay Road"
    assert labels["c", "b"] == "Mill Lane between Quay Road and Main Street"
    assert labels["b", "y"] == "Side street off Mill Lane"
    assert labels["m", "q"] == "Slip road between Main Street and Quay Road"
    assert [Labels(network).junction(node) for node in (0, 2, 6)] == [
        "Main Street & Mill Lane",
        "Mill Lane, 100 m west of Quay Road",
        "Junction, 110 m north-east of Main Street & Mill Lane",
    ]


def test_labels_fall_back_on_nodes_where_there_is_no_map():
    network = network_from_arcs([("a", "b", 1), ("b", "c", 1)], names={("b", "c"): "Uplink"})
    assert [Labels(network).street(arc) for arc in (0, 1)] == ["a to b", "Uplink (b to c)"]
    assert Labels(network).junction(2) == "c"
