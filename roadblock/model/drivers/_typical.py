"""`typical`: a driver who chooses among whole routes, and dislikes turns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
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
from roadblock.markov import LEAST_WEIGHT, RouteChoice
from roadblock.model.drivers._aims import Aim, Region
from roadblock.model.drivers._driver import Driving
from roadblock.model.drivers._move_costs import move_costs, time_costs
from roadblock.model.drivers._routes import BATCH, Routes, allotted, evenly
from roadblock.model.drivers._spread import HavenSpread, exits_by_class
from roadblock.model.drivers._trail import Trail
from roadblock.model.drivers._trips import UnroutedPairs, nodes_of
from roadblock.network import Network, RoutingGraph
from roadblock.places import Located, Seen
from roadblock.scenario import Evader

_BATCH_STATES = 3_000_000  # sources times states that are held at once
_MOST_WORK = 1_000_000_000  # sources times states
_OUT_OF_THE_WAY, _OUT_OF_THE_WAY_S = 0.3, 90.0  # a sighting that costs more does not fit a haven


@dataclass(frozen=True, eq=False)
class _Draws:
    """The ends that were drawn for one source, before the routes to them are."""

    source: int
    time: FloatArray  # the least to each node, from where the routes begin
    direct: FloatArray  # and from the source
    aims: list[Aim]
    aim: IntArray  # per draw
    state: IntArray
    weight: FloatArray


class TypicalDriver:
    """The recursive logit. His routes are drawn, and all come from one factorisation."""

    habit = "picks among whole routes and dislikes turns"

    def __init__(
        self,
        evader: Evader,
        network: Network,
        graph: RoutingGraph,
        sources: list[Located],
        havens: list[Located],
        spread: HavenSpread,
        seen: tuple[Seen, ...] = (),
    ) -> None:
        self.evader, self._network, self._whole, self._sources = evader, network, graph, sources
        self._starting = [index for index, source in enumerate(sources) if source.weight]
        havens = exits_by_class(network, [haven for haven in havens if haven.weight])
        starts = np.array([nodes_of(sources[index], graph)[0] for index in self._starting])
        self.trail = Trail.of(seen, graph, starts, evader.speed_factor or 1) if seen else None
        passed = [gate.edges for gate in self.trail.gates] if self.trail else []
        self.region = Region(network, graph, starts, havens, spread, passed)
        in_whole = np.asarray(self.region.graph.in_whole)
        self._gates = [np.flatnonzero(np.isin(in_whole, own)) for own in passed]
        if len(starts) * self.region.size > _MOST_WORK:
            raise InputError(
                f"{sources[0].where}: {len(starts):,} sources on {self.region.size:,} arcs is past "
                f"the limit of {_MOST_WORK:,} for their product. Use fewer sources."
            )
        self.per_second = time_costs(evader, network)[0]
        self.raised = 1.0
        self._driven = self._fastest = self._direct = self._weight = 0.0

    def draw(
        self,
        weight: float,
        count: int,
        rng: np.random.Generator,
        unrouted: UnroutedPairs,
        progress: Progress,
    ) -> tuple[Routes, Driving]:
        """Return about `count` routes, for an evader who is this share of all.

        With a trail they begin at its end, and weigh only as much as the routes that follow it.
        """
        shares = weight * np.array([self._sources[index].weight for index in self._starting])
        counts = count * shares / weight
        if self._gates and len(shares) > 1:  # a few draws say which sources are still likely
            pilot = self._drawn(shares, 0 * counts, rng, unrouted, progress)
            odds = np.bincount(pilot.source, pilot.weight, len(self._sources))[self._starting]
            counts = count * odds / max(odds.sum(), 1e-300)
        routes = self._drawn(shares, counts, rng, unrouted, progress)
        detour = max(self._driven / self._fastest - 1, 0.0) if self._fastest else 0.0
        return routes, Driving(self.per_second, detour, [], [])

    def _drawn(
        self,
        shares: FloatArray,
        counts: FloatArray,
        rng: np.random.Generator,
        unrouted: UnroutedPairs,
        progress: Progress,
    ) -> Routes:
        self._driven = self._fastest = self._direct = self._weight = 0.0
        parts: list[Routes] = []
        waiting = [np.arange(len(shares))]
        while waiting:
            group = waiting.pop()
            progress("Weighing the typical driver's routes")
            choice, size = self.choice(group), max(_BATCH_STATES // self.region.size, 1)
            self.raised = max(self.raised, choice.raised)
            for first in range(0, len(group), size):
                progress(f"Drawing getaways: source {first + 1:,} of {len(group):,}")
                rows, z = (
                    group[first : first + size],
                    choice.weights(choice.starts[first : first + size]),
                )
                draws, kept, past, begun = [], [], z, None
                for gate in self._gates:
                    past, begun = choice.past(past, gate)
                for row, own in enumerate(rows.tolist()):
                    time = self.region.graph.time_from(int(self.region.starts[own]))
                    # So far from the other sources that its weights underflow, it needs its own.
                    if (
                        len(group) > 1
                        and (
                            z[row, : len(self._tails)][np.isfinite(time[self._tails])]
                            < LEAST_WEIGHT
                        ).any()
                    ):
                        waiting.append(np.array([own]))
                        continue
                    wanted = round(counts[own])
                    draws.append(
                        self._ends(
                            own, time, (z[row], past[row]), shares[own], wanted, rng, unrouted
                        )
                    )
                    kept.append(row)
                if draws:
                    begun = None if begun is None else begun[kept]
                    parts += self._routes(choice, past[kept], begun, draws, rng)
        return Routes.joined(parts)

    def warnings(self, name: str, driving: Driving) -> list[str]:
        """Return what a planner must know of how the evader with this name turned out to drive."""
        warnings = []
        if self.raised != 1:
            warnings.append(
                f"Loops on this network are so cheap that {name} would circle for ever. All his "
                f"costs were raised by {self.raised - 1:.0%}, so he keeps nearer to the best route."
            )
        if self.trail and self._weight:
            lost = self.trail.least_s + (self._fastest - self._direct) / self._weight
            if lost > _OUT_OF_THE_WAY_S + _OUT_OF_THE_WAY * self._direct / self._weight:
                warnings.append(
                    f"Where he was seen is {duration(lost)} out of the way to the havens of "
                    f"{name}. The figures suppose that he doubles back, and are too high if he is "
                    "making for somewhere else. Add a haven that lies ahead of him."
                )
        return warnings

    def choice(self, sources: IntArray) -> RouteChoice:
        """Return the factorised moves, with a start state after the region's for each source."""
        region, graph = self.region, self.region.graph
        (came, goes), nodes = graph.turns, region.starts[sources]
        starts = region.size + np.arange(len(sources))
        start, sets_off = members(graph.indptr, nodes)
        last, ends = region.arrivals(np.arange(len(graph.arc)), from_edges=True)
        there, at_once = region.arrivals(nodes, from_edges=False)
        driving, moving = move_costs(self.evader, self._network, graph)
        cost = [moving, driving[sets_off], np.zeros(len(last) + len(there))]
        tail, head = [came, starts[start], last, starts[there]], [goes, sets_off, ends, at_once]
        return RouteChoice(
            region.size + len(sources),
            np.concatenate(tail),
            np.concatenate(head),
            np.concatenate(cost),
            starts,
        )

    @property
    def _tails(self) -> IntArray:
        return self.region.graph.tail

    def _ends(
        self,
        own: int,
        time: FloatArray,
        weights_to: tuple[FloatArray, FloatArray],
        share: float,
        count: int,
        rng: np.random.Generator,
        unrouted: UnroutedPairs,
    ) -> _Draws:
        """Give each haven its share of one source's draws, and each draw the state it ends at.

        `weights_to` each state are those of all routes, and of the routes that follow the trail.
        """
        z, past = weights_to
        source, start = self._sources[self._starting[own]], int(self.region.starts[own])
        nearest = self.evader.haven_choice == "nearest"
        aims = self.region.aims + self.region.ring_aims(start, time, nearest=nearest)
        # A haven that is spread out has a route if the spot that was guessed has one.
        has_route = np.array([len(aim.states) > 0 and z[aim.states[0]] > 0 for aim in aims])
        shares = share * np.array([aim.haven.weight for aim in aims])
        if nearest:
            least = [
                time[self.region.is_there(aim.haven, start)].min(initial=np.inf) for aim in aims
            ]
            shares = share * (np.arange(len(aims)) == np.argmin(least))
        node = self.region.graph.node[start]
        for aim, part, routed in zip(aims, shares.tolist(), has_route.tolist(), strict=True):
            if part and not routed:
                unrouted.stranded.append((source, aim.haven, part))
            elif (
                part
                and len(aim.states) == 1
                and aim.haven.beyond_m is None
                and node in nodes_of(aim.haven, self._whole)
            ):
                unrouted.already_there.append((source, aim.haven, part))
        direct = time
        if self._gates:
            aims, fit = self._after_trail(aims, start, z, past)
            shares, time = shares * fit, self.region.graph.time_from(self._tails[self._gates[-1]])
        counts, weights = allotted(shares * has_route, count, rng)
        states = [
            aims[i].states[evenly(aims[i].weights * (z[aims[i].states] > 0), n, _offsets(n, rng))]
            for i, n in zip(
                np.flatnonzero(counts).tolist(), counts[counts > 0].tolist(), strict=True
            )
        ]
        which = np.repeat(np.arange(len(aims)), counts)
        return _Draws(
            own, time, direct, aims, which, np.concatenate([which[:0], *states]), weights[which]
        )

    def _after_trail(
        self, aims: list[Aim], start: int, z: FloatArray, past: FloatArray
    ) -> tuple[list[Aim], FloatArray]:
        """Return the aims by Bayes's rule, and the chance that a trip to each takes the trail."""
        chance, fit = np.divide(past, z, out=np.zeros_like(z), where=z > 0), np.zeros(len(aims))
        seen_m = 0.0
        if any(aim.haven.beyond_m for aim in aims):
            away = self.region.away_m(start)
            seen_m = max(away[self._tails[gate]].min() for gate in self._gates)
        later = [replace(aim, weights=aim.weights * chance[aim.states]) for aim in aims]
        for index, (aim, after) in enumerate(zip(aims, later, strict=True)):
            # A getaway is over once it has crossed its ring.
            if after.weights.any() and seen_m < (aim.haven.beyond_m or np.inf):
                fit[index] = after.weights.sum() / (aim.weights @ (z[aim.states] > 0))
        return later, fit

    def _routes(
        self,
        choice: RouteChoice,
        z: FloatArray,
        begun: FloatArray | None,
        draws: list[_Draws],
        rng: np.random.Generator,
    ) -> Iterator[Routes]:
        counts = np.array([len(each.aim) for each in draws])
        ends = np.concatenate([each.state for each in draws])
        first, states = choice.draw(z, np.repeat(np.arange(len(draws)), counts), ends, rng, begun)
        for each, (low, high) in zip(draws, pairwise(offsets_from_counts(counts)), strict=True):
            if high > low:
                yield self._until_there(
                    each, first[low : high + 1] - first[low], states[first[low] : first[high]]
                )

    def _until_there(self, draws: _Draws, first: IntArray, states: IntArray) -> Routes:
        """End each route where it first reaches its haven, or crosses its ring."""
        region, graph, start = self.region, self.region.graph, int(self.region.starts[draws.source])
        assert graph.in_whole is not None
        edges, lengths = len(graph.arc), np.diff(first)
        node = np.append(graph.head, np.zeros(region.size - edges, dtype=int))[states]
        goal = np.concatenate(
            [np.full(edges, -1), region.end_nodes, np.full(len(region.areas), -1)]
        )[draws.state]
        arrived = graph.node[node] == np.repeat(goal, lengths)
        at_once = goal == graph.node[start]
        bounds = np.searchsorted(draws.aim, np.arange(len(draws.aims) + 1))
        for aim, (low, high) in zip(draws.aims, pairwise(bounds), strict=True):
            if high > low and goal[low] < 0:
                there, own = region.is_there(aim.haven, start), slice(first[low], first[high])
                arrived[own], at_once[low:high] = there[node[own]], there[start]
        arrived[first[1:] - 1] = True
        arrivals = np.flatnonzero(arrived)
        last = arrivals[np.searchsorted(arrivals, first[:-1])]
        lengths = np.where(at_once, 0, last - first[:-1] + 1)
        edge, first = states[runs(first[:-1], lengths)], offsets_from_counts(lengths)
        driven = np.diff(np.append(0, np.cumsum(graph.seconds[edge]))[first])
        self._driven += float(draws.weight @ driven)
        self._fastest += float(draws.weight @ np.where(at_once, 0, draws.time[node[last]]))
        self._direct += float(draws.weight @ draws.direct[node[last]])
        self._weight += float(draws.weight.sum())

        ring_m = np.array([aim.haven.beyond_m or np.inf for aim in draws.aims])[draws.aim]
        names, haven = [aim.haven.name for aim in draws.aims], draws.aim
        if len(self._starting) == 1 and len(out := np.flatnonzero(np.isfinite(ring_m))):
            known = self._network.names
            roads = haven[out] * len(known) + self._network.name[graph.street[states[last[out]]]]
            (distinct, which), haven = np.unique(roads, return_inverse=True), haven.copy()
            haven[out] = len(names) + which
            pairs = (divmod(road, len(known)) for road in distinct.tolist())
            names += [names[i] + (f", by {known[n]}" if n else "") for i, n in pairs]
        source = np.full(len(haven), self._starting[draws.source])
        return Routes(first, graph.in_whole[edge], draws.weight, source, haven, ring_m, names)


def _offsets(count: int, rng: np.random.Generator) -> FloatArray:
    """Return where in its slice each draw is. The four of a batch share theirs out at random."""
    place = rng.permuted(np.tile(np.arange(BATCH), (count // BATCH, 1)), axis=1).ravel()
    return np.asarray(place - np.arange(count) % BATCH + rng.random(count))
