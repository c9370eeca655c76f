"""A sweep as rows: for sweep.csv, the GeoPackage and `--json`."""

from typing import Any

from roadblock.report.content import range_columns
from roadblock.scenario import PLAN_FORMAT
from roadblock.sweep.report._result import Failure, Findings, Run, Sweep

SITE_FIELDS: dict[str, type] = {
    "site": int,
    "label": str,
    "runs": int,
    "share_of_runs": float,
    "mean_capture_probability": float,
    "lat": float,
    "lon": float,
    "run_numbers": str,
}
_UNWARY = "unwary_probability"  # only where drivers react
_TOTALS: dict[str, type] = {
    "capture_probability": float,
    "upper_bound": float,
    "optimal": bool,
    "stranded_probability": float,
    "unstoppable_probability": float,
    "cost": float,
    "budget": float,
    "method": str,
}


def heading_fields(sweep: Sweep) -> dict[str, type]:
    """Return the columns that tell runs apart."""
    has_sources = any(run.heading.source for run in sweep.runs)
    fields: dict[str, type] = {"run": int, "scenario": str}
    return fields | dict.fromkeys(["source"] * has_sources + [*map(_column, sweep.keys)], str)


def heading_row(run: Run) -> dict[str, Any]:
    heading = run.heading
    row = {"run": run.number, "scenario": heading.scenario}
    row |= {"source": heading.source.name} if heading.source else {}
    return row | {_column(key): value for key, value in heading.values.items()}


def run_fields(sweep: Sweep) -> dict[str, type]:
    """Return the columns of sweep.csv. A varied budget or method stays as it was written."""
    fields = heading_fields(sweep)
    figures = {name: kind for name, kind in _TOTALS.items() if name not in fields}
    position = dict.fromkeys(["source_lat", "source_lon"] if "source" in fields else [], float)
    texts = dict.fromkeys(("error", "warnings", "posts", "file"), str)
    reacts = any(_UNWARY in found.totals for found in sweep.planned.values())
    last: dict[str, type] = dict.fromkeys([_UNWARY] * reacts, float)
    last |= {name: float for own in sweep.planned.values() for name in range_columns(own.totals)}
    last |= {"one_plan_run": int, "one_plan_probability": float} if sweep.days else {}
    return fields | {"status": str, "roadblocks": int} | figures | position | texts | last


def run_rows(sweep: Sweep) -> list[dict[str, Any]]:
    return [_row(run) | sweep.one_plan(run) for run in sweep.runs]


def _row(run: Run) -> dict[str, Any]:
    answer, source = run.answer, run.heading.source
    row = heading_row(run) | {"file": run.heading.file}
    row |= {"source_lat": source.lat, "source_lon": source.lon} if source else {}
    if isinstance(answer, Failure):
        return row | {"status": "failed", "error": answer.message}
    texts = {
        "status": "ok",
        "warnings": " ".join(answer.warnings),
        "posts": " | ".join(post["label"] for post in answer.roadblocks),
    }
    figures = _figures(answer, _UNWARY) | range_columns(answer.totals)
    return figures | {"roadblocks": len(answer.roadblocks)} | row | texts


def site_rows(sweep: Sweep) -> list[dict[str, Any]]:
    return [
        {
            "site": number,
            "label": site.label,
            "runs": site.runs,
            "share_of_runs": site.runs / len(sweep.planned),
            "mean_capture_probability": site.mean_capture_probability,
            "lat": site.lat,
            "lon": site.lon,
            "run_numbers": list(site.stops),
        }
        for number, site in enumerate(sweep.sites, 1)
    ]


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    """Return what `--json` prints."""
    return {
        "format": PLAN_FORMAT,
        "runs": [_record(run) | sweep.one_plan(run) for run in sweep.runs],
        "sites": site_rows(sweep),
    }


def _record(run: Run) -> dict[str, Any]:
    answer, heading = run.answer, run.heading
    record = {"run": run.number, "scenario": heading.scenario, "file": heading.file}
    record |= {"source": heading.source and heading.source.name, "values": heading.values}
    if isinstance(answer, Failure):
        return record | {"status": "failed", "error": answer.message}
    lists = {"roadblocks": answer.roadblocks, "warnings": answer.warnings}
    figures = _figures(answer, _UNWARY, "likely_range", "unwary_range")
    return record | {"status": "ok"} | figures | lists


def _figures(answer: Findings, *more: str) -> dict[str, Any]:
    return {name: answer.totals[name] for name in (*_TOTALS, *more) if name in answer.totals}


def _column(key: str) -> str:
    # The whole [roadblocks] table can be varied, and `roadblocks` is the count.
    return "roadblocks.*" if key == "roadblocks" else key
