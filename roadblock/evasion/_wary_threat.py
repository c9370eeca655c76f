"""A threat of drawn getaways whose drivers turn away from the posts that they see."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.evasion._reacting import WaryEvader
from roadblock.evasion._sampled_threat import SampledThreat
from roadblock.evasion._wary_objective import WaryObjective
from roadblock.evasion._wary_score import WaryScore
from roadblock.evasion._wary_swaps import DOUBT, WarySwaps
from roadblock.evasion.drivers import Routes
from roadblock.problem import Candidates, Chosen, FeasibleSet, Objective
from roadblock.scenario import Reaction

_BYPASS_ARCS = 1000  # that no training route passes, and that are offered to a search all the same
_BUSY = 0.05


class WaryThreat(SampledThreat):
    """A `Threat` whose objective has an efficiency for each pass, and whose score has it all.

    Args:
        unwary: The getaways as they set out.
        training: Its training routes, evader by evader.
        holdout: The same of its holdout.
        ways_out: Gives the kind that he has before each training step; (steps,).
        reaction: That of the drivers.
    """

    def __init__(
        self,
        unwary: SampledThreat,
        training: list[WaryEvader],
        holdout: list[WaryEvader],
        ways_out: Callable[[], IntArray],
        reaction: Reaction,
    ) -> None:
        super().__init__(unwary.arcs, unwary.training, unwary.holdout)
        self._unwary, self._training, self._holdout = unwary, training, holdout
        self._ways_out, self._reaction = ways_out, reaction

    def objective_on(self, routes: Routes, candidates: Candidates) -> WaryObjective:
        return WaryObjective(routes, self._ways_out(), self._reaction, candidates)

    def score(self, candidates: Candidates, chosen: Chosen) -> WaryScore:
        return WaryScore(self, self._holdout, self._reaction, candidates, chosen)

    def improved(
        self, objective: Objective, feasible: FeasibleSet, chosen: Chosen, kept: Chosen
    ) -> list[int]:
        candidates, training = objective.candidates, SampledThreat(self.arcs, self.training)
        may_change = {*chosen} - {*kept, *candidates.fixed} or feasible.addable(chosen).any()
        if not may_change or candidates.hidden.all():
            return list(chosen)
        score = partial(WaryScore, training, self._training, self._reaction, candidates)
        fewer = self._reaction.model_copy(update={"share": (1 - DOUBT) * self._reaction.share})
        doubting = WaryObjective(self.training, self._ways_out(), fewer, candidates)
        return WarySwaps(score, self._reaction, objective, doubting, feasible, kept).improved(
            chosen
        )

    @cached_property
    def passable(self) -> BoolArray:
        """The arcs that he sets out to pass, and those of the others that are nearest his roads."""
        away_s, passable = np.full(self.arcs, np.inf), self._unwary.passable.copy()
        for evader in self._training:
            graph, routes = evader.trips.graph, evader.routes
            busy = graph.tail[routes.flow(len(graph.arc)) > _BUSY * routes.weight.sum()]
            time = graph.time_from(np.append(busy, list(evader.trips.source_nodes.values())))
            passes = evader.incidence.passes(graph)
            np.minimum.at(away_s, passes.arc, time[graph.tail[passes.edge]])
        others = np.flatnonzero(~passable & np.isfinite(away_s))
        passable[others[np.argsort(away_s[others], kind="stable")[:_BYPASS_ARCS]]] = True
        return passable

    @cached_property
    def arrival_window(self) -> tuple[FloatArray, FloatArray]:
        """On a street that only detours take, he may come at any time."""
        earliest, latest = self._unwary.arrival_window
        return earliest, np.where(
            self.passable & ~self._unwary.passable, np.finfo(float).max, latest
        )
