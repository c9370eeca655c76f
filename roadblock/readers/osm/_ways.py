"""From OpenStreetMap's ways to streets, whether they came from a file or a download."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roadblock._arrays import offsets_from_counts, runs
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock._words import counted
from roadblock.files import Unreadable, damaged
from roadblock.network import Shapes, great_circle_m
from roadblock.readers.streets import (
    OSM_CREDIT,
    Area,
    Remarks,
    Road,
    Rules,
    Streets,
    Tags,
    fold_duplicates,
    merge_pieces,
    nothing_inside,
    open_unpacked,
    stops_cars,
)

TOO_SHORT = "with fewer than two nodes"


@dataclass(frozen=True, eq=False)
class Ways:
    """Ways that a car may use, with their nodes end to end."""

    ids: IntArray
    roads: list[Road]
    names: list[str]
    counts: IntArray  # of each way's nodes
    refs: IntArray  # node ids
    points: FloatArray  # (lon, lat) of each ref; NaN for a node that the data lacks
    barriers: IntArray  # ids of the nodes that stop cars


def way_name(tags: Tags) -> str:
    """Return a way's name or, as for many main roads, its number."""
    return (tags.get("name") or tags.get("ref") or "").strip()


def read_overpass_reply(path: Path, rules: Rules) -> Ways:
    """Read a reply of Overpass's that was saved as a file."""
    with open_unpacked(path) as file:
        content = file.read()
    try:
        reply = json.loads(content)
        if "error" in reply.get("remark", ""):
            raise ValueError(reply["remark"])
        return ways_from_elements(reply["elements"], rules)
    except (ValueError, KeyError, TypeError) as error:
        raise damaged("an Overpass reply", error) from error


def ways_from_elements(elements: Iterable[Mapping[str, Any]], rules: Rules) -> Ways:
    """Read the elements of an Overpass reply."""
    unique = {(element["type"], element["id"]): element for element in elements}
    nodes = {id_: element for (kind, id_), element in unique.items() if kind == "node"}
    where = {id_: (node["lon"], node["lat"]) for id_, node in nodes.items() if "lon" in node}
    ways = []
    for (kind, _), way in unique.items():
        if kind != "way" or "highway" not in way.get("tags", {}):
            continue
        refs = way.get("nodes", [])
        if why := rules.refusal(way["tags"]) or (TOO_SHORT if len(refs) < 2 else None):
            rules.left_out[why] += 1
            continue
        ways.append(way)
        drawn = zip(refs, way.get("geometry", []), strict=False)  # from a query with `out geom`
        where.update((ref, (point["lon"], point["lat"])) for ref, point in drawn if point)
    refs = [ref for way in ways for ref in way["nodes"]]
    points = [where.get(ref, (np.nan, np.nan)) for ref in refs]
    barriers = [id_ for id_, node in nodes.items() if stops_cars(node.get("tags", {}))]
    return Ways(
        ids=np.array([way["id"] for way in ways], dtype=np.int64),
        roads=[rules.road(way["tags"]) for way in ways],
        names=[way_name(way["tags"]) for way in ways],
        counts=np.array([len(way["nodes"]) for way in ways], dtype=np.int64),
        refs=np.array(refs, dtype=np.int64),
        points=np.array(points, dtype=np.float64).reshape(-1, 2),
        barriers=np.array(barriers, dtype=np.int64),
    )


def streets_from_ways(
    ways: Ways, rules: Rules, area: Area | None, remarks: Remarks, *, ends_at_area: bool = False
) -> Streets:
    """Split ways at junctions, and join what runs on between them.

    `ends_at_area` says that the data has only the ways that enter the area, as a download has.
    A segment is named by the place of its first node in the ways' nodes, laid end to end.
    """
    remarks.credit = OSM_CREDIT
    rules.report(len(ways.ids), "way", remarks)
    way, refs, points = _in_order(ways)
    node_ids, node = np.unique(refs, return_inverse=True)
    drawn = np.flatnonzero(way[:-1] == way[1:])
    segments = _present(drawn, points, way, remarks)
    is_exit = np.zeros(len(node_ids), dtype=bool)
    if area is not None:
        inside = area.contains(points)
        segments = segments[inside[segments] | inside[segments + 1]]
        if not len(segments):
            raise nothing_inside(points)
        is_exit[node[~inside]] = ends_at_area
    is_exit |= _degree(node, segments) < _degree(node, drawn)
    segments = _unbarred(segments, node, np.isin(node_ids, ways.barriers), points, remarks)
    if not len(segments):
        raise Unreadable("holds no stretch of road that a car can use. Choose data with streets.")
    first, last = _pieces(segments, node, (_degree(node, segments) != 2) | is_exit)
    counts = last - first + 1
    shapes = Shapes(points[runs(first, counts)], offsets_from_counts(counts))
    length_m = shapes.lengths_m()
    highway, forward, backward, assumed = zip(*ways.roads, strict=True)
    row = way[first]
    pieces = Streets(
        node_ids=node_ids,
        ends=np.column_stack([node[first], node[last]]),
        seconds=3.6 * length_m[:, None] / np.column_stack([forward, backward])[row],
        length_m=length_m,
        name=np.array(ways.names, dtype=object)[row],
        highway=np.array(highway, dtype=object)[row],
        speed_assumed=np.array(assumed)[row],
        shapes=shapes,
        is_exit=is_exit,
    )
    return merge_pieces(fold_duplicates(pieces))


def _in_order(ways: Ways) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the way, id and position of each node, with ways by id whatever the file's order."""
    # Extracts that were joined together repeat ways; the last copy counts.
    _, from_end = np.unique(ways.ids[::-1], return_index=True)
    rows = len(ways.ids) - 1 - from_end
    index = runs(offsets_from_counts(ways.counts)[rows], ways.counts[rows])
    way, refs = np.repeat(rows, ways.counts[rows]), ways.refs[index]
    moved = np.append(True, (way[1:] != way[:-1]) | (refs[1:] != refs[:-1]))
    return way[moved], refs[moved], ways.points[index[moved]]


def _present(segments: IntArray, points: FloatArray, way: IntArray, remarks: Remarks) -> IntArray:
    """Keep the segments whose two nodes are in the data, so that no gap is joined across."""
    located = ~np.isnan(points[:, 0])
    present = segments[located[segments] & located[segments + 1]]
    if len(segments) and not len(present):
        raise Unreadable("has roads, but not the nodes that place them. Export it with its nodes.")
    if broken := len(np.unique(way[~located])):
        remarks.notes.append(
            f"Kept only the parts that are present of {counted(broken, 'way')} with missing nodes."
        )
    return present


def _degree(node: IntArray, segments: IntArray) -> IntArray:
    return np.bincount(np.append(node[segments], node[segments + 1]), minlength=node.max() + 1)


def _unbarred(
    segments: IntArray, node: IntArray, is_barrier: BoolArray, points: FloatArray, remarks: Remarks
) -> IntArray:
    """Break each road at a barrier, by leaving out the shorter segment beside it."""
    # A barrier mapped on a junction does not say which road it closes.
    stops = is_barrier & (_degree(node, segments) == 2)
    touching = np.concatenate([segments[stops[node[segments + end]]] for end in (0, 1)])
    at = np.concatenate([node[segments + end][stops[node[segments + end]]] for end in (0, 1)])
    length_m = great_circle_m(points[touching], points[touching + 1])
    if len(at):
        remarks.notes.append(
            f"Closed roads at {counted(len(at) // 2, 'barrier')}, like bollards or private gates."
        )
    return np.setdiff1d(segments, touching[np.lexsort((length_m, at))][::2], assume_unique=True)


def _pieces(segments: IntArray, node: IntArray, splits: BoolArray) -> tuple[IntArray, IntArray]:
    """Return the first and last node of each run of segments with no junction inside."""
    starts = np.flatnonzero((np.diff(segments, prepend=-2) != 1) | splits[node[segments]])
    return segments[starts], segments[np.append(starts[1:], len(segments)) - 1] + 1
