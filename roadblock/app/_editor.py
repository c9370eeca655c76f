"""The one owner of the user's work. Every tab shows what it holds, and Save writes it."""

import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from roadblock.analysis import Result, Roadblock
from roadblock.app import _requests as requests
from roadblock.app._by_hand import Pins, is_at, numbering, numbers_of
from roadblock.app._changes import Change, first_memory
from roadblock.app._desk import Desk, Watch, streets_id
from roadblock.app._disk import conflict, content_of, name_for_a_copy
from roadblock.app._document import Document
from roadblock.app._entries import LISTS
from roadblock.app._history import History, Step
from roadblock.app._view import in_screen_words, lacking, shown
from roadblock.common import InputError, Progress, RoadblockError, silent
from roadblock.files import digest_of, rewrite
from roadblock.scenario import Scenario, file_places, fingerprint


class EditorState:
    """Only `view` may be called from another thread than the one that does the work."""

    def __init__(self, document: Document, *, is_open: bool, progress: Progress = silent) -> None:
        """`is_open`: the document was read from its file."""
        self.watch, self.last_saved = Watch(), (document, is_open)
        first = Step(document, first_memory(document, is_new=not is_open))
        fresh = History([first], document.content if is_open else None)
        self._history = fresh.resumed()
        self._is_restored = self._step.document.content != document.content
        self.desk = Desk(self._step.document.scenario, self.watch, progress)
        self.desk.finder.trust(document.scenario)
        self._run, self._revision, self._draft_fault = secrets.token_hex(4), 0, ""
        self._show()

    @property
    def path(self) -> Path:
        """Where Save writes."""
        return self._step.document.path

    @property
    def version(self) -> str:
        """What changes whenever the plan may have."""
        return str(self._shown[0]["version"])

    def result(self) -> Result:
        """Return the present plan."""
        return self._planned(self._step)

    def pinned_only(self) -> Scenario:
        """Return the scenario with its pins, and without the posts that are merely held."""
        change = Change(self._step)
        change.release()
        return self._step.document.scenario_of(change.ruled_keys()[0])

    def view(self) -> dict[str, Any]:
        """Return all that the page shows but the plan, with the file as it stands this moment."""
        page, content, known = self._shown
        try:
            found = content_of(Path(page["path"]))
        except RoadblockError:
            found = b""
        if found in (content, known):
            state = "saved" if found == content else "new" if known is None else "unsaved"
        else:
            state = "missing" if found is None else "taken" if known is None else "changed"
        return page | {"file_state": state, "is_kept": state == "saved" or not page["has_edits"]}

    def edit(self, body: requests.Edit) -> dict[str, Any]:
        """Carry out an edit, unless it has been already. Return the view, with what to say."""
        notices: list[str] = []
        if body.id not in self._history.edit_ids:
            try:
                notices = self._carry_out(body)
            except InputError as error:
                raise type(error)(in_screen_words(str(error), self._step.document)) from None
            self._history.edit_ids.append(body.id)
            self._is_restored = False
            self._write_draft()
            self._show()
        return self.view() | {"notices": notices}

    def plan(self) -> dict[str, Any]:
        """Return the present plan, as the page draws it."""
        step, version = self._step, self.version
        if lacks := lacking(step.document):
            return {"version": version, "lacks": lacks}
        try:
            result = self._planned(step)
        except InputError as error:
            return {"version": version, "failure": in_screen_words(str(error), step.document)}
        pins = result.scenario.roadblocks.pinned
        plan = self.desk.described(result, view=True)
        plan["warnings"] = [in_screen_words(text, step.document) for text in plan["warnings"]]
        for post in plan["roadblocks"]:
            pin = pins[result.pins[post["rank"]]] if post["rank"] in result.pins else None
            post["pinned"] = pin is not None and pin.at not in step.memory.held
            post["name"] = pin and pin.name
        if (numbers := numbers_of(result.roadblocks)) != step.memory.numbers:
            numbered = replace(step, memory=replace(step.memory, numbers=numbers))
            self._history.steps[self._history.at] = numbered
            self._write_draft()
        return {"version": version, "plan": plan}

    def best(self) -> dict[str, Any]:
        """Return the figure of the plan that nothing by hand has touched."""
        return {"capture_probability": self.desk.figure(self.unpinned())}

    def trial(self, body: requests.Trial) -> dict[str, Any]:
        """Return the figure if a post stood elsewhere."""
        posts = self._moved(body.post, body.lat, body.lon)
        return {"capture_probability": self.desk.capture(self.unpinned(), posts, snap=True)}

    def gains(self, body: requests.Without) -> dict[str, Any]:
        """Return what a post would add at each site, to the plan without one of its posts."""
        return self.desk.gains(self.unpinned(), requests.as_posts(self._others(body.post)))

    def export(self, body: requests.Download) -> bytes:
        """Return one of the usual files."""
        if body.file == "scenario.toml":
            return self._step.document.portable()
        return self.desk.file(self.result(), body.file)

    @property
    def _step(self) -> Step:
        return self._history.now

    def _carry_out(self, edit: requests.Edit) -> list[str]:
        history = self._history
        if edit.do in ("save", "save_copy"):
            return self._save(as_copy=edit.do == "save_copy")
        if edit.do in ("undo", "redo"):
            at = min(max(history.at + (1 if edit.do == "redo" else -1), 0), len(history.steps) - 1)
            self._fit_desk(history.steps[at].document)
            history.at = at
            return []
        if edit.do == "load":
            return self._load()
        change = Change(self._step)
        step = (
            self._by_hand(change, edit)
            if edit.do in requests.BY_HAND
            else self._keyed(change, edit)
        )
        if step != self._step:
            history.push(step)
        return change.notices

    def _keyed(self, change: Change, edit: requests.Edit) -> Step:
        """Change a setting or a place. Held posts are then let go, unless it is only a name."""
        values = edit.values.model_dump(exclude_unset=True)
        if edit.do == "set":
            change.set(edit.setting or "", edit.value)
        elif edit.do == "add":
            change.add(edit.role or "", values["at"], values.get("name"), self.desk.usual_haven)
        elif edit.do == "park":
            change.park([f"{spot.lat:.7f}, {spot.lon:.7f}" for spot in edit.cars])
        elif edit.do == "change":
            change.change(edit.place, values)
        else:
            change.remove(edit.place)
        step = change.made()
        for form in file_places(step.document.scenario):
            self.desk.finder.permit(form)
        requests.refuse_too_much(step.document.scenario)
        is_by_hand = change.memory.held or change.memory.budget_by_hand is not None
        if is_by_hand and step.document is not self._step.document and values.keys() != {"name"}:
            change.release()
            change.notices.append("The posts without pins were planned anew.")
            return change.made()
        return step

    def _by_hand(self, change: Change, edit: requests.Edit) -> Step:
        if edit.do in ("replan", "unpin_all", "renumber"):
            if edit.do != "renumber":
                change.release()
            if edit.do == "unpin_all":
                change.set_list(LISTS["pin"], [])
            if edit.do != "replan":
                change.memory = replace(change.memory, numbers=[])
            return change.made()
        result = self.result()
        change.memory = replace(change.memory, numbers=numbers_of(result.roadblocks))
        pins = Pins(change, result)
        post = None if edit.do == "add_post" else pins.post(edit.post)
        if post is None or edit.do == "move_post":
            pins.move(post, *self._landed(post, edit.lat, edit.lon))
        elif edit.do == "remove_post":
            pins.remove(post)
        else:
            pins.pin(post, is_on=edit.do == "pin")
            # A search round a new pin may end elsewhere, and nobody has asked for that.
            if edit.do == "pin" and _orders(self._planned(change.made())) != _orders(result):
                pins.hold(but=post)
        return change.made()

    def _landed(self, post: Roadblock | None, lat: float, lon: float) -> tuple[Roadblock, float]:
        """Return a post as it would stand at a spot, and what the plan would then cost."""
        number = post.rank if post else None
        others = self._others(number)
        scored = self.desk.scored(self.unpinned(), self._moved(number, lat, lon), snap=True)
        new = [p for p in scored.roadblocks if not any(is_at(p, o.lat, o.lon) for o in others)]
        if not new:
            raise InputError("A post stands there already, or none can.")
        if scored.scenario.response and new[0].ready_s is None:
            raise InputError(
                "No car that is free can drive there."
                if post
                else "Every car has a post. Put down another car, or move a post here."
            )
        return new[0], scored.cost

    def _others(self, number: int | None) -> list[Roadblock]:
        return [post for post in self.result().roadblocks if post.rank != number]

    def _moved(self, number: int | None, lat: float, lon: float) -> list[requests.Post]:
        own = (p.device for p in self.result().roadblocks if p.rank == number)
        new = requests.Post.model_validate({"lat": lat, "lon": lon, "device": next(own, None)})
        return [*requests.as_posts(self._others(number)), new]

    def _planned(self, step: Step) -> Result:
        if lacking(step.document):
            raise InputError("There is no plan yet.")
        numbers = step.memory.numbers
        return self.desk.best(step.document.scenario, numbering(numbers) if numbers else None)

    def unpinned(self) -> Scenario:
        """Return the scenario with nothing that was put by hand."""
        change = Change(self._step)
        change.release()
        change.set_list(LISTS["pin"], [])
        return self._step.document.scenario_of(change.ruled_keys()[0])

    def _save(self, *, as_copy: bool) -> list[str]:
        history, document = self._history, self._step.document
        if lacking(document) in ("source", "haven"):
            raise InputError("There is nothing to save yet: a scenario needs a source and a haven.")
        if as_copy:
            document = replace(document, path=name_for_a_copy(document.path))
        found = content_of(document.path)
        if found not in (None, history.on_disk, document.content):
            raise conflict(document.path, was_read=history.on_disk is not None)
        if found != document.content:
            rewrite(document.path, document.content)
        history.move_to(document.path)
        history.on_disk, self.last_saved = document.content, (document, True)
        return [f"Saved {document.path}."]

    def _load(self) -> list[str]:
        """Take the file as it is on disk; or, if there never was one, start afresh."""
        history = self._history
        first, content = history.steps[0], content_of(self.path)
        if content is None and history.on_disk is not None:
            raise InputError(f"{self.path.name} is no longer there. Save writes it again.")
        document = replace(first.document, content=content or first.document.content)
        self._fit_desk(document)
        history.discard_draft()
        history.on_disk = content
        history.push(Step(document, first_memory(document, is_new=content is None)))
        self.last_saved = document, content is not None
        return [f"Loaded {self.path.name}." if content else "Started afresh.", "Undo goes back."]

    def _fit_desk(self, document: Document) -> None:
        """Make ready for a version, which may be on other streets than the present one."""
        scenario = document.scenario
        if streets_id(scenario) != streets_id(self.desk.base):
            self.desk = Desk(scenario, self.watch)
        self.desk.finder.trust(scenario)

    def _write_draft(self) -> None:
        if self._history.edit_ids:
            try:
                self._history.write_draft()
                self._draft_fault = ""
            except (OSError, RoadblockError) as error:
                self._draft_fault = str(error)

    def _show(self) -> None:
        history, step = self._history, self._step
        self._revision += 1
        first = history.on_disk or history.steps[0].document.content
        planned = [fingerprint(step.document.scenario, None), lacking(step.document), history.at]
        page = shown(step, self.desk) | {
            "revision": [self._run, self._revision],
            "version": digest_of([self._run, planned, step.memory.held, len(history.steps)]),
            "can_undo": history.at > 0,
            "can_redo": history.at < len(history.steps) - 1,
            "has_edits": step.document.content != first,
            "is_restored": self._is_restored,
            "draft_fault": self._draft_fault,
        }
        self._shown: tuple[dict[str, Any], bytes, bytes | None]
        self._shown = page, step.document.content, history.on_disk


def _orders(result: Result) -> list[tuple[object, ...]]:
    return [(post.rank, post.arcs, post.station, post.device) for post in result.roadblocks]
