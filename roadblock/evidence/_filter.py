"""The filter: getaways turn away from the posts that were manned, and are weighed by the news."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, InputError, Progress, StepCache
from roadblock.evasion import ModelledEvader
from roadblock.evasion.drivers import (
    Driver,
    Driving,
    MixedDriver,
    Observation,
    Trips,
    UnroutedPairs,
    drivers_for,
)
from roadblock.evidence._draws import Drawn, drawn
from roadblock.evidence._known import KnownGetaways
from roadblock.evidence._news import Evidence, Sighted
from roadblock.evidence._particles import Particles, normal_density, particles, passes_at, passes_of
from roadblock.evidence._past_posts import PastPosts
from roadblock.scenario import Scenario, Uncertainty

_FAINT = 1e-7  # a getaway with a smaller chance is dropped


class Filter:
    """Gives the getaways of one scenario, under any evidence.

    Args:
        scenario: Gives the spreads, the number of draws and the reaction.
        trips: Those of its evaders, with no sightings.
        cache: Keeps the routes, and all else that the evidence does not change.
        progress: Told what long work is doing.
    """

    def __init__(
        self, scenario: Scenario, trips: list[Trips], cache: StepCache, progress: Progress
    ) -> None:
        self._scenario, self._cache, self._progress = scenario, cache, progress
        self._spreads = scenario.uncertainty or Uncertainty()
        self._drivers = cache.run(
            drivers_for, [replace(each, is_rough=True, kept=cache) for each in trips]
        )

    def given(self, evidence: Evidence) -> KnownGetaways:
        """Return the getaways from now on, or raise `InputError` if none fits the evidence."""
        evaders, found, network = [], [], self._drivers[0].trips.network
        flow, past = np.zeros(network.street_count), PastPosts(self._scenario, network, evidence)
        for driver in self._drivers:
            sets = list(self._sets(driver, evidence.sightings))
            own = particles(driver.trips, sets, evidence, self._spreads.evader_speed)
            found.append(past.reacted_to(own, self._cache))
            evaders.append(ModelledEvader.of(driver, _driving(own, sets)))
            street = driver.trips.graph.street
            for _, each in sets:
                passes = np.bincount(street, each.routes.flow(len(street)), len(flow))
                flow = np.maximum(flow, passes / max(each.routes.weight.sum(), 1e-300))
        for sighting in evidence.sightings:
            found = _sighted(found, sighting, evidence)
        before = sum(each.routes.weight.sum() for each in found)
        found = [each.weighed(_unnoticed(each, evidence, past)) for each in found]
        unnoticed = sum(each.routes.weight.sum() for each in found)
        found = [each.only(each.routes.weight > _FAINT * unnoticed) for each in found]
        return KnownGetaways(evaders, found, evidence, flow, float(unnoticed / max(before, 1e-300)))

    def warm_up(self) -> None:
        """Do now the part of the work of a sighting that does not depend on it."""
        for driver in self._drivers:
            first = driver.parts[0] if isinstance(driver, MixedDriver) else driver
            first.draw(1, np.random.default_rng(0), self._progress)

    def _sets(
        self, driver: Driver, sightings: tuple[Sighted, ...]
    ) -> Iterator[tuple[tuple[Sighted, ...], Drawn]]:
        """Yield the usual routes; those past all sure sightings; and past doubtful ones too."""
        parts = driver.parts if isinstance(driver, MixedDriver) else [driver]
        if not sightings:
            yield from (((), self._drawn(part.trips)) for part in parts)
            return
        trips = parts[0].trips  # only the typical driver can follow a sighting
        sure = [index for index, each in enumerate(sightings) if each.sure == 1]
        later = range(max(sure, default=-1) + 1, len(sightings))
        subsets = [[], sure, *([*sure, index] for index in later), [*sure, *later]]
        for subset in dict.fromkeys(map(tuple, subsets)):
            own = tuple(sightings[index] for index in subset)
            untimed = tuple(replace(each.seen, after_s=None) for each in own)
            # There may be no road from one doubtful sighting to another.
            with suppress(*[InputError] * (len(subset) > len(sure) + 1)):
                passing = replace(trips, sightings=untimed, is_whole=True)
                found = self._drawn(passing)
                weight = found.routes.weight * driver.trips.weight / trips.weight
                yield own, replace(found, routes=replace(found.routes, weight=weight))

    def _drawn(self, trips: Trips) -> Drawn:
        return drawn(trips, self._spreads.draws or 12_000, self._cache, self._progress)


def _driving(own: Particles, sets: list[tuple[tuple[Sighted, ...], Drawn]]) -> Driving:
    usual = [each.driving for sightings, each in sets if not sightings]
    sure = (each for sightings, each in sets if all(one.sure == 1 for one in sightings))
    warnings = list(dict.fromkeys(text for each in sure for text in each.driving.warnings))
    unrouted = UnroutedPairs.joined([each.unrouted for each in usual])
    return Driving(own.ends, usual[0].lambda_, usual[0].detour, unrouted, warnings)


def _sighted(found: list[Particles], sighting: Sighted, evidence: Evidence) -> list[Particles]:
    """Give the getaways that fit a sighting the share that it is sure, by Jeffrey's rule.

    Each world of habits keeps its weight, as it does in `dispatch`.
    """
    likelihoods, error_s = [], evidence.error_s(sighting)
    for each in found:
        passes = passes_at(each.routes, each.trips, sighting)
        away = each.times(passes) - (sighting.seen.after_s or 0)
        fit = None if error_s is None else normal_density(away, error_s)
        likelihoods.append(np.bincount(passes.route, fit, len(each.routes)).clip(max=1))
    apart = all(each.trips.habits.has_all(len(each.trips.source_nodes)) for each in found)
    world = np.concatenate([each.routes.world * apart for each in found])
    weight, likelihood = (
        np.concatenate([each.routes.weight for each in found]),
        np.hstack(likelihoods),
    )
    fitting, total = (np.bincount(world, own) for own in (weight * likelihood, weight))
    if not fitting.any():
        if sighting.sure < 1 and sighting is not evidence.sightings[-1]:
            return found  # later news has overtaken it
        raise InputError(
            f"{sighting.seen.place.where}: no getaway to these havens passes there at that time. "
            "He may be past them already, or making for somewhere else."
        )
    factor = (
        sighting.sure * likelihood * (total / fitting.clip(min=1e-300))[world] + 1 - sighting.sure
    )
    factors = np.split(factor, np.cumsum([len(each.routes) for each in found])[:-1])
    return [each.weighed(own) for each, own in zip(found, factors, strict=True)]


def _unnoticed(each: Particles, evidence: Evidence, past: PastPosts) -> FloatArray:
    """Return the chance that each getaway has passed all who watched, unseen and unstopped.

    One pass of one street counts once, though several reports may speak of it.
    """
    graph, watched = each.trips.graph, list(past.watched(each.trips.graph))
    for silence in evidence.silences:
        spot = Observation.of(silence.seen, graph)
        watched.append((spot.edges, spot.lead_s, *silence[1:]))
    is_watched = np.zeros(len(graph.arc), dtype=bool)
    for edges, *_ in watched:
        is_watched[edges] = True
    near = each.routes.only_steps(is_watched.take(each.routes.link))
    noticed, unnoticed = np.zeros(len(near.link)), np.ones(len(near))
    for edges, lead_s, from_s, until_s, efficiency in watched:
        passes = passes_of(near, each.trips, edges, lead_s)
        when = each.times(passes)
        steps = passes.step[(when >= from_s) & (when < min(until_s, evidence.now_s))]
        noticed[steps] = np.maximum(noticed[steps], efficiency)
    np.multiply.at(unnoticed, near.route, 1 - noticed)
    return unnoticed
