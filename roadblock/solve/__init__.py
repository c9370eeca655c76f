"""The searches: greedy, swaps, cutting planes and bounds, over any `problem.Objective`."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.solve._bounds import first_bound
    from roadblock.solve._cutting_planes import PROVEN
    from roadblock.solve._greedy import greedy
    from roadblock.solve._methods import (
        CORDON_TIME_LIMIT,
        DEFAULT_TIME_LIMIT,
        METHODS,
        ROSTER_TIME_LIMIT,
        Greedy,
        Search,
    )
    from roadblock.solve._priced import solve_priced
    from roadblock.solve._search import Solution, solve
    from roadblock.solve._target import reach
else:
    __getattr__ = lazy_exports(__name__)
