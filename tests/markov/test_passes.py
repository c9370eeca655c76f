import numpy as np
import pytest

from roadblock.markov import TriangularSolver, _passes

FALLBACK = (_passes._push_by_solver, _passes._pull_by_solver)


@pytest.mark.parametrize("kernels", [_passes._kernels(), FALLBACK], ids=["chosen", "fallback"])
def test_both_passes_equal_a_dense_solve(kernels, monkeypatch):
    monkeypatch.setattr(_passes, "_kernels", lambda: kernels)
    rng = np.random.default_rng(0)
    m = np.triu(rng.random((40, 40)) * (rng.random((40, 40)) < 0.3), 1) / 5
    tail, head = np.nonzero(m)
    passes, vector, inverse = (
        TriangularSolver(40, tail, head),
        rng.random(40),
        np.linalg.inv(np.eye(40) - m),
    )
    assert passes.forward(m[tail, head], vector) == pytest.approx(vector @ inverse)
    assert passes.backward(m[tail, head], vector) == pytest.approx(inverse @ vector)


def test_a_product_that_does_not_substitute_is_not_used(monkeypatch):
    monkeypatch.setattr(_passes, "_push_in_place", lambda *arrays: None)
    assert _passes._kernels.__wrapped__() == FALLBACK
