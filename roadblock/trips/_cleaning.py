"""From a logger's fixes to those that are worth matching."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from roadblock._types import BoolArray
from roadblock.network import great_circle_m, projected
from roadblock.trips._recording import Trip
from roadblock.trips._stops import IDLING_S, with_stops_settled

LONGEST_STEP_M = 3000.0
_APART_M = 25.0  # nearer fixes say more of the noise than of the route
_SHORTEST_M = 100.0
_FASTEST_M_S, _LEAST_JUMP_M = 50.0, 200.0
_SILENCE_S, _UNMOVED_M = 180.0, 300.0
_PARKED_S, _UNSEEN_M = 600.0, 1000.0  # a receiver that was off needs a while to find itself
_OFF_S = 3600.0


def split_where_parked(log: Trip) -> Iterator[Trip]:
    """Yield the trips of a car's log: a new one starts after each long stop."""
    settled = with_stops_settled(_without_spikes(log))
    moved, waited = (
        great_circle_m(settled.points[:-1], settled.points[1:]),
        np.diff(settled.seconds),
    )
    starts = 1 + np.flatnonzero(((waited >= _PARKED_S) & (moved < _UNSEEN_M)) | (waited >= _OFF_S))
    parts = [settled.at(slice(*ends)) for ends in pairwise([0, *starts, len(settled.points)])]
    parts = [part for part in parts if not stands_still(part)] or [log]
    for number, part in enumerate(parts, 1):
        yield replace(part, name=f"{log.name} ({number})") if len(parts) > 1 else part


def cleaned(trip: Trip) -> Trip | str:
    """Return a trip with fewer fixes, from when it sets off; or the reason to drop it."""
    recorded = _without_spikes(trip)
    if stands_still(trip := with_stops_settled(recorded)):
        return "standing_still"
    taken = np.fmax.reduce(trip.seconds) - np.fmin.reduce(trip.seconds)
    furthest = great_circle_m(trip.points, trip.points[0]).max()
    if _is_jump(recorded).any() or furthest > _FASTEST_M_S * taken > 0:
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


def _is_jump(trip: Trip, lag: int = 1) -> BoolArray:
    reach = np.maximum(_FASTEST_M_S * (trip.seconds[lag:] - trip.seconds[:-lag]), _LEAST_JUMP_M)
    return np.asarray(great_circle_m(trip.points[:-lag], trip.points[lag:]) > reach)


def _without_spikes(trip: Trip) -> Trip:
    """Drop each lone fix that no car could have reached, as a receiver's first often is."""
    if len(trip.points) < 4 or not (jumps := _is_jump(trip)).any():
        return trip
    inner = jumps[:-1] & jumps[1:] & ~_is_jump(trip, 2)
    is_spike = [jumps[0] and not jumps[1], *inner, jumps[-1] and not jumps[-2]]
    return trip.at(np.flatnonzero(np.logical_not(is_spike)))


def _thinned(trip: Trip) -> np.ndarray:
    """Return the first fix, the last, and each that is some way from the one kept before it."""
    points, kept = projected(trip.points, trip.points[0]).tolist(), [0]
    for index, point in enumerate(points):
        if math.dist(point, points[kept[-1]]) >= _APART_M:
            kept.append(index)
    return np.unique([*kept, len(points) - 1])
