"""A roster as records and sentences."""

from collections.abc import Iterator
from typing import Any

from roadblock.analysis import RosterResult, Shift
from roadblock.common import counted, percent
from roadblock.report.content import library_versions, network_record, plain, route_record, verbs

ROSTER_FORMAT = 1
_MET = 0.0005  # bounds that differ by less print alike


def roster_document(roster: RosterResult) -> dict[str, Any]:
    """Return the content of roster.json."""
    scenario, route = roster.backdrop.scenario, roster.safest_route
    figures = (
        "game_value",
        "upper_bound",
        "informed_probability",
        "capture_probability",
        "uninformed_share",
        "seed",
    )
    shifts = [
        shift_record(shift)
        | {"capture_probability": shift.capture_probability, "roadblocks": roster.plans[shift.plan]}
        for shift in roster.shifts
    ]
    strategy = [
        {"plan": number, "probability": odds, "sites": [post["site"] for post in posts]}
        for number, (odds, posts) in enumerate(zip(roster.odds, roster.plans, strict=True), 1)
    ]
    return plain(
        {
            "format": ROSTER_FORMAT,
            "name": scenario.name,
            "budget": scenario.budget,
            **{name: getattr(roster, name) for name in figures},
            "shifts": shifts,
            "sites": site_records(roster),
            "strategy": strategy,
            "safest_route": route and route_record(route),
            "assumptions": roster.assumptions,
            "warnings": roster.warnings,
            "network": network_record(roster.backdrop.network),
            "scenario": scenario.to_dict(),
            "versions": library_versions(),
        }
    )


def shift_record(shift: Shift) -> dict[str, Any]:
    """Return what tells one shift from the others."""
    day = shift.date and shift.date.isoformat()
    return {"shift": shift.number, "date": day, "name": shift.name, "plan": shift.plan + 1}


def site_records(roster: RosterResult) -> list[dict[str, Any]]:
    """Return each site with its frequency. Who mans it differs from shift to shift."""
    return [
        {"site": site.number, "frequency": site.frequency, "shifts": site.shifts}
        | {name: value for name, value in site.post.items() if name not in ("station", "ready_s")}
        for site in roster.sites
    ]


def calendar_rows(roster: RosterResult) -> Iterator[dict[str, Any]]:
    """Yield a row for each post of each shift."""
    for shift in roster.shifts:
        yield from (shift_record(shift) | post for post in roster.plans[shift.plan])


def shift_title(shift: Shift) -> str:
    """Return a shift's day and name, such as "Mon 2027-01-04, Night"; or "" with neither."""
    day = f"{shift.date:%a} {shift.date}" if shift.date else None
    return ", ".join(filter(None, [day, shift.name]))


def roster_summary(roster: RosterResult) -> list[str]:
    """Return the roster's figures in words, the main one first."""
    words, share = verbs(roster.backdrop), roster.uninformed_share
    value, informed = percent(roster.game_value), percent(roster.informed_probability)
    told = [
        f"A driver who knows the odds, and not the day's draw, is {words.stopped} at least "
        f"{informed} of the time."
    ]
    if share:
        told.append(
            f"With {percent(share, 0)} of drivers knowing nothing, the roster's value is {value}."
        )
    is_met = roster.upper_bound - roster.game_value < _MET
    told.append(
        "No roster does better."
        if is_met
        else f"No roster's value exceeds {percent(roster.upper_bound)}."
    )
    usual = percent(roster.capture_probability, 0 if roster.backdrop.likely_range else 1)
    shifts = counted(len(roster.shifts), "shift")
    return [
        *told,
        f"One who knows nothing is {words.stopped} {usual} of the time, over the {shifts} drawn.",
    ]
