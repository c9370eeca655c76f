"""The roadblocks of a saved plan, or of one drawn in QGIS, found on the network."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roadblock.common import MAX_ROADBLOCKS, InputError, IntArray, silent, written_distance
from roadblock.files import as_numbers, read_text
from roadblock.network import UNMOVED_M, great_circle_m, projected
from roadblock.places._forms import Forms, parts_of
from roadblock.places._junctions import WARN_M
from roadblock.places._locate import Locator
from roadblock.places._located import ANYWHERE, Position
from roadblock.places._made_with import Record, mixed_folder
from roadblock.positions import Feature, features_from_file, layers_of
from roadblock.scenario import PLAN_FORMAT, ArcId

_OUR_LAYERS = ("posts", "roadblocks")


@dataclass(frozen=True, eq=False)
class Post:
    """One row of a plan. A line or an area may stand for several roadblocks."""

    where: str
    arcs: IntArray
    is_one: bool  # a point: one roadblock, even where its arcs are those of two sites
    unmoved: bool  # it stands where its own `arcs` field says
    fixed: bool  # it was saved as already in place
    station: str | None
    device: str | None
    efficiency: float | None  # only for a row that the user wrote
    saved_efficiency: float | None  # only for a row that we wrote
    position: Position = ANYWHERE
    saved: dict[str, float] = field(default_factory=dict)  # the figures that we wrote in its row


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """A plan's rows on the network, and what a planner must know of how they were read."""

    posts: list[Post]
    warnings: list[str]
    record: Record = field(default_factory=Record)


class PostReader:
    """Reads plans for one scenario, and gathers warnings about them."""

    def __init__(self, locator: Locator) -> None:
        self._scenario, self._network = locator.scenario, locator.network
        self._finder, self._kind = locator.finder, locator.finder.kind
        self._forms = Forms(locator.scenario, locator.network, silent)
        self.warnings, self.record = self._forms.warnings, Record()

    def from_file(self, path: Path, layer: str | None) -> list[Post]:
        """Read plan.json, plan.gpkg, or any table or layer."""
        if not path.is_file():
            raise InputError(
                f"{path} is not a file. Name plan.gpkg, plan.json or a layer of posts."
            )
        self.warnings += mixed_folder(path)
        if path.suffix.lower() == ".json":
            try:
                document = json.loads(read_text(path))
            except (json.JSONDecodeError, RecursionError) as error:
                raise InputError(f"{path.name} is not JSON: {error}. Save it again.") from None
            if not (isinstance(document, dict) and "type" in document):  # else it is GeoJSON
                return self.from_document(document, path.name)
        if path.suffix.lower() == ".gpkg":
            self._take(Record.of_geopackage(path))
        if path.suffix.lower() == ".gpkg" and layer is None:
            layers = layers_of(path)
            ours = [name for name in _OUR_LAYERS if name in layers]
            if ours:
                return self._from_our_layers(path, ours)
            if len(layers) > 1:
                raise InputError(
                    f"{path.name} has the layers {', '.join(layers)}. Name one with --layer."
                )
        features = features_from_file(path, self.warnings, layer=layer)
        # Our GPX file also holds the cars' routes, which are no roadblocks.
        is_gpx = path.suffix.lower() == ".gpx"
        posts = [
            f for f in features if not (is_gpx and f.attributes.get("type") == "Drive to post")
        ]
        return self._posts(posts, path.name)

    def from_document(self, document: object, origin: str) -> list[Post]:
        """Read the content of plan.json."""
        rows = document.get("roadblocks") if isinstance(document, Mapping) else None
        if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
            raise InputError(f'{origin} has no list of "roadblocks". Name a plan that was saved.')
        assert isinstance(document, Mapping)
        if document.get("format", 1) not in range(1, PLAN_FORMAT + 1):
            raise InputError(
                f"{origin} has format {document['format']}, and this version reads up to "
                f"{PLAN_FORMAT}. Upgrade roadblock."
            )
        self._take(Record.of_document(document))
        features = [
            Feature(
                _point(row, f"{origin}: roadblocks[{number}]"),
                {key: value for key, value in row.items() if value is not None},
                f"{origin}: roadblocks[{number}]",
            )
            for number, row in enumerate(rows, start=1)
        ]
        return self._posts(features, origin)

    def _take(self, record: Record) -> None:
        self.record = record
        self.warnings += record.changes(self._scenario, self._network)

    def _from_our_layers(self, path: Path, names: list[str]) -> list[Post]:
        """`posts` and `roadblocks` show one plan twice: read the one that was edited."""
        layers = {
            name: features_from_file(path, self.warnings, layer=name, may_be_empty=True)
            for name in names
        }
        saved = {
            _identity(row) for rows in layers.values() for row in rows if "arcs" in row.attributes
        }
        edited = [
            name
            for name, rows in layers.items()
            if len(rows) != len(saved)
            or {_identity(row) for row in rows if self._is_as_saved(row)} != saved
        ]
        posts = self._posts(layers[name := (edited or names)[0]], path.name, layer=name)
        if len(edited) > 1 or (not edited and len(names) > 1):
            told = len(self.warnings)
            other = self._posts(layers[names[1]], path.name, layer=names[1])
            del self.warnings[told:]
            if edited and _essence(posts) != _essence(other):
                raise InputError(
                    f"{path.name}: the layers posts and roadblocks were both edited, and they "
                    "differ. Say which to score: --layer posts or --layer roadblocks."
                )
            fields = [
                {(p.station, p.device, p.arcs[0]) for p in own if p.unmoved}
                for own in (posts, other)
            ]
            if not edited and fields[0] != fields[1]:
                self.warnings.append(
                    f"{path.name}: the fields of posts and roadblocks differ; those of posts count."
                )
        return posts

    def _is_as_saved(self, row: Feature) -> bool:
        """Say whether a row is still where we put it, whatever the scenario now says."""
        arcs, was, now = self._named_arcs(row), _saved_point(row), row.geometry
        if (
            was
            and isinstance(now, shapely.Point)
            and great_circle_m((was.x, was.y), (now.x, now.y)) > UNMOVED_M
        ):
            return False
        return "arcs" in row.attributes and (arcs is None or self._lies_on(row.geometry, arcs))

    def _posts(self, features: list[Feature], origin: str, layer: str | None = None) -> list[Post]:
        if len(features) > 2 * MAX_ROADBLOCKS:
            raise InputError(
                f"{origin} has {len(features):,} features, and a plan at most {MAX_ROADBLOCKS} "
                "roadblocks besides the fixed ones. Name the layer that holds the posts."
            )
        prefix = f"{origin}: layer {layer}, " if layer else f"{origin}: "
        return [
            post
            for feature in sorted(features, key=_rank)
            for post in self._of_feature(
                feature, prefix + feature.where.removeprefix(f"{origin}: ")
            )
        ]

    def _of_feature(self, feature: Feature, where: str) -> list[Post]:
        fields, is_ours = feature.attributes, "arcs" in feature.attributes
        saved, efficiency = self._saved_site(feature), feature.number("efficiency")
        unmoved = saved is not None
        if saved is not None:
            found = [(saved, True, self._saved_position(feature, saved))]
        elif is_ours and feature.geometry is None:
            raise InputError(
                f"{where} closes {fields['arcs']}, which is not one {self._kind.name} of this "
                "network. Check that the scenario has the plan's network and roadblocks.on."
            )
        else:
            found = self._by_position(Feature(feature.geometry, fields, where))
        # The station of a post that was dragged elsewhere is no longer the one to send.
        station = fields.get("station") if unmoved or not is_ours else None
        return [
            Post(
                where=where,
                arcs=arcs,
                is_one=is_one,
                unmoved=unmoved,
                fixed=is_ours and str(fields.get("fixed")).lower() in ("true", "1", "1.0"),
                station=None if station is None else str(station),
                device=str(fields["device"]) if "device" in fields else None,
                efficiency=None if is_ours else efficiency,
                saved_efficiency=efficiency if is_ours else None,
                position=position,
                saved=_figures(fields) if is_ours else {},
            )
            for arcs, is_one, position in found
        ]

    def _by_position(self, feature: Feature) -> list[tuple[IntArray, bool, Position]]:
        shapes = [None] if feature.geometry is None else parts_of(feature.geometry)
        found = []
        for shape in shapes:
            for match in self._forms.of_feature(Feature(shape, feature.attributes, feature.where)):
                arcs, metres, position = self._finder.arcs_of(match)
                if metres > WARN_M:
                    far = written_distance(metres)
                    self.warnings.append(f"{match.where} is {far} from the road it was put on.")
                found.append((arcs, isinstance(shape, shapely.Point), position))
        return found

    def _saved_position(self, feature: Feature, arcs: IntArray) -> Position:
        """Return where a row that is still on its own street stands."""
        shape = feature.geometry
        if not isinstance(shape, shapely.Point):  # the line of a street: its fields have the post
            shape = _saved_point(feature) or shape
        if shape is None or self._network.geometry is None or self._kind.at_junction:
            return ANYWHERE
        return Position((self._finder.point_on(shape, int(self._network.street[arcs[0]])),), True)

    def _named_arcs(self, feature: Feature) -> IntArray | None:
        """Return the arcs in a row's `arcs` field, if the network has them."""
        try:
            named = feature.attributes["arcs"]
            named = json.loads(named) if isinstance(named, str) else named
            forms = [ArcId(str(tail), str(head), int(key)) for tail, head, key in named]
            matches = [match for form in forms for match in self._forms.matches(form, "")]
            return np.unique(np.concatenate([np.asarray(match.arcs) for match in matches]))
        except (KeyError, TypeError, ValueError):
            return None

    def _saved_site(self, feature: Feature) -> IntArray | None:
        """Return a row's arcs, if they are those of one site and the row still stands there."""
        arcs, network = self._named_arcs(feature), self._network
        if arcs is None:
            return None
        return (
            arcs
            if self._kind.is_one_site(network, arcs)
            and self._lies_on(feature.geometry, arcs, site=True)
            else None
        )

    def _lies_on(
        self, shape: shapely.Geometry | None, arcs: IntArray, *, site: bool = False
    ) -> bool:
        """Say whether a shape lies on some arcs and, for a `site`, at its junction or its way."""
        if shape is None or self._network.geometry is None:
            return True
        points = shapely.get_coordinates(shape)
        drawn = projected(points, points[0])
        own = [projected(self._network.shape(arc), points[0]) for arc in arcs]
        if site and self._kind.at_junction and len(drawn) == 1:
            return bool(np.hypot(*own[0][-1]) <= UNMOVED_M)
        line = shapely.LineString(own[0])
        begins, ends = shapely.line_locate_point(line, shapely.points(drawn[[0, -1]]))
        if len(arcs) == 1 and begins > ends and not line.is_closed:
            return False  # reversed, to face the other way
        away = shapely.distance(shapely.MultiLineString(own), shapely.points(drawn))
        return bool(away.max() <= UNMOVED_M)


def _figures(fields: Mapping[str, Any]) -> dict[str, float]:
    names = ("capture_probability", "ready_s", "margin_s")
    values = as_numbers(map(fields.get, names)).tolist()
    return {name: value for name, value in zip(names, values, strict=True) if np.isfinite(value)}


def _identity(row: Feature) -> tuple[str, ...]:
    """Tell the saved rows apart, though two may be on one street."""
    return tuple(str(row.attributes.get(name)) for name in ("arcs", "lat", "lon"))


def _saved_point(row: Feature) -> shapely.Point | None:
    try:
        return _point(row.attributes, row.where)
    except InputError:
        return None


def _essence(posts: list[Post]) -> set[bytes]:
    return {post.arcs.astype(np.int64).tobytes() for post in posts}


def _point(row: Mapping[str, Any], where: str) -> shapely.Point | None:
    lat, lon = row.get("lat"), row.get("lon")
    if lat is None and lon is None:
        return None
    if not (isinstance(lat, int | float) and isinstance(lon, int | float)) or not (
        abs(lat) <= 90 and abs(lon) <= 180
    ):
        raise InputError(f"{where} has lat {lat} and lon {lon}. Write both as numbers of degrees.")
    return shapely.Point(lon, lat)


def _rank(feature: Feature) -> float:
    try:
        return float(feature.attributes["rank"])
    except (KeyError, TypeError, ValueError):
        return np.inf
