"""Trips once they are on the streets."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network import Network, line_along
from roadblock.trips._recording import Recording, Trip
from roadblock.trips._streets import Streets


@dataclass(frozen=True, eq=False)
class Path:
    """The edges that a trip drove, and where on them each of its fixes was."""

    number: int  # into the recording's trips
    trip: Trip  # with the fixes that were matched
    edges: IntArray  # of the matcher's graph; it starts on the first and ends on the last
    spans: FloatArray  # per edge: the shares of it from and to which he drove; less if he turned
    place: IntArray  # per fix: into `edges`
    share: FloatArray  # per fix: of the way along that edge

    @cached_property
    def position(self) -> FloatArray:
        """Each fix as a count of spans from the start of the first. It never falls."""
        along = self.along(self.place, self.share.astype(float)).clip(0, 1)
        return np.maximum.accumulate(self.place + along)

    def along(self, place: IntArray | int, share: FloatArray | float) -> FloatArray:
        """Return shares of edges as shares of their spans: outside 0 to 1, he did not get there."""
        start, end = self.spans[place].T
        return np.asarray((share - start) / np.maximum(end - start, 1e-9))

    def total(self, per_edge: FloatArray, positions: FloatArray) -> FloatArray:
        """Return a graph's metres, seconds or the like from the first fix to some positions."""
        sums = np.append(0, np.cumsum(per_edge[self.edges] * np.diff(self.spans)[:, 0].clip(min=0)))
        ends = np.arange(len(sums))
        return np.asarray(
            np.interp(positions, ends, sums) - np.interp(self.position[0], ends, sums)
        )

    @property
    def timed(self) -> IntArray:
        """The fixes that have a time."""
        return np.flatnonzero(np.isfinite(self.trip.seconds))


@dataclass(frozen=True, eq=False)
class MatchedTrips:
    """A recording's paths. Its `left_out` names every trip that has none."""

    recording: Recording
    network: Network
    streets: Streets
    paths: list[Path]

    @property
    def count(self) -> int:
        """The number of trips in the file."""
        return len(self.paths) + len(self.recording.left_out)

    def seconds(self, path: Path, positions: FloatArray) -> FloatArray:
        """Return when a trip was at some positions, since it set off.

        Between fixes with times, and where there are none, the network's own times stand in.
        """
        modelled, timed = self.streets.graph.seconds, path.timed
        wanted, known = (path.total(modelled, own) for own in (positions, path.position[timed]))
        if len(timed) < 2:
            return wanted
        lag = path.trip.seconds[timed] - path.trip.seconds[timed[0]] - (known - known[0])
        return np.asarray(wanted + np.interp(wanted, known, lag))

    def line(self, path: Path, end: float) -> FloatArray:
        """Return the (lon, lat) points of a path as far as a position."""
        graph, parts = self.streets.graph, []
        for place, edge in enumerate(path.edges[: max(math.ceil(end), 1)].tolist()):
            span = np.interp([path.position[0] - place, end - place], [0, 1], path.spans[place])
            along = 1 - span if graph.backward[edge] else span
            parts.append(line_along(self.network, graph.street[edge], *along))
        return np.vstack([parts[0][:1], *(part[1:] for part in parts)])
