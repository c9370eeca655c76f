"""What every layer uses: errors, limits, types, wording and index arithmetic."""

from typing import TYPE_CHECKING

from roadblock.common._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.common._arrays import (
        group_numbers,
        grouped,
        members,
        offsets_from_counts,
        ranks,
        reachable,
        row_entries,
        row_starts,
        runs,
        square_numbers,
        squares_around,
    )
    from roadblock.common._errors import InputError, RoadblockError, TooManyTrips, read_value
    from roadblock.common._limits import (
        MAX_ARCS,
        MAX_BOOK_PAGES,
        MAX_CHAIN_ARCS,
        MAX_CHAINS,
        MAX_CLOCK_ARCS,
        MAX_DOWNLOAD_KM2,
        MAX_ESCAPE_EDGES,
        MAX_FEATURES,
        MAX_FILE_GB,
        MAX_FIXES,
        MAX_NODES,
        MAX_PAPER_MIP_MOVES,
        MAX_PLACES,
        MAX_ROADBLOCKS,
        MAX_RUNS,
        MAX_SHIFTS,
        MAX_SIMULATED,
        MAX_STANDBY_CARS,
        MAX_TRIPS,
        MAX_TRIPS_MB,
        MAX_WAITING_PLACES,
    )
    from roadblock.common._memory import release_memory
    from roadblock.common._steps import StepCache
    from roadblock.common._threads import in_threads
    from roadblock.common._types import BoolArray, FloatArray, IntArray, Progress, silent
    from roadblock.common._words import (
        DAY_S,
        NOISE,
        clock_time,
        compass_point,
        counted,
        duration,
        first_few,
        percent,
        probability,
        time_of_day,
        written_distance,
    )
else:
    __getattr__ = lazy_exports(__name__)
