"""The figures of a plan that already exists, beside the bound on any plan of its cost."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from roadblock.analysis._assemble import assemble
from roadblock.analysis._outcomes import probability
from roadblock.analysis._result import Result, SiteGains
from roadblock.analysis._since_saved import changes_since_saved
from roadblock.common import Progress
from roadblock.markov import ChainObjective, SampleObjective
from roadblock.model import (
    ImportedPlan,
    LabelledCandidates,
    Model,
    assign_stations,
    build_candidates,
    build_model,
    import_plan,
    nearest_candidates,
    segments_for,
)
from roadblock.network import UNMOVED_M, StreetPoint, geometry_of, points_along
from roadblock.places import SavedPlan
from roadblock.problem import Candidates, Chosen, with_slack
from roadblock.solve import Search, Solution, solve

_NOTICEABLE = 0.0005


class Scorer:
    """Scores plans on one model. The search for the bound runs once for each budget."""

    def __init__(self, model: Model, progress: Progress) -> None:
        self._model, self._progress = model, progress
        self._bounds: dict[float, float] = {}
        self._planned: dict[tuple[float, int], float] = {}

    def take_bound(self, budget: float, candidates: int, bound: float) -> None:
        """Keep what `best` proved among so many candidates, in case ours are the same ones."""
        self._planned[budget, candidates] = bound

    def capture(self, plan: SavedPlan) -> float:
        """Return the figure alone."""
        model, imported, own = self._manned(plan, [])
        candidates = imported.labelled.candidates
        return probability(model.capture(candidates, candidates.fixed.tolist() + own))

    def gains(self, plan: SavedPlan) -> SiteGains:
        """Return what one more post would add, on the searched getaways. It needs a map."""
        model, candidates = self._model, self._labelled.candidates
        posts = [post for post in plan.posts if not post.fixed]
        chosen = candidates.fixed.tolist() + nearest_candidates(model, self._labelled, posts)
        gains = self._allowed.gains(chosen) * ~np.isin(candidates.site, candidates.site[chosen])
        sent = Counter(post.station for post in posts)
        is_free = [s.cars is None or sent[s.name] < s.cars for s in model.places.stations]
        if has_car := any(is_free) or not is_free:
            gains *= np.array([*is_free, True])[self._labelled.station]
        pairs = model.close_pairs
        gains[
            np.isin(candidates.site, pairs[np.isin(pairs, candidates.site[chosen]).any(axis=1)])
        ] = 0
        best = np.zeros(len(model.sites))
        np.maximum.at(best, candidates.site, gains)
        sites = np.argsort(-best, kind="stable")[: np.count_nonzero(best > _NOTICEABLE)]
        if model.sites.kind.at_junction:
            return SiteGains(geometry_of(model.network).node_points(sites), best[sites], has_car)
        segments = model.arcs.segments
        own = model.arcs.segment[model.sites.arcs.indices[model.sites.arcs.indptr[sites]]]
        points = points_along(model.network, segments.street[own], segments.post[own])
        return SiteGains(points, best[sites], has_car)

    def score(self, plan: SavedPlan) -> tuple[Result, Model, Candidates, Chosen]:
        """Return a plan's result, the model with its posts, and the plan among its candidates."""
        warnings = list(plan.warnings)
        model, imported, own = self._manned(plan, warnings)
        candidates = imported.labelled.candidates
        objective, chosen = model.objective(candidates), candidates.fixed.tolist() + own
        value, cost, budget = (
            objective.capture(chosen),
            candidates.spent(chosen),
            model.scenario.budget,
        )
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
        result = assemble(
            model,
            imported.labelled,
            objective,
            Solution(
                chosen,
                value,
                max(self._bound(budget), value),
                objective.evaluations,
                lost=objective.lost,
            ),
            method="evaluate",
            budget=budget,
            stoppable=self._allowed.stoppable,
            warnings=warnings,
        )
        keeps_the_rules = (
            bool(model.sites.allowed[candidates.site[own]].all())
            and is_feasible
            and model is self._model
            and all(post.efficiency is None for post in imported.posts)
        )
        saved = plan.record.capture_probability
        result.warnings.extend(changes_since_saved(result, imported.posts, plan.record))
        return (
            replace(result, saved_probability=saved, optimal=result.optimal and keeps_the_rules),
            model,
            candidates,
            chosen,
        )

    @cached_property
    def _labelled(self) -> LabelledCandidates:
        return build_candidates(self._model, None)

    @cached_property
    def _allowed(self) -> ChainObjective | SampleObjective:
        return self._model.objective(self._labelled.candidates)

    def _manned(
        self, plan: SavedPlan, warnings: list[str]
    ) -> tuple[Model, ImportedPlan, list[int]]:
        model = self._with_posts(plan)
        imported = import_plan(model, plan.posts, model.open_flow(), warnings)

        def best_among(some: Candidates) -> Chosen:
            return solve(model.objective(some), len(imported.posts), Search("best")).chosen

        return model, imported, assign_stations(model, imported, best_among, warnings)

    def _with_posts(self, plan: SavedPlan) -> Model:
        """Return the model in which each of a plan's posts stands where the plan has it."""
        model = self._model
        own = [post.position for post in plan.posts if post.position.is_exact and not post.fixed]
        points = (point for position in own for point in position.points)
        places = replace(model.places, posts=tuple(map(self._as_modelled, points)))
        segments = model.arcs.segments
        if all(segments.post[segments.at(point)] == point.share for point in places.posts):
            return model
        if segments_for(model.scenario, model.network, places, model.evaders).same_as(
            model.arcs.segments
        ):
            return model
        return build_model(model.scenario, model.network, places, self._progress, model)

    def _as_modelled(self, point: StreetPoint) -> StreetPoint:
        """Undo the rounding of a post that was saved from this model."""
        segments = self._model.arcs.segments
        own = segments.altered.get(point.street, [point.street])
        share = min(segments.post[own].tolist(), key=lambda share: abs(share - point.share))
        metres = abs(share - point.share) * self._model.network.length_m[point.street]
        return StreetPoint(point.street, share) if metres <= UNMOVED_M else point

    def _bound(self, budget: float) -> float:
        if (key := (budget, len(self._labelled.candidates))) in self._planned:
            return self._planned[key]
        if budget not in self._bounds:
            best = solve(self._allowed, budget, Search("best"), self._progress)
            self._bounds[budget] = best.upper_bound
        return self._bounds[budget]
