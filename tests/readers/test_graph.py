import copy
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely

from roadblock.common import InputError
from roadblock.readers import load_network
from tests.readers.street_data import (
    arcs,
    both_ways,
    load,
    node,
    refusal,
    row_of_nodes,
    said,
    scenario,
    times,
    way,
    write_osm,
)

CITY = Path(__file__).parents[2] / "scenarios/coquimbo.graphml.gz"


def read(graph, **settings):
    return load_network(scenario(**settings), graph=graph)


def graph_of(*edges):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((id_, {"x": id_ / 1000, "y": 0.0}) for id_ in (1, 2, 3))
    graph.add_edges_from(edges)
    return graph


def saved(graph, path):
    ox.save_graphml(graph, path)
    return path


def directions(network):
    return [arc[:2] for arc in arcs(network)]


@pytest.fixture
def extract(tmp_path):
    return write_osm(
        tmp_path / "town.osm",
        *row_of_nodes(4),
        *(node(5, 2, 1), node(6, 3, 1), node(7, 2.5, -1), node(8, 5, 0), node(9, 1, 1)),
        way(1, [1, 2, 3, 4], {"name": "High Street", "maxspeed": "30 mph"}),
        way(2, [3, 6, 5, 2], {"oneway": "yes"}),
        way(3, [2, 7, 3], {"name": "Bend"}),
        way(4, [1, 9], {"oneway": "-1", "name": "Back Lane"}),
        way(5, [4, 8], {"highway": "footway"}),
    )


@pytest.fixture
def town(extract):
    graph = ox.graph_from_xml(extract, simplify=False)
    return ox.simplify_graph(graph, edge_attrs_differ=["osmid"])


def assert_same_streets(network, other):
    assert directions(network) == directions(other)
    assert [a[2] for a in arcs(network)] == pytest.approx([a[2] for a in arcs(other)], rel=1e-3)
    assert network.street_count == other.street_count


def test_a_graph_gets_the_rules_of_an_extract(town, extract):
    assert_same_streets(read(town), load(extract))


def test_a_users_graph_is_left_as_it_was(town):
    before = copy.deepcopy(town)
    read(town, speeds={"residential": 20})
    assert nx.utils.graphs_equal(town, before)


def test_arcs_keep_the_graphs_keys():
    network = read(graph_of((1, 2, 4, {"travel_time": 9}), (1, 2, 2, {"travel_time": 5})))
    found = {network.arc_id(arc): network.seconds[arc] for arc in range(2)}
    assert found == {(1, 2, 4): 9, (1, 2, 2): 5}


@pytest.mark.parametrize("name", ["a.graphml", "a.graphml.gz", "a.gpkg"])
def test_graphml_is_read_by_its_content(town, tmp_path, name):
    assert arcs(load(saved(town, tmp_path / name))) == arcs(read(town))


def test_a_projected_graph_is_placed_in_degrees(town, tmp_path):
    network = load(saved(ox.project_graph(town), tmp_path / "a.graphml"))
    assert network.geometry.lon == pytest.approx(read(town).geometry.lon, abs=1e-8)
    assert_same_streets(network, read(town))


def test_a_consolidated_graphs_streets_end_at_their_junctions(town):
    network = read(ox.consolidate_intersections(ox.project_graph(town), tolerance=5))
    starts = np.array([network.shape(arc)[0, 0] for arc in range(network.arc_count)])
    assert (starts == network.geometry.lon[network.tail]).all()
    assert network.street_count == read(town).street_count


@pytest.mark.parametrize(
    "crs", ["{'init': 'epsg:4326'}", "+init=epsg:4326", "+proj=longlat +datum=WGS84 +no_defs"]
)
def test_old_spellings_of_the_crs(town, tmp_path, crs):
    town.graph["crs"] = crs
    assert load(saved(town, tmp_path / "a.graphml")).geometry.lon.max() == pytest.approx(0.004)


@pytest.mark.parametrize("directed", [True, False])
def test_a_geopackage_keeps_the_directions(town, tmp_path, directed):
    ox.save_graph_geopackage(town, tmp_path / "a.gpkg", directed=directed)
    assert_same_streets(load(tmp_path / "a.gpkg"), read(town))


def test_a_graphs_edges_as_a_shapefile(town, tmp_path):
    edges = ox.graph_to_gdfs(ox.convert.to_undirected(town), nodes=False)
    edges.to_file(tmp_path / "edges.shp")
    assert_same_streets(load(tmp_path / "edges.shp"), read(town))


def test_an_undirected_graph_keeps_directions_that_it_recorded(town, tmp_path):
    undirected = ox.convert.to_undirected(town)
    assert_same_streets(load(saved(undirected, tmp_path / "a.graphml")), read(town))


def test_an_undirected_graph_without_them_is_two_way_with_a_warning(town, tmp_path):
    network = load(saved(town.to_undirected(), tmp_path / "a.graphml"))
    assert network.arc_count == 2 * network.street_count
    assert "read as two-way" in " ".join(network.warnings)


def test_a_gephi_file_is_said_to_have_no_coordinates(town, tmp_path):
    for _, data in town.nodes(data=True):
        data.clear()
    assert "no coordinates" in refusal(saved(town, tmp_path / "a.graphml"))


def test_a_graph_of_times_alone_is_not_a_map():
    network = read(nx.DiGraph([("a", "b", {"travel_time": 3})]))
    assert (times(network), network.geometry) == ({("a", "b"): 3}, None)


def test_metres_labelled_as_degrees_are_recovered_or_explained(town, tmp_path):
    projected = ox.project_graph(town)
    crs, projected.graph["crs"] = str(projected.graph["crs"]), "epsg:4326"
    for _, data in projected.nodes(data=True):
        data.pop("lon", None)
    path = saved(projected, tmp_path / "a.graphml")
    assert '"WGS 84"' in refusal(path)
    assert "network.crs" in refusal(path)
    assert load(path, crs=crs).geometry.lon.max() == pytest.approx(0.004)
    for id_, data in projected.nodes(data=True):
        data.update(lon=town.nodes[id_]["x"], lat=town.nodes[id_]["y"])
    assert read(projected).geometry.lon.max() == pytest.approx(0.004)


def test_lists_give_the_same_street_in_any_order():
    lists = {"name": ["B", "A"], "highway": ["residential", "primary"], "maxspeed": ["60", "30"]}
    one = read(graph_of((1, 2, lists | {"length": 100})))
    other = read(graph_of((1, 2, {k: str(v[::-1]) for k, v in lists.items()} | {"length": "100"})))
    assert one.digest == other.digest
    assert one.seconds == pytest.approx([3.6 * (50 / 60 + 50 / 30)])
    assert (one.names, one.highways) == (["", "A / B"], ["", "primary"])


def test_an_edge_that_is_partly_a_path_is_not_driven():
    network = read(graph_of((1, 2, {}), (2, 3, {"highway": ["residential", "steps"]})))
    assert list(times(network)) == [(1, 2)]


def test_travel_time_is_used_as_it_is_and_gaps_are_filled(tmp_path):
    graph = graph_of(
        (1, 2, {"travel_time": "7.5", "maxspeed": "10", "oneway": "yes", "risk": "high"}),
        (2, 1, {"travel_time": 0}),
        (2, 3, {"travel_time": float("nan"), "speed_kph": 36, "length": 100}),
    )
    network = load(saved(graph, tmp_path / "a.graphml"))
    assert times(network) == pytest.approx({(1, 2): 7.5, (2, 1): 0.01, (2, 3): 10})


def test_an_untagged_motorway_is_one_way(tmp_path):
    path = write_osm(tmp_path / "a.osm", *row_of_nodes(2), way(1, [2, 1], {"highway": "motorway"}))
    network = read(ox.graph_from_xml(path))
    assert list(times(network)) == [(2, 1)]
    assert "oneway=no" in " ".join(network.warnings)


def test_carriageways_between_the_same_junctions_are_two_streets():
    bend = shapely.LineString([(0.002, 0), (0.0015, 0.001), (0.001, 0)])
    graph = graph_of((1, 2, {"oneway": True}), (2, 1, {"oneway": True, "geometry": bend}))
    assert read(graph).street_count == 2


def test_a_graph_can_be_cut():
    network = read(graph_of(*both_ways((1, 2), (2, 3))), bbox=[0, -1, 0.0015, 1])
    assert sorted(times(network)) == both_ways((1, 2))
    assert network.node_ids[network.exits].tolist() == [2]


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (geopandas.GeoDataFrame(), "Pass an OSMnx"),
        (nx.MultiDiGraph(), "no roads"),
        (graph_of((1, 2, {"travel_time": -1})), "negative travel_time"),
        (graph_of((1, 9, {})), "node 9"),
    ],
)
def test_a_bad_graph_is_refused(graph, words):
    with pytest.raises(InputError, match=words):
        read(graph)


def test_truncated_graphml_is_refused(town, tmp_path):
    path = saved(town, tmp_path / "a.graphml")
    path.write_bytes(path.read_bytes()[:-200])
    assert "cut short" in refusal(path)


def test_the_bundled_city_is_an_osmnx_graph():
    graph, network = ox.load_graphml(CITY), load(CITY)
    assert {network.arc_id(arc) for arc in range(network.arc_count)} == set(graph.edges)
    assert network.node_count > 15_000
    assert "OpenStreetMap" in network.credit
    assert "AequilibraE" in network.credit


def test_piedmonts_two_files_give_the_same_directions(real_data):
    graphml = real_data / "osmnx/piedmont_1.1.1.graphml"
    assert directions(load(graphml)) == sorted(ox.load_graphml(graphml).edges())
    assert arcs(load(real_data / "osmnx/piedmont.gpkg")) == arcs(load(graphml))


@pytest.mark.parametrize(
    ("name", "lat", "lon", "words"),
    [
        ("lower_manhattan_0x.graphml", 40.73, -74.0, "GraphML"),
        ("newtownards_1.9.4_utm_consolidated.graphml", 54.59, -5.69, "UTM zone 30N"),
        ("meudon_1.9.3_undirected.graphml", 48.81, 2.24, "read as two-way"),
        ("rio_projected_bad_crs.gpkg", -23.0, -43.36, "UTM zone 23"),
        ("graphml_misnamed.gpkg", 56.02, 92.79, "GraphML"),
    ],
)
def test_real_graphs_land_in_their_towns(real_data, name, lat, lon, words):
    network = load(real_data / "osmnx" / name)
    centre = network.geometry.lat.mean(), network.geometry.lon.mean()
    assert centre == pytest.approx((lat, lon), abs=0.03)
    assert words in said(network)


def test_the_real_gephi_file(real_data):
    assert "no coordinates" in refusal(real_data / "osmnx/piedmont_gephi.graphml")
