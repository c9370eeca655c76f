"""Keep users' text as text in spreadsheets, pages and XML."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

# Control characters and lone surrogates, which XML forbids, and the marks that override the
# direction of whatever text comes after them.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+"
)
# Where a cell can start: in much of Europe, a spreadsheet splits a CSV on semicolons.
_FORMULA_AHEAD = r'(?=[\s"]*[-=+@＝＋－＠])'
_FORMULA, _GUARD = re.compile(f"(^|;){_FORMULA_AHEAD}"), re.compile(f"(^|;)'{_FORMULA_AHEAD}")


def printable(text: str) -> str:
    """Return text as one line, with a space for whatever cannot be shown."""
    return _UNPRINTABLE.sub(" ", text)


def spreadsheet_text(text: str) -> str:
    """Return text that a spreadsheet shows and does not run as a formula."""
    return _FORMULA.sub(r"\1'", printable(text))


def without_guards(cell: str) -> str:
    """Undo `spreadsheet_text`: drop each apostrophe that only keeps text from being a formula."""
    return _GUARD.sub(r"\1", cell) if "'" in cell else cell


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a table that is safe to open in a spreadsheet. A missing value is an empty cell."""
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(spreadsheet_text, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _cell(value: object) -> object:
    return spreadsheet_text(value) if isinstance(value, str) else value


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, even where a name came from a file name that was not."""
    path.write_bytes(text.encode("utf-8", errors="replace"))
