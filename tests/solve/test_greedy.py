import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.solve.random_problems import random_problem

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(0, 5))
def test_the_three_greedy_methods_choose_the_same_plan(seed, budget):
    problem = random_problem(seed).problem()
    basic = problem.solve(budget, method="paper-basic")
    for method in ("priority", "paper-priority"):
        assert problem.solve(budget, method=method).sites == basic.sites


@given(seeds, st.integers(1, 3))
def test_greedy_keeps_the_papers_guarantee_and_its_bound_holds(seed, budget):
    dense = random_problem(seed, costs=False)
    found, optimum = dense.problem().solve(budget, method="priority"), dense.optimum(budget)
    assert found.capture_probability >= (1 - 1 / math.e) * optimum - 1e-11
    assert found.upper_bound >= optimum - 1e-11


@given(seeds, st.sampled_from([1, 2.5, 3, 3.5]))
def test_greedy_keeps_half_that_guarantee_under_costs(seed, budget):
    dense = random_problem(seed, costs=True)
    found, optimum = dense.problem().solve(budget, method="priority"), dense.optimum(budget)
    assert dense.spent(found.sites) <= budget
    assert found.capture_probability >= (1 - 1 / math.e) / 2 * optimum - 1e-11
    assert found.upper_bound >= optimum - 1e-11


@given(seeds)
def test_each_step_takes_the_largest_gain_of_a_dense_solve(seed):
    dense = random_problem(seed, costs=False)
    sites = dense.problem().solve(3, method="priority").sites
    for count, site in enumerate(sites):
        best = max(dense.objective([*sites[:count], other]) for other in dense.sites)
        assert dense.objective([*sites[:count], site]) == pytest.approx(best, abs=1e-11)
    if len(sites) < 3:  # it stopped early, so nothing may be left to gain
        assert dense.objective(dense.sites) == pytest.approx(dense.objective(sites), abs=1e-9)


def test_the_basic_method_evaluates_every_site_for_every_chain_at_every_step():
    dense = random_problem(1, costs=False)
    found = dense.problem().solve(2, method="paper-basic")
    assert len(found.sites) == 2
    assert found.evaluations == len(dense.matrices) * (2 * len(dense.sites) - 1)
