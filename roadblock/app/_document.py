"""One version of a scenario file: the user's own bytes, and the flags that are laid over them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from roadblock.common import InputError
from roadblock.files import safe_name, text_from_bytes
from roadblock.scenario import (
    Draft,
    Scenario,
    keys_from_text,
    merged,
    text_with_keys,
    toml_text,
    toml_value,
    with_paths_for,
    with_setting,
)

Keys = dict[str, Any]
"""A scenario's keys, unchecked, with their values as they are written."""

_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")
_STAND_IN = ["node:0"]


@dataclass(frozen=True)
class Document:
    """`overrides` are the command line's, as KEY=VALUE. They count, and are never written."""

    content: bytes
    path: Path
    overrides: tuple[str, ...] = ()

    @classmethod
    def opened(
        cls, path: Path, network: Path | None, place: str | None, settings: Sequence[str]
    ) -> "Document":
        """Return a file that exists, under the flags."""
        draft = Draft.of(path)  # it names a mistake in the file or in a flag
        draft.put_streets(network, place)
        draft.put_settings(settings)
        completed(draft).scenario()
        streets = {"network.file": network and str(network), "network.place": place}
        given = [f"{key}={toml_value(value)}" for key, value in streets.items() if value]
        return cls(path.read_bytes(), path.absolute(), (*given, *settings))

    @classmethod
    def new(cls, path: Path | None, draft: Draft, text: str = "") -> "Document":
        """Return one that has no file yet, written over some `text`. The flags are part of it."""
        name = completed(draft).scenario().name
        path = (path or Path(f"{safe_name(name)}.toml")).absolute()
        keys = with_paths_for({"name": name} | draft.data, draft.folder, path.parent)
        return cls((text_with_keys(text, keys) if text else toml_text(keys)).encode(), path)

    @cached_property
    def own_keys(self) -> Keys:
        """The keys of the file alone."""
        return keys_from_text(self._text, self.path, [])

    @cached_property
    def keys(self) -> Keys:
        """The keys that count: those of the file, under the overrides."""
        return _under(self.own_keys, self.overrides)

    @cached_property
    def scenario(self) -> Scenario:
        """The checked keys. Any sources and havens that it lacks so far have stand-ins."""
        return self.scenario_of(self.keys)

    @property
    def flags_in_force(self) -> list[str]:
        """The overrides that make the scenario differ from its file."""
        own = with_paths_for(self.own_keys, self.path.parent, None)
        return [each for each in self.overrides if _under(own, [each]) != own]

    def scenario_of(self, keys: Keys) -> Scenario:
        """Check some keys, as if they were this document's."""
        return completed(Draft(keys, self.path.parent, "scenario")).scenario()

    def with_keys(self, keys: Keys) -> "Document":
        """Return the version whose `keys` are these. An override that they undo is given up."""
        kept = tuple(each for each in self.overrides if _holds(keys, each))
        undone = [each for each in self.overrides if each not in kept]
        own = merged(_under(self.own_keys, undone), self.keys, keys)
        return replace(self._written(own), overrides=kept)

    def portable(self) -> bytes:
        """Return a file that gives this scenario from any folder, with no flags."""
        keys = with_paths_for(self.keys, self.path.parent, None)
        return replace(self, path=Path("scenario.toml"))._written(keys).content

    @cached_property
    def _text(self) -> str:
        return text_from_bytes(self.content, self.path)

    def _written(self, keys: Keys) -> "Document":
        """Return it with other keys of its own, in the same encoding if they can be."""
        text, encoding = self._text, "utf-8"
        for each in reversed(_ENCODINGS):
            with suppress(UnicodeError):
                exact = self.content.decode(each)
                if text_from_bytes(exact.encode(), self.path) == self._text:
                    text, encoding = exact, each
        if keys.get("name") == self.path.stem == self.own_keys["name"] and not self._has_name:
            keys = {key: value for key, value in keys.items() if key != "name"}
        text = text_with_keys(text, keys)
        plain = replace(self, content=text.encode())
        with suppress(UnicodeError, InputError):
            if (same := replace(self, content=text.encode(encoding)))._text == plain._text:
                return same
        return plain

    @property
    def _has_name(self) -> bool:
        """Whether the name is written, and is not just that of the file."""
        return bool(keys_from_text(self._text, Path(), [])["name"])


def completed(draft: Draft) -> Draft:
    """Return a draft with stand-ins for the places that a scenario needs and it lacks."""
    evaders = draft.data.get("evaders") or [{}]
    whole = [
        own | {end: own.get(end) or _STAND_IN for end in ("sources", "havens")}
        if isinstance(own, dict)
        else own
        for own in evaders
    ]
    return replace(draft, data=draft.data | {"evaders": whole})


def _under(keys: Keys, overrides: Sequence[str]) -> Keys:
    return reduce(lambda data, text: with_setting(data, *text.split("=", 1)), overrides, keys)


def _holds(keys: Keys, override: str) -> bool:
    try:
        return _under(keys, [override]) == keys
    except InputError:  # what it set is gone
        return False
