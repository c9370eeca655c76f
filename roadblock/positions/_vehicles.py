"""Which column tells one vehicle's rows from another's.

A heading proves little: `id` may number the rows, `Vehicle` hold makes and `Name` streets. So the
values have a say. Under the right column no vehicle jumps, and none ends where the next drives on.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray, group_numbers
from roadblock.network import great_circle_m
from roadblock.positions._rows import Rows
from roadblock.positions._wild import is_jump


def _each(stems: str, endings: str = "id name no number") -> str:
    return " ".join(f"{stem}_{ending}" for stem in stems.split() for ending in endings.split())


CALL_SIGNS = (
    "call_sign radio_call_sign indicativo indicatif funkrufname rufname roepnummer "
    f"unit {_each('unit')} car {_each('car')}"
)
# The best name for a vehicle first.
VEHICLES = (
    f"{CALL_SIGNS} patrol name {_each('vehicle asset device tracker taxi', 'name')} vehicle "
    f"{_each('vehicle asset device tracker taxi cab fleet', 'id no number')} plate license_plate "
    "licence_plate number_plate plate_number registration reg vrm kennzeichen matricula imei vin "
    "device asset tracker label driver_id driver id"
)
TRIPS = f"{_each('trip journey ride')} trip journey track_id track_fid route_id trace_id track id"
_DOUBTFUL = "unit car patrol name vehicle device asset tracker label driver_id driver id"
_LIKE_A_VEHICLE = re.compile(r"(?i)veh|unit|device|tracker|asset|plate|\bcar\b|radio|resource")
_MAKES = re.compile(
    r"(?i)(audi|bmw|chevrolet|chevy|citro[eë]n|dacia|dodge|fiat|ford|honda|hyundai|jeep|kia|"
    r"land rover|mazda|mercedes|mitsubishi|nissan|opel|peugeot|renault|seat|[sš]koda|subaru|suzuki|"
    r"tesla|toyota|vauxhall|volkswagen|volvo|vw)\b.*|(patrol )?car|van|suv|sedan|truck|motorcycle"
)
_MEASURE = re.compile(r"\d[.,°]\d")
_JUDGED_ROWS = 50_000
_SILENCE_S = 600.0


class VehicleColumns:
    """Judges the columns of some rows by the `points` (lon, lat) and `seconds` of each, or NaN."""

    def __init__(self, rows: Rows, points: FloatArray, seconds: FloatArray) -> None:
        self._rows, self._doubtful = rows, rows.headed(_DOUBTFUL)
        known = np.isfinite(points).all(axis=1) & points.any(axis=1)
        self._judged = np.flatnonzero(known)[:_JUDGED_ROWS]
        self._is_timed = bool(np.isfinite(seconds[self._judged]).any())
        # With no times, fixes are taken to be in order, and some seconds apart.
        when = seconds[self._judged] if self._is_timed else 30.0 * self._judged
        self._points, self._seconds = points[self._judged], when
        self._codes: dict[str, IntArray] = {}

    def of_cars(self, taken: Sequence[str]) -> list[str]:
        """Return the column of call signs, if there is one. `taken` have other roles."""
        named = self._rows.headed(VEHICLES)
        others = [h for h in self._rows.cells if _LIKE_A_VEHICLE.search(h) and h not in named]
        numbering = self._rows.headed("id")
        ranked = [h for h in (*named, *others) if h not in (*numbering, *taken)] + numbering
        usable = [heading for heading in ranked if self._may_name(heading)]

        def doubt(heading: str) -> int:
            key = self._key([heading])
            repeats = len(key) - len(np.unique(key))
            clashes = self._jumps(key) if self._is_timed else repeats
            is_sure = heading not in (*self._doubtful, *others) and key.any()
            if not is_sure and clashes > max(repeats / 3, len(key) // 4 * (not self._is_timed)):
                return 3
            is_log = self._is_timed and 3 * repeats >= len(key) > 0
            return 0 if is_sure or is_log else 2 if heading in numbering and not repeats else 1

        best = min(usable, key=doubt, default=None)
        return [] if best is None else [self._best_name(best, usable)]

    def of_trips(self, taken: Sequence[str]) -> list[str]:
        """Return the columns that together tell the trips of a log apart: none, one or two."""
        named = [h for h in self._rows.headed(VEHICLES) if h not in taken and self._may_name(h)]
        trip = [h for h in self._rows.headed(TRIPS) if h not in taken and self._holds_on([h])][:1]
        trip = [heading for heading in trip if self._key([heading]).any() or not named]
        varying = [h for h in named if h not in trip and self._key([h]).any()]
        sure = [h for h in varying if h not in self._doubtful and all(self._cells(h))]
        if sure := [heading for heading in sure if self._holds_on([heading])]:
            vehicle = self._best_name(sure[0], varying)
            is_needed = not trip or self._key([vehicle, *trip]).max(initial=0) > self._key(
                trip
            ).max(initial=0)
            return [vehicle] * bool(is_needed) + trip
        best = self._least_broken([[heading, *trip] for heading in varying], trip)
        if (faults := self._faults(best)) > (len(self._judged) / 20 if best else 0):
            others = [
                heading
                for heading in self._rows.cells
                if heading not in (*taken, *named, *trip)
                and not any(map(_MEASURE.search, self._cells(heading)[:100]))
            ]
            unknown = min(([h, *trip] for h in others), key=self._pieces, default=best)
            if 2 * self._faults(unknown) < faults and self._pieces(unknown) <= self._pieces(best):
                return unknown
        return best or [heading for heading in named if heading not in varying][:1]

    def _least_broken(self, options: list[list[str]], plain: list[str]) -> list[str]:
        """Return the first key that leaves about the fewest pieces, if it is any use at all."""
        pieces = list(map(self._pieces, options))
        best = next((o for o, n in zip(options, pieces, strict=True) if n <= 1.2 * min(pieces)), [])
        if not best or self._jumps(self._key(best)) < self._jumps(self._key(plain)) / 2:
            return best or plain
        cuts = self._pieces(best) - self._pieces(plain)
        return plain if plain or 0 < cuts <= 2 * self._handovers(self._key(best)) else best

    def _cells(self, heading: str) -> list[str]:
        cells = self._rows.cells[heading]
        return [cells[row] for row in self._judged.tolist()]

    def _key(self, headings: Sequence[str]) -> IntArray:
        """Number the judged rows by their values in some columns."""
        for heading in set(headings) - self._codes.keys():
            cells = tidied_ids(self._cells(heading), self._points, self._seconds)
            self._codes[heading] = np.unique(cells, return_inverse=True)[1]
        codes = [self._codes[heading] for heading in headings]
        return group_numbers(*codes) if codes and len(self._judged) else 0 * self._judged

    def _may_name(self, heading: str) -> bool:
        cells = self._rows.cells[heading][:_JUDGED_ROWS]
        values = set(filter(None, cells))
        are_makes = len(values) < len(cells) and all(map(_MAKES.fullmatch, values))
        is_numbered = all(re.search(r"\d", value) for value in values)
        return bool(values) and (not are_makes or is_numbered)

    def _best_name(self, heading: str, ranked: list[str]) -> str:
        """Return the first of some columns that parts the rows just as this one does."""
        groups = self._key([heading]).max(initial=0)
        return next(
            other
            for other in ranked
            if self._key([other]).max(initial=0) == groups
            and self._key([other, heading]).max(initial=0) == groups
            and (other == heading or not _MAKES.fullmatch(self._rows.cells[other][0]))
        )

    def _holds_on(self, headings: list[str]) -> bool:
        """Say whether a key stays the same for some fixes, as one that numbers them does not."""
        return self._pieces(headings) <= max(len(self._judged) / 2, 1)

    def _pieces(self, headings: list[str]) -> int:
        """Count the unbroken drives that a key leaves."""
        key = self._key(headings)
        a, b = _successive(key, self._seconds)
        goes_on = (key[a] == key[b]) & ~_is_break(self._points, self._seconds, a, b)
        return len(key) - int(goes_on.sum())

    def _jumps(self, key: IntArray) -> int:
        a, b = _successive(key, self._seconds)
        return int((is_jump(self._points, self._seconds, a, b) & (key[a] == key[b])).sum())

    def _faults(self, headings: list[str]) -> int:
        """Count the jumps that a key leaves, and the long ways that were covered unrecorded."""
        key = self._key(headings)
        a, b = _successive(key, self._seconds)
        silence = self._seconds[b] - self._seconds[a]
        is_gap = (silence > _SILENCE_S / 2) & (silence < 3600) & (key[a] == key[b])
        is_gap &= great_circle_m(self._points[a], self._points[b]) > 1000
        return self._jumps(key) + int(is_gap.sum())

    def _handovers(self, key: IntArray) -> int:
        """Count where one vehicle's fixes stop and another's go straight on, as if it were he."""
        a, b = _successive(0 * key, self._seconds)
        taken = self._seconds[b] - self._seconds[a]
        soon = 2 * np.median(taken[taken > 0]) if (taken > 0).any() else 0
        goes_on = (taken <= soon) & ~is_jump(self._points, self._seconds, a, b)
        own, after = _successive(key, self._seconds)
        is_near = (key[own] == key[after]) & (self._seconds[after] - self._seconds[own] <= 4 * soon)
        stops, starts = ~np.isin(a, own[is_near]), ~np.isin(b, after[is_near])
        return int((goes_on & (key[a] != key[b]) & stops & starts).sum())


def tidied_ids(cells: Sequence[str], points: FloatArray, seconds: FloatArray) -> list[str]:
    """Return ids with plain spaces. A blank gets that of the rows round it in the same drive."""
    plain = {cell: " ".join(cell.split()) for cell in set(cells)}
    filled = [plain[cell] for cell in cells]
    if all(filled):
        return filled
    row = np.arange(len(cells))
    drive = np.append(0, np.cumsum(_is_break(points, seconds, row[:-1], row[1:])))
    for order in (row.tolist(), row[::-1].tolist()):
        for before, own in pairwise(order):
            if not filled[own] and drive[own] == drive[before]:
                filled[own] = filled[before]
    return filled


def _successive(key: IntArray, seconds: FloatArray) -> tuple[IntArray, IntArray]:
    """Return each fix and the next, in order of key and then of time."""
    order = np.lexsort((seconds, key))
    return order[:-1], order[1:]


def _is_break(points: FloatArray, seconds: FloatArray, a: IntArray, b: IntArray) -> BoolArray:
    return is_jump(points, seconds, a, b) | (abs(seconds[b] - seconds[a]) > _SILENCE_S)
