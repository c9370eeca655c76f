"""Positions in users' files: places, and the timed fixes of vehicles, for cars and trips alike."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.positions._angles import angle_cells, degrees_from_cells
    from roadblock.positions._cars import Car, Now, cars_from_features, lists_cars
    from roadblock.positions._clocks import clock_offset_s, is_dated, zone_named
    from roadblock.positions._columns import Columns, line_columns
    from roadblock.positions._features import (
        POSITION_HEADINGS,
        Feature,
        features_from_file,
        layers_of,
    )
    from roadblock.positions._logs import Fixes, LeftOut, Log, logs_from_rows
    from roadblock.positions._rows import LogOptions, Rows, points_of
    from roadblock.positions._times import LAST_S, read_times
    from roadblock.positions._wild import FASTEST_M_S, is_jump
else:
    __getattr__ = lazy_exports(__name__)
