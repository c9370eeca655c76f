"""Each kind of fault in street data, beyond its one case."""

import json
import sys

import networkx as nx
import pytest
import shapely

import roadblock
from roadblock.network import Flag, Labels
from roadblock.places import exit_nodes
from roadblock.readers import load_network
from roadblock.response import barred_u_turns
from tests.network.town import road, town
from tests.readers.street_data import (
    STEP_M,
    arcs,
    load,
    moves,
    node,
    refusal,
    row_of_nodes,
    said,
    scenario,
    times,
    way,
    write_lines,
    write_osm,
)
from tests.streets.test_cases import CASES
from tests.streets.test_cases import scenario as case_scenario


@pytest.mark.parametrize(
    ("case", "capture", "ready_s"),
    [
        ("maxspeed-none", 0, 240),
        ("maxspeed-other-keys", 0, 254),
        ("overture-turns", 0, 312),
        ("u-turn-on-trunk", 0, 222),
        ("overpass-split", 0.8, None),
        ("overture-between", 0, None),
    ],
)
def test_a_post_is_worth_what_was_worked_out(case, capture, ready_s):
    scored = roadblock.evaluate(case_scenario(case), CASES / case / "posts.csv", stress=False)
    assert scored.capture_probability == pytest.approx(capture, abs=0.01)
    assert scored.roadblocks[0].get("ready_s") == pytest.approx(ready_s, abs=1)


@pytest.mark.parametrize(
    ("tags", "kph"),
    [
        ({"maxspeed": "none"}, 30),
        ({"maxspeed": "none", "highway": "trunk"}, 130),
        ({"maxspeed": "signals", "maxspeed:type": "GB:zone20"}, 32.187),
        ({"maxspeed": "70", "zone:maxspeed": "DE:30"}, 70),
        ({"source:maxspeed": "survey", "zone:traffic": "FR:urban"}, 50),
        ({"maxspeed": "50", "maxspeed:conditional": "20 @ (weight>7.5); 40 @ 24/7"}, 40),
    ],
)
def test_a_limit_is_read_alike_from_an_extract_a_graph_and_a_layer(tmp_path, tags, kph):
    tags, graph = {"highway": "residential"} | tags, nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from([(1, {"x": 0.001, "y": 0}), (2, {"x": 0.002, "y": 0})])
    graph.add_edge(1, 2, osmid=1, oneway=True, **tags)
    for network in (
        load(write_osm(tmp_path / "a.osm", *row_of_nodes(2), way(1, [1, 2], tags))),
        load(write_lines(tmp_path / "a.geojson", ([(1, 0), (2, 0)], tags | {"osm_id": 1}))),
        load_network(scenario(), graph=graph),
    ):
        assert 3.6 * STEP_M / network.seconds[0] == pytest.approx(kph, abs=0.3)


@pytest.mark.parametrize(
    ("usual", "condition", "is_open"),
    [
        ("no", "yes @ (weight<3.5)", True),
        ("yes", "no @ (weight>=7500 kg)", True),
        ("no", "yes @ (weight>12)", False),
        ("yes", "no @ (length<10)", False),
    ],
)
def test_a_condition_on_the_vehicle_is_judged_for_a_car(tmp_path, usual, condition, is_open):
    tags = {"motor_vehicle": usual, "motor_vehicle:conditional": condition, "name": "Mall"}
    network = load(
        write_osm(tmp_path / "a.osm", *row_of_nodes(3), way(1, [1, 2], tags), way(2, [2, 3]))
    )
    assert ("Mall" in network.names) == is_open and not network.has_flag(Flag.PART_TIME).any()


def relation(tags, *members):
    listed = "".join(f'<member type="{k}" ref="{ref}" role="{role}"/>' for k, ref, role in members)
    pairs = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    return f'<relation id="1">{listed}{pairs}</relation>'


@pytest.mark.parametrize(("at_times", "bans"), [("no_u_turn", 1), ("none", 0)])
def test_a_ban_beside_a_conditional_one_lasts_unless_that_lifts_it(tmp_path, at_times, bans):
    tags = {"type": "restriction", "restriction": "no_left_turn"}
    tags["restriction:conditional"] = f"{at_times} @ (22:00-06:00)"
    ban = relation(tags, ("way", 1, "from"), ("node", 2, "via"), ("way", 3, "to"))
    ways = way(1, [1, 2]), way(2, [2, 3]), way(3, [2, 4])
    network = load(write_osm(tmp_path / "a.osm", *row_of_nodes(3), node(4, 2, 1), *ways, ban))
    assert (len(network.banned_turns), len(network.banned_for_police)) == (bans, 1)


def test_a_ferrys_platform_is_not_its_route(tmp_path):
    tags = {"type": "route", "route": "ferry", "motorcar": "yes", "duration": "00:10"}
    bare = [f'<way id="{n}"><nd ref="2"/><nd ref="{n + 1}"/></way>' for n in (2, 3)]
    ferry = relation(tags, ("way", 2, ""), ("way", 3, "platform"))
    path = write_osm(
        tmp_path / "a.osm", *row_of_nodes(3), node(4, 2, 1), way(1, [1, 2]), *bare, ferry
    )
    assert times(load(path))[2, 3] == pytest.approx(600) and 4 not in load(path).node_ids


def test_a_setting_shuts_the_main_roads_that_a_graph_says_are_shut():
    graph = nx.MultiDiGraph(crs="EPSG:4326")
    graph.add_nodes_from((n, {"x": n / 1000, "y": 0}) for n in (1, 2, 3))
    graph.add_edge(1, 2, osmid=1, oneway=True, highway="primary", access="no")
    graph.add_edge(2, 3, osmid=2, oneway=True, highway="primary")
    assert "network.strict_access = true" in said(load_network(scenario(), graph=graph))
    assert load_network(scenario(strict_access=True), graph=graph).street_count == 1


@pytest.mark.parametrize(
    ("high", "low", "junctions"),
    [
        ({"LEVEL": 1}, {"LEVEL": 0}, 6),
        ({"tunnel": "T"}, {"tunnel": "F"}, 6),
        ({"STRUCTURE": "Overpass"}, {"STRUCTURE": ""}, 6),
        ({"NodeLevelF": "Q", "NodeLevelT": "Q"}, {"NodeLevelF": "M", "NodeLevelT": "M"}, 6),
        ({"bridge": "yes"}, {"bridge": "yes"}, 5),
        ({"f_elev": 102.4, "t_elev": 99.0}, {"f_elev": 102.2, "t_elev": 99.0}, 5),
        ({"f_elev": 108.4, "t_elev": 99.0}, {"f_elev": 102.2, "t_elev": 99.0}, 6),
    ],
)
def test_lines_that_are_split_at_a_crossing_meet_only_on_one_level(tmp_path, high, low, junctions):
    ends = {(0, 1): high, (0, -1): high, (1, 0): low, (-1, 0): low}
    path = write_lines(tmp_path / "a.geojson", *(([(0, 0), end], own) for end, own in ends.items()))
    assert load(path).node_count == junctions


def test_two_bridges_side_by_side_come_down_to_the_street_at_their_foot(tmp_path):
    ends = {(0.1, 1): "yes", (-0.1, 1): "yes", (1, 0): "no", (-1, 0): "no"}
    rows = (([(0, 0), end], {"bridge": own}) for end, own in ends.items())
    assert load(write_lines(tmp_path / "a.geojson", *rows)).node_count == 5


@pytest.mark.parametrize(
    ("column", "built", "unbuilt"),
    [
        ("STATUS", "Existing", "Paper Street"),
        ("LifeCycle", "Active", "UNDER_CONSTRUCTION"),
        ("status", "Open - resurfacing planned", "Construction"),
        ("Built", "Y", "N"),
        ("PAPER", 0, 1),
        ("etat", "En service", "En projet"),
    ],
)
def test_a_street_that_is_not_built_is_left_out_and_named(tmp_path, column, built, unbuilt):
    rows = (([(x, 0), (x + 1, 0)], {column: own}) for x, own in enumerate([built, unbuilt]))
    path = write_lines(tmp_path / "a.geojson", *rows)
    assert load(path).street_count == 1 and f'"{unbuilt}" (1) in "{column}"' in said(load(path))
    assert load(path, columns={"status": ""}).street_count == 2


def segment(id_, points, **fields):
    connectors = [
        {"connector_id": str(point), "at": at / (len(points) - 1)}
        for at, point in enumerate(points)
    ]
    plain = {"id": id_, "subtype": "road", "class": "residential", "connectors": connectors}
    return points, plain | fields


def rule(kind, between=None, **when):
    return {"access_type": kind, "between": between, "when": when}


WEST, MIDDLE, EAST = (0, 0), (1, 0), (2, 0)
LIGHT = [{"dimension": "weight", "comparison": "less_than", "value": 3.5, "unit": "t"}]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (
            [
                rule("denied", [0, 0.5], heading="backward"),
                rule("denied", [0.5, 1], heading="forward"),
            ],
            [(WEST, MIDDLE), (EAST, MIDDLE)],
        ),
        ([rule("allowed", recognized=["as_private"], heading="forward")], [(EAST, WEST)]),
        ([rule("allowed", recognized=["as_private"], mode=["foot"])], [(WEST, EAST), (EAST, WEST)]),
        ([rule("denied"), rule("allowed", vehicle=LIGHT)], [(WEST, EAST), (EAST, WEST)]),
    ],
)
def test_overtures_rules_bind_whom_and_where_they_say(tmp_path, rules, expected):
    path = write_lines(
        tmp_path / "a.geojson", segment("a", [WEST, EAST], access_restrictions=rules)
    )
    assert moves(load(path)) == sorted(expected)


def test_overtures_speeds_hold_where_they_say(tmp_path):
    limits = [
        {"max_speed": {"value": kph, "unit": "km/h"}, "between": between}
        for kph, between in ((100, None), (20, [0.75, 1]))
    ]
    network = load(
        write_lines(tmp_path / "a.geojson", segment("a", [WEST, EAST], speed_limits=limits))
    )
    assert network.seconds.sum() / 2 == pytest.approx(3.6 * STEP_M * (1.5 / 100 + 0.5 / 20))


@pytest.mark.parametrize(
    ("when", "bound"),
    [({}, (1, 1)), ({"during": "Mo 07:00-09:00"}, (0, 1)), ({"mode": ["hgv"]}, (0, 0))],
)
def test_overtures_ban_through_another_segment(tmp_path, when, bound):
    steps = [("b", MIDDLE), ("c", (1, 1))]
    sequence = [{"segment_id": id_, "connector_id": str(point)} for id_, point in steps]
    ban = {"sequence": sequence, "final_heading": "backward", "when": when | {"heading": "forward"}}
    rows = (
        segment("a", [WEST, MIDDLE, EAST], prohibited_transitions=[ban]),
        segment("b", [(1, 1), MIDDLE]),
        segment("c", [(0, 1), (1, 1), (2, 1)]),
    )
    network = load(write_lines(tmp_path / "a.geojson", *rows))
    for runs, count in zip((network.banned_turns, network.banned_for_police), bound, strict=True):
        driven = [[tuple(network.shape(arc)[-1] * 1000) for arc in run] for run in runs or []]
        assert driven == [[MIDDLE, (1, 1), (0, 1)]] * count


def test_geoparquet_is_read_as_its_geojson_or_names_what_to_install(tmp_path, monkeypatch):
    pyarrow, source = pytest.importorskip("pyarrow"), CASES / "overture-turns" / "streets.geojson"
    features = json.loads(source.read_bytes())["features"]
    keys = {key for each in features for key in each["properties"]}
    columns = {key: [each["properties"].get(key) for each in features] for key in keys}
    columns["geometry"] = [shapely.geometry.shape(each["geometry"]).wkb for each in features]
    table = pyarrow.table(columns, metadata={"geo": '{"primary_column": "geometry"}'})
    pytest.importorskip("pyarrow.parquet").write_table(table, path := tmp_path / "a.parquet")
    assert arcs(load(path)) == arcs(load(source))
    assert load(path).banned_for_police == load(source).banned_for_police != []
    (cut := tmp_path / "cut.parquet").write_bytes(path.read_bytes()[:-99])
    assert "damaged" in refusal(cut)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in refusal(cut)


@pytest.mark.parametrize(("highway", "is_barred"), [("trunk", True), ("residential", False)])
def test_a_police_car_does_not_turn_round_the_nose_of_a_divided_main_road(highway, is_barred):
    network = town(
        road([("in", 0, -20), ("nose", 200, 0), ("out", 0, 20)], "Bypass", highway, True),
        road(["nose", ("end", 900, 0)], "Bypass", highway),
    )
    barred = {tuple(network.arc_id(arc)[:2] for arc in pair) for pair in barred_u_turns(network)}
    noses = {(("in", "nose"), ("nose", "out")), (("end", "nose"), ("nose", "end"))}
    assert barred == (noses if is_barred else set())


def test_the_orders_say_where_a_car_must_turn_round(tmp_path):
    streets = (CASES / "u-turn-on-trunk" / "streets.osm").read_text("utf-8")
    (tmp_path / "a.osm").write_text(streets.replace('"trunk"', '"secondary"'), "utf-8")
    town = case_scenario("u-turn-on-trunk", network={"file": str(tmp_path / "a.osm")})
    scored = roadblock.evaluate(town, CASES / "u-turn-on-trunk" / "posts.csv", stress=False)
    assert "Turn round at Valley Expressway & Valley Viaduct." in scored.to_dict()["orders"][0]


def test_of_several_road_numbers_one_is_read_out():
    network = town(
        road([("a", 0, 0), ("b", 90, 0)], "B 3;B 535"), road(["a", ("c", 0, 50)], "L 1; L 2")
    )
    assert Labels(network).street(0) == "B 3 off L 1"


def test_a_main_road_that_leaves_by_a_deep_bay_is_an_exit():
    cells = [(x, y) for x in range(15) for y in range(15) if not (5 <= x <= 9 and y < 10)]
    blocks = [
        road([(f"{a}_{b}", 200 * a, 200 * b) for a, b in ((x, y), other)])
        for x, y in cells
        for other in ((x + 1, y), (x, y + 1))
        if other in cells
    ]
    bay, west = ("7_10", ("bay", 1400, 1800)), ("0_7", ("west", -400, 1400))
    network = town(*blocks, road(bay, "", "secondary"), road(west, "", "primary"))
    assert {network.node_id(each) for each in exit_nodes(network)} == {"bay", "west"}


def test_a_cut_extract_has_an_exit_where_a_way_ends_and_another_goes_on(tmp_path):
    ways = way(1, [1, 2, 3]), way(2, [3, 4]), way(3, [2, 5])
    path = write_osm(tmp_path / "a.osm", *row_of_nodes(4), node(5, 2, 1), *ways)
    network = load(path, bbox=[0, -0.0005, 0.0025, 0.0005])
    assert network.node_ids[network.exits].tolist() == [3]
