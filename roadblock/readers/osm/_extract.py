"""Read an OpenStreetMap extract.

Handing every object to Python is what makes reading slow. So osmium writes the roads, with their
nodes' positions, as lines of its OPL text format, and numpy reads the numbers from those in bulk.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import osmium

from roadblock._arrays import offsets_from_counts
from roadblock._errors import RoadblockError
from roadblock._types import FloatArray, IntArray
from roadblock.files import Unreadable, damaged, temporary_folder, with_ascii_name
from roadblock.readers.osm._ways import TOO_SHORT, Ways, way_name
from roadblock.readers.streets import (
    RULE_KEYS,
    Area,
    Road,
    Rules,
    check_size,
    nothing_inside,
    open_unpacked,
    stops_cars,
)

_BATCH_BYTES = 1 << 21
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_KEYS = "|".join(RULE_KEYS)
_RULE_TAG = re.compile(rf",({_KEYS})=([^,]*)")
_NAME_TAG = re.compile(r",(name|ref)=([^,]*)")
_TO_NUMBERS = str.maketrans("Nnxy,\n", "      ")
_NOWHERE = 999

Deleted = dict[str, set[int]]


def read_extract(path: Path, kind: str, rules: Rules, area: Area | None) -> Ways:
    """Return the ways that a car may use. `kind` is osmium's name for the file's format."""
    try:
        deleted = deleted_objects(path) if kind.startswith("osm") else {"node": set(), "way": set()}
        with osmium_file(path, kind) as source, temporary_folder() as folder:
            roads = folder / "roads.opl"
            barriers = _write_roads(source, roads)
            batches = list(_batches(roads, source, rules, area, deleted))
    except Unreadable:
        raise
    except (RuntimeError, ValueError, EOFError, expat.ExpatError, osmium.InvalidLocationError) as e:
        if "Write failed" in str(e):
            raise _no_room(path, e) from e
        raise damaged("an OpenStreetMap extract", e) from e
    except OSError as error:
        raise _no_room(path, error) from error
    return replace(_concatenated(batches), barriers=barriers)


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


def _write_roads(source: Any, target: Path) -> IntArray:
    """Write every way with a `highway` tag, and return the ids of the barriers."""
    with osmium.io.Reader(source, osmium.osm.NOTHING) as reader:
        if reader.header().has_multiple_object_versions:
            raise Unreadable("holds the history of the map. Use an extract of one moment.")
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    has_barrier = osmium.filter.KeyFilter("barrier")  # the iterator does not keep it alive
    # Nodes get a pass of their own, as an edited file may put ways first.
    with osmium.io.Reader(source, osmium.osm.NODE) as reader:
        tagged = osmium.OsmFileIterator(reader, locations, has_barrier)
        barriers = [node.id for node in tagged if stops_cars(dict(node.tags))]
    handlers = [] if _ways_carry_locations(source) else [locations]
    output = osmium.io.File(str(target), "opl,add_metadata=false,locations_on_ways=true")
    with osmium.io.Reader(source, osmium.osm.WAY) as reader, osmium.SimpleWriter(output) as writer:
        osmium.apply(reader, osmium.filter.KeyFilter("highway"), *handlers, writer)
    return np.array(barriers, dtype=np.int64)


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
    verdicts: dict[tuple[tuple[str, str], ...], Road | str] = {}
    new_nodes: dict[int, tuple[float, float]] | None = None
    corners, kept = [], 0
    with roads.open(encoding="utf-8", errors="replace", newline="\n") as file:
        while lines := file.readlines(_BATCH_BYTES):
            ways = _parsed(lines, rules, verdicts, deleted["way"])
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
    lines: list[str], rules: Rules, verdicts: dict[Any, Road | str], deleted: set[int]
) -> Ways:
    """Read lines such as "w7 Thighway=primary,name=High%20%Road Nn1x14.5y35.9,n2xy"."""
    ids, roads, names, nodes = [], [], [], []
    for line in lines:
        id_, tags, refs = line.split(" ")
        if int(id_[1:]) in deleted:
            continue
        ruled = tuple(_tags(_RULE_TAG, tags))
        if ruled not in verdicts:
            plain = {key: _unescaped(value) for key, value in ruled}
            verdicts[ruled] = rules.refusal(plain) or rules.road(plain)
        verdict = verdicts[ruled]
        if isinstance(verdict, str) or "," not in refs:
            rules.left_out[verdict if isinstance(verdict, str) else TOO_SHORT] += 1
            continue
        ids.append(int(id_[1:]))
        roads.append(verdict)
        names.append(_unescaped(way_name(dict(_tags(_NAME_TAG, tags)))).strip())
        nodes.append(refs)
    refs_array, points = _numbers("".join(nodes))
    counts = np.array([refs.count(",") + 1 for refs in nodes], dtype=np.int64)
    return Ways(np.array(ids, np.int64), roads, names, counts, refs_array, points, counts[:0])


def _tags(pattern: re.Pattern[str], tags: str) -> list[tuple[str, str]]:
    return pattern.findall("," + tags[1:])


def _numbers(nodes: str) -> tuple[IntArray, FloatArray]:
    text = nodes.replace("xy", f"x{_NOWHERE}y{_NOWHERE}").translate(_TO_NUMBERS)
    words = text.split()
    refs = np.array(words[::3], dtype=np.int64)
    del words[::3]
    points = np.array(words, dtype=np.float64).reshape(-1, 2)
    points[points == _NOWHERE] = np.nan
    return refs, points


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def _near(ways: Ways, area: Area) -> Ways:
    """Keep the ways with a node inside, and so hold only that part of a large extract."""
    first = offsets_from_counts(ways.counts)[:-1]
    kept = np.logical_or.reduceat(area.contains(ways.points), first)
    rows, nodes = np.flatnonzero(kept), np.repeat(kept, ways.counts)
    return replace(
        ways,
        ids=ways.ids[rows],
        roads=[ways.roads[row] for row in rows],
        names=[ways.names[row] for row in rows],
        counts=ways.counts[rows],
        refs=ways.refs[nodes],
        points=ways.points[nodes],
    )


def _concatenated(batches: list[Ways]) -> Ways:
    none = np.empty(0, dtype=np.int64)
    return Ways(
        ids=np.concatenate([none, *(ways.ids for ways in batches)]),
        roads=[road for ways in batches for road in ways.roads],
        names=[name for ways in batches for name in ways.names],
        counts=np.concatenate([none, *(ways.counts for ways in batches)]),
        refs=np.concatenate([none, *(ways.refs for ways in batches)]),
        points=np.concatenate([np.empty((0, 2)), *(ways.points for ways in batches)]),
        barriers=none,
    )


def unsaved_nodes(source: Any) -> dict[int, tuple[float, float]]:
    """Return the nodes that an editor gave negative ids, which osmium's index leaves out."""
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}


def deleted_objects(path: Path) -> Deleted:
    """Return what an editor marked as deleted, which osmium would read as if it were there."""
    deleted: Deleted = {"node": set(), "way": set()}
    if not _mentions(path, re.compile(rb"""action=["']delete|visible=["']false|<remark""")):
        return deleted

    def start(name: str, attributes: dict[str, str]) -> None:
        gone = attributes.get("action") == "delete" or attributes.get("visible") == "false"
        if gone and name in deleted:
            deleted[name].add(int(attributes.get("id", 0)))

    def text(words: str) -> None:
        if "runtime error" in words:  # how Overpass ends a reply that it could not finish
            raise damaged("an OpenStreetMap extract", words)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    with open_unpacked(path) as file:
        parser.ParseFile(file)
    return deleted


def _mentions(path: Path, pattern: re.Pattern[bytes]) -> bool:
    with open_unpacked(path) as file:
        before = b""
        while block := file.read(_BATCH_BYTES):
            if pattern.search(before[-20:] + block):
                return True
            before = block
    return False
