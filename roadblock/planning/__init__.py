"""The steps from a scenario to a result, written once for every command."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.planning._case import Case, check_simulation, require_goal
    from roadblock.planning._each_source import with_advice
    from roadblock.planning._for_him import against_him, require_budget
    from roadblock.planning._informed import CordonRequest, RosterRequest, secret_seed
    from roadblock.planning._sources import (
        PlacesBySource,
        Source,
        distinct_sources,
        scenario_from,
        shares_of,
    )
else:
    __getattr__ = lazy_exports(__name__)
