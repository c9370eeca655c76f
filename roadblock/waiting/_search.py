"""A local search over waiting places, in which every source keeps posts of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, count
from math import comb

import numpy as np
from scipy.special import logsumexp

from roadblock.common import FloatArray, IntArray, Progress
from roadblock.waiting._places import WaitingPlaces
from roadblock.waiting._robberies import Robberies

_BETTER = 1e-4
_SOFTNESS, _SOFT_PART = 10.0, 0.02  # the worst source is often a tie, which the others then break
_SMALL = 20_000_000  # placings times rungs, up to which every placing is tried
_EFFORT = 6_000_000  # times that two cars are taken up and put down again, times rungs
_NOWHERE = -1


@dataclass(frozen=True, eq=False)
class Placing:
    """Where the cars wait, and where each would be sent."""

    at: tuple[int, ...]  # the number of each one's place
    posts: IntArray  # (sources, cars) the stations' own cars first
    stopped: FloatArray  # (sources,)
    score: float


@dataclass(frozen=True, eq=False)
class Goal:
    """What makes one placing better than another."""

    shares: FloatArray  # of the sample's sources
    is_worst: bool
    within_s: float
    room: dict[int, int]  # the most cars at each place that has a limit

    def value(self, stopped: FloatArray) -> FloatArray:
        """Return the worth of each row of shares that are stopped; (..., sources)."""
        if not self.is_worst:
            return np.asarray(stopped @ self.shares)
        soft = -logsumexp(-_SOFTNESS * stopped, axis=-1) / _SOFTNESS
        return np.asarray(stopped.min(axis=-1) + _SOFT_PART * soft)

    def has_room(self, at: Sequence[int]) -> bool:
        """Say whether no place has more cars than it may."""
        room = self.room
        return not room or all(cars <= room.get(place, cars) for place, cars in Counter(at).items())


class Search:
    """Moves one car at a time to the place from which it adds most to the others' posts."""

    def __init__(
        self,
        robberies: Robberies,
        places: WaitingPlaces,
        goal: Goal,
        station_posts: int,
        progress: Progress,
    ) -> None:
        self._robberies, self._places, self._goal = robberies, places, goal
        self._own, self._own_posts = places.cars_of_stations(station_posts), station_posts
        self._rows, self._progress = np.arange(robberies.count), progress
        self._moves = count(1)

    def posted(self, at: Sequence[int]) -> Placing:
        """Give the cars at some places their posts: greedily, and then each one anew."""
        robberies, own = self._robberies, len(self._own)
        reach = np.array([*self._own, *(self._places.reach[place] for place in at)])
        posts = np.full((robberies.count, len(reach)), robberies.none)
        for _ in range(min(own, self._own_posts) + len(at)):
            gains, is_sent = robberies.gains(posts), posts != robberies.none
            best = gains[reach].max(axis=2).T * ~is_sent
            best[is_sent[:, :own].sum(axis=1) >= self._own_posts, :own] = 0
            car, adds = best.argmax(axis=1), best.max(axis=1) > 0
            posts[adds, car[adds]] = self._best_posts(gains, reach[car, self._rows])[adds]
        for car in range(len(reach)):
            if (may := (posts[:, car] != robberies.none) | (car >= own)).any():
                posts[:, car] = robberies.none
                posts[may, car] = self._best_posts(robberies.gains(posts), reach[car])[may]
        return self._placing(at, posts)

    def every(self, cars: int, among: list[int]) -> list[Placing]:
        """Return every placing, the best first; or none, if there are too many."""
        if comb(len(among) + cars - 1, cars) * (self._robberies.none + 20_000) > _SMALL:
            return []
        placings = filter(self._goal.has_room, combinations_with_replacement(among, cars))
        return sorted(map(self.posted, placings), key=lambda placing: -placing.score)

    def with_more(self, placing: Placing, cars: int, among: list[int]) -> Placing:
        """Add some cars, each where it adds the most."""
        for _ in range(cars):
            posts = np.pad(placing.posts, ((0, 0), (0, 1)), constant_values=self._robberies.none)
            placing = self._moved([*placing.at, _NOWHERE], posts, len(placing.at), among)
        return placing

    def improved(self, placing: Placing, among: list[int]) -> Placing:
        """Move each car in turn, until none gains."""
        while True:
            before = placing.score
            for car in range(len(placing.at)):
                moved = self._moved(placing.at, placing.posts, car, [placing.at[car], *among])
                placing = max(placing, moved, key=lambda each: each.score)
            placing = self.reposted(placing)
            if placing.score < before + 10 * _BETTER:
                return placing

    def shaken(self, placing: Placing, among: list[int]) -> Placing:
        """Take up two cars, and put the first down somewhere else; and so for some other pairs."""
        pairs, rng = list(combinations(range(len(placing.at)), 2)), np.random.default_rng(0)
        tries = min(_EFFORT // (self._robberies.none + 150_000), 6 * len(pairs))
        for pick in rng.permutation(6 * len(pairs))[:tries]:
            first, second = pairs[pick % len(pairs)][:: 1 if pick // len(pairs) % 2 else -1]
            at, posts = list(placing.at), placing.posts.copy()
            others = [place for place in among if place not in (at[first], at[second])] or among
            some = rng.permutation(others)[: len(others) // 3 + 1].tolist()
            at[second], posts[:, len(self._own) + second] = _NOWHERE, self._robberies.none
            tried = self._moved(at, posts, first, some)
            tried = self._moved(tried.at, tried.posts, second, among)
            tried = self._moved(tried.at, tried.posts, first, among)
            if tried.score > placing.score + _BETTER and self._goal.has_room(tried.at):
                placing = tried
        return self.improved(placing, among)

    def reposted(self, placing: Placing) -> Placing:
        """Give each source fresh posts, where those are better."""
        fresh = self.posted(placing.at)
        is_better = (fresh.stopped > placing.stopped)[:, None]
        return self._placing(placing.at, np.where(is_better, fresh.posts, placing.posts))

    def _moved(self, at: Sequence[int], posts: IntArray, car: int, among: list[int]) -> Placing:
        robberies, places, column = self._robberies, self._places, len(self._own) + car
        others = [place for n, place in enumerate(at) if n != car and place != _NOWHERE]
        among = [place for place in among if self._goal.has_room([*others, place])] or among
        posts = posts.copy()
        posts[:, column] = robberies.none
        gains = robberies.gains(posts)
        adds = np.array([gains.take(places.reach[place]).max(axis=1) for place in among])
        stopped = robberies.stopped(posts) + adds
        drive_s = np.minimum(self._places.nearest_s(others), places.drive_s[among])
        scores = self._goal.value(stopped) - (drive_s > self._goal.within_s).sum(axis=1)
        place = among[int(scores.argmax())]
        self._progress(f"Moving the cars: {next(self._moves):,} moves tried")
        posts[:, column] = self._best_posts(gains, places.reach[place])
        return self._placing([*at[:car], place, *at[car + 1 :]], posts)

    def _best_posts(self, gains: FloatArray, reach: IntArray) -> IntArray:
        posts = reach[self._rows, gains[reach].argmax(axis=1)]
        return np.where(gains[posts] > 0, posts, self._robberies.none)

    def _placing(self, at: Sequence[int], posts: IntArray) -> Placing:
        stopped, placed = self._robberies.stopped(posts), [p for p in at if p != _NOWHERE]
        too_far = np.count_nonzero(self._places.nearest_s(placed) > self._goal.within_s)
        return Placing(tuple(at), posts, stopped, float(self._goal.value(stopped)) - too_far)
