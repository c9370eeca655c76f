"""Where tunnels, bridges and part-time closures lie along streets, as text for a layer's fields."""

import re

import numpy as np

from roadblock.common import IntArray
from roadblock.network._network import Flag, Network
from roadblock.network._shapes import Shapes
from roadblock.network._spatial import geometry_of, piece_spans

FLAG_FIELDS = {
    "tunnel": Flag.TUNNEL,
    "bridge": Flag.BRIDGE,
    "roundabout": Flag.ROUNDABOUT,
    "part_time": Flag.PART_TIME,
}
_SPAN = re.compile(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)")
_WHOLE = ("yes", "true", "1")


def spans_text(network: Network, flag: int) -> dict[int, str]:
    """Return "yes", or shares of the line such as "0.2-0.35", for each street with a flag."""
    streets, flags = np.flatnonzero(network.has_flag(flag)), geometry_of(network).flags
    if flags is None or not len(streets):
        return {}
    first, owner, spans = piece_spans(network, streets)
    has, is_new = flags[first] & flag > 0, np.diff(owner, prepend=-1, append=-1) != 0
    starts = np.flatnonzero(has & (is_new[:-1] | ~np.roll(has, 1)))
    ends = np.flatnonzero(has & (is_new[1:] | ~np.roll(has, -1)))
    texts: dict[int, list[str]] = {}
    for street, start, end in zip(
        streets[owner[starts]].tolist(), spans[starts, 0], spans[ends, 1], strict=True
    ):
        texts.setdefault(street, []).append(f"{start:.5f}-{end:.5f}")
    return {
        street: " ".join(own).replace("0.00000-1.00000", "yes") for street, own in texts.items()
    }


def flags_from_text(shapes: Shapes, texts: list[str], flag: int) -> IntArray:
    """Undo `spans_text`: return the flag, or 0, for the piece that starts at each point."""
    flags = np.zeros(len(shapes.points), dtype=np.int64)
    if not any(texts):
        return flags
    shares = shapes.shares()
    middles = (shares + np.roll(shares, -1)) / 2
    for line in np.flatnonzero(texts):
        own, text = slice(*shapes.offsets[line : line + 2]), texts[line].lower()
        for start, end in [(0, 1)] if text in _WHOLE else _SPAN.findall(text):
            flags[own][(middles[own] >= float(start)) & (middles[own] <= float(end))] = flag
    return flags
