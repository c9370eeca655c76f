"""Sources, havens and stations: from what a place stands for to where it lands."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from roadblock.common import MAX_PLACES, InputError, IntArray, compass_point, square_numbers
from roadblock.network import (
    Network,
    geometry_of,
    projected,
    street_name,
    street_name_at,
)
from roadblock.places._forms import Match, centre_of, parts_of
from roadblock.places._junctions import WARN_M, OffMap
from roadblock.places._landing import Reachability, StreetFinder
from roadblock.places._located import Located, Role
from roadblock.places._sites import SiteFinder
from roadblock.places.exits import exit_nodes

_ANYWHERE, _DISTRICT_M = 1000, 500.0


class PlaceSnapper:
    """Lands places on one network."""

    def __init__(self, sites: SiteFinder) -> None:
        self.sites, self.network = sites, sites.network
        self.streets = StreetFinder(sites.network, lambda: sites.junctions.nearby)

    def land(self, match: Match, role: Role, name: str, usable: Reachability) -> list[Located]:
        """Return where one match lands. The weights sum to 1. Raises `OffMap`."""
        blank = Located(role, name, match.where, 1.0, np.empty(0, dtype=np.int64))
        if match.arcs is not None:
            raise InputError(f"{match.where} is a street. Write coordinates, a corner or a node.")
        if match.nodes is not None:
            choice = usable.of_nodes(match.nodes).argmax() if len(match.nodes) > 1 else 0
            return [self._at_node(replace(blank, is_guess=True), match.nodes[choice])]
        assert match.geometry is not None
        parts = [match.geometry] if match.is_tagged else parts_of(match.geometry)
        return [
            replace(place, weight=place.weight / len(parts))
            for part in parts
            for place in self._of_shape(part, match, blank, usable)
        ]

    def exits(self, name: str | None, where: str, usable: Reachability) -> list[Located]:
        """Return each road by which a driver from one of the sources could leave the map."""
        nodes, parts = self._exit_nodes, self.streets.connectivity(police=False)
        if usable.shut is not None:
            parts = usable.while_closed
        reached = nodes[parts.from_nodes(usable.ends[0])(nodes)]
        if not len(reached) and len(nodes) and usable.shut is not None:
            raise InputError(
                f"{where} finds no road that can be reached from the sources while streets are "
                "closed. Check traffic.closed and traffic.when, or name the havens."
            )
        if not len(reached):
            cause = "can be reached from the sources" if len(nodes) else "leaves the mapped area"
            raise InputError(
                f'{where} finds no road that {cause}. Write "beyond:5 km", or name the havens.'
            )
        geometry = geometry_of(self.network)
        centre = np.median(geometry.lon), np.median(geometry.lat)
        headings = np.degrees(np.arctan2(*projected(geometry.node_points(reached), centre).T)) % 360
        places = []
        for index in np.argsort(headings, kind="stable"):
            street = street_name_at(self.network, reached[index])
            title = f"{name or 'Exit'} {compass_point(headings[index])}"
            blank = Located(
                "haven", f"{title} by {street}" if street else title, where, 1, nodes, is_exit=True
            )
            places.append(self._at_node(replace(blank, weight=1 / len(reached)), reached[index]))
        return places

    def anywhere(self, name: str | None, where: str, usable: Reachability) -> list[Located]:
        """Return the junctions at which a trip could start; of very many, an even sample."""
        nodes = self.streets.starts(np.arange(self.network.node_count), usable)
        if len(nodes) > _ANYWHERE:
            if self.network.geometry is not None:  # square by square, so that no district is missed
                points = self.network.geometry.node_points(nodes)
                squares = square_numbers(projected(points, points[0]), _DISTRICT_M)
                nodes = nodes[np.lexsort((points[:, 0], squares))]
            nodes = nodes[((np.arange(_ANYWHERE) + 0.5) * len(nodes) / _ANYWHERE).astype(int)]
        blank = Located("source", name or "Anywhere", where, 1 / len(nodes), nodes)
        return [self._at_node(blank, node) for node in nodes]

    def _of_shape(
        self, shape: shapely.Geometry, match: Match, blank: Located, usable: Reachability
    ) -> list[Located]:
        lat, lon = centre_of(shape)
        dimensions = shapely.get_dimensions(shape)
        if dimensions and not match.is_tagged and blank.role != "station":
            find = self.sites.nodes_inside if dimensions == 2 else self.sites.nodes_of_line
            nodes = find(shape)
            if len(nodes) and blank.role == "haven":
                area = shape if dimensions == 2 else None
                inside = shape.representative_point()
                return [replace(blank, nodes=nodes, lat=inside.y, lon=inside.x, area=area)]
            if len(nodes):
                starts = self.streets.starts(nodes, usable)
                check_count(match.where, blank.role, len(starts))
                share = replace(blank, weight=1 / len(starts))
                return [self._at_node(share, node) for node in starts]
        found = self.streets.land(lat, lon, usable, is_building=match.is_tagged)
        if found is None:
            raise OffMap(match.where, (lat, lon))
        landed = replace(blank, nodes=np.array([found.node]), point=found.point, is_guess=True)
        return [replace(landed, lat=lat, lon=lon, distance_m=found.metres)]

    def is_past_the_edge(self, place: Located) -> bool:
        """Say whether a place lies outside the mapped area, though a street is within reach."""
        if place.distance_m <= WARN_M or place.lat is None or place.lon is None:
            return False
        nearby = self.sites.junctions.nearby
        is_inside = nearby.within_outline(np.array([[place.lon, place.lat]]))[0]
        return not is_inside and nearby.nearest_street(place.lat, place.lon, WARN_M) is None

    def _at_node(self, place: Located, node: int) -> Located:
        geometry = self.network.geometry
        if geometry is not None:
            place = replace(place, lat=float(geometry.lat[node]), lon=float(geometry.lon[node]))
        return replace(place, nodes=np.array([node], dtype=np.int64))

    @cached_property
    def _exit_nodes(self) -> IntArray:
        return exit_nodes(self.network)


def check_count(where: str, role: Role, count: int) -> None:
    """Refuse a list of places that has grown past the limit."""
    if count > MAX_PLACES:
        raise InputError(
            f"{where} makes more than {MAX_PLACES:,} {role}s, which is the limit. "
            "Use fewer places, or a smaller area."
        )


def distinctly_named(places: list[Located], network: Network) -> list[Located]:
    """Tell places of one name apart: by their streets, and failing that by a number."""
    names = [place.name for place in places]
    counts = Counter(names)
    for index, place in enumerate(places):
        if counts[place.name] > 1 and len(place.nodes) == 1:
            street = street_name(network, place.point.street) if place.point else ""
            street = street or street_name_at(network, place.nodes[0])
            names[index] += f", {street}" if street and street not in place.name else ""
    counts, taken, numbers = Counter(names), set(names), Counter[str]()
    for index, name in enumerate(names):
        while counts[name] > 1 and names[index] in taken:
            numbers[name] += 1
            names[index] = f"{name} ({numbers[name]})"
        taken.add(names[index])
    return [replace(place, name=name) for place, name in zip(places, names, strict=True)]
