"""`typical`: a driver who chooses among whole routes, and dislikes turns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from roadblock.common import (
    FloatArray,
    IntArray,
    Progress,
    TooManyTrips,
    duration,
    group_numbers,
    in_threads,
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
from roadblock.evasion.habits import World
from roadblock.markov import LEAST_WEIGHT, Layout, RouteChoice, Stage
from roadblock.places import Located

_BATCH_STATES = 3_000_000  # sources times states that are held at once
_MOST_KEPT_STATES = 80_000  # all the worlds of such a region take about 500 MB
_MOST_WORK = 1_000_000_000  # sources times states
_OUT_OF_THE_WAY, _OUT_OF_THE_WAY_S = 0.3, 90.0  # a sighting that costs more does not fit a haven


@dataclass
class _Drawn:
    """What one round of draws has found so far. Times are sums of weight times seconds."""

    parts: list[Routes] = field(default_factory=list)
    ends: dict[RouteEnd, int] = field(default_factory=dict)
    unrouted: dict[int, UnroutedPairs] = field(default_factory=dict)  # by source
    raised: list[float] = field(default_factory=list)  # each `RouteChoice.raised`
    driven_s: float = 0.0
    fastest_s: float = 0.0  # to the same ends, from where the routes begin
    direct_s: float = 0.0  # and from the sources


class _World(NamedTuple):
    """One world of his `Habits`."""

    number: World
    share: float  # of each source's getaways
    choice: RouteChoice


class _Batch(NamedTuple):
    """Some sources in one world."""

    choice: RouteChoice
    sources: list[int]
    z: FloatArray  # (sources, states)


def _in_world(progress: Progress, world: int) -> Progress:
    return lambda step: progress(f"{step} (habits {world + 1})")


def _alike_in_each_world(routes: Routes) -> Routes:
    """Give a source's routes, after a sighting, their mean weight in every world that has them.

    By Bayes's rule one or two worlds would take it all, for what they make of the roads behind him.
    """
    pair = group_numbers(routes.source, routes.world)
    total, source = np.bincount(pair, routes.weight), np.zeros(len(np.unique(pair)), dtype=int)
    source[pair] = routes.source
    mean = np.bincount(source, total)[source] / np.bincount(source)[source]
    return replace(routes, weight=routes.weight * (mean / total.clip(min=1e-300))[pair])


class TypicalDriver:
    """A `Driver` by the recursive logit. One factorisation gives all his routes."""

    habit = "picks among whole routes and dislikes turns"

    def __init__(self, trips: Trips) -> None:
        self.trips, self._region = trips, Region(trips)
        self._layouts: dict[tuple[int, ...], Layout] = {}  # by the sources, for the next world
        if len(trips.source_nodes) * self._region.size > _MOST_WORK:
            raise TooManyTrips(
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
        weight = float(routes.weight.sum())
        if trips.observations and trips.habits.spread and not trips.is_whole:
            routes = _alike_in_each_world(routes)
        detour = max(drawn.driven_s / drawn.fastest_s - 1, 0.0) if drawn.fastest_s else 0.0
        warnings = self._warnings(drawn, weight)
        unrouted = UnroutedPairs.joined(list(drawn.unrouted.values()))
        return routes, Driving(list(drawn.ends), lambda_, detour, unrouted, warnings)

    def _drawn(self, counts: FloatArray, rng: np.random.Generator, progress: Progress) -> _Drawn:
        """Draw about `counts` routes from each source, shared out among the worlds."""
        drawn, sources = _Drawn(), np.array(list(self._region.starts))
        dealt = list(self.trips.habits.dealt(len(sources)))
        groups = [(world, sources[some].tolist()) for world, some, _ in dealt]
        progress("Weighing the typical driver's routes")
        solved = self._in_each_world(groups)
        for (world, _, share), batches in zip(dealt, solved, strict=True):
            told = progress if world is None else _in_world(progress, world)
            for choice, batch, z in self._without_underflow(world, batches, told):
                drawn.raised.append(choice.raised)
                self._draw(drawn, _World(world, share, choice), batch, z, counts[batch], rng)
        return drawn

    def _draw(
        self,
        drawn: _Drawn,
        world: _World,
        sources: list[int],
        z: FloatArray,
        counts: FloatArray,
        rng: np.random.Generator,
    ) -> None:
        """Add the routes of some sources in one world: first their ends, and then the ways."""
        region, stages, batch = self._region, list[Stage]([(z, None)]), []
        for edges in region.observed:
            stages.append(world.choice.past(stages[-1][0], edges))
        past = stages[-1][0]
        for row, (source, count) in enumerate(zip(sources, world.share * counts, strict=True)):
            unrouted = drawn.unrouted[source] = UnroutedPairs()  # it is alike in every world
            batch.append(
                drawn_ends(
                    region, source, world.number, z[row], past[row], round(count), rng, unrouted
                )
            )
        sizes = np.array([len(ends.state) for ends in batch])
        rows, last = np.repeat(np.arange(len(batch)), sizes), [ends.state for ends in batch]
        stages = stages if self.trips.is_whole else stages[-1:]
        indptr, states = world.choice.draw_through(stages, rows, np.concatenate(last), rng)
        for ends, (low, high) in zip(batch, pairwise(offsets_from_counts(sizes)), strict=True):
            if high > low:
                own = indptr[low : high + 1] - indptr[low], states[indptr[low] : indptr[high]]
                self._add(
                    drawn, replace(ends, weight=world.share * ends.weight), *own, world.number
                )

    def _in_each_world(self, groups: list[tuple[World, list[int]]]) -> Iterator[Iterable[_Batch]]:
        """Yield the batches of each world's sources. Where it can, it works ahead in threads."""

        def ahead(group: tuple[World, list[int]]) -> list[_Batch]:
            batches = list(self._batches(*group))
            batches[0].choice.drop_factors()
            return batches

        yield self._batches(*groups[0])  # it finds the layout, which the other worlds share
        needs_factors = self.trips.kept is not None or self._region.observed
        if self.trips.habits.has_all(len(self._region.starts)) and not needs_factors:
            yield from in_threads(ahead, groups[1:], len(self._region.graph.turns[0]))
        else:
            yield from (self._batches(*group) for group in groups[1:])

    def _batches(self, world: World, sources: list[int]) -> Iterator[_Batch]:
        choice, size = self._kept_choice(world, sources), max(_BATCH_STATES // self._region.size, 1)
        for first in range(0, len(sources), size):
            some = slice(first, first + size)
            yield _Batch(choice, sources[some], choice.weights(choice.starts[some]))

    def _without_underflow(
        self, world: World, batches: Iterable[_Batch], progress: Progress
    ) -> Iterator[_Batch]:
        """Give factors of its own to a source so far from the others that its weights underflow."""
        region, far, done = self._region, list[int](), 0
        for choice, sources, z in batches:
            progress(f"Drawing getaways: source {done + 1:,} of {len(choice.starts):,}")
            is_lost, done = z[:, : len(region.graph.tail)] < LEAST_WEIGHT, done + len(sources)
            if len(choice.starts) > 1:
                far += compress(sources, map(region.reaches, sources, is_lost))
            if kept := [row for row, source in enumerate(sources) if source not in far]:
                yield _Batch(choice, [sources[row] for row in kept], z[kept])
        for source in reversed(far):
            progress("Weighing the typical driver's routes")
            yield from self._batches(world, [source])

    def _kept_choice(self, world: World, sources: list[int]) -> RouteChoice:
        trips, region, choice = self.trips, self._region, partial(self._choice, world, sources)
        if trips.kept is None or region.size > _MOST_KEPT_STATES:
            return choice()
        # A sighting changes none of these, unless it lies outside the region.
        ends = np.asarray(region.graph.in_whole).tobytes(), region.end_nodes.tobytes(), region.areas
        inputs = (
            trips.graph,
            trips.settings,
            trips.habits,
            [region.starts[s] for s in sources],
            ends,
        )
        return trips.kept.get((RouteChoice, trips.number, world), inputs, choice, keep=1)

    def _choice(self, world: World, sources: list[int]) -> RouteChoice:
        """Return the factorised moves, with a start state after the region's for each source."""
        region, graph = self._region, self._region.graph
        (came, goes), nodes = graph.turns, np.array([region.starts[each] for each in sources])
        starts = region.size + np.arange(len(sources))
        start, sets_off = members(graph.indptr, nodes)
        (driving, turning), (last, ends) = self._moves
        there, at_once = region.arrivals(nodes, from_edges=False)
        driving = driving * self.trips.habits.on_roads(world, graph)
        moving = driving[goes] + turning
        cost = np.concatenate([moving, driving[sets_off], np.zeros(len(last) + len(there))])
        tail = np.concatenate([came, starts[start], last, starts[there]])
        head = np.concatenate([goes, sets_off, ends, at_once])
        layout = None if world is None else self._layouts.get(key := tuple(sources))
        choice = RouteChoice(region.size + len(sources), tail, head, cost, starts, layout)
        if world is not None:
            self._layouts[key] = choice.layout
        return choice

    @cached_property
    def _moves(self) -> tuple[tuple[FloatArray, FloatArray], tuple[IntArray, IntArray]]:
        """What is alike in every world: the `move_costs`, and the moves that end a route."""
        graph = self._region.graph
        costs = move_costs(self.trips.settings, self.trips.network, graph, self.trips.profile)
        return costs, self._region.arrivals(np.arange(len(graph.arc)), from_edges=True)

    def _add(
        self, drawn: _Drawn, ends: DrawnEnds, indptr: IntArray, states: IntArray, world: World
    ) -> None:
        """Add one source's routes, given as the states that they visit, and their times."""
        graph, lengths = self._region.graph, self._until_arrival(ends, indptr, states)
        assert graph.in_whole is not None
        edge = states[runs(indptr[:-1], lengths)]
        last_edge = np.where(lengths > 0, states[indptr[:-1] + lengths - 1], -1)
        haven = self._labels(ends, last_edge, drawn.ends)
        source, indptr = np.full(len(haven), ends.source), offsets_from_counts(lengths)
        drawn.parts.append(
            self.trips.timed(indptr, graph.in_whole[edge], ends.weight, source, haven, world)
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
        # Among many worlds, a few may have a cheap loop by chance.
        if (raised := (np.median if self.trips.habits.spread else max)(drawn.raised)) != 1:
            warnings.append(
                f"Loops on this network are so cheap that {name} would circle for ever. All his "
                f"costs were raised by {raised - 1:.0%}, so he keeps nearer to the best "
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
