"""Getaways as drawn routes, each with its own haven, delay and speeds."""

from dataclasses import replace
from functools import partial

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray, Progress, StepCache
from roadblock.evasion._getaways import Getaways, ModelledEvader
from roadblock.evasion._incidence import SiteIncidence
from roadblock.evasion._reacting import WaryEvader
from roadblock.evasion._sampled_threat import SampledThreat
from roadblock.evasion._sight import WaysOut
from roadblock.evasion._timing import Clocks, Timing
from roadblock.evasion._wary_threat import WaryThreat
from roadblock.evasion.drivers import Driver, Routes
from roadblock.scenario import Reaction

_STILL_LIKELY = 0.05
_ELSEWHERE = 'He may be making for somewhere else: try the haven "beyond:5 km".'


class DrawnGetaways(Getaways):
    """The routes of some drivers: a quarter to train a search on, and a holdout to score with."""

    def __init__(self, drivers: list[Driver], draws: int, seed: int, progress: Progress) -> None:
        self._seed, evaders, self.routes = seed, [], []  # for each evader, training and holdout
        for driver in drivers:
            rng = np.random.default_rng([seed, driver.trips.number])
            routes, driving = driver.draw(draws, rng, progress)
            evaders.append(ModelledEvader.of(driver, driving))
            self.routes.append(routes.split())
        if drivers[0].trips.sightings:
            self.evaders = self._given_the_sightings(evaders)
            likely = (evader for evader in self.evaders if evader.weight > _STILL_LIKELY)
            self.warnings = [text for evader in likely for text in evader.warnings]
        else:
            super().__init__(evaders)

    def street_flow(self) -> FloatArray:
        flow = np.zeros(self.evaders[0].trips.network.street_count)
        for evader, (training, _) in zip(self.evaders, self.routes, strict=True):
            street = evader.trips.graph.street
            flow += np.bincount(street, training.flow(len(street)), len(flow))
        return flow

    def threat(
        self,
        incidence: SiteIncidence,
        timing: Timing | None,
        cache: StepCache,
        reaction: Reaction | None = None,
    ) -> SampledThreat:
        passing = cache.run(DrawnGetaways._past_posts, self, incidence)
        timed = cache.run(DrawnGetaways._timed, self, passing, timing)
        if reaction is None:
            return timed
        return cache.run(DrawnGetaways._wary, self, timed, incidence, timing, reaction, cache=cache)

    def _past_posts(self, incidence: SiteIncidence) -> SampledThreat:
        """Return the threat whose deadlines are the times of passing, at the mean speeds."""
        halves, sources, havens = (list[Routes](), list[Routes]()), 0, 0
        for evader, split in zip(self.evaders, self.routes, strict=True):
            for half, routes in zip(halves, split, strict=True):
                crossings = incidence.passings(routes, evader.trips, evader.driving.ends).routes
                half.append(
                    replace(crossings, source=routes.source + sources, haven=routes.haven + havens)
                )
            sources, havens = sources + len(evader.sources), havens + len(evader.driving.ends)
        return SampledThreat(len(incidence.arcs), *map(Routes.joined, halves))

    def _timed(self, passing: SampledThreat, timing: Timing | None) -> SampledThreat:
        halves = (
            replace(routes, seconds=self._clocks(half, timing).deadlines(routes))
            for half, routes in enumerate((passing.training, passing.holdout))
        )
        return SampledThreat(passing.arcs, *halves)

    def _clocks(self, half: int, timing: Timing | None) -> Clocks:
        """Draw those of all the training routes (half 0), or of the holdout (1)."""
        count = sum(len(split[half]) for split in self.routes)
        if timing is None:
            return Clocks(np.ones(count), np.full(count, np.inf))
        return timing.clocks(
            count, self.begin_s(timing), np.random.default_rng([self._seed, half, 1])
        )

    def _wary(
        self,
        unwary: SampledThreat,
        incidence: SiteIncidence,
        timing: Timing | None,
        reaction: Reaction,
        *,
        cache: StepCache,
    ) -> WaryThreat:
        halves = list[WaryEvader](), list[WaryEvader]()
        clocks = [self._clocks(half, timing) for half in (0, 1)]
        for evader, split in zip(self.evaders, self.routes, strict=True):
            trips, ends = evader.trips, evader.driving.ends
            for number, (half, routes) in enumerate(zip(halves, split, strict=True)):
                first, seed = sum(len(each.routes) for each in half), 2 * self._seed + number
                own = Clocks(*(column[first:][: len(routes)] for column in clocks[number]))
                half.append(WaryEvader.of(trips, ends, routes, own, incidence, seed, cache))

        def ways_out() -> IntArray:
            return np.hstack(
                [each.kinds_of_way_out(each.routes, reaction)[1] for each in halves[0]]
            )

        kept = partial(cache.get, WaysOut, (self, incidence, reaction), ways_out)
        return WaryThreat(unwary, *halves, kept, reaction)

    def _given_the_sightings(self, evaders: list[ModelledEvader]) -> list[ModelledEvader]:
        """Weigh the routes, the evaders and their sources by Bayes's rule."""
        if not (chance := sum(training.weight.sum() for training, _ in self.routes)):
            havens = (haven for evader in evaders for haven in evader.trips.havens if haven.weight)
            past = "He is past the distance of beyond:. Give a longer one."
            raise InputError(
                f"{evaders[0].trips.sightings[-1].place.where}: no getaway to these havens passes "
                f"there. {past if any(haven.beyond_m for haven in havens) else _ELSEWHERE}"
            )
        known = []
        for index, evader in enumerate(evaders):
            training, holdout = (replace(r, weight=r.weight / chance) for r in self.routes[index])
            self.routes[index] = (training, holdout)
            known.append(evader.weighed_as(holdout))
        return known
