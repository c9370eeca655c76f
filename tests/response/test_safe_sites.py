"""Where an officer may stand, what he is told of the place, and what that costs."""

import pytest

import roadblock
from tests import services
from tests.network.town import at
from tests.readers.street_data import way
from tests.streets.maps import nodes, scenario_on, street

WEST, EAST, MIDDLE = at(0, 0), at(3000, 0), at(1500, 0)
SCHOOL = [
    *nodes(n21=(1480, 40), n22=(1520, 40), n23=(1520, 400), n24=(1480, 400)),
    way(20, [21, 22, 23, 24, 21], {"amenity": "school"}).replace('k="highway"', 'k="note"'),
]


def road(*beside, crossing=None, **tags):
    """Return a one-way road of three streets, of which the middle one has some tags."""
    spots = nodes(n1=(0, 0), n2=(1400, 0), n5=(1560, 0, crossing), n3=(1600, 0), n4=(3000, 0))
    ways = [street(1, [1, 2], "West", oneway="yes"), street(3, [3, 4], "East", oneway="yes")]
    return [*spots, *beside, *ways, street(2, [2, 5, 3], "Middle", oneway="yes", **tags)]


def plan_on(folder, elements, **sites):
    """Plan a post that can only stand on the middle street."""
    sites = {"candidates": "street:Middle"} | sites
    scenario = scenario_on(folder, elements, WEST, EAST, preset="fleeing", roadblocks=sites)
    return roadblock.plan(scenario).to_dict()


UNSAFE = {
    "100 km/h": (road(maxspeed="100"), "max_speed"),
    "motorway": (road(highway="motorway"), "max_speed"),
    "36 km/h, motorway": (road(highway="motorway_link"), "max_speed"),
    "school 40 m away": (road(*SCHOOL), "clearance"),
    "level crossing 60 m away": (road(crossing={"railway": "level_crossing"}), "clearance"),
    "tunnel mouth 100 m away": (
        [*road()[:-2], street(3, [3, 4], "East", oneway="yes", tunnel="yes"), road()[-1]],
        "clearance",
    ),
}


@pytest.mark.parametrize("why", UNSAFE)
def test_no_officer_is_put_there_and_the_plan_says_what_that_costs(tmp_path, why):
    elements, key = UNSAFE[why]
    safe = plan_on(tmp_path, elements, every=0)
    (told,) = (text for text in safe["warnings"] if "safe sites" in text)
    assert not safe["roadblocks"] and "costs about 80 points" in told
    assert "Middle" in told and why in told
    assert len(plan_on(tmp_path, elements, **{key: 0})["roadblocks"]) == 1
    camera = {"name": "Camera", "efficiency": 0.5}
    mixed = plan_on(
        tmp_path, elements, every=0, devices=[{"name": "Car", "efficiency": 0.9}, camera]
    )
    assert [post["device"] for post in mixed["roadblocks"]] == ["Camera"]


def test_dispatch_says_the_cost_too_and_does_not_blame_the_clock(tmp_path):
    keys = {"preset": "fleeing", "roadblocks": {"candidates": "street:Middle", "cost": 5}}
    scenario = scenario_on(tmp_path, road(highway="motorway"), WEST, EAST, **keys)
    sent = roadblock.dispatch(scenario, at="14:32", now="14:32", cars={"Alfa": at(1300, 0)})
    assert not sent.roadblocks and "costs about 80 points" in str(sent.to_dict()["warnings"])
    assert "pass no safe spot" in sent.to_map().get_root().render()


def test_the_limit_counts_though_traffic_is_slower_and_55_mph_is_allowed(tmp_path):
    keys = {"preset": "fleeing", "roadblocks": {"candidates": "street:Middle"}}
    for limit, posts in (("100", 0), ("55 mph", 1), ("90", 1)):
        slow = {"speeds": {"residential": 40}}
        scenario = scenario_on(tmp_path, road(maxspeed=limit), WEST, EAST, network=slow, **keys)
        assert len(roadblock.plan(scenario).roadblocks) == posts


def test_a_pinned_post_stays_and_is_told_its_hazards(tmp_path):
    rails = way(30, [31, 32], {"railway": "tram"}).replace('k="highway"', 'k="note"')
    towns = nodes(
        n41=(1500, 900, {"place": "village", "name": "Hamlet"}),
        n42=(1500, -2500, {"place": "city", "name": "Bigton"}),
    )
    beside = [*SCHOOL, *nodes(n31=(0, 3), n32=(3000, 3)), rails, *towns]
    plan = plan_on(tmp_path, road(*beside, lanes="2", bridge="yes"), pinned=MIDDLE)
    (post,) = plan["roadblocks"]
    assert post["hazards"] == ["bridge", "tram lines", "school 40 m away"]
    assert (post["town"], post["lanes"], post["speed_limit_kph"]) == ("Bigton", 2, 36)
    assert any("where no post may stand" in text for text in plan["warnings"])


@pytest.mark.parametrize(("metres", "hazards"), [(15, ["blind bend or corner"]), (120, [])])
def test_a_bend_is_named_if_nobody_could_stop_after_it(tmp_path, metres, hazards):
    elements = [
        *nodes(n1=(0, 0), n2=(500, 0), n3=(500, 900)),
        street(1, [1, 2], "Along", oneway="yes"),
        street(2, [2, 3], "Up", oneway="yes"),
    ]
    sites = {"pinned": at(500, metres)}
    scenario = scenario_on(tmp_path, elements, at(0, 0), at(500, 900), roadblocks=sites)
    assert roadblock.plan(scenario).roadblocks[0]["hazards"] == hazards


def test_lanes_and_limits_come_back_from_a_plans_streets(tmp_path):
    keys = {"roadblocks": {"pinned": MIDDLE}}
    scenario = scenario_on(tmp_path, road(lanes="2;3", maxspeed="40 mph"), WEST, EAST, **keys)
    roadblock.plan(scenario).save(tmp_path / "out")
    again = scenario.to_dict() | {"network": {"file": str(tmp_path / "out" / "plan.gpkg")}}
    (post,) = roadblock.plan(roadblock.Scenario.from_dict(again)).roadblocks
    assert (post["lanes"], post["speed_limit_kph"]) == (3, 64)
    assert "40 mph (64 km/h)" in (tmp_path / "out" / "map.html").read_text("utf-8")


@pytest.mark.parametrize("fails", [False, True])
def test_schools_are_downloaded_once_and_a_failure_is_a_warning(server, fails):
    server.elements.append(services.node(950, 3, 3, amenity="school"))
    trip = {"sources": f"node:{services.node_id(3, 1)}", "havens": f"node:{services.node_id(3, 5)}"}
    network = server.settings | {"bbox": (20.0005, 10.0005, 20.0055, 10.0055)}
    keys = {"network": network, "evaders": trip, "budget": 20, "roadblocks": {"efficiency": 0.3}}

    def nearest_m(plan):
        steps = (abs(complex(p["lat"] - 10.003, p["lon"] - 20.003)) for p in plan.roadblocks)
        return 110_000 * min(steps)

    assert nearest_m(roadblock.plan(roadblock.Scenario.from_dict(keys))) < 60
    assert len(server.queries) == 2
    server.replies = [services.Reply(400)] * fails
    keys["roadblocks"]["clearance"] = "150 m"
    plan = roadblock.plan(roadblock.Scenario.from_dict(keys))
    assert (nearest_m(plan) < 150) == fails
    assert any("could not be downloaded" in text for text in plan.to_dict()["warnings"]) == fails
    assert nearest_m(roadblock.plan(roadblock.Scenario.from_dict(keys))) > 150
    assert len(server.queries) == 3 + fails


@pytest.mark.parametrize(("efficiency", "is_optional"), [(0.006, True), (0.1, False)])
def test_a_long_drive_for_a_trifle_is_optional(tmp_path, efficiency, is_optional):
    lane = [*nodes(n9=(1400, 11_000)), street(9, [9, 2], "Lane")]
    keys = {
        "roadblocks": {"candidates": "street:Middle", "efficiency": efficiency},
        "response": {"stations": {"at": at(1400, 11_000), "name": "Far", "cars": 1}},
        "evader": {"speed_factor": 0.1},
    }
    plan = roadblock.plan(scenario_on(tmp_path, road(*lane), WEST, EAST, **keys)).to_dict()
    assert plan["roadblocks"][0]["optional"] == is_optional
    told = "OPTIONAL: it adds only 0.6 points, for a drive of 18 min 30 s."
    assert plan["orders"][0].endswith(told) == is_optional
