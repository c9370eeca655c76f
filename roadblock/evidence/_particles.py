"""Getaways that each have a route and a clock, drawn so that many of them fit the sightings.

Few of the usual getaways pass a sighting at its time. So further sets are drawn that all pass some
sightings, half of them just then. The sets are joined by multiple importance sampling, with the
balance heuristic of Veach and Guibas (1995): together they still stand for the usual getaways.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.evasion import Clocks
from roadblock.evasion.drivers import Observation, RouteEnd, Routes, Trips
from roadblock.evidence._draws import Drawn
from roadblock.evidence._news import Evidence, Sighted

# One getaway in a hundred is far off its clock: he was held up, or the time of the start is wrong.
_ODD, _LATE_S, _EARLY_S = 0.01, 300.0, 60.0


class Passes(NamedTuple):
    """Steps of routes that pass a spot."""

    step: IntArray
    route: IntArray
    seconds: FloatArray  # since the route began, at his mean speed


@dataclass(frozen=True, eq=False)
class Particles:
    """One evader's getaways."""

    trips: Trips
    ends: list[RouteEnd]
    routes: Routes  # over the edges of his graph
    clocks: Clocks  # from their seconds to those since the getaway started

    def times(self, passes: Passes) -> FloatArray:
        """Return when some passes are made."""
        return passes.seconds * self.clocks.scale[passes.route] + self.clocks.shift[passes.route]

    def weighed(self, factor: FloatArray | float) -> "Particles":
        """Return the same getaways, each with its weight multiplied."""
        return replace(self, routes=replace(self.routes, weight=self.routes.weight * factor))

    def only(self, is_kept: np.ndarray) -> "Particles":
        """Return some of them."""
        clocks = Clocks(*(column[is_kept] for column in self.clocks))
        return replace(self, routes=self.routes.only(is_kept), clocks=clocks)


def passes_of(routes: Routes, trips: Trips, edges: IntArray, lead_s: FloatArray) -> Passes:
    """Return where routes pass a spot that lies `lead_s` along each of some edges."""
    lead = np.full(len(trips.graph.arc), np.nan)
    lead[edges] = lead_s / trips.pace
    step = np.flatnonzero(np.isfinite(lead).take(routes.link))
    return Passes(step, routes.route[step], routes.seconds[step] + lead[routes.link[step]])


def passes_at(routes: Routes, trips: Trips, sighting: Sighted) -> Passes:
    """Return where routes pass a sighting."""
    found = Observation.of(sighting.seen, trips.graph)
    return passes_of(routes, trips, found.edges, found.lead_s)


def normal_density(away: FloatArray, deviation: float) -> FloatArray:
    return np.asarray(np.exp(-0.5 * (away / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi)))


def particles(
    trips: Trips,
    sets: Sequence[tuple[tuple[Sighted, ...], Drawn]],
    evidence: Evidence,
    speed_spread: float,
) -> Particles:
    """Return one evader's getaways before any news, from sets that each pass some sightings."""
    ends: dict[RouteEnd, int] = {}
    parts, speeds, starts, luck = [], [], [], []
    sigma = np.sqrt(np.log1p(speed_spread**2))
    for number, (_, found) in enumerate(sets):
        own = np.array([ends.setdefault(end, len(ends)) for end in found.driving.ends], dtype=int)
        parts.append(replace(found.routes, haven=own[found.routes.haven]))
        rng, count = (
            np.random.default_rng([trips.habits.seed, trips.number, number, 5]),
            len(parts[-1]),
        )
        speeds.append(np.exp(sigma * rng.standard_normal(count) - sigma**2 / 2))
        starts.append(_usual_starts(count, evidence.start_error_s, rng))
        luck.append(np.where(rng.random(count) < 0.5, rng.standard_normal(count), np.nan))
    routes, (speed, start, off) = Routes.joined(parts), map(np.concatenate, (speeds, starts, luck))
    if not any(sightings for sightings, _ in sets):
        return Particles(trips, list(ends), routes, Clocks(1 / speed, start))

    origin = np.repeat(np.arange(len(sets)), list(map(len, parts)))
    fitting = [_fitting(routes, trips, own, evidence, speed) for own, _ in sets]
    for number, (fits, error_s) in enumerate(fitting):
        if error_s is not None:
            start = np.where(
                (origin == number) & np.isfinite(fits + off), fits + error_s * off, start
            )
    usual = _start_density(start, evidence.start_error_s)
    densities = np.zeros((len(sets), len(routes)))  # over that of the usual getaways
    for number, (fits, error_s) in enumerate(fitting):
        own, worlds = origin == number, routes.world.max() + 1
        total = np.bincount(routes.world[own], routes.weight[own], worlds)
        often = np.bincount(routes.world[own], minlength=worlds) / total.clip(min=1e-300)
        timed = 1.0 if error_s is None else (1 + normal_density(start - fits, error_s) / usual) / 2
        densities[number] = np.where(np.isnan(fits), 0, often[routes.world] * timed)
        # A route that reached its haven before the sighting is none of this set's.
        routes.weight[own] *= np.where(np.isnan(fits), 0, often[routes.world])[own]
    joined = Particles(trips, list(ends), routes, Clocks(1 / speed, start))
    return joined.weighed(1 / densities.sum(axis=0).clip(min=1e-300))


def _fitting(
    routes: Routes,
    trips: Trips,
    sightings: tuple[Sighted, ...],
    evidence: Evidence,
    speed: FloatArray,
) -> tuple[FloatArray, float | None]:
    """Return the start that brings each route to the last of some sightings at its time.

    It is NaN for a route that does not pass them all in turn. Also return that time's error.
    """
    at, seconds = np.zeros(len(routes)), np.zeros(len(routes))
    for sighting in sightings:
        passes = passes_at(routes, trips, sighting)
        later = np.flatnonzero(passes.step >= at[passes.route])[::-1]  # the first is written last
        at, seconds = np.full((2, len(routes)), np.nan)
        at[passes.route[later]], seconds[passes.route[later]] = (
            passes.step[later],
            passes.seconds[later],
        )
    if not sightings:
        return seconds, None
    return (sightings[-1].seen.after_s or 0) - seconds / speed, evidence.error_s(sightings[-1])


def _usual_starts(count: int, error_s: float, rng: np.random.Generator) -> FloatArray:
    scale = np.where(rng.random(count) < _LATE_S / (_LATE_S + _EARLY_S), _LATE_S, -_EARLY_S)
    odd, usual = scale * rng.exponential(size=count), error_s * rng.standard_normal(count)
    return np.where(rng.random(count) < _ODD, odd, usual)


def _start_density(start: FloatArray, error_s: float) -> FloatArray:
    odd = np.exp(-np.maximum(start / _LATE_S, -start / _EARLY_S)) / (_LATE_S + _EARLY_S)
    return np.asarray((1 - _ODD) * normal_density(start, error_s) + _ODD * odd).clip(min=1e-100)
