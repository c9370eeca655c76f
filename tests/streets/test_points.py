"""Sources, havens, stations and posts as points along streets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadblock
from benchmarks._navigator import simulate
from roadblock import Scenario
from roadblock.model._candidates import build_problem
from roadblock.network import points_along
from roadblock.planning import Case
from roadblock.report.content import plan_document
from roadblock.solve import Search
from tests.builders import grid_network, network_from_arcs
from tests.network.town import at
from tests.streets.maps import nodes, scenario_on, street

DRIVERS = [
    {},
    {"invert": True},
    {"haven_choice": "nearest"},
    {"model": "wandering", "lambda": 0.1},
    {"model": "wandering", "lambda": 0.1, "u_turns": True},
]
LONG_ROAD = [*nodes(n1=(0, 0), n2=(10_000, 0)), street(1, [1, 2], "Moor Road")]


def written(town, street_, share):
    return "{1}, {0}".format(*points_along(town, [street_], share)[0].tolist())


def with_junctions(town, points):
    """Return a town with a real node, numbered from 100, at each (street, share)."""
    positions = dict(enumerate(zip(town.geometry.lat, town.geometry.lon, strict=True)))
    rows = []
    for arc in range(town.arc_count):
        tail, head, seconds = int(town.tail[arc]), int(town.head[arc]), town.seconds[arc]
        for id_, (street_, share) in enumerate(points, 100):
            positions[id_] = tuple(points_along(town, [street_], share)[0][::-1])
            if street_ == town.street[arc]:
                first = (1 - share if town.backward[arc] else share) * seconds
                rows.append((tail, id_, first))
                tail, seconds = id_, seconds - first
        rows.append((tail, head, seconds))
    return network_from_arcs(rows, positions=positions)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(DRIVERS), st.sampled_from(["street", "direction"]))
def test_a_point_along_a_street_is_as_a_junction_there(seed, driver, on):
    town, rng = grid_network(4, seed=seed), np.random.default_rng(seed)
    points = list(
        zip(rng.choice(town.street_count, 4, False), rng.uniform(0.1, 0.9, 4), strict=True)
    )

    def figures(network, places):
        data = {
            "evaders": {"sources": places[0], "havens": places[1:3]} | driver,
            "roadblocks": {"on": on},
            "response": {"delay": 5, "stations": places[3]},
            "budget": 2,
        }
        plan = Case(Scenario.from_dict(data), network).plan(Search("exact"))
        return plan.capture_probability, plan.unstoppable_probability, plan.evaders[0].detour

    real = figures(
        with_junctions(town, points[:3]),
        ["node:100", "node:101", "node:102", written(town, *points[3])],
    )
    assert figures(town, [written(town, *point) for point in points]) == pytest.approx(
        real, abs=1e-4
    )


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from(DRIVERS),
    st.sampled_from(["street", "direction", "junction"]),
)
def test_posts_along_streets_change_no_route_and_agree_with_a_simulation(seed, driver, on):
    town, rng = grid_network(3, spacing_m=1000, seed=seed), np.random.default_rng(seed)

    def some(count):
        return [written(town, rng.integers(12), rng.uniform(0.05, 0.95)) for _ in range(count)]

    evaders = [{"sources": some(2), "havens": some(2)} | driver for _ in range(2)]
    data = {"evaders": evaders, "roadblocks": {"on": on}, "budget": 4}
    plain = Case(Scenario.from_dict(data), town).plan(Search("priority"))
    data["roadblocks"] |= {"candidates": some(30), "efficiency": 0.5}
    case = Case(Scenario.from_dict(data), town)
    plan = case.plan(Search("priority"))
    assert plan.flow_before == pytest.approx(plain.flow_before, abs=1e-9)
    scored = case.evaluate(case.read_plan(plan_document(plan)), stress=False)
    assert scored.capture_probability == pytest.approx(plan.capture_probability)

    candidates = build_problem(case.model, 4).candidates
    chosen = np.unique(candidates.site, return_index=True)[1][::3].tolist()
    tally = simulate(case.model, *candidates.on_arcs(chosen), runs=20_000, seed=seed)
    computed = case.model.threat.objective(candidates).capture(chosen)
    assert tally.capture_probability == pytest.approx(computed, abs=4.5 * tally.standard_error)


def test_a_post_stands_between_a_source_and_a_haven_on_one_street(tmp_path):
    scenario = scenario_on(tmp_path, LONG_ROAD, at(1000, 5), at(3000, -5), response={"delay": 10})
    (post,) = roadblock.plan(scenario).to_dict()["roadblocks"]
    assert f"{post['lat']:.8f}, {post['lon']:.8f}" == at(2000, 0)
    assert (post["capture_probability"], post["margin_s"]) == pytest.approx((0.8, 90), abs=0.01)
    assert post["arcs"] == [[1, 2, 0], [2, 1, 0]]


def test_each_given_post_of_one_road_has_its_own_time_and_is_saved_where_it_stands(tmp_path):
    spots = [at(500, 3), at(7000, 3), at(7040, 3), at(9000, 3)]
    keys = {"response": {"stations": "node:2"}, "roadblocks": {"candidates": spots}, "budget": 3}
    plan = roadblock.plan(scenario := scenario_on(tmp_path, LONG_ROAD, "node:1", "node:2", **keys))
    assert sorted(round(post["ready_s"]) for post in plan.roadblocks) == [100, 300]
    plan.save(tmp_path / "out")
    anywhere = scenario_on(tmp_path, LONG_ROAD, "node:1", "node:2", response=keys["response"])
    for own in (scenario, anywhere):
        for name in ("plan.json", "plan.gpkg"):
            scored = roadblock.evaluate(own, tmp_path / "out" / name)
            assert scored.capture_probability == pytest.approx(0.96)
            assert sorted(round(post["ready_s"]) for post in scored.roadblocks) == [100, 300]


def test_a_fixed_post_behind_the_source_stops_nobody(tmp_path):
    for east, capture in ((6000, 0), (8000, 0.8)):
        keys = {"roadblocks": {"fixed": at(east, 0)}, "budget": 0}
        scenario = scenario_on(tmp_path, LONG_ROAD, at(7000, 0), "node:2", **keys)
        assert roadblock.plan(scenario).capture_probability == pytest.approx(capture)


@pytest.mark.parametrize(
    "tags",
    [
        {"tunnel": "yes"},
        {"bridge": "viaduct"},
        {"highway": "motorway"},
        {"access": "no", "emergency": "yes"},
    ],
)
def test_a_bank_lands_on_a_street_that_it_opens_onto(tmp_path, tags):
    elements = [
        *nodes(n1=(0, 0), n2=(400, 0), n3=(600, 0), n4=(1000, 0), n5=(0, 40), n6=(1000, 40)),
        *nodes(n9=(500, 4, {"amenity": "bank"})),
        street(1, [1, 2], "Low Road"),
        street(2, [2, 3], "Low Road", **tags),
        street(3, [3, 4], "Low Road"),
        street(4, [1, 5, 6, 4], "High Street"),
    ]
    case = Case.load(scenario_on(tmp_path, elements, "amenity=bank", at(1000, 0)))
    ((bank,),) = case.places.sources
    assert case.network.names[case.network.name[bank.point.street]] == "High Street"
    assert bank.distance_m == pytest.approx(36, abs=0.1)


@pytest.mark.parametrize(("excluded", "capture"), [(at(1000, 0), 0.8), (at(8900, 0), 0)])
def test_a_point_rules_out_only_the_given_posts_near_it(tmp_path, excluded, capture):
    elements = [*LONG_ROAD, *nodes(n3=(0, 500)), street(2, [1, 3], "Lane")]
    sites = {"candidates": [at(9000, 0), at(0, 250)], "exclude": excluded}
    scenario = scenario_on(tmp_path, elements, "node:1", "node:2", roadblocks=sites)
    assert roadblock.plan(scenario).capture_probability == pytest.approx(capture)
