"""The network: a directed multigraph held in arrays."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadblock.common import BoolArray, FloatArray, IntArray

MIN_SECONDS = 0.01
NO_CLASS = "unknown"  # what a scenario calls the class of a street that has none


class StreetPoint(NamedTuple):
    """A point along a street."""

    street: int
    share: float  # of the way along its shape, as drawn


class Flag:
    """The bits that say what a straight piece of a street is."""

    TUNNEL = 1
    BRIDGE = 2
    PART_TIME = 4  # read as open, though it is at times closed, or may be
    ROUNDABOUT = 8


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where the nodes and streets lie, in WGS 84 degrees."""

    lon: FloatArray  # per node
    lat: FloatArray
    points: FloatArray  # (lon, lat) rows: the shapes of all streets, end to end
    offsets: IntArray  # street s is points[offsets[s]:offsets[s + 1]], two points or more
    flags: NDArray[np.uint8] | None = None  # of the straight piece that starts at each point
    lanes: NDArray[np.uint8] | None = None  # of the same, both ways together; 0 if unknown
    limit_kph: NDArray[np.uint8] | None = None  # as signed, the higher of its two; 0 if unknown
    # The way, row or edge of the data that it is of, from 1; negative if that runs the other way.
    feature: NDArray[np.int32] | None = None

    def node_points(self, nodes: IntArray | slice = slice(None)) -> FloatArray:
        """Return the (lon, lat) of some nodes, or of all."""
        return np.column_stack([self.lon[nodes], self.lat[nodes]])


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, the streets between them, and one arc for each direction a street may be driven.

    Nodes, streets and arcs are numbered from 0, in an order that the input alone decides.
    """

    node_ids: NDArray[Any]  # as the input names them: int64, or numpy str

    # Per arc.
    tail: IntArray
    head: IntArray
    key: IntArray  # tells parallel arcs apart: (tail, head, key) is unique
    seconds: FloatArray  # finite, and at least MIN_SECONDS
    street: IntArray  # a street has one arc or two
    backward: BoolArray  # the arc runs from the end of its street's shape to the start

    # Per street.
    length_m: FloatArray  # 0 where the network is not a map
    name: IntArray  # into `names`
    highway: IntArray  # into `highways`
    speed_assumed: BoolArray

    names: list[str]  # names[0] is "", for a street with none
    highways: list[str]  # road classes; highways[0] is "", for an unknown one
    geometry: Geometry | None  # None where the network is not a map

    # Per arc, from an edge list's own columns; NaN where a row gives none.
    efficiency: FloatArray | None = None
    cost: FloatArray | None = None

    police_only: BoolArray | None = None  # per arc; None if every arc is open to all

    # Runs of arcs that may not be driven one after another; None if the data has no such rules.
    banned_turns: list[list[int]] | None = None
    banned_for_police: list[list[int]] | None = None

    feature_ids: NDArray[Any] | None = None  # the data's own id of each way, row or edge
    # Each set of tags that has a condition, with the features that have it.
    timed_tags: list[tuple[dict[str, str], list[int]]] | None = None

    standard_classes: dict[str, str] = field(default_factory=dict)  # OpenStreetMap's for others
    unused_km: dict[str, float] = field(default_factory=dict)  # the classes of a layer left out
    towns: list[tuple[str, str, float, float]] | None = None  # kind, name, lon, lat; of a download
    box: list[float] | None = None  # west, south, east, north, that an extract says it was cut to
    exits: IntArray | None = None  # nodes where a road was cut at the edge, if the reader knows
    digest: str = ""  # SHA-256 that identifies the input and the settings it was read with
    credit: str = ""  # whose data this is, for the map
    notes: list[str] = field(default_factory=list)  # what was read, dropped and assumed
    warnings: list[str] = field(default_factory=list)  # what a planner must know of the data
    matched: list[str] = field(default_factory=list)  # what a geocoder took the area for

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def street_count(self) -> int:
        return len(self.length_m)

    @cached_property
    def street_arc(self) -> IntArray:
        """The first arc of each street."""
        first = np.empty(self.street_count, dtype=np.int64)
        first[self.street[::-1]] = np.arange(self.arc_count)[::-1]
        return first

    @cached_property
    def classes(self) -> list[str]:
        """`highways` as OpenStreetMap calls them, where that is known."""
        return [self.standard_classes.get(name, name) for name in self.highways]

    @cached_property
    def is_one_way(self) -> BoolArray:
        """Which streets an ordinary car may drive in just one direction."""
        public = None if self.police_only is None else ~self.police_only
        return np.asarray(np.bincount(self.street, public, self.street_count) == 1)

    @cached_property
    def is_police_only(self) -> BoolArray:
        """Which streets no ordinary car may drive."""
        closed = np.full(self.street_count, self.police_only is not None)
        if self.police_only is not None:
            closed[self.street[~self.police_only]] = False
        return closed

    def is_class(self, *classes: str) -> BoolArray:
        """Say which streets are of one of OpenStreetMap's classes."""
        return np.isin(self.classes, classes)[self.highway]

    def has_flag(self, flag: int) -> BoolArray:
        """Say which streets have a `Flag` anywhere along them."""
        if self.geometry is None or self.geometry.flags is None:
            return np.zeros(self.street_count, dtype=bool)
        return np.logical_or.reduceat(self.geometry.flags & flag > 0, self.geometry.offsets[:-1])

    def node_id(self, node: int) -> int | str:
        """Return a node's id as a plain Python value."""
        value: int | str = self.node_ids[node].item()
        return value

    def arc_id(self, arc: int) -> tuple[int | str, int | str, int]:
        """Return the `[from, to, key]` by which outputs name an arc."""
        return self.node_id(self.tail[arc]), self.node_id(self.head[arc]), int(self.key[arc])

    def shape(self, arc: int) -> FloatArray:
        """Return an arc's (lon, lat) points in driving order."""
        assert self.geometry is not None
        start, end = self.geometry.offsets[self.street[arc] : self.street[arc] + 2]
        points = self.geometry.points[start:end]
        return points[::-1] if self.backward[arc] else points
