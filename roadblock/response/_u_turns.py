"""Where a police car cannot turn round, though the map bans nothing."""

import numpy as np

from roadblock.common import BoolArray, IntArray, grouped, members
from roadblock.network import Flag, Network, end_headings

_FAST = ("motorway", "trunk", "motorway_link", "trunk_link")
_DIVIDED = (*_FAST, "primary", "primary_link")
_SHARP_DEGREES = 100


def barred_u_turns(network: Network) -> tuple[tuple[int, int], ...]:
    """Return pairs of arcs: back along a trunk road, and round the nose of a divided main road."""
    if network.geometry is None:
        return ()
    leaving, street = grouped(network.tail, network.node_count), network.street
    arcs = np.flatnonzero(network.is_class(*_DIVIDED)[street])
    row, at = members(leaving.indptr, network.head[arcs])
    came, goes = arcs[row], leaving.indices[at]
    ways_on = np.diff(leaving.indptr)[network.head[came]]
    noses = _is_nose(network, came, goes) & (ways_on == 2)
    # Turning back along a street is of use only to get round another ban.
    back = (street[came] == street[goes]) & (came != goes) & network.is_class(*_FAST)[street[came]]
    barred = noses | (back & (ways_on > 1) & bool(noses.any() or network.banned_for_police))
    return tuple(zip(came[barred].tolist(), goes[barred].tolist(), strict=True))


def _is_nose(network: Network, came: IntArray, goes: IntArray) -> BoolArray:
    """Say where a turn is from one carriageway to the other, and a two-way road goes on."""
    one, other, first = network.street[came], network.street[goes], network.street_arc
    is_side = network.is_one_way & ~network.has_flag(Flag.ROUNDABOUT)
    ends = np.append(network.tail[first], network.head[first])
    streets, sides = (np.bincount(ends, own) for own in (None, np.tile(is_side, 2)))
    arriving = end_headings(network, one, network.backward[came], at_end=True)
    onward = end_headings(network, other, network.backward[goes], at_end=False)
    is_sharp = abs(np.angle(onward * arriving.conj(), deg=True)) >= _SHARP_DEGREES
    is_merge = ((streets == 3) & (sides == 2))[network.head[came]]
    kind = np.unique([name.removesuffix("_link") for name in network.classes], return_inverse=True)[
        1
    ]
    is_alike = kind[network.highway[one]] == kind[network.highway[other]]
    return np.asarray(is_side[one] & is_side[other] & is_alike & is_merge & is_sharp)
