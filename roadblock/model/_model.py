"""A scenario on its network: the threat, the sites and the response."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from roadblock.common import BoolArray, InputError, IntArray, Progress, StepCache, silent
from roadblock.evasion import (
    Getaways,
    ModelledEvader,
    SiteIncidence,
    Threat,
    Timing,
    build_getaways,
)
from roadblock.evasion.drivers import trips_from_scenario
from roadblock.network import SITE_KINDS, AccessProfile, DrivableArcs, Network
from roadblock.places import Places
from roadblock.response import (
    ReadyTimes,
    Sites,
    TravelTimes,
    Unit,
    build_sites,
    close_pairs,
    segments_for,
)
from roadblock.scenario import (
    Policy,
    Reaction,
    Scenario,
    origin_of,
    policy_of,
    reaction_of,
    warnings_of,
)


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that is known before a search begins."""

    scenario: Scenario
    network: Network
    places: Places
    policy: Policy
    getaways: Getaways
    incidence: SiteIncidence
    timing: Timing | None  # None with no clock
    threat: Threat
    sites: Sites
    response: ReadyTimes | None  # None with no clock; its units are `places.stations`
    warnings: list[str]
    cache: StepCache

    @property
    def arcs(self) -> DrivableArcs:
        """What evaders drive, and roadblocks close."""
        return self.incidence.arcs

    @property
    def evaders(self) -> list[ModelledEvader]:
        """Those that have any weight."""
        return self.getaways.evaders

    @property
    def reaction(self) -> Reaction | None:
        """That of the drivers, if they have one."""
        return reaction_of(self.scenario)

    def threat_of(self, getaways: Getaways, cache: StepCache | None = None) -> Threat:
        """Return other getaways with this model's posts, clock and reaction."""
        return getaways.threat(self.incidence, self.timing, cache or StepCache(), self.reaction)

    def is_camera(self, site: IntArray, device: IntArray) -> BoolArray:
        """Say whether each device at its site only sees. The last stands for none."""
        sees = np.array([*(d.only_sees for d in self.scenario.roadblocks.devices), False])
        return np.asarray(sees[device] | self.sites.has_camera[site])

    def permits(self, site: IntArray, device: IntArray) -> BoolArray:
        """Say whether each device may be chosen for its site."""
        is_safe = self.is_camera(site, device) | ~self.sites.unsafe[site]
        return np.asarray(self.sites.allowed[site] & is_safe)

    @cached_property
    def pinned(self) -> IntArray:
        """The site of each pinned post; of several, that which most evaders pass."""
        found = []
        for match in self.places.pinned:
            sites = self.sites.matcher.one_each(match.arcs, match.position)
            if not len(sites):
                raise InputError(f"{match.where} is no site for a post. Move it onto a street.")
            found.append(self.busiest(sites.tolist()))
        return np.array(found, dtype=np.int64)

    @property
    def close_pairs(self) -> IntArray:
        """The pairs of sites that `roadblocks.spacing` keeps from both having a roadblock."""
        spacing_m, threat = self.scenario.roadblocks.spacing, self.threat
        if not spacing_m or self.network.geometry is None:
            return np.empty((0, 2), dtype=np.int64)
        return self.cache.get(
            close_pairs,
            (self.getaways, self.incidence, spacing_m),
            lambda: close_pairs(
                self.network, self.sites, threat.flow, threat.turn_flow(), spacing_m
            ),
        )

    def busiest(self, sites: list[int]) -> int:
        """Return the one of some sites that most evaders pass."""
        return max(sites, key=lambda site: self.threat.flow[self.sites.arcs_of(site)].sum())


def build_model(
    scenario: Scenario,
    network: Network,
    places: Places,
    progress: Progress = silent,
    cache: StepCache | None = None,
    known: Getaways | None = None,
) -> Model:
    """Return the model, or raise `InputError` if the scenario leaves nothing to plan.

    Args:
        scenario: What to model.
        network: Its streets.
        places: Its places, on those.
        progress: Told what long work is doing.
        cache: Of earlier models. Only the steps whose inputs differ from theirs are run.
        known: Getaways to take the place of the scenario's own, such as those that fit some news.
    """
    if places.stations and all(station.cars == 0 for station in places.stations):
        raise InputError(
            f"{origin_of(scenario)}: every one of response.stations has cars = 0, so nobody can "
            "man a roadblock. Give a station some cars."
        )
    cache, policy, timing = cache or StepCache(), policy_of(scenario), Timing.of(scenario)
    trips = trips_from_scenario(scenario, network, places)
    # Sites come first where they can, so that a mistake in them is told before the long work.
    own = partial(build_getaways, scenario, places, trips, cache, progress)

    def driven() -> Getaways:
        return known or own()

    incidence = cache.run(
        SiteIncidence,
        network,
        segments_for(scenario, network, places, lambda: driven().street_flow()),
        SITE_KINDS[scenario.roadblocks.on],
        any(evader.against_one_way is not None for evader in scenario.evaders),
        policy.ends_at_ring,
    )
    sites, site_warnings = build_sites(
        scenario, network, incidence.arcs, places, lambda: driven().street_flow(), cache
    )
    getaways = driven()
    progress("Following the getaways past the posts")
    threat = getaways.threat(incidence, timing, cache, reaction_of(scenario))
    response = _response(scenario, network, places, sites, policy, cache)
    warnings = list(getaways.warnings)
    if response and response.is_cut_off(np.isfinite(sites.least(threat.arrival_window[0]))):
        warnings.append(
            "No station has a route to the roads that the evaders use, so no roadblock can be "
            "manned. Check where response.stations landed, with `roadblock check`."
        )
    warnings += [*places.warnings, *site_warnings, *network.warnings, *warnings_of(scenario)]
    evasion = getaways, incidence, timing, threat
    return Model(scenario, network, places, policy, *evasion, sites, response, warnings, cache)


def _response(
    scenario: Scenario,
    network: Network,
    places: Places,
    sites: Sites,
    policy: Policy,
    cache: StepCache,
) -> ReadyTimes | None:
    """Return `[response]` as plain inputs: every station is free once the delay is over."""
    if (keys := scenario.response) is None:
        return None
    units = [Unit(each.name, each.position, keys.delay, each.cars) for each in places.stations]
    wait = scenario.network.ferry_wait or 0.0
    positions = [unit.position for unit in units]
    conditions = places.traffic.conditions
    police = AccessProfile(obeys_turns=True, is_police=True, ferry_wait=wait, conditions=conditions)
    travel = TravelTimes(network, sites, police, positions, policy.back_up_m, cache)
    return ReadyTimes(travel, units, keys.delay, keys.setup, keys.speed_factor or 1)
