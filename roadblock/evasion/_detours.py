"""The ways to his haven that are left to a driver who knows that some posts are manned.

He drives a detour as the inverted `direct` driver does: each road takes him further, in time, from
where he turned away, and is the less likely the more it loses against the fastest way. If he always
took the fastest, a search would count on the one street that it follows.
"""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from roadblock.common import (
    BoolArray,
    FloatArray,
    IntArray,
    StepCache,
    grouped,
    offsets_from_counts,
    runs,
)
from roadblock.evasion.drivers import DEFAULT_LAMBDA, RouteEnd, Routes, Trips
from roadblock.markov import Chain, walks
from roadblock.network import Passes, great_circle_m

TURNING_S = 15.0  # lost by turning round
NO_EDGE = _NO_ZONE = -1
_KEPT_NODES = 1_500_000  # in all the searches that are kept
_KEPT_DETOURS = 60  # sets of them, which the parts of a plan mostly have in common
_LEAST_REACH_S = 300.0


class _Search(NamedTuple):
    """The ways from one node."""

    time: FloatArray  # (nodes,) the least; infinite with no way, or past the search's limit
    backwards: Chain  # from each node to that one


class Detours:
    """One evader's detours. They lead to the spot at which his route ended.

    He has arrived once he is anywhere in that haven: an area, any of the `exits`, or past a ring.
    Nobody knows whether he still cares where, so every second detour takes the nearest of those,
    and all do if the spot is cut off. With `haven_choice = "nearest"` all do, and any haven serves.

    Args:
        trips: His trips.
        routes: As he set out on them, over edges.
        ends: What their `haven` counts in.
        passes: The posts along the edges of his graph.
        searches: Keeps those, for every evader and plan.
        seed: Of his detours.
    """

    def __init__(
        self,
        trips: Trips,
        routes: Routes,
        ends: list[RouteEnd],
        passes: Passes,
        searches: StepCache,
        seed: int,
    ) -> None:
        self._trips, self._graph, self._passes = trips, trips.graph, passes
        self._routes, self._searches, self._seed, self._kept = routes, searches, seed, StepCache()
        self._takes_any = trips.settings.haven_choice == "nearest"
        self._ring_m = np.array([end.ring_m or np.inf for end in ends])
        # The havens that serve equally well are one zone. It is given by junction or point.
        self._zone = np.full(self._graph.junctions + len(self._graph.points), _NO_ZONE)
        zones: dict[object, int] = {}
        for haven in (each for each in trips.havens if each.weight):
            if self._takes_any:
                self._zone[haven.nodes_in(self._graph)] = 0
                self._ring_m = np.minimum(self._ring_m, haven.beyond_m or np.inf)
            elif haven.is_exit or len(haven.nodes) > 1:
                key = haven.where if haven.is_exit else haven
                self._zone[haven.nodes_in(self._graph)] = zones.setdefault(key, len(zones))

    def from_junction(self, node: int, came: int, shut: tuple[int, ...], which: IntArray) -> Routes:
        """Return a detour for each of some of his routes. It has no steps if no way is left.

        Args:
            node: Where they begin, in his graph.
            came: The edge that he came by, or NO_EDGE. Going back along it costs `TURNING_S`.
            shut: The arcs of the posts that he knows of.
            which: Into his routes; (detours,).
        """
        drawn = partial(self._drawn, node, came, shut, which)
        return self._kept.get(Routes, (node, came, shut, which.tobytes()), drawn, _KEPT_DETOURS)

    def _drawn(self, node: int, came: int, shut: tuple[int, ...], which: IntArray) -> Routes:
        graph, trips, routes = self._graph, self._trips, self._routes
        last = routes.indptr[which + 1] - 1
        source, haven = routes.source[which], routes.haven[which]
        goal = graph.node[graph.head[routes.link[last]]]
        leaving = np.arange(*graph.indptr[node : node + 2])
        back = leaving[graph.is_u_turn(np.array([came]), leaving) & (came != NO_EDGE)]
        # Most detours are short, so the search first goes about as far as the whole trips did.
        reach_s = max(trips.pace * routes.seconds[last].max(), _LEAST_REACH_S)
        for limit in (2.0 ** math.ceil(math.log2(reach_s)), np.inf):
            time, backwards = self._search(node, tuple(back.tolist()), shut, limit)
            aim = self._nearest_copies(time, goal)
            if np.isfinite(time[aim]).all():
                break
        aim = self._or_any_other(time, aim, goal, source, haven)
        # Seeded by the junction, so that a plan has one figure, whatever was scored before it.
        indptr, edge, _ = walks(backwards, aim[::-1], np.random.default_rng([self._seed, node]))
        indptr, edge = indptr[-1] - indptr[::-1], edge[::-1]

        row = np.repeat(np.arange(len(which)), np.diff(indptr))
        at = graph.node[graph.head[edge]]
        arrivals = np.flatnonzero(self._is_there(at, goal[row], source[row], haven[row]))
        counts = np.diff(indptr)
        np.minimum.at(counts, row[arrivals], arrivals - indptr[row[arrivals]] + 1)
        edge, indptr = edge[runs(indptr[:-1], counts)], offsets_from_counts(counts)
        turning_s = TURNING_S * np.isin(edge, back)
        running = np.append(0, np.cumsum(graph.seconds[edge] / trips.pace + turning_s))
        seconds = running[:-1] + turning_s - np.repeat(running[indptr[:-1]], counts)
        return Routes(
            indptr, edge, seconds, np.zeros(len(which)), source, haven, routes.world[which]
        )

    def _search(
        self, node: int, back: tuple[int, ...], shut: tuple[int, ...], limit: float
    ) -> _Search:
        graph, passes, turning = self._graph, self._passes, TURNING_S * self._trips.pace

        def search() -> _Search:
            cost = graph.seconds.clip(min=1e-6)
            cost[list(back)] += turning
            cost[passes.edge[np.isin(passes.arc, shut, kind="table")]] = np.inf
            time = graph.routes_from(node, cost, limit).cost
            before, after = time.take(graph.tail), time.take(graph.head)
            edge = np.flatnonzero((before < after) & (after < np.inf) & (cost < np.inf))
            edge = edge[grouped(graph.head[edge], graph.size).indices]
            odds = np.exp(-DEFAULT_LAMBDA * (before[edge] + cost[edge] - after[edge]))
            tail, head = graph.head[edge], graph.tail[edge]
            moves = tail, head, odds / np.bincount(tail, odds)[tail], edge
            return _Search(time, Chain(graph.size, *moves, np.array([node]), []))

        inputs = node, limit, back, shut, turning, graph
        return self._searches.get(_Search, inputs, search, min(_KEPT_NODES // graph.size + 1, 200))

    def _nearest_copies(self, time: FloatArray, goal: IntArray) -> IntArray:
        """Return the node at which he first reaches each junction or point, among its copies."""
        node, copies = np.arange(len(self._zone)), np.arange(len(self._zone), self._graph.size)
        copies = copies[time[copies] < time[self._graph.node[copies]]]
        copies = copies[np.argsort(-time[copies])]  # the nearest is written last
        node[self._graph.node[copies]] = copies
        return node[goal]

    def _or_any_other(
        self, time: FloatArray, aim: IntArray, goal: IntArray, source: IntArray, haven: IntArray
    ) -> IntArray:
        """Return the nodes to make for, with the nearest that would serve where he takes any."""
        ring_m, zone = self._ring_m[haven], self._zone_of(goal, haven)
        has_others = np.isfinite(ring_m) | (zone != _NO_ZONE)
        takes_any = self._takes_any | np.isinf(time[aim]) | (np.arange(len(aim)) % 2 == 0)
        rows = np.flatnonzero(has_others & takes_any)
        if not len(rows):
            return aim
        reached, aim = np.flatnonzero(np.isfinite(time)), aim.copy()
        alike = np.column_stack([source * np.isfinite(ring_m), ring_m, zone])[rows]
        _, first, kind = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        for number, row in enumerate(rows[first]):
            one = (each[[row]] for each in (goal, source, haven))
            serving = reached[self._is_there(self._graph.node[reached], *one)]
            if len(serving):
                nearest, same = serving[time[serving].argmin()], rows[kind.ravel() == number]
                aim[same[time[nearest] < time[aim[same]]]] = nearest
        return aim

    def _zone_of(self, goal: IntArray, haven: IntArray) -> IntArray:
        if self._takes_any:
            return np.zeros_like(goal)
        return np.where(np.isinf(self._ring_m[haven]), self._zone[goal], _NO_ZONE)

    def _is_there(
        self, at: IntArray, goal: IntArray, source: IntArray, haven: IntArray
    ) -> BoolArray:
        """Say whether junctions or points lie in the zone, or past the ring, of their routes."""
        is_there = (self._zone[at] != _NO_ZONE) & (self._zone[at] == self._zone_of(goal, haven))
        if np.isfinite(self._ring_m[haven]).any():
            points, sources = self._positions, self._trips.source_points
            is_there |= great_circle_m(points[at], sources[source]) >= self._ring_m[haven]
        return np.asarray(is_there)

    @cached_property
    def _positions(self) -> FloatArray:
        """The (lon, lat) of each junction or point."""
        return self._graph.positions(self._trips.network)
