"""A scenario's places as the page lists them, each with the way to it among the keys."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from roadblock.app._document import Keys
from roadblock.common import InputError
from roadblock.scenario import Scenario

Path = tuple[str | int, ...]

LISTS: dict[str, Path] = {
    "station": ("response", "stations"),
    "sighting": ("incident", "sightings"),
    "zone": ("roadblocks", "exclude"),
    "closure": ("traffic", "closed"),
    "pin": ("roadblocks", "pinned"),
}
"""Where the places of a role are, if they are no evader's."""

ROLES = {"source": "Source", "haven": "Haven", "station": "Car", "sighting": "Sighting"}
ROLES |= {"zone": "Keep out", "closure": "Closure", "driver": "Driver"}


@dataclass(frozen=True)
class Entry:
    """A place, or an evader of several. A place that evaders have alike is one entry."""

    id: str  # it stays as it is while the place stays where it is
    role: str
    values: dict[str, Any]  # checked: in seconds, metres and degrees
    paths: list[Path]


def entries_of(keys: Keys, scenario: Scenario) -> list[Entry]:
    """Return the entries of some keys, given the scenario that they make."""
    entries: list[Entry] = []
    seen = Counter[str]()
    for role, path, values in _written(keys, scenario):
        rivals = entries if role in ("source", "haven") else []
        alike = (e for e in rivals if (e.role, e.values) == (role, values))
        if twin := next((e for e in alike if all(p[1] != path[1] for p in e.paths)), None):
            twin.paths.append(path)
            continue
        at = str(values.get("at", ""))
        stem = f"{role} {'beyond' if at.lower().startswith('beyond') else at}"
        seen[stem] += 1
        entries.append(Entry(f"{stem} {seen[stem]}", role, values, [path]))
    return entries


def entry_named(entries: list[Entry], wanted: str | None) -> Entry:
    """Return the entry that an edit is for."""
    for entry in entries:
        if entry.id == wanted:
            return entry
    raise InputError("That place has been moved or removed meanwhile, so nothing was changed.")


def value_at(keys: Keys, path: Path) -> Any:
    """Return what a path leads to, or None."""
    value: Any = keys
    for step in path:
        if value is not None:
            value = value[step] if isinstance(step, int) else value.get(step)
    return value


def _written(keys: Keys, scenario: Scenario) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    checked, evaders = scenario.to_dict(), range(len(keys.get("evaders", [])))
    lists = [("source", ("evaders", at, "sources")) for at in evaders] + [
        ("sighting", LISTS["sighting"]),
        *(("haven", ("evaders", at, "havens")) for at in evaders),
        ("station", LISTS["station"]),
        ("zone", LISTS["zone"]),
        ("closure", LISTS["closure"]),
    ]
    for role, path in lists:
        for index in range(len(value_at(keys, path) or [])):
            yield role, (*path, index), value_at(checked, (*path, index))
    for at in evaders if len(evaders) > 1 else ():
        own = scenario.evaders[at]
        yield (
            "driver",
            ("evaders", at),
            {"name": own.name or f"Evader {at + 1}", "weight": own.weight},
        )
