"""What one roadblock closes: a street, one direction of it, or a junction (`roadblocks.on`)."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import IntArray
from roadblock.network._network import Network
from roadblock.network._segments import DrivableArcs


@dataclass(frozen=True)
class SiteKind:
    """A way to group arcs into sites. A site's number is that of its segment, arc or node."""

    name: str
    both_ways: bool = False  # a site is a street, with both its arcs
    at_junction: bool = False  # a site is the arcs into a node

    @property
    def is_directed(self) -> bool:
        """Whether a site is one arc, so that it matters which way a line is drawn."""
        return not (self.both_ways or self.at_junction)

    @property
    def stands_on(self) -> str:
        """What a post stands on, as messages call it."""
        return "junction" if self.at_junction else "street"

    def sites_of(self, network: Network, arcs: DrivableArcs) -> tuple[IntArray, int]:
        """Return the site of each arc, and how many numbers sites have.

        A roadblock across a one-way street also stops a car that drives it the wrong way.
        """
        if self.at_junction:  # the last number is for the arcs that stop short of any junction
            return np.where(arcs.head < 0, network.node_count, arcs.head), network.node_count + 1
        if self.both_ways:
            return arcs.segment, len(arcs.segments)
        return arcs.over(arcs.legal, arcs.segment), len(arcs)

    def is_one_site(self, network: Network, arcs: IntArray) -> bool:
        """Say whether one roadblock could close some of the network's arcs."""
        own = network.head if self.at_junction else network.street
        return len(np.unique(arcs if self.is_directed else own[arcs])) == 1


SITE_KINDS: dict[str, SiteKind] = {
    kind.name: kind
    for kind in (
        SiteKind("street", both_ways=True),
        SiteKind("direction"),
        SiteKind("junction", at_junction=True),
    )
}
