"""A plan that someone brings, as candidates of a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from roadblock.common import MAX_ROADBLOCKS, InputError, IntArray
from roadblock.model._candidates import NO_DEVICE, Problem, problem_with
from roadblock.model._constraints import car_limits
from roadblock.model._model import Model
from roadblock.places import Post
from roadblock.problem import Candidates, Chosen
from roadblock.response import IN_MEDIAN, NO_STATION


@dataclass(frozen=True, eq=False)
class ImportedPlan:
    """The roadblocks of a plan, less the scenario's fixed ones, and every way to man each."""

    posts: list[Post]  # one a roadblock
    problem: Problem
    candidate_by_station: IntArray  # a row a roadblock; the last column is for no station at all


def import_plan(model: Model, posts: list[Post], warnings: list[str]) -> ImportedPlan:
    """Return a plan's candidates."""
    at_site = _by_site(model, posts, warnings)
    if len(at_site) > MAX_ROADBLOCKS:
        raise InputError(
            f"{posts[0].where}: the plan closes {len(at_site):,} sites, and the limit is "
            f"{MAX_ROADBLOCKS}. Draw a point, or a short line across the road, for each roadblock."
        )
    site, kept = np.array(list(at_site), dtype=np.int64), list(at_site.values())
    device = np.array([_device(model, post, warnings) for post in kept], dtype=np.int64)
    warnings += [
        f"{post.where} is on a site that the scenario does not allow. It was scored all the same."
        for post, is_allowed in zip(kept, model.permits(site, device), strict=True)
        if not is_allowed
    ]
    efficiency = np.array([post.efficiency for post in kept], dtype=float)

    stations = np.array([*range(len(model.places.stations)), NO_STATION])
    ready = np.zeros((len(site), len(stations)))
    if model.response is not None:
        ready = np.column_stack([model.response.ready_s(station, site) for station in stations])
    site, device, efficiency = (np.repeat(c, len(stations)) for c in (site, device, efficiency))
    problem = problem_with(
        model, site, device, np.tile(stations, len(kept)), ready.ravel(), efficiency
    )
    candidate_by_station = len(model.sites.fixed) + np.arange(ready.size).reshape(ready.shape)
    _note_other_efficiency(kept, problem, candidate_by_station, warnings)
    return ImportedPlan(kept, problem, candidate_by_station)


def assign_stations(
    model: Model,
    imported: ImportedPlan,
    search: Callable[[Candidates], Chosen],
    warnings: list[str],
) -> list[int]:
    """Return a candidate for each roadblock. `search` gives the best plan among some candidates.

    A station that the plan names is kept while it has cars. The cars that are left go where they
    capture the most together. Posts that add nothing get the nearest of the rest.
    """
    from scipy.optimize import linear_sum_assignment

    stations = model.places.stations
    ready = imported.problem.candidates.ready[imported.candidate_by_station]
    who = np.full(len(imported.posts), NO_STATION)
    cars = np.array(
        [len(who) if s.cars is None else min(s.cars, len(who)) for s in stations], dtype=int
    )
    named = {station.name: index for index, station in enumerate(stations)}
    for row, post in enumerate(imported.posts):
        station = named.get(post.station or "")
        if station is not None and cars[station]:
            who[row] = station
            cars[station] -= 1
        elif stations and post.station:
            why = "is not in the scenario" if station is None else "has no car left"
            warnings.append(
                f'{post.where}: the station "{post.station}" {why}; another was chosen.'
            )

    is_limited = any(station.cars is not None for station in stations)
    if (
        is_limited
        and (open_posts := (who == NO_STATION).sum())
        and open_posts * (cars > 0).sum() > 1
    ):
        for candidate in search(_still_open(model, imported, who, cars)):
            for row, station in np.argwhere(
                (imported.candidate_by_station == candidate) & (who == NO_STATION)[:, None]
            ):
                who[row] = station
                cars[station] -= 1

    rows, pool = np.flatnonzero(who == NO_STATION), np.repeat(np.arange(len(cars)), cars)
    row_of, car = linear_sum_assignment(ready[rows][:, pool].clip(max=1e9))
    who[rows[row_of]] = pool[car]
    for row, post in enumerate(imported.posts):
        if ready[row, who[row]] == np.inf:
            why = "no car is left for it" if who[row] == NO_STATION else "no car can drive there"
            warnings.append(f"{post.where} stops nobody: {why}.")
    return imported.candidate_by_station[np.arange(len(who)), who].tolist()


def _still_open(model: Model, imported: ImportedPlan, who: IntArray, cars: IntArray) -> Candidates:
    """Return the candidates with the manned posts as fixed ones, at a cost of 1 for any other."""
    candidates, has_car = imported.problem.candidates, np.flatnonzero(who != NO_STATION)
    fixed = np.concatenate([candidates.fixed, imported.candidate_by_station[has_car, who[has_car]]])
    ready, cost = candidates.ready.copy(), np.ones(len(candidates))
    station = imported.problem.station.copy()
    ready[imported.candidate_by_station[has_car]] = np.inf
    ready[fixed], cost[fixed], station[fixed] = candidates.ready[fixed], 0, NO_STATION
    places = zip(model.places.stations, cars.tolist(), strict=True)
    limits = car_limits(station, [None if place.cars is None else left for place, left in places])
    return replace(candidates, ready=ready, cost=cost, fixed=fixed, constraints=limits)


def _by_site(model: Model, posts: list[Post], warnings: list[str]) -> dict[int, Post]:
    at_site: dict[int, Post] = {}
    for post in posts:
        sites = model.sites.matcher.one_each(post.arcs, post.position).tolist()
        if post.fixed:
            if not np.isin(sites, model.sites.fixed).any():
                warnings.append(
                    f"{post.where} was saved as already in place, but is not among the scenario's "
                    "roadblocks.fixed. It was left out."
                )
            continue
        on_water = model.network.is_class("ferry")[model.network.street[post.arcs]]
        if on_water.all():
            warnings.append(f"{post.where} is on a ferry's crossing, and was left out.")
            continue
        if len(sites) > 1 and post.is_one:
            sites = [model.busiest(sites)]
            warnings.append(
                f"{post.where} {IN_MEDIAN}"
                if post.position.in_median
                else f"{post.where} is a point on a two-way street, and was taken to close the "
                "direction that more evaders drive. To choose, draw a line that way."
            )
        elif len(sites) > 1:
            warnings.append(f"{post.where} covers {len(sites)} sites: a roadblock stands on each.")
        for site in sites:
            if site in at_site:
                warnings.append(f"{post.where} is on the site of an earlier one, and was left out.")
            elif site not in model.sites.fixed:
                at_site[site] = post
            elif post.station:
                warnings.append(f"{post.where} is on the site of a fixed one, and was left out.")
    return at_site


def _device(model: Model, post: Post, warnings: list[str]) -> int:
    settings = model.scenario.roadblocks
    names = [device.name.casefold() for device in settings.devices]
    if not names:
        return NO_DEVICE
    if post.device is None:
        weakest = min(range(len(names)), key=lambda index: settings.devices[index].efficiency)
        warnings.append(
            f"{post.where} names no device, and was given the least efficient, "
            f"{settings.devices[weakest].name}."
        )
        return weakest
    if post.device.strip().casefold() not in names:
        known = ", ".join(device.name for device in settings.devices)
        raise InputError(
            f'{post.where}: the device "{post.device}" is not known. Use one of {known}.'
        )
    return names.index(post.device.strip().casefold())


def _note_other_efficiency(
    posts: list[Post], problem: Problem, candidate_by_station: IntArray, warnings: list[str]
) -> None:
    for post, candidate in zip(posts, candidate_by_station[:, 0], strict=True):
        now = problem.candidates.closes[[candidate]].data + problem.candidates.sees[candidate]
        if post.saved_efficiency is not None and not np.isclose(now, post.saved_efficiency).any():
            warnings.append(
                f"{post.where} was saved with an efficiency of {post.saved_efficiency:g}. The "
                f"scenario's efficiencies were used: {now.max():g} for this one."
            )
            return
