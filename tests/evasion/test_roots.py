import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from roadblock.evasion.drivers._roots import secant_root


@given(st.floats(-8, 8), st.floats(0.1, 20), st.sampled_from([math.atan, math.sinh, math.tanh]))
def test_the_root_is_the_one_that_scipy_finds(shift, steepness, shape):
    def falling(x):
        value = -shape(steepness * (x - shift)) - 0.3
        return 0.0 if abs(value) < 1e-9 else value

    found = secant_root(falling, 0.0, slope=-1.5, longest_step=(1.5, 2), steps=400)
    assert found == pytest.approx(brentq(falling, -20, 20), abs=1e-6)


def test_a_good_guess_at_the_slope_needs_two_evaluations():
    tried = []
    root = secant_root(lambda x: tried.append(x) or 2 - 2 * x, 0, slope=-2, longest_step=(5, 5))
    assert (root, tried) == (1, [0, 1])
