from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.common import duration, percent
from roadblock.report.content import closeness
from tests.report.examples import example

RESULT = example()


@pytest.mark.parametrize(
    ("probability", "text"),
    [(0, "0%"), (1e-5, "<0.1%"), (0.4567, "45.7%"), (0.99996, ">99.9%"), (1 - 1e-16, "100%")],
)
def test_only_certainty_reads_as_all_or_nothing(probability, text):
    assert percent(probability) == text


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (-0.2, "0 s"),
        (59.6, "1 min"),
        (150, "2 min 30 s"),
        (-20, "-20 s"),
        (7199, "2 h"),
        (float("inf"), "never"),
    ],
)
def test_durations_carry_into_the_next_unit(seconds, text):
    assert duration(seconds) == text


@given(st.floats(0.001, 1), st.floats(0, 1))
def test_closeness_never_overstates_and_never_claims_the_optimum(bound, ratio):
    text = closeness(replace(RESULT, capture_probability=ratio * bound, upper_bound=bound))
    claimed = float(text.removeprefix("at least ").removesuffix("% of the best possible"))
    assert 100 * ratio - 0.101 <= claimed <= min(100 * ratio + 1e-6, 99.9)


def test_a_proven_plan_is_called_optimal():
    assert closeness(replace(RESULT, optimal=True)) == "proven optimal if the guesses are exact"


def test_a_bound_of_nothing_is_not_divided_by():
    assert closeness(example(posts=0)) == "no allowed plan does better"
