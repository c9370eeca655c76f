"""How evaders drive: their trips, and each kind of driver as a Markov chain.

`_kinds.py` lists the kinds.
"""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.model.drivers._driver import Choices, Driver, Driving
    from roadblock.model.drivers._kinds import DRIVERS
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
else:
    __getattr__ = lazy_exports(__name__)
