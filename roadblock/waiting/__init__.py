"""Where the cars should wait, so that the plans made after an alarm stop the most."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.waiting._figures import chosen_places
    from roadblock.waiting._request import StandbyRequest
    from roadblock.waiting._survey import Survey
else:
    __getattr__ = lazy_exports(__name__)
