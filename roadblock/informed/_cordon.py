"""A cordon: the cheapest posts that leave no way out, or else what it would take to have one."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from time import monotonic

import numpy as np

from roadblock.common import (
    MAX_ROADBLOCKS,
    BoolArray,
    FloatArray,
    InputError,
    Progress,
    duration,
)
from roadblock.informed._escapes import Escape, all_escapes, metres_from_nearest
from roadblock.informed._multicut import ROUNDING, multicut, shared_cuts
from roadblock.informed._offer import Needs, Offer, joined, problem_against
from roadblock.informed._program import cheapest_cordon
from roadblock.informed._records import OpenRoute, Ring
from roadblock.model import Model, Problem, pin_options, problem_with
from roadblock.problem import FeasibleSet, with_slack
from roadblock.scenario import origin_of
from roadblock.solve import greedy

_RINGS_M = (250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16000.0)
_MOST_WAYS = 60
_MOST_BRANCHES = 40
_MOST_RINGED_ESCAPES = 3  # with more, a choice of rings would take longer than the cordon


@dataclass(frozen=True, eq=False)
class Cordoned:
    """The posts that would seal the area, and those of them that can be had."""

    problem: Problem  # a candidate for each, after the fixed ones
    chosen: list[int]  # by rank
    spare_s: FloatArray  # (candidates,) below 0 if it is late
    has_car: BoolArray  # (candidates,) if not, its station is the nearest, and has none left
    least_cost: float  # no cordon costs less
    ways: list[OpenRoute]  # that stay open
    siteless: int  # how many of those have no site at all
    rings: list[Ring]
    warnings: list[str]

    @property
    def is_sealed(self) -> bool:
        return len(self.chosen) == len(self.problem.candidates) and not self.siteless


def cordon(model: Model, outside_m: float, seconds: float, progress: Progress) -> Cordoned:
    """Return the cheapest cordon.

    Args:
        model: Whose budget, if it has one, limits the posts that are chosen.
        outside_m: No new post is nearer to a source than this, in a straight line.
        seconds: How long the integer program may take, if one is needed.
        progress: Told what is being done.
    """
    return _Search(model, outside_m, progress).best(seconds)


class _Search:
    def __init__(self, model: Model, outside_m: float, progress: Progress) -> None:
        self._model, self._outside_m, self._progress = model, outside_m, progress
        self._warnings = list[str]()
        self._every_escape = all_escapes(model, progress)
        # A budget of 0 leaves each site its soonest car alone.
        self._soonest = problem_against(model, self._every_escape, 0, in_time=False)
        self._offer = Offer.of(
            self._soonest.candidates, self._usable(self._soonest, self._warnings)
        )
        given = np.intersect1d([*model.sites.fixed, *model.pinned], self._offer.site)
        self._given: Needs = dict.fromkeys(given.astype(int).tolist(), np.inf)
        # No post can close a way that has no site. The others are still worth closing.
        self._free = [
            each.reached(self._offer.spare_s(each) > -np.inf) for each in self._every_escape
        ]
        rest = map(Escape.without, self._every_escape, self._free)
        self._escapes = [escape for escape in rest if escape.havens]

    def best(self, seconds: float) -> Cordoned:
        offer, model = self._offer, self._model
        late_s = max(map(offer.lateness_s, self._escapes), default=0.0)
        found = multicut(
            self._unpaid(offer), _with_more_time(self._escapes, late_s), self._progress
        )
        needs = joined([self._given, found.needs])
        least = offer.spent(self._given) + float(found.amounts.sum())
        least = float(np.ceil(least * (1 - ROUNDING))) if (offer.cost % 1 == 0).all() else least
        needs, spaced_least = self._spaced(needs, late_s)
        least, siteless = max(least, spaced_least), list(self._siteless_ways())
        problem, spare_s, has_car = self._manned(needs, late_s)
        fits = has_car.all() and _keeps_the_constraints(problem)
        is_proven = fits and offer.spent(needs) <= least * (1 + ROUNDING)
        if not (is_proven or late_s or siteless or self._lacks_cars_for(least)):
            better, bound = self._by_program(seconds)
            if better is not None and (not fits or offer.spent(better) < offer.spent(needs)):
                needs, (problem, spare_s, has_car) = better, self._manned(better, 0.0)
            least = max(least, bound) if bound < np.inf else least
        if has_car.all() and not _keeps_the_constraints(problem):
            self._warnings.append(
                "No cordon was found that keeps roadblocks.spacing, so some posts are nearer."
            )
        if len(needs) - len(model.sites.fixed) > MAX_ROADBLOCKS:
            raise InputError(
                f"{origin_of(model.scenario)}: the cordon would take {len(needs):,} posts, and the "
                f"limit is {MAX_ROADBLOCKS}. Seal a smaller area, or fewer sources."
            )
        chosen = _affordable(problem, has_car & (spare_s >= 0))
        ways = siteless + list(self._ways_through_gaps(problem, chosen, late_s))
        least = least if offer.spent(needs) > least * (1 + ROUNDING) else offer.spent(needs)
        rings = [] if siteless else list(self._rings(needs))
        figures = spare_s, has_car, least, ways[:_MOST_WAYS], len(siteless), rings
        return Cordoned(problem, chosen, *figures, self._warnings)

    def _usable(self, problem: Problem, warnings: list[str]) -> BoolArray:
        """Say which candidates are far enough out, and what a pin asks for where there is one."""
        model, candidates = self._model, problem.candidates
        usable = ~np.isin(candidates.site, model.pinned)
        if self._outside_m:
            usable &= self._away_m[candidates.site] >= self._outside_m
        usable[candidates.fixed] = True
        for index in range(len(model.pinned)):
            usable[pin_options(problem, index, warnings)] = True
        return usable

    @cached_property
    def _away_m(self) -> FloatArray:
        """From the post of each site to the nearest source; (sites,)."""
        model = self._model
        starts = [each.trips.source_points[list(each.trips.source_nodes)] for each in model.evaders]
        return metres_from_nearest(model.sites.points(model.network), np.vstack(starts))

    def _unpaid(self, offer: Offer) -> Offer:
        """Return an offer in which the posts that every cordon has cost nothing."""
        return replace(offer, cost=offer.cost * ~np.isin(offer.site, list(self._given)))

    def _cut(self, offer: Offer, late_s: float = 0.0) -> Needs:
        """Return a quick cut of every escape, if the cars set out so much sooner."""
        escapes = _with_more_time(self._escapes, late_s)
        return joined([self._given, shared_cuts(self._unpaid(offer), escapes, self._progress)])

    def _spaced(self, needs: Needs, late_s: float) -> tuple[Needs, float]:
        """Return a cut with no posts too close, if a few tries find one; and the least cost.

        It is a branch and bound: of two posts that are too close, one or the other is left out.
        """
        offer, pairs, order = self._offer, self._model.close_pairs, count()
        pairs = pairs[~np.isin(pairs, list(self._given)).all(axis=1)]
        queue, cost = [(offer.spent(needs), next(order), list[int](), needs)], 0.0
        for _ in range(_MOST_BRANCHES // max(len(self._escapes), 1)):
            if not queue:
                break
            cost, _, banned, cut = heapq.heappop(queue)
            if not len(close := pairs[np.isin(pairs, list(cut)).all(axis=1)]):
                needs = cut
                break
            for site in set(close[0].tolist()) - set(self._given):
                left = offer.only(~np.isin(offer.site, [*banned, site]))
                if all(e.is_sealed_by(left.spare_s(e) >= -late_s) for e in self._escapes):
                    cut = self._cut(left, late_s)
                    # Of equal cuts the newest goes first, since it is the nearest to done.
                    heapq.heappush(queue, (offer.spent(cut), -next(order), [*banned, site], cut))
        return needs, cost * (len(self._escapes) == 1)  # several are not cut exactly

    def _by_program(self, seconds: float) -> tuple[Needs | None, float]:
        problem, began = problem_against(self._model, self._escapes, None), monotonic()
        candidates = problem.candidates.only(np.flatnonzero(self._usable(problem, [])))

        def tick() -> None:
            spent = duration(monotonic() - began)
            self._progress(
                f"Looking for the cheapest cordon: {spent} of at most {duration(seconds)}"
            )

        pinned = np.setdiff1d(list(self._given), self._model.sites.fixed).tolist()
        chosen, least = cheapest_cordon(candidates, self._escapes, pinned, seconds, tick)
        if chosen is None:
            if least < np.inf:
                self._warnings.append(
                    "The search ended before it had tried every ring. To let it go on, raise "
                    "--time-limit."
                )
            return None, least
        offer = Offer.of(candidates, np.isin(np.arange(len(candidates)), chosen))
        return self._cut(offer), least

    def _lacks_cars_for(self, cost: float) -> bool:
        cars = [station.cars for station in self._model.places.stations]
        if not cars or None in cars:
            return False
        return with_slack(sum(filter(None, cars)) * self._offer.cost.max()) < cost

    def _manned(self, needs: Needs, late_s: float) -> tuple[Problem, FloatArray, BoolArray]:
        """Return a cut's posts as candidates, with their time to spare and whether each has a car.

        As many as can get a car that is in time: first those that are in time today, and of those
        the busiest. Then the drives are the shortest.
        """
        model, soonest = self._model, self._soonest
        own = self._offer.candidate[self._offer.arcs_at(needs)]
        is_new = soonest.candidates.free[own]
        own, deadline = own[is_new], np.array(list(needs.values()))[is_new]
        site, station, ready = (
            soonest.candidates.site[own],
            soonest.station[own],
            soonest.candidates.ready[own],
        )
        has_car = np.ones(len(own), dtype=bool)
        if model.response and any(unit.cars is not None for unit in model.response.units):
            from scipy.optimize import linear_sum_assignment

            cars = [len(own) if unit.cars is None else unit.cars for unit in model.response.units]
            pool = np.repeat(np.arange(len(cars)), np.minimum(cars, len(own)))
            times = np.column_stack([model.response.ready_s(u, site) for u in range(len(cars))])
            for row in np.flatnonzero(np.isin(site, model.pinned)):
                is_option = self._usable(soonest, []) & (soonest.candidates.site == site[row])
                times[row, np.setdiff1d(np.arange(len(cars)), soonest.station[is_option])] = np.inf
            times, passes = times[:, pool], soonest.candidates.closes[own] @ model.threat.flow
            in_time = (times <= deadline[:, None]) & (times < np.inf)
            is_today = times <= (deadline - late_s)[:, None]
            worth = (
                1e4 * (1 + np.isin(site, model.pinned))[:, None] + 10 * is_today + passes[:, None]
            )
            rows, car = linear_sum_assignment(np.where(in_time, 1e-7 * times - worth, 0))
            rows, car = rows[in_time[rows, car]], car[in_time[rows, car]]
            station[rows], ready[rows] = pool[car], times[rows, car]
            has_car = np.isin(np.arange(len(own)), rows)
        problem, fixed = (
            problem_with(model, site, soonest.device[own], station, ready),
            len(model.sites.fixed),
        )
        spare_s = np.append(np.full(fixed, np.inf), deadline - ready - late_s)
        return problem, spare_s, np.append(np.ones(fixed, dtype=bool), has_car)

    def _siteless_ways(self) -> Iterator[OpenRoute]:
        for escape, free in zip(self._every_escape, self._free, strict=True):
            cost = escape.seconds_without(self._offer.spare_s(escape) > -np.inf)
            left = escape.without(~free)
            for name in list(dict.fromkeys(left.havens.values()))[:_MOST_WAYS]:
                own = {node: name for node, other in left.havens.items() if other == name}
                edges = replace(escape, havens=own).cheapest_route(cost)
                yield escape.described(self._model, edges)

    def _ways_through_gaps(
        self, problem: Problem, chosen: list[int], late_s: float
    ) -> Iterator[OpenRoute]:
        """Yield the fastest way out through each post of the ring that is not chosen."""
        candidates, ring = problem.candidates, Offer.of(problem.candidates)
        for gap in np.setdiff1d(np.arange(len(candidates)), chosen)[:_MOST_WAYS].tolist():
            for escape in self._escapes:
                is_planned = np.isin(ring.candidate[escape.arc], chosen)
                is_shut = ring.spare_s(escape) >= np.where(is_planned, 0, -late_s)
                is_shut &= ring.candidate[escape.arc] != gap
                if not escape.is_sealed_by(is_shut):
                    edges = escape.cheapest_route(escape.seconds_without(is_shut))
                    yield escape.described(self._model, edges)
                    break

    def _rings(self, needs: Needs) -> Iterator[Ring]:
        """Yield the cheapest cordon at each of some greater distances, where that is another."""
        if (
            self._model.network.geometry is None
            or not 0 < len(self._escapes) <= _MOST_RINGED_ESCAPES
        ):
            return
        for metres in _RINGS_M:
            new = [site for site in needs if site not in self._given]
            if metres <= self._away_m[new].min(initial=np.inf):
                continue
            site = self._offer.site
            offer = self._offer.only(
                (self._away_m[site] >= metres) | np.isin(site, list(self._given))
            )
            if (late_s := max(map(offer.lateness_s, self._escapes))) == np.inf:
                return
            needs = self._cut(offer, late_s)
            arcs = offer.arcs_at(needs)
            spare_s = np.array(list(needs.values())) - offer.ready[arcs] - late_s
            is_new = offer.cost[arcs] > 0
            times = float(offer.ready[arcs].max()), float(spare_s[is_new].min(initial=np.inf))
            ready_s, least_s = times if self._model.response else (None, None)
            yield Ring(metres, int(is_new.sum()), offer.spent(needs), ready_s, least_s)


def _with_more_time(escapes: Sequence[Escape], seconds: float) -> list[Escape]:
    return [replace(escape, deadline=escape.deadline + seconds) for escape in escapes]


def _keeps_the_constraints(problem: Problem) -> bool:
    return bool((problem.candidates.constraints.room(range(len(problem.candidates))) >= 0).all())


def _affordable(problem: Problem, can_stand: BoolArray) -> list[int]:
    """Return the posts that the budget buys: pinned ones, and then those that stop the most."""
    model, kept = problem.model, np.flatnonzero(can_stand)
    candidates = problem.candidates.only(kept).unconstrained()
    budget = np.inf if model.scenario.budget is None else model.scenario.budget
    feasible = FeasibleSet(candidates, budget)
    pins = np.flatnonzero(np.isin(candidates.site, model.pinned) & candidates.free).tolist()
    first = greedy(model.threat.objective(candidates), feasible, start=pins).chosen
    return kept[feasible.part_of([*first, *range(len(candidates))])].tolist()
