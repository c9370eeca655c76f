"""The driver who turns away: against a simulation of its own, and on streets worked by hand."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._cases import largest_part
from roadblock import Scenario
from roadblock.model import build_problem
from roadblock.planning import Case
from roadblock.report.content import plan_document
from roadblock.solve import Search
from tests.builders import METRES_PER_DEGREE, grid_network, network_from_arcs
from tests.evasion.wary_oracle import Oracle, Post
from tests.planning import evader, modelled, planned

DEVICES = [
    {"name": "Car", "efficiency": 0.8},
    {"name": "Spikes", "efficiency": 0.5, "hidden": True},
]


def town(spots, one_way=(), two_way=()):
    """Return streets of 10 m/s between spots in metres east and north, on the equator."""
    pairs = [*one_way, *two_way, *(pair[::-1] for pair in two_way)]
    rows = [(a, b, np.hypot(*np.subtract(spots[a], spots[b])) / 10) for a, b in pairs]
    places = {n: (y / METRES_PER_DEGREE, x / METRES_PER_DEGREE) for n, (x, y) in enumerate(spots)}
    return network_from_arcs(rows, positions=places)


def scored(network, trip, posts, reaction, *, stress=False, simulate=0, **keys):
    points = network.geometry.node_points()
    spots = [points[p.start] + p.share * (points[p.end] - points[p.start]) for p in posts]
    rows = [
        {"lon": lon, "lat": lat, "device": "Spikes" if post.is_hidden else "Car"}
        for post, (lon, lat) in zip(posts, spots, strict=True)
    ]
    data = {"evaders": [trip], "roadblocks": {"devices": DEVICES}, "reaction": reaction} | keys
    case = Case(Scenario.from_dict(data), network)
    return case.evaluate(case.read_plan({"roadblocks": rows}), stress=stress, simulate=simulate)


@pytest.mark.parametrize("seed", range(12))
def test_the_figures_are_those_of_a_simulation_one_car_at_a_time(seed):
    rng = np.random.default_rng(seed)
    network = grid_network(5, spacing_m=rng.choice([90, 220, 330]), seed=seed, one_way=0.3)
    source, haven = largest_part(network)[[0, -1]].tolist()
    trip, delay = evader([source], [haven]), float(rng.choice([0, 40, 70]))
    flow = np.bincount(network.street, planned(network, {"evaders": trip, "budget": 0}).flow_before)
    odds = (flow + 0.1) / (flow + 0.1).sum()
    posts = []
    for arc in network.street_arc[rng.choice(len(flow), 10, replace=False, p=odds)]:
        is_hidden, ends = (
            bool(rng.random() < 0.25),
            (int(network.tail[arc]), int(network.head[arc])),
        )
        posts.append(
            Post(*ends, rng.uniform(0.1, 0.9), 0.5 if is_hidden else 0.8, delay, is_hidden)
        )
    reaction = {
        "share": rng.choice([1, 0.6]),
        "sight": rng.choice([100, 150, 300]),
        "turn_back": rng.choice([0.2, 0.5, 1]),
        "against_traffic": seed % 4 == 3,
    }
    result = scored(network, trip, posts, reaction, response={"delay": delay})
    driven = Oracle(network, posts, **reaction).run(source, haven, 6000)

    for field, what in (("capture_probability", "stopped"), ("avoided_probability", "avoided")):
        ours = [getattr(post, field) for post in result.roadblocks]
        assert ours == pytest.approx([driven[what, n] for n in range(len(posts))], abs=0.025)
    total = sum(share for (what, _), share in driven.items() if what == "stopped")
    assert result.capture_probability == pytest.approx(total, abs=0.025)
    assert sum(post.avoided_probability for post in result.roadblocks) > 0.1
    for parts in ("capture_probability", "marginal_gain"):
        whole = sum(getattr(post, parts) for post in result.roadblocks)
        assert whole == pytest.approx(result.capture_probability)
    # Whoever is not stopped, and is not left with no way there, drives into the haven.
    lost = sum(spot.share for spot in result.turn_offs if spot.onto is None)
    if not any(spot.turns_round for spot in result.turn_offs) and not any(
        haven in p[:2] for p in posts
    ):
        arriving = result.flow_after[network.head == haven].sum()
        assert arriving == pytest.approx(1 - result.capture_probability - lost, abs=0.01)


# 0 --- 1 ========= 2 --- 3    The main road runs east. A bypass leaves it at 1, and is back at 2.
#       '--- 4 --- 5'
SPOTS = [(0, 0), (1000, 0), (1600, 0), (2000, 0), (1000, -3000), (1600, -3000)]
ROUND_THE_BLOCK = [(0, 1), (2, 3), (1, 4), (4, 5), (5, 2)]
TWO_WAY, ONE_WAY = town(SPOTS, ROUND_THE_BLOCK, [(1, 2)]), town(SPOTS, [*ROUND_THE_BLOCK, (1, 2)])
EASTWARDS = evader([0], [3])


@pytest.mark.parametrize(
    ("network", "posts", "reaction", "expected"),
    [
        (ONE_WAY, [Post(1, 2, 140 / 600)], {}, 0),
        (ONE_WAY, [Post(1, 2, 160 / 600)], {}, 0.8),
        (ONE_WAY, [Post(1, 2, 160 / 600)], {"sight": "200 m"}, 0),
        (ONE_WAY, [Post(1, 2, 0.1)], {"share": "25%"}, 0.6),
        (ONE_WAY, [Post(1, 2, 0.1, is_hidden=True)], {}, 0.5),
        (ONE_WAY, [Post(1, 2, 0.5)], {"against_traffic": True}, 0.4),
        (TWO_WAY, [Post(1, 2, 0.5)], {}, 0.4),
        (TWO_WAY, [Post(1, 2, 0.5)], {"turn_back": "100%"}, 0),
        (ONE_WAY, [Post(1, 2, 0.1), Post(4, 5, 0.5)], {}, 0.8),
        (TWO_WAY, [Post(1, 2, 0.5), Post(4, 5, 0.5)], {}, 0.8),
        (ONE_WAY, [Post(1, 2, 0.1), Post(1, 4, 0.01)], {}, 0),
        (ONE_WAY, [Post(1, 2, 0.1), Post(1, 4, 0.06)], {}, 0.8),
    ],
    ids=[
        "in sight of the junction",
        "past the last turning",
        "he sees further",
        "few react",
        "hidden",
        "he turns against the traffic",
        "half turn round",
        "all turn round",
        "driven into a second post",
        "those who turn round meet the second",
        "he sees both, and has no way left",
        "the second is out of sight",
    ],
)
def test_streets_worked_by_hand(network, posts, reaction, expected):
    result = scored(network, EASTWARDS, posts, reaction)
    assert result.capture_probability == pytest.approx(expected)


@pytest.mark.parametrize(("metres", "expected"), [(40, 0), (60, 0.8)])
def test_he_sees_only_a_little_way_round_a_corner(metres, expected):
    spots = [(0, 0), (500, 0), (500, 400), (3000, 0)]
    network = town(spots, [(0, 1), (1, 2), (1, 3), (3, 2)])
    result = scored(network, evader([0], [2]), [Post(1, 2, metres / 400)], {})
    assert result.capture_probability == pytest.approx(expected)


def test_a_post_that_is_not_ready_is_not_seen_and_his_detour_takes_time():
    posts = [Post(1, 2, 0.1), Post(4, 5, 0.5)]  # which he would pass after 106 s, and 430 s
    in_time, late = (
        scored(ONE_WAY, EASTWARDS, posts, {}, response={"delay": delay}) for delay in (100, 110)
    )
    assert (in_time.capture_probability, late.capture_probability) == pytest.approx((0.8, 0))
    assert [post.avoided_probability for post in late.roadblocks] == [0, 0]
    second = in_time.roadblocks[1]
    assert (second.margin_s, second.hold_until_s) == pytest.approx((330, 480), abs=0.01)
    (spot,) = in_time.turn_offs
    assert (spot.rank, spot.share, spot.turns_round) == (1, pytest.approx(1), False)
    assert (spot.lat, spot.lon) == pytest.approx((0, 1000 / METRES_PER_DEGREE), abs=1e-6)
    on_the_bypass = in_time.flow_after[ONE_WAY.street_arc[[2, 3, 4, 5]]]
    assert on_the_bypass == pytest.approx([1, 1, 0.2, 0], abs=1e-6)


def test_a_post_that_turns_him_away_from_a_better_one_is_shown_to_do_harm():
    posts = [Post(1, 2, 0.8), Post(1, 2, 0.1)]
    result = scored(ONE_WAY, EASTWARDS, posts, {})
    assert [post.marginal_gain for post in result.roadblocks] == pytest.approx([0.8, -0.8])
    assert result.unwary_probability == pytest.approx(0.96)


@pytest.mark.parametrize("haven", ["beyond:1.5 km", "nearest"])
def test_he_takes_another_way_out_where_any_will_do(haven):
    network = town([(0, 0), (500, 0), (1600, 0), (500, 9000)], [(0, 1), (1, 2), (1, 3)])
    ends = {"havens": ["node:2", "node:3"]} if haven == "nearest" else {"havens": haven}
    trip = {"sources": "node:0", "haven_choice": "nearest"} | ends
    result = scored(network, trip, [Post(1, 2, 0.05), Post(1, 3, 0.1)], {})
    assert [post.capture_probability for post in result.roadblocks] == pytest.approx([0, 0.8])


def test_half_keep_to_the_spot_that_they_were_making_for():
    spots = [(0, 0), (500, 0), (1400, 0), (1600, 0), (900, -1100), (500, 1550)]
    network = town(spots, [(0, 1), (1, 2), (2, 3), (1, 4), (4, 2), (1, 5)])
    trip = {"sources": "node:0", "havens": "beyond:1.5 km"}
    result = scored(network, trip, [Post(1, 2, 0.05), Post(1, 4, 0.5), Post(1, 5, 0.5)], {})
    # Half set out north. Of those who turn away, half loop round to the east, though it is further.
    stopped = [post.capture_probability for post in result.roadblocks]
    assert stopped == pytest.approx([0, 0.25 * 0.8, 0.75 * 0.8], abs=0.005)


def test_if_nobody_reacts_the_figure_is_the_unreactive_one():
    network, trip = grid_network(6, seed=4, one_way=0.3), evader([0], [35, 30])
    keys = {"evaders": trip, "budget": 3, "response": {"delay": 30}}
    for preset in ("basic", "realistic"):
        plain, calm = (
            planned(network, keys | {"preset": preset} | more)
            for more in ({}, {"reaction": {"share": 0}})
        )
        assert calm.capture_probability == calm.unwary_probability == plain.capture_probability > 0
        assert plain.unwary_probability is None
    wary = planned(network, keys | {"preset": "realistic", "reaction": {}})
    case = Case(Scenario.from_dict(keys | {"preset": "realistic"}), network)
    again = case.evaluate(case.read_plan(plan_document(wary)))
    assert again.capture_probability == pytest.approx(wary.unwary_probability)
    assert again.stress.wary == pytest.approx(wary.capture_probability)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.sampled_from([0.3, 1]), st.sampled_from([0, 0.5, 1]))
def test_the_searchs_objective_is_monotone_and_submodular(seed, share, turn_back):
    network = grid_network(4, spacing_m=350, seed=seed, one_way=0.2)
    ends = largest_part(network)[[0, -1]].tolist()
    keys = {
        "evaders": evader(ends[:1], ends[1:], model="typical"),
        "reaction": {"share": share, "turn_back": turn_back},
        "roadblocks": {"devices": DEVICES, "every": 200},
        "response": {"delay": 20},
        "uncertainty": {"draws": 1000, "delay": 0.5},
    }
    problem = build_problem(modelled(network, keys), 5)
    objective, rng = problem.objective, np.random.default_rng(seed)
    useful = rng.permutation(np.flatnonzero(objective.gains([]) > 0.01))
    picked = useful[np.sort(np.unique(problem.candidates.site[useful], return_index=True)[1])][:6]
    new, *others = picked.tolist()
    plans = [plan for size in range(len(others) + 1) for plan in combinations(others, size)]
    adds = {plan: objective.capture([*plan, new]) - objective.capture(plan) for plan in plans}
    assert adds[()] > 0.005 and min(adds.values()) >= -1e-12
    assert all(adds[a] >= adds[b] - 1e-12 for a, b in combinations(plans, 2) if set(a) < set(b))
    # With one post he meets no second, so the efficiency of each pass is the whole story.
    assert adds[()] == pytest.approx(problem.capture([new]), abs=0.1)


def test_the_plan_stands_past_the_last_turning_and_the_dots_agree():
    only = {"candidates": ["arc:1,2"], "every": 200}
    keys = {"evaders": EASTWARDS, "budget": 1, "roadblocks": only, "reaction": {}}
    case = Case(Scenario.from_dict(keys), TWO_WAY)
    (post,) = (result := case.plan(Search("priority"))).roadblocks
    assert post.lon * METRES_PER_DEGREE > 1150
    assert (result.capture_probability, result.unwary_probability) == pytest.approx((0.4, 0.8))
    dots = case.scorer.gains(case.read_plan({"roadblocks": []}))
    assert dots.gains == pytest.approx([0.4, 0.4])
    assert (dots.points[:, 0] * METRES_PER_DEGREE > 1150).all()


def test_swaps_find_the_post_that_drives_him_into_another():
    sites = [f"0, {1060 / METRES_PER_DEGREE}", "arc:4,5"]
    keys = {"evaders": EASTWARDS, "budget": 2, "roadblocks": {"candidates": sites}, "reaction": {}}
    assert planned(ONE_WAY, keys, "priority").capture_probability == 0
    assert planned(ONE_WAY, keys).capture_probability == pytest.approx(0.8)


def test_any_plan_is_stressed_by_the_reaction():
    def stress(metres):
        result = scored(ONE_WAY, EASTWARDS, [Post(1, 2, metres / 600)], None, stress=True)
        assert result.sampling is None and result.capture_probability == pytest.approx(0.8)
        found = plan_document(result)["stress"]
        return [
            found[f"wary{how}"] for how in ("", "_half_sight", "_double_sight", "_against_traffic")
        ]

    assert stress(100) == pytest.approx([0, 0.8, 0, 0])
    assert stress(200) == pytest.approx([0.8, 0.8, 0, 0.4])


def test_the_simulation_and_the_other_stress_tests_have_the_reaction_too():
    result = scored(TWO_WAY, EASTWARDS, [Post(1, 2, 0.5)], {}, stress=True, simulate=4000)
    assert result.simulation.capture_probability == pytest.approx(0.4, abs=0.03)
    assert 0.2 < result.stress.errs_more <= 0.4 + 1e-9


def test_cameras_cause_no_reaction_whether_placed_or_fixed():
    spot = f"0, {1060 / METRES_PER_DEGREE}"
    camera = {"devices": {"name": "ANPR", "efficiency": 0.8}, "candidates": spot}
    for sites, expected in (
        (camera, 0.8),
        ({"fixed": {"at": spot, "hidden": True}, "candidates": spot}, 0.8),
        ({"fixed": spot, "candidates": spot}, 0),
    ):
        keys = {"evaders": EASTWARDS, "budget": 1, "roadblocks": sites, "reaction": {}}
        assert planned(ONE_WAY, keys).capture_probability == pytest.approx(expected)
    old = {"fixed": {"at": spot, "name": "Old camera"}, "candidates": spot}
    result = planned(ONE_WAY, keys | {"roadblocks": old})
    assert (result.sighting_probability, result.capture_probability) == pytest.approx((0.8, 0))


@pytest.mark.parametrize("on", ["direction", "junction"])
def test_other_kinds_of_site(on):
    keys = {"evaders": EASTWARDS, "budget": 1, "reaction": {}}
    only = "arc:1,2" if on == "direction" else "node:2"
    result = planned(TWO_WAY, keys | {"roadblocks": {"on": on, "candidates": only}})
    assert result.capture_probability == pytest.approx(0.4)


def test_a_network_that_is_not_a_map_is_taken_to_be_driven_at_50_kph():
    def capture(seconds):
        network = network_from_arcs([(0, 1, 60), (1, 2, seconds), (1, 3, 300), (3, 2, 300)])
        sites = {"fixed": "arc:1,2"}
        keys = {"evaders": evader([0], [2]), "budget": 0, "roadblocks": sites, "reaction": {}}
        return planned(network, keys).capture_probability

    assert [capture(20), capture(24)] == pytest.approx([0, 0.8])


def test_the_mixture_is_a_third_satnav():
    network, keys = grid_network(6, seed=1), {"budget": 2, "response": {"delay": 40}}
    trip = evader([0], [35, 17])
    mixed = planned(network, keys | {"evaders": trip | {"model": "mixed"}})
    parts = []
    for driver in ({"model": "typical"}, {"model": "direct", "invert": True}):
        case = Case(
            Scenario.from_dict(keys | {"evaders": trip | driver, "preset": "realistic"}), network
        )
        parts.append(case.model.getaways.street_flow())
    flow = np.bincount(network.street, mixed.flow_before)
    assert abs(parts[0] - parts[1]).max() > 0.2
    assert flow == pytest.approx((2 * parts[0] + parts[1]) / 3, abs=0.03)
    assert [haven.share for haven in mixed.evaders[0].havens] == pytest.approx([0.5, 0.5], abs=0.01)
