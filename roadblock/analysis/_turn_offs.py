"""Where drivers turn away from each post, over all evaders."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from roadblock.analysis._result import TurnOff
from roadblock.evasion import Turning
from roadblock.network import Network, street_name

_NOTICEABLE = 0.0005


def turn_offs(
    network: Network, turnings: Iterable[Turning], ranks: Mapping[int, int]
) -> list[TurnOff]:
    """Return each spot once, but for the rarest. `ranks` gives that of each candidate."""
    found: dict[object, TurnOff] = {}
    for each in sorted(turnings, key=lambda turning: -turning.share):
        lon, lat = (None, None) if each.line is None else each.line[0].round(6).tolist()
        onto = None if each.street < 0 else street_name(network, each.street)
        spot = TurnOff(ranks[each.candidate], 0.0, each.turns_round, onto, lat, lon, each.line)
        spot = found.get(key := (spot.rank, each.turns_round, each.street, lat, lon), spot)
        found[key] = replace(spot, share=spot.share + each.share)
    listed = (spot for spot in found.values() if spot.share >= _NOTICEABLE)
    return sorted(listed, key=lambda spot: (spot.rank, -spot.share))
