"""The problem as a search sees it: candidates, constraints and an objective.

Nothing here knows of chains or of geography.
"""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.problem._candidates import ANY_CAR, TIE, Chosen, Options, with_slack
else:
    __getattr__ = lazy_exports(__name__)
