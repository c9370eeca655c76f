"""Where streets are cut into segments, so that each has one post."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network import Network, Segments, StreetPoint
from roadblock.places import Places
from roadblock.scenario import Scenario, reaction_of

_END_M = 40.0  # so the post stands 20 m short of the junction
_SIGHTS = 2.4  # the middle of a street this many times as long is well out of sight
_BUSY = 0.002  # the passes of a street from which that is worth another site


def segments_for(
    scenario: Scenario, network: Network, places: Places, street_flow: Callable[[], FloatArray]
) -> Segments:
    """Cut streets where evaders start or stop, and long ones that they drive; stand given posts.

    `street_flow` gives the passes of each street, and is called only for `roadblocks.every`.
    """
    trips = zip(scenario.evaders, places.sources, places.havens, strict=True)
    ends = [end for evader, sources, havens in trips if evader.weight for end in sources + havens]
    cuts = [end.point for end in ends if end.point and end.weight]
    if every_m := scenario.roadblocks.every:
        flow = street_flow() * ~network.is_class("ferry")
        if reaction := reaction_of(scenario):
            is_short = network.length_m < _SIGHTS * reaction.sight
            cuts += _end_cuts(network, np.flatnonzero((flow > _BUSY) & is_short), cuts)
        cuts += _even_cuts(network, np.flatnonzero(flow), every_m, cuts)
    fixed, pinned, candidates = (
        [point for match in matches if match.position.is_exact for point in match.position.points]
        for matches in (places.fixed, places.pinned, places.candidates)
    )
    return Segments.of(network, cuts, [*fixed, *pinned, *places.posts, *candidates])


def _end_cuts(network: Network, streets: IntArray, cuts: list[StreetPoint]) -> list[StreetPoint]:
    """Return cuts that give some streets a post at each far end, which is the hardest to see."""
    is_long = network.length_m[streets] > 2 * _END_M
    streets = streets[is_long & ~np.isin(streets, [cut.street for cut in cuts])]
    found = []
    for arc in np.flatnonzero(np.isin(network.street, streets)).tolist():
        share = _END_M / float(network.length_m[street := int(network.street[arc])])
        share = 0.5 if share > 0.4 and not network.is_one_way[street] else share
        found.append(StreetPoint(street, share if network.backward[arc] else 1 - share))
    return found


def _even_cuts(
    network: Network, streets: IntArray, every_m: float, cuts: list[StreetPoint]
) -> list[StreetPoint]:
    """Return the cuts that leave no segment of some streets much longer than `every_m`."""
    long = streets[network.length_m[streets] > every_m]
    bounds = {street: {0.0, 1.0} for street in long.tolist()}
    for street, share in cuts:
        bounds.get(street, set()).add(share)
    found = []
    for street, shares in bounds.items():
        for start, end in pairwise(sorted(shares)):
            parts = math.ceil((end - start) * network.length_m[street] / every_m)
            found += [
                StreetPoint(street, start + (end - start) * i / parts) for i in range(1, parts)
            ]
    return found
