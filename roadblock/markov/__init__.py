"""Absorbing Markov chains, and the paper's objective over them. Nothing here knows geography."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.markov._chain import NO_ARC, Chain, Start
    from roadblock.markov._chain_set import ChainSet
    from roadblock.markov._coverage import candidates_by_arc
    from roadblock.markov._logit import LEAST_WEIGHT, Layout, RouteChoice, Stage
    from roadblock.markov._objective import ChainObjective
    from roadblock.markov._passes import (
        EndlessChainError,
        TriangularSolver,
        escape_probabilities,
        expected_visits,
    )
    from roadblock.markov._trim import NEGLIGIBLE, nearly_all_visits, trimmed
    from roadblock.markov._walks import walks
else:
    __getattr__ = lazy_exports(__name__)
