"""The ranges of house numbers that a layer of centre lines gives for each side of a street."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from roadblock.files import GisLayer
from roadblock.readers.gis._class_codes import plain_heading
from roadblock.readers.gis._columns import column_for, street_names
from roadblock.readers.gis._layer import lines_of, street_layers
from roadblock.readers.streets import Houses, Remarks, to_degrees
from roadblock.scenario import NetworkSettings

_ADDRESS = "(?:address|addr?|hn|hno|num)?"
_ENDS = ("(?:from|fr?|low?)", "(?:to?|high|hi)")
_SIDES = ("l(?:eft)?", "r(?:ight)?")
_LOCALITY = "(?:zip(?:code)?|postcode|postcomm|incmuni|city|town)"


def houses_in_layer(path: Path, settings: NetworkSettings) -> list[Houses]:
    """Return the ranges, from columns such as `L_From`, `LFROMHN` or `FromAddr_L`."""
    layer, _ = street_layers(path, settings)
    sides = [
        [
            _texts(
                layer,
                (f"{side}{end}{_ADDRESS}", f"{side}{_ADDRESS}{end}", f"{end}{_ADDRESS}{side}"),
            )
            for end in _ENDS
        ]
        for side in _SIDES
    ]
    if not any(all(side) for side in sides):
        return []
    names = street_names(layer, column_for(layer, "name", settings), settings)
    shapes, rows = lines_of(layer, Remarks())
    points = to_degrees(layer.crs, shapes.points, Remarks(), setting=settings.crs)(shapes.points)
    lines = dict(zip(rows.tolist(), np.split(points, shapes.offsets[1:-1]), strict=True))
    houses = []
    for side, (firsts, lasts) in zip(_SIDES, sides, strict=True):
        localities = _texts(layer, (f"{_LOCALITY}(?:{side})?", f"{side}{_LOCALITY}"))
        for row, line in lines.items() if firsts and lasts else ():
            first, last = firsts[0][row], lasts[0][row]
            if names[row] and all(n.isdecimal() and int(n) for n in (first, last)):
                locality = " ".join(column[row] for column in localities).strip()
                houses.append(Houses(names[row], first, last, locality, line.tolist()))
    return houses


def _texts(layer: GisLayer, patterns: Iterable[str]) -> list[list[str]]:
    pattern = re.compile("|".join(patterns))
    return [layer.texts(name) for name in layer.columns if pattern.fullmatch(plain_heading(name))]
