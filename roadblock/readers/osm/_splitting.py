"""From OpenStreetMap's ways to streets: split at junctions, and broken at barriers."""

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, counted, offsets_from_counts, runs
from roadblock.files import Unreadable
from roadblock.network import Shapes, great_circle_m
from roadblock.readers.osm._ferries import speeds_of, with_ferries_joined
from roadblock.readers.osm._ways import Ways
from roadblock.readers.streets import (
    OSM_CREDIT,
    Area,
    Marks,
    Remarks,
    Rules,
    Streets,
    fold_duplicates,
    merge_pieces,
    nothing_inside,
)


def streets_from_ways(
    ways: Ways, rules: Rules, area: Area | None, remarks: Remarks, margin_m: float
) -> Streets:
    """Split ways at junctions, and join what runs on between them.

    The data has every way that comes within `margin_m` of the area.
    A segment is named by the place of its first node in the ways' nodes, laid end to end.
    """
    remarks.credit = OSM_CREDIT
    ways = with_ferries_joined(ways, rules)
    rules.report(len(ways.ids), "way", remarks)
    way, refs, points = _in_order(ways)
    _join_at_antimeridian(refs, points)
    kph, assumed = speeds_of(ways)
    police_only = np.array([road.police_only for road in ways.roads])
    node_ids, node = np.unique(refs, return_inverse=True)
    drawn = np.flatnonzero(way[:-1] == way[1:])
    inside = ~np.isnan(points[:, 0]) if area is None else area.contains(points)
    segments = _present(drawn, points, way, inside, remarks)
    is_exit = np.zeros(len(node_ids), dtype=bool)
    if area is not None:
        segments = segments[inside[segments] | inside[segments + 1]]
        if not len(segments):
            raise nothing_inside(points)
        is_exit[node[~area.grown(margin_m).contains(points)]] = True
    is_exit |= _degree(node, segments) < _degree(node, drawn)
    is_public = (~np.isnan(kph) & ~police_only).any(axis=1)[way]
    barred, at = _barred(segments, node, np.isin(node_ids, list(ways.barriers)), points, is_public)
    if len(at):
        remarks.notes.append(
            f"Closed roads at {counted(len(at), 'barrier')}, like bollards or private gates."
        )
    police_pass = np.array([ways.barriers[id_] for id_ in node_ids[at].tolist()], dtype=bool)
    segments = np.setdiff1d(segments, barred[~police_pass])
    if not len(segments):
        raise Unreadable("holds no stretch of road that a car can use. Choose data with streets.")
    splits = (_degree(node, segments) != 2) | is_exit
    splits[node[barred]] = splits[node[barred + 1]] = True
    first, last = _pieces(segments, node, splits)
    counts = last - first + 1
    shapes = Shapes(points[runs(first, counts)], offsets_from_counts(counts))
    length_m = shapes.lengths_m()
    row = way[first]
    flags, lanes, limit = np.array([(r.flags, r.lanes, r.limit_kph) for r in ways.roads])[row].T
    pieces = Streets(
        node_ids=node_ids,
        ends=np.column_stack([node[first], node[last]]),
        seconds=3.6 * length_m[:, None] / kph[row],
        length_m=length_m,
        name=np.array(ways.names, dtype=object)[row],
        highway=np.array([road.highway for road in ways.roads], dtype=object)[row],
        speed_assumed=assumed[row],
        shapes=shapes,
        is_exit=is_exit,
        police_only=police_only[row] | np.isin(first, barred)[:, None],
        marks=Marks.of(shapes, flags=flags, lanes=lanes, limit_kph=limit, feature=row + 1),
        feature_ids=ways.ids,
        timed=[road.timed for road in ways.roads],
        with_turns=ways.restricting,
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


def _present(
    segments: IntArray, points: FloatArray, way: IntArray, inside: BoolArray, remarks: Remarks
) -> IntArray:
    """Keep the segments whose two nodes are in the data, so that no gap is joined across."""
    located = ~np.isnan(points[:, 0])
    present = segments[located[segments] & located[segments + 1]]
    if len(segments) and not len(present):
        raise Unreadable("has roads, but not the nodes that place them. Export it with its nodes.")
    lost = segments[
        (inside[segments] | inside[segments + 1]) & (located[segments] != located[segments + 1])
    ]
    if broken := len(np.unique(way[lost])):
        remarks.notes.append(
            f"Kept only the parts that are present of {counted(broken, 'way')} with missing nodes."
        )
    return present


def _degree(node: IntArray, segments: IntArray) -> IntArray:
    return np.bincount(np.append(node[segments], node[segments + 1]), minlength=node.max() + 1)


def _barred(
    segments: IntArray,
    node: IntArray,
    is_barrier: BoolArray,
    points: FloatArray,
    is_public: BoolArray,
) -> tuple[IntArray, IntArray]:
    """Return the segment that each barrier closes, the shorter one beside it, and its node."""
    # A barrier mapped on a junction does not say which road it closes.
    on_public = _degree(node, segments[is_public[segments]]) == 2
    stops = is_barrier & (on_public | (_degree(node, segments) == 2))
    touching, at = np.tile(segments, 2), np.append(node[segments], node[segments + 1])
    beside = stops[at] & (is_public[touching] | ~on_public[at])
    touching, at = touching[beside], at[beside]
    length_m = great_circle_m(points[touching], points[touching + 1])
    chosen = np.lexsort((length_m, is_public[touching], at))[::2]
    return touching[chosen], at[chosen]


def _join_at_antimeridian(refs: IntArray, points: FloatArray) -> None:
    """OpenStreetMap ends a road at 180 degrees, and starts it again at -180 with another node."""
    first: dict[float, int] = {}
    for at in np.flatnonzero(abs(points[:, 0]) >= 180 - 1e-6):
        points[at, 0] = np.copysign(180, points[at, 0])
        refs[at] = first.setdefault(round(points[at, 1], 5), refs[at])


def _pieces(segments: IntArray, node: IntArray, splits: BoolArray) -> tuple[IntArray, IntArray]:
    """Return the first and last node of each run of segments with no junction inside."""
    starts = np.flatnonzero((np.diff(segments, prepend=-2) != 1) | splits[node[segments]])
    return segments[starts], segments[np.append(starts[1:], len(segments)) - 1] + 1
