"""What a planner should know of any street network, whatever it was read from."""

import difflib
from collections.abc import Mapping

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from roadblock._words import counted, percent
from roadblock.files import Unreadable
from roadblock.network import Network
from roadblock.readers.streets import DEFAULT_KPH

_MOSTLY_ASSUMED = 0.5
_MUCH_CUT_OFF = 0.1


def check_speed_classes(network: Network, speeds: Mapping[str, float]) -> None:
    """Refuse a speed for a class that neither OpenStreetMap nor this network has."""
    classes = [*DEFAULT_KPH, *(name for name in network.highways[1:] if name not in DEFAULT_KPH)]
    for name in speeds:
        if name not in classes:
            nearest = difflib.get_close_matches(name, classes, n=1, cutoff=0)[0]
            raise Unreadable(
                f'has no road class "{name}", which network.speeds names. The nearest is '
                f'"{nearest}"; correct or remove it.'
            )


def summarise(network: Network) -> None:
    """Add to a new network's notes and warnings: its assumed speeds and its separate parts."""
    is_map = bool(network.length_m.any())
    weight = network.length_m if is_map else np.ones(network.street_count)
    if is_map:
        _assumed_speeds(network)
    shape = (network.node_count, network.node_count)
    arcs = coo_array((np.ones(network.arc_count), (network.tail, network.head)), shape=shape)
    count, part = connected_components(arcs, connection="weak")
    if count == 1:
        return
    largest = np.bincount(part[network.tail[network.street_arc]], weight).max() / weight.sum()
    remarks = network.warnings if is_map and largest < 1 - _MUCH_CUT_OFF else network.notes
    remarks.append(
        f"The network is in {counted(count, 'disconnected part')}, all kept; "
        f"the largest has {percent(largest, 0)} of the streets."
    )


def _assumed_speeds(network: Network) -> None:
    share = network.length_m[network.speed_assumed].sum() / network.length_m.sum()
    assumed = (
        f"Speeds were assumed from the road class on {percent(share, 0)} of the streets' length"
    )
    if share > _MOSTLY_ASSUMED:
        network.warnings.append(f"{assumed}. Set network.speeds if you know them better.")
    else:
        network.notes.append(f"{assumed}.")
