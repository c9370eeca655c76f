"""Pinned posts, against the best of all plans that have them."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock.model._candidates import build_problem
from roadblock.problem import FeasibleSet
from tests.builders import grid_network
from tests.planning import evader, modelled, planned

TOWN = grid_network(4, spacing_m=400)


@settings(max_examples=12)
@given(st.integers(0, TOWN.arc_count - 1), st.booleans())
def test_the_rest_is_the_best_that_goes_with_the_pin(arc, has_clock):
    pin = {"at": f"arc:{TOWN.tail[arc]},{TOWN.head[arc]}"} | ({"station": "B"} if has_clock else {})
    data = {"budget": 3, "evaders": [evader([0], [15, 12])], "roadblocks": {"pinned": [pin]}}
    if has_clock:
        cars = [{"at": "node:10", "name": "A", "cars": 2}, {"at": "node:3", "name": "B", "cars": 1}]
        data["response"] = {"delay": 5, "stations": cars}
    result, model = planned(TOWN, data, "exact"), modelled(TOWN, data)
    problem = build_problem(model, 3)
    objective, feasible = problem.objective, FeasibleSet(problem.candidates, 3)
    is_pin = (problem.candidates.site == TOWN.street[arc]) & (problem.station != 0)
    others = [c for c in range(len(is_pin)) if problem.candidates.site[c] != TOWN.street[arc]]
    plans = ([is_pin.argmax(), *rest] for k in range(3) for rest in combinations(others, k))
    best = max(objective.capture(plan) for plan in plans if feasible.permits(plan))
    assert result.capture_probability == pytest.approx(best) and result.cost <= 3
    first = result.roadblocks[0]
    assert TOWN.arc_id(arc) in first.arcs and not first.fixed and first.cost == 1


def test_pins_may_breach_the_spacing_but_not_the_budget_and_count_towards_a_target():
    pins = ["arc:0,1", "arc:1,2"]
    data = {"preset": "realistic", "evaders": [evader([0], [15])]}
    data["roadblocks"] = {"pinned": pins, "every": 0}
    both, one = (planned(TOWN, data | {"budget": budget}) for budget in (2, 1))
    assert len(both.roadblocks) == 2 and "left out" not in " ".join(both.warnings)
    assert len(one.roadblocks) == 1 and "was left out" in " ".join(one.warnings)
    enough = planned(TOWN, data | {"target": 0.9})
    assert enough.capture_probability >= 0.9 and enough.cost == len(enough.roadblocks) > 2


def test_no_post_stands_within_a_circle_that_is_excluded():
    data = {"budget": 2, "evaders": [evader([0], [15])]}
    data["roadblocks"] = {"exclude": [{"at": f"node:{n}", "within": "500 m"} for n in (0, 15)]}
    for post in planned(TOWN, data).roadblocks:
        assert not {0, 15} & {node for arc in post.arcs for node in arc[:2]}
