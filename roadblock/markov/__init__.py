"""Absorbing Markov chains, and the paper's objective over them. Nothing here knows geography."""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.markov._chain import NO_ARC, Chain, Start
    from roadblock.markov._cuts import Cuts, Cutter
    from roadblock.markov._objective import NEGLIGIBLE, Objective, Outcome, options_by_arc
    from roadblock.markov._passes import Endless, Passes, expected_visits
    from roadblock.markov._trim import trimmed
else:
    __getattr__ = lazy_exports(__name__)
