"""Dispatch: from a call, a list of cars and the clock to an order for each car."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.control_room._call import Call, make_typical, without_cameras
    from roadblock.control_room._cars import Cars, listed_cars, usable_cars
    from roadblock.control_room._dispatch import dispatched, on_the_clock, with_cost_of_safety
    from roadblock.control_room._escape import aimless, usual_haven
    from roadblock.control_room._posting import (
        changed,
        is_at,
        ordered,
        under_way,
        with_ready_times,
    )
    from roadblock.control_room._times import Moment, Times, moment_near, refuse_outside, zone_of
else:
    __getattr__ = lazy_exports(__name__)
