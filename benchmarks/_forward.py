"""The typical driver, driven forwards on the whole network with a clock: a check on the sampler.

It shares only the graph and the costs of turns. Each haven has a chain of its own,
`P(a -> b) = W(a, b) y(b) / y(a)`, with no region, no scaling and no drawing from the end.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import splu

from roadblock.analysis import Result
from roadblock.evasion.drivers import move_costs
from roadblock.network import SpatialIndex
from roadblock.planning import Case


def driven_forwards(case: Case, plan: Result, runs: int) -> float:
    """Return the share of getaways from one source that a plan of posts on streets stops."""
    network, scenario, graph = case.network, case.scenario, case.model.evaders[0].trips.graph
    assert scenario.uncertainty and scenario.response
    (came, goes), count, rng = graph.turns, len(graph.arc), np.random.default_rng(7)
    driving, turning = move_costs(case.scenario.evaders[0], network, graph)
    moving = driving[graph.turns[1]] + turning
    weight = np.exp(-moving)
    factors = splu((eye_array(count) - csr_array((weight, (came, goes)), (count, count))).tocsc())
    begins, ends = graph.spans(np.arange(count))
    posts = []
    for post in plan.roadblocks:
        street, share = SpatialIndex(network).projections(post.lat, post.lon, 1).point(0)
        along = (share - begins) / (ends - begins)
        at = np.where(
            (graph.street == street) & (along >= 0) & (along <= 1), along * graph.seconds, np.nan
        )
        posts.append(
            (at, post.ready_s - scenario.response.delay - scenario.response.setup, post.efficiency)
        )

    def factor(deviation: float, size: int) -> np.ndarray:
        sigma = np.sqrt(np.log1p(deviation**2))
        return rng.lognormal(-(sigma**2) / 2, sigma, size)

    stopped, source = 0, case.places.sources[0][0].nodes_in(graph)[0]
    for haven in case.places.havens[0]:
        cars, is_there = round(runs * haven.weight), graph.head == haven.nodes_in(graph)[0]
        y = factors.solve(is_there.astype(float)).clip(min=1e-300)
        odds = np.append(
            0, np.cumsum(weight * y[goes] / np.bincount(came, weight * y[goes], count)[came])
        )
        first, leaving = (
            np.searchsorted(came, np.arange(count + 1)),
            np.flatnonzero(graph.tail == source),
        )
        start = np.exp(-driving[leaving]) * y[leaving]
        edge, clock = rng.choice(leaving, cars, p=start / start.sum()), np.zeros(cars)
        spreads = scenario.uncertainty
        delay = scenario.response.delay * factor(spreads.delay, cars) + scenario.response.setup
        speed, police = factor(spreads.evader_speed, cars), factor(spreads.police_speed, cars)
        car = np.arange(cars)
        while len(car):
            caught = np.zeros(len(car), dtype=bool)
            for at, drive, efficiency in posts:
                in_time = (clock[car] + at[edge]) / speed[car] >= delay[car] + drive / police[car]
                caught |= in_time & (rng.random(len(car)) < efficiency)
            stopped += caught.sum()
            clock[car] += graph.seconds[edge]
            car, edge = (own[~caught & ~is_there[edge]] for own in (car, edge))
            move = np.searchsorted(odds, odds[first[edge]] + rng.random(len(car)), "right") - 1
            edge = goes[np.minimum(move, first[edge + 1] - 1)]
    return float(stopped / runs)
