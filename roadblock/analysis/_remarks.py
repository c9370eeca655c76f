"""The sentences that go with a plan's figures: what it assumes, and why it is no larger."""

from collections import Counter
from dataclasses import replace

from roadblock.analysis._result import Roadblock
from roadblock.common import (
    MAX_ROADBLOCKS,
    compass_point,
    duration,
    first_few,
    percent,
    written_distance,
)
from roadblock.evasion import ModelledEvader
from roadblock.model import Model, Problem, cheapest
from roadblock.problem import Objective, with_slack
from roadblock.scenario import USUAL_HABITS, Uncertainty
from roadblock.solve import Solution

_NOTHING = 1e-9
_THIN_S = 20
_MOST_UNSTATED_CARS = 2
_IMPLIED = (
    "Because of {}, this plan follows the road's rules, as a realistic one does: getaways are "
    "drawn, any clock is true, and of equal posts the one on the slower road wins."
)


def assumptions(model: Model) -> list[str]:
    """Return what a reader must know to trust the figures."""
    settings = model.scenario.roadblocks
    stops = "Each pass is stopped with the efficiency of its roadblock."
    if settings.only_sees:
        stops = "Each pass is seen with the efficiency of its device, and nobody is stopped."
    if not settings.devices and not (model.sites.efficiency >= 0).any():
        stops = f"A roadblock stops {100 * settings.efficiency:g}% of the evaders who pass it."
    cameras = [each.only_sees for each in settings.devices] + [
        each.only_sees for each in settings.fixed
    ]
    if any(cameras) and not settings.only_sees:
        stops += " Cameras stop nobody: what they see is a figure of its own."
    alike: dict[str, list[str]] = {}
    for evader in model.evaders:
        alike.setdefault(_driving(evader), []).append(evader.trips.name)
    habits = [f"{', '.join(names)}: {habit}." for habit, names in alike.items()]
    matched = dict.fromkeys([*model.network.matched, *model.places.matched])
    told = [
        *model.places.traffic.notes,
        *_sightings(model),
        *habits,
        *_guesses(model),
        *_habits(model),
        *_safety(model),
        _reaction(model),
    ]
    return [_timing(model), stops, *told, *matched]


def _reaction(model: Model) -> str:
    if (reaction := model.reaction) is None:
        return "Drivers do not know the plan, and do not turn back at the sight of a roadblock."
    who = "A driver sees" if reaction.share == 1 else f"{100 * reaction.share:g}% of drivers see"
    sight = written_distance(reaction.sight)
    where = "any street" if reaction.against_traffic else "a two-way street"
    return (
        f"Drivers do not know the plan. {who} a manned post from {sight}. He turns off if he can, "
        f"or else turns round on {where} {100 * reaction.turn_back:g}% of the time. This reaction "
        "is assumed, not fitted."
    )


def _habits(model: Model) -> list[str]:
    known = (each.trips.habits.known for each in model.evaders)
    told = [
        f"The roads that drivers like, and where they go, are learned from {each.trips:,} trips."
        for each in dict.fromkeys(filter(None, known))
    ]
    if model.evaders[0].trips.habits.spread:
        return [
            *told,
            "The range allows for drivers who like other roads than ours do. It takes your havens, "
            "the efficiency and any reaction as right.",
        ]
    unwarned = (
        "Drivers are taken to like the roads that ours do. Real ones were stopped less often than "
        f"that claims. For a truer figure with its range, set uncertainty.habits = {USUAL_HABITS}."
    )
    return told + [unwarned] * bool(model.policy.implied_by)


def _safety(model: Model) -> list[str]:
    settings, roadside = model.scenario.roadblocks, model.sites.roadside
    if roadside is None or not (settings.max_speed or settings.clearance):
        return []
    barred, lacking = [], []
    if settings.max_speed:
        barred.append(f"on a motorway or a road over {settings.max_speed:.0f} km/h")
    if settings.clearance:
        near = written_distance(settings.clearance)
        barred.append(f"within {near} of a tunnel's mouth, a level crossing or a school")
        lacking = [kind for kind, shapes in roadside.to_keep_clear.items() if not len(shapes)]
    told = f"Unless you put it there, no manned post stands {', or '.join(barred)}."
    if lacking:
        told += f" But the street data marks no {' or '.join(lacking)}: check each post."
    return [told]


def _sightings(model: Model) -> list[str]:
    steps = []
    for seen in model.places.sightings:
        heading = "" if seen.heading is None else f" heading {compass_point(seen.heading)}"
        after = "" if seen.after_s is None else f" after {duration(seen.after_s)}"
        is_start = seen.place.role == "source"
        steps.append(f"leave{heading}" if is_start else f"pass {seen.place.name}{heading}{after}")
    if not steps:
        return []
    told = f"Only the getaways that {', then '.join(steps)} count, from there on."
    if model.places.sightings[-1].after_s is None:
        passed = duration(model.getaways.begin_s(model.timing))
        told += f" With no time given, he passed after {passed}."
    return [told]


def _guesses(model: Model) -> list[str]:
    scenario, settings = model.scenario, model.scenario.roadblocks
    if not (keys := model.policy.implied_by):
        return [
            "The havens, times and speeds are taken as exact, so the plan may fail if they are a "
            'little out. For one that allows for that, use preset = "realistic" or --preset.'
        ]
    spreads, is_map = scenario.uncertainty or Uncertainty(), model.network.geometry is not None
    has_guess = any(haven.is_guess for own in model.places.havens for haven in own)
    parts = [f"havens by {written_distance(spreads.havens)}"] * bool(
        spreads.havens and is_map and has_guess
    )
    if scenario.response:
        shares = (
            ("the delay", spreads.delay),
            ("his speed", spreads.evader_speed),
            ("police speed", spreads.police_speed),
        )
        parts += [f"{what} by {100 * share:g}%" for what, share in shares if share]
    rules = (
        [f"at least {written_distance(settings.spacing)} apart on any route"]
        if settings.spacing
        else []
    )
    rules += ["in no tunnel and on no roundabout"] * bool(settings.safe_sites)
    return [
        *([f"The guesses may be out: {', '.join(parts)} (standard deviations)."] if parts else []),
        *([f"Posts are {', '.join(rules)}."] if rules and is_map else []),
        *([] if "preset" in keys else [_IMPLIED.format(", ".join(keys))]),
    ]


def _timing(model: Model) -> str:
    response = model.scenario.response
    if response is None:
        return "No clock: the roadblocks are assumed to be in place before the getaway starts."
    steps = [f"an alarm delay of {duration(response.delay)}"]
    if response.stations:
        steps.append(f"the drive from its station{_pace(response.speed_factor)}")
    if response.setup:
        steps.append(f"{duration(response.setup)} to set up")
    counts = (
        "if it is ready when he passes"
        if model.policy.true_clock
        else "only where no driver could arrive sooner"
    )
    return f"A roadblock is ready after {', then '.join(steps)}. It counts {counts}."


def _pace(factor: float | None) -> str:
    return "" if factor in (None, 1) else f" at {factor:g} times the roads' speeds"


def _driving(evader: ModelledEvader) -> str:
    way, penalty = evader.driver.habit, evader.trips.settings.against_one_way
    way += f", drives{pace}" if (pace := _pace(evader.trips.settings.speed_factor)) else ""
    if penalty is not None:
        way += f", may drive one-way streets backwards at {duration(penalty)} each"
    detour = evader.driving.detour
    longer = percent(detour, 0) if detour >= 0.005 else "under 1%"
    return f"{way}, on trips {longer} longer than the fastest"


def in_plain_sight(roadblocks: list[Roadblock]) -> list[str]:
    """Return a sentence on the posts that most drivers avoid, if there are any."""
    ranks = [
        str(r.rank)
        for r in roadblocks
        if (r.avoided_probability or 0) > 2 * r.capture_probability + 0.01
    ]
    told = (
        f"Most drivers see {'posts' if ranks[1:] else 'post'} {first_few(ranks, 6)} in time to "
        "turn away. Such a post helps only by sending him into another, or if he does not react."
    )
    return [told] if ranks else []


def thin_margins(roadblocks: list[Roadblock]) -> list[str]:
    """Return a warning if much of a plan's capture rests on roadblocks that are only just ready."""
    # A post with a chance of being in time has the risk in its figure already.
    at_once = (r for r in roadblocks if r.on_time_probability is None and not r.fixed)
    thin = [r for r in at_once if r.margin_s is not None and r.margin_s < _THIN_S]
    at_risk = sum(r.capture_probability for r in thin)
    if at_risk <= sum(r.capture_probability for r in roadblocks) / 4:
        return []
    return [
        f"Over a quarter of the capture is at roadblocks with under {_THIN_S} s to spare, which a "
        "slow start could lose. Raise response.delay for a safer plan."
    ]


def overworked_stations(model: Model, roadblocks: list[Roadblock]) -> list[str]:
    """Return a warning if a station with no stated number of cars sends many: it may be one car."""
    sent = Counter(roadblock.station for roadblock in roadblocks)
    listed = [
        f"{station.name} sends {sent[station.name]}"
        for station in model.places.stations
        if station.cars is None and sent[station.name] > _MOST_UNSTATED_CARS
    ]
    if not listed:
        return []
    return [
        "A station with no stated number of cars has as many as are needed: "
        f"{first_few(listed, 5, clauses=True)}. If it has fewer, or is one car, give it "
        "cars = 1 or its number, in response.stations or as a column of their table."
    ]


def shortfalls(problem: Problem, solution: Solution) -> list[str]:
    """Return why a search stopped, and why its plan misses the target or leaves budget unspent."""
    model, objective = problem.model, problem.objective
    if (budget := model.scenario.budget) is not None:
        shortfall = _unspent(model, objective, solution, budget)
    else:  # by the figure that is reported, which the search's own may exceed
        reported = replace(solution, value=problem.capture(solution.chosen))
        shortfall = _missed(model, objective, reported, model.scenario.target or 0)
    return [note for note in (solution.stopped, shortfall) if note]


def _missed(model: Model, objective: Objective, solution: Solution, target: float) -> str | None:
    if solution.value >= target - _NOTHING:
        return None
    slip = "avoid or slip through" if model.reaction else "slip through"
    parts = (
        (model.getaways.stranded, "have no route"),
        (1 - model.getaways.stranded - objective.stoppable, f"never pass {_a_site(model)}"),
        (objective.stoppable - objective.ceiling, f"would {slip} a roadblock at every site"),
    )
    why = [f"{percent(share)} of evaders {reason}" for share, reason in parts if share > _NOTHING]
    if len(solution.chosen) - len(objective.candidates.fixed) >= MAX_ROADBLOCKS:
        why.append(f"a plan has at most {MAX_ROADBLOCKS} roadblocks")
    elif _has_limited_cars(model) and solution.value < 0.999 * objective.ceiling:
        why.append("the stations have too few cars")
    elif len(model.close_pairs) and solution.value < 0.999 * objective.ceiling:
        why.append("roadblocks.spacing leaves no room for more")
    return (
        f"The target of {100 * target:g}% is not reached. The most found is "
        f"{percent(solution.value)}: {'; '.join(why or ['more roadblocks add next to nothing'])}."
    )


def _unspent(model: Model, objective: Objective, solution: Solution, budget: float) -> str | None:
    candidates, least = objective.candidates, cheapest(model)
    placed = len(solution.chosen) - len(candidates.fixed)
    left = budget - candidates.spent(solution.chosen)
    if 0 < with_slack(budget) < least < float("inf"):
        return f"The budget of {budget:g} buys nothing: the cheapest roadblock costs {least:g}."
    if with_slack(budget) - candidates.spent(solution.chosen) < least:
        return None
    cars = [station.cars for station in model.places.stations]
    if objective.stoppable < _NOTHING:
        why = f"no evader passes {_a_site(model)}"
    elif cars and None not in cars and placed >= sum(filter(None, cars)):
        why = "every car of the stations is out"
    elif placed >= MAX_ROADBLOCKS:
        why = f"a plan has at most {MAX_ROADBLOCKS} roadblocks"
    elif _has_limited_cars(model) and solution.value < objective.ceiling - _NOTHING:
        why = "no car that is left can reach a useful site in time"
    elif len(model.close_pairs):
        why = "no roadblock that keeps roadblocks.spacing from the others adds anything"
    else:
        why = "no roadblock that it would buy adds anything"
    return f"{left:g} of the budget of {budget:g} is not used: {why}."


def _has_limited_cars(model: Model) -> bool:
    return any(station.cars is not None for station in model.places.stations)


def _a_site(model: Model) -> str:
    return "an allowed site" + ("" if model.response is None else " that can be ready in time")
