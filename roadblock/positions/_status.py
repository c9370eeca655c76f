"""Whether a list of cars says that one can be sent."""

import re
from collections.abc import Sequence

from roadblock.network import words_of
from roadblock.positions._rows import Rows

_STATUS = (
    "available availability is_available in_service on_duty unit_status duty_status "
    "vehicle_status car_status current_status status state estado statut stato fms"
)
_SAYS_NO = "unavailable out_of_service off_duty busy disabled"  # headings under which yes is no
_SAYS_YES = "available availability is_available in_service on_duty"
_FREE = re.compile(
    r"(avail\w*|avl|av|aq|free|clear|ready|idle|stand ?by|on duty|in service|(on )?patrol\w*|"
    r"(at|in) (station|base|quarters)|10 8|frei|einsatzbereit|verfugbar|disponi[bv]\w+|libre|"
    r"livre|libero|beschikbaar|vrij)\b.*"
)
# What a tracker says of any car that it hears from.
_TRACKED = re.compile(r"online|active|moving|driving|stopped|stationary|parked|idling|ok|mobile")
_NOT_FREE = re.compile(
    r"\b(not|non|no|nicht|nao|niet|unavail\w*|indisponi\w+|off|offline|out|oos|busy|inactive|"
    r"engaged|committed|assigned|dispatched|en ?route|on ?scene|at scene|on call|on a call|"
    r"transport\w*|break|meal|maintenance|repair|workshop|training|court|sick|leave|10 [67]|"
    r"besetzt|ausser|ocupado|occupe|hors|fuera|fora|bezet)\b"
)
_YES, _NO = {"yes", "y", "true", "1", "x", "ja", "si", "oui"}, {"no", "n", "false", "0", "nein"}


def status_columns(rows: Rows, taken: Sequence[str]) -> list[str]:
    """Return the columns that say whether a car is free, by their headings or their values."""

    def is_mostly_statuses(cells: Sequence[str]) -> bool:
        texts = [_plain(cell) for cell in cells if cell]
        known = sum(bool(_FREE.fullmatch(text) or _NOT_FREE.match(text)) for text in texts)
        return 2 * known > len(texts) and any(map(_FREE.fullmatch, texts))

    named = rows.headed(f"{_STATUS} {_SAYS_NO}")
    # `State` may be where the car is registered.
    named = [h for h in named if h not in rows.headed("state estado") or _is_known(rows.cells[h])]
    by_value = [h for h, own in rows.cells.items() if h not in named and is_mostly_statuses(own)]
    return [heading for heading in (*named, *by_value) if heading not in taken]


def verdicts(rows: Rows, heading: str, available: Sequence[str]) -> list[bool | None]:
    """Say of each row whether its car is free; None where the status is not understood.

    `available` are the user's own words for free. Beside cars that are plainly free, one with any
    other status is not.
    """
    texts = list(map(_plain, rows.cells[heading]))
    if available:
        return [text in map(_plain, available) for text in texts]
    is_flag, is_denial = (heading in rows.headed(own) for own in (_SAYS_YES, _SAYS_NO))
    if (is_flag or is_denial) and set(texts) <= {*_YES, *_NO, ""}:
        blank = True if is_denial else False if not set(texts) & _NO else None
        return [(text in _YES) == is_flag if text else blank for text in texts]
    found = list(map(_verdict, texts))
    otherwise = False if any(map(_FREE.fullmatch, texts)) else None
    return [otherwise if v is None and text else v for v, text in zip(found, texts, strict=True)]


def _verdict(text: str) -> bool | None:
    if _NOT_FREE.search(text) or text in ("n a", "false"):
        return False
    return True if _FREE.fullmatch(text) or _TRACKED.fullmatch(text) else None


def _is_known(cells: Sequence[str]) -> bool:
    return any(_verdict(_plain(cell)) is not None for cell in cells)


def _plain(cell: str) -> str:
    return " ".join(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cell)))
