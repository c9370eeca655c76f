"""The driver who knows the plan, and takes the least risky route that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock._types import FloatArray, IntArray
from roadblock.model._model import Model
from roadblock.model._roads import Roads
from roadblock.model._trips import Trip

_SECONDS_A_RISK = 1e8  # risk comes first, and time decides between routes of equal risk
_CERTAIN = 1e4  # stands for the infinite risk of a roadblock that never fails


@dataclass(frozen=True, eq=False)
class OpenRoute:
    """The least risky route left to a driver who knows the plan."""

    source: str
    haven: str
    weight: float  # the share of all evaders who make this trip
    capture_probability: float
    seconds: float
    extra_s: float  # over the fastest route
    arcs: IntArray  # into the network, in driving order; left out of plan.json


def open_routes(model: Model, efficiency: FloatArray, ready: FloatArray) -> list[OpenRoute]:
    """Return the route for each source and haven, past roadblocks that are given per arc."""
    routes: list[OpenRoute] = []
    for driver in model.drivers:
        searches: dict[tuple[Roads, int], _Search] = {}
        for trip in driver.trips:
            for index, source in enumerate(trip.sources.tolist()):
                if (trip.roads, source) not in searches:
                    stops = efficiency
                    if model.clock is not None:
                        deadline = model.clock.deadline(driver, int(trip.roads.node[source]))
                        stops = np.where(ready <= deadline, efficiency, 0)
                    searches[trip.roads, source] = _Search(
                        trip.roads, source, stops[trip.roads.arc]
                    )
                routes += _routes(trip, index, searches[trip.roads, source], model.arcs.legal)
    return sorted(routes, key=lambda route: -route.weight)


def _routes(trip: Trip, index: int, search: "_Search", legal: IntArray) -> Iterator[OpenRoute]:
    if trip.target_shares is None:
        ends = [(int(search.cost[trip.targets].argmin()), 1.0, trip.time[trip.sources[index]])]
    else:
        fastest = trip.time[trip.targets]
        ends = list(zip(range(len(fastest)), trip.target_shares, fastest, strict=True))
    for target, share, least in ends:
        road = search.roads_to(trip.targets[target])
        seconds = float(trip.roads.seconds[road].sum())
        yield OpenRoute(
            source=trip.source_names[index],
            haven=trip.target_names[target],
            weight=float(trip.weights[index] * share),
            capture_probability=float(1 - np.prod(1 - search.stops[road])),
            seconds=seconds,
            extra_s=round(max(seconds - float(least), 0.0), 6),
            arcs=legal[trip.roads.arc[road]],
        )


class _Search:
    """The least risky routes from one source."""

    def __init__(self, roads: Roads, source: int, stops: FloatArray) -> None:
        with np.errstate(divide="ignore"):
            risk = np.minimum(-np.log1p(-stops), _CERTAIN)
        self._roads, self.stops = roads, stops
        self._weight = roads.seconds + _SECONDS_A_RISK * risk
        graph = csr_array((self._weight, roads.graph.indices, roads.first), shape=roads.graph.shape)
        self.cost, self._previous = dijkstra(graph, indices=source, return_predecessors=True)

    def roads_to(self, target: int) -> IntArray:
        nodes = [target]
        while self._previous[nodes[-1]] >= 0:
            nodes.append(self._previous[nodes[-1]])
        roads = self._roads
        return np.array(
            [
                min(
                    (r for r in range(*roads.first[tail : tail + 2]) if roads.head[r] == head),
                    key=self._weight.item,
                )
                for tail, head in pairwise(reversed(nodes))
            ],
            dtype=np.int64,
        )
