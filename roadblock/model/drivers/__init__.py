"""How evaders drive: their trips, and each kind of driver as a Markov chain.

`_kinds.py` lists the kinds.
"""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.model.drivers._detour import calibrate, detour_of
    from roadblock.model.drivers._moves import (
        SAME_TIME,
        Walk,
        direct_walk,
        inverted_chain,
        wandering_walk,
    )
    from roadblock.model.drivers._trips import (
        End,
        Journey,
        Mishaps,
        Trip,
        chain_count,
        journeys,
        refuse_too_many,
        trips,
    )
else:
    __getattr__ = lazy_exports(__name__)
