"""Getaways of `direct` and `wandering` evaders, driven one arc at a time with a true clock.

This is a check on the solver, so it follows the rules of docs/explanation/model.md afresh: it uses
neither the chains nor any of the linear algebra.
"""

import math
from collections.abc import Sequence

import numpy as np

from roadblock.analysis import Result
from roadblock.common import FloatArray, IntArray, members
from roadblock.evasion import ModelledEvader
from roadblock.evasion.drivers._trip_groups import TripGroup
from roadblock.model import Model
from roadblock.network import Passes
from roadblock.planning import Case
from roadblock.report.content import plan_document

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
    model: Model, efficiency: FloatArray, ready: FloatArray, *, runs: int, seed: int
) -> Tally:
    """Drive `runs` getaways past roadblocks, given per arc as an efficiency and a ready time."""
    rng = np.random.default_rng(seed)
    by_evader = zip(model.evaders, model.getaways.chains, strict=True)
    drives = [(evader, each.group) for evader, chains in by_evader for each in chains]
    shares = np.array([*(group.weights.sum() for _, group in drives), model.getaways.stranded])
    tally = Tally(runs)
    for (evader, group), count in zip(
        drives, rng.multinomial(runs, shares / shares.sum()), strict=False
    ):
        if not count:
            continue
        navigator = _Navigator(evader, group)
        for first in range(0, count, _BATCH):
            cars = min(_BATCH, count - first)
            navigator.drive(
                cars, (efficiency, ready), model.incidence.passes(group.graph), rng, tally
            )
    return tally


def simulate_plan(case: Case, plan: Result, runs: int) -> Tally:
    """Drive getaways against any plan, in a case that has exact chains."""
    choice = case.scorer.choice(case.read_plan(plan_document(plan)))
    posts = choice.problem.candidates.on_arcs(choice.solution.chosen)
    return simulate(choice.problem.model, *posts, runs=runs, seed=0)


class _Navigator:
    """What one driver sees at each junction. An inverted trip is driven from its end."""

    def __init__(self, evader: ModelledEvader, group: TripGroup) -> None:
        self._group, self._keys, self._lambda = group, evader.trips.settings, evader.driving.lambda_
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
        if self._keys.model == "direct":
            allowed = exists & (then < time[node, None] - 1e-7)
        else:
            allowed = exists & np.isfinite(then)
            onwards = allowed & (self._keys.u_turns | ~is_u_turn)
            allowed = np.where(onwards.any(axis=1, keepdims=True), onwards, allowed)
        total = np.where(allowed, graph.seconds[edge] + then, np.inf)
        lost = np.where(allowed, total - total.min(axis=1, keepdims=True), 0)
        odds = np.cumsum(allowed * np.exp(-self._lambda * lost), axis=1)
        pick = (odds <= rng.random(len(node))[:, None] * odds[:, -1:]).sum(axis=1)
        return edge[np.arange(len(node)), pick]
