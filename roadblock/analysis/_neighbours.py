"""Roadblocks that stand close together: telling them apart, and what their figures assume."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from roadblock.analysis._result import Roadblock
from roadblock.common import compass_point, written_distance
from roadblock.network import projected
from roadblock.problem import Chosen

_CLOSE_M = 150
_PAIRS_NAMED = 3


def told_apart(roadblocks: list[Roadblock]) -> list[Roadblock]:
    """Return the roadblocks with labels that differ, so that no two cars go to one spot."""
    first: dict[str, Roadblock] = {}
    result = []
    for roadblock in roadblocks:
        namesake = first.setdefault(roadblock.label, roadblock)
        if namesake is not roadblock:
            metres, degrees = _offset(namesake, roadblock)
            if 1 <= metres < math.inf:
                how = f"{written_distance(metres)} further {compass_point(degrees)}"
            elif roadblock.facing_deg is not None:
                how = f"facing {compass_point(roadblock.facing_deg)}"
            else:
                how = "arc {},{},{}".format(*roadblock.arcs[0])
            roadblock = replace(roadblock, label=f"{roadblock.label} ({how})")
        result.append(roadblock)
    return result


def doubled_up(
    roadblocks: list[Roadblock], capture: Callable[[Chosen], float], chosen: Chosen
) -> list[str]:
    """Return a sentence on close roadblocks that meet the same drivers, if there are any."""
    pairs: list[str] = []
    for (one, first), (other, second) in combinations(zip(chosen, roadblocks, strict=True), 2):
        if len(pairs) <= _PAIRS_NAMED and _offset(first, second)[0] < _CLOSE_M:
            both = [one, other]
            alone = [capture([candidate]) for candidate in both]
            if sum(alone) - capture(both) > min(alone) / 4 + 1e-9:
                pairs.append(f"{first.rank} and {second.rank}")
    if not pairs:
        return []
    named = ", ".join(pairs[:_PAIRS_NAMED]) + (" and others" if pairs[_PAIRS_NAMED:] else "")
    return [
        f"Roadblocks {named} stand one behind the other. The figures assume that the second has "
        "its full chance against a driver who got past the first."
    ]


def _offset(origin: Roadblock, other: Roadblock) -> tuple[float, float]:
    """Return the metres and the compass bearing from one post to another."""
    if origin.lat is None or origin.lon is None:
        return math.inf, 0.0
    ((east, north),) = projected(np.array([[other.lon, other.lat]]), (origin.lon, origin.lat))
    return math.hypot(east, north), math.degrees(math.atan2(east, north))
