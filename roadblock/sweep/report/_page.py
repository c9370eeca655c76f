"""sweep.html: the runs side by side, and the sites that recur."""

from statistics import fmean, median
from typing import Any

import numpy as np

from roadblock.common import duration, percent
from roadblock.files import printable
from roadblock.report.content import crowded_roles, plain
from roadblock.report.html import Page, shown_streets
from roadblock.sweep.report._basemap import SweepBasemap
from roadblock.sweep.report._result import Failure, Run, Sweep
from roadblock.sweep.report._templates import SWEEP_TEMPLATES

_LISTED_SITES = 10
_LISTED_VALUES = 20


def sweep_page(sweep: Sweep, basemap: SweepBasemap) -> Page:
    """Return the sweep's page. Its `save()` writes one file that works offline."""
    closed = [street for run in basemap.streets.values() for own in run for street in own]
    streets = shown_streets(basemap.network, np.unique(np.array(closed, dtype=np.int64)))
    texts, crowded = _Texts(), crowded_roles(basemap.places)
    shared = sweep.shared_warnings
    data = {
        "runs": [_run(sweep, run, basemap, texts, shared) for run in sweep.runs],
        "sites": [
            {
                "label": texts[site.label],
                "at": _position(site.lat, site.lon),
                "runs": list(site.stops),
                "stops": percent(site.mean_capture_probability, sweep.digits),
            }
            for site in sweep.sites
        ],
        "places": [
            {
                "role": place.role,
                "name": texts[place.name],
                "at": _position(place.lat, place.lon),
                "small": place.role in crowded,
            }
            for place in basemap.places
        ],
        "texts": [printable(text) for text in texts],
    }
    figures = [findings.capture_probability for findings in sweep.planned.values()]
    body = SWEEP_TEMPLATES.render(
        "sweep.html",
        sweep=sweep,
        digits=sweep.digits,
        lowest=min(figures),
        middle=median(figures),
        highest=max(figures),
        shared=shared,
        assumed=sweep.shared_assumptions,
        effects=_effects(sweep),
        recurring=[site for site in sweep.sites[:_LISTED_SITES] if site.runs > 1],
        roles={place.role for place in basemap.places},
        cut=len(streets) < basemap.network.street_count,
    )
    return Page(
        basemap.network,
        streets,
        title=sweep.name,
        body=body,
        data=plain(data),
        tiles=sweep.tiles,
        scripts=("spacing.js", "sweep_map.js", "sweep.js"),
        styles=("plan.css", "sweep.css"),
        templates=SWEEP_TEMPLATES,
    )


class _Texts(dict[str, int]):
    """Numbers each text as it is first asked for, so that one that recurs travels once."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


def _run(sweep: Sweep, run: Run, basemap: SweepBasemap, texts: _Texts, shared: list[str]) -> object:
    answer = run.answer
    havens = [haven for own in run.places.havens for haven in own] if run.places else []
    record = {
        "label": texts[sweep.label(run)],
        "places": basemap.places_of.get(run, []),
        "radii": sorted({haven.beyond_m for haven in havens if haven.beyond_m}),
    }
    if isinstance(answer, Failure):
        return record | {"posts": [], "warnings": [texts[answer.message]], "assumptions": []}
    assumptions = [*filter(None, [answer.likely]), *answer.assumptions]
    if unstoppable := answer.totals["unstoppable_probability"]:
        beyond_reach = f"{percent(unstoppable)} of evaders cannot be stopped, whatever the budget."
        assumptions = [beyond_reach, *assumptions]
    return record | {
        "capture": answer.capture_probability,
        "figure": percent(answer.capture_probability, sweep.digits),
        "closeness": texts[answer.closeness],
        "posts": [_post(post, texts, sweep.digits) for post in answer.roadblocks],
        "warnings": [texts[text] for text in answer.warnings if text not in shared],
        "assumptions": [texts[text] for text in assumptions],
    }


def _post(post: dict[str, Any], texts: _Texts, digits: int) -> dict[str, Any]:
    orders = [post["device"], "Already in place" if post["fixed"] else post.get("station")]
    if post.get("ready_s") is not None and not post["fixed"]:
        orders.append(f"ready after {duration(post['ready_s'])}")
    return {
        "label": texts[post["label"]],
        "at": _position(post["lat"], post["lon"]),
        "fixed": post["fixed"],
        "orders": [texts[order] for order in orders if order],
        "total": percent(post["cumulative_probability"], digits),
    }


def _position(lat: float | None, lon: float | None) -> list[float] | None:
    return None if lat is None or lon is None else [round(lat, 6), round(lon, 6)]


def _effects(sweep: Sweep) -> dict[str, dict[str, tuple[int, float]]]:
    """Return the count and mean of the runs with each value, where several runs share values."""
    figures: dict[str, dict[str, list[float]]] = {}
    for run, findings in sweep.planned.items():
        for key, value in sweep.traits(run).items():
            figures.setdefault(key, {}).setdefault(value, []).append(findings.capture_probability)
    return {
        key: {value: (len(own), fmean(own)) for value, own in by_value.items()}
        for key, by_value in figures.items()
        if 1 < len(by_value) <= min(_LISTED_VALUES, len(sweep.planned) - 1)
    }
