"""The table of streets that every reader fills, and the network made from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadblock.common import BoolArray, FloatArray, IntArray, group_numbers, ranks
from roadblock.network import MIN_SECONDS, Geometry, Network, Shapes
from roadblock.readers.streets._size import check_size

ENCODING_SETTING = 'network.encoding = "{}"'
TimedTags = tuple[tuple[str, str], ...]
"""The tags of a road that has a conditional one; empty for any other road."""

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"


@dataclass
class Remarks:
    """What a reader has to say of its input."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    credit: str = ""
    unused_km: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Marks:
    """What is known of straight pieces, kept by position so that it outlasts joining and turning.

    A street is not split at a tunnel's mouth: that would change the arcs that saved plans name.
    """

    keys: dict[str, IntArray]  # by the field of `Geometry`: those of the marked pieces, sorted
    values: dict[str, NDArray[Any]]

    @classmethod
    def of(cls, shapes: Shapes, **fields: ArrayLike) -> "Marks":
        """Take those fields, each for every line or else for every point."""
        marks, keys = cls({}, {}), shapes.segment_keys()
        for name, given in fields.items():
            values = np.asarray(given)
            values = np.repeat(values, shapes.counts) if len(values) == len(shapes) else values
            if len(marked := np.flatnonzero((values != 0) & (keys != 0))):
                marked = marked[np.argsort(keys[marked], kind="stable")]
                marks.keys[name] = keys[marked]
                marks.values[name] = _typed(name, values, shapes)[marked]
        return marks

    def on(self, shapes: Shapes) -> dict[str, NDArray[Any]]:
        """Return each field for the piece that starts at each point of other lines."""
        keys, found = shapes.segment_keys(), {}
        order = np.argsort(keys)  # sorted keys are found several times faster
        for name, marked in self.keys.items():
            at = np.empty_like(order)
            at[order] = np.searchsorted(marked, keys[order]).clip(max=len(marked) - 1)
            values = np.where(marked[at] == keys, self.values[name][at], 0)
            found[name] = _typed(name, values, shapes)
        return found


def _typed(name: str, values: IntArray, shapes: Shapes) -> NDArray[Any]:
    """A feature's sign goes with the direction of its piece, so it outlasts turning too."""
    if name == "feature":
        return (values * shapes.piece_signs()).astype(np.int32)
    return values.astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Streets:
    """One row a street. In arrays of two columns, the first is along the shape as drawn."""

    node_ids: NDArray[Any]  # may hold nodes that no street uses
    ends: IntArray  # (start, end) rows, into `node_ids`
    seconds: FloatArray  # (forward, backward) rows; NaN for a direction that is closed
    length_m: FloatArray
    name: NDArray[np.object_]
    highway: NDArray[np.object_]
    speed_assumed: BoolArray
    shapes: Shapes | None
    keys: IntArray | None = None  # (forward, backward) rows, where the input names its arcs
    is_exit: BoolArray | None = None  # per node
    police_only: BoolArray | None = None  # (forward, backward) rows
    marks: Marks | None = None
    feature_ids: NDArray[Any] | None = None  # this and the next are per feature of `marks`
    timed: Sequence[TimedTags] = ()
    with_turns: Callable[[Network], Network] = lambda network: network  # bans what the data does

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, rows: IntArray, flip: BoolArray | bool = False) -> "Streets":
        """Return some of the streets, drawn the other way where `flip` is set."""

        def turned(pairs: NDArray[Any]) -> NDArray[Any]:
            return np.where(np.reshape(flip, (-1, 1)), pairs[rows, ::-1], pairs[rows])

        return replace(
            self,
            ends=turned(self.ends),
            seconds=turned(self.seconds),
            length_m=self.length_m[rows],
            name=self.name[rows],
            highway=self.highway[rows],
            speed_assumed=self.speed_assumed[rows],
            shapes=None if self.shapes is None else self.shapes.take(rows, flip),
            keys=None if self.keys is None else turned(self.keys),
            police_only=None if self.police_only is None else turned(self.police_only),
        )


def network_from_streets(streets: Streets, remarks: Remarks) -> Network:
    """Number the nodes and arcs. Each street is drawn in the direction of its first arc."""
    flip = np.isnan(streets.seconds[:, 0])
    if streets.police_only is not None:  # a one-way street is drawn the way that all may drive it
        flip |= (
            streets.police_only[:, 0] & ~streets.police_only[:, 1] & (streets.seconds[:, 1] >= 0)
        )
    streets = streets.take(np.arange(len(streets)), flip)
    used, ends = np.unique(streets.ends, return_inverse=True)
    ends = ends.reshape(-1, 2)
    street, side = np.nonzero(~np.isnan(streets.seconds))
    check_size(nodes=len(used), arcs=len(street))
    tail, head = ends[street, side], ends[street, 1 - side]
    key = None if streets.keys is None else streets.keys[street, side]
    names, name = interned(streets.name)
    highways, highway = interned(streets.highway)
    exits = None if streets.is_exit is None else np.flatnonzero(streets.is_exit[used])
    police_only = None if streets.police_only is None else streets.police_only[street, side]
    return Network(
        node_ids=streets.node_ids[used],
        tail=tail,
        head=head,
        key=arc_keys(tail, head, key),
        seconds=np.maximum(streets.seconds[street, side], MIN_SECONDS),
        street=street,
        backward=side == 1,
        length_m=streets.length_m,
        name=name,
        highway=highway,
        speed_assumed=streets.speed_assumed,
        names=names,
        highways=highways,
        geometry=_geometry(streets, ends, len(used)),
        police_only=police_only if police_only is not None and police_only.any() else None,
        feature_ids=streets.feature_ids,
        timed_tags=_grouped(streets.timed) if streets.shapes else None,
        unused_km=remarks.unused_km,
        exits=exits if exits is not None and len(exits) else None,
        credit=remarks.credit,
        notes=remarks.notes,
        warnings=remarks.warnings,
    )


def _grouped(timed: Sequence[TimedTags]) -> list[tuple[dict[str, str], list[int]]] | None:
    features: dict[TimedTags, list[int]] = {}
    for feature, tags in enumerate(timed):
        if tags:
            features.setdefault(tags, []).append(feature)
    return [(dict(tags), own) for tags, own in features.items()] or None


def arc_keys(tail: IntArray, head: IntArray, stated: IntArray | None = None) -> IntArray:
    """Return the input's own keys where they tell parallel arcs apart, else count from 0."""
    pair = group_numbers(tail, head)
    if stated is None:
        return ranks(pair)
    clash = (stated < 0) | (ranks(group_numbers(pair, stated)) > 0)
    return np.where(np.isin(pair, pair[clash]), ranks(pair), stated)


def opposite_arcs(group: IntArray, side: BoolArray, by: FloatArray | None = None) -> IntArray:
    """Pair each group's arcs on one side with those on the other. Unpaired arcs get -1."""
    couple = group_numbers(group, ranks(2 * group + side, by))
    members = np.full((len(group), 2), -1)
    members[couple, side.astype(int)] = np.arange(len(group))
    return members[couple, 1 - side.astype(int)]


def interned(texts: Any) -> tuple[list[str], IntArray]:
    """Return the distinct texts, with "" first, and the place of each text among them."""
    numbers = {"": 0}
    index = np.fromiter((numbers.setdefault(text, len(numbers)) for text in texts), np.int64)
    return list(numbers), index


def typed_ids(ids: list[str]) -> NDArray[Any]:
    """Return ids as integers if every one of them is written as one, else as text."""
    try:
        numbers = [int(text) for text in ids]
        if all(str(number) == text for number, text in zip(numbers, ids, strict=True)):
            return np.array(numbers, dtype=np.int64)
    except (ValueError, OverflowError):
        pass
    return np.array(ids, dtype=str)


def _geometry(streets: Streets, ends: IntArray, node_count: int) -> Geometry | None:
    shapes = streets.shapes
    if shapes is None:
        return None
    position, drawn = np.empty((node_count, 2)), shapes.points[shapes.end_points]
    position[ends] = drawn
    # Ends that missed one another by a little now meet exactly, on their own side of 180 degrees.
    points = shapes.points.copy()
    points[shapes.end_points] = np.where(abs(position[ends] - drawn) > 180, drawn, position[ends])
    marks = {} if streets.marks is None else streets.marks.on(shapes)
    return Geometry(position[:, 0].copy(), position[:, 1].copy(), points, shapes.offsets, **marks)
