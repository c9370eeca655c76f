"""Drawn getaways: the evaders' routes past the posts, each with its own delay and speeds."""

from dataclasses import dataclass

import numpy as np

from roadblock.common import FloatArray, IntArray, members, runs
from roadblock.markov import RouteSample
from roadblock.model._evaders import ModelledEvader
from roadblock.model._posting import Posting
from roadblock.model.drivers import Routes, nodes_of, refuse_too_fast
from roadblock.network import Network, great_circle_m, points_along
from roadblock.scenario import Scenario, Uncertainty


@dataclass(frozen=True, eq=False)
class Timing:
    """Each getaway's delay in seconds since it was last seen, and factors on its two speeds."""

    delay: FloatArray
    evader: FloatArray
    police: FloatArray

    @classmethod
    def drawn(
        cls, scenario: Scenario, seen_s: float, count: int, rng: np.random.Generator
    ) -> "Timing":
        """Draw lognormal factors with a mean of 1 and the scenario's deviations."""
        spreads = scenario.uncertainty or Uncertainty()
        sigma = np.sqrt(
            np.log1p(np.square([[spreads.delay], [spreads.evader_speed], [spreads.police_speed]]))
        )
        delay, evader, police = np.exp(sigma * rng.standard_normal((3, count)) - sigma**2 / 2)
        stated = scenario.response.delay if scenario.response else 0
        return cls(delay * (stated - seen_s), evader, police)


def last_seen_s(scenario: Scenario, evaders: list[ModelledEvader]) -> float:
    """Return when the routes begin: at the last sighting, or else at the start, which is 0."""
    trails = [evader.trail for evader in evaders if evader.trail]
    seconds = min((trail.seconds for trail in trails), default=0.0)
    if trails and trails[0].gates[-1].seen.after_s is None and scenario.response:
        # It was reported, so it has happened by the time that the cars set out.
        where, delay = trails[0].gates[-1].seen.place.where, scenario.response.delay
        remedy = "With no time, it counts as seen within the delay. Say when, or raise the delay"
        refuse_too_fast(where, "the source", seconds, delay, remedy)
        return min(seconds, delay)
    return seconds


@dataclass(frozen=True, eq=False)
class Passings:
    """When routes pass posts: since they began, at the evaders' mean speeds."""

    weight: FloatArray  # per route, of all evaders in turn
    route: IntArray  # per pass
    arc: IntArray
    seconds: FloatArray

    @classmethod
    def of(
        cls, network: Network, evaders: list[ModelledEvader], posting: Posting, which: int
    ) -> "Passings":
        """Follow each evader's routes to search on (0), or his fresh ones (1)."""
        routes = [evader.routes[which] for evader in evaders if evader.routes]
        parts = [_followed(network, *own, posting) for own in zip(evaders, routes, strict=True)]
        before = np.cumsum([0, *map(len, routes)]).tolist()
        route = np.concatenate([own[0] + by for own, by in zip(parts, before, strict=False)])
        arc, seconds = np.concatenate([p[1] for p in parts]), np.concatenate([p[2] for p in parts])
        return cls(np.concatenate([own.weight for own in routes]), route, arc, seconds)

    def sample(self, scenario: Scenario, seen_s: float, rng: np.random.Generator) -> RouteSample:
        """Return the routes with a deadline on each pass, which a nominal `ready` time must meet.

        A car is in time if `own delay + drive / own speed + setup` is no later than the pass.
        """
        response = scenario.response
        if response is None:
            return RouteSample(self.weight, self.route, self.arc, None)
        timing = Timing.drawn(scenario, seen_s, len(self.weight), rng)
        scale = timing.police / timing.evader
        shift = response.delay + response.setup - (timing.delay + response.setup) * timing.police
        deadline = self.seconds * scale[self.route] + shift[self.route]
        return RouteSample(self.weight, self.route, self.arc, deadline)


class Getaways:
    """Two samples: one that the search sees, and a fresh one that gives the figures."""

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        evaders: list[ModelledEvader],
        posting: Posting,
        earlier: "Getaways | None",
    ) -> None:
        """`earlier`, for the same routes and posts, lends its passes."""
        self._scenario, self._parts = scenario, (network, evaders, posting)
        self.seen_s = last_seen_s(scenario, evaders)
        self._passings: dict[int, Passings] = earlier._passings if earlier else {}
        self.close_pairs: dict[float, IntArray] = earlier.close_pairs if earlier else {}
        # Moving a car changes no deadline.
        is_same = earlier is not None and _timing_keys(earlier._scenario) == _timing_keys(scenario)
        self._samples: dict[int, RouteSample] = earlier._samples if earlier and is_same else {}

    @property
    def searched(self) -> RouteSample:
        """The sample that plans are chosen on."""
        return self._sample(0)

    @property
    def fresh(self) -> RouteSample:
        """The sample that plans are scored on."""
        return self._sample(1)

    def _sample(self, which: int) -> RouteSample:
        if which not in self._passings:
            self._passings[which] = Passings.of(*self._parts, which)
        if which not in self._samples:
            seed = (self._scenario.uncertainty or Uncertainty()).seed
            rng = np.random.default_rng([seed, which, 1])
            self._samples[which] = self._passings[which].sample(self._scenario, self.seen_s, rng)
        return self._samples[which]


def _timing_keys(scenario: Scenario) -> object:
    response = scenario.response
    return scenario.uncertainty, response and (response.delay, response.setup)


def _followed(
    network: Network, evader: ModelledEvader, routes: Routes, posting: Posting
) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the route, the arc and the time of each pass."""
    graph, passes, lengths = evader.graph, posting.passes(evader.graph), np.diff(routes.first)
    running = np.append(0, np.cumsum(graph.seconds.take(routes.edge)))
    step, at = members(passes.indptr, routes.edge)
    counts, arc = np.diff(np.searchsorted(step, routes.first)), passes.arc.take(at)
    route, seconds = np.repeat(np.arange(len(routes), dtype=np.int32), counts), running.take(step)
    seconds -= np.repeat(running[routes.first[:-1]], counts)
    seconds += passes.seconds.take(at)
    if evader.trail:
        seconds -= evader.trail.lead_s(routes.edge[routes.first[route]])
    seconds /= evader.driver.evader.speed_factor or 1
    kept = seconds >= 0 if evader.trail else None  # a post before the sighting is behind him

    # Of the road by which he crosses a ring, the first post counts, and others inside the ring.
    ends = routes.first[1:][np.isfinite(routes.ring_m) & (lengths > 0)] - 1
    further = np.diff(passes.indptr)[routes.edge[ends]] - 1
    later = runs(np.searchsorted(step, ends) + 1, further)
    if len(later) and not posting.kind.at_junction:
        segments = posting.arcs.segments
        own, same = np.unique(posting.arcs.segment[arc[later]], return_inverse=True)
        posts = points_along(network, segments.street[own], segments.post[own])[same]
        nodes = [nodes_of(source, graph)[0] if source.weight else 0 for source in evader.sources]
        centres = graph.positions(network)[nodes][routes.source[route[later]]]
        kept = np.ones(len(arc), dtype=bool) if kept is None else kept
        kept[later] &= great_circle_m(posts, centres) <= routes.ring_m[route[later]]
    return (route, arc, seconds) if kept is None else (route[kept], arc[kept], seconds[kept])
