"""The filter, against getaways that are thrown away unless they would have given the same news."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from roadblock import InputError, Scenario
from roadblock.common import StepCache, silent
from roadblock.evasion.drivers import DRIVERS, trips_from_scenario
from roadblock.evidence import Evidence, Filter, Manned, Sighted, Silence
from roadblock.places._located import ANYWHERE
from roadblock.planning import Case
from roadblock.scenario import Sighting
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader

TOWN = grid_network(6, spacing_m=300)
START_ERROR_S, ERROR_S, SPEED = 15.0, 12.0, 0.2


class Desk:
    def __init__(self, network, sources, havens, **keys):
        spreads = {"draws": 40_000, "habits": 0} | keys.pop("uncertainty", {})
        data = {"preset": "realistic", "evaders": evader(sources, havens), "uncertainty": spreads}
        self.case = case = Case(Scenario.from_dict(data | keys), network)
        (self.trips,) = trips_from_scenario(case.scenario, network, case.places)
        self.given = Filter(case.scenario, [self.trips], StepCache(), silent).given

    def seen(self, node, after_s=None):
        return replace(
            self.case.locator.sighting(Sighting(at=f"node:{node}"), "", []), after_s=after_s
        )


def odds(known):
    """Return the chance of each source, each haven, and each arc that is still to be driven."""
    routes, found = known.routes[0][1], Counter()
    for name, column in (("source", routes.source), ("haven", routes.haven)):
        for index, share in enumerate(np.bincount(column, routes.weight)):
            found[
                name, known.evaders[0].driving.ends[index].name if name == "haven" else index
            ] += share
    arcs = known.evaders[0].trips.graph.arc
    found.update(dict(zip(arcs.tolist(), routes.flow(len(arcs)), strict=True)))
    return found


@pytest.fixture(scope="module")
def town():
    """Many getaways, each with its own clock, as tables of the node left and the time."""
    desk, rng = Desk(TOWN, [0, 13], [35, 5, 30]), np.random.default_rng(1)
    routes, driving = DRIVERS["typical"](desk.trips).draw(400_000, rng, silent)
    count, sigma = len(routes), np.sqrt(np.log1p(SPEED**2))
    odd = np.where(rng.random(count) < 5 / 6, 300, -60) * rng.exponential(size=count)
    start = np.where(rng.random(count) < 0.01, odd, rng.normal(0, START_ERROR_S, count))
    slow = 1 / rng.lognormal(-(sigma**2) / 2, sigma, count)
    arc = desk.trips.graph.arc[routes.link]
    enters = start[routes.route] + routes.seconds * slow[routes.route]
    leaves = enters + TOWN.seconds[arc] * slow[routes.route]
    return desk, routes, driving.ends, arc, enters, leaves


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_any_mixture_of_evidence_agrees_with_rejection_sampling(town, seed):
    (desk, routes, ends, arc, enters, leaves), rng = town, np.random.default_rng(seed)
    count, now_s = len(routes), rng.uniform(90, 130)

    def anywhere(is_step):
        return np.bincount(routes.route[is_step], minlength=count) > 0

    # The news is of one of these getaways, but for the doubtful sighting.
    def pass_of(route, early, late):
        steps = np.flatnonzero((routes.route == route) & (enters > early) & (enters < late))
        return [(int(TOWN.tail[arc[step]]), float(enters[step])) for step in steps[-1:]]

    him, other = rng.integers(count, size=2)
    sure = [*pass_of(him, 10, 45) * (seed % 2), *pass_of(him, 45, 75) * (seed % 3 > 0)]
    doubtful = pass_of(him if seed % 4 else other, 75, now_s) * (seed % 5 > 0)
    told = [(*each, 1.0) for each in sure] + [(*each, 0.7) for each in doubtful]
    cameras, posts = (
        rng.choice([7, 8, 14, 15, 20], 2, replace=False),
        rng.choice(TOWN.street_count, 8),
    )
    evidence = Evidence(
        now_s,
        START_ERROR_S,
        tuple(Sighted(desk.seen(node, when), share, ERROR_S) for node, when, share in told),
        tuple(Silence(desk.seen(node), 20, 80, 0.9) for node in cameras),
        tuple(
            Manned(np.flatnonzero(TOWN.street == street), ANYWHERE, 40, now_s, 0.8, True)
            for street in set(posts)
        ),
    )

    weight = routes.weight.copy()
    for node, when, share in told:
        error_s = np.hypot(ERROR_S, 0.1 * (when - sure[-1][1]) if sure else 0)
        fits = rng.random(len(arc)) < np.exp(-0.5 * ((enters - when) / error_s) ** 2)
        kept = weight * anywhere(fits & (TOWN.tail[arc] == node))
        assume(kept.sum() > 0.003)  # or too few are left to compare with
        weight = share * kept * weight.sum() / kept.sum() + (1 - share) * weight
    middle = (enters + leaves) / 2
    filmed = np.isin(TOWN.tail[arc], cameras) & (enters >= 20) & (enters < 80)
    met = np.isin(TOWN.street[arc], posts) & (middle >= 40) & (middle < now_s)
    weight *= ~anywhere(rng.random(len(arc)) < np.maximum(0.9 * filmed, 0.8 * met))
    weight /= weight.sum()
    expected = Counter(dict(enumerate(np.bincount(arc, weight[routes.route] * (leaves > now_s)))))
    for index, share in enumerate(np.bincount(routes.source, weight)):
        expected["source", index] = share
    for index, share in enumerate(np.bincount(routes.haven, weight)):
        expected["haven", ends[index].name] += share

    found, error = odds(desk.given(evidence)), 0.02 + 2 * np.sqrt(weight @ weight)
    assume(error < 0.05)
    for key in expected.keys() | found.keys():
        assert found[key] == pytest.approx(expected[key], abs=error), key


FORK = network_from_arcs(
    [
        ("near", "x", 60),
        ("far", "x", 240),
        ("x", "y", 60),
        ("y", "home", 600),
        ("x", "z", 60),
        ("z", "home", 600),
    ]
)


@pytest.mark.parametrize(("after_s", "near"), [(60, 1), (240, 0)])
def test_the_time_of_a_sighting_says_where_he_came_from(after_s, near):
    desk = Desk(FORK, ["near", "far"], ["home"])
    known = desk.given(Evidence(after_s, 5, (Sighted(desk.seen("x", after_s), 1, 10),)))
    assert odds(known)["source", 0] == pytest.approx(near, abs=0.02)


def test_a_sighting_that_is_far_too_late_restarts_his_clock():
    desk = Desk(FORK, ["near"], ["home"])
    sighting = Sighted(desk.seen("x", 900), 1, 10)
    assert desk.given(Evidence(900, 5)).arrived > 0.8
    assert desk.given(Evidence(1100, 5, (sighting,))).arrived < 0.01


def test_two_reports_of_one_watch_count_once_and_a_perfect_watch_can_leave_nobody():
    desk = Desk(FORK, ["near"], ["home"])
    twice = [Silence(desk.seen("y"), 0, until_s, 0.8) for until_s in (250, 300)]
    assert odds(desk.given(Evidence(300, 1, (), tuple(twice))))[3] == pytest.approx(
        1 / 6, abs=0.015
    )
    with pytest.raises(InputError, match="No getaway fits all the news"):
        desk.given(Evidence(9000, 1, (), (Silence(desk.seen("x"), -9000, 9000, 1),)))


@pytest.mark.parametrize(("share", "from_s", "by_y"), [(1, 0, 0), (0.5, 0, 1 / 16), (1, 250, 0.5)])
def test_those_who_saw_a_post_are_on_their_detours(share, from_s, by_y):
    """A post just past the fork. Of those who meet it and do not react, a fifth are still free."""
    rows = [("s", "x", 60), ("x", "y", 4), ("y", "home", 600), ("x", "z", 4), ("z", "home", 600)]
    desk = Desk(network_from_arcs(rows), ["s"], ["home"], reaction={"share": share})
    known = desk.given(
        Evidence(300, 1, manned=(Manned(np.array([1]), ANYWHERE, from_s, 300, 0.8, True),))
    )
    assert odds(known)[2] == pytest.approx(by_y, abs=0.015)
    assert odds(known)[2] + odds(known)[4] == pytest.approx(1, abs=0.01)
