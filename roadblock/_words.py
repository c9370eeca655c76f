"""Counts and lists as every layer's messages word them."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Return a count with its noun: "1 street" or "2,500 streets"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[str], most: int, *, clauses: bool = False) -> str:
    """List the first items and count the rest. Clauses may hold commas, so semicolons part them.

    >>> first_few("abcd", 2), first_few("abc", 2, clauses=True), first_few("ab", 2)
    ('a, b and 2 more', 'a; b; and 1 more', 'a, b')
    """
    between, last = ("; ", "; and") if clauses else (", ", " and")
    more = len(items) - most
    return between.join(items[:most]) + (f"{last} {more:,} more" if more > 0 else "")
