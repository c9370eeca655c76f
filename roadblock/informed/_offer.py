"""What may stand where on the routes of an informed driver, arc by arc."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.informed._escapes import Escape
from roadblock.informed._min_cut import MinCut
from roadblock.model import Model, Problem, build_problem
from roadblock.problem import Candidates

_TIE = 1e-5  # of a cost: enough to choose among equal cuts, and too little to buy a post
_ROUNDING_S = 1e-6
_COMFORT_S = 60.0  # time to spare counts for less and less beyond this

Needs = dict[int, float]
"""The sites of a cut, each with the time by which it must be ready."""


def problem_against(
    model: Model, escapes: Sequence[Escape], budget: float | None, *, in_time: bool = True
) -> Problem:
    """Return the candidates on every route of some escapes; with `in_time`, none that is late."""
    latest = np.full(len(model.arcs), -np.inf)
    for escape in escapes:
        np.maximum.at(latest, escape.arc, escape.deadline if in_time else np.inf)
    return build_problem(model, budget, latest=latest.clip(max=np.finfo(float).max))


@dataclass(frozen=True, eq=False)
class Offer:
    """The soonest of some candidates on each arc, and of those the cheapest. Each is (arcs,)."""

    candidate: IntArray  # -1 with none that stops anybody
    site: IntArray
    cost: FloatArray
    efficiency: FloatArray
    ready: FloatArray  # inf with none

    @classmethod
    def of(cls, candidates: Candidates, among: BoolArray | None = None) -> "Offer":
        """Return the offer of all the candidates, or of those `among` (candidates,)."""
        closes = candidates.closes.tocoo()
        kept = np.flatnonzero((closes.data > 0) & (True if among is None else among[closes.row]))
        row, arc, efficiency = closes.row[kept], closes.col[kept], closes.data[kept]
        order = np.lexsort((-efficiency, candidates.cost[row], candidates.ready[row], arc))
        best = order[np.diff(arc[order], prepend=-1) > 0]
        candidate, stops = np.full(closes.shape[1], -1), np.zeros(closes.shape[1])
        candidate[arc[best]], stops[arc[best]] = row[best], efficiency[best]
        site, cost, ready = (
            np.append(column, none)[candidate]
            for column, none in (
                (candidates.site, -1),
                (candidates.cost, 0),
                (candidates.ready, np.inf),
            )
        )
        return cls(candidate, site, cost, stops, ready)

    def only(self, is_kept: BoolArray) -> "Offer":
        """Return the offer on some arcs alone; (arcs,)."""
        return replace(self, ready=np.where(is_kept, self.ready, np.inf))

    def spare_s(self, escape: Escape) -> FloatArray:
        """Return how early each pass's post is: below 0 if late, -inf with none; (passes,)."""
        ready, spare = self.ready[escape.arc], np.full(len(escape.arc), -np.inf)
        return np.subtract(escape.deadline, ready, out=spare, where=ready < np.inf)

    def lateness_s(self, escape: Escape) -> float:
        """Return how much sooner the cars must set out to seal an escape; inf if that never does.

        It is a bottleneck problem: each route needs one post in time, whichever it is.
        """
        spare = self.spare_s(escape)
        steps = np.append(0, np.unique(-spare[np.isfinite(spare) & (spare < 0)]) + _ROUNDING_S)
        low, high = -1, len(steps)
        while high - low > 1:
            middle = 0 if low < 0 else (low + high) // 2
            is_enough = escape.is_sealed_by(spare >= -steps[middle])
            low, high = (low, middle) if is_enough else (middle, high)
        return float(np.append(steps, np.inf)[high])

    def cut(self, escape: Escape, paid: Sequence[int] = (), *, is_wide: bool = False) -> Needs:
        """Return the cheapest posts that seal an escape in time, given that some sites are paid.

        Of equal cuts it takes one with time to spare, and then the nearest or the widest.
        """
        spare, site = self.spare_s(escape), self.site[escape.arc]
        price = self.cost[escape.arc] * (1 + _TIE * np.exp(-spare.clip(min=0) / _COMFORT_S))
        price = np.where(spare >= 0, price * ~np.isin(site, paid), np.inf)
        passes = MinCut(escape, site, price).passes(is_wide=is_wide)
        return joined([{int(site[each]): float(escape.deadline[each])} for each in passes])

    def spent(self, needs: Needs) -> float:
        """Return what the sites of a cut cost."""
        return float(self.cost[self.arcs_at(needs)].sum())

    def arcs_at(self, sites: Needs) -> IntArray:
        """Return one arc of each of some sites, in the order of the sites' numbers."""
        arcs = np.flatnonzero(np.isin(self.site, list(sites)))
        return arcs[np.unique(self.site[arcs], return_index=True)[1]]


def joined(parts: Sequence[Needs]) -> Needs:
    """Return several cuts as one, in the order of the sites' numbers."""
    needs: Needs = {}
    for site, deadline in sorted(pair for part in parts for pair in part.items()):
        needs.setdefault(site, deadline)
    return needs
