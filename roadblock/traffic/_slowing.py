"""A profile's rows on a network's arcs, at one hour."""

from collections.abc import Callable

import numpy as np

from roadblock.common import DAY_S, BoolArray, FloatArray, InputError, IntArray, first_few
from roadblock.network import NO_CLASS, Network, words_of
from roadblock.scenario import When
from roadblock.traffic._features import feature_pieces
from roadblock.traffic._profile import Profile

Places = dict[tuple[str, str], int]  # by their text, the numbers of a profile's places of one kind


def slowing_by(
    profile: Profile, network: Network, when: When, start: FloatArray, warnings: list[str]
) -> tuple[FloatArray, BoolArray]:
    """Return each arc's time over the network's, and whether the profile speaks of it.

    `start` is that with no profile. A factor multiplies it, and a speed takes its place.
    """
    layers = _layers(profile, network, warnings)
    metres, is_given = network.length_m[network.street], np.zeros(network.arc_count, dtype=bool)
    if not metres.any() and not np.isnan(profile.kph).all():
        raise InputError(f"{profile.origin} has speeds, and the network no lengths. Give factors.")
    total = np.zeros(network.arc_count)
    for day in when.days:
        pace, factor = _in_force(profile, day, when.seconds)
        slowing = start.copy()
        for arc, place, share in layers:
            own = pace[place] * metres[arc] / network.seconds[arc] + factor[place] * start[arc]
            change = np.where(own > 0, share * (own - slowing[arc]), 0)
            slowing += np.bincount(arc, change, network.arc_count)
            is_given[arc[own > 0]] = True
        total += slowing
    if not is_given.any():
        warnings.append(f"{profile.origin} has no row for {when}, so no street is jammed.")
    return total / len(when.days), is_given


def _in_force(profile: Profile, day: int, seconds: int) -> tuple[FloatArray, FloatArray]:
    """Return each place's seconds a metre and its factor, to be added; both 0 if it has no row.

    The rows for the fewest hours count, then for the fewest days, then those that began last.
    """
    since_s, count = (seconds - profile.start_s) % DAY_S, len(profile.places)
    # A row that runs past midnight belongs to the day on which it begins.
    is_today = np.where(since_s > seconds, profile.days[:, day - 1], profile.days[:, day])
    rows = np.flatnonzero(is_today & (since_s < profile.span_s))
    rank = (8 * profile.span_s[rows] + profile.days[rows].sum(axis=1)) * DAY_S + since_s[rows]
    best = np.full(count, np.inf)
    np.minimum.at(best, profile.place[rows], rank)
    rows = rows[rank == best[profile.place[rows]]]
    place = profile.place[rows]
    weight = 1 / np.bincount(place)[place]
    pace, factor = np.nan_to_num([3.6 / profile.kph[rows], profile.time_factor[rows]])
    return tuple(np.bincount(place, weight * own, count) for own in (pace, factor))  # type: ignore[return-value]


def _layers(
    profile: Profile, network: Network, warnings: list[str]
) -> list[tuple[IntArray, IntArray, FloatArray]]:
    """Return arcs, their places and the shares of them that are meant; the least exact first."""
    kinds: dict[str, Places] = {}
    for number, (kind, *texts) in enumerate(profile.places):
        kinds.setdefault(kind, {})[texts[0], texts[1]] = number
    layers = []
    for kind, find in _FINDERS:
        if kind in kinds:
            arc, place, share = find(network, kinds[kind])
            layers.append((arc[place >= 0], place[place >= 0], share[place >= 0]))
    unused = np.setdiff1d(profile.place, np.concatenate([place for _, place, _ in layers]))
    named = [" ".join(profile.places[at]).strip() for at in unused[:4].tolist()]
    listed = first_few(named + [""] * (len(unused) - len(named)), 3)
    if len(unused) == len(np.unique(profile.place)):
        classes = first_few([name for name in network.highways if name], 8) or "unknown"
        raise InputError(
            f"{profile.origin} names no street of the network: {listed}. Its classes are "
            f"{classes}; a street_id is OpenStreetMap's way, "
            "or a layer's own id. A plan's streets have none."
        )
    if len(unused):
        warnings.append(f"{profile.origin}: the network has no {listed}.")
    return layers


Found = tuple[IntArray, IntArray, FloatArray]


def _whole(network: Network, place: IntArray) -> Found:
    return np.arange(network.arc_count), place, np.ones(network.arc_count)


def _everywhere(network: Network, places: Places) -> Found:
    on_water = network.is_class("ferry")[network.street]
    return _whole(network, np.where(on_water, -1, places["", ""]))


def _by_class(classes: Callable[[Network], list[str]]) -> Callable[[Network, Places], Found]:
    def find(network: Network, places: Places) -> Found:
        known = {words_of(text): number for (text, _), number in places.items()}
        place = np.array([known.get(words_of(name or NO_CLASS), -1) for name in classes(network)])
        return _whole(network, place[network.highway[network.street]])

    return find


def _by_name(network: Network, places: Places) -> Found:
    known = {words_of(text): number for (text, _), number in places.items()}
    place = np.array([known.get(words_of(name), -1) if name else -1 for name in network.names])
    return _whole(network, place[network.name[network.street]])


def _by_nodes(network: Network, places: Places) -> Found:
    ids = np.array(list(map(str, network.node_ids.tolist())), dtype=object)
    ends = zip(ids[network.tail], ids[network.head], strict=True)
    return _whole(network, np.array([places.get(pair, -1) for pair in ends]))


def _by_id(network: Network, places: Places) -> Found:
    ids = [] if network.feature_ids is None else network.feature_ids.tolist()
    known = {text.removeprefix("way/").removesuffix(".0"): at for (text, _), at in places.items()}
    place = np.array([known.get(str(id_), -1) for id_ in ids], dtype=np.int64)
    pieces = feature_pieces(network, np.flatnonzero(place >= 0))
    return pieces.arc, place[pieces.feature], pieces.share


_FINDERS = (
    ("", _everywhere),
    ("class", _by_class(lambda network: network.classes)),
    ("class", _by_class(lambda network: network.highways)),
    ("street", _by_name),
    ("street_id", _by_id),
    ("from_node", _by_nodes),
)
