"""Where a car stood, though its fixes drift."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray
from roadblock.network import projected
from roadblock.trips._recording import Trip

_DRIFT_M = 60.0
_CORE_M = (15.0, 30.0)  # he has left once no later fix is this near, by how much they scatter
IDLING_S = 30.0


def with_stops_settled(trip: Trip) -> Trip:
    """Return a trip in which each stop is two fixes on one spot: his coming, and his going."""
    if len(trip.points) < 3:
        return trip
    flat, points = projected(trip.points, trip.points[0]), trip.points.copy()
    kept = np.ones(len(flat), dtype=bool)
    for start, end in _huddles(flat):
        if not trip.seconds[end - 1] - trip.seconds[start] > IDLING_S:
            continue
        away = np.hypot(*(flat[start:end] - np.median(flat[start:end], axis=0)).T)
        core = start + np.flatnonzero(away <= np.clip(2.5 * np.median(away), *_CORE_M))
        if len(core) and trip.seconds[core[-1]] - trip.seconds[core[0]] > IDLING_S:
            first = start if start == 0 and core[0] < 3 else core[0]  # the first fixes may be stray
            points[[first, core[-1]]] = points[start + away.argmin()]
            kept[first + 1 : core[-1]] = False
    return replace(trip, points=points).at(np.flatnonzero(kept))


def _huddles(flat: FloatArray) -> Iterator[tuple[int, int]]:
    """Yield the runs of fixes that keep near their own mean. One stray fix does not end a run."""
    points, start = flat.tolist(), 0
    mean = points[0]
    for index, point in enumerate(points):
        if math.dist(point, mean) <= _DRIFT_M:
            count = index - start + 1
            mean = [old + (new - old) / count for old, new in zip(mean, point, strict=True)]
        elif index + 1 == len(points) or math.dist(points[index + 1], mean) > _DRIFT_M:
            yield start, index
            start, mean = index, point
    yield start, len(points)
