"""The versions of a document, for undo; and the draft in which they outlast the server."""

import json
import zlib
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import platformdirs

from roadblock.app._document import Document
from roadblock.files import digest_of, rewrite

_MOST_STEPS, _EDITS_REMEMBERED = 200, 200
_FORMAT = 1


@dataclass(frozen=True)
class Memory:
    """What the editor knows of a version that its file does not say."""

    follows_cars: bool = False  # the budget is the number of cars
    own: dict[str, Any] = field(default_factory=dict)  # the user's values that a rule has replaced
    held: list[str] = field(default_factory=list)  # the `at` of pins that the user did not ask for
    budget_by_hand: float | None = None  # what the posts cost, once one has been removed
    numbers: list[tuple[float, float, int]] = field(default_factory=list)  # lat, lon and number


@dataclass(frozen=True)
class Step:
    """One version."""

    document: Document
    memory: Memory


@dataclass
class History:
    """The steps, and which of them is the present one."""

    steps: list[Step]
    on_disk: bytes | None  # what the file held when it was last read or written
    at: int = 0
    edit_ids: list[str] = field(default_factory=list)  # of the latest: none is made twice

    @property
    def now(self) -> Step:
        return self.steps[self.at]

    def push(self, step: Step) -> None:
        """Make a step the present one. The first is never forgotten."""
        first, *later = [*self.steps[: self.at + 1], step]
        self.steps = [first, *later[-_MOST_STEPS:]]
        self.at = len(self.steps) - 1

    def move_to(self, path: Path) -> None:
        """Make every step a version of another file in the same folder."""
        self.discard_draft()
        self.steps = [replace(s, document=replace(s.document, path=path)) for s in self.steps]

    def write_draft(self) -> None:
        """Keep it all, where only this user can read it."""
        record = {
            "format": _FORMAT,
            "flags": self.steps[0].document.overrides,
            "on_disk": self.on_disk and self.on_disk.decode("latin-1"),
            "at": self.at,
            "edit_ids": self.edit_ids[-_EDITS_REMEMBERED:],
            "steps": [
                [own.document.content.decode("latin-1"), own.document.overrides, asdict(own.memory)]
                for own in self.steps
            ],
        }
        self._draft.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        rewrite(self._draft, zlib.compress(json.dumps(record).encode(), 1))

    def discard_draft(self) -> None:
        with suppress(OSError):
            self._draft.unlink()

    def resumed(self) -> "History":
        """Return the history that an earlier server left for this fresh one, or else itself."""
        first = self.now.document
        try:
            record = json.loads(zlib.decompress(self._draft.read_bytes()))
            steps = []
            for text, overrides, memory in record["steps"] if record["format"] == _FORMAT else []:
                undone = set(record["flags"]) - set(overrides)
                flags = tuple(each for each in first.overrides if each not in undone)
                document = Document(text.encode("latin-1"), first.path, flags)
                steps.append(Step(document, Memory(**memory)))
            on_disk = record["on_disk"] and record["on_disk"].encode("latin-1")
            earlier = History(steps, on_disk, record["at"], record["edit_ids"])
            content = earlier.now.document.content
        except (OSError, zlib.error, ValueError, LookupError, TypeError):
            return self
        if content == first.content:
            return replace(self, steps=[Step(first, earlier.now.memory)], edit_ids=earlier.edit_ids)
        return self if content == on_disk else earlier

    @property
    def _draft(self) -> Path:
        # Until there is a file, one name may stand for scenarios on different streets.
        first = self.steps[0].document
        start = first.own_keys.get("network") if self.on_disk is None else None
        name = digest_of([str(first.path.resolve()), start])
        return platformdirs.user_state_path("roadblock") / "drafts" / name
