"""How readers refuse a file, and word their counts."""

from roadblock import _limits
from roadblock._errors import InputError


class Unreadable(InputError):
    """A fault in street data. The message is a predicate: the loader puts the subject first."""


def damaged(kind: str, cause: object) -> Unreadable:
    """Return the error for a file that cannot be read to its end."""
    detail = " ".join(str(cause).split())[:200].rstrip(".")
    return Unreadable(
        f"is {kind} that is cut short or damaged ({detail}). Download or export it again."
    )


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
