"""A plan that someone brings, as options of a model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from roadblock._errors import InputError
from roadblock._limits import MAX_ROADBLOCKS
from roadblock._types import FloatArray, IntArray
from roadblock.model._candidates import NO_DEVICE, Menu, menu_of
from roadblock.model._clock import NO_STATION
from roadblock.model._model import Model
from roadblock.places import Post
from roadblock.problem import ANY_CAR, Chosen, Options


@dataclass(frozen=True, eq=False)
class Given:
    """The roadblocks of a plan, less the scenario's fixed ones, and every way to man each."""

    posts: list[Post]  # one a roadblock
    menu: Menu
    ways: IntArray  # roadblocks x stations: the option; the last column is for no station at all


def given_plan(model: Model, posts: list[Post], flow: FloatArray, warnings: list[str]) -> Given:
    """Return a plan's options. `flow`, per arc, settles which way a bare point faces."""
    at_site = _by_site(model, posts, flow, warnings)
    if len(at_site) > MAX_ROADBLOCKS:
        raise InputError(
            f"{posts[0].where}: the plan closes {len(at_site):,} sites, and the limit is "
            f"{MAX_ROADBLOCKS}. Draw a point, or a short line across the road, for each roadblock."
        )
    site, own = np.array(list(at_site), dtype=np.int64), list(at_site.values())
    warnings += [
        f"{post.where} is on a site that the scenario does not allow. It was scored all the same."
        for at, post in at_site.items()
        if not model.sites.allowed[at]
    ]
    device = np.array([_device(model, post, warnings) for post in own], dtype=np.int64)
    efficiency = np.array([post.efficiency for post in own], dtype=float)

    stations = np.array([*range(len(model.places.stations)), NO_STATION])
    ready = np.zeros((len(site), len(stations)))
    if model.clock is not None:
        ready = np.column_stack([model.clock.ready(station)[site] for station in stations])
        if model.places.stations:
            ready[:, -1] = np.inf
    site, device, efficiency = (np.repeat(c, len(stations)) for c in (site, device, efficiency))
    menu = menu_of(model, site, device, np.tile(stations, len(own)), ready.ravel(), efficiency)
    ways = len(model.sites.fixed) + np.arange(ready.size).reshape(ready.shape)
    _note_other_efficiency(own, menu, ways, warnings)
    return Given(own, menu, ways)


def manned(
    model: Model,
    given: Given,
    search: Callable[[Options], Chosen],
    warnings: list[str],
) -> list[int]:
    """Return an option for each roadblock. `search` gives the best plan among some options.

    A station that the plan names is kept while it has cars. The cars that are left go where they
    capture the most together. Posts that add nothing get the nearest of the rest.
    """
    from scipy.optimize import linear_sum_assignment

    stations, ready = model.places.stations, given.menu.options.ready[given.ways]
    who = np.full(len(given.posts), NO_STATION)
    cars = np.array(
        [len(who) if s.cars is None else min(s.cars, len(who)) for s in stations], dtype=int
    )
    named = {station.name: index for index, station in enumerate(stations)}
    for row, post in enumerate(given.posts):
        station = named.get(post.station or "")
        if station is not None and cars[station]:
            who[row] = station
            cars[station] -= 1
        elif stations and post.station:
            why = "is not in the scenario" if station is None else "has no car left"
            warnings.append(
                f'{post.where}: the station "{post.station}" {why}; another was chosen.'
            )

    if len(given.menu.options.cars) and (who == NO_STATION).any():
        for option in search(_still_open(given, who, cars)):
            for row, station in np.argwhere((given.ways == option) & (who == NO_STATION)[:, None]):
                who[row] = station
                cars[station] -= 1

    rows, pool = np.flatnonzero(who == NO_STATION), np.repeat(np.arange(len(cars)), cars)
    row_of, car = linear_sum_assignment(ready[rows][:, pool].clip(max=1e9))
    who[rows[row_of]] = pool[car]
    for row, post in enumerate(given.posts):
        if ready[row, who[row]] == np.inf:
            why = "no car is left for it" if who[row] == NO_STATION else "no car can drive there"
            warnings.append(f"{post.where} stops nobody: {why}.")
    return given.ways[np.arange(len(who)), who].tolist()


def _still_open(given: Given, who: IntArray, cars: IntArray) -> Options:
    """Return the options with the manned posts as fixed ones, at a cost of 1 for any other."""
    options, has_car = given.menu.options, np.flatnonzero(who != NO_STATION)
    fixed = np.concatenate([options.fixed, given.ways[has_car, who[has_car]]])
    ready, cost, station = options.ready.copy(), np.ones(len(options)), options.station.copy()
    ready[given.ways[has_car]] = np.inf
    ready[fixed], cost[fixed], station[fixed] = options.ready[fixed], 0, ANY_CAR
    return replace(options, ready=ready, cost=cost, station=station, cars=cars, fixed=fixed)


def _by_site(
    model: Model, posts: list[Post], flow: FloatArray, warnings: list[str]
) -> dict[int, Post]:
    at_site: dict[int, Post] = {}
    for post in posts:
        sites = list(dict.fromkeys(model.sites.of_arc[post.arcs].tolist()))
        if post.fixed:
            if not np.isin(sites, model.sites.fixed).any():
                warnings.append(
                    f"{post.where} was saved as already in place, but is not among the scenario's "
                    "roadblocks.fixed. It was left out."
                )
            continue
        if len(sites) > 1 and post.is_one:
            sites = [max(sites, key=lambda site: flow[model.sites.arcs_of(site)].sum())]
            warnings.append(
                f"{post.where} is a point on a two-way street, and was taken to close the "
                "direction that more evaders drive. To choose, draw a line that way."
            )
        elif len(sites) > 1:
            warnings.append(f"{post.where} covers {len(sites)} sites: a roadblock stands on each.")
        for site in sites:
            if site in at_site:
                warnings.append(f"{post.where} is on the site of an earlier one, and was left out.")
            elif site not in model.sites.fixed:
                at_site[site] = post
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
    posts: list[Post], menu: Menu, ways: IntArray, warnings: list[str]
) -> None:
    for post, option in zip(posts, ways[:, 0], strict=True):
        now = menu.options.closes[[option]].data
        if post.saved_efficiency is not None and not np.isclose(now, post.saved_efficiency).any():
            warnings.append(
                f"{post.where} was saved with an efficiency of {post.saved_efficiency:g}. The "
                f"scenario's efficiencies were used: {now.max():g} for this one."
            )
            return
