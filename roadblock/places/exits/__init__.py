"""The roads that leave the mapped area."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.places.exits._exits import exit_nodes
    from roadblock.places.exits._outside import Outside
else:
    __getattr__ = lazy_exports(__name__)
