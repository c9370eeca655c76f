"""Strokes: the runs of streets that a driver takes for one road, since they go straight on."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import IntArray, members, ranks, row_starts
from roadblock.network._network import Network
from roadblock.network._turn_angles import TURN_DEGREES, end_headings


def strokes(network: Network) -> IntArray:
    """Return the number of each street's stroke. With no map, each street is its own.

    Two streets are joined at a junction if each is the other's straightest way on, and that is no
    turn (Thomson and Richardson, 1999). Names play no part, as many maps have none.
    """
    count, arc = network.street_count, network.street_arc
    if network.geometry is None:
        return np.arange(count)
    # Each street has two ends: first the starts of all shapes, and then their ends.
    is_back, streets = network.backward[arc], np.tile(np.arange(count), 2)
    tail, head = network.tail[arc], network.head[arc]
    node = np.append(np.where(is_back, head, tail), np.where(is_back, tail, head))
    outward = end_headings(network, streets, np.arange(2 * count) >= count, at_end=False)
    by_node = np.argsort(node, kind="stable")
    end, other = members(row_starts(node, network.node_count), node)
    other = by_node[other]
    bend = abs(np.angle(-outward[end] * np.conj(outward[other]), deg=True))
    is_way_on = (bend < TURN_DEGREES) & (end != other)
    end, other, bend = end[is_way_on], other[is_way_on], bend[is_way_on]
    is_best, best = ranks(end, bend) == 0, np.full(2 * count, -1)
    best[end[is_best]] = other[is_best]
    joined = end[is_best & (best[other] == end)]
    pairs = coo_array(
        (np.ones(len(joined)), (streets[joined], streets[best[joined]])), (count,) * 2
    )
    return np.asarray(connected_components(pairs, directed=False)[1])
