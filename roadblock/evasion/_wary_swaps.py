"""Swaps that are judged by the whole reaction, which the objective only approximates.

Each trial costs a simulation, so only the likely ones are made: a post on the detours that the
plan causes, and a post in plain sight on a busy road, which may send him into another.

The reaction is only an assumption. So a plan is judged as if some of those drivers did not react,
as long as that costs little against those who do.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from roadblock.common import FloatArray, IntArray
from roadblock.evasion._reacting import Round, WaryEvader
from roadblock.evasion._timing import Clocks
from roadblock.evasion._wary_objective import WaryObjective
from roadblock.evasion._wary_score import WaryScore
from roadblock.evasion.drivers import Routes
from roadblock.problem import Chosen, FeasibleSet, Objective
from roadblock.scenario import Reaction
from roadblock.solve import solve_priced

DOUBT = 0.25  # the share of drivers who are assumed to react, and are judged as if they did not
_WORTHWHILE = 0.004  # a smaller gain rests too much on which detour he takes
_SLACK = 0.015  # the most of the figure that is given up for those who do not react
_MUST = 2.0  # as a bonus, it outweighs any capture
_FEW_POSTS = 8
_ROUNDS = 3
_WEAKEST = 2  # posts that are tried elsewhere


class WarySwaps:
    """A local search.

    Args:
        score: Simulates a plan on the training routes.
        reaction: That of the drivers.
        objective: With an efficiency for each pass.
        doubting: The same, if the share `DOUBT` of them did not react.
        feasible: The plans that are allowed.
        kept: Candidates that must stay.
    """

    def __init__(
        self,
        score: Callable[[Chosen], WaryScore],
        reaction: Reaction,
        objective: Objective,
        doubting: Objective,
        feasible: FeasibleSet,
        kept: Chosen,
    ) -> None:
        self._score, self._reaction, self._kept = cache(score), reaction, kept
        self._objective, self._doubting, self._feasible = objective, doubting, feasible

    def improved(self, chosen: Chosen) -> list[int]:
        """Return the plan once no trial is worth the change."""
        least = self._score(plan := tuple(chosen)).capture(chosen) - _SLACK

        def better(trials: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
            sound = (each for each in trials if self._score(each).capture(each) >= least)
            best = max(sound, key=self._worth, default=plan)
            return best if self._worth(best) > self._worth(plan) + _WORTHWHILE else plan

        plan = better([self._with_doubt(len(plan))])
        for _ in range(_ROUNDS):
            if plan == (plan := better(self._trials(plan))):
                break
        return list(plan)

    def _worth(self, plan: tuple[int, ...]) -> float:
        score = self._score(plan)
        return (1 - DOUBT) * score.capture(plan) + DOUBT * score.unwary_probability

    def _with_doubt(self, posts: int) -> tuple[int, ...]:
        """Return another plan to start from, for which a post in plain sight counts a little."""
        prices = np.full(len(self._doubting.candidates), DOUBT * _WORTHWHILE)
        prices[list(self._kept)] = -_MUST
        found = solve_priced(
            self._doubting, self._feasible.budget, prices, is_hasty=posts > _FEW_POSTS
        ).chosen
        return tuple(self._feasible.part_of([*self._kept, *found]) if self._kept else found)

    def _trials(self, plan: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        for number, rest in enumerate(self._with_room(plan, _WEAKEST)):
            yield rest
            yield from self._on_a_detour(rest)
            in_sight = (self._doubting.gains(rest) - self._objective.gains(rest)) / DOUBT
            for herding in self._with_best(rest, in_sight):
                yield herding
                if not number:  # it may pay only with a second new post, to send him into
                    for fewer in self._with_room(herding, 1, but=herding[-1]):
                        yield from self._on_a_detour(fewer)

    def _with_room(self, plan: tuple[int, ...], most: int, but: int = -1) -> list[tuple[int, ...]]:
        """Return the plan if it has room for a post, and then the plan less each weak one."""
        free = self._objective.candidates.free
        movable = (each for each in plan if free[each] and each != but and each not in self._kept)
        fewer = [tuple(other for other in plan if other != out) for out in movable]
        fewer.sort(key=lambda rest: -self._doubting.capture(rest))
        return ([plan] * bool(self._addable(plan).any()) + fewer)[:most]

    def _on_a_detour(self, plan: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if (detours := self._detours(self._score(plan))) is not None:
            gains = detours.gains([])
            if (gains * self._addable(plan)).max() > _WORTHWHILE:
                yield from self._with_best(plan, gains + self._objective.gains(plan))

    def _with_best(self, plan: tuple[int, ...], gains: FloatArray) -> Iterator[tuple[int, ...]]:
        if (gains := gains * self._addable(plan)).max() > _WORTHWHILE:
            yield (*plan, self._objective.candidates.best_of(gains))

    def _addable(self, plan: tuple[int, ...]) -> np.ndarray:
        site = self._objective.candidates.site
        return np.asarray(self._feasible.addable(plan) & ~np.isin(site, site[list(plan)]))

    def _detours(self, score: WaryScore) -> WaryObjective | None:
        """Return the objective over those who turned away and still escape, unless they are few."""
        found = [
            _still_escaping(evader, each, self._reaction)
            for evader, rounds in score.rounds
            for each in rounds[1:]
            if each.cars.weight.sum() - each.met.leaving.sum() > _WORTHWHILE / 4
        ]
        if sum(routes.weight.sum() for routes, _ in found) < _WORTHWHILE:
            return None
        routes, ways_out = zip(*found, strict=True)
        candidates = self._objective.candidates
        return WaryObjective(Routes.joined(routes), np.hstack(ways_out), self._reaction, candidates)


def _still_escaping(evader: WaryEvader, each: Round, reaction: Reaction) -> tuple[Routes, IntArray]:
    """Return a round's detours past all posts, each with one car's clock; and the ways out."""
    cars, count = each.cars, len(each.legs)
    left = cars.weight - np.bincount(each.met.car, each.met.leaving, len(cars.leg))
    one = np.zeros(count, dtype=np.int64)
    one[cars.leg] = np.arange(len(cars.leg))
    routes, ways_out = evader.kinds_of_way_out(each.legs, reaction)
    scale, shift = (column[cars.route[one]] for column in evader.clocks)
    deadlines = Clocks(scale, shift + scale * cars.begin_s[one]).deadlines(routes)
    weight = reaction.share * np.bincount(cars.leg, left.clip(min=0), count)
    return replace(routes, seconds=deadlines, weight=weight), ways_out
