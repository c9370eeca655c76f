"""Very many sources, as squares that are shaded by the share that is stopped."""

from typing import NamedTuple

import numpy as np

from roadblock.analysis import Result
from roadblock.common import square_numbers
from roadblock.network import projected, unprojected
from roadblock.report.content._features import source_totals

_MANY_SOURCES = 200
_SOURCES_A_SQUARE = 4  # one source alone has too few drawn getaways for a figure
_MOST_SQUARES = 600


class Square(NamedTuple):
    """The sources in one square of a grid."""

    bounds: tuple[float, float, float, float]  # west, south, east, north
    sources: int
    share: float  # of all evaders
    capture_probability: float


def has_surface(result: Result) -> bool:
    """Say whether a plan has too many sources to draw one by one."""
    return sum(place.role == "source" for place in result.places) > _MANY_SOURCES


def source_surface(result: Result) -> list[Square]:
    """Return the squares, or none if the sources are few enough to draw."""
    if not has_surface(result):
        return []
    totals = {own.name: own for own in source_totals(result)}
    sources = [p for p in result.places if p.role == "source" and p.name in totals]
    if not sources:
        return []
    share = np.array([totals[place.name].share for place in sources])
    stopped = share * [totals[place.name].capture_probability for place in sources]
    points = np.array([(place.lon, place.lat) for place in sources], dtype=float)
    flat, side = projected(points, points[0]), 50.0
    while len(np.unique(square_numbers(flat, side))) > min(
        len(flat) / _SOURCES_A_SQUARE + 4, _MOST_SQUARES
    ):
        side *= 1.15
    _, first, square = np.unique(square_numbers(flat, side), return_index=True, return_inverse=True)
    corner = side * np.floor(flat[first] / side)
    bounds = np.hstack([unprojected(corner, points[0]), unprojected(corner + side, points[0])])
    shares = np.bincount(square, share)
    columns = np.bincount(square), shares, np.bincount(square, stopped) / shares
    return list(map(Square, map(tuple, bounds.tolist()), *(each.tolist() for each in columns)))
