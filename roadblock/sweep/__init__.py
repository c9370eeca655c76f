"""Many plans at once: list the runs, hand them to workers, and keep what has finished."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.sweep._hours import WHEN
    from roadblock.sweep._job import Job, Workers, in_turn
    from roadblock.sweep._runs import Request, Runs, list_runs
    from roadblock.sweep._sweep import run_sweep, workers_from_flags
    from roadblock.sweep._vary import METHOD, variations_from_flags
else:
    __getattr__ = lazy_exports(__name__)
