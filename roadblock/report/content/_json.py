"""plan.json: a result as plain values, for scripts."""

import json
import math
import platform
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from roadblock.analysis import Result
from roadblock.informed import OpenRoute
from roadblock.network import Network
from roadblock.places import Located
from roadblock.report.content._orders import orders, out_of_reach
from roadblock.scenario import PLAN_FORMAT

SAMPLED_FIELDS = ("on_time_probability", "advance_warning")
CLOCK_FIELDS = ("ready_s", "margin_s", "station", "hold_until_s")
_TOTALS = (
    "method",
    "budget",
    "cost",
    "capture_probability",
    "stranded_probability",
    "unstoppable_probability",
    "upper_bound",
    "optimal",
    "greedy_probability",
    "evaluations",
)
_IF_KNOWN = (
    "unwary_probability",
    "likely_range",
    "unwary_range",
    "sighting_probability",
    "informed_probability",
)
# The libraries whose version can change a plan.
_PACKAGES = ("roadblock", "numpy", "scipy", "highspy", "osmnx", "osmium")


def plan_document(result: Result) -> dict[str, Any]:
    """Return the content of plan.json."""
    document = totals(result) | {
        "roadblocks": roadblock_records(result),
        "evaders": result.evaders,
        "places": [place_record(place) for place in result.places],
        "assumptions": result.assumptions,
        "warnings": result.warnings,
    }
    if result.drives:
        document["drives"] = [_record(drive, ("streets", "line")) for drive in result.drives]
    if result.drives or result.idle:
        document["orders"] = orders(result)
    if result.unwary_probability is not None:
        document["turn_offs"] = [_record(spot, without=("line",)) for spot in result.turn_offs]
    if result.closures:
        length_m = result.network.length_m
        document["closures"] = [
            _record(each, without=("streets",)) | {"length_m": length_m[each.streets].sum()}
            for each in result.closures
        ]
    if result.situation is not None:
        document["out_of_reach"] = out_of_reach(result) is not None
    for name in ("idle", "changed", "saved_probability"):
        if getattr(result, name) is not None:
            document[name] = getattr(result, name)
    if result.incident is not None:
        document["incident"] = _record(result.incident, without=("whereabouts",))
    if result.stress is not None:
        routes = list(map(route_record, result.stress.routes))
        document["stress"] = _record(result.stress) | {"routes": routes}
    if result.informed_probability is not None:
        document["open_routes"] = list(map(route_record, result.open_routes))
    if result.cordon is not None:
        document["cordon"] = _record(result.cordon, without=("sealed",))
    if result.sampling is not None:
        document["sampling"] = _record(result.sampling, without=("standard_error",))
    if result.simulation is not None:
        document["simulation"] = result.simulation
    if result.recorded is not None:
        document["recorded"] = _record(result.recorded, without=("scored",))
    document |= {
        "network": network_record(result.network),
        "seconds": result.seconds,
        "settings": result.settings,
        "scenario": result.scenario.to_dict(),
        "versions": library_versions(),
    }
    return plain(document)


def totals(result: Result) -> dict[str, Any]:
    """Return the figures that describe the plan as a whole."""
    named = {
        "format": PLAN_FORMAT,
        "name": result.scenario.name,
        "preset": result.scenario.preset or "basic",
    }
    error = {"standard_error": result.sampling.standard_error} if result.sampling else {}
    named |= {name: getattr(result, name) for name in _TOTALS} | error
    named |= {"sealed": result.cordon.sealed} if result.cordon else {}
    return named | {n: getattr(result, n) for n in _IF_KNOWN if getattr(result, n) is not None}


def range_columns(figures: Mapping[str, Any]) -> dict[str, float]:
    """Return the ranges among a plan's `totals` as a table has them: `likely_low` and so on."""
    return {
        f"{name}_{end}": value
        for name in ("likely", "unwary")
        for end, value in zip(("low", "high"), figures.get(f"{name}_range", ()), strict=False)
    }


def roadblock_records(result: Result) -> list[dict[str, Any]]:
    """Return each roadblock's fields; those of the clock and the draws only where they apply."""
    without: tuple[str, ...] = () if result.sampling else SAMPLED_FIELDS
    without += (
        () if result.scenario.response is not None else (*CLOCK_FIELDS, "on_time_probability")
    )
    without += () if result.situation and result.situation.start_s is not None else ("ready_at",)
    without += () if result.likely_range else ("rests_on_guess",)
    without += ("sighting_probability",) * (result.sighting_probability is None)
    return [plain(_record(roadblock, without)) for roadblock in result.roadblocks]


def route_record(route: OpenRoute) -> dict[str, Any]:
    """Return the fields of a route that is left open."""
    return _record(route, without=("line",))


def place_record(place: Located) -> dict[str, Any]:
    """Return a source's, haven's or station's fields."""
    names = ("role", "name", "weight", "lat", "lon", "distance_m", "beyond_m", "cars")
    record = {name: getattr(place, name) for name in names}
    return record | {"weight": None} if place.role in ("station", "sighting") else record


def json_text(document: object) -> str:
    """Return strict JSON that keeps names readable in every script."""
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """Return a value in JSON's own types, with None for a number that is not finite."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if is_dataclass(value):
        value = _record(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, str) else value


def _record(value: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    names = [field.name for field in fields(value) if field.name not in without]
    return {name.removesuffix("_"): getattr(value, name) for name in names}


def network_record(network: Network) -> dict[str, Any]:
    return {
        "nodes": network.node_count,
        "arcs": network.arc_count,
        "streets": network.street_count,
        "length_km": network.length_m[network.street].sum() / 1000,
        "sha256": network.digest,
        "credit": network.credit,
    }


def library_versions() -> dict[str, str | None]:
    return {"python": platform.python_version()} | {
        name: installed_version(name) for name in _PACKAGES
    }


@cache
def installed_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
