"""Drivers who are a Markov chain for each group of their trips, as in the paper."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from roadblock.common import Progress, in_threads
from roadblock.evasion.drivers._detour import detour_of
from roadblock.evasion.drivers._driver import Driving, RouteEnd, UnroutedPairs
from roadblock.evasion.drivers._routes import Routes, allotted
from roadblock.evasion.drivers._stand_ins import with_stand_ins
from roadblock.evasion.drivers._trip_groups import (
    Demand,
    GroupChain,
    TripGroup,
    chain_count,
    demands,
    refuse_too_many,
    trip_groups,
)
from roadblock.evasion.drivers._trips import Trips
from roadblock.evasion.habits import World
from roadblock.markov import walks

DEFAULT_LAMBDA = 0.03
_ABSURD_DETOUR = 6


class ChainDriver(ABC):
    """A `Driver` whose figures can also be solved exactly. His routes are walks on his chains."""

    habit: str

    def __init__(self, trips: Trips) -> None:
        self.trips, self._demands = trips, list[Demand]()
        self.size = np.zeros(2, dtype=np.int64)  # the most chains that he needs, and their arcs
        self._built: tuple[list[GroupChain], Driving] | None = None
        for demand in demands(trips):
            count = chain_count(trips, demand, by_source=trips.settings.invert)
            self.size += count, count * len(demand.graph.arc)
            refuse_too_many(trips.origin, *self.size)
            self._demands.append(demand)

    @abstractmethod
    def chain(self, group: TripGroup, lambda_: float) -> GroupChain:
        """Return the chain of one group, at a lambda per second."""

    def drive(
        self, groups: Iterable[TripGroup], progress: Progress
    ) -> tuple[list[GroupChain], float, float]:
        """Return a chain for each group, his lambda per second, and his detour."""
        chain_of = partial(self.chain, lambda_=self.stated_lambda)
        chains = list(in_threads(chain_of, groups, self.arcs_a_chain))
        return chains, self.stated_lambda, detour_of(chains)

    @property
    def arcs_a_chain(self) -> float:
        """The mean size of the graphs that his chains are made from."""
        return float(self.size[1] / max(self.size[0], 1))

    @property
    def stated_lambda(self) -> float:
        """The scenario's lambda per second, or the default."""
        stated = self.trips.settings.lambda_
        return DEFAULT_LAMBDA if stated is None else min(stated, 1e100)

    def warnings(self, lambda_: float, detour: float) -> list[str]:
        """Return what a planner must know of how he turned out to drive."""
        if detour <= _ABSURD_DETOUR:
            return []
        return [
            f"With lambda = {lambda_:g}, the trips of {self.trips.name} take {detour + 1:,.0f} "
            "times as long as the fastest. For a driver, set detour in its place."
        ]

    def chains(self, progress: Progress) -> tuple[list[GroupChain], Driving]:
        """Return his chains, with the havens taken as exact. They are built once."""
        if self._built is None:
            unrouted = UnroutedPairs()
            chains, lambda_, detour = self.drive(self._groups(unrouted, progress), progress)
            ends = list(dict.fromkeys(end for each in chains for end in each.ends))
            warnings = self.warnings(lambda_, detour) if chains else []
            self._built = chains, Driving(ends, lambda_, detour, unrouted, warnings)
        return self._built

    def draw(
        self, draws: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[Routes, Driving]:
        """Walk each chain in turn, so that those to stand-ins and in other worlds are not kept."""
        (exact, driving), parts, ends = self.chains(progress), [], dict[RouteEnd, int]()
        progress(f"Drawing the getaways of {self.trips.name}")
        for world, share, each in self._in_worlds(exact, driving.lambda_):
            chain, (start,), graph = each.chain, each.chain.starts, each.group.graph
            shares = share * start.weights
            counts, weights = allotted(shares, round(draws * shares.sum()), rng)
            origin = np.repeat(np.arange(len(counts)), counts)
            indptr, edge, last = walks(chain, start.states[origin], rng)
            haven = np.zeros(chain.size, dtype=np.int64)
            haven[chain.targets] = [ends.setdefault(end, len(ends)) for end in each.ends]
            edge = edge if graph.in_whole is None else graph.in_whole[edge]
            labels = each.group.source_numbers[origin], haven[last], world
            parts.append(self.trips.timed(indptr, edge, weights[origin], *labels))
        return Routes.joined(parts), replace(driving, ends=list(ends))

    def _in_worlds(
        self, exact: list[GroupChain], lambda_: float
    ) -> Iterator[tuple[World, float, GroupChain]]:
        """Yield each chain to walk, after its world and that world's share of its getaways."""
        habits, built = self.trips.habits, {each.group: each for each in exact}
        count, groups = with_stand_ins(list(built), self.trips.spread)
        dealt = [(world, set(some.tolist()), share) for world, some, share in habits.dealt(count)]

        def chain_in(task: tuple[World, float, TripGroup]) -> tuple[World, float, GroupChain]:
            world, share, group = task
            if world is not None:
                group = group.with_costs(habits.on_roads(world, group.graph))
            return world, share, built.get(group) or self.chain(group, lambda_)

        tasks = (
            (world, share, group)
            for number, group in enumerate(groups)
            for world, some, share in dealt
            if number in some
        )
        return in_threads(chain_in, tasks, self.arcs_a_chain)

    def _groups(self, unrouted: UnroutedPairs, progress: Progress) -> Iterator[TripGroup]:
        found = trip_groups(
            self.trips, self._demands, unrouted, by_source=self.trips.settings.invert
        )
        for number, group in enumerate(found, 1):
            progress(f"Finding the routes of {self.trips.name}: chain {number:,}")
            yield group
