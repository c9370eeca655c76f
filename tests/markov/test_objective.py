import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from roadblock import InputError, MatrixProblem
from roadblock.markov import _cyclic
from tests.solve.random_problems import random_problem

seeds = st.integers(0, 10**6)


def some(sites, seed, share=0.4):
    rng = np.random.default_rng(seed)
    return [site for site in sites if rng.random() < share]


@given(seeds)
@settings(max_examples=200)
def test_the_objective_equals_a_dense_solve_of_the_papers_equation(seed):
    dense = random_problem(seed)
    problem = dense.problem()
    for sites in ([], some(dense.sites, seed), dense.sites):
        assert problem.objective(sites) == pytest.approx(dense.objective(sites), abs=1e-11)


@given(seeds)
def test_the_objective_is_monotone_and_submodular(seed):
    dense = random_problem(seed)
    J = dense.problem().objective
    larger = some(dense.sites, seed, 0.5)
    smaller = some(larger, seed + 1, 0.5)
    for site in dense.sites:
        late_gain = J([*larger, site]) - J(larger)
        assert -1e-12 <= late_gain <= J([*smaller, site]) - J(smaller) + 1e-12


@given(seeds)
def test_gains_are_exact_without_cycles_and_upper_bounds_with_them(seed):
    objective = random_problem(seed).problem()._objective
    candidates = range(len(objective.candidates))
    chosen = some(candidates, seed)
    base = objective.capture(chosen)
    exact = np.array([objective.capture([*{*chosen, o}]) - base for o in candidates])
    gains = objective.gains(chosen)
    assert (gains >= exact - 1e-12).all()
    if all(chain.acyclic for chain in objective.chains):
        assert gains == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_solving_afresh_agrees_with_the_low_rank_update(seed, monkeypatch):
    dense = random_problem(seed)
    updated = dense.problem()._objective
    chosen = some(range(len(updated.candidates)), seed)
    expected = updated.capture(chosen), updated.gains(chosen), updated.outcome(chosen)
    monkeypatch.setattr(_cyclic, "_MOST_RANK", 0)
    afresh = dense.problem()._objective
    assert afresh.capture(chosen) == pytest.approx(expected[0], abs=1e-12)
    assert afresh.gains(chosen) == pytest.approx(expected[1], abs=1e-12)
    assert afresh.outcome(chosen).flow == pytest.approx(expected[2].flow, abs=1e-11)


def test_an_acyclic_matrix_is_solved_as_one_however_its_nodes_are_numbered():
    rng = np.random.default_rng(0)
    order = rng.permutation(30)
    m = np.triu(rng.random((30, 30)), 1)[order][:, order] / 30
    problem = MatrixProblem([csr_array(m)], [np.ones(30)], [int(order.argmax())])
    assert problem._objective.chains[0].acyclic


def test_an_evader_who_circles_for_ever_never_arrives():
    m = [[0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]
    problem = MatrixProblem([m], [[1, 0, 0, 0]], [3], efficiency=0.5)
    assert problem.objective() == 0.5
    assert problem.solve(3).sites == [(0, 3)]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"matrices": [[[0, 2], [0, 0]]]}, "Row 0 of matrices.0. sums to 2"),
        ({"matrices": [[[0, -1], [0, 0]]]}, "negative"),
        ({"matrices": [[[0, 1, 0], [0, 0, 0]]]}, "square"),
        ({"sources": [[1, 0, 0]]}, "sources.0. must be 2 numbers"),
        ({"targets": [2]}, "from 0 to 1"),
        ({"targets": [1, 1]}, "one entry for each evader"),
        ({"efficiency": 1.5}, "outside 0 to 1"),
        ({"cost": 0}, "above 0"),
    ],
)
def test_a_wrong_argument_is_named(change, said):
    arguments = {"matrices": [[[0, 1], [0, 0]]], "sources": [[1, 0]], "targets": [1]} | change
    with pytest.raises(InputError, match=said):
        MatrixProblem(**arguments)


@pytest.mark.parametrize("size", [30, 40, 60])
def test_a_walk_too_long_to_compute_is_refused_and_not_answered_wrongly(size):
    m = 0.25 * np.eye(size, k=1) + 0.75 * np.eye(size, k=-1)
    m[0, 0] = 0.75
    with pytest.raises(InputError, match="cannot be computed reliably"):
        MatrixProblem([m], [np.eye(size)[0]], [size - 1])
