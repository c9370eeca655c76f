"""The problem as a search sees it: candidates, constraints and an objective.

Nothing here knows of chains or of geography.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.problem._candidates import TIE, Candidates, Chosen
    from roadblock.problem._constraints import Constraints, with_slack
    from roadblock.problem._feasible import FeasibleSet, spendable
    from roadblock.problem._objective import Cuts, Objective, SetFunction
    from roadblock.problem._sum import WeightedSum
else:
    __getattr__ = lazy_exports(__name__)
