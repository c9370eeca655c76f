"""The objective on drawn routes, against loops over every route and every plan."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from roadblock.evasion import SampledThreat, SampleObjective
from roadblock.evasion.drivers import Routes
from roadblock.problem import Candidates, Constraints, FeasibleSet
from roadblock.solve import Search, solve
from roadblock.solve._greedy import greedy
from roadblock.solve._swaps import kicks, swapped


def random_case(seed):
    """Return routes that may pass an arc twice, and two candidates at each of five sites."""
    rng = np.random.default_rng(seed)
    route = np.repeat(np.arange(40), rng.integers(0, 6, 40))
    deadline = rng.integers(-5, 60, len(route)) + (0.0 if seed % 3 else np.inf)
    weight, labels = rng.dirichlet(np.ones(40)), np.zeros((2, 40), dtype=int)
    indptr = np.searchsorted(route, np.arange(41))
    sample = Routes(indptr, rng.integers(0, 10, len(route)), deadline, weight, *labels, labels[0])
    site = np.array([0, 1, 1, 2, 2, 3, 3, 4, 4])
    efficiency = np.full(18, 0.8) if seed % 2 else rng.choice([0.3, 0.8, 1.0], 18)
    arcs = np.column_stack([2 * site, 2 * site + 1]).ravel()
    closes = csr_array((efficiency, (np.repeat(np.arange(9), 2), arcs)), (9, 10))
    ready, cost = np.append(0, rng.integers(0, 50, 8)).astype(float), np.append(0, np.ones(8))
    free = Constraints.together([], 9)
    return sample, Candidates(
        closes, site, cost, ready, np.zeros(9), np.array([0]), free, site < 0, np.zeros(9)
    )


def by_hand(sample, candidates, plan):
    """Return the capture, and each arc's passes and captures."""
    closes, left = candidates.closes.toarray(), sample.weight.copy()
    flow, captured = np.zeros((2, 10))
    for at, (route, arc) in enumerate(zip(sample.route, sample.link, strict=True)):
        flow[arc] += left[route]
        for own in plan:
            if own == 0 or candidates.ready[own] <= sample.seconds[at]:
                captured[arc] += left[route] * closes[own, arc]
                left[route] *= 1 - closes[own, arc]
    return captured.sum(), flow, captured


@given(st.integers(0, 10**6))
def test_captures_gains_cuts_and_the_optimum_are_right(seed):
    sample, candidates = random_case(seed)
    objective, feasible = SampleObjective(sample, candidates), FeasibleSet(candidates, 2)
    plans = [
        [0, *own]
        for n in range(3)
        for own in combinations(range(1, 9), n)
        if feasible.permits([0, *own])
    ]
    values = np.array([by_hand(sample, candidates, plan)[0] for plan in plans])
    assert [objective.capture(plan) for plan in plans] == pytest.approx(values)
    assert objective.ceiling >= values.max() - 1e-12

    plan = plans[-1 - seed % 7]
    score, (value, flow, captured) = (
        SampledThreat(10, sample).score(candidates, plan),
        by_hand(sample, candidates, plan),
    )
    assert score.capture(plan) == pytest.approx(value)
    assert np.array([score.tally().flow_after, score.tally().captured]) == pytest.approx(
        np.array([flow, captured]), abs=1e-12
    )
    gains = objective.gains([0])
    assert all(
        gains[p[1]] >= v - values[0] - 1e-12
        for p, v in zip(plans, values, strict=True)
        if len(p) == 2
    )

    chosen = np.array([np.isin(np.arange(9), own) for own in plans])
    for amounts in (np.ones(3), np.array([1, 0.4, 0.7])):
        bounds = [
            cut.intercept.sum() + chosen @ cut.slope.sum(axis=0)
            for cut in objective.cuts(np.array(plan), amounts)
        ]
        assert (np.array(bounds) >= values - 1e-12).all()
    found = solve(objective, 2, Search("exact"))
    assert found.optimal and found.value == pytest.approx(values.max())


def test_best_hands_a_road_to_another_car_though_no_one_swap_helps():
    """Car 0 reaches roads 0 and 1, and car 1 roads 0 and 2. Greedy gives road 0 to car 0."""
    sample = Routes.joined(
        [Routes.single([road], [np.inf], w) for road, w in enumerate([0.5, 0.4, 0.1])]
    )
    site, car, ones = np.array([0, 0, 1, 2]), np.array([0, 1, 0, 1]), np.ones(4)
    closes = csr_array(([1, 0.9, 1, 1], (np.arange(4), site)), (4, 3))
    cars = Constraints.partition(car, np.ones(2))
    candidates = Candidates(closes, site, ones, 0 * ones, ones, site[:0], cars, ones < 0, 0 * ones)
    objective, feasible = SampleObjective(sample, candidates), FeasibleSet(candidates, 2)
    stuck = swapped(objective, feasible, greedy(objective, feasible), lambda: True)
    assert stuck.value == pytest.approx(0.6)
    moved = [
        swapped(objective, feasible, p, lambda: True) for p in kicks(objective, feasible, stuck)
    ]
    assert max(plan.value for plan in moved) == pytest.approx(0.85)
