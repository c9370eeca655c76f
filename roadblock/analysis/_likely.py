"""How far a plan's figures hold if drivers have other habits than ours."""

from dataclasses import replace

import numpy as np

from roadblock.analysis._result import Result
from roadblock.common import FloatArray, probability
from roadblock.evasion import Tally

# In standard deviations: the 10th and the 75th percentile. Posts go where the model is surest, so
# what it lacks mostly lowers the figure.
_BELOW, _ABOVE = 1.28, 0.67
_AT_STAKE = 0.02  # a post that takes less of the way to the low figure is not worth naming
_WIDE = 0.1
_NAMED = 3


def with_ranges(result: Result, tally: Tally) -> Result:
    """Add the likely ranges, and mark the posts whose captures decide where in it the truth is."""
    assert tally.by_world is not None
    assert result.sampling is not None
    by_post, totals = tally.by_world, tally.by_world.sum(axis=1)
    (low, high), spread = _range(result.capture_probability, totals), totals.std(ddof=1)
    # Of two bridges, each may get all the drivers or none. That is no risk if both are manned.
    at_stake = _BELOW * (totals - totals.mean()) @ by_post / (len(totals) - 1) / max(spread, 1e-9)
    risky = np.argsort(-at_stake, kind="stable")[: _NAMED * (high - low >= _WIDE)]
    unwary = totals if tally.avoidance is None else tally.avoidance.unwary_by_world
    error = max(result.sampling.standard_error, round(float(spread / np.sqrt(len(totals))), 12))
    return replace(
        result,
        likely_range=(low, high),
        unwary_range=None
        if result.unwary_probability is None
        else _range(result.unwary_probability, unwary),
        roadblocks=[
            replace(post, rests_on_guess=bool(index in risky and at_stake[index] >= _AT_STAKE))
            for index, post in enumerate(result.roadblocks)
        ],
        sampling=replace(result.sampling, standard_error=error),
    )


def _range(figure: float, by_world: FloatArray) -> tuple[float, float]:
    """Few worlds give a steadier spread than percentiles. Neither end goes past them all."""
    spread = by_world.std(ddof=1)
    low = min(max(figure - _BELOW * spread, by_world.min()), figure)
    high = max(min(figure + _ABOVE * spread, by_world.max()), figure)
    return probability(low), probability(high)
