"""A plan's standing in words, the same on the map and in the terminal."""

import math

from roadblock._words import NOISE
from roadblock.analysis import Result


def closeness(result: Result) -> str:
    """Return how near the plan is to the best possible, rounded down so that it stays true."""
    if result.optimal:
        return "proven optimal"
    if result.upper_bound <= NOISE:
        return "no allowed plan does better"
    ratio = result.capture_probability / result.upper_bound
    tenths = min(math.floor(1000 * ratio + 1e-9), 999)
    return f"at least {max(tenths, 0) / 10:g}% of the best possible"
