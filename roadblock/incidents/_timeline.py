"""A log as people read it: what was said when, and a shading of where he may be."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roadblock.common import FloatArray, clock_time, compass_point, counted, percent
from roadblock.incidents._entries import Entry
from roadblock.incidents._state import counting
from roadblock.network import projected, unprojected

_SQUARE_M, _FAINT = 120.0, 2e-4


def said(entry: Entry) -> str:
    """Return an event in words, with no full stop."""
    at, since = (clock_time(each or entry.logged) for each in (entry.at, entry.since))
    spot = f"{entry.label or entry.place}"
    spot += "" if entry.heading is None else f", heading {compass_point(entry.heading)}"
    sure = "" if entry.sure in (None, 1) else f" ({percent(entry.sure or 0, 0)} sure)"
    place = next((fix.place for fix in entry.positions.values()), "")
    cars = counted(len(entry.positions), "car")
    return {
        "start": f"Getaway from {spot} at {at}, with {cars} to send",
        "seen": f"Seen at {spot}, at {at}{sure}" + ", but not counted" * bool(entry.questioned),
        "not-seen": f"Not seen at {spot}, from {since} to {at}{sure}",
        "on-post": f"{entry.car} on post since {at}",
        "off": f"{entry.car} off since {at}",
        "position": f"{entry.car} at {place}, at {at}",
        "cars": f"New positions of {cars}",
        "closed": f"Road shut: {spot}",
        "orders": "Time has passed",
        "undo": "The last event is struck out",
        "close": "Incident closed" + (f": {entry.outcome}" if entry.outcome else ""),
    }[entry.event]


def timeline(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    """Return every entry in words, with what each car was told."""
    live = {id(entry) for entry in counting(entries)}
    return [
        {
            "logged": entry.logged.isoformat(),
            "time": f"{entry.logged:%H:%M:%S}",
            "event": entry.event,
            "text": said(entry),
            "questioned": entry.questioned,
            "is_struck": id(entry) not in live and entry.event != "undo",
            "is_news": entry.is_news,
            "chance": entry.chance,
            "orders": [{"car": own.car, "told": own.told} for own in entry.orders if own.told],
        }
        for entry in entries
    ]


def shading(whereabouts: FloatArray) -> list[list[float]]:
    """Return the latitude, longitude and chance of each small square that he may be in."""
    if not len(whereabouts):
        return []
    origin = whereabouts[0, :2].round(1)
    flat = np.round(projected(whereabouts[:, :2], origin) / _SQUARE_M)
    squares, which = np.unique(flat @ [1, 1j], return_inverse=True)
    middles = unprojected(_SQUARE_M * np.column_stack([squares.real, squares.imag]), origin)
    chance = np.bincount(which, whereabouts[:, 2])
    rows: list[list[float]] = (
        np.column_stack([middles[:, ::-1], chance])[chance > _FAINT].round(5).tolist()
    )
    return rows
