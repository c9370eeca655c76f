"""A scenario on its network: the threat and the response, joined into a problem to solve."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.model._candidates import (
        NO_DEVICE,
        Problem,
        build_problem,
        cheapest,
        pin_options,
        problem_with,
    )
    from roadblock.model._imported import ImportedPlan, assign_stations, import_plan
    from roadblock.model._model import Model, build_model
else:
    __getattr__ = lazy_exports(__name__)
