"""The sentences that go with a plan's figures: what it assumes, and why it is no larger."""

from roadblock._limits import MAX_ROADBLOCKS
from roadblock._words import duration, percent
from roadblock.analysis._result import Roadblock
from roadblock.markov import Objective
from roadblock.model import Driver, Model, cheapest
from roadblock.problem import with_slack
from roadblock.scenario import Response
from roadblock.solve import Solution

_NOTHING = 1e-9
_THIN_S = 20


def assumptions(model: Model) -> list[str]:
    """Return what a reader must know to trust the figures."""
    settings = model.scenario.roadblocks
    stops = "Each pass is stopped with the efficiency of its roadblock."
    if not settings.devices and not (model.sites.efficiency >= 0).any():
        stops = f"A roadblock stops {100 * settings.efficiency:g}% of the evaders who pass it."
    alike: dict[str, list[str]] = {}
    for driver in model.drivers:
        alike.setdefault(_habits(driver), []).append(driver.name)
    habits = [f"{', '.join(names)}: {habit}." for habit, names in alike.items()]
    unaware = "Drivers do not know the plan, and do not turn back at the sight of a roadblock."
    return [_timing(model.scenario.response), stops, *habits, unaware]


def _timing(response: Response | None) -> str:
    if response is None:
        return "No clock: the roadblocks are assumed to be in place before the getaway starts."
    steps = [f"an alarm delay of {duration(response.delay)}"]
    if response.stations:
        steps.append("the drive from its station")
    if response.setup:
        steps.append(f"{duration(response.setup)} to set up")
    return (
        f"A roadblock is ready after {', then '.join(steps)}. "
        "It counts only where no driver could arrive sooner."
    )


def _habits(driver: Driver) -> str:
    evader = driver.evader
    way = "always heads for the haven" if evader.model == "direct" else "takes wrong turns"
    if evader.against_one_way is not None:
        way += f", may drive one-way streets backwards at {duration(evader.against_one_way)} each"
    longer = percent(driver.detour, 0) if driver.detour >= 0.005 else "under 1%"
    return f"{way}, on trips {longer} longer than the fastest"


def thin_margins(roadblocks: list[Roadblock]) -> list[str]:
    """Return a warning if much of a plan's capture rests on roadblocks that are only just ready."""
    thin = [
        r for r in roadblocks if r.margin_s is not None and not r.fixed and r.margin_s < _THIN_S
    ]
    at_risk = sum(r.capture_probability for r in thin)
    if at_risk <= sum(r.capture_probability for r in roadblocks) / 4:
        return []
    return [
        f"Over a quarter of the capture is at roadblocks with under {_THIN_S} s to spare, which a "
        "slow start could lose. Raise response.delay for a safer plan."
    ]


def shortfalls(model: Model, objective: Objective, solution: Solution) -> list[str]:
    """Return why a search stopped, and why its plan misses the target or leaves budget unspent."""
    budget, target = model.scenario.budget, model.scenario.target
    if budget is not None:
        shortfall = _unspent(model, objective, solution, budget)
    else:
        shortfall = _missed(model, objective, solution, target or 0)
    return [note for note in (solution.stopped, shortfall) if note]


def _missed(model: Model, objective: Objective, solution: Solution, target: float) -> str | None:
    if solution.value >= target - _NOTHING:
        return None
    parts = (
        (model.stranded, "have no route"),
        (1 - model.stranded - objective.stoppable, f"never pass {_a_site(model)}"),
        (objective.stoppable - objective.ceiling, "would slip through a roadblock at every site"),
    )
    why = [f"{percent(share)} of evaders {reason}" for share, reason in parts if share > _NOTHING]
    if len(solution.chosen) - len(objective.options.fixed) >= MAX_ROADBLOCKS:
        why.append(f"a plan has at most {MAX_ROADBLOCKS} roadblocks")
    elif len(objective.options.cars) and solution.value < 0.999 * objective.ceiling:
        why.append("the stations have too few cars")
    return (
        f"The target of {100 * target:g}% is not reached. The most found is "
        f"{percent(solution.value)}: {'; '.join(why or ['more roadblocks add next to nothing'])}."
    )


def _unspent(model: Model, objective: Objective, solution: Solution, budget: float) -> str | None:
    options, least = objective.options, cheapest(model)
    placed, left = (
        len(solution.chosen) - len(options.fixed),
        budget - options.spent(solution.chosen),
    )
    if 0 < with_slack(budget) < least < float("inf"):
        return f"The budget of {budget:g} buys nothing: the cheapest roadblock costs {least:g}."
    if with_slack(budget) - options.spent(solution.chosen) < least:
        return None
    stations = model.places.stations
    if objective.stoppable < _NOTHING:
        why = f"no evader passes {_a_site(model)}"
    elif stations and all(s.cars is not None for s in stations) and placed >= options.cars.sum():
        why = "every car of the stations is out"
    elif placed >= MAX_ROADBLOCKS:
        why = f"a plan has at most {MAX_ROADBLOCKS} roadblocks"
    elif len(options.cars) and solution.value < objective.ceiling - _NOTHING:
        why = "no car that is left can reach a useful site in time"
    else:
        why = "no roadblock that it would buy adds anything"
    return f"{left:g} of the budget of {budget:g} is not used: {why}."


def _a_site(model: Model) -> str:
    return "an allowed site" + ("" if model.clock is None else " that can be ready in time")
