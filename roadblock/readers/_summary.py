"""What a planner should know of any street network, whatever it was read from."""

import difflib

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import FloatArray, counted, first_few, percent, written_distance
from roadblock.files import Unreadable
from roadblock.network import NO_CLASS, Flag, Network
from roadblock.readers.streets import DEFAULT_KPH, IF_ADMITTED_KPH, NOT_FOR_CARS, Rules

_MOSTLY_ASSUMED = 0.5
_MUCH_CUT_OFF = 0.1


def check_speed_classes(network: Network, rules: Rules) -> None:
    """Refuse a speed for a class that is nowhere known, and warn of one that a layer lacks."""
    own = [*network.highways[1:], *rules.switched_off, *network.unused_km]
    own += [NO_CLASS] * bool(NO_CLASS in rules.speeds and (network.highway == 0).any())
    classes = list(dict.fromkeys([*DEFAULT_KPH, *own, *IF_ADMITTED_KPH]))
    for name in rules.speeds:
        if name not in classes:
            nearest = difflib.get_close_matches(name, classes, n=1, cutoff=0)[0]
            raise Unreadable(
                f'has no road class "{name}", which network.speeds names. The nearest is '
                f'"{nearest}"; correct or remove it.'
            )
    idle = [name for name in rules.speeds if name not in {*own, *map(rules.standard, own)}]
    # OpenStreetMap's data has these classes where it has such roads. Other data may not.
    if idle and (len(idle) == len(rules.speeds) or not set(own) <= {*DEFAULT_KPH, *NOT_FOR_CARS}):
        network.warnings.append(
            f"network.speeds has no effect for {', '.join(idle)}: no road has such a class. "
            f"The classes are {first_few(sorted(set(own)), 12) or 'unknown'}."
        )


def summarise(network: Network) -> None:
    """Add to a new network's notes and warnings: its assumed speeds and its separate parts."""
    is_map = bool(network.length_m.any())
    on_land = network.length_m * ~network.is_class("ferry")
    weight = on_land if on_land.any() else np.ones(network.street_count)
    if is_map:
        _assumed_speeds(network, weight)
    for streets, what in (
        (network.is_class("ferry"), "crossed by car ferry"),
        (network.is_police_only, "open to the police alone"),
        (network.has_flag(Flag.PART_TIME), "read as open, though perhaps closed at times"),
    ):
        if streets.any():
            network.notes.append(f"{written_distance(network.length_m[streets].sum())} {what}.")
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


def _assumed_speeds(network: Network, weight: FloatArray) -> None:
    share = weight[network.speed_assumed].sum() / weight.sum()
    assumed = (
        f"Speeds were assumed from the road class on {percent(share, 0)} of the streets' length"
    )
    if share > _MOSTLY_ASSUMED:
        network.warnings.append(f"{assumed}. Set network.speeds if you know them better.")
    else:
        network.notes.append(f"{assumed}.")
