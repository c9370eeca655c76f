"""The log's file: one line of JSON for each entry, which is only ever added to."""

import codecs
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import ValidationError

from roadblock.common import InputError, RoadblockError
from roadblock.files import locked
from roadblock.incidents._entries import LOG_FORMAT, Entry
from roadblock.scenario import key_path

_MOST_BYTES = 50_000_000
_WAIT_S = 120
_BEGINNING = b'{"format":'


def is_log(path: Path) -> bool:
    """Say whether a file begins as a log does."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(40).removeprefix(codecs.BOM_UTF8).lstrip().startswith(_BEGINNING)
    return False


class Log:
    """Reads the entries, and adds one. `warnings` are those of the last read."""

    def __init__(self, path: Path) -> None:
        self.path, self.warnings = path, list[str]()
        self._is_cut = self._lacks_newline = False
        self.size = 0  # in bytes, as it was last read or written

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other operators waiting. The system frees the lock if this process is killed."""
        real = self.path.resolve()
        with locked(real.with_name(f".{real.name}.lock"), _WAIT_S) as is_ours:
            if not is_ours:
                raise RoadblockError(
                    f"{self.path} cannot be locked, so nothing was added. Check that its folder "
                    "can be written to, and that no other operator's command is stuck."
                )
            yield

    def read(self, *, may_be_new: bool = False) -> list[Entry]:
        """Return every entry. A line that a kill has cut off is passed over, with a warning."""
        content, entries, cut = self._content(may_be_new), list[Entry](), list[int]()
        for number, line in enumerate(content.splitlines(), 1):
            if not line.strip():
                continue
            try:
                fields = json.loads(line)
            except UnicodeDecodeError as error:
                if error.end < len(line):
                    raise self._damaged(number, "it is not UTF-8") from None
                fields = None
            except (ValueError, RecursionError):
                fields = None
            if fields is None and line.startswith(b"{"):
                cut.append(number)
                continue
            entries.append(entry := self._entry(fields, number, is_first=not entries))
            if cut and not entry.follows_cut:
                raise self._damaged(cut[0], "it is not whole")
            cut = []
        self._is_cut, self._lacks_newline = bool(cut), content[-1:] not in b"\n"
        self.warnings = [
            f"{self.path.name}: line {number} is cut off, as when a command is killed while it "
            "writes. It does not count. If that event is missing below, enter it again."
            for number in cut
        ]
        if not entries and not may_be_new:
            raise InputError(
                f"{self.path} has no start{', as its first line is cut off' * bool(cut)}. "
                "Begin with: roadblock incident start"
            )
        return entries

    def add(self, entry: Entry) -> None:
        """Write one entry after those that were last read. Hold the log for both."""
        entry = entry.model_copy(update={"follows_cut": self._is_cut})
        line = "\n" * self._lacks_newline + entry.model_dump_json(exclude_defaults=True) + "\n"
        try:
            with self.path.open("ab") as file:
                file.write(line.encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
                self.size = file.tell()
        except OSError as error:
            raise RoadblockError(
                f"Cannot write to {self.path}: {error.strerror or error}. The event is not "
                "logged. Check the disk's space and the file's permissions, and enter it again."
            ) from None

    def _content(self, may_be_new: bool) -> bytes:
        if may_be_new and not self.path.exists():
            return b""
        if not self.path.is_file():
            raise InputError(
                f"{self.path} is not a file. Check the name, or run: roadblock incident start"
            )
        if self.path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{self.path} is past a log's limit of {_MOST_BYTES:,} bytes.")
        content = self.path.read_bytes()
        self.size = len(content)
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError(f"{self.path} has been saved as UTF-16. Save it again as UTF-8.")
        return content.removeprefix(codecs.BOM_UTF8)

    def _entry(self, fields: object, number: int, *, is_first: bool) -> Entry:
        if is_first and not (isinstance(fields, dict) and fields.get("event") == "start"):
            raise InputError(
                f"{self.path} is not the log of an incident. Name a log, or a new file for "
                "`roadblock incident start`."
            )
        if is_first and isinstance(fields, dict) and fields.get("format") != LOG_FORMAT:
            raise InputError(
                f"{self.path} is in format {fields.get('format')}, and this version reads format "
                f"{LOG_FORMAT}. Install a newer roadblock."
            )
        try:
            entry = Entry.model_validate(fields)
        except ValidationError as error:
            first = error.errors()[0]
            cause = f"{key_path(first['loc'])} {first['msg']}".strip().removeprefix("Value error, ")
            raise self._damaged(number, cause) from None
        if entry.event == "start" and not is_first:
            raise self._damaged(number, "it starts a second incident")
        return entry

    def _damaged(self, number: int, cause: str) -> InputError:
        return InputError(
            f"{self.path}: line {number} cannot be read: {cause}. Nothing was changed. Keep a "
            "copy of the log, and mend that line or take it out."
        )
