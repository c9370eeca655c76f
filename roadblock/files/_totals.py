"""The rows of totals that spreadsheets put under a table."""

import math
import re
from collections.abc import Callable, Sequence

_LABEL = re.compile(
    r"(?i)\W*((grand?|sub)[ -]?)?(total[aeis]{0,2}|totaal|totaux|totalt|sum|summ[ae]|suma|soma|"
    r"somme|gesamt\w*|razem|celkem|összesen|toplam|yhteensä|count|average|mean|"
    r"итого|всего|合计|总计|合計|計|합계)\b"
)
_HAS_WORD = re.compile(r"[^\W\d_]")


def totals_rows(
    rows: Sequence[Sequence[str]], needed: Sequence[int], amount: Callable[[str], float]
) -> list[int]:
    """Return which rows are totals of others. `needed` are the columns that a true row must fill.

    A label alone proves nothing, as Total also sells fuel. The row must also have no position, or
    else be the last, with nothing but sums for numbers.
    """
    found = [
        index
        for index, row in enumerate(rows)
        if _lacks_a_place(row, needed, is_last=index == len(rows) - 1) and _is_labelled(row)
    ]
    others = [row for index, row in enumerate(rows[:-1]) if index not in found]
    if (
        len(others) > 1
        and len(rows) - 1 not in found
        and _adds_up(rows[-1], others, needed, amount)
    ):
        found.append(len(rows) - 1)
    return found


def _lacks_a_place(row: Sequence[str], needed: Sequence[int], *, is_last: bool) -> bool:
    if len(needed) == 1 and is_last and _LABEL.fullmatch(row[needed[0]].strip(" :")):
        return True
    return not all(row[column].strip() for column in needed)


def _is_labelled(row: Sequence[str]) -> bool:
    return bool(_LABEL.match(next((cell for cell in row if _HAS_WORD.search(cell)), "")))


def _adds_up(
    last: Sequence[str],
    rows: Sequence[Sequence[str]],
    needed: Sequence[int],
    amount: Callable[[str], float],
) -> bool:
    figures = {
        column: value for column, cell in enumerate(last) if not math.isnan(value := amount(cell))
    }
    is_labelled = _is_labelled(last)
    if not is_labelled:
        # With no label, it must be no row that a user could mean.
        is_odd = (
            not all(last[column].strip() for column in needed)
            or sum(v % 1 > 0 for v in figures.values()) > 1
        )
        if not is_odd or any(map(_HAS_WORD.search, last)):
            return False
    for column, figure in figures.items():
        values = [value for row in rows if not math.isnan(value := amount(row[column]))]
        # A spreadsheet saves a sum as it shows it, rounded.
        if not math.isclose(figure, sum(values), rel_tol=1e-3) and not (
            is_labelled and figure == len(rows)
        ):
            return False
    return bool(figures)
