"""The streets as the matcher sees them: on a flat map, and drivable both ways at a price.

Real cars use bus lanes, and maps have one-way streets wrong. A matcher that forbade such moves
would invent a drive round the block in their place.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, ranks
from roadblock.network import (
    TURN_DEGREES,
    U_TURN_DEGREES,
    AccessProfile,
    Network,
    geometry_of,
    piece_spans,
    projected,
    routing_graph,
    turn_degrees,
)

REACH_M = 70.0  # from a fix to its street
_STREETS_A_FIX = 8
_NOISE_M = 20.0  # the scale of a long-tailed error, as GPS has between houses
_UNLIKELY = 4.5  # so much worse than the nearest street, a further one is not tried
_ILLEGAL = 1.5  # for each fix on an edge that a car may not drive
_ILLEGAL_M, _ILLEGAL_FACTOR = 80.0, 0.5
_TURN_M, _U_TURN_M = 5.0, 250.0
_FIXES_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Candidates:
    """Where each fix may be: a row a fix, with -1 for an edge where it has no more."""

    edge: IntArray
    share: FloatArray  # of the way along the edge
    cost: FloatArray  # minus the log of the likelihood; infinite for no edge


class Streets:
    """A network's edges in both directions, and what each turn costs, in metres."""

    def __init__(self, network: Network, points: FloatArray) -> None:
        """`points` are the fixes: only the streets round them are indexed."""
        self.graph = graph = routing_graph(network, AccessProfile(0.0, False, True))
        geometry = geometry_of(network)
        self._origin = geometry.node_points()[np.argsort(geometry.lat)[network.node_count // 2]]
        self.nodes = self.flat(geometry.node_points())
        first, street, spans = piece_spans(network, np.arange(network.street_count))
        start, end = self.flat(geometry.points[first]), self.flat(geometry.points[first + 1])
        self.metres = np.bincount(street, np.hypot(*(end - start).T))[graph.street].clip(min=0.01)
        fixes = self.flat(points)
        near = (np.maximum(start, end) >= fixes.min(axis=0) - REACH_M).all(axis=1)
        near &= (np.minimum(start, end) <= fixes.max(axis=0) + REACH_M).all(axis=1)
        self._street, self._spans, self._start = street[near], spans[near], start[near]
        self._step = (end - start)[near]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([start, end], axis=1)[near]))

        self.edges = np.full((network.street_count, 2), -1, dtype=np.int32)  # forward, backward
        self.edges[graph.street, graph.backward.astype(int)] = np.arange(len(graph.arc))
        self.is_legal = graph.arc < network.arc_count
        if network.police_only is not None:
            self.is_legal[self.is_legal] = ~network.police_only[graph.arc[self.is_legal]]
        (came, goes), degrees = graph.turns, turn_degrees(network, graph)
        cost = 0.01 + _TURN_M * (degrees > TURN_DEGREES) + _U_TURN_M * (degrees > U_TURN_DEGREES)
        cost += (_ILLEGAL_M + _ILLEGAL_FACTOR * self.metres[goes]) * ~self.is_legal[goes]
        ends = came.astype(np.int32), goes.astype(np.int32)
        self.turns = csr_array((cost, ends), (len(graph.arc),) * 2)

    def flat(self, points: FloatArray) -> FloatArray:
        """Return (lon, lat) rows in metres."""
        return projected(points, self._origin)

    def candidates(self, fixes: FloatArray) -> Candidates:
        """Return both directions of the nearest streets to each fix, which is in metres."""
        shape = len(fixes), _STREETS_A_FIX, 2
        edge = np.full(shape, -1, dtype=np.int32)
        share, cost = np.zeros(shape, dtype=np.float32), np.full(shape, np.inf, dtype=np.float32)
        for first in range(0, len(fixes), _FIXES_AT_ONCE):
            fix, street, along, away = self._nearest(fixes[first : first + _FIXES_AT_ONCE])
            unlikely, rank = 2.5 * np.log1p((away / _NOISE_M) ** 2), ranks(fix, away)
            least = np.full(_FIXES_AT_ONCE, np.inf)
            least[fix[rank == 0]] = unlikely[rank == 0]
            kept = (rank < _STREETS_A_FIX) & ((unlikely < least[fix] + _UNLIKELY) | (rank < 2))
            at, own = (first + fix[kept], rank[kept]), self.edges[street[kept]]
            edge[at], share[at] = own, np.column_stack([along, 1 - along])[kept]
            cost[at] = np.where(
                own < 0, np.inf, unlikely[kept, None] + _ILLEGAL * ~self.is_legal[own]
            )
        flat = len(fixes), 2 * _STREETS_A_FIX
        return Candidates(edge.reshape(flat), share.reshape(flat), cost.reshape(flat))

    def _nearest(self, fixes: FloatArray) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """Return each pair of a fix and a street in reach, the nearest share and its metres."""
        fix, piece = self._tree.query(shapely.box(*(fixes - REACH_M).T, *(fixes + REACH_M).T))
        offset, step = fixes[fix] - self._start[piece], self._step[piece]
        part = np.einsum("ij,ij->i", offset, step) / np.einsum("ij,ij->i", step, step).clip(1e-9)
        away = np.hypot(*(offset - part.clip(0, 1)[:, None] * step).T)
        near = np.flatnonzero(away <= REACH_M)
        near = near[np.argsort(away[near], kind="stable")]
        pairs = fix[near] * len(self.edges) + self._street[piece[near]]
        near = near[np.unique(pairs, return_index=True)[1]]
        begins, ends = self._spans[piece[near]].T
        along = begins + part[near].clip(0, 1) * (ends - begins)
        return fix[near], self._street[piece[near]], along, away[near]
