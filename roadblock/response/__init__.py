"""The police side: where a post may stand, and when each unit can be ready there."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.response._cuts import segments_for
    from roadblock.response._hazards import FAST_KPH, hazards_at
    from roadblock.response._matching import SiteMatcher
    from roadblock.response._ready_times import NO_STATION, ReadyTimes, Unit
    from roadblock.response._roadside import arc_speeds_kph
    from roadblock.response._sites import IN_MEDIAN, Sites, build_sites
    from roadblock.response._spacing import close_pairs
    from roadblock.response._travel_times import TravelTimes
    from roadblock.response._u_turns import barred_u_turns
else:
    __getattr__ = lazy_exports(__name__)
