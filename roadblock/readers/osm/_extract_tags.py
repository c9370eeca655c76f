"""The features of an OpenStreetMap extract that carry a tag."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from roadblock.common import MAX_FEATURES, InputError
from roadblock.readers.osm._extract import osmium_file, unsaved_nodes
from roadblock.readers.osm._tags import (
    NAME_KEYS,
    Landmark,
    Named,
    Points,
    has_value,
    landmark_from_tags,
    name_from_tags,
    relation_is_area,
    shape_from_ways,
    way_is_area,
)
from roadblock.readers.osm._xml_edits import Deleted, deleted_objects
from roadblock.readers.streets import Houses
from roadblock.scenario import Tag

_NUMBER = "addr:housenumber"
_LOCALITY = ("addr:postcode", "addr:suburb", "addr:city")


def tagged_in_extract(path: Path, kind: str, tag: Tag) -> list[Named]:
    """Return the name and shape of each node, way and relation with a tag.

    Raises `ValueError`, with the rest of a message, if there is none.
    """
    try:
        deleted = deleted_objects(path, kind)
        with osmium_file(path, kind) as source:
            extract = _Extract(source, deleted, tag)
            found = [(name_from_tags(t), shape) for t, shape in extract.shapes(extract.tagged)]
    except (RuntimeError, OSError) as error:
        raise InputError(f"{path.name} cannot be read: {error}. Download it again.") from error
    if found:
        return found
    values = [value for value, _ in extract.values.most_common()]
    near = difflib.get_close_matches(tag.value.lower(), values, 3) or values[:5]
    listed = ", ".join(f"{tag.key}={value}" for value in near)
    remedy = f"It has {listed}." if near else "Check the tag; some extracts hold only roads."
    raise ValueError(f"matches nothing in {path.name}. {remedy}")


def features_in_extract(path: Path, kind: str, tags: Sequence[Tag]) -> list[list[Named]]:
    """Return the name and shape of all that has each of some tags, exactly as they are written."""
    wanted = osmium.filter.TagFilter(*((tag.key, tag.value) for tag in tags))
    with osmium_file(path, kind) as source:
        extract = _Extract(source, deleted_objects(path, kind), tags[0])
        found = extract.shapes(lambda *how: extract.each(*how, wanted))
    return [
        [(name_from_tags(own), shape) for own, shape in found if own.get(tag.key) == tag.value]
        for tag in tags
    ]


def houses_in_extract(path: Path, kind: str) -> list[Houses]:
    """Return each node and building that has a house number and a street."""
    with osmium_file(path, kind) as source:
        return list(_Extract(source, deleted_objects(path, kind), Tag(_NUMBER, "*")).houses())


def named_in_extract(path: Path, kind: str) -> list[Landmark]:
    """Return all that has a name and is no road, such as a bank or a school."""
    with osmium_file(path, kind) as source:
        return list(_Extract(source, deleted_objects(path, kind), Tag("name", "*")).landmarks())


class _Extract:
    """One pass for each kind of object, as an edited file may have them in any order."""

    def __init__(self, source: Any, deleted: Deleted, tag: Tag) -> None:
        self.source, self.deleted, self.tag = source, deleted, tag
        self.locations = osmium.index.create_map("flex_mem")
        self.remember = osmium.NodeLocationsForWays(self.locations)
        self.remember.ignore_errors()
        self.new_nodes: dict[int, tuple[float, float]] | None = None
        self.values: Counter[str] = Counter()
        self.matched = 0

    def shapes(self, select: Callable[..., Any]) -> list[tuple[dict[str, str], shapely.Geometry]]:
        """Return the tags and shapes of the nodes, ways and relations that `select` yields."""
        found: list[tuple[dict[str, str], shapely.Geometry | None]] = [
            (dict(node.tags), shapely.Point(node.lon, node.lat))
            for node in select("node", self.remember)
            if node.location.valid()
        ]
        found += [
            (dict(way.tags), shape_from_ways([self._points(way)], is_area=way_is_area(way.tags)))
            for way in select("way", self.remember)
        ]
        relations = [
            (dict(relation.tags), [each.ref for each in relation.members if each.type == "w"])
            for relation in select("relation")
        ]
        members = self._members({ref for _, refs in relations for ref in refs})
        for tags, refs in relations:
            ways = [members.get(ref, []) for ref in refs]
            found.append((tags, shape_from_ways(ways, is_area=relation_is_area(tags))))
        return [(tags, shape) for tags, shape in found if shape is not None]

    def houses(self) -> Iterator[Houses]:
        """Yield the addresses. One building may have several numbers, as "12;14" or "12-16"."""
        for kind in ("node", "way"):
            for item in self.each(kind, self.remember, osmium.filter.KeyFilter(_NUMBER)):
                tags = item.tags
                is_node = kind == "node" and item.location.valid()
                points = (
                    self._points(item)
                    if kind == "way"
                    else [(item.lon, item.lat)]
                    if is_node
                    else []
                )
                street = tags.get("addr:street") or tags.get("addr:place")
                if not points or not street:
                    continue
                centre = np.mean(list(dict.fromkeys(points)), axis=0).tolist()
                locality = " ".join(filter(None, map(tags.get, _LOCALITY)))
                for number in re.split("[;,]", tags[_NUMBER]):
                    span = re.fullmatch(r"\s*(\d+)\s*-\s*(\d+)\s*", number)
                    ends = (
                        span.groups() if span and int(span[1]) < int(span[2]) else (number, number)
                    )
                    yield Houses(street, ends[0].strip(), ends[1].strip(), locality, [centre])

    def landmarks(self) -> Iterator[Landmark]:
        """Yield each named node, way and area, at the middle of its points."""
        named, areas = osmium.filter.KeyFilter(*NAME_KEYS), []
        for node in self.each("node", self.remember, named):
            if node.location.valid():
                yield from landmark_from_tags(node.tags, [(node.lon, node.lat)])
        for way in self.each("way", self.remember, named):
            if way_is_area(way.tags) and "waterway" not in way.tags:
                yield from landmark_from_tags(way.tags, self._points(way))
        for relation in self.each("relation", named):
            if relation.tags.get("type") == "multipolygon":
                refs = [member.ref for member in relation.members if member.type == "w"]
                areas.append((dict(relation.tags), refs))
        members = self._members({ref for _, refs in areas for ref in refs})
        for tags, refs in areas:
            yield from landmark_from_tags(tags, [p for ref in refs for p in members.get(ref, [])])

    def tagged(self, kind: str, *handlers: Any) -> Any:
        for item in self.each(kind, *handlers, osmium.filter.KeyFilter(self.tag.key)):
            value = item.tags[self.tag.key].casefold()
            self.values[value] += 1
            if has_value(value, self.tag.value):
                self.matched += 1
                if self.matched > MAX_FEATURES:
                    raise ValueError(f"matches more than {MAX_FEATURES:,} things. Narrow it.")
                yield item

    def each(self, kind: str, *handlers: Any) -> Any:
        deleted = self.deleted.get(kind, set())
        with osmium.io.Reader(self.source, getattr(osmium.osm, kind.upper())) as reader:
            for item in osmium.OsmFileIterator(reader, *handlers):
                if item.id not in deleted:
                    yield item

    def _members(self, refs: set[int]) -> dict[int, Points]:
        if not refs:
            return {}
        # osmium's filter cannot hold the negative ids that editors give.
        only = [osmium.filter.IdFilter(refs)] if min(refs) > 0 else []
        ways = self.each("way", *only, self.remember)
        return {way.id: self._points(way) for way in ways if way.id in refs}

    def _points(self, way: Any) -> Points:
        points = []
        for node in way.nodes:
            if node.ref < 0:
                if self.new_nodes is None:
                    self.new_nodes = unsaved_nodes(self.source)
                points += [self.new_nodes[node.ref]] if node.ref in self.new_nodes else []
            elif node.location.valid():
                points.append((node.lon, node.lat))
        return points
