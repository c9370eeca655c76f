"""From a point on the map to the junction at which a car would start or stop."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from roadblock._errors import InputError
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock._words import written_distance
from roadblock.network import Network, SpatialIndex, great_circle_m, metres_from

WARN_M = 250.0
REFUSE_M = 2000.0

# A place leaves a cut-off fragment for the town beside it, but does not cross a strait.
_MOVE_M = 500.0
_ON_THE_ROAD_M = 10.0
_NO_FRONTAGE = ("motorway", "motorway_link", "trunk", "trunk_link")

Usable = Callable[[IntArray], BoolArray]


class OffMap(Exception):
    """A place has nothing of the network near it. Among many, it can be left out."""

    def __init__(self, where: str, point: tuple[float, float], problem: str = "") -> None:
        super().__init__(where)
        self.where, self.point, self.problem = where, point, problem


class JunctionFinder:
    """Finds junctions for points on one network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.nearby = SpatialIndex(network)

    def junction(
        self, lat: float, lon: float, usable: Usable | None = None, *, on_road: bool = True
    ) -> tuple[int, float] | None:
        """Return the junction for a point and how far it is, or None if no street is near.

        With `usable`, the junction suits a car's start or stop. It is on a motorway only for a
        point on the carriageway itself, and never for a building (`on_road` false).
        """
        for reach in (WARN_M, REFUSE_M):
            nodes, metres = self.nearby.nodes(lat, lon, reach)
            if reach == REFUSE_M:
                nodes, metres = self._own_street_first(lat, lon, nodes, metres)
            if not len(nodes):
                continue
            if usable is None:
                return int(nodes[0]), float(metres[0])
            good = usable(nodes)
            if good.any() and metres[good].min() > metres.min() + _MOVE_M:
                good = np.zeros_like(good)
            needs_frontage = not self._has_frontage[nodes[good.argmax()]] and not (
                on_road and self._on_motorway(lat, lon)
            )
            best = good & self._has_frontage[nodes] if needs_frontage else good
            if best.any() or reach == REFUSE_M:
                choice = (best if best.any() else good).argmax()
                return int(nodes[choice]), float(metres[choice])
        return None

    def starts(self, nodes: IntArray, usable: Usable) -> IntArray:
        """Return those of an area's nodes where a trip could start, or all if none is."""
        good = usable(nodes)
        choices = (nodes[good & self._has_frontage[nodes]], nodes[good], nodes)
        return next(choice for choice in choices if len(choice))

    def explain(self, fault: OffMap) -> InputError:
        """Say how far off the map a place is, and offer the slip that would put it on it."""
        lat, lon = fault.point
        nearest = metres_from(self.network, lat, lon).min()
        if fault.problem and nearest <= REFUSE_M:
            return InputError(f"{fault.where} {fault.problem}")
        start = f"{fault.where} is {written_distance(nearest)} from the nearest street."
        for slip, remedy, other in [
            ("Swapped", "Write latitude first", (lon, lat)),
            ("With the other sign of longitude", "West is negative", (lat, -lon)),
            ("With the other sign of latitude", "South is negative", (-lat, lon)),
            ("With the other signs", "South and west are negative", (-lat, -lon)),
        ]:
            if abs(other[0]) <= 90 and (found := self.nearby.nearest_street(*other, REFUSE_M)):
                street = self.network.names[self.network.name[found[0]]] or "a street"
                return InputError(
                    f"{start}\n{slip}, it is {written_distance(found[1])} from {street}. "
                    f'{remedy}: "{round(other[0], 7)}, {round(other[1], 7)}".'
                )
        geometry = self.nearby.geometry
        return InputError(
            f"{start}\nThe network covers latitude {geometry.lat.min():.4f} to "
            f"{geometry.lat.max():.4f} and longitude {geometry.lon.min():.4f} to "
            f"{geometry.lon.max():.4f}. Move the place, or use a network that covers it."
        )

    def _own_street_first(
        self, lat: float, lon: float, nodes: IntArray, metres: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        """Put first the ends of a long road that a point is on: other junctions are over fields."""
        if len(nodes) and metres[0] <= WARN_M:
            return nodes, metres
        found = self.nearby.nearest_street(lat, lon, WARN_M if len(nodes) else REFUSE_M)
        if found is None:
            return nodes, metres
        arc, geometry = self.network.street_arc[found[0]], self.nearby.geometry
        ends = np.array([self.network.tail[arc], self.network.head[arc]])
        away = great_circle_m(geometry.node_points(ends), (lon, lat))
        order = np.argsort(away)
        return np.concatenate([ends[order], nodes]), np.concatenate([away[order], metres])

    def _on_motorway(self, lat: float, lon: float) -> bool:
        found = self.nearby.nearest_street(lat, lon, _ON_THE_ROAD_M)
        return found is not None and bool(self._is_motorway[self.network.highway[found[0]]])

    @cached_property
    def _is_motorway(self) -> BoolArray:
        return np.isin(self.network.highways, _NO_FRONTAGE)

    @cached_property
    def _has_frontage(self) -> BoolArray:
        """Which nodes are on a street that a building could open onto."""
        network = self.network
        ordinary = ~self._is_motorway[network.highway][network.street]
        result = np.zeros(network.node_count, dtype=bool)
        result[network.tail[ordinary]] = result[network.head[ordinary]] = True
        return result
