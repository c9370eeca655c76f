"""The scenario that the app was opened on: what a request may change, and its file."""

import hashlib
import itertools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from roadblock._errors import InputError
from roadblock.files import safe_name, staged, write_text
from roadblock.scenario import (
    Draft,
    Scenario,
    file_places,
    grammar,
    keys_for,
    toml_text,
    written_keys,
)

_GIVEN = ("network", "map")  # these name files and servers, so only the command line sets them
_STAND_IN = [{"sources": "node:0", "havens": "node:0"}]


class Forbidden(InputError):
    """A request names a file or a server that the command line did not."""


class Conflict(InputError):
    """The file is not the one that the page last saw."""


class Document:
    """It is saved to `path`, or else by its name. `is_open`: `draft` was read from there."""

    def __init__(self, draft: Draft, path: Path | None, *, is_open: bool) -> None:
        self._draft = replace(draft, flags={}, origin="scenario")
        is_blank = not draft.data.get("evaders")
        # A scenario needs places. These are never looked for.
        whole = replace(draft, data=draft.data | {"evaders": _STAND_IN}) if is_blank else draft
        self.base = whole.scenario()
        keys = written_keys(self.base)
        if is_blank:
            del keys["evaders"]
        self._given = {key: keys.pop(key) for key in _GIVEN if key in keys}
        self._files = set(file_places(self.base))
        self.path = (path or Path(f"{safe_name(self.base.name)}.toml")).absolute()
        self.keys: dict[str, Any] = keys
        self.version = _version(self.path) if is_open else None
        self._saved: dict[str, Path] = {}  # the file of each version that we wrote

    def scenario(self, keys: Mapping[str, Any]) -> Scenario:
        """Return the scenario of a request."""
        named = {str(key).strip().lower(): value for key, value in keys.items()}
        for key in _GIVEN:
            if named.pop(key, self._given.get(key)) != self._given.get(key):
                raise Forbidden(f"{key} is set on the command line. Leave it out of the request.")
        scenario = replace(self._draft, data=named | self._given).scenario()
        for form in file_places(scenario):
            self.permit(form)
        return scenario

    def permit(self, form: grammar.Form) -> None:
        """Refuse a place that reads a file, unless the scenario that was opened has it too."""
        if isinstance(form, grammar.File) and form not in self._files:
            raise Forbidden(
                "The app reads no file but those of the scenario that it was opened on. "
                "Add the file to that scenario, and start the app again."
            )

    def text(self, keys: Mapping[str, Any]) -> str:
        """Return the TOML of a request's scenario."""
        scenario, is_there = self.scenario(keys), self._draft.folder.absolute() == self.path.parent
        return toml_text(
            written_keys(scenario) if is_there else keys_for(scenario, self.path.parent)
        )

    def save(
        self, keys: Mapping[str, Any], version: str | None, *, as_copy: bool
    ) -> dict[str, Any]:
        """Write a scenario over the `version` that its page last saw, or else to a new file."""
        text, path = self.text(keys), self._saved.get(version or "", self.path)
        if as_copy:
            names = (self.path.with_stem(f"{self.path.stem}-{n}") for n in itertools.count(2))
            path, version = next(name for name in names if not name.exists()), None
        with staged(path.parent) as stage:
            write_text(stage.path(path.name), text)
            if (found := _version(path)) not in (version, None):
                raise Conflict(
                    f"{path.name} {'has changed on disk' if version else 'is there already'}, "
                    "and was left as it is. Save a copy."
                )
            why = "had comments or a layout of its own"
            path = stage.publish(path.name, lambda _: found in self._saved, why)
        version = str(_version(path))
        self._saved[version] = path
        self.keys = {key: value for key, value in keys.items() if key not in _GIVEN}
        self.version = version
        return {"file": str(path), "version": version, "notices": list(stage.notices)}


def _version(path: Path) -> str | None:
    try:
        return hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()
    except FileNotFoundError:
        return None
