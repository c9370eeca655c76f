"""What every output shares: records, wording, the features to draw, and templates."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.report.content._features import (
        FEW_CIRCLES,
        Flows,
        cars_sent,
        closed_lines,
        crowded_roles,
        haven_circles,
        haven_totals,
        point_places,
        reach_outline,
        require_map,
        source_totals,
        street_flows,
        street_points,
    )
    from roadblock.report.content._informed import (
        advice,
        gap_text,
        if_he_knows,
        ring_advice,
        ring_rows,
        verdict,
    )
    from roadblock.report.content._json import (
        installed_version,
        json_text,
        library_versions,
        network_record,
        place_record,
        plain,
        plan_document,
        range_columns,
        roadblock_records,
        route_record,
        totals,
    )
    from roadblock.report.content._orders import (
        briefing,
        hold_until,
        idle_order,
        moment,
        optional,
        order,
        orders,
        out_of_reach,
        story,
    )
    from roadblock.report.content._surface import Square, has_surface, source_surface
    from roadblock.report.content._templates import COLOURS, SURFACE_COLOURS, Templates
    from roadblock.report.content._wording import (
        against_saved,
        also_seen,
        closeness,
        digits,
        figure,
        how_sure,
        likely,
        only_sees,
        span,
        turning,
        verbs,
        wary_trials,
        without_reaction,
    )
else:
    __getattr__ = lazy_exports(__name__)
