import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.builders import network_from_arcs
from tests.model.oracle import Oracle
from tests.planning import evader, planned

ROAD = network_from_arcs([(node, node + 1, 10) for node in range(4)])


@pytest.mark.parametrize("method", ["priority", "best", "exact"])
@pytest.mark.parametrize(
    ("target", "count"), [(0, 0), ("80%", 1), ("90%", 2), ("96%", 2), ("97%", 3)]
)
def test_a_target_gets_the_fewest_roadblocks_that_reach_it(method, target, count):
    result = planned(ROAD, {"target": target, "evaders": [evader([0], [4])]}, method)
    assert len(result.roadblocks) == result.budget == count
    assert not result.warnings


@given(st.integers(0, 10**6))
@settings(max_examples=60)
def test_a_target_that_a_budget_reaches_is_reached_for_no_more(seed):
    oracle = Oracle(seed, constraints=True)
    known = planned(oracle.network, oracle.data, "exact")
    data = oracle.data | {"budget": None, "target": known.capture_probability}
    result = planned(oracle.network, data, "exact")
    assert result.capture_probability >= known.capture_probability - 1e-8
    assert result.cost <= known.cost
    assert oracle.permits(oracle.read(result))


@pytest.mark.parametrize(
    ("extra", "most", "why"),
    [
        (
            {"evaders": [evader([0], [1, 4])], "response": {"delay": 30}},
            0.4,
            "50.0% of evaders never pass",
        ),
        ({"roadblocks": {"efficiency": 0.1}}, 1 - 0.9**4, "would slip through"),
        ({"response": {"stations": [{"at": "node:0", "cars": 1}]}}, 0.8, "too few cars"),
    ],
)
def test_a_target_out_of_reach_gets_the_most_there_is_and_the_reason(extra, most, why):
    result = planned(ROAD, {"target": "90%", "evaders": [evader([0], [4])]} | extra)
    assert result.capture_probability == pytest.approx(most)
    assert why in result.warnings[0]


@pytest.mark.parametrize("method", ["best", "exact"])
def test_a_target_that_the_greedy_misses_by_wasting_a_car_is_still_reached(method):
    # Only the one car at s can reach s -> b. The greedy sends it to the busier s -> a.
    rows = [("s", "a", 100), ("s", "b", 100)]
    rows += [row for end in "xyz" for row in (("a", end, 100), (end, "a", 100), ("q", end, 1))]
    havens = ["node:x", "node:y", "node:z", {"at": "node:b", "weight": 2}]
    data = {
        "target": 0.9,
        "evaders": [{"sources": "node:s", "havens": havens}],
        "roadblocks": {"efficiency": 1},
        "response": {"stations": [{"at": "node:s", "cars": 1}, "node:q"]},
    }
    result = planned(network_from_arcs(rows), data, method)
    assert (result.capture_probability, result.cost) == pytest.approx((1, 4))
