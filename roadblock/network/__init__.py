"""The network as arrays, its geometry and labels, and the one graph that is routed on."""

from typing import TYPE_CHECKING

from roadblock._lazy import lazy_exports

if TYPE_CHECKING:
    from roadblock.network._access import AccessProfile, DrivableArcs
    from roadblock.network._connectivity import Connectivity
    from roadblock.network._earth import (
        METRES_PER_DEGREE,
        degrees_spanning,
        great_circle_m,
        projected,
        segment_distances,
        unprojected,
    )
    from roadblock.network._labels import (
        far_end,
        junction_label,
        street_label,
        street_name_at,
        streets_at,
    )
    from roadblock.network._names import words_of
    from roadblock.network._nearby import SpatialIndex
    from roadblock.network._network import MIN_SECONDS, Geometry, Network
    from roadblock.network._routing import RoutingGraph, routing_graph
    from roadblock.network._shapes import Shapes, lengths_agree
    from roadblock.network._site_kinds import SITE_KINDS, SiteKind
    from roadblock.network._spatial import (
        bearing,
        geometry_of,
        metres_from,
        post_points,
        street_segments,
    )
else:
    __getattr__ = lazy_exports(__name__)
