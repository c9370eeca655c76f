"""What each form of place stands for, before it is given a role."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from roadblock.common import InputError, IntArray, Progress, read_value
from roadblock.files import Unreadable, cached_reply, digest_of
from roadblock.network import Network, StreetPoint, geometry_of, projected, unprojected
from roadblock.places._addresses import AddressBook
from roadblock.places._corners import StreetNames
from roadblock.readers import extract_kind, sample_of
from roadblock.readers.streets import Area
from roadblock.scenario import Scenario, grammar, path_in

if TYPE_CHECKING:
    from roadblock.positions import Feature
    from roadblock.readers.osm import Named


@dataclass(frozen=True, eq=False)
class Match:
    """One thing that a place stands for: a shape, a junction's nodes, or arcs."""

    where: str
    geometry: shapely.Geometry | None = None
    nodes: IntArray | None = None
    arcs: IntArray | None = None
    name: str | None = None
    feature: "Feature | None" = None  # the row or feature of a file
    is_tagged: bool = False  # from OpenStreetMap, and so not drawn for this purpose
    is_border: bool = False  # a tagged line that means the streets it crosses, such as a river
    point: StreetPoint | None = None  # for a place that has landed along a street

    def number(self, column: str) -> float | None:
        return self.feature.number(column) if self.feature else None


class Forms:
    """Resolves the places of one scenario on one network."""

    def __init__(self, scenario: Scenario, network: Network, progress: Progress) -> None:
        self.scenario, self.network, self.progress = scenario, network, progress
        self.names = StreetNames(network)
        self.warnings: list[str] = []  # about the files and addresses that were read
        self.matched: list[str] = []  # what each address was taken for
        self._addresses = AddressBook(scenario, progress)
        self._tagged: dict[grammar.Tag, list[Named]] = {}

    def matches(self, form: grammar.Form, where: str, *, are_stations: bool = False) -> list[Match]:
        """Return everything that a form stands for. A file of stations may be a list of cars."""
        try:
            return list(self._matches(form, where, are_stations))
        except Unreadable as fault:
            raise InputError(f"{where} {fault}") from None
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{where} {error}") from None

    def require_map(self, where: str) -> None:
        """Refuse a place that needs coordinates on a network that has none."""
        if self.network.geometry is None:
            raise InputError(
                f"{where} needs a map, and this network has no coordinates. "
                f'Name a node, such as "node:{self.network.node_id(0)}".'
            )

    def _matches(self, form: grammar.Form, where: str, are_stations: bool) -> Iterator[Match]:
        if isinstance(form, grammar.Coordinates | grammar.Address | grammar.Tag):
            self.require_map(where)
        match form:
            case grammar.Coordinates(lat, lon):
                yield Match(where, shapely.Point(lon, lat))
            case grammar.NodeId(written):
                yield Match(where, nodes=np.array([self._node(written)]))
            case grammar.Corner(text):
                yield Match(where, nodes=self.names.corner(text))
            case grammar.ArcId():
                yield Match(where, arcs=self._arcs(form))
            case grammar.StreetName(name):
                yield Match(where, arcs=self.network.street_arc[self.names.streets(name)])
            case grammar.Address(query) if house := self._addresses.find(query):
                self.matched.append(f'"{query}" was found in the street data: {house.label}.')
                self.warnings += [f"{where} {doubt}" for doubt in house.doubts]
                yield Match(where, shapely.Point(house.lon, house.lat), is_tagged=True)
            case grammar.Address(query):
                from roadblock.readers.osm import find_address

                found = find_address(query, self.scenario.network, self.progress)
                self.matched.append(found.statement)
                self.warnings += [f"{where} {doubt}" for doubt in found.doubts]
                yield Match(where, shapely.Point(found.lon, found.lat), is_tagged=True)
            case grammar.Tag():
                if form not in self._tagged:
                    self.progress(f"Finding {form.key}={form.value}")
                    self._tagged[form] = self._find_tagged(form)
                is_border = form.key in ("waterway", "railway", "boundary")
                for title, shape in self._tagged[form]:
                    yield Match(where, shape, name=title, is_tagged=True, is_border=is_border)
            case grammar.File(written, layer, encoding, crs):
                from roadblock.positions import features_from_file, lists_cars

                path = path_in(self.scenario, written)
                try:
                    features = features_from_file(
                        path, self.warnings, layer=layer, encoding=encoding, crs=crs
                    )
                except InputError as error:
                    raise InputError(f"{where}: {error}") from None
                if are_stations and lists_cars(features):
                    features = self._as_cars(path.name, features)
                for feature in features:
                    yield from self.of_feature(feature)

    def _as_cars(self, origin: str, features: list["Feature"]) -> list["Feature"]:
        """Return the cars of a list that are free, each as a station with one car."""
        from roadblock.positions import LogOptions, cars_from_features

        told: list[str] = []
        columns, cars = cars_from_features(origin, features, LogOptions(), None, told)
        if not cars:
            raise InputError("\n".join([f"{origin} has no car that is free.", *told[:5]]))
        self.warnings += told
        self.matched.append(
            f"{origin} has call signs ({', '.join(columns.roles['id'])}), so each is one car. "
            "For stations with more, add a column cars."
        )
        named = ({"name": car.call_sign} if car.call_sign else {} for car in cars)
        return [
            replace(car.feature, attributes=car.feature.attributes | name | {"cars": 1})
            for car, name in zip(cars, named, strict=True)
        ]

    def of_feature(self, feature: "Feature") -> Iterator[Match]:
        """Yield what a row or feature stands for: its shape, or the place in its `at` column."""
        name, at = feature.attributes.get("name"), feature.attributes.get("at")
        if feature.geometry is not None:
            where = f'{feature.where} "{name}"' if name else feature.where
            self.require_map(where)
            yield Match(where, feature.geometry, name=name, feature=feature)
            return
        if at is None:
            raise InputError(f"{feature.where} has no position. Give it one, or remove it.")
        where = f'{feature.where} "{at}"'
        form = read_value(where, grammar.parse_place, str(at))
        if isinstance(
            form, grammar.File | grammar.Tag | grammar.Exits | grammar.Anywhere | grammar.Beyond
        ):
            raise InputError(f"{where} stands for many places. Write it in the scenario itself.")
        for match in self.matches(form, where):
            yield replace(match, name=name or str(at), feature=feature)

    def _node(self, written: str) -> int:
        ids = self.network.node_ids
        if ids.dtype.kind == "U":
            found = np.flatnonzero(ids == written)
        else:
            is_number = written.removeprefix("-").isdecimal() and len(written) < 20
            found = np.flatnonzero(ids == int(written)) if is_number else ids[:0]
        if len(found):
            return int(found[0])
        if self.network.geometry is not None:
            remedy = "Only junctions and dead ends are nodes; for another point, write coordinates."
        else:
            known = {str(each).casefold(): each for each in ids[:20_000].tolist()}
            near = difflib.get_close_matches(written.casefold(), known, 3)
            listed = ", ".join(f'"{known[each]}"' for each in near or list(known)[:5])
            remedy = f"The nearest ids are {listed}." if near else f"Its nodes include {listed}."
        raise ValueError(f'cannot be found: the network has no node "{written}". {remedy}')

    def _arcs(self, form: grammar.ArcId) -> IntArray:
        network, tail, head = self.network, self._node(form.tail), self._node(form.head)
        leaving = np.flatnonzero(network.tail == tail)
        arcs = leaving[network.head[leaving] == head]
        if not len(arcs):
            ends = ", ".join(str(network.node_id(n)) for n in np.unique(network.head[leaving])[:8])
            raise ValueError(f"is not an arc. Those from {form.tail} lead to {ends or 'no node'}.")
        chosen = arcs if form.key is None else arcs[network.key[arcs] == form.key]
        if not len(chosen):
            keys = " or ".join(map(str, network.key[arcs].tolist()))
            raise ValueError(f"is not an arc. Write the key {keys}, or leave it out.")
        return chosen

    def _find_tagged(self, tag: grammar.Tag) -> list["Named"]:
        settings = self.scenario.network
        path = path_in(self.scenario, settings.file) if settings.file else None
        if path and path.is_file() and (kind := extract_kind(sample_of(path))):
            try:
                return _tagged_in_extract(path, kind, tag)
            except ValueError:
                if not settings.overpass_url:
                    raise
        is_downloaded = path is None and (settings.place or settings.around or settings.bbox)
        if not (is_downloaded or settings.overpass_url):
            raise ValueError(
                f"is an OpenStreetMap tag, and {path.name if path else 'this network'} holds only "
                'streets. Use an extract as the network, list the places in "file:places.csv", '
                "or set network.overpass_url."
            )
        from roadblock.readers.osm import tagged_features

        points = geometry_of(self.network).points
        (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        found = tagged_features(tag, Area((west, south, east, north)), settings, self.progress)
        if not found:
            raise ValueError("matches nothing in the mapped area. Check the tag's spelling.")
        return found


def _tagged_in_extract(path: Path, kind: str, tag: grammar.Tag) -> list["Named"]:
    def read() -> list[tuple[str | None, str]]:
        from roadblock.readers.osm import tagged_in_extract

        return [(name, shape.wkb_hex) for name, shape in tagged_in_extract(path, kind, tag)]

    found = cached_reply(digest_of(["tagged", tag.key, tag.value], [path]), read)
    return [(name, shapely.from_wkb(shape)) for name, shape in found]


def spot_of(network: Network, match: Match) -> tuple[float, float]:
    """Return the (lat, lon) that stands for a match on a map."""
    if match.geometry is not None:
        return centre_of(match.geometry)
    nodes = match.nodes if match.arcs is None else network.tail[match.arcs[len(match.arcs) // 2 :]]
    assert nodes is not None
    lon, lat = geometry_of(network).node_points(nodes[:1])[0].tolist()
    return lat, lon


def around(network: Network, match: Match, metres: float) -> Match:
    """Return all that is within a distance of a match."""
    if match.arcs is not None:
        raise InputError(f"{match.where} is a street, and `within` is for a point. Leave it out.")
    origin = spot_of(network, match)[::-1]
    shape = match.geometry or shapely.Point(origin)
    grown = shapely.transform(shape, lambda points: projected(points, origin)).buffer(metres)
    area = shapely.transform(grown, lambda points: unprojected(points, origin))
    return Match(match.where, area, name=match.name, is_tagged=True)


def parts_of(geometry: shapely.Geometry) -> list[shapely.Geometry]:
    """Split a collection into its members. Several lines, or several polygons, stay one thing."""
    if geometry.geom_type not in ("MultiPoint", "GeometryCollection"):
        return [geometry]
    return [part for member in geometry.geoms if not member.is_empty for part in parts_of(member)]


def centre_of(geometry: shapely.Geometry) -> tuple[float, float]:
    """Return the (lat, lon) that stands for a shape."""
    point = geometry.centroid
    lon, lat = shapely.get_coordinates(geometry if point.is_empty else point)[0].tolist()
    return lat, lon
