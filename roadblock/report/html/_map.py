"""map.html: a plan on its streets, with the briefing beside it."""

from functools import partial

import folium
import numpy as np

from roadblock.analysis import PlaceResult, Result
from roadblock.report.content import (
    advice,
    against_saved,
    also_seen,
    closeness,
    digits,
    gap_text,
    haven_totals,
    hold_until,
    how_sure,
    idle_order,
    if_he_knows,
    optional,
    out_of_reach,
    require_map,
    ring_rows,
    source_totals,
    story,
    turning,
    verbs,
    verdict,
    wary_trials,
    without_reaction,
)
from roadblock.report.html._basemap import shown_streets
from roadblock.report.html._drawing import drawing, drawn_routes, on_streets
from roadblock.report.html._order_sheet import order_sheet
from roadblock.report.html._page import PAGE_TEMPLATES, Page

_LISTED_HAVENS = 8


def folium_map(result: Result) -> folium.Map:
    """Return the plan's page. Its `save()` writes one file that works offline."""
    require_map(result)
    network, drawn = result.network, drawing(result)
    streets = shown_streets(network, np.array(drawn["flows"]["streets"], dtype=np.int64))
    data = on_streets(drawn, streets)
    body = PAGE_TEMPLATES.render(
        "plan.html",
        result=result,
        data=data,
        # Dispatch spends no time on a tight bound, and a loose one would only alarm.
        closeness="" if result.method == "dispatch" else closeness(result),
        ceiling=_ceiling(result),
        havens=_listed_havens(result),
        sources=source_totals(result),
        words=verbs(result),
        words_for=partial(verbs, result),
        verdict=verdict(result),
        if_he_knows=if_he_knows(result),
        also_seen=also_seen(result),
        advice=advice(result),
        gap_text=gap_text,
        rings=ring_rows(result.cordon) if result.cordon else [],
        routes=drawn_routes(result),
        drives={drive.rank: drive for drive in result.drives},
        idle={name: idle_order(result, name) for name in result.idle or []},
        story=story(result),
        too_late=out_of_reach(result),
        against_saved=against_saved(result),
        cut=len(streets) < network.street_count,
        digits=digits(result),
        how_sure=how_sure(result),
        unwary=without_reaction(result),
        wary_trials=wary_trials,
        turning=turning,
        optional=optional,
        hold_until=partial(hold_until, result),
    )
    return Page(
        network,
        streets,
        title=result.scenario.name,
        body=body + order_sheet(result),
        data=data,
        tiles=result.scenario.map,
        scripts=("spacing.js", "drawing.js", "sheet.js", "plan.js"),
        styles=("plan.css", "order_sheet.css"),
    )


def _ceiling(result: Result) -> float | None:
    """Return the share that can be stopped at all, where that is a limit worth showing."""
    stoppable = 1 - result.unstoppable_probability - result.stranded_probability
    return stoppable if result.capture_probability - 1e-9 <= stoppable < 0.995 else None


def _listed_havens(result: Result) -> list[PlaceResult]:
    """Return the likeliest havens, and all the others as one."""
    havens = haven_totals(result)
    if len(havens) <= _LISTED_HAVENS:
        return havens
    listed, rest = havens[: _LISTED_HAVENS - 1], havens[_LISTED_HAVENS - 1 :]
    share = sum(haven.share for haven in rest)
    stopped = sum(haven.share * haven.capture_probability for haven in rest)
    return [*listed, PlaceResult(f"{len(rest):,} other havens", share, stopped / share)]
