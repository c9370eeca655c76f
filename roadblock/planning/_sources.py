"""A scenario as it stands once the source is known."""

from collections import Counter
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, silent
from roadblock.network import Network
from roadblock.places import Located, Locator, Places
from roadblock.scenario import Place, Scenario

Source = dict[int, Located]
"""One source, as each evader that has it lists it. Evaders count from 0."""


def distinct_sources(scenario: Scenario, places: Places) -> list[Source]:
    """Return each source once. Evaders share one if they put it at the same position."""
    sources: dict[object, Source] = {}
    for index, own in enumerate(places.sources):
        if not scenario.evaders[index].weight:
            continue
        # Two banks in one building stay two sources.
        seen = Counter[object]()
        for source in own:
            spot = source.nodes.tobytes(), source.lat, source.lon
            seen[spot] += 1
            sources.setdefault((spot, seen[spot]), {})[index] = source
    return list(sources.values())


def shares_of(scenario: Scenario, sources: list[Source]) -> FloatArray:
    """Return the share of all getaways that start at each source."""
    evaders = scenario.evaders
    shares = [sum(evaders[i].weight * own.weight for i, own in each.items()) for each in sources]
    return np.array(shares) / sum(shares)


def scenario_from(scenario: Scenario, network: Network, source: Source) -> Scenario:
    """Return the scenario with only the evaders who may start at a source, weighted by Bayes."""
    prior = {index: scenario.evaders[index].weight for index in source}
    weights = {index: prior[index] * own.weight for index, own in source.items()}
    if not any(weights.values()):  # a source of weight 0 says nothing about who started there
        weights = prior
    total, evaders = sum(weights.values()), []
    for index, own in source.items():
        evader = scenario.evaders[index]
        at = (
            f"node:{network.node_id(own.nodes[0])}"
            if own.point is None
            else f"{own.lat}, {own.lon}"
        )
        changes = {
            "name": evader.name or f"Evader {index + 1}",
            "weight": weights[index] / total,
            "sources": [Place(at=at, name=own.name)],
        }
        evaders.append(evader.model_copy(update=changes))
    return scenario.model_copy(update={"evaders": evaders})


class PlacesBySource:
    """Lands havens afresh for each source: which exits count depends on where the driver starts."""

    def __init__(self, scenario: Scenario, network: Network, places: Places) -> None:
        self._places, self._locator = places, Locator(scenario, network, silent)
        self._havens = [
            self._locator.entries(f"evaders[{number}].havens", evader.havens)
            for number, evader in enumerate(scenario.evaders, 1)
        ]

    def of(self, source: Source) -> Places:
        """Return the places that go with `scenario_from` for the same source."""
        return replace(
            self._places,
            sources=[[replace(own, weight=1.0)] for own in source.values()],
            havens=[self._locator.havens(self._havens[i], [own]) for i, own in source.items()],
        )
