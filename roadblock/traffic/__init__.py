"""The streets at an hour: the map's rules by the hour, and a table of speeds."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.traffic._hour import Hour, hour_of
    from roadblock.traffic._profile import Profile, read_profile
    from roadblock.traffic._slowing import slowing_by
else:
    __getattr__ = lazy_exports(__name__)
