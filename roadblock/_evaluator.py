"""Scoring a plan that already exists: the planner's steps, with a plan in place of the search."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from time import perf_counter

from roadblock._errors import InputError
from roadblock._limits import MAX_SIMULATED
from roadblock._plan import Plan
from roadblock._types import Progress, silent
from roadblock.analysis import Result, assemble, simulated, stressed
from roadblock.markov import Objective
from roadblock.model import Model, build_menu, build_model, given_plan, manned
from roadblock.places import Post, PostReader
from roadblock.planner import _load
from roadblock.problem import Chosen, Options, with_slack
from roadblock.scenario import Scenario
from roadblock.solve import Search, Solution, solve


def evaluate(
    scenario: Scenario,
    plan: Plan | str | PathLike[str],
    *,
    graph: object | None = None,
    layer: str | None = None,
    simulate: int = 0,
    seed: int = 0,
    progress: Progress = silent,
) -> Plan:
    """Score and stress a plan: a `Plan`, plan.json, plan.gpkg, or any file of points or lines.

    `simulate` also drives that many getaways with a true clock, from the random `seed`.
    """
    if not 0 <= simulate <= MAX_SIMULATED:
        raise InputError(f"simulate is {simulate:,}. Ask for 0 to {MAX_SIMULATED:,} getaways.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number of 0 or more.")
    start = perf_counter()
    network, places = _load(scenario, graph, progress)
    reader = PostReader(scenario, network)
    if isinstance(plan, Plan):
        posts = reader.from_document(plan.to_dict(), "plan")
    else:
        posts = reader.from_file(Path(plan), layer)
    loaded = perf_counter()
    model = build_model(scenario, network, places, progress)
    modelled = perf_counter()
    result = _scored(model, posts, reader.warnings, simulate, seed, progress)
    seconds = {
        "load": loaded - start,
        "model": modelled - loaded,
        "solve": perf_counter() - modelled,
    }
    return Plan(replace(result, seconds=seconds))


def _scored(
    model: Model, posts: list[Post], warnings: list[str], runs: int, seed: int, progress: Progress
) -> Result:
    allowed = Objective(model.chains, build_menu(model, None).options)
    given = given_plan(model, posts, allowed.outcome([]).flow, warnings)
    options = given.menu.options
    objective, fixed = Objective(model.chains, options), options.fixed.tolist()

    def best_among(some: Options) -> Chosen:
        return solve(Objective(model.chains, some), len(given.posts), Search("best")).chosen

    chosen = fixed + manned(model, given, best_among, warnings)
    value, cost, budget = objective.capture(chosen), options.spent(chosen), model.scenario.budget
    if budget is not None and cost > with_slack(budget):
        warnings.append(
            f"The plan costs {cost:g}, which is over the budget of {budget:g}. "
            f"It is compared with the best plan that costs {cost:g}."
        )
    budget = max(budget or 0, cost)

    best = solve(allowed, budget, Search("best"), progress)
    solution = Solution(chosen, value, max(best.upper_bound, value), objective.evaluations)
    result = assemble(
        model,
        given.menu,
        objective,
        solution,
        method="evaluate",
        budget=budget,
        stoppable=allowed.stoppable,
        warnings=warnings,
    )
    keeps_the_rules = model.sites.allowed[options.site[chosen[len(fixed) :]]].all() and all(
        post.efficiency is None for post in given.posts
    )
    return replace(
        result,
        optimal=result.optimal and bool(keeps_the_rules),
        stress=stressed(model, options, chosen, progress),
        simulation=simulated(model, options, chosen, runs=runs, seed=seed, progress=progress)
        if runs
        else None,
    )
