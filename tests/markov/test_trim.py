"""Sweeps, trimming and walks, against dense solves of the whole chain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import Scenario
from roadblock.evasion.drivers import _detour, _wandering
from roadblock.markov import Chain, Start, nearly_all_visits, trimmed, walks
from roadblock.markov._passes import Sweeps
from roadblock.planning import Case
from roadblock.solve import Search
from tests.builders import grid_network

seeds = st.integers(0, 10**6)


def ladder(seed, size=60):
    """Return a chain that drifts to its last state and sometimes falls back, and its visits."""
    rng = np.random.default_rng(seed)
    tail = np.repeat(np.arange(size - 1), 3)
    steps = np.column_stack([rng.integers(1, 9, (size - 1, 2)), -rng.integers(0, 5, size - 1)])
    head = (tail + steps.ravel()).clip(0, size - 1)
    weight = rng.random((size - 1, 3)) ** rng.integers(1, 20) + 1e-12
    weight[:, 2] = np.minimum(weight[:, 2], weight[:, 0])
    probability = (weight / weight.sum(axis=1, keepdims=True)).ravel()
    start = Start(np.array([0]), np.array([1.0]))
    chain = Chain(
        size, tail, head, probability, np.arange(len(tail)), np.array([size - 1]), [start]
    )
    return chain, dense_visits(chain)


def dense_visits(chain):
    system = np.eye(chain.size)
    np.subtract.at(system, (chain.head, chain.tail), chain.probability)
    return np.linalg.solve(system, chain.entering(chain.starts))


@given(seeds)
def test_sweeps_rise_to_the_visits_and_lose_nobody(seed):
    chain, visits = ladder(seed)
    moves = chain.size, chain.tail, chain.head, chain.probability
    sweeps = Sweeps(*moves, chain.entering(chain.starts))
    assert sweeps.run(2) + sweeps.visits[-1] == pytest.approx(1)
    assert (sweeps.visits <= visits + 1e-12).all()
    assert sweeps.finish(1e-14, 10_000)
    assert sweeps.visits == pytest.approx(visits, abs=1e-11)


@given(seeds, st.sampled_from([1e-2, 1e-7]), st.booleans())
def test_no_more_evaders_are_missing_than_is_said_whatever_the_hint(seed, loss, misled):
    chain, visits = ladder(seed)
    hint = ladder(seed + 1)[1] if misled else None
    found, missing = nearly_all_visits(chain, chain.entering(chain.starts)[:, None], loss, hint)
    assert (found[:, 0] <= visits + 1e-12).all()
    assert 1 - found[-1, 0] <= missing <= loss


@given(seeds)
@settings(max_examples=20)
def test_walks_on_a_trimmed_chain_pass_and_arrive_as_a_dense_solve_says(seed):
    whole, visits = ladder(seed)
    chain, count = trimmed(whole, whole.starts, visits, least=0.05), 20_000
    visits, (start,) = dense_visits(chain), chain.starts
    assert 1 - visits[chain.targets[0]] <= chain.lost + 1e-12
    _, arcs, ends = walks(chain, start.states.repeat(count), np.random.default_rng(seed))
    assert np.mean(ends == chain.targets[0]) == pytest.approx(visits[chain.targets[0]], abs=0.015)
    passes = np.bincount(arcs, minlength=len(whole.arc))[chain.arc] / count
    assert passes == pytest.approx(visits[chain.tail] * chain.probability, abs=0.03, rel=0.05)


@pytest.mark.parametrize("vast", [False, True])
def test_trimming_a_wandering_driver_overstates_no_plan_and_keeps_the_bound(vast, monkeypatch):
    evader = {"model": "wandering", "lambda": 0.4, "sources": ["node:410", "node:500"]}
    scenario = Scenario.from_dict({"budget": 2, "evaders": [evader | {"havens": ["node:630"]}]})
    town = grid_network(30, seed=1)
    monkeypatch.setattr(_wandering, "_VAST_MOVES", 0 if vast else np.inf)
    cut = Case(scenario, town)
    found = cut.plan(Search("exact"))
    monkeypatch.setattr(_detour, "_SMALL", np.inf)
    whole = Case(scenario, town)
    best = whole.plan(Search("exact")).capture_probability
    assert cut.model.threat.chains[0].size < whole.model.threat.chains[0].size
    assert best - (1e-4 if vast else 1e-9) < found.capture_probability <= best + 1e-12
    assert found.upper_bound >= best - 1e-9
