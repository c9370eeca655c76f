"""Where trips start and end, as a few weighted places."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray
from roadblock.network import projected

_ONE_PLACE_M = 200.0
_MOST_WITHIN_M = 20_000


@dataclass(frozen=True)
class Cluster:
    """Some trips' ends, at the one that is nearest their middle."""

    lat: float
    lon: float
    trips: int
    within_m: int  # their standard deviation round it


def clusters(points: FloatArray, most: int) -> list[Cluster]:
    """Return up to `most` clusters of (lon, lat) rows, the largest first.

    The one with the most scatter is halved, again and again. So they are the more exact where more
    trips end.
    """
    flat = projected(points, points[0])
    open_parts, done = [np.arange(len(points))], list[np.ndarray]()
    while open_parts and len(open_parts) + len(done) < most:
        spreads = [flat[part].var(axis=0).sum() * len(part) for part in open_parts]
        part = open_parts.pop(int(np.argmax(spreads)))
        along = flat[part, flat[part].var(axis=0).argmax()]
        if np.ptp(along) < _ONE_PLACE_M:
            done.append(part)
        else:
            open_parts += [part[along < along.mean()], part[along >= along.mean()]]
    found = []
    for part in sorted(open_parts + done, key=len, reverse=True):
        middle = part[np.hypot(*(flat[part] - np.median(flat[part], axis=0)).T).argmin()]
        within = min(np.sqrt(np.mean((flat[part] - flat[middle]) ** 2)), _MOST_WITHIN_M)
        lon, lat = points[middle].round(6).tolist()
        found.append(Cluster(lat, lon, len(part), int(round(within, -1))))
    return found


def busiest(points: FloatArray) -> Cluster:
    """Return the point with the most others near it."""
    from scipy.spatial import KDTree

    flat = projected(points, points[0])
    near = KDTree(flat).query_ball_point(flat[:2000], _ONE_PLACE_M / 2, return_length=True)
    lon, lat = points[near.argmax()].round(6).tolist()
    return Cluster(lat, lon, int(near.max()), 0)
