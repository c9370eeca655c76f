"""Streets cut into segments that each have one post, and the arcs over those segments."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, members, row_starts
from roadblock.network._access import reversible_arcs
from roadblock.network._network import Network, StreetPoint
from roadblock.network._routing import RoutingGraph

ONE_POST_M = 100.0  # given posts that are nearer than this on one segment are one
UNMOVED_M = 1.0


@dataclass(frozen=True, eq=False)
class Segments:
    """Most streets are one segment, with a post at the middle. Shares are along a street's shape.

    A street's first segment has the street's own number; the others follow the last street.
    """

    street: IntArray
    start: FloatArray
    end: FloatArray
    post: FloatArray
    altered: dict[int, list[int]]  # the segments, in order, of each street that is not like most

    @classmethod
    def of(
        cls, network: Network, cuts: Iterable[StreetPoint], posts: Sequence[StreetPoint]
    ) -> "Segments":
        """Cut streets at `cuts`, and half-way between `posts`, of which the earlier count first."""
        bounds: dict[int, set[float]] = {}
        given: dict[int, list[float]] = {}
        for street, share in cuts:
            bounds.setdefault(street, set()).add(share)
        for street, share in posts:
            given.setdefault(street, []).append(share)
        count, altered = network.street_count, {}
        rows: dict[int, tuple[float, ...]] = {}
        for street in sorted(bounds | given):
            metres = max(float(network.length_m[street]), UNMOVED_M)
            own = _parts(sorted({0.0, 1.0, *bounds.get(street, ())}), given.get(street, []), metres)
            if own != [(0, 1, 0.5)]:
                altered[street] = [street, *range(count, count + len(own) - 1)]
                count += len(own) - 1
                rows |= {i: (street, *part) for i, part in zip(altered[street], own, strict=True)}
        table = np.arange(count), np.zeros(count), np.ones(count), np.full(count, 0.5)
        for column, values in zip(table, zip(*rows.values(), strict=True), strict=False):
            column[list(rows)] = values
        return cls(*table, altered)

    def __len__(self) -> int:
        return len(self.street)

    def at(self, point: StreetPoint) -> int:
        """Return the segment that a point is on."""
        own = self.altered.get(point.street, [point.street])
        return next((segment for segment in own if point.share < self.end[segment]), own[-1])

    def __eq__(self, other: object) -> bool:
        """Say whether the streets of one network are cut and posted alike."""
        if not isinstance(other, Segments):
            return NotImplemented
        return self.altered == other.altered and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in ("end", "post")
        )

    @cached_property
    def others(self) -> IntArray:
        """Every segment of the altered streets."""
        return np.array([each for own in self.altered.values() for each in own], dtype=np.int64)


def _parts(bounds: list[float], posts: list[float], metres: float) -> list[tuple[float, ...]]:
    """Return the start, end and post of each segment of one street."""
    parts: list[tuple[float, ...]] = []
    for start, end in pairwise(bounds):
        kept: list[float] = []
        for share in posts:
            is_apart = all(abs(share - other) * metres >= ONE_POST_M for other in kept)
            if is_apart and (start <= share < end or share == end == 1):
                kept.append(share)
        if len(kept) < 2 and all(abs(s - (start + end) / 2) * metres <= UNMOVED_M for s in kept):
            kept = [(start + end) / 2]
        kept.sort()
        between = [start, *((one + other) / 2 for one, other in pairwise(kept)), end]
        parts += zip(between, between[1:], kept, strict=False)
    return parts


@dataclass(frozen=True, eq=False)
class Passes:
    """The segments along each edge of a graph, in order: `indptr[edge] : indptr[edge + 1]`."""

    indptr: IntArray
    edge: IntArray
    arc: IntArray  # into `DrivableArcs`
    seconds: FloatArray  # from the start of the edge to the post; infinite if it is off the edge


@dataclass(frozen=True, eq=False)
class DrivableArcs:
    """Each direction in which a segment can be driven: what a roadblock closes.

    The network's arcs come first, then those against one-way streets if any evader would drive
    them, each over its street's first segment. The arcs over further segments come last.
    """

    segments: Segments
    segment: IntArray
    backward: BoolArray  # against the street's shape
    legal: IntArray  # the network's arc: the same one, or the one that it goes against
    head: IntArray  # the node that it leads into; -1 if another segment comes first
    is_wrong_way: BoolArray
    further: IntArray  # (forward, backward) arcs of each segment that is not its street's first

    @classmethod
    def of(cls, network: Network, segments: Segments, *, against_one_way: bool) -> "DrivableArcs":
        """Return the arcs of a network, with those against its one-way streets if asked."""
        back = reversible_arcs(network) if against_one_way else np.empty(0, dtype=np.int32)
        legal = np.append(np.arange(network.arc_count, dtype=np.int32), back)
        street = network.street[legal]
        added = [
            (arc, segment)
            for arc in np.flatnonzero(np.isin(street, list(segments.altered))).tolist()
            for segment in segments.altered[street[arc]][1:]
        ]
        like, segment = np.array(added, dtype=np.int64).reshape(-1, 2).T
        is_wrong_way = np.append(np.arange(len(legal)), like) >= network.arc_count
        legal, segment = np.append(legal, legal[like]), np.append(street, segment)
        backward = network.backward[legal] ^ is_wrong_way
        head = np.append(network.head, network.tail[back])
        head = np.append(head, head[like])
        cut = np.flatnonzero(np.isin(segment, segments.others))
        is_last = np.where(
            backward[cut], segments.start[segment[cut]] == 0, segments.end[segment[cut]] == 1
        )
        head[cut[~is_last]] = -1
        further = np.full((len(segments) - network.street_count, 2), -1)
        own = np.arange(len(street), len(legal))
        further[segment[own] - network.street_count, backward[own].astype(int)] = own
        return cls(segments, segment, backward, legal, head, is_wrong_way, further)

    def __len__(self) -> int:
        return len(self.segment)

    def over(self, whole: IntArray, segment: IntArray) -> IntArray:
        """Return the arc over each segment, in the direction of an arc over its street's first."""
        row = segment - (len(self.segments) - len(self.further))
        arcs = whole.copy()
        arcs[row >= 0] = self.further[row[row >= 0], self.backward[whole[row >= 0]].astype(int)]
        return arcs

    def passes(self, graph: RoutingGraph, *, at_junction: bool) -> Passes:
        """Return where a graph's edges pass posts, which stand `at_junction` or on the streets."""
        segments, count = self.segments, len(graph.arc)
        streets = [*segments.altered, *(point.street for point in graph.points)]
        special, rows = np.flatnonzero(np.isin(graph.street, streets)), []
        for edge, begins, ends in zip(special.tolist(), *graph.spans(special), strict=True):
            own = segments.altered.get(graph.street[edge], [graph.street[edge]])
            for segment in own[::-1] if graph.backward[edge] else own:
                low, high = sorted((begins, ends))
                if segments.start[segment] < high and segments.end[segment] > low:
                    share = (segments.post[segment] - begins) / (ends - begins)
                    rows.append((edge, segment, share if 0 <= share <= 1 else np.inf))
        table = np.array(rows).reshape(-1, 3)
        edge_of, segment_of = table[:, :2].astype(np.int64).T
        is_plain = np.ones(count, dtype=bool)
        is_plain[special] = False
        indptr = row_starts(np.append(np.flatnonzero(is_plain), edge_of), count)
        edges, at = np.repeat(np.arange(count), np.diff(indptr)), members(indptr, special)[1]
        arc, shares = graph.arc[edges], np.full(len(edges), 1.0 if at_junction else 0.5)
        arc[at] = self.over(graph.arc[edge_of], segment_of)
        shares[at] = 1.0 if at_junction else table[:, 2]
        return Passes(indptr, edges, arc, shares * graph.seconds[edges])
