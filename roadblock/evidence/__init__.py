"""Where a getaway is now, given the news: a particle filter over timed routes."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.evidence._filter import Filter
    from roadblock.evidence._known import KnownGetaways
    from roadblock.evidence._news import Evidence, Manned, Sighted, Silence
else:
    __getattr__ = lazy_exports(__name__)
