"""The classes of a layer, in the usual schemas, and what a graph or a plan's streets keep."""

import networkx
import numpy as np
import pytest

import roadblock
from roadblock.network import Flag
from roadblock.readers import load_network
from roadblock.readers.streets import kph_from_maxspeed
from tests.readers.street_data import load, said, scenario, write_lines
from tests.streets.maps import nodes, restriction, scenario_on, street

OUT = None


def speeds(tmp_path, rows, **settings):
    """Return the speed of each row's street, or `OUT`."""
    lines = [([(i, 0), (i + 1, 0)], {"name": f"Street {i}"} | row) for i, row in enumerate(rows)]
    network = load(write_lines(tmp_path / "a.geojson", *lines), **settings)
    kph = 3.6 * network.length_m / network.seconds[network.street_arc]
    found = {network.names[name]: round(own) for name, own in zip(network.name, kph, strict=True)}
    return [found.get(f"Street {i}") for i in range(len(rows))], network


@pytest.mark.parametrize(
    ("column", "others", "expected"),
    [
        (
            "MTFCC",
            {},
            {
                "S1100": 100,
                "S1200": 60,
                "S1400": 30,
                "S1630": 60,
                "S1710": OUT,
                "R1011": OUT,
                "H3010": OUT,
            },
        ),
        ("CFCC", {}, {"A15": 100, "A21": 60, "A31": 50, "A41": 30, "A71": OUT, "B11": OUT}),
        (
            "road_function",
            {},
            {"Motorway": 100, "A Road": 60, "B Road": 50, "Minor Road": 40, "Local Road": 30},
        ),
        (
            "tag_id",
            {"source": 1, "target": 2, "one_way": 2},
            {101: 100, 108: 50, 110: 30, 119: OUT},
        ),
        (
            "RoadClass",
            {"RCL_NGUID": "x"},
            {
                "Primary": 100,
                "Secondary": 60,
                "Local": 30,
                "Ramp": 60,
                "Walkway/Pedestrian Trail": OUT,
                "Private": OUT,
            },
        ),
        ("class", {}, {"Rivers": OUT, "Local with bike lane": 30, "Non-Interstate Arterial": 60}),
        ("FUNC_CLASS", {}, {1: 100, 3: 60, 5: 40, 7: 30}),
        (
            "CLASS",
            {},
            {
                "HWY": 80,
                "SECONDARY": 50,
                "Major Arterial": 60,
                "Minor Arterial": 50,
                "Collector": 40,
                "Expressway Ramp": 60,
                "Major Railway": OUT,
                "Creek/Tributary": OUT,
                "Mystery": 40,
            },
        ),
    ],
)
def test_the_usual_schemas_are_known(tmp_path, column, others, expected):
    found, network = speeds(tmp_path, [{column: code} | others for code in expected])
    assert found == list(expected.values())
    assert set(network.unused_km) == {str(c).lower() for c, kph in expected.items() if kph is OUT}


def test_osm2pgroutings_ids_for_cars_are_told_from_its_usual_ones(tmp_path):
    rows = [{"tag_id": id_, "source": 1, "target": 2} for id_ in (110, 112, 112, 117)]
    assert speeds(tmp_path, rows)[0] == [40, 30, 30, 40]


def test_any_class_can_be_left_out_opened_or_given_a_speed(tmp_path):
    rows = [{"class": name} for name in ("Mystery", "Local", "Private", "Arterial")]
    chosen = {"mystery": 0, "private": 15, "residential": 25, "motorway": 90}
    found, network = speeds(tmp_path, rows, speeds=chosen)
    assert found == [OUT, 25, 15, 60]
    assert "no effect for motorway:" in said(network)


def test_overtures_nested_fields_are_read(tmp_path):
    def segment(**fields):
        return {"subtype": "road", "class": "primary", "names": {"primary": "x"}} | fields

    lorries = {"access_type": "denied", "when": {"mode": ["hgv"]}}
    rows = [
        segment(
            speed_limits=[{"max_speed": {"value": 25, "unit": "mph"}}],
            access_restrictions=[lorries],
        ),
        segment(access_restrictions=[{"access_type": "denied", "when": {"heading": "forward"}}]),
        segment(access_restrictions=[{"access_type": "denied"}]),
        segment(subclass="link"),
    ]
    found, network = speeds(tmp_path, rows)
    assert found == [40, 60, OUT, 40]
    assert network.is_one_way.tolist() == [False, True, False]


def test_a_bare_number_gives_way_to_a_fuller_name(tmp_path):
    rows = [{"name": "79", "label": "Highway 79 S"}, {"name": "Mill Lane", "label": "MILL LN"}]
    assert speeds(tmp_path, rows)[1].names == ["", "Highway 79 S", "Mill Lane"]


def test_a_graph_keeps_a_main_road_on_half_the_evidence():
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((i, {"x": i / 1000, "y": 0}) for i in range(4))
    for i, tags in enumerate([("primary", "no"), ("residential", "no"), ("primary", "private")]):
        graph.add_edge(
            i, i + 1, osmid=i, oneway=True, highway=tags[0], access=tags[1], name="Flyover"
        )
    network = load_network(scenario(), graph=graph)
    assert [network.arc_id(arc) for arc in range(network.arc_count)] == [(0, 1, 0)]
    assert "(Flyover) of main roads with access=no" in said(network)


def test_a_plans_streets_keep_access_turns_and_tunnels(tmp_path):
    elements = [
        *nodes(n1=(0, 0), n2=(300, 0), n3=(500, 0), n4=(900, 0), n5=(900, 300), n6=(0, 300)),
        *(street(i, [i, i + 1], "Low Road", tunnel="yes" if i == 2 else "no") for i in (1, 2, 3)),
        street(4, [5, 4], "Lane", oneway="-1", oneway__emergency="no"),
        street(5, [1, 6], "Gate", access="emergency", bridge="yes"),
        restriction("no_u_turn", 4, 5, 4),
    ]
    roadblock.plan(scenario_on(tmp_path, elements, "node:1", "node:5")).save(tmp_path / "out")
    before, after = load(tmp_path / "map.osm"), load(tmp_path / "out" / "plan.gpkg")
    assert before.has_flag(Flag.TUNNEL).sum() == 1 and before.police_only.sum() == 3
    assert np.array_equal(before.geometry.flags, after.geometry.flags)
    assert before.banned_for_police == after.banned_for_police != []
    assert np.array_equal(before.police_only, after.police_only)


@pytest.mark.parametrize(
    ("code", "kph"),
    [
        ("BE-VLG:rural", 70),
        ("BE-WAL:rural", 90),
        ("PL:motorway", 140),
        ("PL:expressway", 120),
        ("AT:motorway", 130),
        ("DE-BY:rural", 100),
        ("BE-BRU:urban", 30),
    ],
)
def test_a_legal_limit_goes_by_the_region_and_then_the_country(code, kph):
    assert kph_from_maxspeed(code) == kph
