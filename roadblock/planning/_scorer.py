"""The figures of a plan that already exists, beside the bound on any plan of its cost."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.analysis import Choice, SiteGains
from roadblock.common import Progress
from roadblock.model import (
    ImportedPlan,
    Model,
    Problem,
    assign_stations,
    build_model,
    build_problem,
    import_plan,
)
from roadblock.network import UNMOVED_M, StreetPoint
from roadblock.places import SavedPlan
from roadblock.problem import Candidates, Chosen, with_slack
from roadblock.response import segments_for
from roadblock.solve import Search, Solution, solve

_NOTICEABLE = 0.0005


class Scorer:
    """Scores plans on one model. The search for the bound runs once for each budget."""

    def __init__(self, model: Model, progress: Progress) -> None:
        self._model, self._progress = model, progress
        self._bounds: dict[tuple[float, int], float] = {}  # by budget and number of candidates

    def take_bound(self, choice: Choice) -> None:
        """Keep what `best` proved, in case its candidates are the same as ours."""
        self._bounds[choice.budget, len(choice.problem.candidates)] = choice.solution.upper_bound

    def capture(self, plan: SavedPlan) -> float:
        """Return the figure alone."""
        imported, chosen = self._manned(plan, [])
        return imported.problem.capture(chosen)

    def gains(self, plan: SavedPlan) -> SiteGains:
        """Return what one more post would add, as the search sees it. It needs a map."""
        model, candidates = self._model, self._allowed.candidates
        posts = [post for post in plan.posts if not post.fixed]
        chosen = candidates.fixed.tolist() + self._allowed.nearest(posts)
        pairs, taken = model.close_pairs, candidates.site[chosen]
        barred = np.append(taken, pairs[np.isin(pairs, taken).any(axis=1)])
        gains = self._allowed.objective.gains(chosen) * ~np.isin(candidates.site, barred)
        sent = Counter(post.station for post in posts)
        is_free = [s.cars is None or sent[s.name] < s.cars for s in model.places.stations]
        if has_car := any(is_free) or not is_free:
            gains *= np.array([*is_free, True])[self._allowed.station]
        best = np.zeros(len(model.sites))
        np.maximum.at(best, candidates.site, gains)
        sites = np.argsort(-best, kind="stable")[: np.count_nonzero(best > _NOTICEABLE)]
        return SiteGains(model.sites.points(model.network, sites), best[sites], has_car)

    def choice(self, plan: SavedPlan) -> Choice:
        """Return a plan among candidates of its own."""
        warnings = list(plan.warnings)
        imported, chosen = self._manned(plan, warnings)
        problem, model = imported.problem, imported.problem.model
        candidates, objective, budget = problem.candidates, problem.objective, model.scenario.budget
        value, cost = objective.capture(chosen), candidates.spent(chosen)
        if budget is not None and cost > with_slack(budget):
            warnings.append(
                f"The plan costs {cost:g}, which is over the budget of {budget:g}. "
                f"It is compared with the best plan that costs {cost:g}."
            )
        is_feasible = bool((candidates.constraints.room(chosen) >= 0).all())
        if not is_feasible:
            warnings.append(
                "The plan breaks a constraint of the scenario, such as its cars or its spacing, "
                "and was scored all the same."
            )
        budget = max(budget or 0, cost)
        bound = max(self._bound(budget), value)
        solution = Solution(chosen, value, bound, objective.evaluations, lost=objective.lost)
        placed = chosen[len(candidates.fixed) :]
        keeps_the_rules = (
            bool(model.permits(candidates.site[placed], problem.device[placed]).all())
            and is_feasible
            and model is self._model
            and all(post.efficiency is None for post in imported.posts)
        )
        given = self._allowed, imported.posts, keeps_the_rules
        return Choice(problem, solution, "evaluate", budget, warnings, *given)

    @cached_property
    def _allowed(self) -> Problem:
        return build_problem(self._model, None)

    def _manned(self, plan: SavedPlan, warnings: list[str]) -> tuple[ImportedPlan, list[int]]:
        """Return a plan's candidates, and the one for each post after the fixed ones."""
        model = self.with_posts(plan)
        imported = import_plan(model, plan.posts, warnings)

        def best_among(some: Candidates) -> Chosen:
            return solve(model.threat.objective(some), len(imported.posts), Search("best")).chosen

        manned = assign_stations(model, imported, best_among, warnings)
        return imported, imported.problem.candidates.fixed.tolist() + manned

    def with_posts(self, plan: SavedPlan) -> Model:
        """Return the model in which each of a plan's posts stands where the plan has it."""
        model, segments = self._model, self._model.arcs.segments
        exact = [post.position for post in plan.posts if post.position.is_exact and not post.fixed]
        points = (point for position in exact for point in position.points)
        places = replace(model.places, posts=tuple(map(self._as_modelled, points)))
        if all(segments.post[segments.at(point)] == point.share for point in places.posts):
            return model
        inputs = model.scenario, model.network, places
        if segments_for(*inputs, model.getaways.street_flow) == segments:
            return model
        return build_model(*inputs, self._progress, model.cache)

    def _as_modelled(self, point: StreetPoint) -> StreetPoint:
        """Undo the rounding of a post that was saved from this model."""
        segments = self._model.arcs.segments
        parts = segments.altered.get(point.street, [point.street])
        share = min(segments.post[parts].tolist(), key=lambda share: abs(share - point.share))
        metres = abs(share - point.share) * self._model.network.length_m[point.street]
        return StreetPoint(point.street, share) if metres <= UNMOVED_M else point

    def _bound(self, budget: float) -> float:
        if (key := (budget, len(self._allowed.candidates))) not in self._bounds:
            best = solve(self._allowed.objective, budget, Search("best"), self._progress)
            self._bounds[key] = best.upper_bound
        return self._bounds[key]
