"""The five steps in order: scenario, network, model, solve, report."""

from dataclasses import replace
from time import perf_counter

from roadblock._errors import InputError
from roadblock._plan import Plan
from roadblock._types import Progress, silent
from roadblock.analysis import Result, assemble, shortfalls
from roadblock.markov import Objective
from roadblock.model import build_menu, build_model
from roadblock.network import Network
from roadblock.places import Places, locate
from roadblock.readers import load_network
from roadblock.scenario import Scenario, origin_of
from roadblock.solve import DEFAULT_TIME_LIMIT, Search, reach, solve

__all__ = ["plan"]


def plan(
    scenario: Scenario,
    *,
    graph: object | None = None,
    method: str = "best",
    gap: float = 0.0,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> Plan:
    """Place the roadblocks of a scenario.

    `graph`, an OSMnx graph, takes the place of the scenario's network. `gap` (a share) and
    `time_limit` (seconds) say when "exact" and "paper-mip" may stop.
    """
    search = Search(method, gap, time_limit)
    _require_goal(scenario)
    start = perf_counter()
    network, places = _load(scenario, graph, progress)
    loaded = perf_counter() - start
    result = _plan_on(scenario, network, places, search, progress)
    return Plan(replace(result, seconds={"load": loaded, **result.seconds}))


def _load(scenario: Scenario, graph: object | None, progress: Progress) -> tuple[Network, Places]:
    network = load_network(scenario, graph=graph, progress=progress)
    return network, locate(scenario, network, progress=progress)


def _plan_on(
    scenario: Scenario,
    network: Network,
    places: Places,
    search: Search,
    progress: Progress = silent,
) -> Result:
    """Model, solve and report a scenario whose network and places are at hand."""
    _require_goal(scenario)
    start = perf_counter()
    model = build_model(scenario, network, places, progress)
    menu = build_menu(model, scenario.budget, idle_sites=search.method == "paper-basic")
    objective = Objective(model.chains, menu.options)
    modelled = perf_counter()
    if scenario.budget is not None:
        solution, budget = solve(objective, scenario.budget, search, progress), scenario.budget
    else:
        solution = reach(objective, scenario.target or 0, search, progress)
        budget = menu.options.spent(solution.chosen)
    solved = perf_counter()
    progress("Working out each roadblock's part")
    result = assemble(
        model,
        menu,
        objective,
        solution,
        method=search.method,
        budget=budget,
        stoppable=objective.stoppable,
        warnings=shortfalls(model, objective, solution),
    )
    seconds = {"model": modelled - start, "solve": solved - modelled}
    settings = {"gap": search.gap, "time_limit": search.time_limit} if search.proves else {}
    return replace(result, seconds=seconds, settings=settings)


def _require_goal(scenario: Scenario) -> None:
    if scenario.budget is None and scenario.target is None:
        raise InputError(
            f"{origin_of(scenario)}: there is no budget. Say how many roadblocks there are "
            '(budget = 6, or --budget 6), or what they must achieve (target = "90%", or --target).'
        )
