"""What all readers share: the table of streets that they fill, and the road rules."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.readers.streets._area import MARGIN_M, Area, cut_streets, nothing_inside
    from roadblock.readers.streets._classes import (
        DEFAULT_KPH,
        IF_ADMITTED_KPH,
        NOT_FOR_CARS,
        PRIVATE,
    )
    from roadblock.readers.streets._conditional import (
        CONDITIONAL,
        Tags,
        clock_at,
        conditional_values,
        settled,
    )
    from roadblock.readers.streets._crs import to_degrees
    from roadblock.readers.streets._houses import Houses
    from roadblock.readers.streets._maxspeed import MPH, kph_from_maxspeed, mean_speed
    from roadblock.readers.streets._merge import fold_duplicates, merge_pieces
    from roadblock.readers.streets._permissions import (
        BARRIER_KEYS,
        SIDES,
        admits_cars,
        admits_police,
        changes_with_time,
        direction,
        road_class,
        stops_cars,
        values_of,
    )
    from roadblock.readers.streets._rules import (
        CLOSED_ROAD,
        NO_ROAD,
        RULE_KEYS,
        SAYS_NO,
        SERVICE_ROAD,
        Road,
        Rules,
        flags_from_tags,
        lane_count,
        stated_limit,
        timed_tags,
    )
    from roadblock.readers.streets._size import check_size
    from roadblock.readers.streets._streets import (
        ENCODING_SETTING,
        OSM_CREDIT,
        Marks,
        Remarks,
        Streets,
        TimedTags,
        arc_keys,
        interned,
        network_from_streets,
        opposite_arcs,
        typed_ids,
    )
    from roadblock.readers.streets._unpack import open_unpacked, packing_of
else:
    __getattr__ = lazy_exports(__name__)
