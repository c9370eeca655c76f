"""The roadblocks that a search may choose from: the ground set of the submodular objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.problem._constraints import Constraints

Chosen = Sequence[int]
"""A plan, as indices into `Candidates`."""

TIE = 1e-12  # gains closer than this are equal


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every roadblock that may be chosen: a site, with a device and a station to send it from.

    Sites share no arcs. A plan has at most one candidate a site. Where a bound supposes more, only
    the most efficient counts, which keeps the objective submodular over candidates.
    """

    closes: csr_array  # candidates x arcs: the efficiency on each arc that is closed
    site: IntArray
    cost: FloatArray
    ready: FloatArray  # seconds after the getaway starts
    margin: FloatArray  # of equal gains, the larger margin wins
    fixed: IntArray  # those that every plan has; they cost nothing and are alone at their site
    constraints: Constraints  # beyond the budget and one candidate a site
    hidden: BoolArray  # drivers do not notice it
    sees: FloatArray  # the efficiency of a camera among roadblocks, whose `closes` are 0; else 0

    def __len__(self) -> int:
        return len(self.site)

    @classmethod
    def plain(cls, closes: csr_array, cost: FloatArray) -> "Candidates":
        """Return one candidate a site, with no clock and no constraint but the budget."""
        count, zeros, none = len(cost), np.zeros(len(cost)), np.zeros(0, dtype=np.int64)
        free = Constraints.together([], count)
        return cls(closes, np.arange(count), cost, zeros, zeros, none, free, zeros > 0, zeros)

    @cached_property
    def free(self) -> BoolArray:
        """Whether each candidate is the search's to choose."""
        free = np.ones(len(self), dtype=bool)
        free[self.fixed] = False
        return free

    @cached_property
    def equal_costs(self) -> bool:
        costs = self.cost[self.free]
        return bool((costs == costs[:1]).all())

    @cached_property
    def cost_unit(self) -> float:
        """The cost that counts as 1, so that no tie or tolerance depends on the currency."""
        return float(self.cost[self.free].min()) if self.free.any() else 1.0

    @cached_property
    def one_per_site(self) -> bool:
        return bool(np.bincount(self.site).max(initial=0) <= 1)

    def given(self, chosen: Chosen) -> "Candidates":
        """Return the candidates with some more fixed, whose use of resources is paid for."""
        cost, room = self.cost.copy(), self.constraints.room(chosen).round(9).clip(min=0)
        cost[list(chosen)] = 0
        usage = csr_array(self.constraints.usage * ~np.isin(np.arange(len(self)), chosen)[:, None])
        usage.eliminate_zeros()
        fixed = np.append(self.fixed, np.array(chosen, dtype=np.int64))
        return replace(self, cost=cost, fixed=fixed, constraints=Constraints(usage, room))

    def only(self, kept: IntArray) -> "Candidates":
        """Return some of the candidates, which include the fixed ones. `kept` is rising."""
        own = {
            name: getattr(self, name)[kept]
            for name in ("closes", "site", "cost", "ready", "margin", "hidden", "sees")
        }
        constraints = replace(self.constraints, usage=self.constraints.usage[kept])
        return Candidates(**own, fixed=np.searchsorted(kept, self.fixed), constraints=constraints)

    def seeing(self) -> "Candidates":
        """Return the candidates with which a capture is a sighting by one of the cameras."""
        closes = self.closes.copy()
        closes.data = np.repeat(self.sees, np.diff(closes.indptr))
        return replace(self, closes=closes)

    def unconstrained(self) -> "Candidates":
        """Return the candidates with no constraint but the budget, and one of them a site."""
        return replace(self, constraints=Constraints.together([], len(self)))

    def spent(self, chosen: Chosen) -> float:
        """Return what a plan costs."""
        return float(self.cost[list(chosen)].sum())

    def on_arcs(self, chosen: Chosen) -> tuple[FloatArray, FloatArray]:
        """Return the efficiency and the ready time of a plan's roadblock on each arc."""
        closes = self.closes[np.array(chosen, dtype=np.int64)]
        efficiency, ready = np.zeros((2, closes.shape[1]))
        efficiency[closes.indices] = closes.data
        ready[closes.indices] = np.repeat(self.ready[list(chosen)], np.diff(closes.indptr))
        return efficiency, ready

    def with_candidate(self, chosen: Chosen, candidate: int) -> list[int]:
        """Return a plan with `candidate` added, in place of whatever it had at that site."""
        return [*(held for held in chosen if self.site[held] != self.site[candidate]), candidate]

    def added_cost(self, chosen: Chosen) -> FloatArray:
        """Return what `with_candidate` would add to a plan's cost, for each candidate."""
        if self.one_per_site:
            return self.cost
        refund = np.zeros(self.site.max() + 1)
        refund[self.site[list(chosen)]] = self.cost[list(chosen)]
        return self.cost - refund[self.site]

    def best_of(self, scores: FloatArray) -> int:
        """Return the candidate with the top score: of equals, the larger margin, then the first."""
        equals = np.flatnonzero(scores >= scores.max() - TIE)
        return int(equals[self.margin[equals].argmax()])
