"""Results go to standard output; progress, warnings and errors to standard error."""

import io
import json
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from roadblock.files import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from roadblock.common import Progress

_QUIET_SECONDS = 3  # between lines of progress, where they cannot replace each other
_PIPE_WIDTH = 160


def never_fail_to_print() -> None:
    """Let a street's name through on a terminal whose encoding lacks some of its letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


@contextmanager
def _at_once(stream: TextIO) -> Iterator[None]:
    """Flush what is printed. A reader that has left, as `head` does, must not cost the files."""
    try:
        yield
        stream.flush()
    except (BrokenPipeError, SystemExit):  # rich turns the first into the second
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(renderable: "RenderableType") -> None:
    from rich.console import Console

    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    with _at_once(sys.stdout):
        Console(markup=False, emoji=False, highlight=False, width=width).print(renderable)


def say(text: str) -> None:
    with _at_once(sys.stdout):
        print(printable(text))


def show_json(document: object) -> None:
    # ASCII reads the same in every encoding that a pipe may have.
    print(json.dumps(document, indent=2, allow_nan=False))


def note(text: str) -> None:
    lines = list(map(printable, text.split("\n")))
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        lines = [
            textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
            for line in lines
        ]
    with _at_once(sys.stderr):
        print("\n".join(lines), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def wrote(paths: Iterable[Path], folder: Path, warnings: Iterable[str], as_json: bool) -> None:
    """End a run with its warnings and its files. With `as_json`, standard output is taken."""
    warn(warnings)
    (note if as_json else say)(f"Wrote {', '.join(path.name for path in paths)} to {folder}")


def fail(message: str) -> None:
    note(f"Error: {message}")


@contextmanager
def working() -> Iterator["Progress"]:
    """Show what long work is doing: a spinner on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda message: status.update(Text(printable(message)))
        return
    last, quiet = time.monotonic(), 0.1 if os.environ.get("ROADBLOCK_PROGRESS") else _QUIET_SECONDS

    def now_and_then(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= quiet:
            last = time.monotonic()
            note(message)

    yield now_and_then
