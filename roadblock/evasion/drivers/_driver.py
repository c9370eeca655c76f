"""What a kind of driver must provide."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from roadblock.common import Progress
from roadblock.evasion.drivers._routes import Routes
from roadblock.evasion.drivers._trips import Trips
from roadblock.places import Located


class RouteEnd(NamedTuple):
    """A haven, or one road out to it, as the outputs list it."""

    name: str
    ring_m: float | None = None  # for `beyond:`, how far from his source he has escaped


@dataclass
class UnroutedPairs:
    """Pairs of a source and a haven that make no trip, with their share of all evaders."""

    stranded: list[tuple[Located, Located, float]] = field(default_factory=list)
    already_there: list[tuple[Located, Located, float]] = field(default_factory=list)

    @classmethod
    def joined(cls, parts: Sequence["UnroutedPairs"]) -> "UnroutedPairs":
        """Return those of several drivers together."""
        return cls(
            [pair for part in parts for pair in part.stranded],
            [pair for part in parts for pair in part.already_there],
        )


@dataclass(frozen=True, eq=False)
class Driving:
    """How an evader turned out to drive."""

    ends: list[RouteEnd]  # what `Routes.haven` counts in; none if he makes no trip
    lambda_: float = 0.0  # what a second lost costs him
    detour: float = 0.0  # the expected trip over the fastest, less 1
    unrouted: UnroutedPairs = field(default_factory=UnroutedPairs)
    warnings: Sequence[str] = ()


class Driver(Protocol):
    """The behaviour of one evader. He knows his streets, and nothing of posts."""

    habit: str  # for the plan's assumptions, after the evader's name
    trips: Trips

    def __init__(self, trips: Trips) -> None: ...

    def draw(
        self, draws: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Routes, Driving]:
        """Return routes over the edges of `trips.graph`, timed by `trips.timed`.

        Their weights sum to `trips.weight`, less the pairs that are stranded. After a sighting,
        they begin there, and weigh only as much as the routes that pass it. With habits, he
        draws in each world that `trips.habits` has `dealt`, with its factors `on_roads`.

        Args:
            draws: How many routes all evaders get. `allotted` shares out his part of them.
            rng: The only source of chance, so that a seed gives the same routes again.
            progress: Told what long work is doing.
        """
