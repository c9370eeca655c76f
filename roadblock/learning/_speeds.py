"""Speeds by road class, from the times between fixes. Waits at junctions are part of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import MIN_SECONDS, NO_CLASS, Network
from roadblock.readers.streets import NOT_FOR_CARS, PRIVATE
from roadblock.trips import MatchedTrips, Path

_LEAST_TRIPS, _LEAST_KM = 5, 2.0  # on a class, for a speed of its own
_STOPPED_S = 180.0  # a wait this much longer than a crawl takes is no part of driving
_CRAWL_M_S = 2.0
_ROUNDS = 60
KPH = (3.0, 200.0)


@dataclass(frozen=True)
class Speed:
    """One class of road."""

    kph: float
    standard_error: float | None  # None if too little was driven, so the network's was scaled
    km: float  # driven on it


def fitted_speeds(trips: MatchedTrips, paths: Sequence[Path]) -> dict[str, Speed]:
    """Return the speed of each class of the network, or none if no trip has times.

    A step's time is shared out among its classes by their paces, and each pace is then its time
    over its length, until they settle. So the paces add up to the time that was really driven.
    """
    network, graph = trips.network, trips.streets.graph
    trip, seconds, by_edge = timed_steps(trips, paths)
    if not len(trip):
        return {}
    own, count = network.highway[graph.street][trips.streets.is_legal], len(network.highways)
    edges = np.arange(len(graph.street))
    classes = csr_array(
        (np.ones(len(edges)), (edges, network.highway[graph.street])), (len(edges), count)
    )
    metres = (by_edge @ classes).toarray()
    listed_s, listed_m = (
        np.bincount(own, per_edge[trips.streets.is_legal], count)
        for per_edge in (graph.seconds, trips.streets.metres)
    )
    listed = (listed_s + 1e-9) / (listed_m + 1e-8)
    pace = listed * seconds.sum() / (metres @ listed).sum()

    def by_trip(per_step: FloatArray) -> FloatArray:
        return np.column_stack([np.bincount(trip, column) for column in per_step.T])

    driven, km = by_trip(metres), metres.sum(axis=0) / 1000
    is_known = ((driven > 0).sum(axis=0) >= _LEAST_TRIPS) & (km >= _LEAST_KM)
    for _ in range(_ROUNDS):
        pace[is_known] *= ((seconds / (metres @ pace)) @ metres)[is_known] / (1000 * km[is_known])
    # Trips are independent, and their steps are not: the sandwich is over trips.
    weighted = (metres / (metres @ pace)[:, None])[:, is_known]
    inverse = np.linalg.pinv(weighted.T @ metres[:, is_known])
    error = np.full(count, np.nan)
    if is_known.any():
        scores = by_trip(weighted * (seconds - metres @ pace)[:, None])
        error[is_known] = np.sqrt(((scores @ inverse) ** 2).sum(axis=0)) / pace[is_known]
    kph, may_be_set = (3.6 / pace).clip(*KPH), _may_be_set(network)
    return {
        network.highways[i] or NO_CLASS: Speed(
            round(float(kph[i]), 1), float(kph[i] * error[i]) if is_known[i] else None, float(km[i])
        )
        for i in np.argsort(-km, kind="stable")
        if listed_m[i] and may_be_set[i]
    }


def speed_factor(trips: MatchedTrips, paths: Sequence[Path]) -> float:
    """Return the network's time over the recorded time, on paths of which some have times."""
    modelled, driven = trip_times(trips, paths, trips.network).sum(axis=0)
    return round(float(np.clip(modelled / driven, 0.1, 10)), 2)


def at_speeds(network: Network, speeds: dict[str, Speed]) -> Network:
    """Return the network as `network.speeds` would make it."""
    names = (name or NO_CLASS for name in network.highways)
    kph = np.array([speeds[name].kph if name in speeds else np.nan for name in names])
    seconds = (3.6 * network.length_m / kph[network.highway])[network.street].clip(min=MIN_SECONDS)
    return replace(network, seconds=np.where(np.isnan(seconds), network.seconds, seconds))


def time_error(times: FloatArray) -> float | None:
    """Return the median share by which some `trip_times` are out."""
    modelled, driven = times.T
    return float(np.median(abs(modelled / driven - 1))) if len(driven) else None


def trip_times(trips: MatchedTrips, paths: Sequence[Path], network: Network) -> FloatArray:
    """Return a row for each trip with times: a network's seconds on its path, and its own."""
    graph, rows = trips.streets.graph, []
    per_street = np.bincount(network.street, network.seconds) / np.bincount(network.street)
    own = network.seconds[graph.arc.clip(max=network.arc_count - 1)]
    per_edge = np.where(graph.arc < network.arc_count, own, per_street[graph.street])
    for path in (path for path in paths if len(path.timed) > 1):
        ends = path.timed[[0, -1]]
        modelled = np.ptp(path.total(per_edge, path.position[ends]))
        rows.append((modelled, np.ptp(path.trip.seconds[ends])))
    return np.reshape(rows, (-1, 2))


class Steps(NamedTuple):
    """The drives from one timed fix to the next."""

    trip: IntArray  # into the paths
    seconds: FloatArray
    metres: csr_array  # steps x edges of the matcher's graph


def timed_steps(trips: MatchedTrips, paths: Sequence[Path]) -> Steps:
    """Return the steps of some paths, but for long stops."""
    none = np.empty(0, dtype=np.int64)
    parts: list[tuple[np.ndarray, ...]] = [(none,) * 5]
    count = 0
    for number, path in enumerate(paths):
        timed = path.timed[np.diff(path.position[path.timed], prepend=-1) > 0]
        if len(timed) > 1:
            position, seconds = path.position[timed], np.diff(path.trip.seconds[timed])
            cuts = np.union1d(position, np.arange(np.ceil(position[0]), position[-1]))
            step = count + np.searchsorted(position, cuts[:-1], "right") - 1
            metres = np.diff(path.total(trips.streets.metres, cuts))
            edge = path.edges[cuts[:-1].astype(int)]
            parts.append((np.full(len(seconds), number), seconds, step, edge, metres))
            count += len(seconds)
    trip, seconds, step, edge, metres = map(np.concatenate, zip(*parts, strict=True))
    by_edge = coo_array((metres, (step, edge)), (count, len(trips.streets.metres))).tocsr()
    total = np.bincount(step, metres, count)
    kept = np.flatnonzero((total > 0) & (seconds < _STOPPED_S + total / _CRAWL_M_S))
    return Steps(trip[kept], seconds[kept], by_edge[kept])


def _may_be_set(network: Network) -> BoolArray:
    """A speed for a class such as `track` would open every road of it."""
    return ~np.isin(network.classes, [*NOT_FOR_CARS, PRIVATE])
