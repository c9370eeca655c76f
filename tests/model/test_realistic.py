"""Uncertainty, the true clock, spacing and safe sites, for every driver."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

import roadblock
from benchmarks._navigator import simulate_plan
from roadblock import InputError, Scenario
from roadblock.planning import Case
from roadblock.report.content import closeness, plan_document
from roadblock.solve import Search
from tests.builders import grid_network, network_from_arcs
from tests.network.town import at, position
from tests.planning import evader, planned
from tests.streets.maps import nodes, scenario_on, street

TOWN = grid_network(7, one_way=0.1, seed=3)
DRIVERS = [
    {"model": "typical"},
    {"model": "direct"},
    {"model": "direct", "invert": True},
    {"model": "wandering", "lambda": 0.15},
    {"model": "typical", "against_one_way": 5, "haven_choice": "nearest"},
    {"model": "direct", "haven_choice": "nearest"},
]
ROAD = network_from_arcs([("s", "t", 200)])
REALISTIC = {"preset": "realistic"}


def scored(network, data, plan, **options):
    case = Case(Scenario.from_dict(data), network)
    return case.evaluate(case.read_plan(plan_document(plan)), **options)


def test_the_preset_fills_in_only_what_is_left_out():
    data = REALISTIC | {"evaders": [evader("s", "t"), evader("s", "t", model="direct")]}
    keys = Scenario.from_dict(
        data | {"uncertainty": {"delay": "10%"}, "roadblocks": {"spacing": 0}}
    ).to_dict()
    assert [own["model"] for own in keys["evaders"]] == ["typical", "direct"]
    assert (
        keys["uncertainty"]["delay"],
        keys["uncertainty"]["havens"],
        keys["roadblocks"]["spacing"],
    ) == (0.1, 300, 0)
    assert Scenario.from_dict(keys).to_dict() == keys


def test_a_basic_plan_names_the_preset_and_a_realistic_one_claims_no_proof():
    data = {"evaders": [evader("s", "t")], "budget": 1}
    basic, realistic = planned(ROAD, data), planned(ROAD, data | REALISTIC, "exact")
    assert sum('preset = "realistic"' in line for line in basic.assumptions) == 1
    assert closeness(basic) == "proven optimal if the guesses are exact"
    assert not realistic.optimal and "drawn getaways" in closeness(realistic)
    assert (realistic.capture_probability, realistic.sampling.standard_error) == pytest.approx(
        (0.8, 0)
    )
    with pytest.raises(InputError, match="paper-mip"):
        planned(ROAD, data | REALISTIC, "paper-mip")


@pytest.mark.parametrize("key", ["delay", "evader_speed", "police_speed"])
@pytest.mark.parametrize("factor", [1, 1.25])
def test_the_chance_of_being_in_time_is_that_of_its_distribution(key, factor):
    network = network_from_arcs([("s", "t", 200), ("p", "s", 60)])
    data = {
        "evaders": [evader("s", "t", speed_factor=factor)],
        "uncertainty": {key: 0.3},
        "response": {"delay": 40, "setup": 10, "stations": "node:p", "speed_factor": 4},
        "budget": 1,
    }
    sigma, passes, drive = np.sqrt(np.log1p(0.09)), 100 / factor, 160 / 4
    spread = lognorm(sigma, scale=np.exp(-(sigma**2) / 2))
    expected = {
        "delay": spread.cdf((passes - drive - 10) / 40),
        "evader_speed": spread.cdf(passes / 90),
        "police_speed": spread.sf(drive / (passes - 50)),
    }[key]
    result = planned(network, data)
    (post,) = result.roadblocks
    assert (post.ready_s, post.on_time_probability) == pytest.approx((90, expected), abs=0.012)
    assert result.capture_probability == pytest.approx(
        0.8 * expected, abs=4 * result.sampling.standard_error
    )


@pytest.mark.parametrize("driver", DRIVERS[1:4])
@pytest.mark.parametrize("on", ["street", "junction"])
def test_the_true_clock_agrees_with_cars_that_are_driven_without_chains(driver, on):
    data = {
        "evaders": [evader([8, 9], [48, 42], **driver)],
        "roadblocks": {"on": on},
        "response": {"delay": 40, "stations": "node:24"},
        "budget": 4,
    }
    result = planned(TOWN, data | {"roadblocks": {"on": on, "spacing": 1}})
    case = Case(Scenario.from_dict(data), TOWN)
    driven = simulate_plan(case, result, 40_000).capture_probability
    assert result.sampling and result.capture_probability == pytest.approx(driven, abs=0.01)


def shares_that_meet_again(case, plan):
    """For each two near posts, the share of one's fresh routes that soon pass the other."""
    fresh, shares = case.model.threat.holdout, []
    spots = [np.array([r.lat * 111_195, r.lon * 74_400]) for r in plan.roadblocks]
    sites = [
        case.model.sites.matcher.one_each(p.arcs, p.position)
        for p in case.read_plan(plan_document(plan)).posts
    ]
    passes = [np.flatnonzero(np.isin(case.model.sites.of_arc[fresh.link], own)) for own in sites]
    for a, b in combinations(range(len(sites)), 2):
        if abs(spots[a] - spots[b]).sum() < 420:
            near = [np.intersect1d(passes[a] + lag, passes[b]) for lag in (-2, -1, 1, 2)]
            both = np.intersect1d(fresh.route[np.concatenate(near)], fresh.route[passes[a]])
            least = min(fresh.weight[fresh.route[own]].sum() for own in (passes[a], passes[b]))
            shares.append(fresh.weight[both].sum() / least)
    return shares


@pytest.mark.parametrize(("spacing", "is_kept"), [(450, True), (1, False)])
def test_spacing_parts_posts_on_one_route_and_no_others(spacing, is_kept):
    data = {"evaders": [evader([24], [0, 48])], "roadblocks": {"spacing": spacing}, "budget": 8}
    case = Case(Scenario.from_dict(REALISTIC | data), TOWN)
    shares = shares_that_meet_again(case, case.plan(Search()))
    assert shares and (max(shares) < 0.15) == is_kept


@settings(max_examples=14)
@given(
    st.integers(0, 10**6),
    st.sampled_from(DRIVERS),
    st.sampled_from(["street", "direction", "junction"]),
)
def test_a_plan_keeps_every_constraint_and_is_scored_as_it_was_planned(seed, driver, on):
    rng = np.random.default_rng(seed)
    town = grid_network(7, seed=seed)
    havens = [at(*rng.uniform(600, 1200, 2)), "beyond:900 m", "node:48"][: 1 + seed % 3]
    data = REALISTIC | {
        "evaders": [
            {"sources": [at(*rng.uniform(0, 300, 2)), "node:7"], "havens": havens} | driver,
            evader([1], [45]),
        ],
        "roadblocks": {"on": on, "spacing": 450, "exclude": "street:Row 3"},
        "response": {
            "delay": 15,
            "stations": [{"at": "node:24", "cars": 2}, {"at": "node:10", "cars": 2}],
        },
        "budget": 5,
    }
    case = Case(Scenario.from_dict(data), town)
    plan = case.plan(Search())
    assert 0 < len(plan.roadblocks) <= 4 and not any(
        r.label.startswith("Row 3 b") for r in plan.roadblocks
    )
    assert sum(r.capture_probability for r in plan.roadblocks) == pytest.approx(
        plan.capture_probability
    )
    assert sum(e.weight * e.capture_probability for e in plan.evaders) == pytest.approx(
        plan.capture_probability
    )

    assert max(shares_that_meet_again(case, plan), default=0) < 0.15

    again = case.evaluate(
        case.read_plan(plan_document(plan)), simulate=20_000, stress=seed % 4 == 0
    )
    assert again.capture_probability == pytest.approx(plan.capture_probability)
    assert not any("constraint" in text for text in again.warnings)
    assert again.simulation.capture_probability == pytest.approx(plan.capture_probability, abs=0.02)


@pytest.mark.parametrize("driver", DRIVERS[:4])
def test_a_guessed_haven_is_spread_out_but_a_node_is_not(driver):
    def at_the_door(haven):
        data = REALISTIC | {
            "evaders": [{"sources": "node:0", "havens": haven} | driver],
            "budget": 1,
        }
        return planned(TOWN, data, "priority").flow_before[TOWN.head == 32].sum()

    assert at_the_door("node:32") == pytest.approx(1)
    assert at_the_door({"at": at(800, 800), "within": 0}) == pytest.approx(1)
    assert at_the_door({"at": "node:32", "within": "1 km"}) < at_the_door(at(800, 800)) < 0.5


def test_posts_on_one_long_road_keep_apart_and_out_of_its_tunnel(tmp_path):
    elements = [
        *nodes(n1=(0, 0), n2=(1500, 0), n3=(3000, 0)),
        street(1, [1, 2], "Pass Road"),
        street(2, [2, 3], "Pass Road", tunnel="yes"),
    ]
    plan = roadblock.plan(
        scenario_on(tmp_path, elements, "node:1", "node:3", budget=9, **REALISTIC)
    )
    east = sorted((post["lon"] - 11) / (position(1, 0)[1] - 11) for post in plan.roadblocks)
    assert len(east) == 3 and np.diff(east).min() >= 500 and max(east) < 1500
    assert "roadblocks.spacing" in " ".join(plan.warnings)


def test_roads_out_of_one_junction_may_each_have_a_post():
    rows = [row for end in "ab" for row in (("s", end, 10), (end, "s", 10))]
    network = network_from_arcs(
        rows, positions={"s": position(0, 0), "a": position(90, 0), "b": position(0, 90)}
    )
    result = planned(network, REALISTIC | {"evaders": [evader("s", "ab")], "budget": 2})
    assert result.capture_probability == pytest.approx(0.8, abs=0.002)


def test_of_equal_posts_the_safer_wins_and_a_fast_one_says_so(tmp_path):
    elements = [
        *nodes(n1=(0, 0), n2=(200, 0), n3=(400, 0), n4=(600, 0), n5=(800, 0)),
        street(1, [1, 2], "Ring", oneway="yes", junction="roundabout", maxspeed="20"),
        street(2, [2, 3], "Slow Road", oneway="yes", maxspeed="40"),
        street(3, [3, 4, 5], "Fast Road", oneway="yes", maxspeed="100"),
    ]
    keys = REALISTIC | {"response": {"delay": 1}, "roadblocks": {"spacing": 0}, "budget": 2}
    plan = roadblock.plan(scenario_on(tmp_path, elements, "node:1", "node:5", **keys))
    assert [(p["label"][:4], p["advance_warning"]) for p in plan.roadblocks] == [
        ("Slow", False),
        ("Fast", True),
    ]


def test_a_target_is_met_on_fresh_routes():
    data = REALISTIC | {
        "evaders": [evader([0], [48, 42, 6])],
        "target": 0.9,
        "response": {"delay": 30},
    }
    assert planned(TOWN, data).capture_probability >= 0.9


@pytest.mark.parametrize("keys", [{}, {"response": {"delay": 30}}, REALISTIC])
@pytest.mark.parametrize("model", ["direct", "wandering"])
def test_each_source_has_the_capture_that_it_would_have_alone(keys, model):
    def data(sources):
        driver = evader(sources, [48, 42], model=model, lambda_=0.2)
        return keys | {"evaders": [driver], "budget": 2}

    plan = planned(TOWN, data([0, 6, 24]))
    alone = [
        scored(TOWN, data([node]), plan, stress=False).capture_probability for node in (0, 6, 24)
    ]
    found = [source.capture_probability for source in plan.evaders[0].sources]
    assert found == pytest.approx(alone, abs=0.02 if plan.sampling else 1e-9)


def test_a_revised_case_keeps_its_routes():
    data = REALISTIC | {"evaders": [evader([0], [48])], "budget": 2, "response": {"delay": 30}}
    case, later = (
        Case(Scenario.from_dict(data), TOWN),
        Scenario.from_dict(data | {"response": {"delay": 60}}),
    )
    case.plan(Search())
    revised = case.revised(later)
    assert revised.model.evaders is case.model.evaders
    assert revised.plan(Search()).roadblocks == Case(later, TOWN).plan(Search()).roadblocks


@pytest.mark.parametrize("driver", DRIVERS[:2])
def test_a_haven_at_the_source_gets_a_warning(driver):
    def warnings(haven):
        trip = {"sources": at(410, 400), "havens": [haven, "node:48"]} | driver
        return " ".join(planned(TOWN, REALISTIC | {"evaders": trip, "budget": 2}).warnings)

    assert "A haven is at a source" in warnings(at(410, 400))
    assert "A haven is at a source" not in warnings(at(1000, 400))
