"""The ferries, and the roads that are not always open, that a plan leans on."""

import numpy as np

from roadblock.analysis._result import Drive
from roadblock.common import BoolArray, FloatArray, IntArray, duration, first_few, percent
from roadblock.model import Model
from roadblock.network import Flag, street_name
from roadblock.scenario import when_of

_NOTICEABLE = 0.01
_NAMED = 3


def reliances(model: Model, drives: list[Drive], flow: FloatArray) -> list[str]:
    """Return warnings about such roads that evaders or police cars take. `flow` is per arc."""
    network, arcs = model.network, model.arcs
    part_time, ferries = network.has_flag(Flag.PART_TIME), network.is_class("ferry")
    if (is_settled := model.places.traffic.is_settled) is not None:
        part_time &= ~is_settled
    if not (part_time | ferries).any():
        return []
    passes = np.zeros(network.street_count)
    np.maximum.at(passes, arcs.segments.street, np.bincount(arcs.segment, flow, len(arcs.segments)))
    users = {
        street: f"{percent(min(passes[street], 1), 0)} of getaways"
        for street in sorted(
            np.flatnonzero(passes >= _NOTICEABLE).tolist(), key=lambda s: -passes[s]
        )
    }
    for drive in drives:
        for street in drive.streets.tolist():
            users.setdefault(street, f"the car for roadblock {drive.rank}")

    def listed(streets: BoolArray, unnamed: str) -> str:
        named: dict[str, str] = {}
        for street in (street for street in users if streets[street]):
            named.setdefault(street_name(network, street) or unnamed, users[street])
        return first_few([f"{name} ({who})" for name, who in named.items()], _NAMED)

    warnings, wait = [], model.scenario.network.ferry_wait
    if roads := listed(part_time, "a road with no name"):
        warnings.append(
            f"The plan leans on roads that were read as open, but may be closed or one-way at "
            f"times, as by a conditional tag: {roads}. Check them for the hour of the getaway"
            + ("." if when_of(model.scenario) else ", or give it as traffic.when.")
        )
    if crossings := listed(ferries, "a ferry with no name"):
        waiting = f"a wait of {duration(wait)}" if wait else "no wait"
        warnings.append(
            f"The plan leans on car ferries, with {waiting} before each crossing: {crossings}. "
            "Check the timetable, and set network.ferry_wait."
        )
    return warnings


def posts_on_closed_streets(model: Model, arcs: dict[int, IntArray]) -> list[str]:
    """Return a warning if nobody can pass a post. `arcs` are the network's, by its rank."""
    conditions = model.places.traffic.conditions
    ranks = [str(rank) for rank, own in arcs.items() if conditions and conditions.shut[own].all()]
    told = f"The street is closed at {'posts' if ranks[1:] else 'post'} {first_few(ranks, 6)}"
    return [f"{told}. A post there stops nobody: move it."] * bool(ranks)
