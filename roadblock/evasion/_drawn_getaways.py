"""Getaways as drawn routes, each with its own haven, delay and speeds."""

from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, InputError, Progress, StepCache
from roadblock.evasion._getaways import Getaways, ModelledEvader
from roadblock.evasion._incidence import SiteIncidence
from roadblock.evasion._sampled_threat import SampledThreat
from roadblock.evasion._timing import Timing
from roadblock.evasion.drivers import Driver, Routes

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
        self, incidence: SiteIncidence, timing: Timing | None, cache: StepCache
    ) -> SampledThreat:
        passing = cache.run(DrawnGetaways._past_posts, self, incidence)
        return cache.run(DrawnGetaways._timed, self, passing, timing)

    def _past_posts(self, incidence: SiteIncidence) -> SampledThreat:
        """Return the threat whose deadlines are the times of passing, at the mean speeds."""
        halves, sources, havens = (list[Routes](), list[Routes]()), 0, 0
        for evader, split in zip(self.evaders, self.routes, strict=True):
            for half, routes in zip(halves, split, strict=True):
                crossings = incidence.crossings(routes, evader.trips, evader.driving.ends)
                half.append(
                    replace(crossings, source=routes.source + sources, haven=routes.haven + havens)
                )
            sources, havens = sources + len(evader.sources), havens + len(evader.driving.ends)
        return SampledThreat(len(incidence.arcs), *map(Routes.joined, halves))

    def _timed(self, passing: SampledThreat, timing: Timing | None) -> SampledThreat:
        halves, begin_s = [], self.begin_s(timing)
        for number, routes in enumerate((passing.training, passing.holdout)):
            rng = np.random.default_rng([self._seed, number, 1])
            no_clock = np.broadcast_to(np.inf, routes.link.shape)
            deadlines = timing.deadlines(routes, begin_s, rng) if timing else no_clock
            halves.append(replace(routes, seconds=deadlines))
        return SampledThreat(passing.arcs, *halves)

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
            weight = max(float(holdout.weight.sum()), 1e-100)
            shares = np.bincount(holdout.source, holdout.weight, len(evader.sources)) / weight
            sources = [
                replace(source, weight=source.weight and max(share, 1e-100))
                for source, share in zip(evader.sources, shares.tolist(), strict=True)
            ]
            known.append(replace(evader, weight=weight, sources=sources, stranded=0.0))
        return known
