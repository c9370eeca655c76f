"""A scenario from a file or a dictionary, or one message that says what to mend."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import PrivateAttr, ValidationError

from roadblock.common import InputError
from roadblock.files import read_text, resolve_path
from roadblock.scenario._explain import explained
from roadblock.scenario._grammar import File, parse_place
from roadblock.scenario._keys import key_path, normalised
from roadblock.scenario._presets import without_preset
from roadblock.scenario._rules import mistakes
from roadblock.scenario._schema import FORMAT, TopLevel
from roadblock.scenario._toml import parse_toml
from roadblock.scenario._when import When

FILE_KEYS = ("file", "learned", "profile")


class Scenario(TopLevel):
    """Everything a planner says about one case. Build it with `from_file` or `from_dict`."""

    # Relative paths start at `_folder`; messages start with `_origin`, such as "robbery.toml".
    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    _origin: str = PrivateAttr("scenario")
    _flags: dict[str, str] = PrivateAttr(default_factory=dict)  # the flag that set each key
    _warnings: list[str] = PrivateAttr(default_factory=list)  # about the file itself

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Scenario":
        """Read a scenario file.

        Args:
            path: A TOML file. The paths in it are relative to its folder.

        Raises:
            InputError: For any mistake in the file.
        """
        file, warnings = Path(path), list[str]()
        data = read_scenario_data(file, warnings)
        return scenario_from_dict(data, folder=file.parent, origin=file.name, warnings=warnings)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | PathLike[str] = ".") -> "Scenario":
        """Build a scenario from the keys of a scenario file.

        Args:
            data: The keys and tables, as docs/reference/scenario.md lists them.
            folder: What the paths in `data` are relative to.

        Raises:
            InputError: For any mistake in the keys.
        """
        return scenario_from_dict(data, folder=Path(folder), origin="scenario")

    def to_dict(self) -> dict[str, Any]:
        """Return the scenario with its defaults filled in, in a form that `from_dict` reads."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


def read_scenario_data(path: Path, warnings: list[str] | None = None) -> dict[str, Any]:
    """Return a scenario file's keys, unchecked, with the file's stem as the default name."""
    if path.suffix.lower() in (".pbf", ".osm", ".graphml", ".gpkg", ".geojson", ".csv", ".gz"):
        raise InputError(
            f"{path.name} is not a scenario file. Give streets with --network, "
            "or write a scenario with: roadblock init"
        )
    warnings = [] if warnings is None else warnings
    return keys_from_text(read_text(path, warnings=warnings), path, warnings)


def keys_from_text(text: str, path: Path, warnings: list[str]) -> dict[str, Any]:
    """As `read_scenario_data`, for the text that a file has or is to have."""
    if not text.strip():
        raise InputError(f"{path.name} is empty. Write a scenario to edit with: roadblock init")
    try:
        return {"name": path.stem, **normalised(parse_toml(text))}
    except ValueError as error:
        # In another code page, a second byte may have passed for a backslash.
        raise InputError("\n".join([*warnings, f"{path.name}: {error}"])) from None


def scenario_from_dict(
    data: Mapping[str, Any],
    *,
    folder: Path,
    origin: str,
    flags: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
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
        raise InputError(f"{start.rstrip()} {explained(first)}") from None
    scenario._folder, scenario._origin, scenario._flags = folder.absolute(), origin, flags
    scenario._warnings = list(warnings)
    for key, mistake in mistakes(scenario):
        raise InputError(f"{where(scenario, key)} {mistake}")
    return scenario


def origin_of(scenario: Scenario) -> str:
    """Return what a message about the whole scenario starts with, such as "robbery.toml"."""
    return scenario._origin


def warnings_of(scenario: Scenario) -> list[str]:
    """Return what a planner must know of how the scenario's file was read."""
    return scenario._warnings


def written_keys(scenario: Scenario) -> dict[str, Any]:
    """Return the keys that were given, with plain numbers for their quantities."""
    keys = scenario.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_unset=True)
    return without_preset(keys)


def path_in(scenario: Scenario, written: str) -> Path:
    """Return the path that a scenario means by the name of a file."""
    return resolve_path(scenario._folder, written)


def fingerprint(scenario: Scenario, keys: Any) -> str:
    """Return text that is equal for scenarios in one folder that agree on some keys.

    `keys` picks them as pydantic's `include` does.
    """
    return f"{scenario._folder}\n{scenario.model_dump_json(include=keys)}"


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


def when_of(scenario: Scenario) -> When | None:
    """Return the hour that the streets are taken at. Closures alone need none."""
    if (traffic := scenario.traffic) is None:
        return None
    stated = traffic.when
    if stated is None and scenario.incident and (traffic.profile or not traffic.closed):
        stated = scenario.incident.start
    return When.read(stated) if stated else None


def file_places(scenario: Scenario) -> list[File]:
    """Return a scenario's `file:` places."""
    sites = scenario.roadblocks
    places = [*sites.fixed, *sites.pinned, *sites.exclude, *sites.candidates, *sites.by_site]
    places += [place for evader in scenario.evaders for place in evader.sources + evader.havens]
    places += scenario.response.stations if scenario.response else []
    places += scenario.incident.sightings if scenario.incident else []
    places += scenario.traffic.closed if scenario.traffic else []
    forms = [parse_place(place.at) for place in places]
    return [form for form in forms if isinstance(form, File)]


def scenario_files(scenario: Scenario) -> list[Path]:
    """Return the files that a scenario reads: its network, those that it names, and its own."""
    names = [scenario.network.file, *(form.path for form in file_places(scenario))]
    names += [evader.learned for evader in scenario.evaders]
    names += [scenario.traffic.profile] if scenario.traffic else []
    return [path_in(scenario, name) for name in (*names, scenario._origin) if name]


def keys_for(scenario: Scenario, folder: Path) -> dict[str, Any]:
    """Return `written_keys`, with the paths that a file in another folder needs."""
    return with_paths_for(written_keys(scenario), scenario._folder, folder)


def with_paths_for(keys: dict[str, Any], home: Path, folder: Path | None) -> dict[str, Any]:
    """Return keys whose paths start at `home` with those for `folder`; or, with None, for any."""

    def moved(written: str) -> str:
        path = resolve_path(home, written).resolve()
        if folder and path.is_relative_to(folder.resolve()):
            path = path.relative_to(folder.resolve())
        return path.as_posix()

    def copy(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {inner: copy(item, inner) for inner, item in value.items()}
        if isinstance(value, list):  # every list of text is one of places
            return [copy(item, "at") for item in value]
        if key == "at" and (found := re.match(r"(?is)\s*file\s*:([^|]+)(.*)", str(value))):
            return f"file:{moved(found[1])}{found[2]}"
        return moved(value) if key in FILE_KEYS else value

    return dict(copy(keys))
