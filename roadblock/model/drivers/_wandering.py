"""`wandering`: an evader who takes wrong turns, so that his chain has cycles."""

import numpy as np

from roadblock.common import BoolArray, Progress, members, percent
from roadblock.markov import Chain
from roadblock.model.drivers._detour import Trials, calibrate, detour_at
from roadblock.model.drivers._driver import Choices, Driver, Driving, announced
from roadblock.model.drivers._moves import MoveSet, move_set_from
from roadblock.model.drivers._trips import TripGroup

_DEFAULT_DETOUR = 0.2
# The share of evaders that trimming may lose: too few to spoil a proof; or, of a vast problem,
# 0.006 points.
_LOSS, _VAST_LOSS, _VAST_MOVES = 1e-11, 6e-5, 5_000_000


class WanderingDriver(Driver):
    """He may take any street that leaves a way to his haven. Lambda is tuned to his detour."""

    habit = "takes wrong turns"

    def drive(self, groups: list[TripGroup], progress: Progress) -> Driving:
        u_turns = self.evader.u_turns
        move_sets = [_moves(group, u_turns=u_turns) for group in announced(groups, progress)]
        is_vast = sum(len(each.tail) for each in move_sets) > _VAST_MOVES
        trials = [
            Trials(each, _VAST_LOSS if is_vast or self.is_rough else _LOSS) for each in move_sets
        ]
        if self._wanted is None:
            lambda_, detour = self.stated_lambda, detour_at(trials, self.stated_lambda)
        else:
            lambda_, detour = calibrate(trials, self._wanted, progress)
        chains = [each.chain(lambda_) for each in trials]
        return Driving(lambda_, detour, chains, [each.target_names for each in move_sets])

    def chain(self, group: TripGroup, lambda_: float) -> tuple[Chain, list[str]]:
        moves = _moves(group, u_turns=self.evader.u_turns)
        return moves.chain(lambda_), moves.target_names

    def may_take(self, choices: Choices) -> BoolArray:
        allowed = choices.exists & np.isfinite(choices.time_left_after)
        if self.evader.u_turns:
            return allowed
        onwards = allowed & ~choices.is_u_turn
        return np.where(onwards.any(axis=1, keepdims=True), onwards, allowed)

    def warnings(self, name: str, driving: Driving) -> list[str]:
        if (
            self._wanted is None
            or not driving.chains
            or abs(driving.detour - self._wanted) <= 0.005
        ):
            return super().warnings(name, driving)
        return [
            f"{name} cannot make a detour of {percent(self._wanted, 0)} on these roads. "
            f"The plan assumes the nearest that is possible, {percent(driving.detour)}."
        ]

    @property
    def _wanted(self) -> float | None:
        """The detour to tune lambda to; None if the scenario gives lambda itself."""
        return (self.evader.detour or _DEFAULT_DETOUR) if self.evader.lambda_ is None else None


def _moves(group: TripGroup, *, u_turns: bool) -> MoveSet:
    """Return the moves along any edge from whose end the target can be reached."""
    graph, time = group.graph, group.time
    allowed = np.isfinite(time[graph.head]) & (time[graph.tail] > 0)
    if u_turns:
        edge = np.flatnonzero(allowed)
        return move_set_from(group, graph.tail[edge], graph.head[edge], edge, None, group.sources)

    # To bar U-turns the evader must remember an edge: a state is the one just driven, or a source.
    came, goes = graph.turns
    kept = np.flatnonzero(allowed[came] & allowed[goes])
    came, goes = came[kept], goes[kept]
    back = group.turns_back(came, goes)
    kept = np.flatnonzero(~back | (np.bincount(came)[came] == 1))
    source, sets_off = members(graph.indptr, group.sources)
    source, sets_off = source[allowed[sets_off]], sets_off[allowed[sets_off]]
    count = len(graph.head)
    edge = np.concatenate([goes[kept], sets_off])
    tail = np.concatenate([came[kept], count + source])
    node = np.concatenate([graph.head, group.sources])
    return move_set_from(group, tail, edge, edge, node, count + np.arange(len(group.sources)))
