"""Turn restrictions and access, from the tags to a car's time."""

import numpy as np
import pytest

import roadblock
from benchmarks._navigator import simulate
from roadblock.model._candidates import build_problem
from roadblock.network import AccessProfile, routing_graph
from roadblock.planning import Case
from roadblock.readers import load_network
from tests import services
from tests.readers.street_data import load, scenario, write_osm
from tests.streets.maps import nodes, restriction, scenario_on, street

# From 1 to 4 is 300 m by ways 1, 2 and 3. Round by way 4 it is 2,300 m; by way 5 and back, 1,300 m.
TOWN = [
    *nodes(n1=(0, 0), n2=(100, 0), n3=(200, 0), n4=(300, 0), n5=(0, -1000), n6=(300, -1000)),
    *nodes(n7=(100, 500), n8=(200, 500), n9=(-50, 0), n10=(350, 0)),
    street(1, [1, 2], "A", oneway="yes"),
    street(2, [2, 3], "A", oneway="yes"),
    street(3, [3, 4], "A", oneway="yes"),
    street(4, [1, 5, 6, 4], "Round"),
    street(5, [2, 7], "Spur"),
    street(6, [3, 8], "Away", oneway="yes"),
    street(7, [9, 1], "West"),
    street(8, [4, 10], "East"),
]


def seconds(network, start=1, end=4, **profile):
    graph, ids = routing_graph(network, AccessProfile(**profile)), network.node_ids.tolist()
    return round(
        graph.time_from(ids.index(start))[graph.with_copies(np.array([ids.index(end)]))].min()
    )


@pytest.mark.parametrize(
    ("rule", "police", "others"),
    [
        (restriction("no_straight_on", 1, 2, 2), 130, 130),
        (restriction("only_left_turn", 1, 2, 5), 130, 130),
        (restriction("only_straight_on", 1, 2, 2), 30, 30),
        (restriction("only_left_turn", 2, 3, 6), 230, 230),
        (restriction("only_left_turn", 2, 3, 99), 230, 230),  # onto a road that is not driven
        (restriction("no_straight_on", 1, [2], 3), 130, 130),
        (restriction("no_right_turn", 5, [2], 3), 30, 30),
        (restriction("only_left_turn", 1, [2], 6), 230, 230),
        (restriction("no_straight_on", 7, [2, 1], 3), 30, 30),
        (restriction("no_straight_on", 1, 2, 2, except_="psv; emergency"), 30, 130),
        (restriction("no_straight_on", 1, 2, 2, except_="motorcar"), 30, 30),
        (restriction("no_straight_on", 1, 2, 2, except_="bicycle"), 130, 130),
        (restriction("", 1, 2, 2, restriction__hgv="no_straight_on"), 30, 30),
        (restriction("", 1, 2, 2, restriction__motorcar="no_straight_on"), 130, 130),
        (
            restriction("", 1, 2, 2, restriction__conditional="no_straight_on @ (7:00-9:00)"),
            130,
            30,
        ),
        (restriction("no_right_turn_on_red", 1, 2, 2), 30, 30),
        (restriction("no_straight_on", 1, 8, 2), 30, 30),  # the via is on neither way
    ],
)
def test_a_restriction_binds_whom_it_names(tmp_path, rule, police, others):
    network = load(write_osm(tmp_path / "map.osm", rule, *TOWN))
    assert seconds(network, obeys_turns=True, is_police=True) == police
    assert seconds(network, obeys_turns=True) == others
    assert seconds(network) == 30


@pytest.mark.parametrize(
    "driver",
    [
        {},
        {"invert": True},
        {"model": "wandering", "lambda": 0.02},
        {"model": "wandering", "lambda": 0.02, "u_turns": True},
    ],
)
@pytest.mark.parametrize("haven", ["node:10", "beyond:320 m"])
def test_an_evader_who_obeys_turns_is_computed_as_he_is_simulated(tmp_path, driver, haven):
    elements = [*TOWN, restriction("no_straight_on", 1, [2], 3)]
    evader = driver | {"turn_restrictions": True}
    model = Case.load(
        scenario_on(
            tmp_path, elements, "node:9", haven, evader=evader, roadblocks={"efficiency": 0.3}
        )
    ).model
    assert model.evaders[0].trips.graph.size > model.network.node_count
    candidates = build_problem(model, 9).candidates
    everywhere = list(range(len(candidates)))
    tally = simulate(model, *candidates.on_arcs(everywhere), runs=40_000, seed=1)
    computed = model.threat.objective(candidates).capture(everywhere)
    assert tally.capture_probability == pytest.approx(computed, abs=4 * tally.standard_error)


@pytest.mark.parametrize(
    ("tags", "public", "police"),
    [
        ({"access": "no", "emergency": "yes"}, "", "<>"),
        ({"access": "emergency"}, "", "<>"),
        ({"highway": "service", "service": "emergency_access"}, "", "<>"),
        ({"highway": "pedestrian", "emergency": "designated"}, "", "<>"),
        ({"highway": "pedestrian", "access": "yes"}, "", ""),
        ({"highway": "footway", "emergency": "fire_hydrant"}, "", ""),
        ({"highway": "track", "motorcar": "yes", "oneway": "-1"}, "<", "<"),
        ({"highway": "track", "motor_vehicle": "agricultural"}, "", ""),
        ({"oneway": "yes", "oneway__emergency": "no"}, ">", "<>"),
        ({"motor_vehicle__backward": "no"}, ">", ">"),
        ({"vehicle__forward": "no", "emergency": "yes"}, "<", "<>"),
        ({"access": "no", "motorcar__forward": "yes"}, ">", ">"),
        ({"smoothness": "impassable", "emergency": "yes"}, "", ""),
        ({"access": "no", "access__conditional": "yes @ (Mo-Fr 06:00-10:00; Sa)"}, "<>", "<>"),
        (
            {"highway": "pedestrian", "motor_vehicle__conditional": "yes @ (20:00-06:00)"},
            "<>",
            "<>",
        ),
        ({"oneway": "yes", "oneway__conditional": "-1 @ (12:00-24:00)"}, "<>", "<>"),
    ],
)
def test_access_goes_by_direction_and_by_who_drives(tmp_path, tags, public, police):
    elements = [*TOWN[:10], street(4, [1, 5, 6, 4]), *TOWN[-2:], street(1, [1, 4], **tags)]
    network = load(write_osm(tmp_path / "map.osm", *elements))
    for is_police, expected in ((False, public), (True, police)):
        times = [seconds(network, *ends, is_police=is_police) for ends in ((4, 1), (1, 4))]
        assert (
            "".join(sign for sign, time in zip("<>", times, strict=True) if time == 30) == expected
        )
    is_part_time = any(key.endswith("conditional") for key in tags)
    assert ("closed at times" in " ".join(network.notes)) == is_part_time


@pytest.mark.parametrize(
    ("tags", "public", "police"),
    [
        ({"barrier": "chain"}, 230, 230),
        ({"barrier": "guard_rail"}, 230, 230),
        ({"barrier": "bollard", "emergency": "yes"}, 230, 30),
        (
            {"barrier": "gate", "access": "no", "access:conditional": "yes @ (sunrise-sunset)"},
            30,
            30,
        ),
    ],
)
def test_a_barrier_stops_whom_it_should(tmp_path, tags, public, police):
    elements = [
        *TOWN[:10],
        *nodes(n20=(120, 0, tags)),
        street(4, [1, 5, 6, 4]),
        *TOWN[-2:],
        street(1, [1, 20, 4]),
    ]
    network = load(write_osm(tmp_path / "map.osm", *elements))
    assert (seconds(network), seconds(network, is_police=True)) == (public, police)


def test_a_download_has_the_turns_access_and_ferries_of_an_extract(server):
    at, way = services.node_id, services.way
    members = [("way", 91, "from"), ("node", at(3, 3), "via"), ("way", 13, "to")]
    server.elements += [
        way(91, [at(2, 2), at(3, 3)], highway="pedestrian", motor_vehicle="yes"),
        way(92, [at(3, 3), at(4, 4)], highway="service", service="emergency_access"),
        way(93, [at(2, 4), at(3, 5)], highway="footway"),
        services.node(700, 4.5, 2.5),
        way(94, [at(4, 2), 700], highway="service"),
        way(95, [700, at(5, 3)], route="ferry", motorcar="yes", duration="00:05"),
        {
            "type": "relation",
            "id": 1,
            "tags": {"type": "restriction", "restriction": "no_right_turn"},
            "members": [dict(zip(("type", "ref", "role"), each, strict=True)) for each in members],
        },
    ]
    network = load_network(scenario(place=services.TOWN, **server.settings))
    assert {"pedestrian", "service", "ferry"} <= set(network.highways) - {"footway"}
    assert network.is_police_only.sum() == 1
    assert network.seconds[network.is_class("ferry")[network.street]] == pytest.approx([300, 300])
    assert {network.arc_id(run[0])[:2] for run in network.banned_for_police} == {
        (at(2, 2), at(3, 3))
    }


def test_a_wandering_driver_turns_round_where_a_ban_leaves_no_other_way(tmp_path):
    elements = [
        *nodes(n1=(0, 0), n2=(100, 0), n3=(100, 100), n4=(200, 0), n5=(300, 50), n6=(300, -50)),
        *(street(i, refs, f"S{i}") for i, refs in enumerate([[1, 2], [2, 3], [2, 4]], 1)),
        street(4, [4, 5, 6, 4], "Ring", oneway="yes"),
        restriction("no_left_turn", 1, 2, 2),
        restriction("only_straight_on", 4, 4, 4),
    ]
    evader = {"model": "wandering", "lambda": 0.05, "turn_restrictions": True}
    plan = roadblock.plan(scenario_on(tmp_path, elements, "node:1", "node:3", evader=evader))
    assert plan.capture_probability >= 0.8 - 1e-9


def test_a_ferry_may_be_tagged_on_its_route(tmp_path):
    route = (
        '<relation id="1"><member type="way" ref="9" role=""/><tag k="route" v="ferry"/>'
        '<tag k="motor_vehicle" v="yes"/><tag k="duration" v="PT2M"/></relation>'
    )
    crossing = '<way id="9"><nd ref="1"/><nd ref="4"/></way>'
    network = load(write_osm(tmp_path / "map.osm", *TOWN[:10], *TOWN[-2:], crossing, route))
    assert seconds(network) == 120
