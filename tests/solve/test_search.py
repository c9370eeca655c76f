from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.solve import _cutting_planes
from roadblock.solve.exact import _highs, _paper_mip
from tests.builders import grid_network, network_from_arcs
from tests.planning import evader, planned
from tests.solve.random_problems import random_problem

TOWN = grid_network(12, seed=2)
SPREAD_OUT = {"budget": 7, "evaders": [evader(range(0, 144, 5), [3, 47, 66, 99, 136])]}


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 2.5, 3]))
@settings(max_examples=300)
def test_the_proving_methods_equal_brute_force_and_no_bound_is_below_it(seed, budget):
    dense = random_problem(seed)
    problem, optimum = dense.problem(), dense.optimum(budget)
    found = {m: problem.solve(budget, method=m) for m in ("priority", "best", "exact", "paper-mip")}
    for plan in found.values():
        assert dense.spent(plan.sites) <= budget
        assert plan.capture_probability == pytest.approx(dense.capture(plan.sites), abs=1e-10)
        assert plan.upper_bound >= optimum - 1e-8
        assert not plan.optimal or plan.capture_probability >= optimum - 1e-8
    assert found["exact"].optimal
    assert found["paper-mip"].optimal
    assert found["best"].capture_probability >= found["priority"].capture_probability - 1e-11


def test_best_leaves_the_trap_that_greedy_falls_into():
    # The bridge carries 4 of 6 evaders, but the two ramps to it carry all 6.
    network = network_from_arcs(
        [("n", "N", 5), ("s", "S", 5), ("N", "b", 5), ("S", "b", 5), ("b", "e", 5)]
    )
    trips = [("n", "N", 1), ("s", "S", 1), ("n", "e", 2), ("s", "e", 2)]
    evaders = [evader(source, haven, weight=weight) for source, haven, weight in trips]
    result = planned(network, {"budget": 2, "evaders": evaders, "roadblocks": {"efficiency": 1}})
    assert (result.capture_probability, result.greedy_probability) == pytest.approx((1, 5 / 6))
    assert result.optimal


def test_best_ranks_each_roadblock_by_what_it_adds_and_places_none_that_is_idle():
    roadblocks = planned(TOWN, SPREAD_OUT).roadblocks
    gains = [r.marginal_gain for r in roadblocks]
    assert gains == pytest.approx(sorted(gains, reverse=True), abs=1e-11)
    assert min(r.loss_if_removed for r in roadblocks) > 0


def test_a_gap_ends_the_search_within_it():
    rough, exact = planned(TOWN, SPREAD_OUT, "exact", gap=0.05), planned(TOWN, SPREAD_OUT, "exact")
    assert exact.optimal
    assert 0.95 * rough.upper_bound <= rough.capture_probability
    assert exact.capture_probability <= rough.upper_bound
    assert rough.evaluations < exact.evaluations


@pytest.mark.parametrize("method", ["exact", "paper-mip"])
def test_a_search_out_of_time_gives_its_plan_and_bound_and_claims_no_more(method):
    result = planned(TOWN, SPREAD_OUT, method, time_limit=0)
    assert result.greedy_probability <= result.capture_probability < result.upper_bound
    assert result.upper_bound >= planned(TOWN, SPREAD_OUT).capture_probability
    assert not result.optimal
    assert "time limit" in result.warnings[-1]


def test_an_interrupted_search_gives_the_best_plan_so_far(monkeypatch):
    def press_control_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_cutting_planes.MasterProblem, "relax", press_control_c)
    result = planned(TOWN, SPREAD_OUT, "exact")
    assert len(result.roadblocks) == 7
    assert not result.optimal
    assert "interrupted" in result.warnings[-1]


def test_the_papers_program_refuses_a_large_network(monkeypatch):
    monkeypatch.setattr(_paper_mip, "MAX_PAPER_MIP_MOVES", 10)
    with pytest.raises(InputError, match="--method exact"):
        planned(TOWN, SPREAD_OUT, "paper-mip")


def test_a_callers_own_solve_on_several_threads_changes_nothing():
    def after_the_callers_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        assert highs.run() == highspy.HighsStatus.kOk
        return planned(TOWN, SPREAD_OUT)

    with ThreadPoolExecutor(1) as thread:  # which keeps the caller's scheduler from other tests
        after = thread.submit(after_the_callers_solve).result()
    alone = planned(TOWN, SPREAD_OUT)
    assert (after.upper_bound, after.evaluations, after.warnings) == (
        alone.upper_bound,
        alone.evaluations,
        [],
    )


@pytest.mark.parametrize("method", ["best", "exact", "paper-mip"])
def test_a_solver_that_fails_is_named_and_the_bound_still_holds(monkeypatch, method):
    optimum = planned(TOWN, SPREAD_OUT, "exact").capture_probability
    monkeypatch.setattr(_highs, "_run_until_interrupted", lambda *_: False)
    result = planned(TOWN, SPREAD_OUT, method)
    assert "HiGHS failed" in result.warnings[0]
    assert len(result.roadblocks) == 7 and result.upper_bound > optimum and not result.optimal
