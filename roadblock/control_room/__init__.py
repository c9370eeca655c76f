"""Dispatch: from a call, a list of cars and the clock to an order for each car."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.control_room._call import Call
    from roadblock.control_room._dispatch import dispatched
else:
    __getattr__ = lazy_exports(__name__)
