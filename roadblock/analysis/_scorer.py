"""The figures of a plan that already exists, beside the bound on any plan of its cost."""

from dataclasses import replace

from roadblock._types import Progress
from roadblock.analysis._assemble import assemble
from roadblock.analysis._result import Result
from roadblock.model import (
    Model,
    assign_stations,
    build_candidates,
    build_model,
    import_plan,
    stretches_for,
)
from roadblock.network import UNMOVED_M, StreetPoint
from roadblock.places import SavedPlan
from roadblock.problem import Candidates, Chosen, with_slack
from roadblock.solve import Search, Solution, solve


class Scorer:
    """Scores plans on one model. The search for the bound runs once for each budget."""

    def __init__(self, model: Model, progress: Progress) -> None:
        self._model, self._progress = model, progress
        self._allowed = model.objective(build_candidates(model, None).candidates)
        self._bounds: dict[float, float] = {}

    def score(self, plan: SavedPlan) -> tuple[Result, Model, Candidates, Chosen]:
        """Return a plan's result, the model with its posts, and the plan among its candidates."""
        model, warnings = self._with_posts(plan), list(plan.warnings)
        imported = import_plan(model, plan.posts, model.open_flow(), warnings)
        candidates = imported.labelled.candidates

        def best_among(some: Candidates) -> Chosen:
            return solve(model.objective(some), len(imported.posts), Search("best")).chosen

        own = assign_stations(model, imported, best_among, warnings)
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
            Solution(chosen, value, max(self._bound(budget), value), objective.evaluations),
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
        return (
            replace(result, optimal=result.optimal and keeps_the_rules),
            model,
            candidates,
            chosen,
        )

    def _with_posts(self, plan: SavedPlan) -> Model:
        """Return the model in which each of a plan's posts stands where the plan has it."""
        model = self._model
        own = [post.position for post in plan.posts if post.position.is_exact and not post.fixed]
        points = (point for position in own for point in position.points)
        places = replace(model.places, posts=tuple(map(self._as_modelled, points)))
        if stretches_for(model.scenario, model.network, places, model.evaders).same_as(
            model.arcs.stretches
        ):
            return model
        return build_model(model.scenario, model.network, places, self._progress, model)

    def _as_modelled(self, point: StreetPoint) -> StreetPoint:
        """Undo the rounding of a post that was saved from this model."""
        stretches = self._model.arcs.stretches
        own = stretches.altered.get(point.street, [point.street])
        share = min(stretches.post[own].tolist(), key=lambda share: abs(share - point.share))
        metres = abs(share - point.share) * self._model.network.length_m[point.street]
        return StreetPoint(point.street, share) if metres <= UNMOVED_M else point

    def _bound(self, budget: float) -> float:
        if budget not in self._bounds:
            best = solve(self._allowed, budget, Search("best"), self._progress)
            self._bounds[budget] = best.upper_bound
        return self._bounds[budget]
