"""The orders at one moment of an incident, and what the log must keep of them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from roadblock.analysis import Change, Choice, Reach, Result, Running, Way
from roadblock.common import Progress, percent, probability
from roadblock.control_room import (
    Times,
    changed,
    on_the_clock,
    ordered,
    under_way,
    with_cost_of_safety,
    with_ready_times,
)
from roadblock.evidence import Evidence, KnownGetaways, Sighted
from roadblock.incidents._entries import Entry, Order, Waypoint
from roadblock.incidents._scene import Scene
from roadblock.incidents._state import Car, State, counting
from roadblock.model import Model, Problem
from roadblock.places import Post, Seen
from roadblock.planning import Case
from roadblock.report.content import idle_order, order

WORTH_A_CALL = 0.02  # what a new order must add to the chance from now on
_NEVER = 1.0
_WAYS, _SOME = 3, 0.03  # that he went, and the least chance of one that is named
_WAYPOINT_S = 10.0  # a car takes new orders from a junction at most about this far ahead
_AHEAD_S, _OUTLINED = (0.0, 300.0), 0.99
_POST_FIELDS = ("station", "label", "arcs", "lat", "lon", "device", "efficiency")
_CLOCK = (
    "The figures are from now on, given the log. A car that was sent follows its route, and is "
    "at its post on time, unless the log says otherwise."
)


Told = dict[str, dict[str, Any] | None]
"""The post that each car was last told of, even by orders that have since been struck out."""


def last_told(entries: Sequence[Entry]) -> Told:
    told, live = Told(), {id(entry) for entry in counting(entries)}
    for entry in entries:
        if entry.event == "off" and id(entry) in live:
            told.pop(str(entry.car), None)
        told |= {own.car: own.post for own in entry.orders if own.told}
    return told


def planned(
    scene: Scene,
    state: State,
    now: datetime,
    told: Told,
    progress: Progress,
    *,
    may_change: bool = True,
) -> tuple[Result, list[Order]]:
    """Return the orders as a result, and those of them that are new or are timed anew."""
    now_s, notes = state.seconds(now), list[str]()
    evidence = scene.evidence(state, now_s, notes)
    cars = [car for car in state.cars.values() if not car.is_off]
    spots = [car.next_spot(now_s, by_id=state.by_id) for car in cars]
    sent = [car for car in cars if car.post]
    standing = scene.posts([car.post or {} for car in sent])

    draft = scene.draft(state, evidence, notes)
    stations = [
        {"at": at, "name": car.name, "cars": 1} for car, (at, _) in zip(cars, spots, strict=True)
    ]
    draft.data["budget"] = len(cars)
    draft.data["response"] |= {"delay": now_s, "stations": stations}
    case = scene.case.revised(draft.scenario())
    progress("Weighing the news")
    weigh = scene.filter(case).given
    known, points = weigh(evidence), (point for post in standing for point in post.position.points)
    places = replace(case.places, sightings=(), posts=tuple(points))
    case = Case(case.scenario, case.network, places, progress, case.cache, known)
    is_first = len(state.news) == 1 and may_change and not sent

    def choose(model: Model) -> Choice:
        model = _with_cars(model, [seconds for _, seconds in spots], sent, standing, now_s)
        if is_first:
            return with_cost_of_safety(ordered(model, []))
        return ordered(model, standing, WORTH_A_CALL if may_change and cars else _NEVER)

    result, choice = case.result(choose)
    new = dict.fromkeys([*changed(result, choice, standing), *_not_as_told(result, told)])
    result = replace(result, changed=list(new), idle=result.idle or [])
    plain = scene.without_news(evidence)
    running = Running(
        escaped_probability=result.unstoppable_probability,
        arrived_probability=probability(known.arrived),
        overall_probability=_overall(
            choice, known if plain == evidence else weigh(plain), result, known
        ),
        likeliest_ways=[Way(*each) for each in known.ways().most_common(_WAYS) if each[1] > _SOME],
        changes=_changes(result, choice, told, standing, is_first),
        cars=_states(result, state, now_s),
        questioned=[str(entry.questioned) for entry in state.of_kind("seen") if entry.questioned],
        is_closed=bool(state.of_kind("close")),
        whereabouts=np.empty((0, 3)) if case.network.geometry is None else known.whereabouts(),
    )
    result = _with_situation(replace(result, incident=running), evidence, known)
    result = on_the_clock(result, Times.read(scene.began, now, None, scene.options.zone), notes)
    result = replace(
        result,
        notes=[*notes, *places.traffic.notes],
        assumptions=[*notes, _CLOCK, *result.assumptions[1:]],
    )
    return result, _for_the_log(result, choice, state)


def _with_cars(
    model: Model, free_s: list[float], sent: list[Car], standing: list[Post], now_s: float
) -> Model:
    """Have each car set off when it reaches its next spot, and keep its time to its own post."""
    assert model.response is not None
    response, ready = model.response, {}
    for car, post in zip(sent, standing, strict=True):
        unit = [each.name for each in response.units].index(car.name)
        drive_s = response.ready_s(unit, model.sites.matcher.one_each(post.arcs, post.position))
        # One that was reported a while ago has driven on since. One whose way was shut is slower.
        if car.ready_s is None:
            ready[post] = float(drive_s.min(initial=np.inf)) - (now_s - car.since_s)
        else:
            ready[post] = car.ready_s
    units = [replace(unit, available_s=s) for unit, s in zip(response.units, free_s, strict=True)]
    if not units:  # and not a post wherever one is wanted, as a scenario with no stations has
        response = replace(response, delay_s=np.inf)
    return with_ready_times(replace(model, response=replace(response, units=units)), ready)


def _not_as_told(result: Result, told: Told) -> list[str]:
    arcs = {post.station: [list(arc) for arc in post.arcs] for post in result.roadblocks}
    cars = [*filter(None, arcs), *(result.idle or [])]
    had = {car: post and [list(arc) for arc in post["arcs"]] for car, post in told.items()}
    return [car for car in cars if had.get(car) != arcs.get(car)]


def _states(result: Result, state: State, now_s: float) -> dict[str, str]:
    found = {name: "off" if car.is_off else "free" for name, car in state.cars.items()}
    for post in (each for each in result.roadblocks if each.station):
        found[str(post.station)] = "on post" if (post.ready_s or 0) <= now_s else "sent"
    return found


def _overall(choice: Choice, plain: KnownGetaways, result: Result, known: KnownGetaways) -> float:
    """Return the chance of all the orders that have been given, counted from the start."""
    ahead = result.capture_probability
    if plain is not known:
        threat = choice.problem.model.threat_of(plain, choice.problem.model.cache)
        ahead = choice.problem.capture(choice.solution.chosen, threat)
    return probability(1 - plain.unnoticed * (1 - ahead))


def _changes(
    result: Result, choice: Choice, told: Told, standing: list[Post], is_first: bool
) -> list[Change]:
    """A change gains what would be lost if that car alone went back to its last orders."""
    objective, chosen = choice.problem.objective, choice.solution.chosen
    old, site = under_way(choice.problem, standing), choice.problem.candidates.site
    new = {post.station: each for post, each in zip(result.roadblocks, chosen, strict=True)}
    had, changes = {car: post["label"] for car, post in told.items() if post}, []
    for car in result.changed or []:
        gain = None
        if car in new and not is_first:
            others = [each for each in chosen if each != new[car]]
            back = [old[car]] if car in old and site[old[car]] not in site[others] else []
            gain = probability(choice.solution.value - objective.capture(others + back))
        changes.append(Change(car, had.get(car), gain))
    return changes


def _with_situation(result: Result, evidence: Evidence, known: KnownGetaways) -> Result:
    assert result.situation is not None and result.incident is not None
    seen, reach = tuple(map(_with_its_doubt, evidence.sightings)), []
    for ahead_s in _AHEAD_S if result.network.geometry is not None else ():
        rows = known.whereabouts(ahead_s) if ahead_s else result.incident.whereabouts
        rows = rows[np.argsort(-rows[:, 2])]
        likely = rows[np.cumsum(rows[:, 2]) - rows[:, 2] < rows[:, 2].sum() - (1 - _OUTLINED), :2]
        reach += [Reach(evidence.now_s + ahead_s, likely)] * bool(len(likely))
    return replace(
        result,
        situation=replace(result.situation, sightings=seen, reach=reach),
        places=[*result.places, *(each.place for each in seen if each.place.role == "sighting")],
    )


def _with_its_doubt(sighting: Sighted) -> Seen:
    place, sure = sighting.seen.place, f" ({percent(sighting.sure, 0)} sure)" * (sighting.sure < 1)
    return replace(sighting.seen, place=replace(place, name=place.name + sure))


def _for_the_log(result: Result, choice: Choice, state: State) -> list[Order]:
    assert result.incident is not None
    gains, problem = {each.car: each.gain for each in result.incident.changes}, choice.problem
    drives, orders = {drive.rank: drive for drive in result.drives}, []
    for post, candidate in zip(result.roadblocks, choice.solution.chosen, strict=True):
        if (car := post.station) and (car in gains or state.cars[car].ready_s is None):
            assert post.ready_s is not None
            way = _way(problem, candidate, post.ready_s)
            told = order(result, post, drives[post.rank]) if car in gains else None
            row = {
                name: getattr(post, name)
                for name in _POST_FIELDS
                if getattr(post, name) is not None
            }
            gain = None if gains.get(car) is None else round(gains[car] or 0, 4)
            orders.append(
                Order(
                    car=car, told=told, gain=gain, ready_s=round(post.ready_s, 3), post=row, way=way
                )
            )
    released = (car for car in result.idle or [] if car in gains)
    return orders + [Order(car=car, told=idle_order(result, car)) for car in released]


def _way(problem: Problem, candidate: int, ready_s: float) -> list[Waypoint]:
    """Return some of the junctions of a car's drive, and when it is at each."""
    response, network = problem.model.response, problem.model.network
    assert response is not None
    unit, site = int(problem.station[candidate]), int(problem.candidates.site[candidate])
    position, graph = response.units[unit].position, response.travel.graph
    if site in response.travel.at_hand(position):
        return []
    edges = response.travel.route(position, site)[0]
    # It is timed back from its post, since a car that was reported set off before now.
    drive_s = response.travel.to_sites(position)[site] / response.pace
    seconds = np.cumsum(graph.seconds[edges]) - graph.seconds[edges]
    seconds = ready_s - response.setup_s - drive_s + seconds / response.pace
    nodes, way = graph.node[graph.tail[edges]].tolist(), list[Waypoint]()
    for number, (when, node) in enumerate(zip(seconds.tolist(), nodes, strict=True), 1):
        is_due = not way or when >= way[-1][0] + _WAYPOINT_S or number == len(nodes)
        if node < graph.junctions and is_due:
            lon = lat = None
            if network.geometry is not None:
                lon, lat = network.geometry.node_points(np.array([node]))[0].round(6).tolist()
            way.append((round(when, 1), str(network.node_id(node)), lat, lon))
    return way
