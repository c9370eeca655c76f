"""From a point on the map to a junction, and what to say of a point that is off the map."""

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray, written_distance
from roadblock.network import Network, SpatialIndex, great_circle_m

WARN_M = 250.0
REFUSE_M = 2000.0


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

    def junction(self, lat: float, lon: float) -> tuple[int, float] | None:
        """Return the junction for a point and how far it is, or None if no street is near."""
        nodes, metres = self.nearby.nodes(lat, lon, WARN_M)
        if not len(nodes):
            nodes, metres = self._own_street_first(lat, lon, *self.nearby.nodes(lat, lon, REFUSE_M))
        return (int(nodes[0]), float(metres[0])) if len(nodes) else None

    def explain(self, fault: OffMap) -> InputError:
        """Say how far off the map a place is, and offer the slip that would put it on it."""
        lat, lon = fault.point
        nearest = great_circle_m(self.nearby.geometry.points, (lon, lat)).min()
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
        found = self.nearby.nearest_street(lat, lon, WARN_M if len(nodes) else REFUSE_M)
        if found is None:
            return nodes, metres
        arc, geometry = self.network.street_arc[found[0]], self.nearby.geometry
        ends = np.array([self.network.tail[arc], self.network.head[arc]])
        away = great_circle_m(geometry.node_points(ends), (lon, lat))
        order = np.argsort(away)
        return np.concatenate([ends[order], nodes]), np.concatenate([away[order], metres])
