"""The JSON interface of docs/reference/app.md, in which each request brings its own scenario."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from roadblock.app import _requests as requests
from roadblock.app._disk import conflict, content_of, name_for_a_copy
from roadblock.app._document import Document, Keys
from roadblock.app._editor import EditorState
from roadblock.app._finder import Forbidden
from roadblock.files import keep_copy, rewrite
from roadblock.scenario import Draft, Scenario, file_places, merged, written_keys

_GIVEN = ("network", "map")  # these name files and servers, so only the command line sets them


class Api:
    """Answers from the file as it was opened or last saved, and never from unsaved work."""

    def __init__(self, editor: EditorState) -> None:
        self._editor = editor
        self._written: dict[str, Document] = {}  # each version that a request has saved

    def scenario(self) -> dict[str, Any]:
        """Return the keys, and the version of their file."""
        document, is_on_disk = self._editor.last_saved
        keys = {k: v for k, v in written_keys(document.scenario).items() if k not in _GIVEN}
        if not document.keys.get("evaders"):
            evader = {"sources": [], "havens": [{"at": self._editor.desk.usual_haven}]}
            goal = {} if "target" in keys else {"budget": 4}
            usual = {"preset": "fleeing", "response": {"delay": 120}} | goal
            keys = usual | keys | {"evaders": [evader]}
        return {"scenario": keys, "version": _version(document) if is_on_disk else None}

    def plan(self, body: requests.Plan) -> dict[str, Any]:
        """Return the content of plan.json."""
        desk = self._editor.desk
        return desk.described(desk.best(self._checked(body.scenario)), view=body.view)

    def evaluate(self, body: requests.Evaluate) -> dict[str, Any]:
        """Return that of `evaluate`, with no stress tests; or, if `brief`, only its figure."""
        desk, scenario = self._editor.desk, self._checked(body.scenario)
        if body.brief:
            return {"capture_probability": desk.capture(scenario, body.posts, snap=body.snap)}
        return desk.described(desk.scored(scenario, body.posts, snap=body.snap), view=body.view)

    def gains(self, body: requests.Gains) -> dict[str, Any]:
        """Return what one more post would add at each site."""
        return self._editor.desk.gains(self._checked(body.scenario), body.posts)

    def find(self, body: requests.Find) -> dict[str, Any]:
        """Return where a place is, or each of those that it stands for."""
        return self._editor.desk.finder.find(body.place)

    def export(self, body: requests.Export) -> bytes:
        """Return one of the usual files."""
        desk, scenario = self._editor.desk, self._checked(body.scenario)
        if body.file == "scenario.toml":
            return _saying(self._editor.last_saved[0], scenario).portable()
        if body.posts is None:
            return desk.file(desk.best(scenario), body.file)
        return desk.file(desk.scored(scenario, body.posts, snap=False), body.file)

    def save(self, body: requests.Save) -> dict[str, Any]:
        """Write a scenario over the `version` that its client last saw, or else to a new file."""
        base = self._written.get(body.version or "") or self._editor.last_saved[0]
        document, notices = _saying(base, self._checked(body.scenario)), list[str]()
        if body.as_copy:
            document = replace(document, path=name_for_a_copy(base.path))
        elif (found := content_of(base.path)) is not None:
            if (version := _version(replace(base, content=found))) != body.version:
                raise conflict(base.path, was_read=bool(body.version))
            if version not in self._written:  # a client may have sent quite another scenario
                notices = [f"{base.path} as it was is kept as {keep_copy(base.path).name}."]
        rewrite(document.path, document.content)
        self._written[_version(document)] = document
        self._editor.last_saved = document, True
        return {"file": str(document.path), "version": _version(document), "notices": notices}

    def _checked(self, keys: Mapping[str, Any]) -> Scenario:
        """Return the scenario of a request."""
        desk = self._editor.desk
        given = {key: value for key, value in written_keys(desk.base).items() if key in _GIVEN}
        named = {str(key).strip().lower(): value for key, value in keys.items()}
        for key in _GIVEN:
            if named.pop(key, given.get(key)) != given.get(key):
                raise Forbidden(f"{key} is set on the command line. Leave it out of the request.")
        scenario = Draft(named | given, self._editor.path.parent, "scenario").scenario()
        for form in file_places(scenario):
            desk.finder.permit(form)
        known = {None, *(own.learned for own in self._editor.last_saved[0].scenario.evaders)}
        if any(evader.learned not in known for evader in scenario.evaders):
            raise Forbidden("evaders.learned names a file that the opened scenario does not.")
        opened = self._editor.last_saved[0].scenario.traffic
        if scenario.traffic and scenario.traffic.profile not in (None, opened and opened.profile):
            raise Forbidden("traffic.profile names a file that the opened scenario does not.")
        return scenario


def _saying(document: Document, scenario: Scenario) -> Document:
    """Return a document with the least changed that makes it another scenario."""
    before: Keys = written_keys(document.scenario)
    if not document.keys.get("evaders"):
        del before["evaders"]
    return document.with_keys(merged(document.keys, before, written_keys(scenario)))


def _version(document: Document) -> str:
    return hashlib.sha256(bytes(document.path) + document.content).hexdigest()
