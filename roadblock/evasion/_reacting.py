"""The whole reaction of one evader's getaways to one plan.

A car drives its route from event to event. At a post's first way out, a share of it turns away;
at the post itself, a share is stopped. Those who turned away are the cars of the next round, on
their detours. They know one more post each time, so the rounds end. Only the detours are drawn:
every other chance splits a car's weight.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roadblock.common import (
    BoolArray,
    FloatArray,
    IntArray,
    StepCache,
    group_numbers,
    ranks,
    row_entries,
    row_starts,
)
from roadblock.evasion._detours import NO_EDGE, TURNING_S, Detours
from roadblock.evasion._incidence import Passings, SiteIncidence
from roadblock.evasion._sample_objective import ROUNDING_S, ready_times
from roadblock.evasion._sight import (
    NO_WAY_OUT,
    TURN_ROUND,
    SightLines,
    chances_of_avoiding,
)
from roadblock.evasion._timing import Clocks
from roadblock.evasion.drivers import RouteEnd, Routes, Trips
from roadblock.problem import Candidates, Chosen
from roadblock.scenario import Reaction

# Fewer evaders than this, at one junction with the same knowledge, are followed no further.
_NEGLIGIBLE = 3e-4
_SHARING = 6  # cars for each detour that is drawn
_INSTANT_S = 1e-4  # orders two events at one spot


@dataclass(frozen=True, eq=False)
class WaryEvader:
    """One evader's getaways, and all that he needs to react on them."""

    trips: Trips
    ends: list[RouteEnd]
    routes: Routes  # over the edges of his graph
    clocks: Clocks
    incidence: SiteIncidence
    sight: SightLines
    detours: Detours

    @classmethod
    def of(
        cls,
        trips: Trips,
        ends: list[RouteEnd],
        routes: Routes,
        clocks: Clocks,
        incidence: SiteIncidence,
        seed: int,
        cache: StepCache,
    ) -> "WaryEvader":
        """Return one whose detours have a seed. Sight lines and searches are kept in the cache."""
        sight = cache.run(SightLines, trips.network, trips.graph)
        searches = cache.get(Detours, incidence, StepCache)
        detours = Detours(trips, routes, ends, incidence.passes(trips.graph), searches, seed)
        return cls(trips, ends, routes, clocks, incidence, sight, detours)

    def passings(self, routes: Routes, among: BoolArray | None = None) -> Passings:
        """Return where his routes or his detours pass all posts, or those `among` (arcs,)."""
        return self.incidence.passings(routes, self.trips, self.ends, among)

    def kinds_of_way_out(self, routes: Routes, reaction: Reaction) -> tuple[Routes, IntArray]:
        """Return routes over edges as they pass all posts, and the way out before each pass."""
        passings = self.passings(routes)
        found = self.sight.ways_out(routes, passings, self.trips.pace, reaction, is_any_enough=True)
        return passings.routes, found.kind


class Posts:
    """A plan, by arc and by post. Posts are numbered from 0, in the order of `chosen`."""

    def __init__(
        self, candidates: Candidates, chosen: Chosen, until: FloatArray | None = None
    ) -> None:
        self.until = until  # when each was given up, of posts of the past
        self.chosen, self.efficiency = np.array(chosen, dtype=int), candidates.on_arcs(chosen)[0]
        self.ready = ready_times(candidates)[self.chosen]
        self.is_visible = ~candidates.hidden[self.chosen]
        self._post, self._arc, _ = row_entries(candidates.closes, self.chosen)
        self.of_arc = np.full(len(self.efficiency), -1)
        self.of_arc[self._arc] = self._post

    def arcs_of(self, is_meant: BoolArray) -> IntArray:
        """Return the arcs of some posts; `is_meant` is (posts,)."""
        return self._arc[is_meant[self._post]]


class Events(NamedTuple):
    """The passes of a plan's posts, and the ways out before them, by route and then in order."""

    indptr: IntArray  # (routes + 1,)
    seconds: FloatArray  # since the route began
    kind: IntArray  # of the way out; NO_WAY_OUT for the pass itself
    chance: FloatArray  # that he takes it, or is stopped
    step: IntArray  # of the route over edges
    post: IntArray
    arc: IntArray
    pass_s: FloatArray  # when he passes the post, or would


class Cars(NamedTuple):
    """Shares of getaways that are on some routes or detours."""

    route: IntArray  # that the getaway set out on
    leg: IntArray  # the route or detour that it is on now
    begin_s: FloatArray  # when that began
    weight: FloatArray  # the share of all evaders that began it
    known: BoolArray  # (cars, posts) that he has seen
    given_up: IntArray  # the last steps of its last leg, which it never drove


class Meetings(NamedTuple):
    """What happened to the cars at their events."""

    car: IntArray
    event: IntArray
    arriving: FloatArray  # the share of all evaders that got there
    leaving: FloatArray  # and that turned away, or was stopped
    deadline: FloatArray  # the post counts if it is ready by then


@dataclass(frozen=True, eq=False)
class Round:
    """The first drive of the getaways, or all their first, second or later detours."""

    legs: Routes  # over edges
    events: Events
    cars: Cars
    met: Meetings
    turned: IntArray  # into `met`: the meeting from which each car of the next round comes

    @cached_property
    def stopped(self) -> FloatArray:
        """The share of all evaders that is stopped at each meeting."""
        return np.asarray(self.met.leaving * (self.events.kind[self.met.event] == NO_WAY_OUT))


class Reacting:
    """One evader against one plan, or any part of it. Every driver here reacts."""

    def __init__(self, evader: WaryEvader, posts: Posts, reaction: Reaction) -> None:
        self.evader, self._posts, self._reaction = evader, posts, reaction
        self._first_events = self._events(evader.routes)

    def rounds(self, is_manned: BoolArray) -> list[Round]:
        """Drive every getaway to its end, against the posts that are manned; (posts,)."""
        legs, events, rounds = self.evader.routes, self._first_events, []
        route = np.flatnonzero(np.diff(events.indptr))
        known = np.zeros((len(route), len(is_manned)), dtype=bool)
        cars = Cars(route, route, np.zeros(len(route)), legs.weight[route], known, 0 * route)
        while True:
            met, known = self._drive(cars, events, is_manned)
            turned = np.flatnonzero((met.leaving > 0) & (events.kind[met.event] != NO_WAY_OUT))
            rounds.append(Round(legs, events, cars, met, turned))
            if not len(turned):
                return rounds
            legs, cars = self._detours(rounds[-1], known)
            events = self._events(legs)

    def _events(self, legs: Routes) -> Events:
        evader, posts = self.evader, self._posts
        passings = evader.passings(legs, posts.of_arc >= 0)
        out = evader.sight.ways_out(legs, passings, evader.trips.pace, self._reaction)
        arc, pass_s, leg = passings.routes.link, passings.routes.seconds, passings.routes.route
        avoids = chances_of_avoiding(self._reaction)[out.kind] * posts.is_visible[posts.of_arc[arc]]
        seen = np.flatnonzero(avoids)
        which = np.append(seen, np.arange(len(arc)))  # the pass that each event is of
        seen_s = np.minimum(out.seconds[seen] + _INSTANT_S, pass_s[seen] - _INSTANT_S)
        columns: tuple[np.ndarray, ...] = (
            np.append(seen_s, pass_s),
            np.append(out.kind[seen], np.full(len(arc), NO_WAY_OUT)),
            np.append(avoids[seen], posts.efficiency[arc]),
            np.append(out.step[seen], passings.edge_step),
            posts.of_arc[arc[which]],
            arc[which],
            pass_s[which],
        )
        order = np.lexsort((columns[0], leg[which]))
        return Events(row_starts(leg[which], len(legs)), *(column[order] for column in columns))

    def _drive(
        self, cars: Cars, events: Events, is_manned: BoolArray
    ) -> tuple[Meetings, BoolArray]:
        """Take all cars from event to event. Also return what those who turn away know."""
        posts, (scale, shift) = self._posts, self.evader.clocks
        left, known, rows, learnt = cars.weight.copy(), cars.known.copy(), list[tuple](), []
        car, event = np.arange(len(left)), events.indptr[cars.leg]
        while not rows or len(car):
            goes_on = (event < events.indptr[cars.leg[car] + 1]) & (left[car] > 0)
            car, event = car[goes_on], event[goes_on]
            post, route = events.post[event], cars.route[car]
            deadline = (cars.begin_s[car] + events.pass_s[event]) * scale[route] + shift[route]
            is_up = is_manned[post] & (posts.ready[post] <= deadline + ROUNDING_S)
            if posts.until is not None:
                when = (cars.begin_s[car] + events.seconds[event]) * scale[route] + shift[route]
                is_up &= when <= posts.until[post]
            leaving = left[car] * events.chance[event] * is_up
            rows.append((car, event, left[car], leaving, deadline))
            known[car, post] |= is_up & posts.is_visible[post]
            learnt.append(known[car[(leaving > 0) & (events.kind[event] != NO_WAY_OUT)]])
            left[car] -= leaving
            event = event + 1
        return Meetings(*map(np.concatenate, zip(*rows, strict=True))), np.concatenate(learnt)

    def _detours(self, last: Round, known: BoolArray) -> tuple[Routes, Cars]:
        """Return the legs and the cars of the round after another."""
        evader, graph, legs, events = self.evader, self.evader.trips.graph, last.legs, last.events
        car, event = last.met.car[last.turned], last.met.event[last.turned]
        route, leg, step = last.cars.route[car], last.cars.leg[car], events.step[event]
        # One who turns round drives back to the last junction, as fast as he came.
        back = np.flatnonzero(events.kind[event] == TURN_ROUND)
        step[back] = evader.sight.last_junction(legs, leg[back], step[back])
        begin_s = last.cars.begin_s[car] + legs.seconds[step]
        begin_s[back] += 2 * (events.seconds[event[back]] - legs.seconds[step[back]]) + TURNING_S
        node = graph.tail[legs.link[step]]
        came = np.where(step > legs.indptr[leg], legs.link[step - 1], NO_EDGE)
        came[back] = NO_EDGE

        weight, routes = last.met.leaving[last.turned], evader.routes
        group = group_numbers(node, came, *np.packbits(known, axis=1).T)
        # A few cars of a group that make the same trip share a detour. The first of all is empty.
        trip = group_numbers(group, routes.source[route], routes.haven[route])
        alike = group_numbers(trip, ranks(trip, route) // _SHARING)
        alike[np.bincount(group, weight)[group] < _NEGLIGIBLE] = -1
        _, first, new_leg = np.unique(np.append(-1, alike), return_index=True, return_inverse=True)
        first, parts = first[1:] - 1, [Routes.single(step[:0], begin_s[:0], 0)]
        for rows in (
            np.split(first, np.flatnonzero(np.diff(group[first])) + 1) if len(first) else ()
        ):
            shut = tuple(sorted(self._posts.arcs_of(known[rows[0]]).tolist()))
            start = int(node[rows[0]]), int(came[rows[0]])
            parts.append(evader.detours.from_junction(*start, shut, route[rows]))
        given_up = legs.indptr[leg + 1] - step
        return Routes.joined(parts), Cars(route, new_leg[1:], begin_s, weight, known, given_up)
