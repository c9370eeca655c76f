"""Streets and junctions in the words that a dispatcher would use."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from roadblock._types import IntArray
from roadblock.network._network import Network

# How far a label may look for a street with a name.
_JUNCTIONS = 6
_METRES = 1500.0
_UNNAMED = {
    "motorway": "Motorway",
    "trunk": "Trunk road",
    "primary": "Main road",
    "secondary": "Secondary road",
    "service": "Service road",
}

_incidence: WeakKeyDictionary[Network, csr_array] = WeakKeyDictionary()


def street_label(network: Network, arc: int) -> str:
    """Return "Mill Lane between Main Street and Quay Road", in the arc's driving order.

    Where the network is not a map, or names nothing nearby, the nodes stand in: "a to b".
    """
    street, tail, head = int(network.street[arc]), int(network.tail[arc]), int(network.head[arc])
    name = _name(network, street)
    ends = f"{network.node_id(tail)} to {network.node_id(head)}"
    if network.geometry is None:
        return f"{name} ({ends})" if name else ends
    title = name or _unnamed(network, street)
    behind = _cross_streets(network, street, tail)
    ahead = _cross_streets(network, street, head)
    pair = next(((one, other) for one in behind for other in ahead if one != other), None)
    if pair:
        return f"{title} between {pair[0]} and {pair[1]}"
    if cross := behind or ahead or [n for n in _names_near(network, tail) if n != name]:
        return f"{title} {'off' if behind or ahead else 'near'} {cross[0]}"
    return f"{title} from node {ends}"


def junction_label(network: Network, node: int) -> str:
    """Return "Main Street & Mill Lane", or as near to that as the network's names allow."""
    if network.geometry is None:
        return str(network.node_id(node))
    here = _names_at(network, node)
    if len(here) > 1:
        return f"{here[0]} & {here[1]}"
    near = [name for name in _names_near(network, node) if name not in here]
    if here:
        return f"{here[0]} near {near[0]}" if near else here[0]
    return f"Junction near {near[0]}" if near else f"Junction {network.node_id(node)}"


def street_name_at(network: Network, node: int) -> str:
    """Return the name of a street at a node or close by, or "" if there is none."""
    return next(iter(_names_at(network, node) or _names_near(network, node)), "")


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


def _name(network: Network, street: int) -> str:
    return network.names[network.name[street]]


def _unnamed(network: Network, street: int) -> str:
    highway = network.highways[network.highway[street]]
    return "Slip road" if highway.endswith("_link") else _UNNAMED.get(highway, "Unnamed street")


def _names_at(network: Network, node: int) -> list[str]:
    return sorted({_name(network, street) for street in streets_at(network, node)} - {""})


def _cross_streets(network: Network, street: int, node: int) -> list[str]:
    """Follow a street on from one of its ends, to the first junction with another name."""
    name, passed, metres = _name(network, street), {street}, 0.0
    for _ in range(_JUNCTIONS):
        if others := [other for other in _names_at(network, node) if other != name]:
            return others
        onward = [
            other
            for other in streets_at(network, node).tolist()
            if other not in passed and _name(network, other) == name
        ]
        if not onward:
            break
        # Among streets with no name, the road goes on along one of its own class.
        step = min(onward, key=lambda other: network.highway[other] != network.highway[street])
        passed.update(onward)
        metres += network.length_m[step]
        if metres > _METRES:
            break
        node = far_end(network, step, node)
    return []


def _names_near(network: Network, node: int) -> list[str]:
    """Return the names of the streets within a few junctions, the nearest first."""
    names: dict[str, None] = {}
    reached, ring = {node}, {node: 0.0}
    for _ in range(_JUNCTIONS):
        outer = {}
        for junction in sorted(ring, key=ring.__getitem__):
            names.update(dict.fromkeys(_names_at(network, junction)))
            for street in streets_at(network, junction).tolist():
                end, metres = far_end(network, street, junction), network.length_m[street]
                if end not in reached and ring[junction] + metres <= _METRES:
                    reached.add(end)
                    outer[end] = ring[junction] + metres
        if len(names) > 1:
            break
        ring = outer
    return list(names)
