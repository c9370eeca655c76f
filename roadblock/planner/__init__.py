"""What Python programs call and hold. docs/reference/python.md describes it."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.planner._calls import dispatch, evaluate, plan
    from roadblock.planner._incident import Incident
    from roadblock.planner._informed import Roster, cordon, roster
    from roadblock.planner._matrices import Interdiction, MatrixProblem
    from roadblock.planner._plan import Plan
    from roadblock.planner._standby import Standby, standby
else:
    __getattr__ = lazy_exports(__name__)
