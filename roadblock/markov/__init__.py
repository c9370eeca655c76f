"""Absorbing Markov chains, and the paper's objective over them. Nothing here knows geography."""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.markov._chain import NO_ARC, Chain, Start
    from roadblock.markov._chain_set import NEGLIGIBLE, ChainSet
    from roadblock.markov._coverage import candidates_by_arc
    from roadblock.markov._objective import ChainObjective, Outcome
    from roadblock.markov._passes import EndlessChainError, TriangularSolver, expected_visits
    from roadblock.markov._trim import trimmed
else:
    __getattr__ = lazy_exports(__name__)
