"""Where a driver who is leaving a circle goes, if recorded trips began near his source."""

import numpy as np

from roadblock.common import FloatArray
from roadblock.network import projected
from roadblock.places import TripEnds

_SQUARES_A_BLUR, _MOST_SQUARES = 3, 400  # of the grid that ends are blurred on


def learned_ends(
    known: TripEnds, source: FloatArray, spots: FloatArray, worth: FloatArray, radius_m: float
) -> tuple[FloatArray, float]:
    """Return the share of the recorded trips that ends at each spot, and how far they count.

    Args:
        known: The recorded trips.
        source: His (lon, lat).
        spots: Where he may be going, in metres east and north of that; (spots, 2).
        worth: Of each spot, which shares out the trips that end near several.
        radius_m: Of the circle. Trips that end inside it are no getaways.
    """
    from scipy.ndimage import gaussian_filter

    ends = projected(known.ends, source)
    away, furthest = np.hypot(*ends.T), np.hypot(*spots.T).max(initial=radius_m)
    counts = known.trips * known.nearness(np.hypot(*projected(known.starts, source).T))
    ends, counts, away = (each[away >= radius_m] for each in (ends, counts, away))
    ends *= np.minimum(furthest / away, 1)[:, None]  # a longer trip leaves by a road on its side
    side = max(known.blur_m / _SQUARES_A_BLUR, 2 * furthest / _MOST_SQUARES)
    size = int(2 * furthest / side) + 2
    at_spots, at_ends = (
        ((each + furthest) / side).astype(int) @ [size, 1] for each in (spots, ends)
    )

    def blurred(at: FloatArray, amounts: FloatArray) -> FloatArray:
        grid = np.bincount(at, amounts, size**2).astype(float).reshape(size, size)
        return np.asarray(gaussian_filter(grid, known.blur_m / side, mode="constant").ravel())

    round_ends = blurred(at_spots, worth)[at_ends]
    is_near = round_ends > 0  # of any spot
    shares = worth * blurred(at_ends[is_near], counts[is_near] / round_ends[is_near])[at_spots]
    total = float(shares.sum())
    return shares / max(total, 1e-300), total / (total + known.general_trips)
