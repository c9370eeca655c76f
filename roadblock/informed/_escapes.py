"""Every route that an informed driver may take: a graph, with the posts along its edges."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from roadblock.common import (
    MAX_ESCAPE_EDGES,
    BoolArray,
    FloatArray,
    InputError,
    IntArray,
    Progress,
    members,
    reachable,
    row_starts,
)
from roadblock.evasion.drivers import (
    Destination,
    Routes,
    TripGroup,
    Trips,
    UnroutedPairs,
    demands,
    trip_groups,
)
from roadblock.informed._records import OpenRoute
from roadblock.model import Model
from roadblock.network import RouteTree, RoutingGraph, projected
from roadblock.places import Located

_MOST_CLOCKS = 20  # more sources than this share one: a post must be in time for the nearest


@dataclass(frozen=True, eq=False)
class Escape:
    """The routes from some nodes of a graph to any of some others.

    A pass is one post on one edge. The passes of edge `e` are `indptr[e] : indptr[e + 1]`.
    """

    graph: RoutingGraph
    sources: dict[int, str]  # the name at each node where he may start
    havens: dict[int, str]  # and at each where he has escaped
    weight: float  # a share of all evaders
    pace: float
    edge: IntArray  # (passes,) rising
    arc: IntArray  # (passes,) into `DrivableArcs`
    deadline: FloatArray  # (passes,) a post that is ready later does not count; inf with no clock

    @cached_property
    def starts(self) -> IntArray:
        return np.array(list(self.sources), dtype=np.int64)

    @cached_property
    def targets(self) -> IntArray:
        return np.array(list(self.havens), dtype=np.int64)

    @cached_property
    def indptr(self) -> IntArray:
        return row_starts(self.edge, len(self.graph.arc))

    def by_edge(self, by_pass: FloatArray | BoolArray) -> FloatArray:
        """Return the sum of a value over the passes of each edge; (passes,) to (edges,)."""
        return np.bincount(self.edge, by_pass, len(self.graph.arc)).astype(float)

    def reached(self, is_shut: BoolArray) -> BoolArray:
        """Say which nodes he can reach without any of some passes; (passes,) to (nodes,)."""
        graph, is_open = self.graph, self.by_edge(is_shut) == 0
        found = np.zeros(graph.size, dtype=bool)
        indptr = row_starts(graph.tail[is_open], graph.size)
        found[reachable(indptr, graph.head[is_open], self.starts)] = True
        return found

    def is_sealed_by(self, is_shut: BoolArray) -> bool:
        """Say whether every route has one of some passes; (passes,)."""
        return not self.reached(is_shut)[self.targets].any()

    def without(self, is_given_up: BoolArray) -> "Escape":
        """Return the escape to those targets that are not among some nodes; (nodes,)."""
        kept = {node: name for node, name in self.havens.items() if not is_given_up[node]}
        return replace(self, havens=kept)

    def seconds_without(self, is_shut: BoolArray) -> FloatArray:
        """Return the time on each edge, or inf if it has one of some passes; (passes,)."""
        return np.where(self.by_edge(is_shut) > 0, np.inf, self.graph.seconds)

    def cheapest_route(self, cost: FloatArray) -> IntArray:
        """Return the edges of the cheapest route, given the cost of each; none with no route."""
        return self.route_in(self.graph.routes_from(self.starts, cost))

    def route_in(self, tree: RouteTree) -> IntArray:
        """Return the edges of the cheapest route, given those from his sources to every node."""
        target = int(self.targets[tree.cost[self.targets].argmin()])
        return np.array(tree.edges_to(target), dtype=np.int64)

    def timed(self, edges: IntArray, weight: float) -> Routes:
        """Return a route over edges as one past the posts, with their deadlines."""
        passes = members(self.indptr, edges)[1]
        return Routes.single(self.arc[passes], self.deadline[passes], weight)

    def described(
        self, model: Model, edges: IntArray, capture: float = 0.0, least_s: FloatArray | None = None
    ) -> OpenRoute:
        """Return a route with its names, its times and its line.

        `least_s` is the time from his sources to each node, if that is known already.
        """
        graph, seconds = self.graph, float(self.graph.seconds[edges].sum())
        if len(edges):
            start, end = int(graph.tail[edges[0]]), int(graph.head[edges[-1]])
        else:
            start = end = next(node for node in self.sources if node in self.havens)
        fastest_s = self._fastest_s if least_s is None else float(least_s[self.targets].min())
        is_drawn = model.network.geometry is not None and len(edges) > 0
        return OpenRoute(
            source=self.sources[start],
            haven=self.havens[end],
            weight=self.weight,
            capture_probability=capture,
            seconds=seconds / self.pace,
            extra_s=round(max(seconds - fastest_s, 0.0) / self.pace, 6),
            line=graph.line(model.network, edges) if is_drawn else None,
        )

    @cached_property
    def _fastest_s(self) -> float:
        return float(self.graph.time_from(self.starts)[self.targets].min())


def trip_escapes(model: Model) -> Iterator[Escape]:
    """Yield an escape for each source and haven, with its weight."""
    return chain.from_iterable(escapes_by_source(model))


def escapes_by_source(model: Model) -> Iterator[list[Escape]]:
    """Yield escapes that differ only in their havens and weights. The guesses are taken as exact.

    The roads of one `beyond:` or `exits` are one haven here: he only wants to get out.
    """
    for trips in (evader.trips for evader in model.evaders):
        by_source = trips.settings.haven_choice == "weighted"
        for group in trip_groups(trips, demands(trips), UnroutedPairs(), by_source=by_source):
            for number, node, weight in zip(
                group.source_numbers.tolist(), group.sources.tolist(), group.weights, strict=True
            ):
                escape = _escape(model, trips, group.graph, {number: node}, group.destinations)
                yield [
                    replace(escape, havens=goal.havens, weight=float(weight * goal.share))
                    for goal in _goals(group)
                ]


def all_escapes(model: Model, progress: Progress) -> list[Escape]:
    """Return the escapes of a driver who picks his source and his haven too, in as few as can be.

    He has the benefit of the doubt: he is a standard deviation faster than the guess, and has
    escaped anywhere in the spread of a haven.
    """
    found, edges = list[Escape](), 0
    fast = 1 + (model.timing.spreads.evader_speed if model.timing else 0)
    for trips in _with_any_haven(model):
        spreads = {haven: _spread(trips, haven) for haven in trips.havens if haven.weight}
        for demand in demands(trips):
            graph, ends = demand.graph, demand.ends
            ends = [
                replace(end, nodes=np.flatnonzero(np.isin(graph.node, spreads[end.haven])))
                if len(spreads[end.haven])
                else end
                for end in ends
            ]
            is_apart = model.timing is not None and len(demand.sources) <= _MOST_CLOCKS
            each_alone = [{number: node} for number, node in demand.sources.items()]
            for sources in each_alone if is_apart else [demand.sources]:
                progress(f"Finding the ways out from {trips.sources[next(iter(sources))].name}")
                escape = _escape(model, trips, graph, sources, ends)
                escape = replace(escape, deadline=escape.deadline / fast)
                found += [escape] * (not escape.is_sealed_by(np.zeros(len(escape.arc), dtype=bool)))
                if (edges := edges + len(graph.arc)) > MAX_ESCAPE_EDGES:
                    raise InputError(
                        f"{trips.origin}: each source has its own ways out, and together they are "
                        f"past the limit of {MAX_ESCAPE_EDGES:,} arcs. Use fewer sources, or "
                        "havens that all of them share, such as exits or an area."
                    )
    return found


def metres_from_nearest(points: FloatArray, others: FloatArray) -> FloatArray:
    """Return the straight-line distance of each (lon, lat) row from the nearest of some others."""
    from scipy.spatial import KDTree

    centre = others[0]
    return np.asarray(KDTree(projected(others, centre)).query(projected(points, centre))[0])


@dataclass
class _Goal:
    share: float = 0.0
    havens: dict[int, str] = field(default_factory=dict)


def _goals(group: TripGroup) -> list[_Goal]:
    """Return each haven that a trip of a group may pick, with the targets that serve it."""
    if group.target_shares is None:
        names = (end.name for end in group.destinations)
        return [_Goal(1.0, dict(zip(group.targets.tolist(), names, strict=True)))]
    goals: dict[object, _Goal] = {}
    for end, share in zip(group.destinations, group.target_shares, strict=True):
        any_road = end.haven.is_exit or end.haven.beyond_m is not None
        goal = goals.setdefault(end.haven.where if any_road else end, _Goal())
        goal.share += share
        goal.havens |= dict.fromkeys(end.nodes.tolist(), end.name)
    return list(goals.values())


def _escape(
    model: Model,
    trips: Trips,
    graph: RoutingGraph,
    sources: dict[int, int],
    ends: Sequence[Destination],
) -> Escape:
    """Return the escape from some of an evader's sources, which are nodes by their numbers."""
    incidence, starts = model.incidence, np.array(list(sources.values()))
    passes, is_kept = (
        incidence.passes(graph),
        incidence.before_escaping(graph, trips, min(sources), ends),
    )
    edge, arc = passes.edge[is_kept], passes.arc[is_kept]
    deadline = np.full(len(arc), np.inf)
    if model.response is not None:
        deadline = incidence.earliest_s(trips.graph, graph.node[starts])[arc] / trips.pace
    names = {node: trips.sources[number].name for number, node in reversed(sources.items())}
    havens = {node: end.name for end in reversed(ends) for node in end.nodes.tolist()}
    weight = trips.weight * sum(trips.sources[number].weight for number in sources)
    return Escape(graph, names, havens, weight, trips.pace, edge, arc, deadline)


def _with_any_haven(model: Model) -> list[Trips]:
    """Return the evaders, with any haven for a goal. Those who differ in no other way are one."""
    merged: dict[object, Trips] = {}
    for trips in (evader.trips for evader in model.evaders):
        key = trips.profile, trips.pace, *(each.position for each in trips.sources if each.weight)
        if (other := merged.get(key)) is not None:
            both = other.havens + trips.havens
            trips = replace(other, havens=both, weight=other.weight + trips.weight)
        settings = trips.settings.model_copy(update={"haven_choice": "nearest"})
        merged[key] = replace(trips, settings=settings)
    return list(merged.values())


def _spread(trips: Trips, haven: Located) -> IntArray:
    """Return where a haven that is a guess may be, but for nodes that are nearer to a source."""
    if not trips.spread.deviation_m(haven):
        return np.empty(0, dtype=np.int64)
    nodes = trips.spread.of(haven)[0]
    points = trips.graph.positions(trips.network)[nodes]
    sources = trips.source_points[list(trips.source_nodes)]
    is_kept = metres_from_nearest(points, points[:1]) < metres_from_nearest(points, sources)
    return np.append(nodes[:1], nodes[is_kept])
