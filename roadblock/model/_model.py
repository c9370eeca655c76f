"""A scenario on its network: the evaders' chains, the sites and the clock."""

from dataclasses import dataclass

from roadblock._errors import InputError
from roadblock._types import Progress, silent
from roadblock.markov import ChainObjective, ChainSet
from roadblock.model._clock import Clock, Deadlines, refuse_slow_clock
from roadblock.model._evaders import ModelledEvader, build_evaders
from roadblock.model._sites import Sites, build_sites
from roadblock.network import DrivableArcs, Network
from roadblock.places import Places
from roadblock.problem import Candidates
from roadblock.scenario import Scenario, origin_of, warnings_of


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that is known before a search begins."""

    scenario: Scenario
    network: Network
    places: Places
    arcs: DrivableArcs
    evaders: list[ModelledEvader]
    evader_warnings: list[str]
    chains: ChainSet  # of all evaders in turn, with the clock's deadlines
    sites: Sites
    clock: Clock | None
    warnings: list[str]  # all of them

    @property
    def stranded(self) -> float:
        """The share of evaders who have no route."""
        return float(sum(evader.stranded for evader in self.evaders))

    def objective(self, candidates: Candidates) -> ChainObjective:
        """Return the objective over some candidates. All objectives share the factorised chains."""
        return ChainObjective(self.chains, candidates)


def build_model(
    scenario: Scenario,
    network: Network,
    places: Places,
    progress: Progress = silent,
    earlier: Model | None = None,
) -> Model:
    """Return the model, or raise `InputError` if the scenario leaves nothing to plan.

    If the evaders of an `earlier` model are the same, its chains and factorisations are kept.
    """
    if places.stations and all(station.cars == 0 for station in places.stations):
        raise InputError(
            f"{origin_of(scenario)}: every one of response.stations has cars = 0, so nobody can "
            "man a roadblock. Give a station some cars."
        )
    if scenario.response is not None:
        sources = {int(source.nodes[0]) for own in places.sources for source in own}
        refuse_slow_clock(scenario, network, len(sources) + len(places.stations))

    wrong_way = any(evader.against_one_way is not None for evader in scenario.evaders)
    arcs = DrivableArcs.of(network, against_one_way=wrong_way)
    sites, site_warnings = build_sites(scenario, network, arcs, places)
    if earlier is not None and _same_evaders(earlier, scenario, network, places):
        evaders, evader_warnings, chains = earlier.evaders, earlier.evader_warnings, earlier.chains
        old_clock, deadlines = earlier.clock, earlier.clock.deadlines if earlier.clock else None
    else:
        evaders, evader_warnings = build_evaders(scenario, network, arcs, places, progress)
        old_clock, deadlines = None, Deadlines(arcs, sites.kind) if scenario.response else None
        chains = _chains(evaders, deadlines, progress)

    clock, warnings = None, list(evader_warnings)
    if scenario.response is not None and deadlines is not None:
        clock = Clock(scenario.response, network, sites, places.stations, deadlines, old_clock)
        if clock.is_cut_off():
            warnings.append(
                "No station has a route to the roads that the evaders use, so no roadblock can be "
                "manned. Check where response.stations landed, with `roadblock check`."
            )
    warnings += [*places.warnings, *site_warnings, *network.warnings, *warnings_of(scenario)]
    return Model(
        scenario, network, places, arcs, evaders, evader_warnings, chains, sites, clock, warnings
    )


def _chains(
    evaders: list[ModelledEvader], deadlines: Deadlines | None, progress: Progress
) -> ChainSet:
    if deadlines is None:
        return ChainSet(chain for evader in evaders for chain in evader.driving.chains)
    progress("Timing the drivers")
    return ChainSet(chain for evader in evaders for chain in deadlines.timed(evader))


def _same_evaders(earlier: Model, scenario: Scenario, network: Network, places: Places) -> bool:
    """Say whether all that decides the chains and their deadlines is unchanged."""
    before = earlier.scenario
    return (
        network is earlier.network
        and (places.sources, places.havens) == (earlier.places.sources, earlier.places.havens)
        and (scenario.evaders, scenario.roadblocks.on) == (before.evaders, before.roadblocks.on)
        and (scenario.response is None) == (before.response is None)
    )
