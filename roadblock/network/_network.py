"""The network: a directed multigraph held in arrays."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadblock._types import BoolArray, FloatArray, IntArray

MIN_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where the nodes and streets lie, in WGS 84 degrees."""

    lon: FloatArray  # per node
    lat: FloatArray
    points: FloatArray  # (lon, lat) rows: the shapes of all streets, end to end
    offsets: IntArray  # street s is points[offsets[s]:offsets[s + 1]], two points or more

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
