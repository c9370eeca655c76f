"""Finding the lambda at which a wandering evader's trips are a given share longer."""

import math
from collections.abc import Sequence

from roadblock._types import Progress
from roadblock.model._walk import Walk

_FIRST_GUESS = 0.3  # per second; near the answer for a detour of 20% on town streets
_TOLERANCE = 2e-4
_LEAST, _MOST = 1e-6, 1e6
_STEPS = 60


def detour_at(walks: Sequence[Walk], lambda_: float) -> float:
    """Return the expected trip over the fastest, less 1."""
    fastest = sum(walk.trip.fastest for walk in walks)
    driven = sum(walk.expected_seconds(walk.chain(lambda_), error=1e-6) for walk in walks)
    return max(driven / fastest - 1, 0.0) if fastest else 0.0


def calibrate(walks: Sequence[Walk], wanted: float, progress: Progress) -> tuple[float, float]:
    """Return lambda and its detour: the one wanted, or the nearest that these roads allow.

    The detour falls roughly as a power of lambda, so secant steps on logarithms need few trials.
    """
    low, high = -math.inf, math.inf
    x, slope, before = math.log(_FIRST_GUESS), -1.5, None
    for _ in range(_STEPS):
        lambda_ = math.exp(x)
        progress(f"Tuning the detour: trying lambda = {lambda_:.3g}")
        detour = detour_at(walks, lambda_)
        if abs(detour - wanted) <= min(_TOLERANCE, wanted / 100) or lambda_ > _MOST:
            break
        if lambda_ < _LEAST:
            return 0.0, detour_at(walks, 0.0)
        miss = math.log(max(detour, 1e-12) / wanted)
        low, high = (x, high) if miss > 0 else (low, x)
        if before is not None and x != before[0]:
            slope = min((miss - before[1]) / (x - before[0]), -1e-3)
        before = x, miss
        x -= max(-2.0, min(miss / slope, 1.5))
        if not low < x < high:
            x = (low + high) / 2
    return lambda_, detour
