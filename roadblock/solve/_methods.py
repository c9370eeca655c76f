"""What a caller may ask of the search. It imports nothing heavy, so that `--help` can use it."""

import math
from dataclasses import dataclass
from typing import Literal, cast, get_args

from roadblock.common import InputError

Greedy = Literal["priority", "paper-priority", "paper-basic"]
METHODS = ("best", "exact", *get_args(Greedy), "paper-mip")
DEFAULT_TIME_LIMIT = 300.0
CORDON_TIME_LIMIT, ROSTER_TIME_LIMIT = 30.0, 120.0


@dataclass(frozen=True)
class Search:
    """A method, and when the two that run to a proof may stop."""

    method: str = "best"
    gap: float = 0.0  # as a share of the upper bound
    time_limit: float = DEFAULT_TIME_LIMIT  # seconds
    informed: bool = False  # the plan is for a driver who has learnt it

    def __post_init__(self) -> None:
        if self.informed and self.method != "best":
            raise InputError("--informed has a search of its own. Leave out --method.")
        if self.method not in METHODS:
            raise InputError(
                f'There is no method "{self.method}". Use one of {", ".join(METHODS)}.'
            )
        if not 0 <= self.gap < 1:
            raise InputError(
                f'The gap is {self.gap:g}. Give a share below 1, such as 0.01 or "1%".'
            )
        if math.isnan(self.time_limit) or self.time_limit < 0:
            raise InputError(f"The time limit is {self.time_limit:g} s. Give a time of 0 or more.")

    @property
    def proves(self) -> bool:
        """Whether the method runs until it has a proof."""
        return self.method in ("exact", "paper-mip")

    @property
    def is_greedy(self) -> bool:
        return self.method in get_args(Greedy)

    @property
    def greedy(self) -> Greedy:
        """The greedy method that this one is, or starts from."""
        return cast(Greedy, self.method) if self.is_greedy else "priority"
