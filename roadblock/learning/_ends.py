"""Where trips go: how far the recorded ones speak for others, by leaving each out in turn.

A trip from some spot ends near the end of a recorded one, the likelier the nearer that one began.
Where few began near, the general model takes over.
"""

from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, square_numbers
from roadblock.evasion.drivers import FADING_M, class_shares
from roadblock.network import Network, points_along, projected, unprojected
from roadblock.places import TripEnds

_REACHES_M = (125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0)
_BLURS_M = (150.0, 300.0, 600.0)
_GENERAL_TRIPS = (1.0, 3.0, 10.0, 30.0, 100.0, 300.0)
_ROUNDED_M = 100.0  # no end is kept more exactly, as it may be somebody's home
_SQUARE_M = 200.0
_FAR_M = 1000.0  # a shorter trip says nothing of a getaway
_MOST_TESTED, _MOST_USED = 1000, 4000


def trip_ends(starts: FloatArray, ends: FloatArray, network: Network) -> TripEnds | None:
    """Return the (lon, lat) ends of trips with the best settings; None if they predict nothing."""
    origin = starts[0]
    flat = np.hstack([projected(each, origin) for each in (starts, ends)])
    flat = _ROUNDED_M * np.round(
        flat[np.hypot(*(flat[:, :2] - flat[:, 2:]).T) > _FAR_M] / _ROUNDED_M
    )
    if len(flat) < 2:
        return None
    pairs, trips = np.unique(flat, axis=0, return_counts=True)
    begun, ended = (unprojected(each, origin) for each in np.hsplit(pairs, 2))
    found = TripEnds(begun, ended, 1.0 * trips, reach_m=0, blur_m=0, general_trips=0)
    used = flat[np.random.default_rng(0).permutation(len(flat))[:_MOST_USED]]
    (start, end), tested = np.hsplit(used, 2), np.arange(min(len(used), _MOST_TESTED))
    squares, worth = _squares(network, origin, flat.reshape(-1, 2))

    # Each likelihood is that of ending on one street of the least worth, at the trip's own end.
    away = _apart(start[tested], squares)
    general = np.exp(-np.hypot(*(start - end)[tested].T).clip(max=1e5) / FADING_M)
    general /= (np.exp(-away / FADING_M) * (away > _FAR_M)) @ worth + 1e-300
    # No trip is so unlikely that it alone decides.
    general = 0.9 * general + 0.1 / worth.sum()
    starts_m, ends_m = _apart(start[tested], start), _apart(end[tested], end)
    starts_m[tested, tested], to_squares = np.inf, _apart(end, squares)
    best, logs = None, np.log(general)
    for blur in _BLURS_M:
        round_ends = np.exp(-0.5 * (to_squares / blur) ** 2) @ worth + 1e-9
        spread = np.exp(-0.5 * (ends_m / blur) ** 2) / round_ends
        for reach in _REACHES_M:
            counts = replace(found, reach_m=reach).nearness(starts_m) * len(flat) / len(used)
            own, total = (counts * spread).sum(axis=1), counts.sum(axis=1)
            for weight in _GENERAL_TRIPS:
                if (
                    tried := np.log((own + weight * general) / (total + weight))
                ).sum() > logs.sum():
                    best, logs = (reach, blur, weight), tried
    gain = logs - np.log(general)
    if best is None or gain.sum() <= np.sqrt(len(gain)) * gain.std():
        return None
    return replace(found, reach_m=best[0], blur_m=best[1], general_trips=best[2])


def _squares(
    network: Network, origin: FloatArray, near: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return a point in each square that has streets, near some points; and its streets' worth."""
    streets = np.arange(network.street_count)
    flat = projected(points_along(network, streets), origin)
    low, high = np.quantile(near, [0.01, 0.99], axis=0) + np.array([[-3], [3]]) * FADING_M
    streets = streets[((flat > low) & (flat < high)).all(axis=1)]
    side = max(_SQUARE_M, np.sqrt(np.prod(high - low) / 10_000))
    _, first, square = np.unique(square_numbers(flat[streets], side), True, True)
    return flat[streets[first]], np.bincount(square, class_shares(network, streets)).astype(float)


def _apart(some: FloatArray, others: FloatArray) -> FloatArray:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(some, others))
