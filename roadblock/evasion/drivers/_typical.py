"""`typical`: a driver who chooses among whole routes, and dislikes turns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from roadblock.common import (
    FloatArray,
    InputError,
    IntArray,
    Progress,
    duration,
    members,
    offsets_from_counts,
    runs,
)
from roadblock.evasion.drivers._destinations import Region
from roadblock.evasion.drivers._driver import Driving, RouteEnd, UnroutedPairs
from roadblock.evasion.drivers._ends import DrawnEnds, drawn_ends
from roadblock.evasion.drivers._move_costs import move_costs, time_costs
from roadblock.evasion.drivers._routes import Routes
from roadblock.evasion.drivers._trips import Trips
from roadblock.markov import LEAST_WEIGHT, RouteChoice
from roadblock.places import Located

_BATCH_STATES = 3_000_000  # sources times states that are held at once
_MOST_WORK = 1_000_000_000  # sources times states
_OUT_OF_THE_WAY, _OUT_OF_THE_WAY_S = 0.3, 90.0  # a sighting that costs more does not fit a haven


@dataclass
class _Drawn:
    """What one round of draws has found so far. Times are sums of weight times seconds."""

    parts: list[Routes] = field(default_factory=list)
    ends: dict[RouteEnd, int] = field(default_factory=dict)
    unrouted: UnroutedPairs = field(default_factory=UnroutedPairs)
    raised: float = 1.0  # the largest `RouteChoice.raised`
    driven_s: float = 0.0
    fastest_s: float = 0.0  # to the same ends, from where the routes begin
    direct_s: float = 0.0  # and from the sources


class TypicalDriver:
    """A `Driver` by the recursive logit. One factorisation gives all his routes."""

    habit = "picks among whole routes and dislikes turns"

    def __init__(self, trips: Trips) -> None:
        self.trips, self._region = trips, Region(trips)
        if len(trips.source_nodes) * self._region.size > _MOST_WORK:
            raise InputError(
                f"{trips.sources[0].where}: {len(trips.source_nodes):,} sources on "
                f"{self._region.size:,} arcs is past the limit of {_MOST_WORK:,} for their "
                "product. Use fewer sources."
            )

    def draw(
        self, draws: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Routes, Driving]:
        trips, count = self.trips, round(draws * self.trips.weight)
        odds = np.array([source.weight for source in trips.sources])
        if trips.observations and len(trips.source_nodes) > 1:
            # A few draws say which sources are still likely.
            pilot = Routes.joined(self._drawn(0 * odds, rng, progress).parts)
            odds = np.bincount(pilot.source, pilot.weight, len(odds))
            odds = odds / max(odds.sum(), 1e-300)
        drawn = self._drawn(count * odds, rng, progress)
        routes, lambda_ = Routes.joined(drawn.parts), time_costs(trips.settings, trips.network)[0]
        detour = max(drawn.driven_s / drawn.fastest_s - 1, 0.0) if drawn.fastest_s else 0.0
        warnings = self._warnings(drawn, float(routes.weight.sum()))
        return routes, Driving(list(drawn.ends), lambda_, detour, drawn.unrouted, warnings)

    def _drawn(self, counts: FloatArray, rng: np.random.Generator, progress: Progress) -> _Drawn:
        """Draw about `counts` routes from each source: first their ends, and then the ways."""
        region, drawn = self._region, _Drawn()
        for choice, sources, z in self._weights(progress):
            drawn.raised, past, begun = max(drawn.raised, choice.raised), z, None
            for edges in region.observed:
                past, begun = choice.past(past, edges)
            batch = [
                drawn_ends(region, each, z[i], past[i], round(counts[each]), rng, drawn.unrouted)
                for i, each in enumerate(sources)
            ]
            sizes = np.array([len(ends.state) for ends in batch])
            rows, last = np.repeat(np.arange(len(batch)), sizes), [ends.state for ends in batch]
            indptr, states = choice.draw(past, rows, np.concatenate(last), rng, begun)
            for ends, (low, high) in zip(batch, pairwise(offsets_from_counts(sizes)), strict=True):
                if high > low:
                    visited = states[indptr[low] : indptr[high]]
                    self._add(drawn, ends, indptr[low : high + 1] - indptr[low], visited)
        return drawn

    def _weights(self, progress: Progress) -> Iterator[tuple[RouteChoice, list[int], FloatArray]]:
        """Yield batches of sources, with their factorisation and their `z`: (sources, states)."""
        region, graph = self._region, self._region.graph
        waiting, size = [list(region.starts)], max(_BATCH_STATES // region.size, 1)
        while waiting:
            progress("Weighing the typical driver's routes")
            choice = self._choice(group := waiting.pop())
            for first in range(0, len(group), size):
                progress(f"Drawing getaways: source {first + 1:,} of {len(group):,}")
                sources, z = group[first:][:size], choice.weights(choice.starts[first:][:size])
                kept = []
                for row, source in enumerate(sources):
                    # So far from the others that its weights underflow, it needs its own factors.
                    is_lost = z[row, : len(graph.tail)] < LEAST_WEIGHT
                    if len(group) > 1 and region.reaches(source, is_lost):
                        waiting.append([source])
                    else:
                        kept.append(row)
                if kept:
                    yield choice, [sources[row] for row in kept], z[kept]

    def _choice(self, sources: list[int]) -> RouteChoice:
        """Return the factorised moves, with a start state after the region's for each source."""
        region, graph = self._region, self._region.graph
        (came, goes), nodes = graph.turns, np.array([region.starts[each] for each in sources])
        starts = region.size + np.arange(len(sources))
        start, sets_off = members(graph.indptr, nodes)
        last, ends = region.arrivals(np.arange(len(graph.arc)), from_edges=True)
        there, at_once = region.arrivals(nodes, from_edges=False)
        driving, moving = move_costs(self.trips.settings, self.trips.network, graph)
        cost = np.concatenate([moving, driving[sets_off], np.zeros(len(last) + len(there))])
        tail = np.concatenate([came, starts[start], last, starts[there]])
        head = np.concatenate([goes, sets_off, ends, at_once])
        return RouteChoice(region.size + len(sources), tail, head, cost, starts)

    def _add(self, drawn: _Drawn, ends: DrawnEnds, indptr: IntArray, states: IntArray) -> None:
        """Add one source's routes, given as the states that they visit, and their times."""
        graph, lengths = self._region.graph, self._until_arrival(ends, indptr, states)
        assert graph.in_whole is not None
        edge = states[runs(indptr[:-1], lengths)]
        last_edge = np.where(lengths > 0, states[indptr[:-1] + lengths - 1], -1)
        haven = self._labels(ends, last_edge, drawn.ends)
        source, indptr = np.full(len(haven), ends.source), offsets_from_counts(lengths)
        drawn.parts.append(
            self.trips.timed(indptr, graph.in_whole[edge], ends.weight, source, haven)
        )

        weight, node = ends.weight[lengths > 0], graph.head[last_edge[lengths > 0]]
        drawn.driven_s += float(np.repeat(ends.weight, lengths) @ graph.seconds[edge])
        drawn.fastest_s += float(weight @ ends.fastest_s[node])
        drawn.direct_s += float(weight @ ends.direct_s[node])

    def _until_arrival(self, ends: DrawnEnds, indptr: IntArray, states: IntArray) -> IntArray:
        """Return how many edges each route drives until it first reaches its haven or its ring."""
        region, graph = self._region, self._region.graph
        start, node = region.starts[ends.source], region.node_after[states]
        # A route to a point has arrived at the node of its own last state.
        goal = region.point_of[ends.state]
        has_arrived = graph.node[node] == np.repeat(goal, np.diff(indptr))
        at_once = goal == graph.node[start]
        # Routes to an area or a ring, which come together, have arrived at any node in or past it.
        bounds = pairwise(np.searchsorted(ends.haven, np.arange(len(ends.havens) + 1)))
        for haven, (low, high) in zip(ends.havens, bounds, strict=True):
            if high > low and goal[low] < 0:
                is_there, steps = region.is_there(haven, start), slice(indptr[low], indptr[high])
                has_arrived[steps], at_once[low:high] = is_there[node[steps]], is_there[start]
        has_arrived[indptr[1:] - 1] = True
        arrivals = np.flatnonzero(has_arrived)
        first_arrival = arrivals[np.searchsorted(arrivals, indptr[:-1])]
        return np.where(at_once, 0, first_arrival - indptr[:-1] + 1)

    def _labels(self, ends: DrawnEnds, last_edge: IntArray, known: dict[RouteEnd, int]) -> IntArray:
        """Return each route's number in `known`. From one source, a ring is listed by its roads."""

        def number(haven: Located, road: str = "") -> int:
            name = f"{haven.name}, by {road}" if road else haven.name
            return known.setdefault(RouteEnd(name, haven.beyond_m), len(known))

        label = np.array(list(map(number, ends.havens)))[ends.haven]
        names = self.trips.network.names
        is_ring = np.array([haven.beyond_m is not None for haven in ends.havens])
        if len(self._region.starts) == 1 and len(out := np.flatnonzero(is_ring[ends.haven])):
            road = self.trips.network.name[self._region.graph.street[last_edge[out]]]
            pairs, which = np.unique(ends.haven[out] * len(names) + road, return_inverse=True)
            roads = (divmod(pair, len(names)) for pair in pairs.tolist())
            label[out] = np.array([number(ends.havens[i], names[n]) for i, n in roads])[which]
        return label

    def _warnings(self, drawn: _Drawn, weight: float) -> list[str]:
        warnings, name, observations = [], self.trips.name, self.trips.observations
        if drawn.raised != 1:
            warnings.append(
                f"Loops on this network are so cheap that {name} would circle for ever. All his "
                f"costs were raised by {drawn.raised - 1:.0%}, so he keeps nearer to the best "
                "route."
            )
        if observations and weight:
            lost = observations.least_s + (drawn.fastest_s - drawn.direct_s) / weight
            if lost > _OUT_OF_THE_WAY_S + _OUT_OF_THE_WAY * drawn.direct_s / weight:
                warnings.append(
                    f"Where he was seen is {duration(lost)} out of the way to the havens of "
                    f"{name}. The figures suppose that he doubles back, and are too high if he is "
                    "making for somewhere else. Add a haven that lies ahead of him."
                )
        return warnings
