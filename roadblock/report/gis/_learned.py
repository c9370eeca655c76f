"""The GeoPackage of what `learn` found out about a town. `places/_learned.py` reads it."""

from pathlib import Path

import numpy as np
import shapely

from roadblock.files import OutputLayer, typed_columns, write_geopackage
from roadblock.network import Network
from roadblock.places import LEARNED_FORMAT, Likings, LocalKnowledge, TripEnds
from roadblock.report.gis._layers import GIS_TEMPLATES, street_lines

_TRIFLE = 0.01
_CHOSEN = ("reach_m", "blur_m", "general_trips")


def write_learned(path: Path, known: LocalKnowledge, network: Network) -> None:
    """Write the likings, the trips' ends and the settings that go with them."""
    row = {"format": LEARNED_FORMAT, "trips": known.trips, "credit": network.credit}
    row |= {name: getattr(known.ends, name, None) for name in _CHOSEN}
    types: dict[str, type] = {"format": int, "trips": int, "credit": str}
    settings = typed_columns(types | dict.fromkeys(_CHOSEN, float), [row])
    layers = [
        _likings(known.likings, network),
        _trips(known.ends),
        OutputLayer("settings", "What cross-validation chose", settings),
    ]
    write_geopackage(path, layers)


def _likings(likings: Likings, network: Network) -> OutputLayer:
    street, side = network.street, network.backward.astype(int)
    factor, doubt = likings.factor[street, side], likings.doubt[street, side]
    arcs = np.flatnonzero((abs(factor - 1) > _TRIFLE) | (doubt < 1 - _TRIFLE))
    lines = street_lines(network, street[arcs]) if len(arcs) else np.empty(0, dtype=object)
    is_back = arcs != network.street_arc[street[arcs]]
    lines[is_back] = shapely.reverse(lines[is_back])
    columns = {"factor": factor[arcs].round(3), "doubt": doubt[arcs].round(3)}
    about = "The factor on each street's time, in the direction that it is drawn"
    style = GIS_TEMPLATES.render("likings.qml")
    return OutputLayer("likings", about, columns, "LineString", lines, style)


def _trips(ends: TripEnds | None) -> OutputLayer:
    pairs = np.stack([ends.starts, ends.ends], axis=1) if ends else np.empty((0, 2, 2))
    columns = {"trips": ends.trips if ends else np.empty(0)}
    about = "From where to where the trips went, to the nearest 100 m"
    return OutputLayer("trips", about, columns, "LineString", shapely.linestrings(pairs.round(5)))
