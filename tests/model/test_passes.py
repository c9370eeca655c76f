import numpy as np
import pytest

from roadblock.model import _passes
from roadblock.model._chain import Chain
from roadblock.model._passes import Passes, Waves

FALLBACK = (_passes._push_by_solver, _passes._pull_by_solver)


@pytest.mark.parametrize("kernels", [_passes._kernels(), FALLBACK], ids=["chosen", "fallback"])
def test_both_passes_equal_a_dense_solve(kernels, monkeypatch):
    monkeypatch.setattr(_passes, "_kernels", lambda: kernels)
    rng = np.random.default_rng(0)
    m = np.triu(rng.random((40, 40)) * (rng.random((40, 40)) < 0.3), 1) / 5
    tail, head = np.nonzero(m)
    passes, vector, inverse = Passes(40, tail, head), rng.random(40), np.linalg.inv(np.eye(40) - m)
    assert passes.forward(m[tail, head], vector) == pytest.approx(vector @ inverse)
    assert passes.backward(m[tail, head], vector) == pytest.approx(inverse @ vector)


def test_a_product_that_does_not_substitute_is_not_used(monkeypatch):
    monkeypatch.setattr(_passes, "_push_in_place", lambda *arrays: None)
    assert _passes._kernels.__wrapped__() == FALLBACK


@pytest.mark.parametrize("staying", [0.5, 0.9999])
def test_waves_give_the_visits_of_a_chain_with_cycles_however_slowly_it_empties(staying):
    m = np.random.default_rng(1).random((12, 12))
    m *= staying / m.sum(axis=1, keepdims=True)
    tail, head = np.nonzero(m)
    chain = Chain(12, tail, head, m[tail, head], tail, np.array([], dtype=int), [])
    visits = Waves(chain).visits(chain.probability, np.eye(12)[3], error=1e-14)
    assert visits == pytest.approx(np.linalg.inv(np.eye(12) - m)[3])
