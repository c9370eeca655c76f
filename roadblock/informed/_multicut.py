"""The cheapest posts that seal several escapes at once, with a bound: a minimum multicut.

The bound is a maximum flow of several commodities. Each route has an amount, and those past any one
site sum to at most its cost. A cordon has a post on every route, so it costs no less than all the
amounts together. They are also the odds with which one who knows a roster should pick his route.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, Progress, members, offsets_from_counts
from roadblock.informed._escapes import Escape
from roadblock.informed._min_cut import MinCut
from roadblock.informed._offer import Needs, Offer, joined
from roadblock.solve.exact import Program, solve_lp

ROUNDING = 1e-6  # of a flow, as a share of it
_UNFILLED = 10.0  # what the room that is left at a site adds to its price
_STEP = 1.0  # a route that fills a site makes it e to this power times as long
_LONGEST = 16.0  # the log of a site's length at which the routes will do
_MOST_WORK = 30_000_000  # routes times edges


class PackedRoute(NamedTuple):
    """One route of an escape."""

    escape: Escape
    edges: IntArray
    sites: IntArray  # those on it that count


class Multicut(NamedTuple):
    """A cut, and the flow that bounds it."""

    needs: Needs
    routes: list[PackedRoute]
    amounts: FloatArray  # (routes,) many may be 0


def multicut(offer: Offer, escapes: Sequence[Escape], progress: Progress) -> Multicut:
    """Return a cut of escapes that the offer can seal. It is most often the cheapest."""
    needs = shared_cuts(offer, escapes, progress)
    routes, amounts = _packing(offer, escapes, offer.spent(needs), progress)
    if amounts.sum() < offer.spent(needs) * (1 - ROUNDING):
        # The cheapest cut has only sites that the largest flow fills.
        load = np.zeros(offer.site.max() + 2)
        for route, amount in zip(routes, amounts, strict=True):
            load[route.sites] += amount
        dearer = replace(
            offer, cost=offer.cost + _UNFILLED * (offer.cost - load[offer.site]).clip(0)
        )
        needs = min(needs, shared_cuts(dearer, escapes, progress), key=offer.spent)
    return Multicut(needs, routes, amounts)


def shared_cuts(offer: Offer, escapes: Sequence[Escape], progress: Progress) -> Needs:
    """Cut each escape in turn with the posts of the others for nothing, and then do so again."""
    cuts: list[Needs] = [{} for _ in escapes]
    for index, escape in [*enumerate(escapes)] * min(len(escapes), 2):
        progress(f"Finding the narrowest ring: {index + 1} of {len(escapes)}")
        cuts[index] = offer.cut(escape, list(joined(cuts[:index] + cuts[index + 1 :])))
    return joined(cuts)


def _packing(
    offer: Offer, escapes: Sequence[Escape], enough: float, progress: Progress
) -> tuple[list[PackedRoute], FloatArray]:
    """Return routes and their amounts, of which many may be 0.

    One flow for each escape is tried first. The slower search runs only if that is not `enough`.
    """
    capacity = np.zeros(offer.site.max(initial=0) + 2)  # the last is for the arcs with no site
    capacity[offer.site] = offer.cost
    left, routes, amounts = capacity.copy(), [], []
    for escape in escapes:
        price = np.where(offer.spare_s(escape) >= 0, left[offer.site[escape.arc]], np.inf)
        for edges, amount in MinCut(escape, offer.site[escape.arc], price).routes():
            routes.append(route := _packed(offer, escape, edges))
            amounts.append(amount := min(amount, left[route.sites].min()))
            left[route.sites] -= amount
    if sum(amounts) >= enough * (1 - ROUNDING):
        return routes, np.array(amounts)
    for route in _by_multiplicative_weights(offer, escapes, capacity):
        progress(f"Looking for routes that share no post: {len(routes):,} tried")
        routes.append(route)
    routes = list({(each.escape, each.edges.tobytes()): each for each in routes}.values())
    return routes, _best_amounts(routes, capacity)


def _packed(offer: Offer, escape: Escape, edges: IntArray) -> PackedRoute:
    passes = members(escape.indptr, edges)[1]
    arcs = escape.arc[passes]
    counts = np.isfinite(offer.ready[arcs]) & (offer.ready[arcs] <= escape.deadline[passes])
    return PackedRoute(escape, edges, np.unique(offer.site[arcs[counts]]))


def _by_multiplicative_weights(
    offer: Offer, escapes: Sequence[Escape], capacity: FloatArray
) -> Iterator[PackedRoute]:
    """Yield the shortest route again and again, and lengthen its sites: Garg and Könemann, 1998."""
    with np.errstate(divide="ignore"):
        length, work = 1 / capacity, 0
    longest, sites = np.exp(_LONGEST) * length, []
    for escape in escapes:
        sites.append(np.where(offer.spare_s(escape) >= 0, offer.site[escape.arc], -1))
    length[-1] = 0
    queue = [
        (0.0, index) for index in range(len(escapes))
    ]  # lengths only grow, so these are bounds
    while queue and work < _MOST_WORK:
        escape = escapes[index := heapq.heappop(queue)[1]]
        cost = escape.by_edge(length[sites[index]]) + 1e-9
        edges, work = escape.cheapest_route(cost), work + len(cost) + 1000
        if not len(edges):  # every route has a post that costs nothing
            continue
        if not queue or cost[edges].sum() <= 1.5 * queue[0][0]:
            yield (route := _packed(offer, escape, edges))
            length[route.sites] *= np.exp(
                _STEP * capacity[route.sites].min() / capacity[route.sites]
            )
            if (length[route.sites] > longest[route.sites]).any():
                return
        heapq.heappush(queue, (float(cost[edges].sum()), index))


def _best_amounts(routes: list[PackedRoute], capacity: FloatArray) -> FloatArray:
    """Solve the linear program. Few sites bind, so a site has a row only once it is overfull."""
    if not routes:
        return np.zeros(0)
    sites, indptr = (
        np.concatenate([r.sites for r in routes]),
        offsets_from_counts(np.array([len(r.sites) for r in routes])),
    )
    load = csr_array((np.ones(len(sites)), sites, indptr), (len(routes), len(capacity))).T.tocsr()
    most, ones = np.minimum.reduceat(capacity[sites], indptr[:-1]), np.ones(len(routes))
    amounts, rows = most, np.empty(0, dtype=np.int64)
    while len(
        over := np.flatnonzero((excess := load @ amounts - capacity) > 1e-6 * capacity.max())
    ):
        # Sites along one street have the same routes, and so the same excess.
        distinct = np.unique(
            excess[over] + 1e-9 * (load @ np.sqrt(np.arange(len(routes))))[over], return_index=True
        )[1]
        rows = np.append(rows, over[distinct[-200:]])
        amounts = solve_lp(Program(ones, load[rows], capacity[rows], most))[0]
    return amounts
