"""Tables, as spreadsheets save them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path

from roadblock.common import InputError
from roadblock.files._safe_text import without_guards
from roadblock.files._text import read_text
from roadblock.files._totals import totals_rows

Names = Mapping[str, Sequence[str]]
"""For each column that the caller knows, the other headings it may have, best first.

A lone text is the one heading that will do.
"""

_SEPARATORS = ",;\t|"
_TITLE_LINES = 50
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", "")
BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_GROUPING = str.maketrans({"−": "-", "–": "-", " ": "", "'": "", "’": ""})
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class Table:
    """The rows below a header, by column. `"name" in table` says whether it has that column."""

    origin: str  # the file's name, for messages
    header: list[str]  # as written
    lines: list[int]  # each row's line in the file, from 1
    cells: list[list[str]]  # one list a column, trimmed
    known: dict[str, int]  # the position of each column that the caller named
    separator: str
    warnings: list[str]  # about its encoding, and rows that were left out

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.known

    def where(self, row: int) -> str:
        """Return how a message names a row."""
        return f"{self.origin}: line {self.lines[row]}"

    def texts(self, column: str) -> list[str]:
        """Return a column's cells, all empty if the table has no such column."""
        return self.cells[self.known[column]] if column in self else [""] * len(self)

    def numbers(self, column: str) -> list[float]:
        """Return a column as finite numbers, with NaN for an empty cell. "80%" is 0.8."""
        cells = self.texts(column)
        try:
            values = list(map(float, cells))
            if math.isfinite(sum(values)):
                return values
        except ValueError:
            pass
        distinct = dict.fromkeys(cells)
        mark = _decimal_mark(distinct, self.separator)
        read = {}
        for cell in distinct:
            try:
                read[cell] = _number(cell, mark)
            except ValueError as error:
                heading = self.header[self.known[column]]
                where = self.where(cells.index(cell))
                raise InputError(f'{where}: {heading} "{cell}" {error}') from None
        return [read[cell] for cell in cells]


def read_table(
    path: Path,
    *,
    columns: Names,
    required: Sequence[Sequence[str]],
    encoding: str | None = None,
    setting: str = "",
) -> Table:
    """Read a CSV file. Its header is the first line with all the columns of one `required` set.

    `encoding` and `setting` are those of `read_text`. Headings match whatever their case, accents,
    punctuation or unit in brackets::

        read_table(path, columns={"from": ["source"], "to": []}, required=[["from", "to"]])
    """
    warnings: list[str] = []
    text = read_text(path, encoding=encoding, setting=setting, warnings=warnings)
    if not text.strip():
        raise InputError(f"{path.name} is empty. It needs {_wanted(required)}.")
    top = [line.rstrip("\n") for line in islice(io.StringIO(text[:200_000]), _TITLE_LINES)]
    declared = re.match(r'"?sep=([^"])', top[0], re.IGNORECASE)
    separators = declared[1] if declared else _SEPARATORS
    # A title such as "Location" must not pass for a header when a fuller one follows.
    for names, (skipped, line), separator in product(required, enumerate(top), separators):
        header = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        if _is_header(header, columns, names):
            rows, lines = _rows(text, separator, skipped, path.name)
            table = _table(path.name, rows, lines, columns, separator, required)
            return replace(table, warnings=warnings + table.warnings)
    raise _no_header(path.name, next((line for line in top if line.strip()), ""), required)


def table_from_rows(
    origin: str, rows: list[list[str]], *, columns: Names, required: Sequence[Sequence[str]]
) -> Table:
    """Find the table among the rows of a worksheet, as `read_table` does in a CSV file."""
    for names, (skipped, row) in product(required, enumerate(rows[:_TITLE_LINES])):
        if _is_header(row, columns, names):
            return _table(
                origin, rows[skipped:], range(skipped + 1, len(rows) + 1), columns, "", required
            )
    raise _no_header(origin, ", ".join(rows[0]) if rows else "", required)


def known_columns(header: Sequence[str], columns: Names) -> dict[str, int]:
    """Return the position in `header` of each of `columns` that it has."""
    headings = [_plain(heading) for heading in header]
    known = {}
    for column, others in columns.items():
        names = [others] if isinstance(others, str) else [column, *others]
        found = [name for name in map(_plain, names) if name in headings]
        if found:
            known[column] = headings.index(found[0])
    return known


def _plain(heading: str) -> str:
    bare = re.sub(r"(?<=\S)\s*[(\[].*", "", unicodedata.normalize("NFKD", heading), flags=re.S)
    return "".join(filter(str.isalnum, bare.casefold()))


def _is_header(row: Sequence[str], columns: Names, names: Sequence[str]) -> bool:
    # A cell that still holds a separator was split at the wrong one.
    known = known_columns(["" if re.search(r"[;\t|]", c.strip()) else c for c in row], columns)
    return all(column in known for column in names)


def _wanted(required: Sequence[Sequence[str]]) -> str:
    return "a header with the columns " + "; or ".join(", ".join(names) for names in required)


def _no_header(origin: str, first: str, required: Sequence[Sequence[str]]) -> InputError:
    return InputError(f'{origin} starts with "{first[:80]}". It needs {_wanted(required)}.')


def _rows(
    text: str, separator: str, skipped: int, origin: str
) -> tuple[list[Sequence[str]], list[int]]:
    """Return the rows from the header on, and the line on which each starts."""
    source = islice(io.StringIO(text), skipped, None)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    rows: list[Sequence[str]] = []
    lines = [skipped + 1]
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a long line
    try:
        for row in reader:
            # The garbage collector stops visiting tuples of text, which halves the time.
            rows.append(tuple(row))
            lines.append(skipped + reader.line_num + 1)
        # Only a quote that is never closed carries the file's last line end into a cell.
        unclosed = bool(rows[-1]) and "\n" in rows[-1][-1] and not text.rstrip().endswith('"')
    except csv.Error:
        unclosed = True
        lines.append(0)
    if unclosed:
        raise InputError(f'{origin}: line {lines[-2]} opens a " that is never closed. Close it.')
    return rows, lines[:-1]


def _table(
    origin: str,
    rows: Sequence[Sequence[str]],
    lines: Iterable[int],
    columns: Names,
    separator: str,
    required: Sequence[Sequence[str]],
) -> Table:
    header = [heading.strip() for heading in rows[0]]
    while not header[-1]:
        header.pop()
    width = len(header)
    known = known_columns(header, columns)
    headings = [_plain(heading) for heading in header]
    for position in known.values():
        if headings.count(headings[position]) > 1:
            raise InputError(f'{origin} has two columns named "{header[position]}". Rename one.')
    kept, kept_lines = [], []
    for row, line in zip(rows, lines, strict=True):
        if row == rows[0] or not "".join(row).strip():
            continue
        if row[0].startswith("#") and not "".join(row[1:]).strip():
            continue
        if width == 1:  # a plain list, whose items may hold commas
            row = [(separator + " ").join(cell for cell in row if cell)]
        elif len(row) != width:
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{origin}: line {line} has {len(row)} cells, and the header has {width}. "
                    f'Put quotes round a cell that holds "{separator or ","}", or add a heading.'
                )
            row = (*row, *[""] * width)[:width]
        kept.append(row)
        kept_lines.append(line)
    warnings = []
    needed = [[known[name] for name in names] for names in required if known.keys() >= set(names)]
    for index in reversed(totals_rows(kept, needed, _amount)):
        warnings.append(
            f"{origin}: line {kept_lines.pop(index)} is a row of totals, and was left out."
        )
        del kept[index]
    cells = [[without_guards(row[position].strip()) for row in kept] for position in range(width)]
    return Table(origin, header, kept_lines, cells, known, separator, warnings[::-1])


def _amount(cell: str) -> float:
    """Return a cell's number whichever its decimal mark, or NaN."""
    try:
        return _number(cell.strip(), _decimal_mark([cell.strip()], ";") or ".")
    except ValueError:
        return math.nan


def _decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """Return the decimal mark that a column shows it uses, or None if "1,234" is in doubt."""
    for cell in cells:
        last = cell[max(cell.rfind("."), cell.rfind(",")) :][:1]
        if last in (".", ",") and not _EITHER_MARK.fullmatch(cell):
            return last if cell.count(last) == 1 else {".": ",", ",": "."}[last]
    # Spreadsheets save with semicolons where the comma is the decimal mark.
    if separator == ";" and any("," in cell for cell in cells):
        return ","
    return None


def _number(cell: str, mark: str | None) -> float:
    if cell.lower() in BLANKS:
        return math.nan
    text = unicodedata.normalize("NFKC", cell).translate(_GROUPING)
    if mark is None and "," in text:
        raise ValueError(
            f"may mean {text.replace(',', '')} or {text.replace(',', '.')}. Write one of those."
        )
    if mark and _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    try:
        value = float(text.replace(",", ".").removesuffix("%"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("is not a number. Write one such as 2 or 0.5.")
    return value / 100 if text.endswith("%") else value
