"""Read an OpenStreetMap extract.

Handing every object to Python is what makes reading slow. So osmium writes the roads, with their
nodes' positions, as lines of its OPL text format, and numpy reads the numbers from those in bulk.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import osmium

from roadblock.common import FloatArray, IntArray, RoadblockError, offsets_from_counts
from roadblock.files import Unreadable, damaged, temporary_folder, with_ascii_name
from roadblock.readers.osm._restrictions import RESTRICTION_KEYS, restriction_from
from roadblock.readers.osm._ways import TOO_SHORT, Ways, ferry_tags, is_road, way_name
from roadblock.readers.osm._xml_edits import Deleted, deleted_objects, history_error, mentions
from roadblock.readers.streets import (
    MARGIN_M,
    RULE_KEYS,
    Area,
    Road,
    Rules,
    Tags,
    admits_police,
    check_size,
    nothing_inside,
    stops_cars,
)

_BATCH_BYTES = 1 << 21
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_STEMS = "|".join(sorted({re.sub("(?<!source):.*", "", key) for key in RULE_KEYS}))
_RULE_TAG = re.compile(rf",((?:{_STEMS})(?::[^=]*)?)=([^,]*)")
_NAME_TAG = re.compile(r",(name|ref)=([^,]*)")
_TO_NUMBERS = str.maketrans("Nnxy,", "    \n")
_NODE = np.dtype([("id", np.int64), ("at", np.float64, 2)])
_NOWHERE = 999


def read_extract(path: Path, kind: str, rules: Rules, area: Area | None) -> Ways:
    """Return the ways that a car may use. `kind` is osmium's name for the file's format."""
    try:
        deleted = deleted_objects(path, kind)
        with osmium_file(path, kind) as source, temporary_folder() as folder:
            roads = folder / "roads.opl"
            about = _write_roads(source, roads, deleted)
            batches = list(_batches(roads, source, rules, area, deleted))
    except Unreadable:
        raise
    except (RuntimeError, ValueError, EOFError, expat.ExpatError, osmium.InvalidLocationError) as e:
        if "Write failed" in str(e):
            raise _no_room(path, e) from e
        raise damaged("an OpenStreetMap extract", e) from e
    except OSError as error:
        raise _no_room(path, error) from error
    return replace(_concatenated(batches), **about)


@contextmanager
def osmium_file(path: Path, kind: str) -> Iterator[Any]:
    """Give a file as osmium reads it. On Windows it opens paths in the ANSI code page alone."""
    with with_ascii_name(path) as alias:
        yield osmium.io.File(str(alias), kind)


def _no_room(path: Path, error: Exception) -> RoadblockError:
    return RoadblockError(
        f"{path.name} could not be unpacked in the temporary folder ({error}). "
        "Make room there, or set TMPDIR to another folder."
    )


def _write_roads(source: Any, target: Path, deleted: Deleted) -> dict[str, Any]:
    """Write every road and ferry. Return the fields of `Ways` that are not about one way."""
    with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            raise history_error()
        box = reader.header().box()
    corners = (box.bottom_left, box.top_right) if box.valid() else ()
    barriers, restrictions = {}, []
    ferries: dict[int, Tags] = {}
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    wanted = osmium.filter.KeyFilter("barrier", "route", *RESTRICTION_KEYS)  # kept alive here
    # Nodes get a pass of their own, as an edited file may put ways first.
    with osmium.io.Reader(source, osmium.osm.NODE | osmium.osm.RELATION) as reader:
        for item in osmium.OsmFileIterator(reader, locations, wanted):
            tags = dict(item.tags)
            if not isinstance(item, osmium.osm.Relation):
                if stops_cars(tags):
                    barriers[item.id] = admits_police(tags)
            elif item.id not in deleted["relation"] and tags.get("route", "ferry") == "ferry":
                members = [(member.type, member.ref, member.role) for member in item.members]
                restrictions.append(restriction_from(tags, members))
                ferries |= ferry_tags(tags, members)
    handlers = [] if _ways_carry_locations(source) else [locations]
    output = osmium.io.File(str(target), "opl,add_metadata=false,locations_on_ways=true")
    with osmium.io.Reader(source, osmium.osm.WAY) as reader, osmium.SimpleWriter(output) as writer:
        osmium.apply(reader, osmium.filter.KeyFilter("highway", "route"), *handlers, writer)
        if ferries:  # a way that is written again counts as its last copy
            _write_ferries(source, handlers, ferries, writer)
    return {
        "barriers": barriers,
        "restrictions": list(filter(None, restrictions)),
        "box": [edge for corner in corners for edge in (corner.lon, corner.lat)] or None,
    }


def _write_ferries(source: Any, handlers: list[Any], ferries: dict[int, Tags], writer: Any) -> None:
    """Write the ways of ferry routes, with the tags that they lack from their relations."""
    only = [osmium.filter.IdFilter(ferries)] if min(ferries) > 0 else []
    with osmium.io.Reader(source, osmium.osm.WAY) as reader:
        for way in osmium.OsmFileIterator(reader, *only, *handlers):
            if isinstance(way, osmium.osm.Way) and way.id in ferries and "highway" not in way.tags:
                writer.add(way.replace(tags={**ferries[way.id], **dict(way.tags)}))


def _ways_carry_locations(source: Any) -> bool:
    """Overpass's `out geom` and osmium's `add-locations-to-ways` leave most nodes out."""
    with osmium.io.Reader(source, osmium.osm.WAY) as reader:
        for way in osmium.OsmFileIterator(reader):
            if isinstance(way, osmium.osm.Way) and len(way.nodes):
                return any(node.location.valid() for node in way.nodes)
    return False


def _batches(
    roads: Path, source: Any, rules: Rules, area: Area | None, deleted: Deleted
) -> Iterator[Ways]:
    has_ferry = mentions(roads, re.compile(rb"route=ferry"))

    @cache
    def judge(ruled: tuple[tuple[str, str], ...]) -> Road | str | None:
        tags = {key: _unescaped(value) for key, value in ruled}
        return rules.verdict(tags, spare_service_roads=has_ferry) if is_road(tags) else None

    new_nodes: dict[int, tuple[float, float]] | None = None
    corners, kept, area = [], 0, area and area.grown(MARGIN_M)
    with roads.open(encoding="utf-8", errors="replace", newline="\n") as file:
        while lines := file.readlines(_BATCH_BYTES):
            ways = _parsed(lines, rules, judge, deleted["way"])
            if len(new := np.flatnonzero(ways.refs < 0)):
                new_nodes = unsaved_nodes(source) if new_nodes is None else new_nodes
                for at, ref in zip(new, ways.refs[new].tolist(), strict=True):
                    ways.points[at] = new_nodes.get(ref, ways.points[at])
            ways.points[np.isin(ways.refs, list(deleted["node"]))] = np.nan
            if area is not None and not np.isnan(ways.points).all():
                corners += [np.nanmin(ways.points, axis=0), np.nanmax(ways.points, axis=0)]
                ways = _near(ways, area)
            kept += len(ways.ids)
            check_size(nodes=kept)  # there are about as many junctions as ways, or more
            yield ways
    if corners and not kept:
        raise nothing_inside(np.array(corners))


def _parsed(
    lines: list[str], rules: Rules, judge: Callable[[Any], Road | str | None], deleted: set[int]
) -> Ways:
    """Read lines such as "w7 Thighway=primary,name=High%20%Road Nn1x14.5y35.9,n2xy"."""
    ids, roads, names, nodes = [], [], [], []
    for line in lines:
        id_, tags, refs = line.split(" ")
        verdict = judge(tuple(_tags(_RULE_TAG, tags)))
        if verdict is None or int(id_[1:]) in deleted:
            continue
        if isinstance(verdict, str) or "," not in refs:
            rules.left_out[verdict if isinstance(verdict, str) else TOO_SHORT] += 1
            continue
        ids.append(int(id_[1:]))
        roads.append(verdict)
        names.append(_unescaped(way_name(dict(_tags(_NAME_TAG, tags)))).strip())
        nodes.append(refs)
    refs_array, points = _numbers("".join(nodes))
    counts = np.array([refs.count(",") + 1 for refs in nodes], dtype=np.int64)
    return Ways(np.array(ids, np.int64), roads, names, counts, refs_array, points)


def _tags(pattern: re.Pattern[str], tags: str) -> list[tuple[str, str]]:
    return pattern.findall("," + tags[1:])


def _numbers(nodes: str) -> tuple[IntArray, FloatArray]:
    text = nodes.replace("xy", f"x{_NOWHERE}y{_NOWHERE}").translate(_TO_NUMBERS)
    rows = np.loadtxt(io.StringIO(text), _NODE, ndmin=1) if text else np.empty(0, _NODE)
    refs, points = rows["id"].copy(), rows["at"].copy()
    points[points == _NOWHERE] = np.nan
    return refs, points


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def _near(ways: Ways, area: Area) -> Ways:
    """Keep the ways with a node inside, and so hold only that part of a large extract."""
    first = offsets_from_counts(ways.counts)[:-1]
    return ways.where(np.logical_or.reduceat(area.contains(ways.points), first))


def _concatenated(batches: list[Ways]) -> Ways:
    none = np.empty(0, dtype=np.int64)
    return Ways(
        ids=np.concatenate([none, *(ways.ids for ways in batches)]),
        roads=[road for ways in batches for road in ways.roads],
        names=[name for ways in batches for name in ways.names],
        counts=np.concatenate([none, *(ways.counts for ways in batches)]),
        refs=np.concatenate([none, *(ways.refs for ways in batches)]),
        points=np.concatenate([np.empty((0, 2)), *(ways.points for ways in batches)]),
    )


def unsaved_nodes(source: Any) -> dict[int, tuple[float, float]]:
    """Return the nodes that an editor gave negative ids, which osmium's index leaves out."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
