"""Finding the lambda at which a wandering evader's trips are a given share longer."""

import math
from collections.abc import Sequence

from roadblock._types import FloatArray, Progress
from roadblock.markov import NO_ARC, Chain, Endless, expected_visits, trimmed
from roadblock.model.drivers._moves import Walk
from roadblock.model.drivers._trips import Trip

_FIRST_GUESS = 0.3  # per second; near the answer for a detour of 20% on town streets
_TOLERANCE = 2e-4
_LEAST, _MOST = 1e-6, 1e6
_STEPS = 60


def detour_of(chains: Sequence[Chain], trips: Sequence[Trip], seconds: FloatArray) -> float:
    """Return the expected trip over the fastest, less 1. `seconds` is per arc."""
    driven = sum(_driven(chain, expected_visits(chain, chain.starts), seconds) for chain in chains)
    return _over_fastest(driven, trips)


def calibrate(
    walks: Sequence[Walk], wanted: float, seconds: FloatArray, progress: Progress
) -> tuple[float, float]:
    """Return lambda and its detour: the one wanted, or the nearest that these roads allow.

    The detour falls roughly as a power of lambda, so secant steps on logarithms need few trials.
    """
    trials = [_Trials(walk, seconds) for walk in walks]

    def detour_at(lambda_: float) -> float:
        try:
            driven = sum(trial.driven(lambda_) for trial in trials)
        except Endless:
            return _MOST  # far too long, whatever was wanted
        return _over_fastest(driven, [walk.trip for walk in walks])

    low, high = -math.inf, math.inf
    x, slope, before = math.log(_FIRST_GUESS), -1.5, None
    for _ in range(_STEPS):
        lambda_ = math.exp(x)
        progress(f"Tuning the detour: trying lambda = {lambda_:.3g}")
        detour = detour_at(lambda_)
        if abs(detour - wanted) <= min(_TOLERANCE, wanted / 100) or lambda_ > _MOST:
            break
        if lambda_ < _LEAST:
            return 0.0, detour_at(0.0)
        miss = math.log(max(detour, 1e-12) / wanted)
        low, high = (x, high) if miss > 0 else (low, x)
        if before is not None and x != before[0]:
            slope = min((miss - before[1]) / (x - before[0]), -1e-3)
        before = x, miss
        x -= max(-2.0, min(miss / slope, 1.5))
        if not low < x < high:
            x = (low + high) / 2
    return lambda_, detour


class _Trials:
    """One walk at lambdas near each other, solved on the few states that an earlier one used."""

    def __init__(self, walk: Walk, seconds: FloatArray) -> None:
        self._walk, self._seconds = walk, seconds
        self._visits: FloatArray | None = None

    def driven(self, lambda_: float) -> float:
        chain = self._walk.chain(lambda_)
        if self._visits is not None:
            part = trimmed(chain, chain.starts, self._visits, least=1e-12)[0]
            visits = expected_visits(part, part.starts)
            if visits[part.targets].sum() > (1 - 1e-7) * self._walk.trip.weights.sum():
                return _driven(part, visits, self._seconds)
        self._visits = expected_visits(chain, chain.starts)
        return _driven(chain, self._visits, self._seconds)


def _driven(chain: Chain, visits: FloatArray, seconds: FloatArray) -> float:
    return float(
        (visits[chain.tail] * chain.probability) @ (seconds[chain.arc] * (chain.arc != NO_ARC))
    )


def _over_fastest(driven: float, trips: Sequence[Trip]) -> float:
    fastest = sum(trip.fastest for trip in trips)
    return max(driven / fastest - 1, 0.0) if fastest else 0.0
