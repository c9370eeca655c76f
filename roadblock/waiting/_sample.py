"""The getaways that the search for waiting places sees: as many from each of some sources."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.evasion import SampledThreat, build_getaways
from roadblock.evasion.drivers import Routes, evenly, trips_from_scenario
from roadblock.model import Model, build_model
from roadblock.planning import Case, Source
from roadblock.scenario import Uncertainty

MOST_SOURCES = 80
_DRAWS_A_SOURCE, _LEAST_DRAWS = 2000, 40_000


@dataclass(frozen=True, eq=False)
class Sample:
    """Each source has the same part of the routes' weight, whatever its share."""

    model: Model
    threat: SampledThreat
    routes: Routes  # the threat's training routes, with `source` counting those of the sample
    shares: FloatArray  # (sources,) of all getaways, that each stands for


def sample_of(case: Case, sources: list[Source], shares: FloatArray) -> Sample:
    """Draw the getaways. Of very many sources, some stand for all, picked evenly by weight."""
    stands_for = shares
    if np.count_nonzero(shares) > MOST_SOURCES:
        picks = evenly(shares, MOST_SOURCES, 0.5)
        stands_for = np.bincount(picks, minlength=len(shares)) / MOST_SOURCES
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
    places, network = replace(case.places, sources=lists), case.network
    trips = trips_from_scenario(scenario, network, places)
    drawn = build_getaways(scenario, places, trips, case.cache, case.progress).drawn(draws, seed)
    model = build_model(scenario, network, places, case.progress, case.cache, drawn)
    threat = cast(SampledThreat, model.threat)  # since the getaways are drawn

    written = (case.places.sources[evader.trips.number] for evader in model.evaders)
    numbers: IntArray = np.array([number.get(each, -1) for own in written for each in own])
    routes = (
        threat.training if model.policy.true_clock else _for_the_fastest(model, threat.training)
    )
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
