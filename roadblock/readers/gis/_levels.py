"""Which lines of a layer are built, and which pass over which."""

import re

import numpy as np

from roadblock.common import FloatArray, IntArray, grouped
from roadblock.files import GisLayer, as_numbers
from roadblock.network import Shapes
from roadblock.readers.gis._class_codes import plain_heading
from roadblock.readers.gis._joins import TOLERANCE_M
from roadblock.readers.streets import SAYS_NO

LEVEL_M = 1000.0  # keeps ends on different levels far beyond the tolerance
NOT_BUILT = "not built, or gone"
_UNBUILT = re.compile(
    r"\b(propos\w*|plann\w*|paper|future|platted|pending|prelim\w*|dedicated only|mapped only"
    r"|(un|not |non|never )(built|constructed|opened|open|developed|existent|existing)"
    r"|(under|in|en) construction|vacat\w*|abandon\w*|demolish\w*|removed|retired|deleted|closed"
    r"|demapped|^historic(al)?$|^construction$|inactive"
    r"|en projet|proyect\w*|geplant|im bau|in planung)\b"
)
_BUILT = re.compile(r"(open|built|existing|active|in service|not closed)\b")  # whatever follows
_SAME_HEIGHT_M = 2.0
_STRAIGHT_ON = np.cos(np.radians(120))  # two ends that leave a point this far apart are one road


def is_unbuilt(layer: GisLayer, column: str | None) -> list[bool]:
    """Say which rows a column of statuses, or one such as "built" or "paper", rules out."""
    heading, texts = plain_heading(column or ""), layer.texts(column)

    def rules_out(text: str) -> bool:
        words = " ".join(re.findall(r"[^\W_]+", text.lower()))
        if words in SAYS_NO - {""} or words in ("1", "yes", "y", "t", "true"):
            means_built = re.fullmatch("(is)?(built|constructed)", heading)
            return bool(means_built) if words in SAYS_NO else heading.startswith("paper")
        return bool(_UNBUILT.search(words) and not _BUILT.match(words))

    verdicts = {text: rules_out(text) for text in set(texts)}
    return [verdicts[text] for text in texts]


def level_of(tags: dict[str, str]) -> str:
    """Return a row's level, which is "" on the ground."""
    layer = tags.get("layer", "")
    if re.fullmatch(r"-?[1-5]", layer):  # from CAD, "layer" is any name
        return layer
    raised, sunk = (tags.get(key, "") not in SAYS_NO for key in ("bridge", "tunnel"))
    return "1" if raised else "-1" if sunk else ""


def end_levels(layer: GisLayer, columns: list[str | None]) -> FloatArray:
    """Return the level of each row's start and end. Some cities give letters, and some heights."""
    texts = np.array([layer.texts(column) for column in columns], dtype=object).T
    letters = [ord(text.upper()) if len(text) == 1 and text.isalpha() else 0 for text in texts.flat]
    numbers = as_numbers(texts.flat)
    if (numbers % 1 > 0).any():
        numbers *= TOLERANCE_M / _SAME_HEIGHT_M / LEVEL_M
    return np.where(np.isnan(numbers), letters, numbers).reshape(-1, 2)


def passing_levels(flat: Shapes, node: IntArray, level: IntArray) -> FloatArray:
    """Return a level for the ends at each spot where two roads run on at different levels.

    Other ends get 0, so that a bridge still meets the street that it comes down to.
    """
    ends, node, level = flat.end_points, node.ravel(), np.repeat(level, 2)
    away = ((flat.points[ends + np.array([1, -1])] - flat.points[ends]) @ [1, 1j]).ravel()
    away /= np.maximum(abs(away), 1e-12)
    at, found = grouped(node, node.max() + 1), np.zeros(len(node))
    for spot in np.unique(node[(level > 0) & (np.diff(at.indptr)[node] >= 4)]).tolist():
        own = at.indices[at.indptr[spot] : at.indptr[spot + 1]]
        is_opposite = (away[own, None] * away[own].conj()).real <= _STRAIGHT_ON
        is_off_ground = level[own] > 0
        if is_off_ground.sum() == 2:  # the halves of one bridge may have different layers
            level[own[is_off_ground]] = level[own].max()
        runs_on = (is_opposite & (level[own, None] == level[own])).any(axis=1)
        if len(passing := np.unique(level[own[runs_on]])) > 1:
            found[own] = np.where(np.isin(level[own], passing), level[own], passing[0])
    return found.reshape(-1, 2)
