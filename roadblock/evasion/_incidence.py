"""From the edges that drivers choose among to the posts that they pass."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, members, runs
from roadblock.evasion.drivers import Destination, RouteEnd, Routes, Trips
from roadblock.markov import NO_ARC, Chain
from roadblock.network import (
    DrivableArcs,
    Network,
    Passes,
    RoutingGraph,
    Segments,
    SiteKind,
    great_circle_m,
    points_along,
)

_ROUNDING = 1e-9  # seconds; a roadblock that is ready at the very moment counts


class Passings(NamedTuple):
    """Routes with a step at each post, beside the routes over edges that they were made from."""

    routes: Routes
    edge_step: IntArray  # (steps,) the step of those that has each post


class SiteIncidence:
    """Where and when the routes of any graph pass the posts of a network.

    Args:
        network: The streets.
        segments: Their parts, each with one post.
        kind: What a roadblock closes.
        against_one_way: Whether any evader would drive a one-way street backwards.
        ends_at_ring: The rule of `Policy`, for `passings`.
    """

    def __init__(
        self,
        network: Network,
        segments: Segments,
        kind: SiteKind,
        against_one_way: bool,
        ends_at_ring: bool,
    ) -> None:
        self.arcs = DrivableArcs.of(network, segments, against_one_way=against_one_way)
        self.kind, self._ends_at_ring = kind, ends_at_ring
        self._passes: WeakKeyDictionary[RoutingGraph, Passes] = WeakKeyDictionary()

    def passes(self, graph: RoutingGraph) -> Passes:
        """Return the posts along each edge of an evader's graph."""
        if graph not in self._passes:
            self._passes[graph] = self.arcs.passes(graph, at_junction=self.kind.at_junction)
        return self._passes[graph]

    def earliest_s(self, graph: RoutingGraph, source: IntArray | int) -> FloatArray:
        """Return the least seconds from some nodes of a whole graph to each post; (arcs,)."""
        passes, earliest = self.passes(graph), np.full(len(self.arcs), np.inf)
        entering = graph.time_from(source)[graph.tail]
        np.minimum.at(earliest, passes.arc, entering[passes.edge] + passes.seconds + _ROUNDING)
        return earliest

    def over_arcs(self, chain: Chain, graph: RoutingGraph) -> Chain:
        """Return a chain over a graph's edges as one with a move for each post."""
        return _over_arcs(chain, self.passes(graph))

    def passings(
        self, routes: Routes, trips: Trips, ends: list[RouteEnd], among: BoolArray | None = None
    ) -> Passings:
        """Return where one evader's routes over edges pass all posts, or those `among` (arcs,)."""
        passes = self.passes(trips.graph)
        if among is None:
            step, post = members(passes.indptr, routes.link)
        else:
            has_post = np.zeros(len(trips.graph.arc), dtype=bool)
            has_post[passes.edge[among.take(passes.arc)]] = True
            some = np.flatnonzero(has_post.take(routes.link))
            row, post = members(passes.indptr, routes.link[some])
            step, post = (each[among[passes.arc[post]]] for each in (some[row], post))
        seconds = routes.seconds.take(step) + passes.seconds.take(post) / trips.pace
        is_kept = seconds >= 0  # a post before the sighting is behind him
        if self._ends_at_ring and not self.kind.at_junction:
            ring_m = np.array([end.ring_m or np.inf for end in ends])[routes.haven]
            out = np.flatnonzero(np.isfinite(ring_m) & (np.diff(routes.indptr) > 0))
            # Of the road by which he crosses a ring, the first post counts, and others inside it.
            low, high = (np.searchsorted(step, routes.indptr[out + 1] - back) for back in (1, 0))
            last, route = runs(low, high - low), np.repeat(out, high - low)
            is_later = post[last] > passes.indptr[routes.link[step[last]]]
            if len(later := last[is_later]):
                route = route[is_later]
                away_m = self._away_m(passes.arc[post[later]], trips, routes.source[route])
                is_kept[later] &= away_m <= ring_m[route]
        if not is_kept.all():
            step, post, seconds = step[is_kept], post[is_kept], seconds[is_kept]
        indptr, arc = np.searchsorted(step, routes.indptr), passes.arc.take(post)
        return Passings(replace(routes, indptr=indptr, link=arc, seconds=seconds), step)

    def before_escaping(
        self, graph: RoutingGraph, trips: Trips, source: int, ends: Sequence[Destination]
    ) -> BoolArray:
        """Say which of a graph's `passes` count for a driver from a source, as `passings` does."""
        passes, rings = self.passes(graph), [end for end in ends if end.haven.beyond_m]
        is_kept = np.ones(len(passes.arc), dtype=bool)
        if rings and self._ends_at_ring and not self.kind.at_junction:
            is_out = np.isin(graph.head[passes.edge], np.concatenate([end.nodes for end in rings]))
            if len(later := np.flatnonzero(is_out & (np.diff(passes.edge, prepend=-1) == 0))):
                away_m = self._away_m(passes.arc[later], trips, np.full(len(later), source))
                is_kept[later] = away_m <= (rings[0].haven.beyond_m or 0)
        return is_kept

    def _away_m(self, arcs: IntArray, trips: Trips, sources: IntArray) -> FloatArray:
        """Return the straight-line metres to the post of each arc, from the source beside it."""
        segments, network = self.arcs.segments, trips.network
        distinct, same = np.unique(self.arcs.segment[arcs], return_inverse=True)
        posts = points_along(network, segments.street[distinct], segments.post[distinct])
        return great_circle_m(posts[same], trips.source_points[sources])


def _over_arcs(chain: Chain, passes: Passes) -> Chain:
    """Split the moves that pass several posts. New states follow the one that they lead from."""
    is_driven = chain.arc != NO_ARC
    if not is_driven.any():
        return chain
    first = np.where(is_driven, passes.indptr[chain.arc], 0)
    count = np.where(is_driven, passes.indptr[chain.arc + 1] - first, 1)
    if count.max() == 1:
        return replace(chain, arc=np.where(is_driven, passes.arc[first], NO_ARC))
    added = np.append(0, np.cumsum(count - 1))
    states = np.arange(chain.size)
    number = states + added[np.searchsorted(chain.tail, states)]
    move, at = np.repeat(np.arange(len(count)), count), runs(first, count)
    step = at - first[move]
    inner = chain.tail[move] + added[move] + step
    tail = np.where(step == 0, number[chain.tail[move]], inner)
    head = np.where(step == count[move] - 1, number[chain.head[move]], inner + 1)
    order = np.argsort(tail, kind="stable")
    return Chain(
        size=chain.size + int(added[-1]),
        tail=tail[order],
        head=head[order],
        probability=np.where(step == 0, chain.probability[move], 1.0)[order],
        arc=np.where(is_driven[move], passes.arc[at], NO_ARC)[order],
        targets=number[chain.targets],
        starts=[replace(start, states=number[start.states]) for start in chain.starts],
        lost=chain.lost,
    )
