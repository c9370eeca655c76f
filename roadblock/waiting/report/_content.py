"""Waiting places as records and sentences."""

from typing import Any

from roadblock.common import counted, duration, percent
from roadblock.report.content import library_versions, likely, network_record, plain
from roadblock.waiting.report._result import SourceFigure, StandbyResult, Waiting

STANDBY_FORMAT = 1
_OTHERS = {
    "today": "Where they wait today",
    "p_median": "Nearest to the sources (the p-median)",
    "middle": "All in the middle of the map",
}


def standby_document(result: StandbyResult) -> dict[str, Any]:
    """Return the content of standby.json."""
    compared = {
        name: vars(own) | {"positions": list(map(car_record, own.positions))}
        for name, own in result.compared.items()
    }
    return plain(
        {
            "format": STANDBY_FORMAT,
            "name": result.scenario.name,
            "goal": "worst" if result.is_worst else "mean",
            "within_s": result.within_s,
            "budget": result.budget,
            "positions": position_records(result),
            "capture_probability": result.capture_probability,
            "worst_probability": result.worst_probability,
            **({"likely_range": result.likely_range} if result.likely_range else {}),
            "by_source": list(map(vars, result.by_source)),
            "compared": compared,
            "further_cars": [car_record(car) | {"adds": adds} for car, adds in result.further],
            "assumptions": result.assumptions,
            "warnings": result.warnings,
            "network": network_record(result.backdrop.network),
            "scenario": result.scenario.to_dict(),
            "versions": library_versions(),
        }
    )


def car_record(car: Waiting) -> dict[str, Any]:
    """Return a car's fields. Off a map, `at` says where it is."""
    return {k: v for k, v in vars(car).items() if k != "at" or (v and car.lat is None)}


def position_records(result: StandbyResult) -> list[dict[str, Any]]:
    """Return each car, with how often it is sent."""
    return [car_record(c) | {"sent": s} for c, s in zip(result.positions, result.sent, strict=True)]


def share_text(result: StandbyResult, share: float) -> str:
    """Return a figure: whole, if it comes with a range."""
    return percent(share, 0 if result.likely_range else 1)


def worst_first(result: StandbyResult) -> list[SourceFigure]:
    """Return the sources that have any weight."""
    return sorted((s for s in result.by_source if s.weight), key=lambda s: s.capture_probability)


def summary(result: StandbyResult) -> list[str]:
    """Return what follows the main figure, in words."""
    sources, told = worst_first(result), list[str]()
    if spread := likely(result.capture_probability, result.likely_range):
        told.append(spread)
    if sources[1:]:
        goal = (
            "The places were chosen to raise the worst source"
            if result.is_worst
            else "The worst source"
        )
        is_it = ", which is" if result.is_worst else " is"
        told.append(
            f"{goal}{is_it} {sources[0].name}, at {share_text(result, result.worst_probability)}."
        )
    drives = [source.drive_s for source in result.by_source if source.drive_s is not None]
    if drives:
        told.append(f"The longest drive to a source is {duration(max(drives))}.")
    if cut_off := len(result.by_source) - len(drives):
        told.append(f"No car can drive to {counted(cut_off, 'source')}.")
    return told


def comparison(result: StandbyResult) -> list[tuple[str, str, str]]:
    """Return a row for these places and for each other choice: its name, mean and worst."""
    rows = [("At these places", result.capture_probability, result.worst_probability)]
    for key, name in _OTHERS.items():
        if own := result.compared.get(key):
            cars = len(own.positions)
            name += f", with {counted(cars, 'car')}" * (cars != len(result.positions))
            rows.append((name, own.capture_probability, own.worst_probability))
    return [(name, share_text(result, a), share_text(result, b)) for name, a, b in rows]


def further_rows(result: StandbyResult) -> list[tuple[str, str, str]]:
    """Return each further car's name, its place, and about what it would add."""
    return [(car.name, car.label, f"{100 * adds:.1f} points") for car, adds in result.further]
