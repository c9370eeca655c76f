"""The getaways that the search for waiting places sees: as many from each of some sources."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.spatial.distance import cdist

from roadblock.common import FloatArray, IntArray, StepCache, TooManyTrips
from roadblock.evasion import SampledThreat, build_getaways
from roadblock.evasion.drivers import Routes, evenly, trips_from_scenario
from roadblock.model import Model, build_model
from roadblock.network import projected
from roadblock.planning import Case, Source
from roadblock.scenario import Uncertainty
from roadblock.waiting._covering import p_median

MOST_SOURCES = 40
_DRAWS_A_SOURCE, _LEAST_DRAWS = 2000, 40_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Each source has the same part of the routes' weight, whatever its share."""

    model: Model
    threat: SampledThreat
    routes: Routes  # the threat's training routes, with `source` counting those of the sample
    shares: FloatArray  # (sources,) of all getaways, that each stands for


def sample_of(case: Case, sources: list[Source], shares: FloatArray) -> Sample:
    """Draw the getaways. Of many sources, each of some stands for those near it."""
    most = min(MOST_SOURCES, int(np.count_nonzero(shares)))
    while True:
        try:
            return _drawn(case, sources, shares, _stand_ins(sources, shares, most))
        except TooManyTrips:
            if not (most := most // 2):
                raise


def _stand_ins(sources: list[Source], shares: FloatArray, most: int) -> FloatArray:
    """Return the share that each source stands for, which is 0 for all but so many."""
    if np.count_nonzero(shares) <= most:
        return shares
    scenes = [next(iter(source.values())) for source in sources]
    if scenes[0].lat is None:
        return np.bincount(evenly(shares, most, 0.5), minlength=len(shares)) / most
    points = np.array([(scene.lon, scene.lat) for scene in scenes], dtype=float)
    km, some = projected(points, points[0]) / 1000, np.unique(evenly(shares, 10 * most, 0.5))
    apart = cdist(km[some], km, "sqeuclidean")
    picks = p_median(apart, shares, np.full(len(km), np.inf), most)
    return np.bincount(some[picks][apart[picks].argmin(axis=0)], shares, len(shares)).astype(float)


def _drawn(case: Case, sources: list[Source], shares: FloatArray, stands_for: FloatArray) -> Sample:
    picked = np.flatnonzero(stands_for)
    number = {own: at for at, each in enumerate(picked) for own in sources[each].values()}
    evaders, lists = [], []
    for evader, listed in zip(case.scenario.evaders, case.places.sources, strict=True):
        own = [s.weight / shares[picked[number[s]]] if s in number else 0.0 for s in listed]
        evaders.append(evader.model_copy(update={"weight": evader.weight * sum(own)}))
        lists.append(
            [replace(s, weight=w / sum(own)) for s, w in zip(listed, own, strict=True)]
            if any(own)
            else listed
        )
    spreads = case.scenario.uncertainty or Uncertainty()
    # Another seed than the scenario's, so that the figures come from fresh draws.
    draws, seed = max(_DRAWS_A_SOURCE * len(picked), _LEAST_DRAWS), spreads.seed + 1
    spreads = spreads.model_copy(update={"draws": draws, "seed": seed})
    scenario = case.scenario.model_copy(update={"evaders": evaders, "uncertainty": spreads})
    places, network, cache = replace(case.places, sources=lists), case.network, StepCache()
    trips = trips_from_scenario(scenario, network, places)
    drawn = build_getaways(scenario, places, trips, cache, case.progress).drawn(draws, seed)
    model = build_model(scenario, network, places, case.progress, cache, drawn)
    threat = cast(SampledThreat, model.threat)  # since the getaways are drawn

    written = (case.places.sources[evader.trips.number] for evader in model.evaders)
    numbers: IntArray = np.array([number.get(each, -1) for own in written for each in own])
    routes = threat.training
    if not model.policy.true_clock:
        routes = _for_the_fastest(model, routes)
    return Sample(model, threat, replace(routes, source=numbers[routes.source]), stands_for[picked])


def _for_the_fastest(model: Model, routes: Routes) -> Routes:
    """Return routes with the paper's deadlines: when a driver first could be there."""
    seconds, source, first = routes.seconds.copy(), routes.source[routes.route], 0
    for evader in model.evaders:
        for number, node in evader.trips.source_nodes.items():
            steps = np.flatnonzero(source == first + number)
            seconds[steps] = model.incidence.earliest_s(evader.trips.graph, node)[
                routes.link[steps]
            ]
        first += len(evader.sources)
    return replace(routes, seconds=seconds)
