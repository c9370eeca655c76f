"""The streets that meet at a node."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import IntArray
from roadblock.network._network import Network

_incidence: WeakKeyDictionary[Network, csr_array] = WeakKeyDictionary()


def streets_at(network: Network, node: int) -> IntArray:
    """Return the streets that start or end at a node."""
    if network not in _incidence:
        arcs, streets = network.street_arc, np.arange(network.street_count, dtype=np.int32)
        nodes = np.concatenate([network.tail[arcs], network.head[arcs]], dtype=np.int32)
        _incidence[network] = csr_array(
            (np.ones(len(nodes), dtype=bool), (nodes, np.tile(streets, 2))),
            shape=(network.node_count, network.street_count),
        )
    table = _incidence[network]
    found: IntArray = table.indices[table.indptr[node] : table.indptr[node + 1]]
    return found


def far_end(network: Network, street: int, node: int) -> int:
    """Return the end of a street that is not `node`."""
    arc = network.street_arc[street]
    return int(network.head[arc] if network.tail[arc] == node else network.tail[arc])
