"""Place roadblocks, checkpoints and cameras on a road network.

The names below are the whole public interface; see docs/reference/python.md. They load on first
use, so that the command line starts without the numerical libraries.
"""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.common import InputError, RoadblockError
    from roadblock.planner import (
        Incident,
        Interdiction,
        MatrixProblem,
        Plan,
        Roster,
        Standby,
        cordon,
        dispatch,
        evaluate,
        plan,
        roster,
        standby,
    )
    from roadblock.scenario import Scenario
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "Incident",
    "InputError",
    "Interdiction",
    "MatrixProblem",
    "Plan",
    "RoadblockError",
    "Roster",
    "Scenario",
    "Standby",
    "cordon",
    "dispatch",
    "evaluate",
    "plan",
    "roster",
    "standby",
]


def __dir__() -> list[str]:
    return __all__
