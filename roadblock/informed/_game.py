"""The zero-sum game of a roster: he knows the odds of each plan, and not today's draw.

It is solved by a double oracle, as in RUGGED and SNARES (Jain and others, 2011 and 2013). A linear
program solves the game among the plans and routes found so far. Then each side adds its best answer
to the other's mix: he the safest routes, and we the plan of the priority greedy. His answer bounds
the game's value from below, and ours from above. Both start from a minimum cut.
"""

from dataclasses import dataclass, replace
from time import monotonic

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import (
    FloatArray,
    IntArray,
    Progress,
    first_few,
    percent,
    probability,
    row_entries,
)
from roadblock.evasion import SampleObjective
from roadblock.evasion.drivers import Routes
from roadblock.informed._best_route import safest_routes
from roadblock.informed._escapes import Escape, all_escapes
from roadblock.informed._multicut import multicut, shared_cuts
from roadblock.informed._offer import Offer, problem_against
from roadblock.informed._records import OpenRoute
from roadblock.model import Model, Problem, pin_options
from roadblock.problem import Candidates, Chosen, FeasibleSet, Objective, WeightedSum
from roadblock.solve import ROSTER_TIME_LIMIT, Search, first_bound, greedy, solve
from roadblock.solve.exact import Program, solve_lp

_EXACT = 1e-7
_CLOSE = 0.005  # once the work is no longer small, bounds this near will do
_SMALL_WORK = 100_000  # rounds times edges; it is counted, so that a seed gives one roster
_USUAL_ROUNDS = 80
_USUAL_LABELS = 600_000  # of all his searches; one round can take a hundred times another
_EVEN_PLANS = 100
_ROUNDS_A_BOUND = 5  # with uninformed drivers, the greedy's own bound is loose
_ROUTES_A_ROUND = 12  # from each escape
_LEAST_CHANCE = 1e-15  # of getting past a post that never fails, so that it has a logarithm
_SHUNNED = 30.0  # of equal routes he takes one off his others, since one post would guard both


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A mix of plans, and what it is sure to stop."""

    problem: Problem
    plans: list[list[int]]  # the likeliest first
    odds: FloatArray  # (plans,)
    value: float  # of both kinds of driver, by their shares
    upper_bound: float  # on that of any mix
    informed: float  # on the safest route
    route: OpenRoute | None  # that route
    warnings: list[str]


def equilibrium(
    model: Model, uninformed: float, seconds: float | None, progress: Progress
) -> Equilibrium:
    """Return the best mix of plans within the model's budget.

    Args:
        model: With a budget.
        uninformed: The share of drivers who do not know the odds, and drive as the model's do.
        seconds: When to stop, with the bounds as they then are. By default, after a fixed effort.
        progress: Told the bounds as they close.
    """
    end = monotonic() + (ROSTER_TIME_LIMIT if seconds is None else seconds)
    warnings, every = list[str](), all_escapes(model, progress)
    problem = problem_against(model, every, model.scenario.budget)
    kept, candidates, budget = _with_the_pins(problem, warnings)
    feasible = FeasibleSet(candidates, budget)
    offer = Offer.of(candidates, feasible.affordable | ~candidates.free)
    escapes, unguarded = _guarded(every, offer)
    uninformed_play = uninformed if escapes else 1.0
    usual = model.threat.objective(candidates) if uninformed_play else None
    game = _Game(feasible, escapes, usual, uninformed_play)
    game.start_from_cuts(offer, progress)
    if not game.play(end, seconds is None, progress):
        warnings.append(
            "The search stopped before its two bounds met. The roster is sure of the lower one. To "
            'let it go on, give a --time-limit, such as "10 min".'
        )
    odds, value, informed, route = game.best
    bound, plans = max(game.bound, value), np.flatnonzero(odds)
    if unguarded:
        warnings.append(_no_guard(model, unguarded, informed if escapes else None))
        value, informed = uninformed * float(odds @ game.usual_captures[: len(odds)]), 0.0
        bound = uninformed * (first_bound(usual, feasible, greedy(usual, feasible)) if usual else 0)
        free = unguarded[0]
        route = free, free.cheapest_route(free.seconds_without(offer.spare_s(free) >= 0))
    plans = plans[np.argsort(-odds[plans], kind="stable")]
    return Equilibrium(
        problem,
        [kept[list(game.plans[each])].tolist() for each in plans],
        odds[plans],
        probability(value),
        probability(max(bound, value)),
        probability(informed),
        route and route[0].described(model, route[1], informed),
        warnings,
    )


class _Game:
    """The plans and the routes found so far, and the best bounds."""

    def __init__(
        self,
        feasible: FeasibleSet,
        escapes: list[Escape],
        usual: Objective | None,
        uninformed: float,
    ) -> None:
        self._feasible, self._candidates = feasible, feasible.candidates
        self._escapes, self._usual, self._uninformed = escapes, usual, uninformed
        self.plans, self.usual_captures = list[tuple[int, ...]](), list[float]()
        self._numbers: dict[frozenset[int], int] = {}
        self._routes, self._known = list[Routes](), set[object]()
        self.bound, self._joined, self._labels = 1.0, Routes.joined([]), 0
        self._his_best: FloatArray = np.zeros(0)  # the mix of routes that proves the bound
        self.best: tuple[FloatArray, float, float, tuple[Escape, IntArray] | None]
        self.best = np.zeros(0), -1.0, 0.0, None  # odds, value, informed value, safest route

    def start_from_cuts(self, offer: Offer, progress: Progress) -> None:
        """Give him the routes of a maximum flow, and us the posts of its cut, taken in turn."""
        per_chance = replace(offer, cost=offer.cost / offer.efficiency.clip(min=_LEAST_CHANCE))
        needs, routes, amounts = multicut(per_chance, self._escapes, progress)
        amounts = amounts[[self._add_route(each.escape, each.edges) for each in routes]]
        candidates, feasible, whole = self._candidates, self._feasible, list[int]()
        while True:
            sites = [self._in_time_at(site, deadline) for site, deadline in needs.items()]
            plan = feasible.part_of([*whole, *(each for own in sites for each in own)])
            # Where the budget buys the whole cut, the rest of it takes turns on the next.
            if not (any(sites) and np.isin(list(needs), candidates.site[plan]).all()):
                break
            is_new = ~np.isin(candidates.site, candidates.site[plan])
            further = Offer.of(candidates, feasible.addable(plan) & is_new)
            if any(map(further.lateness_s, self._escapes)):
                break
            whole, needs = (
                plan[len(candidates.fixed) :],
                shared_cuts(further, self._escapes, progress),
            )
        most = 3 * int(self._feasible.budget / candidates.cost_unit) + 1
        rng, turns = np.random.default_rng(0), list[int]()
        for _ in range(max(_EVEN_PLANS // (len(sites) or 1), 1)):
            sites = [sites[each] for each in rng.permutation(len(sites))]
            for first in range(max(len(sites), 1)):
                in_turn = [each for own in (sites[first:] + sites[:first])[:most] for each in own]
                turns.append(self._add_plan(self._feasible.part_of(whole + in_turn)))
        his = (1 - self._uninformed) * amounts / (amounts.sum() or 1)
        self._answer(his, Search("best") if whole else None)
        # The linear program mixes few plans, so that one post gives away the others. This even
        # mix of many is tried first, and is kept unless another is surer.
        even = np.bincount(turns, minlength=len(self.plans)) / len(turns)
        self._his_answers(even, np.zeros(len(self._routes)), 0.0)

    def play(self, end: float, is_usual_effort: bool, progress: Progress) -> bool:
        """Add best answers until the bounds meet, and say whether they did."""
        rounds, work = 0, sum(len(escape.graph.arc) for escape in self._escapes) + 100
        while True:
            gap = _EXACT if (rounds := rounds + 1) * work < _SMALL_WORK else _CLOSE
            odds, his, value = self._solved()
            sizes = len(self.plans), len(self._routes)
            self._his_answers(odds, his, value)
            progress(
                f"The roster stops {percent(self.best[1])}, and none over {percent(self.bound)}"
            )
            if self.bound - self.best[1] > gap:
                proven = np.pad(self._his_best, (0, len(his) - len(self._his_best)))
                self._answer((his + 3 * proven) / 4)  # his mix swings, and this steadies it
                if self._answer(his) <= value + _EXACT and len(self._routes) == sizes[1]:
                    self._answer(his, Search("exact", gap, max(end - monotonic(), 0)))
                elif self._usual and not rounds % _ROUNDS_A_BOUND:
                    self._answer((his + proven) / 2, Search("best"))
            if self.bound - self.best[1] <= gap:
                return True
            is_stuck = sizes == (len(self.plans), len(self._routes))
            is_spent = self._labels > _USUAL_LABELS or (rounds >= _USUAL_ROUNDS and gap == _CLOSE)
            if is_stuck or monotonic() >= end or (is_usual_effort and is_spent):
                return self.bound - self.best[1] <= _CLOSE

    def _in_time_at(self, site: int, deadline: float) -> list[int]:
        """Return the candidates of a site that are ready by some time, the soonest first."""
        own = self._candidates
        found = np.flatnonzero((own.site == site) & (own.ready <= deadline) & own.free)
        return sorted(found.tolist(), key=own.ready.item)

    def _first(self, count: int) -> Routes:
        """Return his first so many routes."""
        if len(self._joined) < count:
            self._joined = Routes.joined([self._joined, *self._routes[len(self._joined) :]])
        return self._joined.only(np.arange(len(self._joined)) < count)

    def _solved(self) -> tuple[FloatArray, FloatArray, float]:
        """Return our mix and his in the game so far, and its value. His sums to his share."""
        routes, plans = self._first(len(self._routes)), len(self.plans)
        by_route = self._log_missed(
            self.plans, routes.link, routes.seconds, routes.route, len(routes)
        )
        rows = np.block(
            [[np.expm1(by_route.toarray()), np.ones((len(routes), 1))], [np.ones(plans), 0]]
        )
        gain = np.append(self._uninformed * np.array(self.usual_captures), 1 - self._uninformed)
        limit = np.append(np.zeros(len(routes)), 1)
        point, prices = solve_lp(
            Program(gain, csr_array(rows), limit, np.append(np.full(plans, np.inf), 2))
        )
        odds = np.where(point[:-1] > 1e-9, point[:-1], 0)
        odds = odds / odds.sum() if odds.any() else 1.0 * (np.arange(plans) == plans - 1)
        his = prices[:-1] if prices[:-1].any() else np.ones(len(routes))
        return odds, (1 - self._uninformed) * his / (his.sum() or 1), float(gain @ point)

    def _his_answers(self, odds: FloatArray, his: FloatArray, value: float) -> None:
        """Add the routes that beat a mix, and keep the mix if it is the surest so far."""
        used, usual = np.flatnonzero(odds), self._uninformed * float(odds @ self.usual_captures)
        plans, below = (
            [self.plans[each] for each in used],
            (value - usual) / max(1 - self._uninformed, _EXACT),
        )
        routes, informed, safest = self._first(len(his)), np.inf, None
        load = replace(routes, weight=his / (his.max(initial=0) or 1)).flow(
            self._candidates.closes.shape[1]
        )
        for escape in self._escapes:
            seconds = escape.graph.seconds
            log_missed = self._log_missed(
                plans, escape.arc, escape.deadline, escape.edge, len(seconds)
            )
            least, ways, labels = safest_routes(
                escape, log_missed, odds[used], below - _EXACT, _ROUTES_A_ROUND
            )
            self._labels += labels
            is_guarded = np.diff(log_missed.indptr) > 0
            for number, passed in enumerate(ways or [np.flatnonzero(is_guarded)]):
                extra = (
                    _SHUNNED * escape.by_edge(load[escape.arc]) ** 2 - 1e4 * log_missed @ odds[used]
                )
                cost = np.where(is_guarded, np.inf, seconds + extra)
                cost[passed] = (seconds + extra)[passed]
                edges = escape.cheapest_route(cost)
                if not number and least < informed:
                    informed, safest = least, (escape, edges)
                if (least < below - _EXACT or not self._routes) and self._add_route(escape, edges):
                    load[self._routes[-1].link] += 1
        informed = informed if self._escapes else 0.0
        if (sure := (1 - self._uninformed) * informed + usual) > self.best[1] + _EXACT:
            self.best = odds, float(sure), informed, safest

    def _answer(self, his: FloatArray, search: Search | None = None) -> float:
        """Add our best answer to a mix of routes, and return what it stops of it."""
        parts = [(self._uninformed, self._usual)] if self._usual else []
        if his.any():
            routes = replace(self._first(len(his)), weight=his).only(his > 0)
            parts.append((1.0, SampleObjective(routes, self._candidates)))
        elif self._uninformed < 1:  # every way out has a fixed post, so the flow was nothing
            return 0.0
        objective = WeightedSum(parts)
        if search is None:
            plan = greedy(objective, self._feasible)
            chosen, value, bound = (
                plan.chosen,
                plan.value,
                first_bound(objective, self._feasible, plan),
            )
        else:
            found = solve(objective, self._feasible.budget, search)
            chosen, value, bound = found.chosen, found.value, found.upper_bound
        self._add_plan(chosen)
        if bound < self.bound or not self._his_best.any():
            self.bound, self._his_best = min(bound, self.bound), his
        return value

    def _log_missed(
        self,
        plans: list[tuple[int, ...]],
        arc: IntArray,
        deadline: FloatArray,
        row: IntArray,
        rows: int,
    ) -> csr_array:
        """Return the log of his chance against each plan, summed over the passes of each row."""
        posts = np.array([each for plan in plans for each in plan], dtype=np.int64)
        plan_of = np.repeat(np.arange(len(plans)), list(map(len, plans)))
        at, post, efficiency = row_entries(self._candidates.closes[posts].T.tocsr(), arc)
        counts = (self._candidates.ready[posts[post]] <= deadline[at]) & (efficiency > 0)
        logs = np.log((1 - efficiency[counts]).clip(min=_LEAST_CHANCE))
        return csr_array((logs, (row[at[counts]], plan_of[post[counts]])), (rows, len(plans)))

    def _add_plan(self, chosen: Chosen) -> int:
        number = self._numbers.setdefault(frozenset(chosen), len(self.plans))
        if number == len(self.plans):
            self.plans.append(tuple(chosen))
            self.usual_captures.append(self._usual.capture(chosen) if self._usual else 0.0)
        return number

    def _add_route(self, escape: Escape, edges: IntArray) -> bool:
        if (key := (escape, edges.tobytes())) in self._known:
            return False
        self._known.add(key)
        self._routes.append(escape.timed(edges, 1.0))
        return True


def _with_the_pins(problem: Problem, warnings: list[str]) -> tuple[IntArray, Candidates, float]:
    """Return the candidates that are left once the pins are manned, and what is left to spend."""
    model, candidates, budget = (
        problem.model,
        problem.candidates,
        problem.model.scenario.budget or 0,
    )
    options = [pin_options(problem, index, warnings) for index in range(len(model.pinned))]
    wanted = [each for own in options for each in sorted(own.tolist(), key=candidates.ready.item)]
    manned = FeasibleSet(candidates, budget).part_of(wanted)[len(candidates.fixed) :]
    warnings += [
        f"{match.where} was left out: no car or budget is left for it."
        for match, own in zip(model.places.pinned, options, strict=True)
        if candidates.free[own].any() and not np.isin(own, manned).any()
    ]
    is_kept = ~(np.isin(candidates.site, model.pinned) & candidates.free)
    is_kept[manned] = True
    kept = np.flatnonzero(is_kept)
    return kept, candidates.given(manned).only(kept), budget - candidates.spent(manned)


def _guarded(escapes: list[Escape], offer: Offer) -> tuple[list[Escape], list[Escape]]:
    """Part the sources into those whose every route can have a post in time, and the others."""
    parts = list[Escape](), list[Escape]()
    for escape in escapes:
        cost = escape.seconds_without(offer.spare_s(escape) >= 0)
        is_free = np.isfinite(replace(escape.graph, seconds=cost).time_to(escape.targets))
        for part, wanted in zip(parts, (False, True), strict=True):
            sources = {
                node: name for node, name in escape.sources.items() if is_free[node] == wanted
            }
            part += [replace(escape, sources=sources)] * bool(sources)
    return parts


def _no_guard(model: Model, unguarded: list[Escape], of_the_others: float | None) -> str:
    names = list(dict.fromkeys(name for each in unguarded for name in each.sources.values()))
    if not model.scenario.budget:
        return "The budget is 0, so no shift has a post. Give --budget."
    told = f"From {first_few(names, 3, clauses=True)}, he has a way out that no post can close"
    told += " in time. " if model.response else ". "
    told += (
        "No roster helps against a driver who knows that, so every shift has the same plan."
        if of_the_others is None
        else f"The roster is made for the other sources, and there stops {percent(of_the_others)}."
    )
    return told + " If the posts stand for the whole shift, take out [response]." * bool(
        model.response
    )
