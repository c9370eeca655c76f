"""Routes after a sighting, against getaways that are kept only if they passed there."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError, Scenario
from roadblock.markov import RouteChoice
from roadblock.planning import Case
from roadblock.report.content import plan_document
from roadblock.solve import Search
from tests.builders import grid_network
from tests.evasion.test_typical import listed_routes
from tests.planning import evader, modelled, planned

TOWN = grid_network(7, spacing_m=300)


def incident(sources, havens, *sightings, heading=None, **keys):
    known = {"sightings": list(sightings), "heading": heading}
    return {"preset": "realistic", "budget": 2, "evaders": [evader(sources, havens)]} | {
        "incident": known,
        **keys,
    }


def drawn(model, index=0):
    """Yield the weight, the arcs, the source and the haven of each route of the holdout."""
    evader, routes = model.evaders[index], model.getaways.routes[index][1]
    for r, weight in enumerate(routes.weight):
        arcs = evader.trips.graph.arc[routes.link[routes.indptr[r] : routes.indptr[r + 1]]]
        haven = evader.driving.ends[routes.haven[r]].name
        yield weight, tuple(arcs.tolist()), routes.source[r], haven


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([(None, None), ("N", 3), ("east", 1)]))
def test_routes_after_a_sighting_are_as_likely_as_a_listing_says(seed, heading):
    town, (word, step) = grid_network(3, seed=seed, spacing_m=300), heading
    expected, found = Counter(), Counter()
    for haven in (8, 6):
        for route, chance in listed_routes(town, 0, haven, 3).items():
            left = [town.tail[a] == 4 and step in (None, town.head[a] - 4) for a in route]
            if any(left):
                expected[route[left.index(True) :]] += chance
    data = incident([0], [8, 6], {"at": "node:4", "heading": word}, roadblocks={"every": 0})
    for weight, arcs, *_ in drawn(modelled(town, data)):
        found[arcs] += weight
    for route in expected | found:
        # The listing leaves out a trip that reaches its haven, goes on, and is seen only then.
        assert found[route] == pytest.approx(expected[route] / expected.total(), abs=0.02)


@pytest.mark.parametrize("havens", [["node:6", "node:42", "node:48"], ["beyond:1300 m"]])
def test_havens_sources_and_evaders_agree_with_keeping_only_those_who_passed(havens):
    data = incident([8, 3], [0], uncertainty={"draws": 120_000})
    data["evaders"] = [data["evaders"][0] | {"havens": havens}, evader([15], [27, 45], weight=2)]
    kept, found = Counter(), Counter()
    before = modelled(TOWN, data)
    for index, name in enumerate(["first", "second"]):
        for weight, arcs, source, haven in drawn(before, index):
            if 17 in (tails := TOWN.tail[list(arcs)].tolist()):
                later = set(arcs[tails.index(17) :])
                kept.update(dict.fromkeys([0.5, name, (name, source), haven, *later], weight))
    data["incident"]["sightings"] = ["node:17"]
    after = modelled(TOWN, data)
    for index, name in enumerate(["first", "second"]):
        assert after.evaders[index].weight == pytest.approx(kept[name] / kept[0.5], abs=0.02)
        for weight, arcs, source, haven in drawn(after, index):
            found.update(dict.fromkeys([0.5, name, (name, source), haven, *arcs], weight))
    assert 0.03 < kept[0.5] < 0.6 and found[0.5] == pytest.approx(1)
    for key in kept | found:
        assert found[key] == pytest.approx(kept[key] / kept[0.5], abs=0.025), key


@given(st.integers(0, 10**6))
def test_the_part_that_passes_is_the_whole_less_a_dense_solve_without_those_states(seed):
    rng, size = np.random.default_rng(seed), 9
    tail, head = np.nonzero(rng.random((size, size)) < 0.35)
    tail, head, gate = tail[head > 0], head[head > 0], np.array([2, 5])
    cost, moves = rng.uniform(2.5, 6, len(tail)), np.zeros((size, size))
    moves[tail, head] = np.exp(-cost)
    whole = np.linalg.inv(np.eye(size) - moves)[0]
    moves[:, gate] = 0
    missing = np.linalg.inv(np.eye(size) - moves)[0]
    choice = RouteChoice(size, tail, head, cost, np.array([0]))
    z = choice.weights(choice.starts)
    reached = z[0] > 0
    share = choice.past(z, gate)[0][0, reached] / z[0, reached]
    assert share == pytest.approx(1 - missing[reached] / whole[reached], abs=1e-6)


def test_the_heading_at_the_source_picks_his_first_street_and_favours_havens_that_way():
    result = planned(TOWN, incident([24], [3, 45], heading="north"), "priority")
    shares = {haven.name: haven.share for haven in result.evaders[0].havens}
    assert shares["node:45"] > 0.95
    assert result.flow_before[(TOWN.tail == 24) & (TOWN.head == 31)] >= 1 - 1e-9


def test_his_clock_restarts_at_a_sighting_along_a_street_and_posts_behind_him_do_not_count():
    (arc,) = np.flatnonzero((TOWN.tail == 2) & (TOWN.head == 3))
    lon, lat = np.array([0.25, 0.75]) @ TOWN.shape(arc)
    exact = dict.fromkeys(["delay", "evader_speed", "police_speed"], 0)

    def capture(site, delay):
        seen = {"at": f"{lat}, {lon}", "after": 200, "heading": 90}
        data = incident([0], [4], seen, uncertainty=exact, response={"delay": delay})
        data["roadblocks"] = {"candidates": [site], "every": 0}
        return planned(TOWN, data, "priority").capture_probability

    onward = TOWN.seconds[(TOWN.tail == 3) & (TOWN.head == 4)][0]
    passing = 200 + TOWN.seconds[arc] / 4 + onward / 2
    assert capture("arc:3,4", passing - 0.1) > 0.75 and capture("arc:3,4", passing + 0.1) < 0.02
    assert capture("arc:2,3", 200) < 0.02


def test_a_simulation_of_a_plan_after_a_sighting_gives_its_figure():
    response = {"delay": 150, "stations": [{"at": "node:33", "cars": 2}]}
    data = incident([0], [48, 42], {"at": "node:16", "after": 120}, response=response)
    case = Case(Scenario.from_dict(data), TOWN)
    plan = case.plan(Search())
    scored = case.evaluate(case.read_plan(plan_document(plan)), simulate=20_000)
    assert 0.2 < plan.capture_probability == pytest.approx(scored.capture_probability)
    assert scored.simulation.capture_probability == pytest.approx(
        plan.capture_probability, abs=0.015
    )


def test_a_heading_that_the_street_lacks_is_taken_round_the_corner():
    lon, lat = TOWN.shape(np.flatnonzero((TOWN.tail == 8) & (TOWN.head == 9))[0]).mean(axis=0)
    result = planned(TOWN, incident([0], [45], {"at": f"{lat}, {lon}", "heading": "N"}), "priority")
    north = np.isin(TOWN.tail, [8, 9]) & (TOWN.tail + 7 == TOWN.head)
    assert result.flow_before[north].sum() == pytest.approx(1, abs=0.02)
    assert "taken to turn north" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (incident([0], [6], {"at": "node:48", "after": 20}), "no car could have got there in 20 s"),
        (incident([0], [6], {"at": "node:45", "heading": "up"}), "heading, such as N"),
        (incident([0], [6], "node:48", response={"delay": 20}), "got there.* within the delay"),
        (incident([0], [6], {"at": "node:3", "after": 90}, response={}), "Raise the delay"),
        (incident([0, 1], [6], heading="N"), "is for one source"),
        (incident([0], [6], "node:3") | {"preset": "basic"}, "needs the typical driver"),
        (
            incident([0], [6], "node:48")
            | {"evaders": {"sources": "node:0", "havens": "beyond:1km"}},
            "past the distance of beyond:",
        ),
    ],
)
def test_what_cannot_be_true_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        planned(TOWN, data)


def test_a_sighting_out_of_the_way_is_told_and_the_likely_sources_get_the_draws():
    away = planned(TOWN, incident([0], [2], "node:44"), "priority")
    assert "out of the way to the havens" in " ".join(away.warnings)
    result = planned(TOWN, incident([42, *range(7)], [48], "node:43"), "priority")
    assert result.evaders[0].sources[0].share > 0.7 and result.sampling.standard_error < 0.003
    assert "out of the way" not in " ".join(result.warnings)
