"""Where, and in which direction, a getaway car was seen."""

from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, InputError, IntArray, compass_point, written_distance
from roadblock.network import (
    Labels,
    StreetPoint,
    bearing,
    geometry_of,
    great_circle_m,
    points_along,
    streets_at,
)
from roadblock.places._forms import Match, centre_of
from roadblock.places._junctions import REFUSE_M, WARN_M, OffMap
from roadblock.places._landing import AT_JUNCTION_M
from roadblock.places._located import Located, Seen, Way
from roadblock.places._snapper import PlaceSnapper
from roadblock.scenario import Coordinates, Sighting, parse_place

# A way has a heading if it is this near to it. Failing that, the nearest within the second does.
_NEAR_DEGREES, _FAR_DEGREES = 50.0, 70.0
_ROUND_THE_CORNER_M = 300.0
_OFFERED = 5
SPOT_FORMS = 'A spot is coordinates, a corner ("Main Street & Mill Lane") or "address:...".'


class SightingFinder:
    """Finds the ways that a car took. A witness's word is rough, so it looks round the corner."""

    def __init__(self, snapper: PlaceSnapper) -> None:
        self._snapper, self._network = snapper, snapper.network
        self.warnings: list[str] = []

    def sighting(self, sighting: Sighting, matches: list[Match], where: str) -> Seen:
        """Return a sighting, given what its place stands for."""
        if len(matches) != 1 or matches[0].arcs is not None:
            raise self.not_a_spot(where, matches[0].arcs if len(matches) == 1 else None)
        (match,), name = matches, sighting.name or matches[0].name or sighting.at
        if match.nodes is not None:
            place = Located("sighting", name, where, 0, match.nodes)
            if (geometry := self._network.geometry) is not None:
                lon, lat = geometry.node_points(match.nodes[:1])[0].tolist()
                place = Located("sighting", name, where, 0, match.nodes, lat, lon)
        else:
            assert match.geometry is not None
            place = self._on_a_street(name, where, *centre_of(match.geometry))
            if isinstance(parse_place(name) if name == sighting.at else None, Coordinates):
                place = replace(place, name=Labels(self._network).spot(place.nodes[0], place.point))
        return self.seen(place, sighting.after, sighting.heading, where)

    def not_a_spot(self, where: str, arcs: IntArray | None) -> InputError:
        """Return the refusal of a place that is a street, with some spots on it, or is many."""
        network, told = self._network, f"{where} is not one spot. {SPOT_FORMS}"
        if arcs is None or network.geometry is None:
            return InputError(told)
        streets = np.unique(network.street[arcs])
        streets = streets[np.argsort(-network.length_m[streets], kind="stable")[:_OFFERED]]
        spots = (
            f'\n  "{lat:.6f}, {lon:.6f}" ({Labels(network).street(network.street_arc[street])})'
            for street, (lon, lat) in zip(streets, points_along(network, streets), strict=True)
        )
        return InputError(f"{told} Some spots on that street:{''.join(spots)}")

    def seen(
        self, place: Located, after_s: float | None, heading: float | None, where: str
    ) -> Seen:
        """Return the ways past a place that has landed."""
        ways = self._ways(place)
        if heading is not None:
            if place.lat is None:
                raise InputError(f"{where} has a heading, which needs a map. Leave it out.")
            ways = self._heading(ways, heading) or self._round_the_corner(place, heading, where)
        return Seen(place, tuple(ways), after_s, heading)

    def _on_a_street(self, name: str, where: str, lat: float, lon: float) -> Located:
        """Unlike a bank, a moving car may as well be on a motorway or a bridge."""
        network, junctions = self._network, self._snapper.sites.junctions
        for reach in (WARN_M, REFUSE_M):
            projections = junctions.nearby.projections(lat, lon, reach)
            if len(public := np.flatnonzero(~network.is_police_only[projections.street])):
                break
        else:
            raise junctions.explain(OffMap(where, (lat, lon)))
        point, metres = projections.point(public[0]), float(projections.metres[public[0]])
        if metres > WARN_M:
            far = written_distance(metres)
            self.warnings.append(f"{where} is {far} from the street it was put on. Check it.")
        arc = network.street_arc[point.street]
        node = (network.tail if (point.share <= 0.5) != network.backward[arc] else network.head)[
            [arc]
        ]
        from_end_m = min(point.share, 1 - point.share) * network.length_m[point.street]
        along = point if from_end_m > AT_JUNCTION_M else None
        return Located("sighting", name, where, 0, node, lat, lon, metres, point=along)

    def _ways(self, place: Located) -> list[Way]:
        if place.point is None:
            return self._leaving(place.nodes.tolist())
        across = self._snapper.streets.nearby.other_carriageway(place.point)
        points = [place.point, *([across] if across and place.role == "sighting" else [])]
        return [Way(point, back) for point in points for back in self._directions(point.street)]

    def _leaving(self, nodes: list[int]) -> list[Way]:
        """Return the ways out of a corner, which on a divided road has several nodes."""
        network, finder = self._network, self._snapper.streets
        streets = np.unique(np.concatenate([streets_at(network, node) for node in nodes]))
        arcs = finder.arcs_on(streets, police=False)[1]
        arcs = arcs[np.isin(network.tail[arcs], nodes) & ~np.isin(network.head[arcs], nodes)]
        return [
            Way(StreetPoint(street, float(backward)), backward)
            for street, backward in zip(
                network.street[arcs].tolist(), network.backward[arcs].tolist(), strict=True
            )
        ]

    def _directions(self, street: int) -> list[bool]:
        arcs = self._snapper.streets.arcs_on(np.array([street]), police=False)[1]
        return list(self._network.backward[arcs].tolist())

    def _heading(self, ways: list[Way], heading: float) -> list[Way]:
        off = self._degrees_off(ways, heading)
        most = min(max(off.min(initial=180), _NEAR_DEGREES), _FAR_DEGREES)
        return [way for way, degrees in zip(ways, off, strict=True) if degrees <= most]

    def _degrees_off(self, ways: list[Way], heading: float) -> FloatArray:
        own = [bearing(self._network, *way.point, backward=way.backward) for way in ways]
        return np.abs((np.array(own) - heading + 180) % 360 - 180)

    def _round_the_corner(self, place: Located, heading: float, where: str) -> list[Way]:
        """Return the ways with a heading at each end of a place's street, or else the nearest."""
        assert place.lat is not None and place.lon is not None
        network, word = self._network, compass_point(heading)
        near = self._snapper.streets.nearby.nodes(place.lat, place.lon, _ROUND_THE_CORNER_M)[0]
        ends = [
            int((network.tail if way.backward != network.backward[arc] else network.head)[arc])
            for way in self._ways(place)
            for arc in [network.street_arc[way.point.street]]
        ]
        for nodes in (ends, *([node] for node in near.tolist())):
            found = {
                node: ways
                for node in nodes
                if node in near and (ways := self._heading(self._leaving([node]), heading))
            }
            if found:
                at = geometry_of(network).node_points(np.array(list(found)))
                away = written_distance(great_circle_m(at, (place.lon, place.lat)).min())
                self.warnings.append(
                    f"{where}: no car may drive {word} just there. He was taken to turn {word} "
                    f"close by, {away} away."
                )
                return [way for ways in found.values() for way in ways]
        raise InputError(
            f"{where}: no street within {_ROUND_THE_CORNER_M:.0f} m may be driven {word}. "
            "Check the place, or leave the heading out."
        )
