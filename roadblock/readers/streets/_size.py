"""The limits on the size of a network."""

from roadblock import _limits
from roadblock.files import Unreadable


def check_size(*, nodes: int = 0, arcs: int = 0) -> None:
    """Refuse a network past the stated limits."""
    for count, limit, noun in (
        (nodes, _limits.MAX_NODES, "junctions"),
        (arcs, _limits.MAX_ARCS, "arcs"),
    ):
        if count > limit:
            raise Unreadable(
                f"has more than the limit of {limit:,} {noun}. Use a smaller area: "
                "network.bbox, or network.around with network.radius, cuts an extract."
            )
