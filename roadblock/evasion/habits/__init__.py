"""What a town's drivers like, and where they go: guessed in many worlds, or learned from trips."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.evasion.habits._learned_ends import learned_ends
    from roadblock.evasion.habits._worlds import BATCH, Habits, World
else:
    __getattr__ = lazy_exports(__name__)
