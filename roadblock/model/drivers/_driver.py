"""What a kind of driver must provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from roadblock.common import BoolArray, FloatArray, Progress
from roadblock.markov import Chain
from roadblock.model.drivers._trips import TripGroup
from roadblock.scenario import Evader

_DEFAULT_LAMBDA = 0.03
_ABSURD_DETOUR = 6


@dataclass(frozen=True, eq=False)
class Driving:
    """How one evader drives: a chain for each group of his trips."""

    lambda_: float
    detour: float  # the expected trip over the fastest, less 1
    chains: list[Chain]
    havens: list[list[str]]  # for each chain, the haven at each of its targets


@dataclass(frozen=True, eq=False)
class Choices:
    """The edges that simulated cars could take next: a row for each car, padded to one width."""

    exists: BoolArray  # false in the padding
    time_left: FloatArray  # the least time to the target from where each car is: one column
    time_left_after: FloatArray  # and from the end of each edge
    is_u_turn: BoolArray


class Driver(ABC):
    """The behaviour of one evader."""

    habit: ClassVar[str]  # for the plan's assumptions, after the evader's name

    def __init__(self, evader: Evader, *, is_rough: bool = False) -> None:
        """`is_rough`: nothing will be proven on his chains, so they may be trimmed more boldly."""
        self.evader, self.is_rough = evader, is_rough

    @property
    def by_source(self) -> bool:
        """Whether he needs a chain for each source, rather than for each haven."""
        return False

    @property
    def stated_lambda(self) -> float:
        """The scenario's lambda per second, or the default."""
        return _DEFAULT_LAMBDA if self.evader.lambda_ is None else min(self.evader.lambda_, 1e100)

    @abstractmethod
    def drive(self, groups: list[TripGroup], progress: Progress) -> Driving:
        """Return his chains. The `arc` of each move is an edge of its group's graph."""

    @abstractmethod
    def chain(self, group: TripGroup, lambda_: float) -> tuple[Chain, list[str]]:
        """Return one more chain, at a lambda that `drive` found, and the haven at each target."""

    @abstractmethod
    def may_take(self, choices: Choices) -> BoolArray:
        """Say which edges a simulated car may take: his rule once more, with no chain in it."""

    def warnings(self, name: str, driving: Driving) -> list[str]:
        """Return what a planner must know of how the evader with this name turned out to drive."""
        if driving.detour <= _ABSURD_DETOUR:
            return []
        return [
            f"With lambda = {driving.lambda_:g}, the trips of {name} take "
            f"{driving.detour + 1:,.0f} times as long as the fastest. "
            "For a driver, set detour in its place."
        ]


def announced(groups: list[TripGroup], progress: Progress) -> Iterator[TripGroup]:
    """Yield groups, and say as each is taken that its chain is being built."""
    for number, group in enumerate(groups, 1):
        progress(f"Building chain {number:,} of {len(groups):,}")
        yield group
