"""The two steps from a network's arcs to a routing graph's edges: points, and banned turns."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, grouped
from roadblock.network._network import StreetPoint

_LEAST_SECONDS = 1e-5  # of a part: a driver must be able to tell its ends apart

Parts = dict[int, list[int]]  # the edges of each arc that was split, in driving order


class Edges(NamedTuple):
    """Edges in no order."""

    tail: IntArray
    head: IntArray
    seconds: FloatArray
    arc: IntArray

    def take(self, rows: IntArray) -> "Edges":
        """Return a copy of some of the edges."""
        return Edges._make(column.take(rows) for column in self)


def split_at(
    edges: Edges, points: Sequence[StreetPoint], street: IntArray, backward: BoolArray, first: int
) -> tuple[Edges, Parts]:
    """Split edges at sorted points, which become the nodes from `first` on.

    `street` and `backward` are per arc. An edge's time is shared out by length.
    """
    stops: dict[int, list[tuple[int, float]]] = {}
    for node, point in enumerate(points, first):
        stops.setdefault(point.street, []).append((node, point.share))
    if not stops:
        return edges, {}
    rows, parts, count = [], {}, len(edges.arc)
    for edge in np.flatnonzero(np.isin(street[edges.arc], list(stops))).tolist():
        arc = int(edges.arc[edge])
        inner = stops[street[arc]]
        inner = [(node, 1 - share) for node, share in inner[::-1]] if backward[arc] else inner
        parts[arc] = [edge, *range(count, count + len(inner))]
        count += len(inner)
        along = pairwise([(edges.tail[edge], 0.0), *inner, (edges.head[edge], 1.0)])
        for row, ((tail, start), (head, end)) in zip(parts[arc], along, strict=True):
            seconds = max((end - start) * edges.seconds[edge], _LEAST_SECONDS)
            rows.append((row, tail, head, seconds, arc))
    split = Edges._make(np.pad(column, (0, count - len(column))) for column in edges)
    for row, *values in rows:
        for column, value in zip(split, values, strict=True):
            column[row] = value
    return split, parts


def without_turns(
    edges: Edges,
    node: IntArray,
    banned: Sequence[Sequence[int]],
    parts: Parts,
) -> tuple[Edges, IntArray]:
    """Return edges on which no banned run of arcs can be driven, and what each node is.

    A car that has driven the start of such a run is at a copy of the node, which lacks the edge
    that would complete it. This is the automaton of Aho and Corasick, with edges for letters.
    """
    runs = _runs_of_edges(edges, banned, parts)
    # Nobody turns round at a point, or a place in one trip would let another dodge a ban.
    back = {(edges.tail[e], edges.head[e]): e for own in parts.values() for e in own}
    for came, goes in (pair for own in parts.values() for pair in pairwise(own)):
        if (turn := back.get((edges.head[came], edges.tail[came]), goes)) != goes:
            runs.add((came, turn))
    begun = sorted({run[:done] for run in runs for done in range(1, len(run))})
    copies = {run: number for number, run in enumerate(begun, len(node))}

    def leads_to(driven: tuple[int, ...]) -> int:
        """Return the node after some edges, or -1 if they end in a banned run."""
        endings = [driven[start:] for start in range(len(driven))]
        if not runs.isdisjoint(endings):
            return -1
        return next((copies[own] for own in endings if own in copies), int(edges.head[driven[-1]]))

    leaving, ends = grouped(edges.tail, len(node)), edges.head[[run[-1] for run in begun]]
    added = [
        (edge, copies[run], leads_to((*run, edge)))
        for run, at in zip(begun, ends.tolist(), strict=True)
        for edge in leaving.indices[leaving.indptr[at] : leaving.indptr[at + 1]].tolist()
    ]
    like, tails, heads = np.array(added, dtype=np.int64).reshape(-1, 3).T
    count = len(edges.arc)
    result = edges.take(np.append(np.arange(count), like))
    result.tail[count:], result.head[count:] = tails, heads
    for edge in {run[0] for run in runs}:
        result.head[edge] = leads_to((edge,))
    return result.take(np.flatnonzero(result.head >= 0)), np.append(node, ends).astype(np.int32)


def _runs_of_edges(
    edges: Edges, banned: Sequence[Sequence[int]], parts: Parts
) -> set[tuple[int, ...]]:
    named = np.flatnonzero(np.isin(edges.arc, [arc for run in banned for arc in run]))
    of_arc = {int(edges.arc[edge]): [edge] for edge in named.tolist()} | parts
    runs = set()
    for run in banned:
        if all(arc in of_arc for arc in run):
            own = [of_arc[arc] for arc in run]
            if len(own) > 1:  # the turn is banned wherever on its streets a drive starts or ends
                own[0], own[-1] = own[0][-1:], own[-1][:1]
            runs.add(tuple(edge for part in own for edge in part))
    return runs
