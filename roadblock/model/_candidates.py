"""The candidates of a model: each site with each device, from each station that could matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from roadblock.common import MAX_ROADBLOCKS, FloatArray, InputError, IntArray
from roadblock.markov import NO_ARC
from roadblock.model._clock import NO_STATION, Clock
from roadblock.model._constraints import constraints_on
from roadblock.model._model import Model
from roadblock.model._safety import arc_speeds_kph
from roadblock.problem import Candidates, with_slack
from roadblock.scenario import origin_of

if TYPE_CHECKING:
    from roadblock.places import Post

NO_DEVICE = -1
_SECONDS_A_KPH = 1e5  # so that speed comes before time to spare
_LEAST_COST = 1e-100


@dataclass(frozen=True, eq=False)
class LabelledCandidates:
    """Adds the device and the station of each candidate, for reports."""

    candidates: Candidates
    device: IntArray  # into the scenario's devices, or NO_DEVICE
    station: IntArray  # into the located stations, or NO_STATION


def build_candidates(
    model: Model, budget: float | None, *, idle_sites: bool = False
) -> LabelledCandidates:
    """Return every candidate that some best plan within the budget may need.

    `idle_sites` adds those that no evader can pass, which the paper's basic greedy evaluates too.
    """
    driven = np.full(len(model.sites), idle_sites)
    for chain in model.chains:
        driven[model.sites.of_arc[chain.arc[chain.arc != NO_ARC]]] = True
    if model.getaways is not None:
        driven[model.sites.of_arc[model.getaways.searched.arc]] = True
    driven[model.pinned] = False
    site, pinned = (
        np.flatnonzero(model.sites.allowed & driven),
        np.setdiff1d(model.pinned, model.sites.fixed),
    )
    station = np.full(len(site), NO_STATION)
    ready: FloatArray = np.zeros(len(site))
    if model.clock is not None:
        site, station, ready = _dispatches(model.clock, site, _most(model, budget))
    # A pinned post may be manned from anywhere, in time or not.
    stations = [i for i, place in enumerate(model.places.stations) if place.cars != 0]
    for index in (stations or [NO_STATION]) if len(pinned) else ():
        at = model.clock.ready(index)[pinned] if model.clock else np.zeros(len(pinned))
        own = pinned[np.isfinite(at)]
        site, station = np.append(site, own), np.append(station, np.full(len(own), index))
        ready = np.append(ready, at[np.isfinite(at)])

    devices = len(model.scenario.roadblocks.devices)
    device = np.tile(np.arange(devices), len(site)) if devices else np.full(len(site), NO_DEVICE)
    if devices:
        site, station, ready = (np.repeat(column, devices) for column in (site, station, ready))
    return labelled_candidates(model, site, device, station, ready)


def labelled_candidates(
    model: Model,
    site: IntArray,
    device: IntArray,
    station: IntArray,
    ready: FloatArray,
    efficiency: FloatArray | None = None,
) -> LabelledCandidates:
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

    margin = np.zeros(len(site))
    if model.clock is not None:
        margin = np.nan_to_num(model.clock.arrivals[0][site], posinf=0) - ready
    if model.getaways is not None:  # of equal posts, that on the slower road is the safer
        kph = arc_speeds_kph(model.network, model.arcs.legal[closes.indices])
        margin -= (
            _SECONDS_A_KPH * np.maximum.reduceat(kph, closes.indptr[:-1]).round()
            if len(site)
            else 0
        )
    candidates = Candidates(
        closes=closes,
        site=site,
        cost=cost,
        ready=ready,
        margin=margin.round(6),
        fixed=np.arange(fixed),
        constraints=constraints_on(model, site, station),
    )
    return LabelledCandidates(candidates, device, station)


def cheapest(model: Model) -> float:
    """Return the least that one more roadblock costs."""
    device = min((device.cost for device in model.scenario.roadblocks.devices), default=1.0)
    return float(model.sites.cost[model.sites.allowed].min(initial=np.inf) * device)


def _most(model: Model, budget: float | None) -> int:
    if budget is None:
        return MAX_ROADBLOCKS
    return max(int(min(with_slack(budget) / cheapest(model), MAX_ROADBLOCKS)), 1)


def _dispatches(clock: Clock, site: IntArray, most: int) -> tuple[IntArray, IntArray, FloatArray]:
    """Return the site, station and ready time of each way to man a site in time for some source."""
    latest = clock.arrivals[1][site]
    unlimited, who = (column[site] for column in clock.soonest())
    in_time = np.flatnonzero(unlimited <= latest)
    rows = [(in_time, who[in_time], unlimited[in_time], np.full(len(in_time), most))]
    for index, station in enumerate(clock.stations):
        if station.cars:
            ready = clock.ready(index)[site]
            at = np.flatnonzero((ready <= latest) & (ready < unlimited))
            rows.append((at, np.full(len(at), index), ready[at], np.full(len(at), station.cars)))
    at, who, ready, cars = (np.concatenate(column) for column in zip(*rows, strict=True))

    order = np.lexsort((who, ready, at))
    at, who, ready, cars = at[order], who[order], ready[order], cars[order]
    # Once faster stations have a car for every roadblock, one of them always has a car to spare.
    before = np.cumsum(cars) - cars
    needed = before - before[np.searchsorted(at, at)] < most
    return site[at[needed]], who[needed], ready[needed]


def nearest_candidates(
    model: Model, labelled: LabelledCandidates, posts: Sequence["Post"]
) -> list[int]:
    """Return a candidate for each post whose site has one: the most like it, then the soonest."""
    candidates, chosen = labelled.candidates, []
    stations = np.array([*(station.name for station in model.places.stations), ""])
    devices = np.array([*(device.name for device in model.scenario.roadblocks.devices), ""])
    for post in posts:
        there = np.flatnonzero(
            np.isin(candidates.site, model.sites.matcher.one_each(post.arcs, post.position))
        )
        if len(there):
            other_station = stations[labelled.station[there]] != (post.station or "")
            other_device = devices[labelled.device[there]] != (post.device or "")
            order = np.lexsort((candidates.ready[there], other_station, other_device))
            chosen.append(int(there[order[0]]))
    return chosen
