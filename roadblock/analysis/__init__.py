"""A plan's figures, its stress tests and its simulation, gathered in a `Result`."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.analysis._assemble import Choice, assemble, backdrop_of
    from roadblock.analysis._cordon import with_cordon
    from roadblock.analysis._recorded import recorded, recorded_getaways
    from roadblock.analysis._remarks import assumptions, shortfalls
    from roadblock.analysis._result import (
        Change,
        Cordon,
        Drive,
        Gap,
        PartFlow,
        PlaceResult,
        Reach,
        Result,
        Roadblock,
        Running,
        SiteGains,
        Stress,
        TurnOff,
        Way,
    )
    from roadblock.analysis._roster import Calendar, RosterResult, Shift, roster_result
    from roadblock.analysis._safety_cost import cost_of_safety
    from roadblock.analysis._since_saved import changes_since_saved
    from roadblock.analysis._stress import simulated, stressed
    from roadblock.analysis._survey import LandedPlace, Survey, survey
else:
    __getattr__ = lazy_exports(__name__)
