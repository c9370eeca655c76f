"""Read back the `streets` layer of a plan, which may have been edited since.

Node ids decide what meets what, until an edit contradicts them; from there on the drawing does.
"""

from collections import Counter
from functools import partial

import numpy as np
import shapely

from roadblock.common import BoolArray, FloatArray, IntArray, counted, group_numbers
from roadblock.files import GisLayer, Unreadable, as_numbers
from roadblock.network import (
    FLAG_FIELDS,
    NO_CLASS,
    TURN_FIELDS,
    Shapes,
    flags_from_text,
    lengths_agree,
    with_turns,
)
from roadblock.readers.gis._joins import (
    TOLERANCE_M,
    as_lines,
    clusters,
    in_metres,
    is_sliver,
    near_pairs,
    split,
    touches,
)
from roadblock.readers.gis._layer import lines_of
from roadblock.readers.gis._one_way_codes import CLOSED, meanings
from roadblock.readers.streets import (
    Marks,
    Remarks,
    Rules,
    Streets,
    interned,
    to_degrees,
    typed_ids,
)

REACH_M = 10.0  # how far an end that was drawn or dragged without snapping may miss


def streets_from_plan(layer: GisLayer, rules: Rules, crs: str | None, remarks: Remarks) -> Streets:
    """Return the streets of a plan's layer: unedited, the network that it was written from."""
    shapes, row = lines_of(layer, remarks)
    convert = to_degrees(layer.crs, shapes.points, remarks, setting=crs)
    shapes = Shapes(convert(shapes.points), shapes.offsets)
    written = zip(layer.texts("from_node"), layer.texts("to_node"), strict=True)
    ids, label = interned(id_ for pair in written for id_ in pair)
    label = label.reshape(-1, 2)[row]
    stated_m, drawn_m = as_numbers(layer.texts("length_m"))[row], shapes.lengths_m()
    agree, settled = lengths_agree(stated_m, drawn_m), _settled(shapes, label)
    # Some graphs' lengths never were those of their lines.
    measured = agree | (settled & (stated_m >= 0) & (agree[settled].sum() < settled.sum() / 2))
    loose = ~(settled & measured)
    pieces, line, ends, piece_label = _noded(_snapped(shapes, label == 0), label, loose)
    whole = np.bincount(line)[line] == 1
    length_m = np.where(whole & measured[line], stated_m[line], pieces.lengths_m())
    highway = np.array([name.lower() for name in layer.texts("highway")], dtype=object)
    kph, assumed = _speeds(layer, highway, rules)
    flags = sum(
        flags_from_text(shapes, np.array(layer.texts(field))[row].tolist(), flag)
        for field, flag in FLAG_FIELDS.items()
    )
    lanes, limit = (
        np.nan_to_num(as_numbers(layer.texts(field))[row]).clip(0, 250).round()
        for field in ("lanes", "speed_limit_kph")
    )
    row = row[line]
    streets = Streets(
        node_ids=typed_ids(_node_ids(ends, piece_label, ids)),
        ends=ends,
        seconds=3.6 * length_m[:, None] / kph[row],
        length_m=length_m,
        name=np.array(layer.texts("name"), dtype=object)[row],
        highway=highway[row],
        speed_assumed=assumed[row],
        shapes=pieces,
        police_only=_police_only(layer)[row],
        with_turns=partial(with_turns, texts={field: layer.texts(field) for field in TURN_FIELDS}),
        marks=Marks.of(shapes, flags=flags, lanes=lanes, limit_kph=limit),
    )
    if loose.any():
        remarks.notes.append(
            f"Joined {counted(int(loose.sum()), 'street')} at or next to an edit by their lines."
        )
    unusable = np.isnan(streets.seconds).all(axis=1)
    unusable |= is_sliver(ends, length_m) & (loose[line] | ~whole)
    rules.report(int((~unusable).sum()), "row", remarks)
    return streets.take(np.flatnonzero(~unusable))


def _settled(shapes: Shapes, label: IntArray) -> BoolArray:
    """Say which lines have both their ids, each standing for one spot throughout the layer."""
    spot = group_numbers(*shapes.points[shapes.end_points.ravel()].T)
    _, first = np.unique(group_numbers(label.ravel(), spot), return_index=True)
    spots = np.bincount(label.ravel()[first])
    return np.asarray(((spots[label] == 1) & (label > 0)).all(axis=1))


def _snapped(shapes: Shapes, is_new: BoolArray) -> Shapes:
    """Move each new end that meets nothing to a junction within reach, or else to a street."""
    if not is_new.any():
        return shapes
    flat, points = in_metres(shapes), shapes.points.copy()
    lines, vertices = as_lines(flat), flat.end_points
    tree = shapely.STRtree(lines)
    for own, side in np.argwhere(is_new):
        vertex = vertices[own, side]
        spot = shapely.Point(flat.points[vertex])
        near = np.setdiff1d(tree.query(spot, "dwithin", distance=REACH_M), own)
        gaps = shapely.distance(lines[near], spot)
        # A short stub's free end must not fold back onto the street that it starts from.
        if not len(near) or not TOLERANCE_M < gaps.min() < lines[own].length / 2:
            continue
        others = vertices[near].ravel()
        to_ends = np.linalg.norm(flat.points[others] - flat.points[vertex], axis=1)
        if to_ends.min() <= REACH_M:
            points[vertex] = points[others[to_ends.argmin()]]
        else:
            line = near[gaps.argmin()]
            points[vertex] = _point_along(shapes, flat, line, lines[line].project(spot))
    return Shapes(points, shapes.offsets)


def _point_along(shapes: Shapes, flat: Shapes, line: int, along_m: float) -> FloatArray:
    span = slice(*shapes.offsets[line : line + 2])
    travelled = np.append(0, np.linalg.norm(np.diff(flat.points[span], axis=0), axis=1).cumsum())
    return np.array([np.interp(along_m, travelled, axis) for axis in shapes.points[span].T])


def _noded(
    shapes: Shapes, label: IntArray, loose: BoolArray
) -> tuple[Shapes, IntArray, IntArray, IntArray]:
    """Split streets where an edited one ends on them. Return pieces, lines, nodes and labels."""
    flat, is_loose = in_metres(shapes), np.column_stack([loose, loose])
    node = _junctions(flat, label, is_loose)
    # A junction that still has the id it had, on every street, has not been put on a new street.
    votes = np.bincount(node.ravel())
    _, end = np.unique(node, return_index=True)
    own = label.ravel()[end]
    as_it_was = (own > 0) & (np.bincount(label.ravel())[own] == votes) & (votes > 1)
    free = (np.bincount(node.ravel(), ~is_loose.ravel()) == 0) & ~as_it_was
    vertex = shapes.end_points.ravel()[end[free]]
    found = touches(flat, flat.points[vertex])
    pieces, line = split(shapes, np.zeros(len(shapes.points), bool), found, shapes.points[vertex])
    outer = np.column_stack([np.diff(line, prepend=-1), np.diff(line, append=-1)]) != 0
    label = np.where(outer, label[line], 0)
    return pieces, line, _junctions(in_metres(pieces), label, is_loose[line] | ~outer), label


def _junctions(flat: Shapes, label: IntArray, is_loose: BoolArray) -> IntArray:
    """Tie ends that share an id and are within reach, and loose ends to whatever they touch."""
    points, labels = flat.points[flat.end_points.ravel()], label.ravel()
    order = np.lexsort((*points.T, labels))
    same = np.column_stack([order[:-1], order[1:]])
    same = same[(np.diff(labels[order]) == 0) & (labels[order[1:]] > 0)]
    touching = near_pairs(points)
    touching = touching[is_loose.ravel()[touching].any(axis=1)]
    # A street that was split a few metres from its end has that end's id at both spots.
    meets_other = np.zeros(len(points), dtype=bool)
    meets_other[touching[labels[touching[:, 0]] != labels[touching[:, 1]]]] = True
    gap = np.linalg.norm(points[same[:, 0]] - points[same[:, 1]], axis=1)
    same = same[(gap == 0) | ((gap <= REACH_M) & ~meets_other[same].any(axis=1))]
    return clusters(len(points), np.concatenate([same, touching])).reshape(-1, 2)


def _node_ids(ends: IntArray, label: IntArray, ids: list[str]) -> list[str]:
    """Give each id to the junction where it is most at home, and new numbers to the rest."""
    votes = Counter(zip(ends.ravel().tolist(), label.ravel().tolist(), strict=True))
    # A line that was reversed carries each junction's id at its other end.
    crossed = zip(ends.ravel().tolist(), label[:, ::-1].ravel().tolist(), strict=True)
    votes.update(dict.fromkeys(crossed, 0))
    degree = np.bincount(ends.ravel()).tolist()
    named: dict[int, str] = {}
    taken = {0}
    for node, id_ in sorted(votes, key=lambda vote: (-votes[vote], degree[vote[0]])):
        if node not in named and id_ not in taken:
            named[node] = ids[id_]
            taken.add(id_)
    used = set(ids)
    fresh = (str(-n) for n in range(1, len(degree) + len(ids) + 1) if str(-n) not in used)
    return [named.get(node) or next(fresh) for node in range(len(degree))]


def _speeds(layer: GisLayer, highway: np.ndarray, rules: Rules) -> tuple[FloatArray, BoolArray]:
    """Return each row's (forward, backward) speed, and whether it is assumed."""
    forward, backward = (as_numbers(layer.texts(name)) for name in ("speed_kph", "speed_back_kph"))
    # A street of no length has no speed; on any other, 0 can only be meant as a closure.
    stopped = (np.column_stack([forward, backward]) <= 0).any(axis=1)
    if (wrong := stopped & (as_numbers(layer.texts("length_m")) != 0)).any():
        row = int(wrong.argmax())
        raise Unreadable(
            f'has a speed of 0 or less in row {row + 1} ("{layer.texts("name")[row]}"). '
            "To close a street, delete its row; to close one direction, set oneway."
        )
    stated = [kph if kph > 0 else None for kph in forward.tolist()]
    kph, guessed = np.array([rules.speed(*each) for each in zip(highway, stated, strict=True)]).T
    is_set = np.array(
        [not {name or NO_CLASS, rules.standard(name)}.isdisjoint(rules.speeds) for name in highway]
    )
    back = np.where((backward > 0) & ~is_set, backward, kph)
    way, was_assumed = (_flags(layer, name) for name in ("oneway", "speed_assumed"))
    closed = np.column_stack([np.isin(way, (-1, CLOSED)), way > 0])
    assumed = (guessed > 0) | ((was_assumed == 1) & ~is_set)
    speeds = np.column_stack([kph, back])
    rules.switched_off.update(highway[kph == 0])
    return np.where(closed | (speeds == 0), np.nan, speeds), assumed


def _police_only(layer: GisLayer) -> BoolArray:
    """Return, for each row, whether only the police may drive it forward, and backward."""
    sides = {"forward": (True, False), "backward": (False, True)}
    sides |= dict.fromkeys(("yes", "true", "1"), (True, True))
    sides |= dict.fromkeys(("", "no", "false", "0"), (False, False))
    values = [text.lower() for text in layer.texts("police_only")]
    if strays := set(values) - set(sides):
        raise Unreadable(
            f'has "{min(strays)}" in the column "police_only". Write yes, forward or backward, '
            "or leave it empty."
        )
    return np.array([sides[value] for value in values])


def _flags(layer: GisLayer, column: str) -> IntArray:
    values = layer.texts(column)
    meaning = meanings(Counter(values), from_osm=False)
    if strays := [value for value, code in meaning.items() if code is None]:
        raise Unreadable(f'has "{strays[0]}" in the column "{column}". Write true or false.')
    return np.array([meaning[value] for value in values])
