"""Recorded routes as choices of the `typical` driver, beside other routes between their ends."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from roadblock.common import (
    BoolArray,
    FloatArray,
    IntArray,
    Progress,
    offsets_from_counts,
    row_starts,
    silent,
    square_numbers,
    squares_around,
)
from roadblock.evasion.drivers import TURN_TRAITS, turn_traits
from roadblock.markov import LEAST_WEIGHT, RouteChoice
from roadblock.network import Network, routing_graph
from roadblock.places import Likings
from roadblock.trips import MatchedTrips, Path

_SQUARE_M = 700.0  # other routes keep to the squares that the trips touch, and those round them
_LEAST_EDGES = 3
_BATCH_STATES = 4_000_000
_LOOP_M = 300.0


@dataclass(frozen=True, eq=False)
class Rivals:
    """For some recorded routes, the traits of each and then of the routes drawn beside it."""

    traits: FloatArray  # routes x (1 + draws) x (`TURN_TRAITS`, then seconds on each class)
    is_purposeful: BoolArray  # routes x (1 + draws)
    costs: FloatArray  # that they were drawn with
    log_likelihood: FloatArray  # per route, under those costs
    overlap: FloatArray  # the share of its length that a drawn route drives too, on average
    # Sides are streets in one direction: twice the street's number, plus 1 if backward.
    time_costs: csr_array  # (routes x (1 + draws), sides): what the time on each costs the route
    factors: FloatArray  # (sides,) on those, that they were drawn with


class Choices:
    """The longest legal part of each trip: any part of a logit route is one between its ends."""

    def __init__(self, trips: MatchedTrips, paths: Sequence[Path], network: Network) -> None:
        """`network` is that of the trips, at the speeds that the driver is to reckon with."""
        streets = trips.streets
        driven = np.concatenate([path.edges for path in paths])
        square = square_numbers(streets.nodes, _SQUARE_M)
        inside = np.isin(square, squares_around(np.unique(square[streets.graph.head[driven]])))
        inside[streets.graph.tail[driven]] = True
        self.graph = graph = routing_graph(network).until_leaving(inside)[0]
        goes, self._metres = graph.turns[1], network.length_m[graph.street]
        ends = np.arange(len(goes)), network.highway[graph.street[goes]]
        seconds = csr_array((graph.seconds[goes], ends), (len(goes), len(network.highways)))
        self._side, self._sides = 2 * graph.street + graph.backward, 2 * network.street_count
        self._traits = hstack([csr_array(1.0 * turn_traits(network, graph)), seconds], "csr")
        edge_of = np.full(streets.graph.arc.max() + 1, -1)
        edge_of[graph.arc] = np.arange(len(graph.arc))
        self._move_before = row_starts(graph.turns[0], len(graph.arc))
        # The first and the last edge rest on one fix each, so they are often wrong.
        # Nor does he choose as a route the street in which he turns round.
        whole = [
            np.where(np.ptp(p.spans, axis=1) == 1, edge_of[streets.graph.arc[p.edges]], -1)
            for p in paths
        ]
        legal = [_longest_run(edges[1:-1]) for edges in whole]
        self.path_of = [number for number, own in enumerate(legal) if len(own) >= _LEAST_EDGES]
        self.routes = [legal[number] for number in self.path_of]

    def drawn(
        self, routes: IntArray, costs: FloatArray, rng: np.random.Generator
    ) -> Iterator[tuple[int, IntArray]]:
        """Yield some routes' numbers, each with the edges of one drawn between its ends."""
        choice, row, last = self._choice(routes, self._traits @ costs)
        for own, z, at in _solved(choice, row, last, silent):
            offsets, edges = choice.draw(z, at, last[own], rng)
            yield from zip(routes[own].tolist(), np.split(edges, offsets[1:-1]), strict=True)

    def rivals(
        self,
        routes: IntArray,
        costs: FloatArray,
        draws: int,
        rng: np.random.Generator,
        progress: Progress,
        likings: Likings | None = None,
    ) -> Rivals | None:
        """Draw routes between the ends of some recorded ones; None if there is none to compare."""
        if not len(routes):
            return None
        factors = np.ones(self._sides) if likings is None else likings.factor.ravel()
        side = self._side[self.graph.turns[1]]
        time = self._traits @ np.where(np.arange(len(costs)) < len(TURN_TRAITS), 0, costs)
        move_costs = self._traits @ costs + time * (factors[side] - 1)
        choice, row, last = self._choice(routes, move_costs)
        parts, all_moves = [], []
        for own, z, at in _solved(choice, row, last, progress):
            offsets, edges = choice.draw(z, np.repeat(at, draws), np.repeat(last[own], draws), rng)
            recorded = [self.routes[route] for route in routes[own]]
            real = offsets_from_counts(np.array(list(map(len, recorded)))), np.concatenate(recorded)
            (moves, sound, metres), other = self._described(*real), self._described(offsets, edges)
            rival_of = np.repeat(np.arange(len(own)), draws)
            shared = metres[rival_of].minimum(other[2]).sum(axis=1)
            in_turn = np.argsort(np.append(np.arange(len(own)), rival_of), kind="stable")
            all_moves.append(csr_array(vstack([moves, other[0]], "csr"))[in_turn])
            parts.append(
                (
                    np.column_stack([sound, other[1].reshape(-1, draws)]),
                    -choice.raised * (moves @ move_costs) - choice.log_totals(z, at, last[own]),
                    shared.reshape(-1, draws).mean(axis=1) / metres.sum(axis=1).clip(min=1e-9),
                )
            )
        if not parts:
            return None
        sound, likelihood, overlap = map(np.concatenate, zip(*parts, strict=True))
        moves, costs = csr_array(vstack(all_moves, "csr")), choice.raised * costs
        traits = (moves @ self._traits).toarray().reshape(*sound.shape, -1)
        by_side = (choice.raised * time, (np.arange(len(side)), side))
        time_costs = moves @ csr_array(by_side, (len(side), self._sides))
        return Rivals(traits, sound, costs, likelihood, overlap, time_costs, factors)

    def _choice(
        self, routes: IntArray, move_costs: FloatArray
    ) -> tuple[RouteChoice, IntArray, IntArray]:
        """Return the logit from some routes' starts; and each one's start in it, and last edge."""
        graph, size = self.graph, len(self.graph.arc)
        first, last = (np.array([self.routes[r][at] for r in routes]) for at in (0, -1))
        sources, row = np.unique(first, return_inverse=True)
        starts, (came, goes) = size + np.arange(len(sources)), graph.turns
        cost = np.append(move_costs, np.zeros(len(starts)))
        choice = RouteChoice(
            size + len(starts), np.append(came, starts), np.append(goes, sources), cost, starts
        )
        return choice, row, last

    def _described(
        self, first: IntArray, edges: IntArray
    ) -> tuple[csr_array, BoolArray, csr_array]:
        """Return the routes' moves, whether each is free of long loops, and its metres by edge."""
        graph, count = self.graph, len(first) - 1
        route = np.repeat(np.arange(count), np.diff(first))
        at = np.flatnonzero(np.diff(route) == 0)
        move = self._move_before[edges[at]] + edges[at + 1] - graph.indptr[graph.head[edges[at]]]
        moves = csr_array((np.ones(len(at)), (route[at], move)), (count, self._traits.shape[0]))
        node, along = route * graph.size + graph.head[edges], np.cumsum(self._metres[edges])
        order = np.argsort(node, kind="stable")
        again = (np.diff(node[order]) == 0) & (np.diff(along[order]) > _LOOP_M)
        metres = csr_array((self._metres[edges], (route, edges)), (count, len(graph.arc)))
        is_purposeful = ~np.isin(np.arange(count), route[order[1:][again]])
        return moves, is_purposeful, metres


def _solved(
    choice: RouteChoice, row: IntArray, last: IntArray, progress: Progress
) -> Iterator[tuple[IntArray, FloatArray, IntArray]]:
    """Yield some routes, the weights from their starts, and each one's row of those."""
    size = max(_BATCH_STATES // choice.size, 1)
    for first in range(0, len(choice.starts), size):
        progress(f"Comparing routes: {first:,} of {len(choice.starts):,} starts")
        z = choice.weights(choice.starts[first : first + size])
        own = np.flatnonzero((row >= first) & (row < first + size))
        own = own[z[row[own] - first, last[own]] > LEAST_WEIGHT]
        if len(own):
            yield own, z, row[own] - first


def _longest_run(edges: IntArray) -> IntArray:
    bounds = np.flatnonzero(np.concatenate([[True], edges < 0, [True]]))
    longest = np.diff(bounds).argmax()
    return edges[bounds[longest] : bounds[longest + 1] - 1]
