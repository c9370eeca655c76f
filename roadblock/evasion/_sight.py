"""What a driver can do once a post comes into sight: turn off, turn round, or nothing."""

from typing import NamedTuple

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, row_starts
from roadblock.evasion._incidence import Passings
from roadblock.evasion.drivers import Routes
from roadblock.network import Network, RoutingGraph, projected, turn_degrees
from roadblock.scenario import Reaction

NO_WAY_OUT, TURN_ROUND, TURN_OFF = range(3)
_CORNER_DEGREES = 60  # a gentler fork hides nothing
_ROUND_A_CORNER_M = 50.0  # how far he sees into a street that he is about to turn into
_METRES_A_SECOND = 50 / 3.6  # on a network that has times and no lengths


class WaysOut(NamedTuple):
    """For each of some passes, the first way that he has of avoiding it."""

    kind: IntArray  # NO_WAY_OUT, TURN_ROUND or TURN_OFF
    step: IntArray  # of his route over edges: he turns off before it, or turns round on it
    seconds: FloatArray  # when, since the route began


def chances_of_avoiding(reaction: Reaction) -> FloatArray:
    """Return the chance that a driver who reacts takes each kind of way out."""
    return np.array([0.0, reaction.turn_back, 1.0])


class SightLines:
    """The lengths, junctions and corners of an evader's whole graph."""

    def __init__(self, network: Network, graph: RoutingGraph) -> None:
        self.graph, (came, goes), count = graph, graph.turns, len(graph.arc)
        self._metres = _METRES_A_SECOND * graph.seconds
        if network.geometry is not None:
            begins, ends = graph.spans(np.arange(count))
            self._metres = network.length_m[graph.street] * abs(ends - begins)
        is_back = graph.is_u_turn(came, goes)
        self._ends_at_junction = np.bincount(came, ~is_back, count) > 1
        is_sharp = graph.node[graph.head[came]] < graph.junctions  # and not a place along a street
        is_sharp &= turn_degrees(network, graph) >= _CORNER_DEGREES
        if network.geometry is not None:  # a kink at the junction is not enough
            points = graph.positions(network)[graph.node]
            flat = projected(points, points[0]) @ [1, 1j]
            chord, at = flat[graph.head] - flat[graph.tail], np.flatnonzero(is_sharp)
            is_sharp[at] = (
                abs(np.angle(chord[goes[at]] * chord[came[at]].conj(), deg=True)) >= _CORNER_DEGREES
            )
        self._is_corner = np.append(is_back | is_sharp, False)  # the last is for setting off
        # The turn from `a` onto `b` is number `_first_turn[a] + b`.
        self._first_turn = row_starts(came, count)[:-1] - graph.indptr[graph.head]
        is_driven = np.zeros((network.street_count, 2), dtype=bool)
        is_driven[graph.street, graph.backward.astype(int)] = True
        self._is_two_way = (is_driven.all(axis=1) & ~network.is_class("ferry"))[graph.street]

    def ways_out(
        self,
        routes: Routes,
        passings: Passings,
        pace: float,
        reaction: Reaction,
        *,
        is_any_enough: bool = False,
    ) -> WaysOut:
        """Look back along his route from each post that he passes, as far as he can see it.

        Args:
            routes: Over the graph's edges.
            passings: Of those routes.
            pace: His speed over that of the roads.
            reaction: Gives the sight distance.
            is_any_enough: Whether only `kind` is wanted, so that the nearest junction will do.
        """
        step, pass_s = passings.edge_step, passings.routes.seconds
        found = WaysOut(np.full(len(step), NO_WAY_OUT, np.int8), step.copy(), pass_s.copy())
        first = routes.indptr[passings.routes.route]
        speed = pace * self._metres / np.maximum(self.graph.seconds, 1e-9)
        which, edge = np.arange(len(step)), routes.link.take(step)
        # From the start of the edge `step` to the post.
        metres = (pass_s - routes.seconds.take(step)) * speed.take(edge)
        while len(which):
            entered_s, is_first = routes.seconds.take(step), step == first
            came = routes.link.take(step - 1)  # of no meaning where `is_first`
            is_corner = self._is_corner[np.where(is_first, -1, self._first_turn.take(came) + edge)]
            reach = np.where(is_corner, min(_ROUND_A_CORNER_M, reaction.sight), reaction.sight)
            in_sight = (metres <= reach) & (entered_s >= 0)  # he began after a sighting
            turns_off = in_sight & self._is_junction(came, edge, is_first)

            has_room = self._is_two_way.take(edge) | reaction.against_traffic
            rounds = np.flatnonzero(has_room & ~turns_off)
            rounds = rounds[found.kind[which[rounds]] != TURN_OFF]
            unseen_m = (metres[rounds] - reaction.sight).clip(min=0)
            seen_s = entered_s[rounds] + unseen_m / np.maximum(speed[edge[rounds]], 1e-9)
            for kind, rows, seconds in (
                (TURN_ROUND, rounds, seen_s.clip(min=0)),
                (TURN_OFF, offs := np.flatnonzero(turns_off), entered_s[offs]),
            ):
                at = which[rows]
                found.kind[at], found.step[at], found.seconds[at] = kind, step[rows], seconds

            on = np.flatnonzero(in_sight & ~is_first & ~(turns_off & is_any_enough))
            which, step, first, edge = which[on], step[on] - 1, first[on], came[on]
            metres = metres[on] + self._metres.take(edge)
        return found

    def last_junction(self, routes: Routes, route: IntArray, step: IntArray) -> IntArray:
        """Return each step, or the last before it, that leaves a junction or begins its route."""
        step, first, going = step.copy(), routes.indptr[route], np.arange(len(step))
        while len(going):
            at = step[going]
            going = going[(at > first[going]) & ~self._ends_at_junction[routes.link[at - 1]]]
            step[going] -= 1
        return step

    def _is_junction(self, came: IntArray, edge: IntArray, is_first: BoolArray) -> BoolArray:
        """Say where he has another way on than `edge`. At his source, any other edge is one."""
        is_junction, tail = self._ends_at_junction.take(came), self.graph.tail[edge[is_first]]
        is_junction[is_first] = self.graph.indptr[tail + 1] - self.graph.indptr[tail] > 1
        return is_junction
