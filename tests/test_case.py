"""A prepared case gives what a fresh one gives, and redoes only what a change touches."""

import numpy as np
import pytest

from roadblock import Scenario
from roadblock.markov import _chain_set
from roadblock.model import _candidates
from roadblock.planning import Case
from roadblock.problem import Constraints
from roadblock.report.content import plan_document
from roadblock.response import TravelTimes
from roadblock.solve import Search
from tests.builders import grid_network
from tests.planning import evader

TOWN = grid_network(8, one_way=0.1, seed=4)
STATIONS = [{"at": "node:45", "cars": 2}, {"at": "node:30", "cars": 1}]
BASE = {
    "budget": 3,
    "evaders": [evader([9], [63, 39]), evader([9, 18], [58], model="wandering")],
    "response": {"delay": 10, "stations": STATIONS},
}
KEEP_THE_CHAINS = {
    "budget": {"budget": 2},
    "delay": {"response": {"delay": 40, "stations": STATIONS}},
    "car": {"response": {"delay": 10, "stations": [STATIONS[0], {"at": "node:50", "cars": 1}]}},
    "sites": {"roadblocks": {"efficiency": 0.5, "exclude": "node:54"}},
}
NEED_NEW_CHAINS = {
    "haven": {"evaders": [evader([9], [63, 7]), BASE["evaders"][1]]},
    "lambda": {"evaders": [evader([9], [63, 39], lambda_=0.5), BASE["evaders"][1]]},
    "kind of site": {"roadblocks": {"on": "junction"}},
    "no clock": {"response": None},
}


def figures(result):
    return plan_document(result) | {"seconds": None}


def counted_calls(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


@pytest.fixture
def case():
    case = Case(Scenario.from_dict(BASE), TOWN)
    case.plan(Search())
    return case


@pytest.mark.parametrize("name", KEEP_THE_CHAINS | NEED_NEW_CHAINS)
def test_a_revised_case_plans_as_a_fresh_one_does(case, name):
    scenario = Scenario.from_dict(BASE | (KEEP_THE_CHAINS | NEED_NEW_CHAINS)[name])
    before, revised = figures(case.plan(Search())), case.revised(scenario)
    after = figures(revised.plan(Search()))
    assert after == figures(Case(scenario, TOWN).plan(Search()))
    assert after["roadblocks"] != before["roadblocks"]
    assert (revised.model.threat is case.model.threat) == (name in KEEP_THE_CHAINS)
    assert figures(case.plan(Search())) == before


@pytest.mark.parametrize(("name", "searches"), [("delay", 0), ("car", 1)])
def test_only_a_car_that_moved_is_routed_again(case, monkeypatch, name, searches):
    routed = counted_calls(monkeypatch, TravelTimes, "_at_sites")
    case.revised(Scenario.from_dict(BASE | KEEP_THE_CHAINS[name])).plan(Search())
    assert len(routed) == searches


def test_scoring_a_plan_factorises_nothing_again(case, monkeypatch):
    planned = case.plan(Search())
    factorised = counted_calls(monkeypatch, _chain_set, "CyclicBatch")
    saved = case.read_plan(plan_document(planned))
    scored = case.evaluate(saved, stress=False)
    assert scored.capture_probability == pytest.approx(planned.capture_probability)
    assert not factorised
    case.evaluate(saved)
    assert len(factorised) == 3  # the drivers who err more are other chains


def test_a_new_constraint_is_stated_once_for_planning_and_scoring(case, monkeypatch):
    def two_at_most(model, site, station):
        return Constraints.partition(np.zeros(len(site), dtype=int), np.array([2]))

    three = plan_document(case.plan(Search()))
    monkeypatch.setattr(_candidates, "constraints_on", two_at_most)
    limited = Case(case.scenario, TOWN)
    assert len(limited.plan(Search("exact")).roadblocks) == 2 < len(three["roadblocks"])
    assert (
        "breaks a constraint"
        in limited.evaluate(limited.read_plan(three), stress=False).warnings[0]
    )


def test_going_back_to_earlier_inputs_finds_their_steps_until_too_many_have_come_between(case):
    def threat(haven):
        changed = {"evaders": [evader([9], [haven])]}
        return case.revised(Scenario.from_dict(BASE | changed)).model.threat

    first = threat(63)
    assert threat(62) is not first and threat(63) is first
    assert len({threat(haven) for haven in (60, 61, 62)}) == 3 and threat(63) is not first
