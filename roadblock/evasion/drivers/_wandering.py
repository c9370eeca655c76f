"""`wandering`: an evader who takes wrong turns, so that his chain has cycles."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from roadblock.common import Progress, in_threads, members, percent
from roadblock.evasion.drivers._chain_driver import ChainDriver
from roadblock.evasion.drivers._detour import Trials, calibrate, detour_at
from roadblock.evasion.drivers._moves import MoveSet, move_set_from
from roadblock.evasion.drivers._trip_groups import GroupChain, TripGroup

_DEFAULT_DETOUR = 0.2
# The share of evaders that trimming may lose: too few to spoil a proof; or, of a vast problem,
# 0.006 points.
_LOSS, _VAST_LOSS, _VAST_MOVES = 1e-11, 6e-5, 5_000_000


class WanderingDriver(ChainDriver):
    """He may take any street that leaves a way to his haven. Lambda is tuned to his detour."""

    habit = "takes wrong turns"

    def drive(
        self, groups: Iterable[TripGroup], progress: Progress
    ) -> tuple[list[GroupChain], float, float]:
        moves_of = partial(_moves, u_turns=self.trips.settings.u_turns)
        move_sets = list(in_threads(moves_of, groups, self.arcs_a_chain))
        is_vast = sum(len(each.tail) for each in move_sets) > _VAST_MOVES
        loss = _VAST_LOSS if is_vast or self.trips.is_rough else _LOSS
        trials = [Trials(each, loss) for each in move_sets]
        if self._wanted is None:
            lambda_, detour = self.stated_lambda, detour_at(trials, self.stated_lambda)
        else:
            lambda_, detour = calibrate(trials, self._wanted, progress)
        return [each.move_set.labelled(each.chain(lambda_)) for each in trials], lambda_, detour

    def chain(self, group: TripGroup, lambda_: float) -> GroupChain:
        moves = _moves(group, u_turns=self.trips.settings.u_turns)
        return moves.labelled(moves.chain(lambda_))

    def warnings(self, lambda_: float, detour: float) -> list[str]:
        if self._wanted is None or abs(detour - self._wanted) <= 0.005:
            return super().warnings(lambda_, detour)
        return [
            f"{self.trips.name} cannot make a detour of {percent(self._wanted, 0)} on these roads. "
            f"The plan assumes the nearest that is possible, {percent(detour)}."
        ]

    @property
    def _wanted(self) -> float | None:
        """The detour to tune lambda to; None if the scenario gives lambda itself."""
        settings = self.trips.settings
        return (settings.detour or _DEFAULT_DETOUR) if settings.lambda_ is None else None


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
