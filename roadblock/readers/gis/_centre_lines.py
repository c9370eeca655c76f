"""From a layer of centre lines, such as a city keeps, to streets."""

from dataclasses import replace

import numpy as np
import shapely

from roadblock.common import BoolArray, FloatArray, IntArray, counted, group_numbers, ranks
from roadblock.files import GisLayer, Unreadable
from roadblock.network import Shapes
from roadblock.readers.gis._columns import Rows, read_rows
from roadblock.readers.gis._joins import (
    as_lines,
    clusters,
    in_metres,
    is_sliver,
    near_pairs,
    split,
    touches,
)
from roadblock.readers.gis._layer import lines_of
from roadblock.readers.gis._levels import LEVEL_M, passing_levels
from roadblock.readers.gis._overture import in_parts, is_overture
from roadblock.readers.gis._overture_turns import overture_turns
from roadblock.readers.streets import (
    Marks,
    Remarks,
    Rules,
    Streets,
    fold_duplicates,
    to_degrees,
    typed_ids,
)
from roadblock.scenario import NetworkSettings

_NEAR_MISS_M = 3.0
_FASTEST_USUAL_KPH = 250
_LONGEST_USUAL_M = 100_000


def streets_from_centre_lines(
    layer: GisLayer, settings: NetworkSettings, rules: Rules, remarks: Remarks
) -> Streets:
    """Join a layer's lines where they meet, and give each its class, directions and speed."""
    whole, layer = layer, in_parts(layer) if is_overture(layer) else layer
    shapes, row = lines_of(layer, remarks)
    convert = to_degrees(layer.crs, shapes.points, remarks, setting=settings.crs)
    shapes = Shapes(convert(shapes.points), shapes.offsets)
    if not (layer.crs or settings.crs) and np.median(shapes.lengths_m()) > _LONGEST_USUAL_M:
        raise Unreadable(
            "has no CRS, and as degrees its streets would be over 100 km long. "
            'Name the system it is in, as in network.crs = "EPSG:32630".'
        )
    rows = read_rows(layer, settings, rules, remarks)
    is_driven = (rows.driven & ~np.isnan(rows.kph).all(axis=1))[row]
    for name, metres in zip(
        rows.highway[row[~is_driven]], shapes.lengths_m()[~is_driven], strict=True
    ):
        remarks.unused_km[name] = remarks.unused_km.get(name, 0) + float(metres) / 1000
    kept = np.flatnonzero(is_driven)
    rules.report(len(kept), "row", remarks)
    pieces, line, ends = _noded(shapes.take(kept), row[kept], rows, remarks, is_overture(layer))
    row, length_m = row[kept][line], pieces.lengths_m()
    share = length_m / np.maximum(np.bincount(row, length_m)[row], 1e-9)
    stated_s = (rows.seconds[row] * share)[:, None]
    _refuse_other_units(length_m, stated_s[:, 0])
    seconds = 3.6 * length_m[:, None] / rows.kph[row]
    flags, lanes, limit = rows.marks[row].T
    streets = Streets(
        node_ids=np.arange(ends.max() + 1) + 1,
        ends=ends,
        seconds=np.where(np.isnan(stated_s + seconds), seconds, stated_s),
        length_m=length_m,
        name=rows.name[row],
        highway=rows.highway[row],
        speed_assumed=(rows.assumed & np.isnan(rows.seconds))[row],
        shapes=pieces,
        marks=Marks.of(pieces, flags=flags, lanes=lanes, limit_kph=limit, feature=row + 1),
        feature_ids=None if rows.ids is None else typed_ids(rows.ids),
        timed=rows.timed,
    ).take(np.flatnonzero(~is_sliver(ends, length_m)))
    if not len(streets):
        raise Unreadable("holds no line over a metre long. Check network.crs, or the layer.")
    if layer.has("prohibited_transitions"):
        streets = replace(streets, with_turns=overture_turns(whole, layer, convert))
    return fold_duplicates(streets)


def _refuse_other_units(length_m: FloatArray, stated_s: FloatArray) -> None:
    timed = stated_s > 0
    kph = float(np.median(3.6 * length_m[timed] / stated_s[timed])) if timed.any() else 0
    if kph > _FASTEST_USUAL_KPH:
        raise Unreadable(
            f"has travel times that, as seconds, mean driving at {kph:,.0f} km/h. If they are "
            "minutes or hours, turn them into seconds, or delete that column."
        )


def _noded(
    shapes: Shapes, row: IntArray, rows: Rows, remarks: Remarks, meets_midway: bool
) -> tuple[Shapes, IntArray, IntArray]:
    """Return the pieces between junctions, the line that each is of, and its two junctions."""
    flat, level, end_level = in_metres(shapes), rows.level[row], rows.end_levels[row]
    node = _junctions(flat, end_level)
    distinct = ranks(shapes.fingerprints()) == 0  # a line drawn twice does not meet itself
    degree = np.bincount(node[distinct].ravel(), minlength=node.max() + 1)
    _, end = np.unique(node, return_index=True)
    vertex = shapes.end_points.ravel()[end]
    found = touches(flat, flat.points[vertex])
    lands = (level[found.line] == 0) & (degree[found.point] == 1)  # as a bridge does on a street
    found = found.where(lands | (level[found.line] == level[end // 2][found.point]))
    shared = _shared_vertices(flat, level, distinct)
    # A layer that is split at its junctions leaves a line whole only where it passes over another.
    midway = len(np.unique(np.round(flat.points[shared]), axis=0))
    if (
        not meets_midway
        and max(midway, len(np.unique(found.point))) < np.count_nonzero(degree >= 3) / 2
    ):
        if over := np.count_nonzero(degree[found.point] > 1):
            remarks.notes.append(f"Took {counted(int(over), 'line')} to pass over a junction.")
        found, shared = found.where(degree[found.point] == 1), np.zeros_like(shared)
    pieces, line = split(shapes, shared, found, shapes.points[vertex])
    outer = np.column_stack([np.diff(line, prepend=-1), np.diff(line, append=-1)]) != 0
    piece_flat = in_metres(pieces)
    ends = _junctions(piece_flat, np.where(outer, end_level[line], 0))
    passing = passing_levels(piece_flat, ends, level[line])
    if passing.any() and not (end_level.any() or meets_midway):
        spots = counted(len(np.unique(ends[passing > 0])), "spot")
        remarks.notes.append(
            f"By their levels, lines pass over each other at {spots} where both are split."
        )
        ends = _junctions(piece_flat, passing)
    _note_gaps(pieces, piece_flat, ends, remarks)
    return pieces, line, ends


def _junctions(flat: Shapes, end_level: FloatArray) -> IntArray:
    points = np.column_stack([flat.points[flat.end_points.ravel()], LEVEL_M * end_level.ravel()])
    return clusters(len(points), near_pairs(points)).reshape(-1, 2)


def _shared_vertices(flat: Shapes, level: IntArray, distinct: BoolArray) -> BoolArray:
    """Mark the vertices midway along a line where another ends, or passes on the same level."""
    line = flat.line_of_point
    spot = group_numbers(*np.round(flat.points, 2).T)
    is_end = np.zeros(len(spot), dtype=bool)
    is_end[flat.end_points] = True
    repeated = np.append(False, (np.diff(spot) == 0) & (np.diff(line) == 0))
    on_level = group_numbers(spot, level[line])
    meets = np.bincount(on_level, distinct[line] & ~repeated)[on_level] > 1
    return np.asarray((meets | np.isin(spot, spot[is_end])) & ~is_end)


def _note_gaps(pieces: Shapes, flat: Shapes, ends: IntArray, remarks: Remarks) -> None:
    """Point to the dead ends that may be slips of the pen."""
    dead = np.flatnonzero(np.bincount(ends.ravel())[ends.ravel()] == 1)
    vertex, tree = flat.end_points.ravel()[dead], shapely.STRtree(as_lines(flat))
    end, line = tree.query(shapely.points(flat.points[vertex]), "dwithin", distance=_NEAR_MISS_M)
    other_end = ends.ravel()[dead[end] ^ 1]
    missed = np.unique(end[(ends[line] != other_end[:, None]).all(axis=1)])
    if len(missed):
        lon, lat = pieces.points[vertex[missed[0]]]
        remarks.warnings.append(
            f"{counted(len(missed), 'line end')} within {_NEAR_MISS_M:g} m of another street "
            f"stayed unjoined, as at {lat:.6f}, {lon:.6f}. Snap them in the layer if they meet."
        )
    if crossings := tree.query(tree.geometries, "crosses").shape[1] // 2:
        remarks.notes.append(
            f"Took {counted(crossings, 'crossing')} with no junction as bridges or tunnels."
        )
