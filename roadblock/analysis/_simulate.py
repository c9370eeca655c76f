"""Getaways driven one road at a time, with a true clock.

This is a check on the solver, so it follows the rules of docs/model.md afresh: it uses neither
the chains nor any of the linear algebra.
"""

import math
from collections.abc import Sequence

import numpy as np

from roadblock._types import BoolArray, FloatArray, IntArray, Progress, silent
from roadblock.model import Driver, Model, post_share
from roadblock.model.drivers import SAME_TIME, Trip

_BATCH = 100_000


class Getaways:
    """The tally of a simulation."""

    def __init__(self, runs: int) -> None:
        self.runs, self.captured = runs, 0
        self.seconds = self.fastest = 0.0  # of whole trips, as if nobody were stopped

    @property
    def capture_probability(self) -> float:
        return self.captured / self.runs

    @property
    def standard_error(self) -> float:
        # Half a run each way, so that no capture at all does not claim to be a certainty.
        p = (self.captured + 0.5) / (self.runs + 1)
        return math.sqrt(p * (1 - p) / self.runs)


def simulate(
    model: Model,
    efficiency: FloatArray,
    ready: FloatArray,
    *,
    runs: int,
    seed: int,
    progress: Progress = silent,
) -> Getaways:
    """Drive `runs` getaways past roadblocks, given per arc as an efficiency and a ready time."""
    rng = np.random.default_rng(seed)
    drives = [(driver, trip) for driver in model.drivers for trip in driver.trips]
    shares = np.array([*(trip.weights.sum() for _, trip in drives), model.stranded])
    tally, done = Getaways(runs), 0
    for (driver, trip), count in zip(
        drives, rng.multinomial(runs, shares / shares.sum()), strict=False
    ):
        if not count:
            continue
        road_map = _RoadMap(driver, trip)
        for first in range(0, count, _BATCH):
            progress(f"Simulating getaways: {done:,} of {runs:,}")
            cars = min(_BATCH, count - first)
            posts = efficiency[trip.roads.arc], ready[trip.roads.arc]
            road_map.drive(cars, posts, post_share(model.sites.on), rng, tally)
            done += cars
    return tally


class _RoadMap:
    """What one driver sees at each junction. An inverted trip is driven from its end."""

    def __init__(self, driver: Driver, trip: Trip) -> None:
        self._trip, self._evader, self._lambda = trip, driver.evader, driver.lambda_
        roads = trip.roads
        self._start, self._end = (
            (roads.head, roads.tail) if trip.inverted else (roads.tail, roads.head)
        )
        self._leaving = np.argsort(self._start, kind="stable")
        self._first = np.searchsorted(self._start[self._leaving], np.arange(roads.size + 1))

    def drive(
        self,
        cars: int,
        posts: Sequence[FloatArray],
        post_at: float,
        rng: np.random.Generator,
        tally: Getaways,
    ) -> None:
        trip, (efficiency, ready) = self._trip, posts
        if trip.target_shares is None:
            node = rng.choice(trip.sources, cars, p=trip.weights / trip.weights.sum())
        else:
            node = rng.choice(trip.targets, cars, p=trip.target_shares)
        tally.fastest += trip.time[node].sum()
        came, clock = np.full(cars, -1), np.zeros(cars)
        # The most time to spare at any roadblock that would have stopped the car.
        slack = np.full(cars, -np.inf)
        moving = np.flatnonzero(trip.time[node] > 0)
        while len(moving):
            road = self._choose(node[moving], came[moving], rng)
            seconds = trip.roads.seconds[road]
            if trip.inverted:
                at_post = -(clock[moving] + (1 - post_at) * seconds)
            else:
                at_post = clock[moving] + post_at * seconds
            works = rng.random(len(moving)) < efficiency[road]
            slack[moving] = np.maximum(
                slack[moving], np.where(works, at_post - ready[road], -np.inf)
            )
            clock[moving] += seconds
            node[moving], came[moving] = self._end[road], road
            moving = moving[trip.time[node[moving]] > 0]
        if trip.inverted:
            slack += clock  # times were counted back from the arrival
        tally.captured += int((slack >= -1e-9).sum())
        tally.seconds += clock.sum()

    def _choose(self, node: IntArray, came: IntArray, rng: np.random.Generator) -> IntArray:
        """Return the next road of each car."""
        roads, time = self._trip.roads, self._trip.time
        ways = self._first[node + 1] - self._first[node]
        slot = np.arange(ways.max())
        exists = slot < ways[:, None]
        road = self._leaving[np.where(exists, self._first[node, None] + slot, 0)]
        then = time[self._end[road]]
        if self._evader.model == "direct":
            allowed = exists & (then < time[node, None] - SAME_TIME)
        else:
            allowed = self._without_u_turns(exists & np.isfinite(then), road, came)
        total = np.where(allowed, roads.seconds[road] + then, np.inf)
        lost = np.where(allowed, total - total.min(axis=1, keepdims=True), 0)
        odds = np.cumsum(allowed * np.exp(-self._lambda * lost), axis=1)
        pick = (odds <= rng.random(len(node))[:, None] * odds[:, -1:]).sum(axis=1)
        return road[np.arange(len(node)), pick]

    def _without_u_turns(self, allowed: BoolArray, road: IntArray, came: IntArray) -> BoolArray:
        if self._evader.u_turns:
            return allowed
        street, last = self._trip.roads.street, came[:, None]
        onwards = allowed & ((last < 0) | (street[road] != street[last]) | (road == last))
        return np.where(onwards.any(axis=1, keepdims=True), onwards, allowed)
