"""Linear and integer programs on HiGHS, which bound a plan or prove it optimal."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.solve.exact._highs import (
        SCALE,
        Infeasible,
        Program,
        SolverFailure,
        solve_lp,
        solve_mip,
    )
    from roadblock.solve.exact._knapsack import most_gain
    from roadblock.solve.exact._master import MasterProblem, Relaxation
    from roadblock.solve.exact._paper_mip import paper_mip
else:
    __getattr__ = lazy_exports(__name__)
