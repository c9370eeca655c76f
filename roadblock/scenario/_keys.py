"""The keys of a scenario: how they are spelled, which exist, and how messages name them."""

import difflib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, get_args, get_origin

from roadblock.scenario._schema import At, Section, TopLevel

Steps = Sequence[str | int]
"""The way to a value: keys, and positions in lists from 0."""

_NOT_UNICODE = re.compile("[\ud800-\udfff]")  # as a terminal in another encoding passes them


def key_path(steps: Steps) -> str:
    """Return a key as messages write it, counting from 1: `evaders[1].sources[2]`."""
    return "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")


def spelled(key: object) -> str:
    """Return a key as the schema spells it: `Haven-Choice` is `haven_choice`."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


@cache
def keys_of(section: type[Section]) -> dict[str, Any]:
    """Return the type of each key of a section."""
    return {field.alias or name: field.annotation for name, field in section.model_fields.items()}


def section_of(kind: Any) -> type[Section] | None:
    """Return the section that a type is, or may be."""
    options = () if get_origin(kind) in (list, dict) else (kind, *get_args(kind))
    classes = (each for each in options if isinstance(each, type))
    return next((each for each in classes if issubclass(each, Section)), None)


def kind_at(steps: Steps) -> Any:
    """Return the type of the value that the steps lead to, or None if there is no such key."""
    kind: Any = TopLevel
    for step in steps:
        section = section_of(kind)
        if get_origin(kind) in (list, dict):
            kind = get_args(kind)[-1]
        else:
            kind = keys_of(section).get(str(step)) if section else None
    return kind


def normalised(value: Any, steps: Steps = ()) -> Any:
    """Return a copy of scenario data with keys spelled one way, and lone values as lists."""
    kind = kind_at(steps)
    texts = [value] if isinstance(value, str) else list(value) if isinstance(value, Mapping) else []
    if any(_NOT_UNICODE.search(str(text)) for text in texts):
        raise ValueError(
            f"{key_path(steps) or 'A key'} has bytes that are not UTF-8. Type it again."
        )
    if get_origin(kind) is list:
        items = value if isinstance(value, list | tuple) and not _is_pair(value) else [value]
        return [normalised(item, (*steps, index)) for index, item in enumerate(items)]
    section = section_of(kind)
    is_place = (section and issubclass(section, At)) or steps[-1:] in (("at",), ("around",))
    if is_place and _is_pair(value):
        return f"{value[0]:.8f}, {value[1]:.8f}"
    if not isinstance(value, Mapping) or not (section or get_origin(kind) is dict):
        return value
    result = {}
    for written, item in value.items():
        key = spelled(written) if section else str(written).strip()
        if key in result:
            raise ValueError(f"{key_path((*steps, key))} is given twice. Keep one.")
        if item is not None:
            result[key] = normalised(item, (*steps, key))
    return result


def unknown_key_remedy(steps: Steps) -> str:
    """Say what may have been meant by the last of the steps."""
    key, section = str(steps[-1]), section_of(kind_at(steps[:-1]))
    if section is None:
        return f"{key_path(steps[:-1])} has no keys."
    here = list(keys_of(section))
    if key in keys_of(TopLevel):
        return f"Move {key} to the top of the file, above the first [table]."
    near = difflib.get_close_matches(key, here, 1, 0.65)
    homes = [home for home, keys in _tables(TopLevel, "") if key in keys]
    if homes and not difflib.get_close_matches(key, here, 1, 0.85):
        return f"It belongs in {min(homes, key=len)}."
    return f'Did you mean "{near[0]}"?' if near else f"The keys here are {', '.join(here)}."


def _tables(section: type[Section], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, kind in keys_of(section).items():
        is_list = get_origin(kind) is list
        inner = section_of(get_args(kind)[0] if is_list else kind)
        if inner:
            yield f"[[{prefix}{key}]]" if is_list else f"[{prefix}{key}]", keys_of(inner)
            yield from _tables(inner, f"{prefix}{key}.")


def _is_pair(value: object) -> bool:
    """Say whether a value is coordinates written without quotes: `[35.9, 14.5]`."""
    return isinstance(value, list | tuple) and [isinstance(v, float) for v in value] == [True, True]


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Yield each value in nested tables as text, keyed as messages name it: evaders[1].model."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from flattened(item, f"{key}[{number}]")
    else:
        yield key, value if isinstance(value, str) else json.dumps(value)
