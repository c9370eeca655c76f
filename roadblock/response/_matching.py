"""From the arcs that a place stands for to sites, where a street may have several."""

from functools import cached_property

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.network import DrivableArcs, Network, SiteKind, StreetPoint, points_along
from roadblock.places import Position, is_inside

_ELSEWHERE_M = 250.0


class SiteMatcher:
    """Finds the sites of places, on one set of arcs."""

    def __init__(self, network: Network, arcs: DrivableArcs, kind: SiteKind) -> None:
        self._network, self._arcs, self._kind = network, arcs, kind
        self.of_arc, self.count = kind.sites_of(network, arcs)

    def all_on(self, arcs: IntArray, position: Position) -> IntArray:
        """Return every site on some of the network's arcs; of an area, those posted inside it."""
        found = self._over_all_segments(arcs)
        if position.area is not None and len(self._altered):
            inside = self._altered[is_inside(position.area, *self._posts.T)]
            found = np.append(np.setdiff1d(found, self._altered), inside)
        return self._sites(found)

    def one_each(self, arcs: IntArray, position: Position) -> IntArray:
        """Return the sites where roadblocks on these arcs stand: at the points, or else mid-way."""
        if self._kind.at_junction or (position.area is not None and not position.is_exact):
            return self.all_on(arcs, position)
        found, segments = self._over_all_segments(arcs), self._arcs.segments
        streets = set(self._network.street[arcs].tolist()) - {p.street for p in position.points}
        points = [*position.points, *(StreetPoint(street, 0.5) for street in streets)]
        return self._sites(
            found[np.isin(self._arcs.segment[found], list(map(segments.at, points)))]
        )

    def far_from(self, sites: IntArray, position: Position) -> IntArray:
        """Return those of some sites whose post is far along the street from a place's points."""
        if self._kind.at_junction or not position.is_exact or position.area is not None:
            return sites[:0]
        segments = self._arcs.segments
        segment = self._arcs.segment[sites] if self._kind.is_directed else sites
        is_far = np.ones(len(sites), dtype=bool)
        for street, share in position.points:
            metres = abs(segments.post[segment] - share) * self._network.length_m[street]
            is_far &= (segments.street[segment] != street) | (metres > _ELSEWHERE_M)
        return sites[is_far]

    def _sites(self, arcs: IntArray) -> IntArray:
        if self._kind.at_junction:
            arcs = arcs[self._arcs.head[arcs] >= 0]
        sites = self.of_arc[arcs]
        return sites[np.sort(np.unique(sites, return_index=True)[1])]

    def _over_all_segments(self, arcs: IntArray) -> IntArray:
        further = self._altered[self._altered >= self._network.arc_count]
        return np.append(arcs, further[np.isin(self._arcs.legal[further], arcs)])

    @cached_property
    def _altered(self) -> IntArray:
        """The legal arcs of the streets that are cut, or whose post is not at their middle."""
        arcs = self._arcs
        return np.flatnonzero(np.isin(arcs.segment, arcs.segments.others) & ~arcs.is_wrong_way)

    @cached_property
    def _posts(self) -> FloatArray:
        segments, found = self._arcs.segments, self._arcs.segment[self._altered]
        return points_along(self._network, segments.street[found], segments.post[found])
