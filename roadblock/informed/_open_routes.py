"""The least risky routes that a plan leaves to a driver who knows it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roadblock.common import FloatArray, Progress, probability, silent
from roadblock.evasion import SampledThreat
from roadblock.evasion.drivers import Routes
from roadblock.informed._escapes import escapes_by_source
from roadblock.informed._records import OpenRoute
from roadblock.model import Problem
from roadblock.problem import Chosen

_SECONDS_A_RISK = 1e8  # risk comes first, and time decides between routes of equal risk
_CERTAIN = 1e4  # stands for the infinite risk of a roadblock that never fails


def open_routes(problem: Problem, chosen: Chosen, progress: Progress = silent) -> list[OpenRoute]:
    """Return the route for each source and haven, the likeliest trips first.

    The guesses are taken as exact, and a post counts only if it is ready for the fastest driver.
    """
    model, (efficiency, ready) = problem.model, problem.candidates.on_arcs(chosen)
    risk, routes, found = _risk(efficiency), list[Routes](), []
    for escapes in escapes_by_source(model):
        first, graph = escapes[0], escapes[0].graph
        in_time = ready[first.arc] <= first.deadline
        cost = graph.seconds + first.by_edge(risk[first.arc] * in_time)
        tree, least_s = graph.routes_from(first.starts, cost), graph.time_from(first.starts)
        for escape in escapes:
            progress(f"Finding the routes that the plan leaves open: {len(routes):,} trips done")
            edges = escape.route_in(tree)
            routes.append(escape.timed(edges, escape.weight))
            found.append(escape.described(model, edges, least_s=least_s))
    threat = SampledThreat(len(model.arcs), Routes.joined(routes))
    stopped = threat.score(problem.candidates, chosen).by_route.tolist()
    scored = (replace(each, capture_probability=p) for each, p in zip(found, stopped, strict=True))
    return sorted(scored, key=lambda route: -route.weight)


def informed_probability(routes: Sequence[OpenRoute]) -> float:
    """Return the share of all evaders that is stopped on a plan's `open_routes`."""
    return probability(sum(route.weight * route.capture_probability for route in routes))


def _risk(efficiency: FloatArray) -> FloatArray:
    """Return the chance of being stopped on each arc as seconds, which add up along a route."""
    with np.errstate(divide="ignore"):
        return _SECONDS_A_RISK * np.minimum(-np.log1p(-efficiency), _CERTAIN)
