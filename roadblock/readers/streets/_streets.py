"""The table of streets that every reader fills, and the network made from it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadblock._arrays import group_numbers, ranks
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network import MIN_SECONDS, Geometry, Network, Shapes
from roadblock.readers.streets._size import check_size

ENCODING_SETTING = 'network.encoding = "{}"'
OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"


@dataclass
class Remarks:
    """What a reader has to say of its input."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    credit: str = ""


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
        )


def network_from_streets(streets: Streets, remarks: Remarks) -> Network:
    """Number the nodes and arcs. Each street is drawn in the direction of its first arc."""
    streets = streets.take(np.arange(len(streets)), np.isnan(streets.seconds[:, 0]))
    used, ends = np.unique(streets.ends, return_inverse=True)
    ends = ends.reshape(-1, 2)
    street, side = np.nonzero(~np.isnan(streets.seconds))
    check_size(nodes=len(used), arcs=len(street))
    tail, head = ends[street, side], ends[street, 1 - side]
    key = None if streets.keys is None else streets.keys[street, side]
    names, name = interned(streets.name)
    highways, highway = interned(streets.highway)
    exits = None if streets.is_exit is None else np.flatnonzero(streets.is_exit[used])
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
        geometry=None if streets.shapes is None else _geometry(streets.shapes, ends, len(used)),
        exits=exits if exits is not None and len(exits) else None,
        credit=remarks.credit,
        notes=remarks.notes,
        warnings=remarks.warnings,
    )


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


def _geometry(shapes: Shapes, ends: IntArray, node_count: int) -> Geometry:
    position = np.empty((node_count, 2))
    position[ends] = shapes.points[shapes.end_points]
    # Ends that missed one another by a little now meet exactly.
    points = shapes.points.copy()
    points[shapes.end_points] = position[ends]
    return Geometry(position[:, 0].copy(), position[:, 1].copy(), points, shapes.offsets)
