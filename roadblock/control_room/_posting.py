"""The choice of a post for each car, which leaves standing orders alone but for a gain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from roadblock.analysis import Choice, Result
from roadblock.common import FloatArray
from roadblock.model import Model, Problem, build_problem
from roadblock.network import SITE_KINDS, geometry_of, great_circle_m, points_along
from roadblock.places import Located, Post
from roadblock.planning import Case
from roadblock.solve import solve_priced

USEFUL = 0.002  # a car that would add less to the capture is of more use where it is
_LEAST_ON_TIME = 0.1  # nobody is ordered to a post that he would reach in time more rarely
# A car is turned round only for this much more, or for this share of the best post's capture.
_TRIFLE, _TRIFLING_SHARE = 0.02, 0.25
_AT_POST_M = 50.0


def ordered(model: Model, standing: Sequence[Post], worth: float | None = None) -> Choice:
    """Choose a post for each car that is of use.

    Args:
        model: With one station for each car.
        standing: The orders that the cars have.
        worth: What any new order must gain. By default, only the end of a standing one has a price.
    """
    problem, budget = build_problem(model, None).counting_cars(), len(model.places.stations)
    candidates, alone = problem.candidates, problem.objective.gains([])
    prices = np.full(len(candidates), worth or USEFUL)
    prices[alone < _LEAST_ON_TIME * (candidates.closes @ model.threat.flow)] = 1
    held = list(under_way(problem, standing).values())
    if worth is not None:
        prices[held] = USEFUL
    prices[np.isin(candidates.site, model.pinned)] = -1
    start = [candidate for candidate in held if alone[candidate] > prices[candidate]]
    if worth is None:
        prices[start] = -min(_TRIFLE, _TRIFLING_SHARE * alone.max(initial=0))
    else:  # a car is released once he is past its post, and not because another covers it
        prices[start] = np.minimum(prices[start], 0)
    solution = solve_priced(problem.objective, budget, prices, start, is_hasty=worth is not None)
    return Choice(problem, solution, "dispatch", budget, [])


def under_way(problem: Problem, standing: Sequence[Post]) -> dict[str, int]:
    """Return the candidate that leaves each car's order as it was, if there is one."""
    return {
        str(post.station): candidate
        for post in standing
        if not post.fixed
        for candidate in problem.nearest([post])
        if problem.model.places.stations[problem.station[candidate]].name == post.station
        and problem.candidates.free[candidate]
    }


def changed(result: Result, choice: Choice, standing: Sequence[Post]) -> list[str]:
    """Return the cars whose orders differ from those that they had."""
    kept, had = under_way(choice.problem, standing).values(), {post.station for post in standing}
    posts = zip(result.roadblocks, choice.solution.chosen, strict=True)
    sent = [post.station for post, candidate in posts if post.station and candidate not in kept]
    return sent + [name for name in result.idle or [] if name in had]


def with_ready_times(model: Model, ready: Mapping[Post, float]) -> Model:
    """Return the model in which the car of each of some posts has it ready at a known time."""
    assert model.response is not None
    bound = {
        post.station: (int(site), seconds)
        for post, seconds in ready.items()
        for site in model.sites.matcher.one_each(post.arcs, post.position)[:1]
    }
    units = [replace(unit, bound=bound.get(unit.name)) for unit in model.response.units]
    return replace(model, response=replace(model.response, units=units))


def is_at(case: Case, car: Located, post: Post) -> bool:
    """Say whether a car stands at a post. With no map, that cannot be told."""
    if case.network.geometry is None:
        return False
    return bool(great_circle_m(_spot(case, post), np.array([car.lon, car.lat])) <= _AT_POST_M)


def _spot(case: Case, post: Post) -> FloatArray:
    network = case.network
    if SITE_KINDS[case.scenario.roadblocks.on].at_junction:
        return np.asarray(geometry_of(network).node_points(network.head[post.arcs[:1]])[0])
    street, share = next(iter(post.position.points), (network.street[post.arcs[0]], 0.5))
    return np.asarray(points_along(network, [street], share)[0])
