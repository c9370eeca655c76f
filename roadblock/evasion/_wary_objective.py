"""The objective against drivers who react: an efficiency for each pass.

A visible post loses the share of a pass that he can avoid. Each arc is taken as three, one for each
way out, so this is `SampleObjective` on more arcs and is submodular as that is. It leaves out what
he meets on a detour.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from roadblock.common import IntArray
from roadblock.evasion._sample_objective import SampleObjective, passes_in_time, ready_times
from roadblock.evasion._sight import chances_of_avoiding
from roadblock.evasion.drivers import Routes
from roadblock.markov import candidates_by_arc
from roadblock.problem import Candidates
from roadblock.scenario import Reaction


class WaryObjective(SampleObjective):
    """A `problem.Objective`.

    Args:
        routes: Past the posts, with deadlines.
        ways_out: The kind that he has before each of their steps; (steps,).
        reaction: His.
        candidates: With the efficiency of a pass that he cannot avoid.
    """

    def __init__(
        self, routes: Routes, ways_out: IntArray, reaction: Reaction, candidates: Candidates
    ) -> None:
        kept = 1 - np.outer(reaction.share * chances_of_avoiding(reaction), ~candidates.hidden)
        closes = csr_array(hstack([diags_array(each) @ candidates.closes for each in kept]))
        closes.eliminate_zeros()
        link = routes.link + candidates.closes.shape[1] * ways_out.astype(routes.link.dtype)
        super().__init__(replace(routes, link=link), replace(candidates, closes=closes))
        self.candidates, self._routes = candidates, routes

    @cached_property
    def stoppable(self) -> float:
        """A post that he can avoid counts too, since it may send him into another."""
        by_arc, ready = candidates_by_arc(self.candidates), ready_times(self.candidates)
        route = self._routes.route[passes_in_time(self._routes, by_arc, ready)]
        return float(self._weight @ (np.bincount(route, minlength=len(self._weight)) > 0))
