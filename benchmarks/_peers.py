"""Other ways to place roadblocks. Each returns options of our model, to be scored exactly."""

import contextlib
import io
from collections import defaultdict

import numpy as np
import pandas as pd
from chama.optimize import CoverageFormulation
from submodlib import ProbabilisticSetCoverFunction

from roadblock.common import row_starts
from roadblock.markov import ChainObjective, candidates_by_arc
from roadblock.model import Model
from roadblock.network import metres_from

ROUTES = 1000
RING_RADII_M = (250, 500, 1000, 1500, 2000, 3000, 4000, 6000)

Seen = dict[int, list[int]]
"""For each candidate, the sampled routes that pass it in time."""


def sampled_routes(objective: ChainObjective, rng: np.random.Generator) -> Seen:
    candidates, by_arc = objective.candidates, candidates_by_arc(objective.candidates)
    origins = [
        (chain, first, start, state, weight)
        for chain in objective.chains
        for first in [row_starts(chain.tail, chain.size)]
        for start in chain.starts
        for state, weight in zip(start.states, start.weights, strict=True)
    ]
    weights = np.array([origin[-1] for origin in origins])
    seen: Seen = defaultdict(list)
    for route, origin in enumerate(rng.choice(len(origins), ROUTES, p=weights / weights.sum())):
        chain, first, start, state, _ = origins[origin]
        while first[state] < first[state + 1]:
            odds = chain.probability[first[state] : first[state + 1]].cumsum()
            move = first[state] + odds.searchsorted(rng.random() * odds[-1])
            arc, state = chain.arc[move], chain.head[move]
            for candidate in by_arc.indices[by_arc.indptr[arc] : by_arc.indptr[arc + 1]].tolist():
                if start.deadline is None or candidates.ready[candidate] <= start.deadline[arc]:
                    seen[candidate].append(route)
    return seen


def by_chama(seen: Seen, budget: int) -> list[int]:
    if not seen:
        return []
    coverage = pd.DataFrame({"Sensor": list(map(str, seen)), "Coverage": list(seen.values())})
    with contextlib.redirect_stdout(io.StringIO()):
        found = CoverageFormulation().solve(
            coverage=coverage, sensor_budget=budget, mip_solver_name="appsi_highs"
        )
    return [int(sensor) for sensor in found["Sensors"]]


def by_submodlib(seen: Seen, efficiency: float, budget: int) -> list[int]:
    candidates = list(seen)
    if len(candidates) <= budget:
        return candidates
    stops = np.zeros((len(candidates), ROUTES))
    for row, routes in enumerate(seen.values()):
        stops[row, routes] = efficiency
    cover = ProbabilisticSetCoverFunction(len(candidates), stops.tolist(), ROUTES)
    picks = cover.maximize(budget, optimizer="LazyGreedy", show_progress=False)
    return [candidates[index] for index, _ in picks]


def busiest(objective: ChainObjective, budget: int, among: np.ndarray | bool = True) -> list[int]:
    """Return the streets that most evaders pass in time."""
    flow = objective.gains([]) * among
    return [o for o in np.argsort(-flow, kind="stable")[:budget].tolist() if flow[o] > 0]


def ring(model: Model, objective: ChainObjective, budget: int) -> list[int]:
    """Return the busiest streets across a circle round the sources, at its best radius."""
    network = model.network
    assert network.geometry is not None
    nodes = [source.nodes[0] for source in model.places.sources[0]]
    away = metres_from(
        network, network.geometry.lat[nodes].mean(), network.geometry.lon[nodes].mean()
    )
    arcs = network.street_arc[model.arcs.segments.street[objective.candidates.site]]
    plans = [
        busiest(objective, budget, (away[network.tail[arcs]] < r) != (away[network.head[arcs]] < r))
        for r in RING_RADII_M
    ]
    return max(plans, key=objective.capture)
