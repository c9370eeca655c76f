"""Finding the lambda at which a wandering evader's trips are a given share longer."""

import math
from collections.abc import Sequence

from roadblock._types import FloatArray, Progress
from roadblock.markov import NO_ARC, Chain, EndlessChainError, expected_visits, trimmed
from roadblock.model.drivers._moves import MoveSet
from roadblock.model.drivers._roots import secant_root
from roadblock.model.drivers._trips import TripGroup

_FIRST_GUESS = 0.3  # per second; near the answer for a detour of 20% on town streets
_TOLERANCE = 2e-4
_LEAST, _MOST = 1e-6, 1e6


def detour_of(chains: Sequence[Chain], groups: Sequence[TripGroup]) -> float:
    """Return the expected trip over the fastest, less 1."""
    driven = sum(
        _driven(chain, expected_visits(chain, chain.starts), group.graph.seconds)
        for chain, group in zip(chains, groups, strict=True)
    )
    return _over_fastest(driven, groups)


def calibrate(
    move_sets: Sequence[MoveSet], wanted: float, progress: Progress
) -> tuple[float, float]:
    """Return lambda and its detour: the one wanted, or the nearest that these roads allow.

    The detour falls roughly as a power of lambda, so secant steps on logarithms need few trials.
    """
    trials = [_Trials(move_set) for move_set in move_sets]

    def detour_at(lambda_: float) -> float:
        try:
            driven = sum(trial.driven(lambda_) for trial in trials)
        except EndlessChainError:
            return _MOST  # far too long, whatever was wanted
        return _over_fastest(driven, [move_set.group for move_set in move_sets])

    detours = []

    def miss(log_lambda: float) -> float:
        lambda_ = math.exp(log_lambda)
        progress(f"Tuning the detour: trying lambda = {lambda_:.3g}")
        detours.append(detour_at(lambda_))
        if is_near(detours[-1]) or not _LEAST <= lambda_ <= _MOST:
            return 0.0
        return math.log(max(detours[-1], 1e-12) / wanted)

    def is_near(detour: float) -> bool:
        return abs(detour - wanted) <= min(_TOLERANCE, wanted / 100)

    lambda_ = math.exp(secant_root(miss, math.log(_FIRST_GUESS), slope=-1.5, longest_step=(1.5, 2)))
    if lambda_ < _LEAST and not is_near(detours[-1]):
        return 0.0, detour_at(0.0)
    return lambda_, detours[-1]


class _Trials:
    """One set of moves at nearby lambdas, solved on the few states that an earlier one used."""

    def __init__(self, move_set: MoveSet) -> None:
        self._move_set, self._seconds = move_set, move_set.group.graph.seconds
        self._visits: FloatArray | None = None

    def driven(self, lambda_: float) -> float:
        chain = self._move_set.chain(lambda_)
        if self._visits is not None:
            part = trimmed(chain, chain.starts, self._visits, least=1e-12)[0]
            visits = expected_visits(part, part.starts)
            if visits[part.targets].sum() > (1 - 1e-7) * self._move_set.group.weights.sum():
                return _driven(part, visits, self._seconds)
        self._visits = expected_visits(chain, chain.starts)
        return _driven(chain, self._visits, self._seconds)


def _driven(chain: Chain, visits: FloatArray, seconds: FloatArray) -> float:
    return float(
        (visits[chain.tail] * chain.probability) @ (seconds[chain.arc] * (chain.arc != NO_ARC))
    )


def _over_fastest(driven: float, groups: Sequence[TripGroup]) -> float:
    fastest = sum(group.fastest for group in groups)
    return max(driven / fastest - 1, 0.0) if fastest else 0.0
