"""Getaways driven one arc at a time, with a true clock.

This is a check on the solver, so `simulate` follows the rules of docs/model.md afresh: it uses
neither the chains nor any of the linear algebra. `simulate_drawn` shares the drawing of routes.
"""

import math
from collections.abc import Sequence

import numpy as np

from roadblock.common import FloatArray, IntArray, Progress, members, row_starts, silent
from roadblock.model import Model, ModelledEvader, Passings, Timing, build_evaders
from roadblock.model.drivers import Choices, Driver, TripGroup, evenly
from roadblock.network import Passes
from roadblock.scenario import Uncertainty

_BATCH = 100_000


class Tally:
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
) -> Tally:
    """Drive `runs` getaways past roadblocks, given per arc as an efficiency and a ready time."""
    rng = np.random.default_rng(seed)
    drives = [(evader, group) for evader in model.evaders for group in evader.groups]
    shares = np.array([*(group.weights.sum() for _, group in drives), model.stranded])
    tally, done = Tally(runs), 0
    for (evader, group), count in zip(
        drives, rng.multinomial(runs, shares / shares.sum()), strict=False
    ):
        if not count:
            continue
        navigator = _Navigator(evader, group)
        for first in range(0, count, _BATCH):
            progress(f"Simulating getaways: {done:,} of {runs:,}")
            cars = min(_BATCH, count - first)
            navigator.drive(
                cars, (efficiency, ready), model.posting.passes(group.graph), rng, tally
            )
            done += cars
    return tally


def simulate_drawn(
    model: Model,
    efficiency: FloatArray,
    ready: FloatArray,
    *,
    runs: int,
    seed: int,
    progress: Progress = silent,
) -> Tally:
    """As `simulate`, for a model whose routes are drawn: new ones, with new delays and speeds."""
    scenario, response = model.scenario, model.scenario.response
    rng, tally = np.random.default_rng([seed, 2]), Tally(runs)
    seen_s = model.getaways.seen_s if model.getaways else 0.0
    is_fixed = np.isin(model.sites.of_arc, model.sites.fixed)
    for first in range(0, runs, _BATCH):
        progress(f"Simulating getaways: {first:,} of {runs:,}")
        count, own = min(_BATCH, runs - first), {"seed": int(rng.integers(2**32))}
        other = scenario.model_copy(
            update={"uncertainty": (scenario.uncertainty or Uncertainty()).model_copy(update=own)}
        )
        evaders = build_evaders(other, model.network, model.places, silent, 2 * count)[0]
        drawn = Passings.of(model.network, evaders, model.posting, 1)
        shares = np.append(drawn.weight, model.stranded)
        picked = evenly(shares, count, rng.random())
        car, at = members(row_starts(drawn.route, len(shares)), picked)
        car, at = (own[efficiency[drawn.arc[at]] > 0] for own in (car, at))
        arc, works = drawn.arc[at], rng.random(len(at)) < efficiency[drawn.arc[at]]
        if response is not None:
            timing = Timing.drawn(scenario, seen_s, count, rng)
            drive = ready[arc] - response.delay - response.setup
            set_up = timing.delay[car] + drive / timing.police[car] + response.setup
            works &= is_fixed[arc] | (set_up <= drawn.seconds[at] / timing.evader[car] + 1e-9)
        tally.captured += len(np.unique(car[works]))
    return tally


class _Navigator:
    """What one driver sees at each junction. An inverted trip is driven from its end."""

    def __init__(self, evader: ModelledEvader, group: TripGroup) -> None:
        assert isinstance(evader.driver, Driver)
        self._group, self._driver, self._lambda = group, evader.driver, evader.driving.lambda_
        graph = group.graph
        self._start, self._end = (
            (graph.head, graph.tail) if group.inverted else (graph.tail, graph.head)
        )
        self._leaving = np.argsort(self._start, kind="stable")
        self._first = np.searchsorted(self._start[self._leaving], np.arange(graph.size + 1))

    def drive(
        self,
        cars: int,
        posts: Sequence[FloatArray],
        passes: Passes,
        rng: np.random.Generator,
        tally: Tally,
    ) -> None:
        group, (efficiency, ready) = self._group, posts
        if group.target_shares is None:
            node = rng.choice(group.sources, cars, p=group.weights / group.weights.sum())
        else:
            node = rng.choice(group.targets, cars, p=group.target_shares)
        tally.fastest += group.time[node].sum()
        came, clock = np.full(cars, -1), np.zeros(cars)
        # The most time to spare at any roadblock that would have stopped the car.
        slack = np.full(cars, -np.inf)
        moving = np.flatnonzero(group.time[node] > 0)
        while len(moving):
            edge = self._choose(node[moving], came[moving], rng)
            seconds = group.graph.seconds[edge]
            car, post = members(passes.indptr, edge)
            entered = -(clock[moving] + seconds) if group.inverted else clock[moving]
            arc, at_post = passes.arc[post], entered[car] + passes.seconds[post]
            works = rng.random(len(car)) < efficiency[arc]
            np.maximum.at(slack, moving[car[works]], (at_post - ready[arc])[works])
            clock[moving] += seconds
            node[moving], came[moving] = self._end[edge], edge
            moving = moving[group.time[node[moving]] > 0]
        if group.inverted:
            slack += clock  # times were counted back from the arrival
        tally.captured += int((slack >= -1e-9).sum())
        tally.seconds += clock.sum()

    def _choose(self, node: IntArray, came: IntArray, rng: np.random.Generator) -> IntArray:
        """Return the next edge of each car."""
        graph, time = self._group.graph, self._group.time
        ways = self._first[node + 1] - self._first[node]
        slot = np.arange(ways.max())
        exists = slot < ways[:, None]
        edge = self._leaving[np.where(exists, self._first[node, None] + slot, 0)]
        then = time[self._end[edge]]
        last = came[:, None]
        is_u_turn = (last >= 0) & self._group.turns_back(last, edge)
        allowed = self._driver.may_take(Choices(exists, time[node, None], then, is_u_turn))
        total = np.where(allowed, graph.seconds[edge] + then, np.inf)
        lost = np.where(allowed, total - total.min(axis=1, keepdims=True), 0)
        odds = np.cumsum(allowed * np.exp(-self._lambda * lost), axis=1)
        pick = (odds <= rng.random(len(node))[:, None] * odds[:, -1:]).sum(axis=1)
        return edge[np.arange(len(node)), pick]
