"""What one roadblock closes: a street, one direction of it, or a junction (`roadblocks.on`)."""

from dataclasses import dataclass

from roadblock._types import IntArray
from roadblock.network._network import Network


@dataclass(frozen=True)
class SiteKind:
    """A way to group arcs into sites. A site's number is that of its street, arc or node."""

    name: str
    both_ways: bool = False  # a site is a street, with both its arcs
    at_junction: bool = False  # a site is the arcs into a node

    @property
    def is_directed(self) -> bool:
        """Whether a site is one arc, so that it matters which way a line is drawn."""
        return not (self.both_ways or self.at_junction)

    @property
    def post_share(self) -> float:
        """How far along each of its arcs a post stands: half-way, or at the junction."""
        return 1.0 if self.at_junction else 0.5

    @property
    def stands_on(self) -> str:
        """What a post stands on, as messages call it."""
        return "junction" if self.at_junction else "street"

    def count(self, network: Network) -> int:
        """Return how many sites a network has numbers for."""
        if self.at_junction:
            return network.node_count
        return network.street_count if self.both_ways else network.arc_count

    def site_of(self, network: Network, arc: IntArray, head: IntArray | None = None) -> IntArray:
        """Return the site of each arc. `head` is where each is driven to, if not to its own.

        A roadblock across a one-way street also stops a car that drives it the wrong way.
        """
        if self.at_junction:
            return network.head[arc] if head is None else head
        return network.street[arc] if self.both_ways else arc


SITE_KINDS: dict[str, SiteKind] = {
    kind.name: kind
    for kind in (
        SiteKind("street", both_ways=True),
        SiteKind("direction"),
        SiteKind("junction", at_junction=True),
    )
}
