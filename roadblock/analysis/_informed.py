"""The driver who knows the plan, and takes the least risky route that it leaves."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock._types import FloatArray, IntArray
from roadblock.model import Driver, Model
from roadblock.model.drivers import End, Trip
from roadblock.network import Roads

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


@dataclass
class _Getaway:
    """Evaders from one source, and the targets that would serve them equally well."""

    source: str
    weight: float = 0.0
    fastest: float = np.inf
    targets: dict[int, str] = field(default_factory=dict)


def open_routes(model: Model, efficiency: FloatArray, ready: FloatArray) -> list[OpenRoute]:
    """Return the route for each source and haven, past roadblocks that are given per arc."""
    routes = []
    for driver in model.drivers:
        for (roads, source), getaways in _getaways(driver).items():
            stops = efficiency
            if model.clock is not None:
                deadline = model.clock.deadline(driver, int(roads.node[source]))
                stops = np.where(ready <= deadline, efficiency, 0)
            search = _Search(roads, source, stops[roads.arc])
            for getaway in getaways.values():
                target = min(getaway.targets, key=search.cost.item)
                road = search.roads_to(target)
                seconds = float(roads.seconds[road].sum())
                routes.append(
                    OpenRoute(
                        source=getaway.source,
                        haven=getaway.targets[target],
                        weight=getaway.weight,
                        capture_probability=float(1 - np.prod(1 - search.stops[road])),
                        seconds=seconds,
                        extra_s=round(max(seconds - getaway.fastest, 0.0), 6),
                        arcs=model.arcs.legal[roads.arc[road]],
                    )
                )
    return sorted(routes, key=lambda route: -route.weight)


def _getaways(driver: Driver) -> dict[tuple[Roads, int], dict[object, _Getaway]]:
    """Group a driver's trips by their source, and then by the haven that he is bound for.

    The roads of one `beyond:` or `exits` are one haven here: he only wants to get out.
    """
    found: dict[tuple[Roads, int], dict[object, _Getaway]] = {}
    for trip in driver.trips:
        for index, source in enumerate(trip.sources.tolist()):
            for ends, share, fastest in _choices(trip, source):
                end = next(iter(ends.values()))
                any_road = end.haven.is_exit or end.haven.beyond_m is not None
                getaway = found.setdefault((trip.roads, source), {}).setdefault(
                    end.haven.where if any_road else end, _Getaway(trip.source_names[index])
                )
                getaway.weight += float(trip.weights[index] * share)
                getaway.fastest = min(getaway.fastest, float(fastest))
                getaway.targets |= {target: end.name for target, end in ends.items()}
    return found


def _choices(trip: Trip, source: int) -> Iterator[tuple[dict[int, End], float, float]]:
    """Yield the targets of each haven that a trip may pick, its share and the fastest time."""
    if trip.target_shares is None:
        yield dict(zip(trip.targets.tolist(), trip.target_ends, strict=True)), 1, trip.time[source]
        return
    for end, target, share in zip(trip.target_ends, trip.targets, trip.target_shares, strict=True):
        yield dict.fromkeys(end.nodes.tolist(), end), share, trip.time[target]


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
