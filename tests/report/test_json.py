import json

import pytest

from roadblock.report.content import plan_document
from roadblock.scenario import Scenario
from tests.report.examples import evaluation, example


def test_the_document_is_strict_json_even_from_numpy_values():
    document = plan_document(example(upper_bound=float("nan")))
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    assert document["upper_bound"] is None
    assert document["evaluations"] == 7
    assert document["roadblocks"][0]["arcs"] in ([[2, 3, 0], [3, 2, 0]], [[3, 2, 0], [2, 3, 0]])
    assert document["evaders"][0]["lambda"] == 0.03


def test_the_networks_length_is_summed_over_arcs():
    network = plan_document(example())["network"]
    assert (network["nodes"], network["arcs"], network["sha256"]) == (144, 528, "ab12")
    assert network["length_km"] == pytest.approx(528 * 0.2, rel=1e-3)


@pytest.mark.parametrize("clock", [True, False])
def test_clock_fields_appear_only_with_a_clock(clock):
    roadblock = plan_document(example(clock=clock))["roadblocks"][0]
    assert [name in roadblock for name in ("ready_s", "margin_s", "station")] == [clock] * 3


def test_the_scenario_can_be_read_back():
    result = example()
    scenario = plan_document(result)["scenario"]
    assert Scenario.from_dict(scenario).to_dict() == result.scenario.to_dict()


def test_only_an_evaluation_has_stress_and_simulation():
    assert not {"stress", "simulation"} & set(plan_document(example()))
    document = plan_document(evaluation())
    assert document["simulation"]["standard_error"] == 0.005
    assert document["stress"]["routes"][0]["extra_s"] == 35
    assert "arcs" not in document["stress"]["routes"][0]
