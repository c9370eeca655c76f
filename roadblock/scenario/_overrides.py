"""Flags of the command line, laid over a scenario file."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args, get_origin

from roadblock.common import InputError
from roadblock.files import resolve_path
from roadblock.scenario import _keys as keys
from roadblock.scenario._scenario import (
    FILE_KEYS,
    Scenario,
    origin_of,
    path_in,
    read_scenario_data,
    scenario_from_dict,
    warnings_of,
    written_keys,
)
from roadblock.scenario._schema import DRIVER_KEYS
from roadblock.scenario._toml import parse_toml

_NO_FILE = "command line"
# Setting one of these keys drops those that it cannot stand beside.
_REPLACES: dict[tuple[str | int, ...], list[str]] = {
    ("budget",): ["target"],
    ("target",): ["budget"],
    ("network", "file"): ["place"],
    ("network", "place"): ["file", "around", "radius", "bbox"],
    ("network", "around"): ["place", "bbox"],
    ("network", "bbox"): ["place", "around", "radius"],
}


def scenario_from_flags(
    path: Path | None,
    *,
    network: Path | None,
    place: str | None,
    sources: list[str],
    havens: list[str],
    budget: str | None,
    target: str | None,
    settings: list[str],
    preset: str | None = None,
    when: str | None = None,
    closed: Sequence[str] = (),
) -> Scenario:
    """Return the scenario that a file and the flags make together. The flags win."""
    if budget is not None and target is not None:
        raise InputError("--budget and --target both say when to stop. Keep one.")
    draft = Draft.of(path)
    draft.put_streets(network, place)
    draft.put_ends(sources, havens)
    for key, value in (("preset", preset), ("budget", budget), ("target", target)):
        draft.put(f"--{key}", key, value)
    draft.put_settings(settings)
    draft.put_traffic(when, closed)
    return draft.scenario()


@dataclass
class Draft:
    """A scenario's keys, unchecked, while flags are laid over them."""

    data: dict[str, Any]
    folder: Path
    origin: str
    warnings: list[str] = field(default_factory=list)
    flags: dict[str, str] = field(default_factory=dict)  # the flag that set each key

    @classmethod
    def of(cls, base: Scenario | Path | None) -> "Draft":
        """Start from a scenario, from its file, or from nothing."""
        if base is None:
            return cls({}, Path.cwd(), _NO_FILE)
        if isinstance(base, Scenario):
            return cls(written_keys(base), path_in(base, "."), origin_of(base), warnings_of(base))
        warnings: list[str] = []
        return cls(read_scenario_data(base, warnings), base.parent, base.name, warnings)

    def put(self, flag: str, key: str, value: object) -> None:
        """Set a key, unless the value is None. Messages about it will name the flag."""
        if value is not None:
            self.data = _with_value(self.data, key_steps(key), value, flag)
            self.flags[re.sub(r"\[\d+\]", "", key)] = flag

    def put_streets(self, network: Path | None, place: str | None) -> None:
        """Take --network and --place."""
        if network is not None and place is not None:
            raise InputError(
                "--network and --place both say where the streets come from. Keep one."
            )
        self.put("--network", "network.file", network and str(network))
        self.put("--place", "network.place", place)

    def put_ends(self, sources: Sequence[str], havens: Sequence[str]) -> None:
        """Take --source and --haven."""
        for flag, texts in (("--source", sources), ("--haven", havens)):
            self.put(flag, f"evaders.{flag[2:]}s", [_place(text, flag) for text in texts] or None)

    def put_traffic(self, when: object, closed: Sequence[Any]) -> None:
        """Take --when; and --closed, which adds to the scenario's closures."""
        self.put("--when", "traffic.when", when)
        if closed:
            traffic = keys.normalised(self.data).get("traffic")
            listed = traffic.get("closed", []) if isinstance(traffic, dict) else []
            added = _anchored([_place(each, "--closed") for each in closed], "closed")
            self.data = _with_value(self.data, ["traffic", "closed"], added, "--closed")
            self.data["traffic"]["closed"][:0] = listed  # whose paths stay the scenario's
            self.flags |= {} if listed else {"traffic.closed": "--closed"}

    def put_settings(self, settings: Sequence[str]) -> None:
        """Take --set."""
        for setting in settings:
            key, equals, text = setting.partition("=")
            if not equals:
                raise InputError(
                    f'--set "{setting}" has no value. Write KEY=VALUE, such as budget=6.'
                )
            self.data = with_setting(self.data, key, text)
            self.flags[keys.key_path(key_steps(key))] = "--set"

    def scenario(self) -> Scenario:
        """Check the keys."""
        data = self.data
        if self.origin == _NO_FILE:
            _require_pieces(data)
            data = {"name": _name_of(data["network"])} | data
        return scenario_from_dict(
            data, folder=self.folder, origin=self.origin, flags=self.flags, warnings=self.warnings
        )


def with_setting(data: dict[str, Any], key: str, value: str) -> dict[str, Any]:
    """Return a copy of scenario data with one key set, or removed if the value is empty.

    `evaders[2].lambda` is that of the second evader, and `evaders.lambda` that of each.
    Paths in the value are relative to the working directory.
    """
    steps = key_steps(key)
    return _with_value(data, steps, _parsed(value.strip(), kind_of_key(steps), key), key.strip())


def key_steps(key: str) -> list[str | int]:
    steps: list[str | int] = []
    for part in key.split("."):
        match = re.fullmatch(r"([^\[\]]+)(?:\[([1-9]\d{0,8})\])?", part.strip())
        if match is None:
            raise InputError(
                f'"{key}" is not a key. Write one such as response.delay or evaders[1].lambda; '
                "lists count from 1."
            )
        is_class = steps[-1:] in (["speeds"], ["by_highway"])
        steps.append(match[1] if is_class else keys.spelled(match[1]))
        if match[2]:
            steps.append(int(match[2]) - 1)
    return steps


def kind_of_key(steps: keys.Steps) -> Any:
    """Return the type of a key, which may leave out positions in lists."""
    full: list[str | int] = []
    for step in steps:
        is_list = get_origin(keys.kind_at(full)) is list
        if isinstance(step, int) and not is_list:
            raise InputError(f"{keys.key_path(full)} is not a list. Leave out [{step + 1}].")
        full += [0, step] if is_list and isinstance(step, str) else [step]
        if keys.kind_at(full) is None:
            remedy = keys.unknown_key_remedy(full)
            raise InputError(f"{keys.key_path(steps)} is not a known key. {remedy}")
    return keys.kind_at(full)


def _parsed(text: str, kind: Any, key: str) -> Any:
    if not text:
        return None
    is_text = kind is str or set(get_args(kind)) == {str, type(None)}
    if is_text and text[0] not in "\"'":
        return text
    try:
        return parse_toml(f"{'file' if key.endswith('file') else 'value'} = {text}").popitem()[1]
    except ValueError:
        if text[0] in "[{":
            raise InputError(
                f"{key} {text} cannot be read. Put quotes round the text inside it, "
                'as in { at = "35.9, 14.5", weight = 2 }, and single quotes round the whole.'
            ) from None
        return text


def _place(text: str, flag: str) -> Any:
    is_table = isinstance(text, str) and text.lstrip().startswith("{")
    return _parsed(text.strip(), None, flag) if is_table else text


def _with_value(data: dict[str, Any], steps: keys.Steps, value: Any, label: str) -> dict[str, Any]:
    try:
        result: dict[str, Any] = keys.normalised(data)
        _assign(result, steps, _anchored(value, steps[-1]), ())
        for other in _REPLACES.get(tuple(steps), []) if value is not None else []:
            (result["network"] if steps[0] == "network" else result).pop(other, None)
        result = keys.normalised(result)
    except ValueError as error:
        raise InputError(f"{label}: {error}") from None
    return result


def _assign(holder: Any, steps: keys.Steps, value: Any, done: keys.Steps) -> None:
    step, rest = steps[0], steps[1:]
    if isinstance(holder, list):
        for index in _positions(holder, step, done):
            remaining = rest if isinstance(step, int) else steps
            if not remaining:
                holder[index : index + 1] = [] if value is None else [value]
                continue
            if isinstance(holder[index], str):
                holder[index] = {"at": holder[index]}
            _assign(holder[index], remaining, value, (*done, index))
    elif not isinstance(holder, dict):
        raise ValueError(f"{keys.key_path(done)} is not a table in the scenario. Mend it there.")
    elif rest:
        is_list = get_origin(keys.kind_at((*done, step))) is list
        empty: Any = [{}] if step == "evaders" else [] if is_list else {}
        _assign(holder.setdefault(step, empty), rest, value, (*done, step))
    else:
        holder[step] = value
        if step == "model":
            for key, model in DRIVER_KEYS.items():
                if str(value).lower() != model:
                    holder.pop(key, None)


def _positions(items: list[Any], step: str | int, done: keys.Steps) -> list[int]:
    """Return which items of a list a key reaches."""
    if not items or (isinstance(step, int) and step >= len(items)):
        raise ValueError(f"the scenario has {len(items)} in {keys.key_path(done)}. Add one first.")
    if isinstance(step, int):
        return [step]
    # In a mixture of drivers, `evaders.detour` is meant for those who have a detour.
    suited = [
        index
        for index, item in enumerate(items)
        if isinstance(item, dict)
        and str(item.get("model", "direct")).lower() == DRIVER_KEYS.get(step)
    ]
    return suited or list(range(len(items)))


def _anchored(value: Any, key: object) -> Any:
    """Make the paths in a flag's value absolute, so that the scenario's folder does not apply."""
    if isinstance(value, list):
        return [_anchored(item, key) for item in value]
    if isinstance(value, dict):
        return {inner: _anchored(item, inner) for inner, item in value.items()}
    if isinstance(value, str) and key in FILE_KEYS:
        return str(resolve_path(Path.cwd(), value))
    if isinstance(value, str) and (match := re.match(r"(?i)\s*file\s*:\s*([^|]+)(.*)", value)):
        return f"file:{resolve_path(Path.cwd(), match[1])}{match[2]}"
    return value


def _require_pieces(data: dict[str, Any]) -> None:
    missing = []
    if not data.get("network"):
        missing.append("--network FILE or --place NAME for the streets")
    with suppress(AttributeError, IndexError):  # the schema explains evaders that are no tables
        evader = data.get("evaders", [{}])[0]
        if not evader.get("sources"):
            missing.append("--source PLACE for where the evader starts")
        if not evader.get("havens"):
            missing.append("--haven PLACE for where he is going")
    if missing:
        raise InputError(f"Name a scenario file, or add {'; and '.join(missing)}.")


def _name_of(network: Any) -> str:
    if not isinstance(network, dict):
        return "plan"
    if "file" in network:
        name = Path(str(network["file"])).name
        return re.sub(r"(?i)(\.osm)?\.\w+$", "", re.sub(r"(?i)\.(gz|bz2)$", "", name)) or "plan"
    return str(network.get("place", "")).split(",")[0].strip() or "plan"
