"""Scenario files into scenarios, or into one message that says what to mend."""

import difflib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from roadblock._errors import InputError
from roadblock.files import read_text, resolve_path
from roadblock.scenario._grammar import File, parse_place
from roadblock.scenario._keys import key_path, normalised, unknown_key_remedy
from roadblock.scenario._rules import mistakes
from roadblock.scenario._schema import FORMAT, Scenario
from roadblock.scenario._toml import parse_toml

_MISSING = {
    "evaders": "Add an [[evaders]] table with sources and havens.",
    "sources": 'Say where the evader starts: sources = ["35.8989, 14.5146"].',
    "havens": 'Say where the evader is going: havens = ["exits"].',
    "at": 'Say where the place is: at = "35.8989, 14.5146".',
    "efficiency": "Add one, such as efficiency = 0.8.",
}
_WANTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_from_float": "a whole number",
    "model_type": "a table of keys, such as { key = value }",
    "dict_type": "a table of keys, such as { key = value }",
}
_BOUNDS = {"ge": "{:g} or more", "gt": "more than {:g}", "le": "{:g} or less"}


def scenario_from_file(path: Path) -> Scenario:
    """Read a scenario file. Its paths are relative to its folder."""
    return scenario_from_dict(read_scenario_data(path), folder=path.parent, origin=path.name)


def read_scenario_data(path: Path) -> dict[str, Any]:
    """Return a scenario file's keys, unchecked, with the file's stem as the default name."""
    if path.suffix.lower() in (".pbf", ".osm", ".graphml", ".gpkg", ".geojson", ".csv", ".gz"):
        raise InputError(
            f"{path.name} is not a scenario file. Give streets with --network, "
            "or write a scenario with: roadblock init"
        )
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path.name} is empty. Write a scenario to edit with: roadblock init")
    try:
        return {"name": path.stem, **normalised(parse_toml(text))}
    except ValueError as error:
        raise InputError(f"{path.name}: {error}") from None


def scenario_from_dict(
    data: Mapping[str, Any], *, folder: Path, origin: str, flags: Mapping[str, str] | None = None
) -> Scenario:
    """Check the keys. A message starts with `origin`, or with the flag in `flags` that set one."""
    flags = dict(flags or {})
    if not isinstance(data, Mapping):
        raise InputError(f"{origin} is a {type(data).__name__}. Give a dict of a scenario's keys.")
    try:
        data = normalised(data)
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    _check_format(data.get("format", FORMAT), origin)
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing; the mistyping is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        start = _where(key_path(first["loc"]), origin, flags)
        raise InputError(f"{start.rstrip()} {_explained(first)}") from None
    scenario._folder, scenario._origin, scenario._flags = folder.absolute(), origin, flags
    for key, mistake in mistakes(scenario):
        raise InputError(f"{where(scenario, key)} {mistake}")
    return scenario


def where(scenario: Scenario, key: str) -> str:
    """Return how a message names a key: "robbery.toml: budget", or the flag that set it."""
    return _where(key, scenario._origin, scenario._flags)


def _where(key: str, origin: str, flags: Mapping[str, str]) -> str:
    general = re.sub(r"\[\d+\]", "", key)
    for start, flag in flags.items():
        if any(re.match(rf"{re.escape(start)}($|[.\[])", each) for each in (key, general)):
            return (
                f"--set {key}"
                if flag == "--set"
                else flag + general[len(start) :].replace(".", " ")
            )
    return f"{origin}: {key}"


def _check_format(given: object, origin: str) -> None:
    if isinstance(given, int | float) and given > FORMAT:
        raise InputError(
            f"{origin} is in format {given}, and this version reads format {FORMAT}. "
            "Install a newer roadblock."
        )


def _explained(error: ErrorDetails) -> str:
    """Return the part of a message that follows the key."""
    kind, context = error["type"], error.get("ctx", {})
    key = str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden":
        return f"is not a known key. {unknown_key_remedy(error['loc'])}"
    if kind == "value_error":
        return str(context["error"])
    if kind in ("missing", "too_short", "string_too_short"):
        state = "missing" if kind == "missing" else "empty"
        return f"is {state}. {_MISSING.get(key, 'Give it a value.')}"
    value = json.dumps(error["input"], ensure_ascii=False, default=str)[:80]
    if kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        near = difflib.get_close_matches(str(error["input"]), choices, 1)
        listed = context["expected"].replace("'", '"')
        return f"is {value}. " + (f'Did you mean "{near[0]}"?' if near else f"Write {listed}.")
    for bound, wanted in _BOUNDS.items():
        if bound in context:
            return f"is {value}. Write {wanted.format(context[bound])}{_as_percent(error)}."
    return f"is {value}. " + (f"Write {_WANTED[kind]}." if kind in _WANTED else f"{error['msg']}.")


def _as_percent(error: ErrorDetails) -> str:
    written = str(error["input"])
    is_share = error["loc"][-1] in ("efficiency", "target", "detour")
    if is_share and written.isdecimal() and 5 < int(written) <= 100:
        return f', or "{written}%" for a percentage'
    return ""


def scenario_files(scenario: Scenario) -> list[Path]:
    """Return the files that a scenario reads: its network, and those of its `file:` places."""
    sites = scenario.roadblocks
    places = [*sites.fixed, *sites.exclude, *sites.candidates, *sites.by_site]
    places += [place for evader in scenario.evaders for place in evader.sources + evader.havens]
    places += scenario.response.stations if scenario.response else []
    forms = [parse_place(place.at) for place in places]
    names = [scenario.network.file, *(form.path for form in forms if isinstance(form, File))]
    return [resolve_path(scenario._folder, name) for name in names if name]
