"""Make one street of what was drawn twice, or drawn in several pieces."""

from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, IntArray, group_numbers, offsets_from_counts, ranks
from roadblock.network import Shapes
from roadblock.readers.streets._streets import Streets


def fold_duplicates(streets: Streets) -> Streets:
    """Fold streets that share their ends and shape, or a roadblock on one would miss the other."""
    assert streets.shapes is not None
    start, end = streets.ends.T
    flipped = np.where(start == end, streets.shapes.descending(), start > end)
    group = group_numbers(*np.sort(streets.ends).T, streets.shapes.fingerprints())
    kept = np.flatnonzero(ranks(group) == 0)

    def fastest(seconds: FloatArray) -> FloatArray:
        least = np.full((len(kept), 2), np.nan)
        np.fmin.at(least, group, np.where(flipped[:, None], seconds[:, ::-1], seconds))
        return np.where(flipped[:, None], least[group, ::-1], least[group])

    seconds, police_only = fastest(streets.seconds), streets.police_only
    if police_only is not None:
        public = fastest(np.where(police_only, np.nan, streets.seconds))
        police_only = np.isnan(public) & ~np.isnan(seconds)
        seconds = np.where(police_only, seconds, public)
    return replace(streets, seconds=seconds, police_only=police_only).take(kept)


def merge_pieces(streets: Streets) -> Streets:
    """Join pieces that meet in twos, unless the name, class or access changes there.

    The ends of piece `p` are numbered `2 * p` and `2 * p + 1`, so `end ^ 1` is the other one.
    """
    mate = _mates(streets)
    last, steps = _walk(mate)
    if (ring := np.flatnonzero(mate[last ^ 1] >= 0)).size:
        mate = _opened(mate, ring)
        last, steps = _walk(mate)
    # Every chain was walked from both ends; keep one walk.
    entered = np.flatnonzero(last < last[np.arange(len(last)) ^ 1])
    entered = entered[np.lexsort((-steps[entered], last[entered]))]
    pieces = streets.take(entered // 2, entered % 2 == 1)
    return _joined(pieces, np.flatnonzero(np.diff(last[entered], prepend=-1)))


def _mates(streets: Streets) -> IntArray:
    """Return the end that carries on from each end, or -1."""
    node = streets.ends.ravel()
    passing = np.bincount(node, minlength=len(streets.node_ids)) == 2
    if streets.is_exit is not None:
        passing &= ~streets.is_exit
    assert streets.shapes is not None
    # A line that ran on across 180 degrees would be drawn right round the world.
    passing[node[abs(streets.shapes.points[streets.shapes.end_points.ravel(), 0]) == 180]] = False
    ends = np.flatnonzero(passing[node])
    a, b = ends[np.argsort(node[ends], kind="stable")].reshape(-1, 2).T
    closed = 2 * np.isnan(streets.seconds).ravel()  # to a driver who enters at this end
    if streets.police_only is not None:
        closed += streets.police_only.ravel()
    alike = (
        (streets.name[a // 2] == streets.name[b // 2])
        & (streets.highway[a // 2] == streets.highway[b // 2])
        & (closed[a] == closed[b ^ 1])
        & (closed[b] == closed[a ^ 1])
    )
    mate = np.full(len(node), -1)
    mate[a[alike]], mate[b[alike]] = b[alike], a[alike]
    return mate


def _walk(mate: IntArray) -> tuple[IntArray, IntArray]:
    """From each end, return where the chain's last piece is entered, and how far off it is."""
    here = np.arange(len(mate))
    onward = mate[here ^ 1]
    last = np.where(onward < 0, here, onward)
    steps = (onward >= 0).astype(np.int64)
    for _ in range(len(mate).bit_length()):  # each round doubles the reach
        steps, last = steps + steps[last], last[last]
    return last, steps


def _opened(mate: IntArray, ring: IntArray) -> IntArray:
    """Give each closed ring one junction, at its lowest end."""
    here = np.arange(len(mate))
    onward = np.where(mate[here ^ 1] < 0, here, mate[here ^ 1])
    lowest = here // 2
    for _ in range(len(mate).bit_length()):
        lowest, onward = np.minimum(lowest, lowest[onward]), onward[onward]
    cut = 2 * np.unique(lowest[ring])
    opened = mate.copy()
    opened[cut] = opened[mate[cut]] = -1
    return opened


def _joined(pieces: Streets, first: IntArray) -> Streets:
    """Join each run of pieces, which starts at `first` and is drawn head to tail."""
    assert pieces.shapes is not None

    def total(values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, first)

    final = np.append(first[1:], len(pieces)) - 1
    repeated = np.delete(pieces.shapes.offsets[:-1], first)
    counts = np.add.reduceat(pieces.shapes.counts - 1, first) + 1
    length_m = total(pieces.length_m)
    return replace(
        pieces,
        ends=np.column_stack([pieces.ends[first, 0], pieces.ends[final, 1]]),
        seconds=total(pieces.seconds),
        length_m=length_m,
        name=pieces.name[first],
        highway=pieces.highway[first],
        police_only=None if pieces.police_only is None else pieces.police_only[first],
        speed_assumed=total(pieces.length_m * pieces.speed_assumed) > length_m / 2,
        shapes=Shapes(np.delete(pieces.shapes.points, repeated, 0), offsets_from_counts(counts)),
    )
