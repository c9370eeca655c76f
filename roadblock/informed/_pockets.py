"""One fixed plan against a driver who knows it: seal the pockets that hold the most getaways.

He is stopped only if every route of his trip has a post. So posts are bought by the cut, and not
one by one. This is a heuristic: it tries the minimum cuts round a sample of the trips.
"""

from dataclasses import replace
from itertools import count, groupby

import numpy as np

from roadblock.common import MAX_ESCAPE_EDGES, FloatArray, Progress
from roadblock.informed._escapes import Escape, trip_escapes
from roadblock.informed._offer import Needs, Offer
from roadblock.model import Model, Problem, build_problem
from roadblock.problem import FeasibleSet, with_slack
from roadblock.solve import greedy

_SEEDS = 60  # fewer on a large network
_FIRST_REACH_S = 20.0  # each further pocket holds all that he can reach in twice the time
_DEARER = 2.0  # past a cut that costs this many budgets, no wider one is tried


def sealed_pockets(model: Model, progress: Progress) -> tuple[Problem, list[int]]:
    """Return a plan within the model's budget. What no pocket needs goes to the usual drivers."""
    budget = model.scenario.budget or 0
    problem = build_problem(model, budget, latest=np.full(len(model.arcs), np.finfo(float).max))
    candidates, feasible = problem.candidates, FeasibleSet(problem.candidates, budget)
    offer = Offer.of(candidates, feasible.affordable | ~candidates.free)
    pockets = _pockets(model, offer, budget, progress)
    posts = [offer.candidate[offer.arcs_at(needs)].tolist() for needs, _ in pockets]

    # What each pocket stops of each trip that starts inside it.
    stops: list[dict[int, float]] = [{} for _ in pockets]
    for trip, escape in enumerate(trip_escapes(model)):
        progress(f"Trying the pockets: {trip:,} trips done")
        for (needs, inside), own in zip(pockets, stops, strict=True):
            if int(escape.graph.node[escape.starts[0]]) in inside:
                is_shut = np.isin(offer.site[escape.arc], list(needs)) & (
                    offer.spare_s(escape) >= 0
                )
                if is_shut.any() and escape.is_sealed_by(is_shut):
                    own[trip] = escape.weight * offer.efficiency[escape.arc[is_shut]].min()

    def bought(per_cost: bool) -> tuple[float, list[int]]:
        chosen, stopped = (
            feasible.part_of(np.flatnonzero(np.isin(candidates.site, model.pinned)).tolist()),
            dict[int, float](),
        )
        while True:
            offers = []
            for own, needed in zip(stops, posts, strict=True):
                gain = sum(max(share - stopped.get(trip, 0), 0) for trip, share in own.items())
                new = [
                    each for each in needed if candidates.site[each] not in candidates.site[chosen]
                ]
                if gain > 0 and feasible.permits(chosen + new):
                    price = max(candidates.spent(new), 1e-9) if per_cost else 1
                    offers.append((gain / price, new, own))
            if not offers:
                return sum(stopped.values()), chosen
            _, new, own = max(offers, key=lambda offer: offer[0])
            chosen += new
            stopped |= {trip: max(share, stopped.get(trip, 0)) for trip, share in own.items()}

    # With unequal costs, neither rule is safe alone: see `greedy`.
    start = max(bought(per_cost=True), bought(per_cost=False), key=lambda found: found[0])[1]
    return problem, greedy(problem.objective, feasible, start=start, progress=progress).chosen


def _pockets(
    model: Model, offer: Offer, budget: float, progress: Progress
) -> list[tuple[Needs, set[int]]]:
    """Return cuts that the budget could buy, each with the nodes that lie inside it."""
    found: dict[tuple[int, ...], tuple[Needs, set[int]]] = {}
    seeds = _seeds(model)
    for number, escape in enumerate(seeds, 1):
        progress(f"Looking for pockets that few roads leave: {number} of {len(seeds)}")
        time: FloatArray = escape.graph.time_from(escape.starts)
        for doubling in count():
            reach = np.flatnonzero(time <= _FIRST_REACH_S * (2**doubling - 1)).tolist()
            wider = replace(escape, sources=dict.fromkeys(reach, ""))
            if offer.lateness_s(wider) > 0:
                break
            needs = offer.cut(wider, is_wide=True)
            if (cost := offer.spent(needs)) <= with_slack(budget):
                inside = wider.reached(np.isin(offer.site[escape.arc], list(needs)))
                found.setdefault(tuple(needs), (needs, set(escape.graph.node[inside].tolist())))
            elif cost > _DEARER * budget:
                break
    return list(found.values())


def _seeds(model: Model) -> list[Escape]:
    """Return the escapes of some trips, picked evenly by weight, and their sources' whole ones."""
    most = int(np.clip(MAX_ESCAPE_EDGES / 5 / len(model.arcs), 10, _SEEDS))
    marks, total, seeds = (np.arange(most) + 0.5) / most, 0.0, list[Escape]()
    for _, trips in groupby(trip_escapes(model), lambda each: (id(each.graph), *each.sources)):
        havens, picked = dict[int, str](), list[Escape]()
        for escape in trips:
            before, total, havens = total, total + escape.weight, havens | escape.havens
            picked += [escape] * bool(((marks > before) & (marks <= total)).any())
        seeds += picked + [replace(e, havens=havens) for e in picked[:1] if e.havens != havens]
    return seeds
