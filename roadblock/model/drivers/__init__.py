"""How evaders drive: their trips, and each kind of driver as a Markov chain.

`_kinds.py` lists the kinds.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.model.drivers._chain_routes import routes_from_chains, spread_chains
    from roadblock.model.drivers._driver import Choices, Driver, Driving
    from roadblock.model.drivers._kinds import DRIVERS
    from roadblock.model.drivers._move_costs import (
        TURN_TRAITS,
        USUAL_COSTS,
        move_costs,
        turn_traits,
    )
    from roadblock.model.drivers._routes import Routes, evenly
    from roadblock.model.drivers._spread import HavenSpread
    from roadblock.model.drivers._trail import Trail, refuse_too_fast
    from roadblock.model.drivers._trips import (
        Demand,
        Destination,
        TripGroup,
        UnroutedPairs,
        chain_count,
        demands,
        nodes_of,
        refuse_too_many,
        trip_groups,
    )
    from roadblock.model.drivers._typical import TypicalDriver
else:
    __getattr__ = lazy_exports(__name__)
