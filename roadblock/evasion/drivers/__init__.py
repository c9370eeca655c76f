"""How one evader drives: the `Driver` protocol, what it is given, and the kinds of driver."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.evasion.drivers._chain_driver import DEFAULT_LAMBDA, ChainDriver
    from roadblock.evasion.drivers._destinations import FADING_M
    from roadblock.evasion.drivers._driver import Driver, Driving, RouteEnd, UnroutedPairs
    from roadblock.evasion.drivers._kinds import DRIVERS, drivers_for, register_driver
    from roadblock.evasion.drivers._mixed import MixedDriver
    from roadblock.evasion.drivers._move_costs import (
        TURN_TRAITS,
        USUAL_COSTS,
        move_costs,
        turn_traits,
    )
    from roadblock.evasion.drivers._observations import Observation, Observations, refuse_too_fast
    from roadblock.evasion.drivers._routes import Routes, allotted, evenly
    from roadblock.evasion.drivers._spread import class_shares
    from roadblock.evasion.drivers._trip_groups import Destination, TripGroup, demands, trip_groups
    from roadblock.evasion.drivers._trips import Trips, trips_from_scenario
else:
    __getattr__ = lazy_exports(__name__)
