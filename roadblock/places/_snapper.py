"""Sources, havens and stations: from what a place stands for to the junctions it lands on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import shapely

from roadblock._errors import InputError
from roadblock._limits import MAX_PLACES
from roadblock._types import BoolArray, IntArray
from roadblock._words import compass_point
from roadblock.network import (
    Connectivity,
    Network,
    geometry_of,
    projected,
    routing_graph,
    street_name_at,
)
from roadblock.places._exits import exit_nodes
from roadblock.places._forms import Match, centre_of, parts_of
from roadblock.places._junctions import WARN_M, OffMap, Usable
from roadblock.places._located import Located, Role
from roadblock.places._sites import SiteFinder


class PlaceSnapper:
    """Lands places on one network."""

    def __init__(self, sites: SiteFinder) -> None:
        self.sites, self.network, self.connectivity = (
            sites,
            sites.network,
            Connectivity(routing_graph(sites.network)),
        )

    def usable(self, role: Role, other_ends: Sequence[Match]) -> Usable:
        """Return the test of whether a trip can start, or for a haven end, at each of some nodes.

        A fragment that is cut off from any town will do if the trip's other end is on it too.
        """
        connectivity = self.connectivity

        @cache
        def shares_a_fragment() -> Usable:
            ends = self._nearest_nodes(other_ends)
            connected = (
                connectivity.from_nodes(ends) if role == "haven" else connectivity.to_nodes(ends)
            )
            return lambda nodes: connected(nodes) & ~np.isin(nodes, ends)

        def test(nodes: IntArray) -> BoolArray:
            good = (connectivity.arrives if role == "haven" else connectivity.leaves)[nodes]
            return good if good.all() else good | shares_a_fragment()(nodes)

        return test

    def land(self, match: Match, role: Role, name: str, usable: Usable) -> list[Located]:
        """Return where one match lands. The weights sum to 1. Raises `OffMap`."""
        blank = Located(role, name, match.where, 1.0, np.empty(0, dtype=np.int64))
        if match.arcs is not None:
            raise InputError(f"{match.where} is a street. Write coordinates, a corner or a node.")
        if match.nodes is not None:
            choice = usable(match.nodes).argmax() if len(match.nodes) > 1 else 0
            return [self._at_node(blank, match.nodes[choice])]
        assert match.geometry is not None
        parts = [match.geometry] if match.is_tagged else parts_of(match.geometry)
        return [
            replace(place, weight=place.weight / len(parts))
            for part in parts
            for place in self._of_shape(part, match, blank, usable)
        ]

    def exits(self, name: str | None, where: str, sources: Sequence[Match]) -> list[Located]:
        """Return each road by which a driver from one of the sources could leave the map."""
        nodes = self._exit_nodes
        starts = self._nearest_nodes(sources)
        reached = nodes[self.connectivity.from_nodes(starts)(nodes)]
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

    def _of_shape(
        self, shape: shapely.Geometry, match: Match, blank: Located, usable: Usable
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
                starts = self.sites.junctions.starts(nodes, usable)
                check_count(match.where, blank.role, len(starts))
                share = replace(blank, weight=1 / len(starts))
                return [self._at_node(share, node) for node in starts]
        junctions = self.sites.junctions
        found = junctions.junction(lat, lon, usable, on_road=not match.is_tagged)
        if found is None:
            raise OffMap(match.where, (lat, lon))
        return [replace(blank, nodes=np.array([found[0]]), lat=lat, lon=lon, distance_m=found[1])]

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

    def _nearest_nodes(self, matches: Sequence[Match]) -> IntArray:
        nodes = []
        for match in matches:
            if match.nodes is not None:
                nodes += match.nodes.tolist()
            elif match.geometry is not None:
                near, _ = self.sites.junctions.nearby.nodes(*centre_of(match.geometry), WARN_M)
                nodes += near[:1].tolist()
        return np.array(nodes, dtype=np.int64)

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
            street = street_name_at(network, place.nodes[0])
            names[index] += f", {street}" if street and street not in place.name else ""
    counts, taken, numbers = Counter(names), set(names), Counter[str]()
    for index, name in enumerate(names):
        while counts[name] > 1 and names[index] in taken:
            numbers[name] += 1
            names[index] = f"{name} ({numbers[name]})"
        taken.add(names[index])
    return [replace(place, name=name) for place, name in zip(places, names, strict=True)]
