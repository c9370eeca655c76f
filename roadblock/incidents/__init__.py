"""A running incident: its log, what follows from that, and the orders after each event."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.incidents._account import INCIDENT_TEMPLATES, write_account
    from roadblock.incidents._entries import Entry
    from roadblock.incidents._log import is_log
    from roadblock.incidents._news import Desk
    from roadblock.incidents._room import Answer, News, Room
    from roadblock.incidents._timeline import shading, timeline
else:
    __getattr__ = lazy_exports(__name__)
