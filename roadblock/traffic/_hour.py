"""What `traffic.when` and `traffic.profile` do to a network."""

from dataclasses import dataclass, field, replace

import numpy as np

from roadblock.common import BoolArray, FloatArray, InputError, counted, percent
from roadblock.network import Flag, Network, geometry_of
from roadblock.readers.streets import CONDITIONAL, Road, Rules, clock_at, settled
from roadblock.scenario import Scenario, When, path_in, when_of, where
from roadblock.traffic._features import feature_pieces
from roadblock.traffic._profile import read_profile
from roadblock.traffic._slowing import slowing_by


@dataclass(frozen=True, eq=False)
class Hour:
    """The first three arrays are those of `Conditions`."""

    slowing: FloatArray
    shut: BoolArray
    shut_to_police: BoolArray
    is_settled: BoolArray  # per street: it is known whether it is open, though it is not always
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def hour_of(scenario: Scenario, network: Network) -> Hour:
    """Return the network's state at the scenario's hour."""
    when, count = when_of(scenario), network.arc_count
    is_settled = np.zeros(network.street_count, dtype=bool)
    hour = Hour(np.ones(count), np.zeros(count, bool), np.zeros(count, bool), is_settled)
    if when is not None:
        told = _by_the_tags(scenario, network, when, hour)
        hour.notes.append(f"The streets are taken at {when}: {told}.")
    if not (scenario.traffic and scenario.traffic.profile):
        hour.notes.extend(["With no traffic.profile, no street is jammed."] * bool(when))
        return hour
    path, at = path_in(scenario, scenario.traffic.profile), where(scenario, "traffic.profile")
    try:
        profile = read_profile(path)
    except InputError as error:
        raise InputError(f"{at}: {error}") from None
    if when is None and profile.is_timed:
        raise InputError(
            f'{at}: {path.name} has speeds by day or hour. Say when, such as when = "Fri 17:30" '
            "under [traffic], or --when."
        )
    hour.warnings.extend(profile.warnings)
    slowing, is_given = slowing_by(profile, network, when or When(0), hour.slowing, hour.warnings)
    hour.slowing[:] = slowing
    share = np.average(is_given, weights=network.seconds)
    hour.notes.append(
        f"{path.name} gives the speeds of {percent(share, 0)} of the streets, for him and for the "
        f"cars. Driving takes {np.average(slowing, weights=network.seconds):.2f} times as long "
        "as the street data says."
    )
    return hour


def _by_the_tags(scenario: Scenario, network: Network, when: When, hour: Hour) -> str:
    """Apply the road rules again to the features that have conditional tags, and say how."""
    if not network.timed_tags:
        return "the street data has no rules by the hour"
    geometry = geometry_of(network)
    clock = clock_at(when, float(geometry.lat[0]), float(geometry.lon[0]))
    rules = replace(Rules.of(scenario.network), schema=network.standard_classes)
    features = np.concatenate([own for _, own in network.timed_tags])
    kind = np.zeros(features.max() + 1, dtype=np.int64)
    changes, doubts = [], []
    for number, (tags, own) in enumerate(network.timed_tags):
        kind[own], then = number, settled(tags, clock)
        changes.append(_change(rules.road(tags), rules.road(then)))
        doubts.append(any(key.endswith(CONDITIONAL) and "maxspeed" not in key for key in then))
        doubts[-1] |= then.get("oneway") == "reversible"
    pieces, count = feature_pieces(network, features), network.arc_count
    slower, shut, to_police = np.array(changes)[kind[pieces.feature], 1 * pieces.is_against].T
    hour.slowing[:] += np.bincount(pieces.arc, pieces.share * slower, count)
    hour.shut[pieces.arc[shut > 0]] = hour.shut_to_police[pieces.arc[to_police > 0]] = True
    streets = network.street[pieces.arc]
    hour.is_settled[streets] = True
    hour.is_settled[streets[np.array(doubts)[kind[pieces.feature]]]] = False
    closed, slowed = (len(np.unique(network.street[own])) for own in (hour.shut, hour.slowing != 1))
    told = (
        f"by the map's tags, {counted(closed, 'street')} closed or one-way, and {slowed:,} with "
        "another speed limit"
    )
    left = np.count_nonzero(network.has_flag(Flag.PART_TIME) & ~hour.is_settled)
    return told + f"; {left:,} more may be closed, and are taken as open" * bool(left)


def _change(ever: Road, then: Road) -> list[tuple[float, bool, bool]]:
    """Return, forward and backward: the share more time, and whom a road is newly shut to."""
    found = []
    for side, (was, now) in enumerate(zip(ever[1:3], then[1:3], strict=True)):
        is_lost = bool(was > 0 and not now > 0)
        is_barred = then.police_only[side] and not ever.police_only[side]
        found.append((was / now - 1 if was > 0 and now > 0 else 0, is_lost or is_barred, is_lost))
    return found
