"""The limits on the size of a network."""

from roadblock.common import MAX_ARCS, MAX_NODES
from roadblock.files import Unreadable


def check_size(*, nodes: int = 0, arcs: int = 0) -> None:
    """Refuse a network past the stated limits."""
    for count, limit, noun in (
        (nodes, MAX_NODES, "junctions"),
        (arcs, MAX_ARCS, "arcs"),
    ):
        if count > limit:
            raise Unreadable(
                f"has more than the limit of {limit:,} {noun}. Use a smaller area: "
                "network.bbox, or network.around with network.radius, cuts an extract."
            )
