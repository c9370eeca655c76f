"""A scenario's `[traffic]` on its network: the hour, and the closures that it names."""

import numpy as np

from roadblock.common import BoolArray, counted, first_few, written_distance
from roadblock.network import Conditions, Network
from roadblock.places._junctions import WARN_M
from roadblock.places._landing import AT_JUNCTION_M, StreetFinder
from roadblock.places._located import Closed, Located, Traffic
from roadblock.traffic import Hour


def traffic_of(network: Network, hour: Hour, named: list[Closed]) -> Traffic:
    """Return the streets at an hour, less some closures."""
    shut, to_police, notes = hour.shut.copy(), hour.shut_to_police.copy(), list(hour.notes)
    for police_pass, whom in ((False, "to all"), (True, "to all but the police")):
        if own := [each for each in named if each.police_pass == police_pass]:
            streets = np.unique(np.concatenate([each.streets for each in own]))
            is_closed = np.isin(network.street, streets)
            shut, to_police = shut | is_closed, to_police | (is_closed & (not police_pass))
            names = first_few(list(dict.fromkeys(each.name for each in own)), 4, clauses=True)
            notes.append(f"Closed {whom} ({counted(len(streets), 'street')}): {names}.")
    notes += ["He knows of the closures from the start."] * bool(named)
    conditions = Conditions.of(hour.slowing, shut, to_police)
    return Traffic(conditions, [*named, *_by_the_map(network, hour)], hour.is_settled, notes)


def on_closed_streets(
    places: list[Located], shut: BoolArray | None, streets: StreetFinder
) -> list[str]:
    """Return what has become of each place whose nearest street is shut."""
    told = []
    for place in places:
        if shut is None or place.lat is None or place.lon is None:
            continue
        near = streets.nearby.nearest_street(place.lat, place.lon, WARN_M)
        if place.point and shut[place.point.street]:
            told.append(f"{place.name} has no open one near")
        elif near and shut[near[0]] and place.distance_m > near[1] + AT_JUNCTION_M:
            told.append(f"{place.name} was put {written_distance(place.distance_m)} away")
    return told


def _by_the_map(network: Network, hour: Hour) -> list[Closed]:
    if not hour.shut.any():
        return []
    streets = np.unique(network.street[hour.shut])
    is_whole = Conditions("", hour.slowing, hour.shut, hour.shut).shut_streets(
        network, police=False
    )
    binds_police = np.isin(streets, network.street[hour.shut_to_police])
    return [
        Closed(f"{'Closed' if whole else 'One-way'} at this hour", own, not binds, not whole)
        for whole in (True, False)
        for binds in (True, False)
        if len(own := streets[(is_whole[streets] == whole) & (binds_police == binds)])
    ]
