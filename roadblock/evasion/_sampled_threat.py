"""A threat of weighted timed routes, and the one scorer of a plan on such routes."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import BoolArray, FloatArray, IntArray, probability
from roadblock.evasion._sample_objective import ROUNDING_S, SampleObjective, ready_times
from roadblock.evasion._threat import PostTiming, Sampling, Standing, Tally
from roadblock.evasion.drivers import Routes
from roadblock.problem import Candidates, Chosen, FeasibleSet, Objective
from roadblock.solve import Solution

_NEARLY_ALL = 0.99


class SampledThreat:
    """A `Threat`, whether its routes were drawn, recorded, or picked by a driver who knows.

    Args:
        arcs: How many there are.
        training: The routes that a search sees. The `seconds` of each step are its deadline: a
            post that is ready later does not count. With no clock they are infinite.
        holdout: Other routes, to give the figures. By default the same ones do.
    """

    def __init__(self, arcs: int, training: Routes, holdout: Routes | None = None) -> None:
        self.arcs, self.training = arcs, training
        self.holdout = training if holdout is None else holdout

    def objective(self, candidates: Candidates) -> SampleObjective:
        return self.objective_on(self.training, candidates)

    def objective_on(self, routes: Routes, candidates: Candidates) -> SampleObjective:
        """Return the objective on the training routes, with their steps numbered or timed anew."""
        return SampleObjective(routes, candidates)

    def score(self, candidates: Candidates, chosen: Chosen) -> "SampleScore":
        return SampleScore(self, candidates, chosen)

    def capture_once(self, candidates: Candidates, chosen: Chosen) -> float:
        return self.score(candidates, chosen).capture(chosen)

    def improved(
        self, objective: Objective, feasible: FeasibleSet, chosen: Chosen, kept: Chosen
    ) -> list[int]:
        return list(chosen)

    @cached_property
    def flow(self) -> FloatArray:
        return self.training.flow(self.arcs)

    @cached_property
    def passable(self) -> BoolArray:
        return np.bincount(self.training.link, minlength=self.arcs) > 0

    @cached_property
    def arrival_window(self) -> tuple[FloatArray, FloatArray]:
        earliest, latest = np.full(self.arcs, np.inf), np.full(self.arcs, -np.inf)
        np.minimum.at(earliest, self.training.link, self.training.seconds)
        np.maximum.at(latest, self.training.link, self.training.seconds)
        return earliest + ROUNDING_S, latest + ROUNDING_S

    def turn_flow(self) -> csr_array:
        routes = self.training
        steps = np.flatnonzero(np.diff(routes.route) == 0)
        turns = routes.link[steps], routes.link[steps + 1]
        return csr_array((routes.weight[routes.route[steps]], turns), (self.arcs, self.arcs))


class SampleScore:
    """A `Score` on the holdout: a route is stopped with `1 - product(1 - efficiency)`."""

    def __init__(self, threat: SampledThreat, candidates: Candidates, chosen: Chosen) -> None:
        self._threat, self._candidates, self._routes = threat, candidates, threat.holdout
        posts = np.array(chosen, dtype=np.int64)
        closes, entry_of_arc = candidates.closes[posts], np.full(threat.arcs, -1, dtype=np.int32)
        entry_of_arc[closes.indices] = np.arange(closes.nnz)
        # The steps that pass a post of the plan. The arrays below have an item for each.
        self._steps = np.flatnonzero((entry_of_arc >= 0).take(self._routes.link))
        entry = entry_of_arc[self._routes.link[self._steps]]
        self._route = np.searchsorted(self._routes.indptr, self._steps, "right") - 1
        self._place = np.repeat(np.arange(len(posts)), np.diff(closes.indptr))[entry]  # in the plan
        self._post, self._count = posts[self._place], len(posts)
        self._deadline = self._routes.seconds[self._steps]
        self._in_time = ready_times(candidates)[self._post] <= self._deadline + ROUNDING_S
        self._stops = closes.data[entry] * self._in_time

    def capture(self, part: Chosen) -> float:
        return float(self._routes.weight @ self._stopped(np.isin(self._post, part)))

    @cached_property
    def by_route(self) -> FloatArray:
        """The probability that the whole plan stops an evader on each route; (routes,)."""
        return self._stopped(np.ones(len(self._route), dtype=bool))

    @property
    def too_late(self) -> BoolArray:
        """Whether each route passes a post before that is ready; (routes,)."""
        return np.bincount(self._route[~self._in_time], minlength=len(self._routes)) > 0

    def timing(self, candidate: int) -> PostTiming:
        """Give the share of its passes that it is ready for, and their median deadline."""
        weight, deadline = self._arrivals(candidate)
        if not weight.any():
            return PostTiming(None, np.inf)
        in_time = ready_times(self._candidates)[candidate] <= deadline + ROUNDING_S
        times = np.quantile(deadline, [0.5, _NEARLY_ALL], weights=weight, method="inverted_cdf")
        return PostTiming(probability(weight @ in_time / weight.sum()), *times.tolist())

    def tally(self) -> Tally:
        routes, arcs, reaching = self._routes, self._threat.arcs, self._routes.weight[self._route]
        for lag in range(1, len(self._route)):  # each post is reached by those whom none before got
            later = lag + np.flatnonzero(self._route[lag:] == self._route[:-lag])
            if not len(later):
                break
            reaching[later] *= 1 - self._stops[later - lag]
        captured, size = reaching * self._stops, len(routes.link) + 1
        # Those who are stopped are missing from the next step to the end of their route.
        missing = np.bincount(self._steps + 1, captured, size).astype(float)
        missing -= np.bincount(routes.indptr[self._route + 1], captured, size)
        before, stopped = routes.flow(arcs), routes.weight * self.by_route
        return Tally(
            flow_before=before,
            flow_after=(before - np.bincount(routes.link, missing.cumsum()[:-1], arcs)).clip(min=0),
            captured=np.bincount(routes.link[self._steps], captured, arcs).astype(float),
            bound_for=np.bincount(routes.haven, routes.weight).astype(float),
            stopped_by_haven=np.bincount(routes.haven, stopped).astype(float),
            stopped_by_source=np.bincount(routes.source, stopped).astype(float),
            by_world=self._by_world(self._route, self._place, captured),
        )

    def standing(self, solution: Solution) -> Standing:
        """Nothing is proven. The error is as if all draws were independent; they are steadier."""
        weight, greedy = self._routes.weight, None
        mean = weight @ self.by_route / weight.sum()
        error = round(float(np.sqrt(weight**2 @ (self.by_route - mean) ** 2)), 12)
        if (plan := solution.greedy_chosen) is not None:
            greedy = probability(self._threat.score(self._candidates, plan).capture(plan))
        sizes = len(self._threat.training), len(self._routes)
        return Standing(
            False, greedy, Sampling(error, *sizes, solution.value, solution.upper_bound)
        )

    def _by_world(self, route: IntArray, place: IntArray, stopped: FloatArray) -> FloatArray:
        """Return what each post stops in each world, from stops by route and place in the plan.

        A world may have only some of the sources. So it is set against those sources' own means.
        """
        routes = self._routes
        world = np.unique(routes.world, return_inverse=True)[1]
        weight = csr_array((routes.weight, (world, routes.source))).toarray()
        of_world, of_source = (
            csr_array((stopped, (each[route], place)), (size, self._count)).toarray()
            for each, size in zip((world, routes.source), weight.shape, strict=True)
        )
        usual = weight @ (of_source / weight.sum(axis=0).clip(min=1e-300)[:, None])
        share = (weight.sum(axis=1) / weight.sum()).clip(min=1e-300)
        return np.asarray(of_source.sum(axis=0) + (of_world - usual) / share[:, None])

    def _arrivals(self, candidate: int) -> tuple[FloatArray, FloatArray]:
        """Return the weight and the deadline of each pass of a post."""
        passes = np.flatnonzero(self._post == candidate)
        return self._routes.weight[self._route[passes]], self._deadline[passes]

    def _stopped(self, is_counted: BoolArray) -> FloatArray:
        missed = np.ones(len(self._routes))
        np.multiply.at(missed, self._route[is_counted], 1 - self._stops[is_counted])
        return 1 - missed
