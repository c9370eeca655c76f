"""From a logger's fixes to those that are worth matching."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from roadblock.common import IntArray
from roadblock.network import great_circle_m, projected
from roadblock.positions import FASTEST_M_S, Log, is_jump
from roadblock.trips._recording import Trip
from roadblock.trips._stops import IDLING_S, with_stops_settled

LONGEST_STEP_M = 3000.0
_APART_M = 25.0  # nearer fixes say more of the noise than of the route
_SHORTEST_M = 100.0
_JOINED_M = 200.0  # parts of a recording that have no times are one drive if they are this near
_SILENCE_S, _UNMOVED_M = 180.0, 300.0
_PARKED_S, _UNSEEN_M = 600.0, 1000.0  # a receiver that was off needs a while to find itself
_OFF_S = 3600.0


def drives_of(log: Log, part_ends: IntArray | None = None) -> Iterator[Trip]:
    """Yield a log as one trip, or as several if its parts do not join up.

    `part_ends` are the rows of the file before which the recording was broken off.
    """
    whole = Trip(log.name, log.points, log.seconds, log.offset_s)
    part = np.searchsorted([] if part_ends is None else part_ends, log.rows, "right")
    last = np.flatnonzero(np.diff(part))
    metres, taken = great_circle_m(log.points[last], log.points[last + 1]), np.diff(log.seconds)
    is_driven = (taken[last] <= _SILENCE_S) & (metres <= LONGEST_STEP_M)
    is_driven &= ~is_jump(log.points, log.seconds, last, last + 1)
    starts = last[~is_driven & (metres > _JOINED_M)] + 1
    yield from _numbered(whole, [whole.at(slice(*ends)) for ends in pairwise([0, *starts, None])])


def split_where_parked(log: Trip) -> Iterator[Trip]:
    """Yield the trips of a car's log: a new one starts after each long stop."""
    settled = with_stops_settled(log)
    moved = great_circle_m(settled.points[:-1], settled.points[1:])
    waited = np.diff(settled.seconds)
    starts = 1 + np.flatnonzero(((waited >= _PARKED_S) & (moved < _UNSEEN_M)) | (waited >= _OFF_S))
    parts = [settled.at(slice(*ends)) for ends in pairwise([0, *starts, len(settled.points)])]
    yield from _numbered(log, [part for part in parts if not stands_still(part)] or [log])


def _numbered(log: Trip, parts: list[Trip]) -> Iterator[Trip]:
    for number, part in enumerate(parts, 1):
        yield replace(part, name=f"{log.name} ({number})") if len(parts) > 1 else part


def cleaned(trip: Trip) -> Trip | str:
    """Return a trip with fewer fixes, from when it sets off; or the reason to drop it."""
    step = np.arange(max(len(trip.points) - 1, 0))
    has_jump = is_jump(trip.points, trip.seconds, step, step + 1).any()
    if stands_still(trip := with_stops_settled(trip)):
        return "standing_still"
    taken = np.fmax.reduce(trip.seconds) - np.fmin.reduce(trip.seconds)
    furthest = great_circle_m(trip.points, trip.points[0]).max()
    if has_jump or furthest > FASTEST_M_S * taken > 0:
        return "jump"
    if np.isfinite(trip.seconds).all():  # a wait at either end is no part of the trip
        first, last = np.flatnonzero(np.diff(trip.points, axis=0).any(axis=1))[[0, -1]]
        has_idled = trip.seconds[first] - trip.seconds[0] > IDLING_S
        trip = trip.at(slice(first if has_idled else 0, last + 2))
    return "gap" if has_gap(trip) else trip.at(_thinned(trip))


def has_gap(trip: Trip, *, timed: bool = True) -> bool:
    """Say whether too much is missing to tell which way he went."""
    metres = great_circle_m(trip.points[:-1], trip.points[1:])
    silent = (np.diff(trip.seconds) > _SILENCE_S) & (metres > _UNMOVED_M) & timed
    return bool((silent | (metres > LONGEST_STEP_M)).any())


def stands_still(trip: Trip) -> bool:
    """Say whether a trip never gets far from its first fix."""
    return len(trip.points) < 2 or great_circle_m(trip.points, trip.points[0]).max() < _SHORTEST_M


def _thinned(trip: Trip) -> np.ndarray:
    """Return the first fix, the last, and each that is some way from the one kept before it."""
    points, kept = projected(trip.points, trip.points[0]).tolist(), [0]
    for index, point in enumerate(points):
        if math.dist(point, points[kept[-1]]) >= _APART_M:
            kept.append(index)
    return np.unique([*kept, len(points) - 1])
