"""Place roadblocks, checkpoints and cameras on a road network.

The names below are the whole public interface; see docs/python.md. They load on first use, so that
the command line starts without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from roadblock._errors import InputError, RoadblockError
    from roadblock._evaluator import evaluate
    from roadblock._plan import Plan
    from roadblock.planner import plan
    from roadblock.scenario._schema import Scenario
    from roadblock.solve._matrices import Interdiction, MatrixProblem

__all__ = [
    "InputError",
    "Interdiction",
    "MatrixProblem",
    "Plan",
    "RoadblockError",
    "Scenario",
    "evaluate",
    "plan",
]

_HOMES = {
    "InputError": "_errors",
    "Interdiction": "solve._matrices",
    "MatrixProblem": "solve._matrices",
    "Plan": "_plan",
    "RoadblockError": "_errors",
    "Scenario": "scenario._schema",
    "evaluate": "_evaluator",
    "plan": "planner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'roadblock' has no attribute {name!r}")
    return getattr(import_module(f"roadblock.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
