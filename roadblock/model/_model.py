"""A scenario on its network: the evaders' chains, the sites and the clock."""

from dataclasses import dataclass

from roadblock._errors import InputError
from roadblock._types import Progress, silent
from roadblock.markov import Chain
from roadblock.model._clock import Clock, refuse_slow_clock
from roadblock.model._evaders import Driver, build_drivers
from roadblock.model._sites import Sites, build_sites
from roadblock.network import Arcs, Network
from roadblock.places import Places
from roadblock.scenario import Scenario, origin_of


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that is known before a search begins."""

    scenario: Scenario
    network: Network
    places: Places
    arcs: Arcs
    drivers: list[Driver]
    chains: list[Chain]  # of all drivers in turn, with the clock's deadlines
    sites: Sites
    clock: Clock | None
    warnings: list[str]

    @property
    def stranded(self) -> float:
        return float(sum(driver.stranded for driver in self.drivers))


def build_model(
    scenario: Scenario, network: Network, places: Places, progress: Progress = silent
) -> Model:
    """Return the model, or raise `InputError` if the scenario leaves nothing to plan."""
    if places.stations and all(station.cars == 0 for station in places.stations):
        raise InputError(
            f"{origin_of(scenario)}: every one of response.stations has cars = 0, so nobody can "
            "man a roadblock. Give a station some cars."
        )
    if scenario.response is not None:
        sources = {int(source.nodes[0]) for own in places.sources for source in own}
        refuse_slow_clock(scenario, network, len(sources) + len(places.stations))

    wrong_way = any(evader.against_one_way is not None for evader in scenario.evaders)
    arcs = Arcs.of(network, against_one_way=wrong_way)
    sites, site_warnings = build_sites(scenario, network, arcs, places)
    drivers, trip_warnings = build_drivers(scenario, network, arcs, places, progress)
    clock, chains = None, [chain for driver in drivers for chain in driver.chains]
    if scenario.response is not None:
        progress("Timing the drivers")
        clock = Clock(scenario.response, network, arcs, sites, places.stations)
        chains = [chain for driver in drivers for chain in clock.timed(driver)]
        if clock.is_cut_off():
            trip_warnings.append(
                "No station has a route to the roads that the evaders use, so no roadblock can be "
                "manned. Check where response.stations landed, with `roadblock check`."
            )
    warnings = [*trip_warnings, *places.warnings, *site_warnings, *network.warnings]
    return Model(scenario, network, places, arcs, drivers, chains, sites, clock, warnings)
