"""The network as arrays, its geometry and labels, and the one graph that is routed on."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.network._access import AccessProfile
    from roadblock.network._conditions import Conditions
    from roadblock.network._connectivity import Connectivity
    from roadblock.network._earth import (
        METRES_PER_DEGREE,
        degrees_spanning,
        great_circle_m,
        projected,
        unprojected,
        wrapped_longitude,
    )
    from roadblock.network._flag_spans import FLAG_FIELDS, flags_from_text, spans_text
    from roadblock.network._incidence import far_end, streets_at
    from roadblock.network._labels import Labels, road_name_in, street_name, street_name_at
    from roadblock.network._names import words_of
    from roadblock.network._nearby import Projections, SpatialIndex
    from roadblock.network._network import (
        MIN_SECONDS,
        NO_CLASS,
        Flag,
        Geometry,
        Network,
        StreetPoint,
    )
    from roadblock.network._routing import RouteTree, RoutingGraph, routing_graph
    from roadblock.network._segments import ONE_POST_M, UNMOVED_M, DrivableArcs, Passes, Segments
    from roadblock.network._shapes import Shapes, lengths_agree, point_keys
    from roadblock.network._site_kinds import SITE_KINDS, SiteKind
    from roadblock.network._spatial import (
        bearing,
        geometry_of,
        line_along,
        lines_along,
        marks_along,
        metres_from,
        piece_spans,
        points_along,
        street_segments,
    )
    from roadblock.network._strokes import strokes
    from roadblock.network._turn_angles import (
        TURN_DEGREES,
        U_TURN_DEGREES,
        end_headings,
        turn_degrees,
    )
    from roadblock.network._turn_fields import TURN_FIELDS, turns_text, with_turns
else:
    __getattr__ = lazy_exports(__name__)
