"""The rows of totals that spreadsheets put under a table."""

import math
import re
from collections.abc import Callable, Sequence

_LABEL = re.compile(
    r"(?is)\W*((grand?|sub)[ -]?)?(total[aeis]{0,2}|totaal|totaux|totalt|sum|summ[ae]|suma|soma|"
    r"somme|gesamt\w*|razem|celkem|összesen|toplam|yhteensä|count|average|mean|"
    r"итого|всего|合计|总计|合計|計|합계)\W*([:(\d].*)?"
)
_HAS_WORD = re.compile(r"[^\W\d_]")
_ROUNDING = 1e-3  # a spreadsheet saves a sum as it shows it

Row = Sequence[str]


def totals_rows(
    rows: Sequence[Row], needed: Sequence[Sequence[int]], amount: Callable[[str], float]
) -> list[int]:
    """Return which rows are totals of others. A true row fills one set of `needed` columns.

    A label alone proves nothing, as Total also sells fuel. So a row that could be a true one stays,
    unless it is the last and its position is the sum of the others'.
    """
    found = [i for i, row in enumerate(rows) if not _filled(row, needed) and _is_labelled(row)]
    others = [row for index, row in enumerate(rows[:-1]) if index not in found]
    if len(others) < 2 or len(rows) - 1 in found:
        return found
    last = rows[-1]

    def is_sum(column: int) -> bool:
        values = (amount(row[column]) for row in others)
        total = sum(value for value in values if not math.isnan(value))
        return math.isclose(amount(last[column]), total, rel_tol=_ROUNDING)

    if not (columns := _filled(last, needed)):
        is_total = all(is_sum(column) for column, cell in enumerate(last) if cell.strip())
    elif len(columns) == 1:  # in a plain list of places, the label stands in the place's stead
        is_total = bool(_LABEL.fullmatch(last[columns[0]][:200]))
    else:  # whole numbers may be the ids of nodes
        is_total = all(amount(last[column]) % 1 > 0 and is_sum(column) for column in columns)
    return [*found, len(rows) - 1] if is_total else found


def _filled(row: Row, needed: Sequence[Sequence[int]]) -> Sequence[int]:
    """Return the first set of columns that a row fills; none if it fills none."""
    return next((own for own in needed if all(row[column].strip() for column in own)), ())


def _is_labelled(row: Row) -> bool:
    return bool(_LABEL.fullmatch(next((cell[:200] for cell in row if _HAS_WORD.search(cell)), "")))
