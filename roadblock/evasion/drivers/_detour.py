"""Finding the lambda at which a wandering evader's trips are a given share longer."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, Progress, in_threads
from roadblock.evasion.drivers._moves import MoveSet
from roadblock.evasion.drivers._roots import secant_root
from roadblock.evasion.drivers._trip_groups import GroupChain, TripGroup
from roadblock.markov import (
    NO_ARC,
    Chain,
    EndlessChainError,
    expected_visits,
    nearly_all_visits,
    trimmed,
)

_FIRST_GUESS = 0.3  # per second; near the answer for a detour of 20% on town streets
_USUAL_SLOPE = -1.5
_TOLERANCE = 2e-4
_FEW, _MANY_STATES = 6, 200_000
_SMALL = 2500  # states; such a chain is solved whole
_TUNING_LOSS = 1e-7
_LOSS_A_THRESHOLD = 700  # roughly, what trimming at a threshold loses, over that threshold
_NEARBY = 0.8  # at a lambda smaller than this share of the last, he spreads too far for its hint
_LEAST, _MOST = 1e-6, 1e6


def detour_of(chains: Sequence[GroupChain]) -> float:
    """Return the expected trip over the fastest, less 1."""
    driven = sum(
        _driven(chain, expected_visits(chain, chain.starts), group.graph.seconds)
        for group, chain, _ in chains
    )
    return _over_fastest(driven, [each.group for each in chains])


class Trials:
    """One group's moves at nearby lambdas. A large chain is solved on the states that matter."""

    def __init__(self, move_set: MoveSet, loss: float) -> None:
        """`loss` is the share of its evaders that the last chain may be trimmed by."""
        self.move_set, self._loss = move_set, loss
        self._lambda, self._missing = -1.0, 0.0
        self._visits: FloatArray | None = None

    def driven(self, lambda_: float) -> float:
        """Return the expected seconds of its trips, times their share of all evaders."""
        chain, seconds = self.move_set.chain(lambda_), self.move_set.group.graph.seconds
        if chain.size < _SMALL:
            return _driven(chain, expected_visits(chain, chain.starts), seconds)
        # Each source keeps its own routes, however little it weighs.
        entering, (start,) = chain.entering(chain.starts), chain.starts
        columns = entering[:, None]
        if len(start.states) > 1:
            columns = np.column_stack([entering, entering])
            columns[start.states, 0] += start.weights.mean()
        hint = self._visits if lambda_ > _NEARBY * self._lambda else None
        visits, self._missing = nearly_all_visits(
            chain, columns, min(self._loss, _TUNING_LOSS), hint
        )
        self._lambda, self._visits = lambda_, visits[:, 0].copy()
        return _driven(chain, visits[:, -1], seconds)

    def chain(self, lambda_: float) -> Chain:
        """Return the chain: if it is large, without the moves that hardly anyone makes."""
        chain = self.move_set.chain(lambda_)
        if chain.size < _SMALL:
            return chain
        if lambda_ != self._lambda:
            self.driven(lambda_)
        assert self._visits is not None
        chain, least = replace(chain, lost=self._missing), self._loss / _LOSS_A_THRESHOLD
        return trimmed(chain, chain.starts, self._visits, least=least)


def detour_at(trials: Sequence[Trials], lambda_: float) -> float:
    """Return the expected trip over the fastest, less 1."""
    moves = len(trials[0].move_set.tail) if len(trials) > 1 else 0
    driven = sum(in_threads(lambda trial: trial.driven(lambda_), trials, moves))
    return _over_fastest(driven, [trial.move_set.group for trial in trials])


def calibrate(trials: Sequence[Trials], wanted: float, progress: Progress) -> tuple[float, float]:
    """Return lambda and its detour: the one wanted, or the nearest that these roads allow.

    Many large chains are first tuned on a few of them, so that all are solved only near the end.
    """
    if len(trials) < 3 * _FEW or sum(len(each.move_set.node) for each in trials) < _MANY_STATES:
        return _tuned(trials, wanted, _FIRST_GUESS, _USUAL_SLOPE, progress)[:2]
    few = trials[len(trials) // (2 * _FEW) :: len(trials) // _FEW]
    guess, _, slope = _tuned(few, wanted, _FIRST_GUESS, _USUAL_SLOPE, progress, 10 * _TOLERANCE)
    guess = min(max(guess, _LEAST), _MOST)
    return _tuned(trials, wanted, guess, slope, progress, _TOLERANCE / 3)[:2]


def _tuned(
    trials: Sequence[Trials],
    wanted: float,
    guess: float,
    slope: float,
    progress: Progress,
    tolerance: float = _TOLERANCE,
) -> tuple[float, float, float]:
    """Return lambda, its detour, and the slope there.

    The detour falls roughly as a power of lambda, so secant steps on logarithms need few trials.
    """
    tried: list[tuple[float, float]] = []

    def miss(log_lambda: float) -> float:
        lambda_ = math.exp(log_lambda)
        progress(f"Tuning the detour: trying lambda = {lambda_:.3g}")
        tried.append((log_lambda, max(detour(lambda_), 1e-12)))
        if is_near(tried[-1][1]) or not _LEAST <= lambda_ <= _MOST:
            return 0.0
        return math.log(tried[-1][1] / wanted)

    def detour(lambda_: float) -> float:
        try:
            return detour_at(trials, lambda_)
        except EndlessChainError:
            return _MOST  # far too long, whatever was wanted

    def is_near(found: float) -> bool:
        return abs(found - wanted) <= min(tolerance, wanted / 100)

    lambda_ = math.exp(secant_root(miss, math.log(guess), slope=slope, longest_step=(1.5, 2)))
    (before, earlier), (last, found) = ([tried[0], *tried])[-2:]
    if last != before:
        slope = min(math.log(found / earlier) / (last - before), -0.1)
    if lambda_ < _LEAST and not is_near(found):
        return 0.0, detour(0.0), slope
    return lambda_, found if found > 1e-12 else 0.0, slope


def _driven(chain: Chain, visits: FloatArray, seconds: FloatArray) -> float:
    return float(
        (visits[chain.tail] * chain.probability) @ (seconds[chain.arc] * (chain.arc != NO_ARC))
    )


def _over_fastest(driven: float, groups: Sequence[TripGroup]) -> float:
    fastest = sum(group.fastest for group in groups)
    return max(driven / fastest - 1, 0.0) if fastest else 0.0
