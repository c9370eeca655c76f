"""Rosters against the whole linear program, the closed form, and their own draws."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from roadblock import Scenario
from roadblock.planning import Case, RosterRequest
from roadblock.report.roster import roster_document
from tests.builders import grid_network, network_from_arcs
from tests.informed.towns import random_town
from tests.planning import evader

SEEDS = st.integers(0, 10**6)


def roster_of(case, shifts=1, seed=1, **request):
    return roster_document(RosterRequest(shifts, seed, **request).result(case))


def mix_of(town, roster):
    """Return the odds and the sites of each plan."""
    sites = {each["site"]: town.site_of(each) for each in roster["sites"]}
    return [(plan["probability"], [sites[n] for n in plan["sites"]]) for plan in roster["strategy"]]


def game_value(town, budget):
    plans = town.plans(budget)
    payoff = np.array([[town.capture(route, plan) for plan in plans] for route in town.routes()])
    rows, total = np.column_stack([-payoff, np.ones(len(payoff))]), [[1] * len(plans) + [0]]
    return -linprog([0] * len(plans) + [-1], rows, np.zeros(len(rows)), total, [1]).fun


@settings(max_examples=50)
@given(SEEDS, st.integers(1, 3), st.integers(1, 3), st.booleans(), st.sampled_from([None, 25]))
def test_its_value_is_that_of_the_whole_game(seed, sources, budget, is_unequal, delay):
    town, rng = random_town(seed, 8, 4, sources=sources), np.random.default_rng(seed)
    town.delay = delay
    if is_unequal:
        town.efficiencies = {site: float(rng.choice([0.3, 0.6, 1])) for site in town.sites}
        town.costs = {site: int(rng.choice([1, 1, 2])) for site in town.sites}
    roster, value = roster_of(town.case(budget=budget)), game_value(town, budget)
    assert roster["game_value"] == pytest.approx(value, abs=1e-5)
    assert roster["upper_bound"] == pytest.approx(value, abs=1e-4)
    mix = mix_of(town, roster)
    assert {tuple(sorted(sites)) for _, sites in mix} <= set(town.plans(budget))
    met = (sum(odds * town.capture(route, sites) for odds, sites in mix) for route in town.routes())
    assert min(met) == pytest.approx(value, abs=1e-5)


@settings(max_examples=25)
@given(SEEDS, st.integers(1, 2), st.sampled_from([0.5, 1.0]))
def test_with_one_source_it_is_the_share_of_the_cut_that_is_manned(seed, budget, efficiency):
    town = random_town(seed, 30, 90)
    town.efficiencies = dict.fromkeys(town.sites, efficiency)
    cut = nx.edge_connectivity(town.graph, *town.sources, *town.havens)
    value = roster_of(town.case(budget=budget))["game_value"]
    assert value == pytest.approx(efficiency * budget / cut, abs=1e-6)


def test_no_route_beats_a_thousand_shifts_by_more_than_chance():
    town = random_town(5, 9, 12, sources=3)
    roster = roster_of(town.case(budget=2), 1000)
    shifts = [list(map(town.site_of, shift["roadblocks"])) for shift in roster["shifts"]]
    met = np.array([[town.capture(route, sites) for sites in shifts] for route in town.routes()])
    assert 0.1 < roster["game_value"] < 0.7
    assert met.mean(axis=1).min() == pytest.approx(roster["game_value"], abs=3.5 * 0.4 / 1000**0.5)
    # Yesterday's draw says nothing of today's.
    safest = met[met.mean(axis=1).argmin()]
    assert abs(np.corrcoef(safest[1:], safest[:-1])[0, 1]) < 3.5 / 1000**0.5


def on_a_grid():
    keys = {"budget": 2, "evaders": [evader([24], [0, 6, 42]) | {"havens": ["node:27"]}]}
    return Case(Scenario.from_dict(keys), grid_network(7))


def test_uninformed_drivers_draw_the_posts_to_their_roads():
    rosters = [roster_of(on_a_grid(), 200, uninformed=share) for share in (0, 0.6, 1)]
    usual, informed = (
        [r[n] for r in rosters] for n in ("capture_probability", "informed_probability")
    )
    assert usual[0] < usual[1] <= usual[2] + 1e-9
    assert informed[0] >= informed[1] >= informed[2]
    assert rosters[2]["game_value"] == pytest.approx(usual[2])


def test_a_seed_repeats_its_draw_and_none_is_never_the_same():
    first, second = (roster_of(on_a_grid(), 60, None) for _ in range(2))
    assert first["seed"] != second["seed"] and first["shifts"] != second["shifts"]
    assert roster_of(on_a_grid(), 60, first["seed"])["shifts"] == first["shifts"]


def test_with_no_time_the_bounds_still_hold_and_it_says_if_they_are_apart():
    apart = 0
    for seed in range(8):
        town = random_town(seed, 8, 8, sources=3, havens=2)
        town.efficiencies = {site: 0.3 + 0.1 * (n % 7) for n, site in enumerate(town.sites)}
        roster = roster_of(town.case(budget=3), time_limit=0)
        low, high = roster["game_value"], roster["upper_bound"]
        assert low - 1e-6 <= game_value(town, 3) <= high + 1e-6
        assert any("bounds met" in text for text in roster["warnings"]) == (high - low > 0.005)
        apart += high - low > 0.005
    assert apart


def test_posts_beyond_the_cut_take_turns_on_the_next_ring():
    keys = {"budget": 5, "evaders": [evader([40], [20, 60], haven_choice="nearest")]}
    roster = roster_of(Case(Scenario.from_dict(keys), grid_network(9)))
    assert (
        0.8 + 0.16 / 8 - 1e-9
        <= roster["game_value"]
        <= roster["upper_bound"]
        <= 0.8 + 0.16 / 4 + 1e-6
    )


@pytest.mark.parametrize("name", ["Camera", "Spikes"])
def test_a_budget_beyond_the_cut_with_two_devices_has_an_end(name):
    devices = [{"name": name, "efficiency": 0.5}, {"name": "Block", "efficiency": 0.95, "cost": 2}]
    keys = {"budget": 3, "evaders": [evader("a", "b")], "roadblocks": {"devices": devices}}
    case = Case(Scenario.from_dict(keys), network_from_arcs([("a", "b", 60)]))
    assert roster_of(case)["game_value"] == pytest.approx(0.95)
