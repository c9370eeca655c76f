"""The candidates of a model: each site with each device, from each station that could matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from roadblock.common import MAX_ROADBLOCKS, FloatArray, InputError, IntArray, probability
from roadblock.evasion import Threat
from roadblock.model._constraints import constraints_on
from roadblock.model._model import Model
from roadblock.problem import Candidates, Chosen, Objective, with_slack
from roadblock.response import NO_STATION, arc_speeds_kph
from roadblock.scenario import origin_of

if TYPE_CHECKING:
    from roadblock.places import Post

NO_DEVICE = -1
_SECONDS_A_KPH = 1e5  # so that speed comes before time to spare
_LEAST_COST = 1e-100


@dataclass(frozen=True, eq=False)
class Problem:
    """What a search chooses from, with the device and the station of each candidate."""

    model: Model
    candidates: Candidates
    device: IntArray  # (candidates,) into the scenario's devices, or NO_DEVICE
    station: IntArray  # (candidates,) into the located stations, or NO_STATION

    @cached_property
    def objective(self) -> Objective:
        """The capture of the model's threat."""
        return self.model.threat.objective(self.candidates)

    def capture(self, chosen: Chosen, threat: Threat | None = None) -> float:
        """Return the figure to report for a plan, against the model's threat or another."""
        score = (threat or self.model.threat).score(self.candidates, chosen)
        return probability(score.capture(chosen))

    def counting_cars(self) -> "Problem":
        """Return the problem in which each roadblock costs 1, whatever the scenario says."""
        return replace(self, candidates=replace(self.candidates, cost=1.0 * self.candidates.free))

    def nearest(self, posts: Sequence["Post"]) -> list[int]:
        """Return a candidate for each post whose site has one: the most like it, then soonest."""
        model, candidates, chosen = self.model, self.candidates, []
        stations = np.array([*(station.name for station in model.places.stations), ""])
        devices = np.array([*(device.name for device in model.scenario.roadblocks.devices), ""])
        for post in posts:
            sites = model.sites.matcher.one_each(post.arcs, post.position)
            if len(there := np.flatnonzero(np.isin(candidates.site, sites))):
                other_station = stations[self.station[there]] != (post.station or "")
                other_device = devices[self.device[there]] != (post.device or "")
                order = np.lexsort((candidates.ready[there], other_station, other_device))
                chosen.append(int(there[order[0]]))
        return chosen


def build_problem(
    model: Model,
    budget: float | None,
    *,
    idle_sites: bool = False,
    unsafe_sites: bool = False,
    latest: FloatArray | None = None,
) -> Problem:
    """Return every candidate that some best plan within the budget may need.

    `idle_sites` adds those that no evader can pass, which the paper's basic greedy evaluates too.
    `unsafe_sites` adds those where no officer may stand. `latest` takes the place of the
    threat's last deadline on each arc, and is -inf where nobody passes.
    """
    sites, response = model.sites, model.response
    driven = np.full(len(sites), idle_sites)
    driven[sites.of_arc[model.threat.passable if latest is None else latest > -np.inf]] = True
    driven[model.pinned] = False
    site, pinned = np.flatnonzero(sites.allowed & driven), np.setdiff1d(model.pinned, sites.fixed)
    station = np.full(len(site), NO_STATION)
    ready: FloatArray = np.zeros(len(site))
    if response is not None:
        latest = -sites.least(-(model.threat.arrival_window[1] if latest is None else latest))
        site, station, ready = response.options(site, latest[site], _most(model, budget))
    # A pinned post may be manned from anywhere, in time or not.
    stations = [i for i, place in enumerate(model.places.stations) if place.cars != 0]
    for index in (stations or [NO_STATION]) if len(pinned) else ():
        at = response.ready_s(index, pinned) if response else np.zeros(len(pinned))
        reached = pinned[np.isfinite(at)]
        site, station = np.append(site, reached), np.append(station, np.full(len(reached), index))
        ready = np.append(ready, at[np.isfinite(at)])

    devices = len(model.scenario.roadblocks.devices)
    device = np.tile(np.arange(devices), len(site)) if devices else np.full(len(site), NO_DEVICE)
    if devices:
        site, station, ready = (np.repeat(column, devices) for column in (site, station, ready))
    kept = model.permits(site, device) | np.isin(site, pinned) | unsafe_sites
    return problem_with(model, site[kept], device[kept], station[kept], ready[kept])


def problem_with(
    model: Model,
    site: IntArray,
    device: IntArray,
    station: IntArray,
    ready: FloatArray,
    efficiency: FloatArray | None = None,
) -> Problem:
    """Return these candidates, after the fixed ones. An `efficiency` that is not NaN overrides."""
    sites, settings = model.sites, model.scenario.roadblocks
    fixed = len(sites.fixed)

    def after_fixed(theirs: float, column: IntArray | FloatArray) -> np.ndarray:
        return np.concatenate([np.full(fixed, theirs, dtype=column.dtype), column])

    site = np.concatenate([sites.fixed, site])
    device, station = after_fixed(NO_DEVICE, device), after_fixed(NO_STATION, station)
    ready = after_fixed(0.0, ready)

    # The last entry of each table is NO_DEVICE's.
    own_efficiency = np.array([*(d.efficiency for d in settings.devices), settings.efficiency])
    cost = sites.cost[site] * np.array([*(d.cost for d in settings.devices), 1.0])[device]
    cost[:fixed] = 0
    if (least := cost[fixed:].min(initial=1)) < _LEAST_COST:
        raise InputError(
            f"{origin_of(model.scenario)}: a roadblock costs {least:g}, which is too little to "
            "compute with. Give costs in smaller units, or list a free one in roadblocks.fixed."
        )
    closes = sites.arcs[site]
    counts = np.diff(closes.indptr)
    used, stated = np.repeat(device, counts), sites.efficiency[closes.indices]
    # A site's own efficiency replaces the default, and caps a device's.
    closes.data = np.fmin(own_efficiency[used], stated)
    np.copyto(closes.data, stated, where=(used == NO_DEVICE) & ~np.isnan(stated))
    if efficiency is not None:
        given = np.repeat(after_fixed(np.nan, efficiency), counts)
        np.copyto(closes.data, given, where=~np.isnan(given))
    sees: FloatArray = np.zeros(len(site))
    if not settings.only_sees and (is_camera := model.is_camera(site, device)).any():
        sees = np.where(is_camera, np.maximum.reduceat(closes.data, closes.indptr[:-1]), 0.0)
        closes.data *= np.repeat(~is_camera, counts)

    margin = np.zeros(len(site))
    if model.response is not None:
        earliest = sites.least(model.threat.arrival_window[0])
        margin = np.nan_to_num(earliest[site], posinf=0) - ready
    if model.policy.slower_road_first and len(site):
        kph = arc_speeds_kph(model.network, model.arcs.legal[closes.indices])
        margin -= _SECONDS_A_KPH * np.maximum.reduceat(kph, closes.indptr[:-1]).round()
    candidates = Candidates(
        closes=closes,
        site=site,
        cost=cost,
        ready=ready,
        margin=margin.round(6),
        fixed=np.arange(fixed),
        constraints=constraints_on(model, site, station),
        hidden=np.array([*(d.is_hidden for d in settings.devices), False])[device]
        | sites.hidden[site],
        sees=sees,
    )
    return Problem(model, candidates, device, station)


def pin_options(problem: Problem, index: int, warnings: list[str]) -> IntArray:
    """Return the candidates for one pin: those of its own station and device, if it has any."""
    model, candidates = problem.model, problem.candidates
    pin, where = model.scenario.roadblocks.pinned[index], model.places.pinned[index].where
    options = np.flatnonzero((candidates.site == model.pinned[index]) & candidates.free)
    for wanted, named, column in (
        (pin.station, model.places.stations, problem.station),
        (pin.device, model.scenario.roadblocks.devices, problem.device),
    ):
        names = np.array([*(each.name for each in named), ""])
        if wanted in names[column[options]]:
            options = options[names[column[options]] == wanted]
        elif wanted and len(options):
            warnings.append(f'{where}: "{wanted}" cannot man it, so another was chosen.')
    return options


def cheapest(model: Model) -> float:
    """Return the least that one more roadblock costs."""
    device = min((device.cost for device in model.scenario.roadblocks.devices), default=1.0)
    return float(model.sites.cost[model.sites.allowed].min(initial=np.inf) * device)


def _most(model: Model, budget: float | None) -> int:
    if budget is None:
        return MAX_ROADBLOCKS
    return max(int(min(with_slack(budget) / cheapest(model), MAX_ROADBLOCKS)), 1)
