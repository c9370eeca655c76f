"""The steps from a scenario to a result, written once for every command."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.planning._case import Case, check_simulation, require_goal
else:
    __getattr__ = lazy_exports(__name__)
