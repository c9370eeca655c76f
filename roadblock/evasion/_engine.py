"""The one place that chooses between exact chains and drawn routes."""

from dataclasses import replace

from roadblock.common import MAX_CLOCK_ARCS, InputError, Progress, StepCache, TooManyTrips
from roadblock.evasion._chain_getaways import ChainGetaways
from roadblock.evasion._drawn_getaways import DrawnGetaways
from roadblock.evasion._getaways import Getaways
from roadblock.evasion.drivers import Trips, drivers_for
from roadblock.network import Network
from roadblock.places import Places
from roadblock.scenario import Scenario, Uncertainty, origin_of, policy_of

_DRAWS = 40_000


def build_getaways(
    scenario: Scenario, places: Places, trips: list[Trips], cache: StepCache, progress: Progress
) -> Getaways:
    """Return how some evaders get away, or raise `InputError` if none does.

    Args:
        scenario: Gives the policy, the seed and the number of draws.
        places: Its places.
        trips: Those of its own evaders or, for a stress test, of others.
        cache: Keeps the result for equal trips.
        progress: Told what long work is doing.
    """
    # Chains know no time of passing, so only routes can have a true clock.
    if policy_of(scenario, [each.settings for each in trips]).true_clock:
        spreads = scenario.uncertainty or Uncertainty()
        return cache.run(_drawn, trips, spreads.draws or _DRAWS, spreads.seed, progress=progress)
    if scenario.response is not None:
        _refuse_slow_clock(scenario, places, trips[0].network)
    return cache.run(ChainGetaways, trips, progress=progress)


def require_chains(scenario: Scenario) -> None:
    """Refuse the paper's integer program where it has no chains to be written from."""
    if policy_of(scenario).true_clock:
        raise InputError(
            f"{origin_of(scenario)}: the method paper-mip needs exact chains, and this "
            "scenario is planned on drawn getaways. Use the method exact, or the basic preset."
        )


def _drawn(trips: list[Trips], draws: int, seed: int, *, progress: Progress) -> DrawnGetaways:
    drivers = drivers_for([replace(each, is_rough=True) for each in trips])
    return DrawnGetaways(drivers, draws, seed, progress)


def _refuse_slow_clock(scenario: Scenario, places: Places, network: Network) -> None:
    """Refuse a clock whose arrival times would not fit in memory."""
    sources = {source.position for listed in places.sources for source in listed if source.weight}
    if (count := len(sources) + len(places.stations)) * network.arc_count > MAX_CLOCK_ARCS:
        raise TooManyTrips(
            f"{origin_of(scenario)}: a clock for {count:,} sources and stations on "
            f"{network.arc_count:,} arcs is past the limit of {MAX_CLOCK_ARCS:,} for their "
            "product. Cut the network with network.bbox, or plan each source alone with "
            "`roadblock sweep --each-source`."
        )
