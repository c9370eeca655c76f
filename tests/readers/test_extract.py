import bz2
import gzip
import json
from itertools import pairwise

import networkx as nx
import numpy as np
import osmium
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.network import great_circle_m
from roadblock.readers.streets import _size
from tests import services
from tests.readers.street_data import (
    STEP_M,
    arcs,
    both_ways,
    load,
    node,
    refusal,
    row_of_nodes,
    said,
    times,
    way,
    write_osm,
)

STEP_S = STEP_M / 30 * 3.6


@pytest.fixture
def read(tmp_path):
    return lambda *elements, **keys: load(write_osm(tmp_path / "a.osm", *elements), **keys)


@pytest.fixture
def cross(tmp_path):
    elements = [*row_of_nodes(5), node(6, 3, 1), node(7, 3, -1)]
    return write_osm(tmp_path / "x.osm", *elements, way(1, [1, 2, 3, 4, 5]), way(2, [6, 3, 7]))


def converted(source, target, kind):
    with osmium.SimpleWriter(osmium.io.File(str(target), kind)) as writer:
        for element in osmium.FileProcessor(source).with_locations():
            if element.is_way() or "locations_on_ways" not in kind:
                writer.add(element)
    return target


def exits(network):
    return sorted(network.node_ids[network.exits])


def test_ways_are_split_at_junctions_and_nowhere_else(cross):
    network = load(cross)
    assert sorted(times(network)) == both_ways((1, 3), (3, 5), (6, 3), (3, 7))
    assert times(network)[1, 3] == pytest.approx(2 * STEP_S)
    assert network.street_count == 4
    assert network.exits is None
    assert "OpenStreetMap" in network.credit


@pytest.mark.parametrize(
    "kind", ["pbf", "osm.gz", "osm.bz2", "pbf,locations_on_ways=true", "osm,locations_on_ways=true"]
)
def test_every_packing_is_read_by_its_content(cross, tmp_path, kind):
    assert arcs(load(converted(cross, tmp_path / "misnamed.gpkg", kind))) == arcs(load(cross))


def test_a_saved_overpass_reply_is_read(tmp_path):
    path = tmp_path / "export.json"
    path.write_text(json.dumps({"elements": services.town()}))
    assert load(path).street_count == 2 * 7 * 6


def test_footways_railways_and_closed_roads_are_left_out(read):
    network = read(
        *row_of_nodes(5),
        way(1, [1, 2]),
        way(2, [2, 3], {"highway": "footway"}),
        way(3, [2, 4], {"motor_vehicle": "no"}),
        '<way id="4"><nd ref="2"/><nd ref="5"/><tag k="railway" v="rail"/></way>',
    )
    assert sorted(times(network)) == both_ways((1, 2))
    assert "1 not for cars, 1 private or closed" in said(network)


def test_a_street_runs_on_across_a_change_of_speed_and_its_times_add_up(read):
    network = read(*row_of_nodes(3), way(1, [1, 2]), way(2, [3, 2], {"maxspeed": "60"}))
    assert times(network) == pytest.approx({(1, 3): 1.5 * STEP_S, (3, 1): 1.5 * STEP_S})
    assert sorted(network.shape(0)[:, 0]) == [0.001, 0.002, 0.003]


@pytest.mark.parametrize("change", [{"name": "B"}, {"highway": "primary"}, {"oneway": "yes"}])
def test_a_street_ends_where_its_name_class_or_direction_changes(read, change):
    assert read(*row_of_nodes(3), way(1, [1, 2]), way(2, [2, 3], change)).street_count == 2


def test_a_way_drawn_against_its_traffic(read):
    network = read(*row_of_nodes(2), way(1, [1, 2], {"oneway": "-1"}))
    assert list(times(network)) == [(2, 1)]
    assert network.shape(0)[:, 0].tolist() == [0.002, 0.001]


def test_a_gap_is_never_joined_across(read):
    network = read(*row_of_nodes(4), way(1, [1, 2, 99, 3, 4]))
    assert sorted(times(network)) == both_ways((1, 2), (3, 4))
    assert exits(network) == [2, 3]
    assert "1 way with missing nodes" in said(network)
    assert "2 disconnected parts" in " ".join(network.warnings)


def test_ways_with_fewer_than_two_nodes_are_counted(read):
    network = read(*row_of_nodes(2), way(1, [1, 1, 2]), way(2, [1]), way(3, []))
    assert network.arc_count == 2
    assert "2 with fewer than two nodes" in said(network)


def test_an_edited_file_is_read_as_its_editor_meant(read):
    network = read(
        way(-1, [2, -1], {"name": "New"}, 'action="modify"'),
        way(5, [2, 3], extra="action='delete'"),
        way(4, [1, 2]),
        node(-1, 2, 1),
        *reversed(row_of_nodes(3)),
    )
    assert times(network) == pytest.approx(dict.fromkeys(both_ways((1, 2), (2, -1)), STEP_S))


def test_a_road_mapped_twice_is_one_street(read):
    ways = [way(1, [1, 2, 3], {"oneway": "yes"}), way(2, [3, 2, 1], {"oneway": "yes"})]
    network = read(*row_of_nodes(3), *ways, ways[0])
    assert (network.street_count, sorted(times(network))) == (1, both_ways((1, 3)))


def test_a_bollard_breaks_a_road(read):
    nodes = [node(1, 0, 0), node(2, 1, 0), node(3, 1.1, 0, {"barrier": "bollard"}), node(4, 2, 0)]
    assert sorted(times(read(*nodes, way(1, [1, 2, 3, 4])))) == both_ways((1, 2), (3, 4))


@pytest.mark.parametrize(
    "name", ["Triq il-Ħamrun, 5% =x", "улица\n%20%", "大通り 😀", "a,highway=b"]
)
def test_a_name_comes_through_whole(read, name):
    assert read(*row_of_nodes(2), way(1, [1, 2], {"name": name})).names == ["", name]


def test_speeds_and_service_roads_can_be_set(read):
    elements = [*row_of_nodes(2), way(1, [1, 2], {"highway": "service"})]
    network = read(*elements, service_roads=True, speeds={"service": "15 km/h"})
    assert times(network)[1, 2] == pytest.approx(2 * STEP_S)
    assert not network.speed_assumed.any()


def test_a_mistyped_class_is_refused(cross):
    assert '"residential"' in refusal(cross, speeds={"residental": 20})


def test_the_share_of_assumed_speeds_is_reported(read):
    ways = [way(1, [1, 2], {"name": "A"}), way(2, [2, 3, 4, 5], {"maxspeed": "50"})]
    assert "on 25% of" in said(read(*row_of_nodes(5), *ways))


@pytest.mark.parametrize(
    "cut", [{"bbox": [0.0035, -0.001, 0.0055, 0.001]}, {"around": "0.0, 0.0045", "radius": 100}]
)
def test_a_cut_ends_roads_just_outside_and_makes_exits_there(read, cut):
    network = read(*row_of_nodes(9), way(1, range(1, 10)), **cut)
    assert sorted(times(network)) == both_ways((3, 6))
    assert exits(network) == [3, 6]


def test_a_cut_that_misses_says_where_the_roads_are(cross):
    assert "[0.0010, -0.0010, 0.0050, 0.0010]" in refusal(cross, bbox=[5, 5, 6, 6])


@pytest.mark.parametrize("kind", ["pbf", "osm", "osm.gz", "osm.bz2"])
@pytest.mark.parametrize("lost", [1, 30])
def test_a_truncated_extract_is_refused(cross, tmp_path, kind, lost):
    path = converted(cross, tmp_path / f"short.{kind}", kind)
    path.write_bytes(path.read_bytes().rstrip(b"\n")[:-lost])
    assert "cut short" in refusal(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        ("<osm version='0.6'/>".encode("utf-16"), "Save it as UTF-8"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (bz2.compress(b"from,to,seconds"), "Unpack"),
        (b"<!DOCTYPE html><html></html>", "web page"),
        (b"<osmChange version='0.6'/>", "changes"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (b"\0\1\2\3" * 50, "no format"),
        (b"<osm version='0.6'/>", "no roads"),
        (f"<osm version='0.6'>{way(1, [1, 2])}</osm>".encode(), "with its nodes"),
        (b"<osm version='0.6'><remark>runtime error: timed out</remark></osm>", "cut short"),
    ],
)
def test_a_file_with_no_streets_says_what_it_is(tmp_path, content, words):
    path = tmp_path / "city.osm.pbf"
    path.write_bytes(content)
    assert words in refusal(path)


def test_a_missing_file_is_named(tmp_path):
    assert "is not there" in refusal(tmp_path / "gone.osm")


def test_a_network_past_the_limit_is_refused(cross, monkeypatch):
    monkeypatch.setattr(_size, "MAX_ARCS", 7)
    assert "limit of 7 arcs" in refusal(cross, speeds={"road": 7})


WAYS = st.tuples(
    st.lists(st.integers(1, 14), min_size=2, max_size=5, unique=True),
    st.booleans(),
    st.sampled_from(["no", "no", "yes", "-1"]),
    st.sampled_from([30, 50]),
)


@given(st.lists(WAYS, min_size=1, max_size=7))
def test_merging_keeps_every_fastest_time_and_every_road(tmp_path_factory, drawn):
    spot = {id_: np.array([id_ % 4, id_ // 4 + id_ / 50]) for id_ in range(1, 15)}
    elements, plain = [node(id_, *xy) for id_, xy in spot.items()], nx.MultiDiGraph()
    for id_, (refs, closed, oneway, kph) in enumerate(drawn, 1):
        refs = refs + refs[:1] if closed else refs
        elements.append(way(id_, refs, {"oneway": oneway, "maxspeed": str(kph)}))
        for a, b in pairwise(refs):
            seconds = 3.6 * great_circle_m(spot[a] / 1000, spot[b] / 1000) / kph
            ends = {"no": [(a, b), (b, a)], "yes": [(a, b)], "-1": [(b, a)]}[oneway]
            plain.add_edges_from(ends, weight=seconds)
    network = load(write_osm(tmp_path_factory.mktemp("osm") / "a.osm", *elements))
    merged = nx.MultiDiGraph()
    merged.add_weighted_edges_from(arcs(network))
    for start, found in nx.all_pairs_dijkstra_path_length(merged):
        expected = nx.single_source_dijkstra_path_length(plain, start)
        assert found == pytest.approx({n: s for n, s in expected.items() if n in merged}, abs=1e-4)
    id_at = {tuple((xy / 1000).round(7)): id_ for id_, xy in spot.items()}
    paths = [[id_at[tuple(p)] for p in network.shape(arc)] for arc in range(network.arc_count)]
    assert {step for path in paths for step in pairwise(path)} == set(plain.edges())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("copenhagen.osm.pbf", "missing nodes"),
        ("campo_grande.osm.gz", "missing nodes"),
        ("porto.osm.pbf", "fewer than two nodes"),
        ("monaco.osm.pbf", "fewer than two nodes"),
        ("moscow.osm.gz", "not for cars"),
    ],
)
def test_real_extracts_are_read_and_their_faults_noted(real_data, name, words):
    network = load(real_data / "osm" / name)
    assert words in said(network)
    assert np.isfinite(network.seconds).all()
    assert np.isfinite(network.geometry.points).all()


def test_both_of_maltas_islands_are_kept(real_data):
    on_gozo = load(real_data / "osm/malta.osm.pbf").geometry.lat > 36.01
    assert 1000 < on_gozo.sum() < (~on_gozo).sum()


def test_fastest_times_in_monaco_are_those_of_osmnx(real_data):
    from benchmarks.travel_times import compare

    assert compare(real_data / "osm/monaco.osm.pbf") == (200 * 199, 0, 0)
