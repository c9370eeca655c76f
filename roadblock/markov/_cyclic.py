"""A chain with cycles: one factorisation, and a low-rank update for each plan.

The paper solves its equation 4 afresh for each plan. This is the Woodbury identity in its place.
With `N = (I - M)^-1`, closing an arc changes `M` by rank one. Let `G[a, b]` be the expected passes
of arc `b` after a pass of `a`, `phi` the passes with no roadblocks and `s` the shares stopped.
The passes with the plan in place are then `F = phi - G' (s F)`: a system with one row a closed arc.
"""

from functools import lru_cache, partial
from weakref import proxy

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, row_entries
from roadblock.markov._batch import ChainBatch, Closures
from roadblock.markov._chain import NO_ARC, Chain
from roadblock.markov._passes import factorise, visits_within

# Past this many closed arcs for each part, or in all, solving afresh is cheaper.
_RANK_A_PART, _MOST_RANK = 20, 120
_UNUSED = 1e-19  # visits; even a million such states change no figure


class CyclicBatch(ChainBatch):
    """Each part is a start of the one chain. Entry `part * arcs + k` is its `k`th arc."""

    def __init__(self, chain: Chain, index: int) -> None:
        self._chain = chain
        self._factors = factorise(chain.size, chain.tail, chain.head, chain.probability)
        self._on_arc = np.flatnonzero(chain.arc != NO_ARC)
        # An arc that leads to several states, as before a banned turn, counts once for each.
        code = chain.arc[self._on_arc].astype(np.int64) * chain.size + chain.head[self._on_arc]
        _, first, self._move_arc = np.unique(code, return_index=True, return_inverse=True)
        arcs = chain.arc[self._on_arc[first]]
        self._end = chain.head[self._on_arc[first]]
        self._onto = csr_array(  # arcs x states: the probability of moving onto the arc
            (chain.probability[self._on_arc], (self._move_arc, chain.tail[self._on_arc])),
            shape=(len(arcs), chain.size),
        )
        entering = np.array([chain.entering([start]) for start in chain.starts])
        self._setting_out = entering.sum(axis=1, keepdims=True)
        self._escaped = np.zeros(chain.size)
        self._escaped[chain.targets] = 1
        self._open_escape = self._factors.solve(self._escaped)[self._end]
        visits = self._factors.solve(entering.T, trans="T")
        self._is_used = _UNUSED * self._setting_out < visits.T
        self._open = self._observed(visits).T.copy()
        self._rank = min(_RANK_A_PART * len(chain.starts), _MOST_RANK)
        # Held weakly, so that the factors are freed with the batch, and not by a later collection.
        self._after = lru_cache(self._rank + 2)(partial(CyclicBatch._seen_after, proxy(self)))

        self._arcs, self._parts = len(arcs), len(chain.starts)
        self.entry_arc = np.tile(arcs, self._parts)
        self.entry_part = np.repeat(np.arange(self._parts, dtype=np.int32), self._arcs)
        self.part_chain = np.full(self._parts, index)

    def drop_rare_entries(self, least: float) -> float:
        """Let no candidate act where at most the share `least` of a part's evaders pass.

        The chain is cut to what all its starts use, and each of them uses far less. Returns a bound
        on the captures that this loses.
        """
        flow = self._open[:, : self._arcs]
        idle = flow <= least * self._setting_out
        self.entry_arc[idle.ravel()] = NO_ARC
        return float(flow[idle].clip(min=0).sum())

    def reaching(self, closures: Closures) -> FloatArray:
        arcs, share, place = self._table(closures)
        if len(arcs) > self._rank:
            return self.flow(closures)[closures.entries]
        return self._closed_flow(arcs, share)[place]

    def flow(self, closures: Closures) -> FloatArray:
        return self._seen(closures)[:, : self._arcs].ravel()

    def arrivals(self, closures: Closures) -> list[FloatArray]:
        return list(self._seen(closures)[:, self._arcs :])

    def onward(self, closures: Closures) -> FloatArray:
        arcs, share, _ = self._table(closures)
        if not len(arcs):
            return np.tile(self._open_escape, self._parts)
        if len(arcs) > self._rank:
            moves = self._chain.size, self._chain.tail, self._chain.head
            factors = (factorise(*moves, self._passing(arcs, row)) for row in share)
            return np.concatenate([lu.solve(self._escaped)[self._end] for lu in factors])
        escape = _solve_each(self._between(arcs), share, self._open_escape[arcs])
        owner, state, probability = row_entries(self._onto, arcs)
        onto = np.zeros((self._chain.size, self._parts), order="F")
        np.add.at(onto, state, probability[:, None] * (share * escape).T[owner])
        lost = self._factors.solve(onto)[self._end].T
        return (self._open_escape - lost).clip(min=0).ravel()

    def _seen(self, closures: Closures) -> FloatArray:
        """Return, for each part, the passes of every arc and then the arrivals at every target."""
        arcs, share, _ = self._table(closures)
        if not len(arcs):
            return self._open
        if len(arcs) > self._rank:
            visits = [self._visits_afresh(part, arcs, row) for part, row in enumerate(share)]
            return self._observed(np.array(visits).T).T
        stopped = share * self._closed_flow(arcs, share)
        return (self._open - stopped @ np.array([self._after(arc) for arc in arcs])).clip(min=0)

    def _visits_afresh(self, part: int, arcs: IntArray, share: FloatArray) -> FloatArray:
        """Solve one part on the states that its evaders use, far fewer than the chain's."""
        entering, used = self._chain.entering([self._chain.starts[part]]), self._is_used[part]
        return visits_within(self._chain, used, self._passing(arcs, share), entering)

    def _closed_flow(self, arcs: IntArray, share: FloatArray) -> FloatArray:
        return _solve_each(self._between(arcs).T, share, self._open[:, arcs])

    def _between(self, arcs: IntArray) -> FloatArray:
        return np.array([self._after(arc)[arcs] for arc in arcs]).reshape(len(arcs), len(arcs))

    def _table(self, closures: Closures) -> tuple[IntArray, FloatArray, tuple[IntArray, IntArray]]:
        """Return the closed arcs, the shares stopped (parts x arcs) and each entry's place."""
        part, arc = np.divmod(closures.entries, max(self._arcs, 1))
        arcs, column = np.unique(arc, return_inverse=True)
        share = np.zeros((self._parts, len(arcs)))
        share[part, column] = closures.efficiency
        return arcs, share, (part, column)

    def _passing(self, arcs: IntArray, share: FloatArray) -> FloatArray:
        passing = np.ones(self._arcs)
        passing[arcs] = 1 - share
        probability = self._chain.probability.copy()
        probability[self._on_arc] *= passing[self._move_arc]
        return probability

    def _observed(self, visits: FloatArray) -> FloatArray:
        return np.concatenate([self._onto @ visits, visits[self._chain.targets]])

    def _seen_after(self, arc: int) -> FloatArray:
        entering = np.zeros(self._chain.size)
        entering[self._end[arc]] = 1
        return self._observed(self._factors.solve(entering, trans="T"))


def _solve_each(between: FloatArray, share: FloatArray, open_value: FloatArray) -> FloatArray:
    """Solve `(I + between * s) x = open_value` for each part's row `s` of shares."""
    systems = np.eye(len(between)) + between * share[:, None, :]
    return np.linalg.solve(systems, np.broadcast_to(open_value, share.shape)[..., None])[..., 0]
