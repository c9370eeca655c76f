"""A scenario on its network: the evaders' chains, the sites and the clock."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, InputError, IntArray, Progress, silent
from roadblock.markov import ChainObjective, ChainSet, SampleObjective, SampleScore
from roadblock.model._clock import Clock, refuse_slow_clock
from roadblock.model._evaders import ModelledEvader, build_evaders, street_flow
from roadblock.model._getaways import Getaways
from roadblock.model._posting import Posting
from roadblock.model._sites import Sites, build_sites
from roadblock.model._spacing import close_pairs
from roadblock.network import SITE_KINDS, DrivableArcs, Network, Segments, StreetPoint
from roadblock.places import Places
from roadblock.problem import Candidates, Chosen
from roadblock.scenario import Scenario, Uncertainty, is_sampled, origin_of, warnings_of


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that is known before a search begins."""

    scenario: Scenario
    network: Network
    places: Places
    posting: Posting
    evaders: list[ModelledEvader]
    evader_warnings: list[str]
    chains: ChainSet  # of all evaders in turn, with the clock's deadlines
    getaways: Getaways | None  # in place of the chains, where the routes are drawn
    sites: Sites
    clock: Clock | None
    warnings: list[str]  # all of them

    @property
    def arcs(self) -> DrivableArcs:
        """What the chains drive, and roadblocks close."""
        return self.posting.arcs

    @property
    def stranded(self) -> float:
        """The share of evaders who have no route."""
        return float(sum(evader.stranded for evader in self.evaders))

    @cached_property
    def pinned(self) -> IntArray:
        """The site of each pinned post; of several, that which most evaders pass."""
        found = []
        for match in self.places.pinned:
            own = self.sites.matcher.one_each(match.arcs, match.position)
            if not len(own):
                raise InputError(f"{match.where} is no site for a post. Move it onto a street.")
            found.append(
                max(own, key=lambda site: self.open_flow()[self.sites.arcs_of(site)].sum())
            )
        return np.array(found, dtype=np.int64)

    @property
    def close_pairs(self) -> IntArray:
        """The pairs of sites that `roadblocks.spacing` keeps from both having a roadblock."""
        spacing_m = self.scenario.roadblocks.spacing
        if not spacing_m or self.getaways is None or self.network.geometry is None:
            return np.empty((0, 2), dtype=np.int64)
        known = self.getaways.close_pairs
        if spacing_m not in known:
            parts = self.network, self.arcs, self.sites, self.getaways.searched
            known.clear()
            known[spacing_m] = close_pairs(*parts, spacing_m)
        return known[spacing_m]

    def objective(self, candidates: Candidates) -> ChainObjective | SampleObjective:
        """Return the objective over some candidates. All objectives share the chains or routes."""
        if self.getaways is not None:
            return SampleObjective(self.getaways.searched, candidates)
        return ChainObjective(self.chains, candidates)

    def capture(self, candidates: Candidates, chosen: Chosen) -> float:
        """Return a plan's capture probability: where routes are drawn, on the fresh ones."""
        if self.getaways is not None:
            return SampleScore(self.getaways.fresh, candidates, chosen).capture(chosen)
        return self.objective(candidates).capture(chosen)

    def open_flow(self) -> FloatArray:
        """Return the expected passes of each arc with no roadblocks."""
        if self.getaways is not None:
            return self.getaways.searched.flow(len(self.arcs))
        none = Candidates.plain(csr_array((0, len(self.arcs))), np.zeros(0))
        return ChainObjective(self.chains, none).outcome([]).flow


def build_model(
    scenario: Scenario,
    network: Network,
    places: Places,
    progress: Progress = silent,
    earlier: Model | None = None,
    segments: Segments | None = None,
    *,
    is_rough: bool = False,
) -> Model:
    """Return the model, or raise `InputError` if the scenario leaves nothing to plan.

    If the evaders of an `earlier` model are the same, their routes are kept; and so are the
    factorisations, unless a post has moved. Models that are given the same `segments` can score
    the same candidates. One that `is_rough` may be out by 0.006 points, and is for no search.
    """
    if places.stations and all(station.cars == 0 for station in places.stations):
        raise InputError(
            f"{origin_of(scenario)}: every one of response.stations has cars = 0, so nobody can "
            "man a roadblock. Give a station some cars."
        )
    if scenario.response is not None and not is_sampled(scenario):
        sources = {source.point or int(source.nodes[0]) for own in places.sources for source in own}
        refuse_slow_clock(scenario, network, len(sources) + len(places.stations))

    wrong_way = any(evader.against_one_way is not None for evader in scenario.evaders)
    kind = SITE_KINDS[scenario.roadblocks.on]
    if earlier is not None and not _same_evaders(earlier, scenario, network, places):
        earlier = None

    @cache
    def driven() -> tuple[list[ModelledEvader], list[str]]:
        if earlier is not None:
            return earlier.evaders, earlier.evader_warnings
        return build_evaders(scenario, network, places, progress, is_rough=is_rough)

    if segments is None:
        segments = segments_for(
            scenario, network, places, driven()[0] if scenario.roadblocks.every else []
        )
    kept = earlier if earlier is not None and _same_posts(earlier, scenario, segments) else None
    posting = (
        kept.posting
        if kept
        else Posting(DrivableArcs.of(network, segments, against_one_way=wrong_way), kind)
    )
    # Sites come first, so that a mistake in them is told before the long work on the routes.
    sites, site_warnings = build_sites(
        scenario,
        network,
        posting.arcs,
        places,
        lambda: street_flow(driven()[0], network.street_count),
    )
    evaders, evader_warnings = driven()
    chains, getaways = ChainSet(), None
    if is_sampled(scenario):
        getaways = Getaways(scenario, network, evaders, posting, kept.getaways if kept else None)
    else:
        chains = kept.chains if kept else _chains(evaders, posting, scenario, progress)
    clock, warnings = None, list(evader_warnings)
    if scenario.response is not None:
        clock = Clock(
            scenario,
            network,
            sites,
            places.stations,
            posting,
            getaways,
            kept.clock if kept else None,
        )
        if clock.is_cut_off():
            warnings.append(
                "No station has a route to the roads that the evaders use, so no roadblock can be "
                "manned. Check where response.stations landed, with `roadblock check`."
            )
    warnings += [*places.warnings, *site_warnings, *network.warnings, *warnings_of(scenario)]
    return Model(
        scenario,
        network,
        places,
        posting,
        evaders,
        evader_warnings,
        chains,
        getaways,
        sites,
        clock,
        warnings,
    )


def segments_for(
    scenario: Scenario, network: Network, places: Places, evaders: list[ModelledEvader]
) -> Segments:
    """Cut streets where evaders start or stop, and long ones that they drive; stand given posts."""
    trips = zip(scenario.evaders, places.sources, places.havens, strict=True)
    ends = [end for evader, sources, havens in trips if evader.weight for end in sources + havens]
    cuts = [end.point for end in ends if end.point and end.weight]
    if every_m := scenario.roadblocks.every:
        cuts += _even_cuts(
            network, np.flatnonzero(street_flow(evaders, network.street_count)), every_m, cuts
        )
    fixed, pinned, candidates = (
        [point for match in own if match.position.is_exact for point in match.position.points]
        for own in (places.fixed, places.pinned, places.candidates)
    )
    return Segments.of(network, cuts, [*fixed, *pinned, *places.posts, *candidates])


def _even_cuts(
    network: Network, streets: IntArray, every_m: float, cuts: list[StreetPoint]
) -> list[StreetPoint]:
    """Return the cuts that leave no segment of some streets much longer than `every_m`."""
    long = streets[(network.length_m[streets] > every_m) & ~network.is_class("ferry")[streets]]
    bounds = {street: {0.0, 1.0} for street in long.tolist()}
    for street, share in cuts:
        bounds.get(street, set()).add(share)
    found = []
    for street, shares in bounds.items():
        for start, end in pairwise(sorted(shares)):
            parts = math.ceil((end - start) * network.length_m[street] / every_m)
            found += [
                StreetPoint(street, start + (end - start) * i / parts) for i in range(1, parts)
            ]
    return found


def _chains(
    evaders: list[ModelledEvader], posting: Posting, scenario: Scenario, progress: Progress
) -> ChainSet:
    if timed := scenario.response is not None:
        progress("Timing the drivers")
    return ChainSet(chain for evader in evaders for chain in posting.chains(evader, timed=timed))


def _same_evaders(earlier: Model, scenario: Scenario, network: Network, places: Places) -> bool:
    """Say whether all that decides the routes is unchanged."""
    before = earlier.scenario
    return (
        network is earlier.network
        and (places.sources, places.havens) == (earlier.places.sources, earlier.places.havens)
        and places.sightings == earlier.places.sightings
        and (scenario.evaders, scenario.network) == (before.evaders, before.network)
        and _draws(scenario) == _draws(before)
    )


def _draws(scenario: Scenario) -> object:
    spreads = scenario.uncertainty or Uncertainty()
    return is_sampled(scenario) and (spreads.havens, spreads.seed, spreads.draws)


def _same_posts(earlier: Model, scenario: Scenario, segments: Segments) -> bool:
    """Say whether the same routes pass the same posts, with the same deadlines."""
    before = earlier.scenario
    return (
        scenario.roadblocks.on == before.roadblocks.on
        and (scenario.response is None) == (before.response is None)
        and segments.same_as(earlier.arcs.segments)
    )
