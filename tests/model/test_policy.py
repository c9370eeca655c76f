"""Each rule of a policy holds alone, and a key that brings the road's rules says so."""

import numpy as np
import pytest

from roadblock import Scenario
from roadblock.scenario import Policy, policy_of
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, modelled, planned

TOWN = grid_network(6, seed=1)
TRIP = evader([0], [35, 17])
BEYOND = {
    "roadblocks.spacing": {"roadblocks": {"spacing": 1}},
    "roadblocks.every": {"roadblocks": {"every": 100}},
    "uncertainty.delay": {"uncertainty": {"delay": 0.1}},
    "response.speed_factor": {"response": {"speed_factor": 1.2}},
    "evaders.model": {"evaders": [TRIP | {"model": "typical"}]},
    "evaders.speed_factor": {"evaders": [TRIP | {"speed_factor": 0.9}]},
}


@pytest.fixture
def under(monkeypatch):
    def use(policy):
        for module in ("model._model", "evasion._engine"):
            monkeypatch.setattr(f"roadblock.{module}.policy_of", lambda *_: policy)

    return use


@pytest.mark.parametrize("key", BEYOND)
def test_a_key_that_brings_the_roads_rules_is_named_unless_the_preset_does(key):
    data = {"budget": 1, "evaders": [TRIP], "uncertainty": {"draws": 1000}} | BEYOND[key]
    assert policy_of(Scenario.from_dict(data)).implied_by == (key,)
    assert any(text.startswith(f"Because of {key},") for text in planned(TOWN, data).assumptions)
    told = planned(TOWN, data | {"preset": "realistic"}).assumptions
    assert not any(text.startswith("Because of") for text in told)


def test_keys_that_change_no_guess_leave_the_papers_rules():
    keys = {"uncertainty": {"seed": 3}, "roadblocks": {"safe_sites": True, "spacing": 0}}
    idle = TRIP | {"model": "typical", "weight": 0}
    assert policy_of(Scenario.from_dict({"evaders": [TRIP, idle]} | keys)) == Policy()


@pytest.mark.parametrize("true_clock", [False, True])
@pytest.mark.parametrize("slower_road_first", [False, True])
def test_the_tie_break_is_its_own_rule_whatever_the_clock(under, true_clock, slower_road_first):
    spots = {name: (48, 11 + 0.01 * i) for i, name in enumerate("sabt")}
    road = network_from_arcs([("s", "a", 40), ("a", "b", 90), ("b", "t", 40)], positions=spots)
    under(Policy(true_clock=true_clock, slower_road_first=slower_road_first))
    result = planned(road, {"budget": 1, "evaders": [evader("s", "t")], "response": {"delay": 5}})
    assert result.roadblocks[0].arcs[0][0] == ("a" if slower_road_first else "b")
    assert (result.sampling is not None) == true_clock


def test_spacing_needs_no_true_clock_and_both_threats_give_the_same_flows(under):
    data = {"budget": 4, "evaders": [TRIP], "roadblocks": {"spacing": 900}}
    drawn = modelled(TOWN, data)
    under(Policy())
    exact, result = modelled(TOWN, data), planned(TOWN, data, "exact")
    flows = [each.threat.turn_flow().toarray() for each in (exact, drawn)]
    assert flows[0].max() > 0.3 and flows[0] == pytest.approx(flows[1], abs=0.025)
    assert exact.threat.flow == pytest.approx(drawn.threat.flow, abs=0.025)
    free = planned(TOWN, data | {"roadblocks": {}}, "exact")
    assert result.optimal and result.capture_probability < free.capture_probability
    sites = [TOWN.street[arcs[0]] for arcs in result.roadblock_arcs]
    assert not np.isin(exact.close_pairs, sites).all(axis=1).any()
