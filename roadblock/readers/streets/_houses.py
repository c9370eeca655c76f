"""House numbers, as any reader gives them."""

from typing import NamedTuple


class Houses(NamedTuple):
    """One building, or one side of a street with a range of numbers."""

    street: str
    first: str  # the number at the start of `line`, such as "12" or "12a"
    last: str  # and at its end
    locality: str  # the town and postcode, as far as they are known
    line: list[list[float]]  # (lon, lat) points; one for a building
