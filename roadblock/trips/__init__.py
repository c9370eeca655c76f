"""Recorded trips: read from files, cleaned, and matched to the streets."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.trips._hours import Hours, local_start_s
    from roadblock.trips._matched import MatchedTrips, Path
    from roadblock.trips._matching import matched, require_map
    from roadblock.trips._read import read_trips, trips_path
    from roadblock.trips._recording import Recording, Trip, dropped_text
else:
    __getattr__ = lazy_exports(__name__)
