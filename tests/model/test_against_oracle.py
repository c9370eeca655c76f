"""Whole plans on random tiny scenarios, against the rules written out independently."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.model.oracle import Oracle
from tests.planning import planned

seeds = st.integers(0, 10**6)


@given(seeds)
@settings(max_examples=150)
def test_every_figure_of_a_plan_is_what_the_rules_give(seed):
    oracle = Oracle(seed, constraints=seed % 2)
    result = planned(oracle.network, oracle.data, "priority")
    plan, roadblocks = oracle.read(result), result.roadblocks
    capture = pytest.approx(result.capture_probability, abs=1e-9)

    assert oracle.capture(plan) == capture
    assert oracle.stranded == pytest.approx(result.stranded_probability, abs=1e-12)
    assert sum(r.capture_probability for r in roadblocks) == capture
    assert sum(r.marginal_gain for r in roadblocks) == capture
    assert sum(e.weight * e.capture_probability for e in result.evaders) == capture
    for rank, (way, r) in enumerate(zip(plan, roadblocks[len(oracle.fixed) :], strict=True)):
        assert r.cumulative_probability == pytest.approx(oracle.capture(plan[: rank + 1]), abs=1e-9)
        assert r.loss_if_removed + oracle.capture(set(plan) - {way}) == capture
        if oracle.response is not None:
            assert r.ready_s == pytest.approx(oracle.ready(way[0], way[2]))
            assert r.margin_s >= 0


@given(seeds)
@settings(max_examples=60)
def test_no_method_breaks_a_constraint_or_gives_a_bound_below_the_optimum(seed):
    oracle = Oracle(seed, constraints=True)
    optimum, found = oracle.optimum(), {}
    for method in ("priority", "best", "exact", "paper-mip"):
        result = found[method] = planned(oracle.network, oracle.data, method)
        assert oracle.permits(oracle.read(result))
        assert sum(r.fixed for r in result.roadblocks) == len(oracle.fixed)
        assert result.upper_bound >= optimum - 1e-8
        if result.optimal:
            assert result.capture_probability == pytest.approx(optimum, abs=1e-8)
    assert found["exact"].optimal
    assert found["paper-mip"].optimal
    assert found["best"].capture_probability >= found["priority"].capture_probability - 1e-11


@given(seeds)
@settings(max_examples=60)
def test_the_greedy_methods_agree_under_every_constraint(seed):
    oracle = Oracle(seed, constraints=True)
    methods = ("priority", "paper-priority", "paper-basic")
    first, *others = (oracle.read(planned(oracle.network, oracle.data, m)) for m in methods)
    assert others == [first, first]
