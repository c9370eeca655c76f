"""Towns laid out in metres east and north of one point, and places in them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from roadblock.common import InputError
from roadblock.places import locate
from roadblock.scenario import Scenario
from tests.builders import METRES_PER_DEGREE, network_from_arcs


def position(east, north):
    """Return the (lat, lon) of a point, as `grid_network` lays them out."""
    return 48 + north / METRES_PER_DEGREE, 11 + east / METRES_PER_DEGREE / np.cos(np.radians(48))


def at(east, north):
    return "{:.8f}, {:.8f}".format(*position(east, north))


def drawn(wkt):
    """Return a shape given in metres as one in degrees."""
    return shapely.transform(
        shapely.from_wkt(wkt), lambda points: np.column_stack(position(*points.T)[::-1])
    )


def block(prefix="", east=0, size=4):
    """Return the roads of a square town whose junction "12" is 200 m east and 400 m north."""

    def junction(x, y):
        return f"{prefix}{x}{y}", east + 200 * x, 200 * y

    steps = range(size)
    return [
        *(road([junction(x, y) for x in steps], f"{prefix}Row {y}") for y in steps),
        *(road([junction(x, y) for y in steps], f"{prefix}Column {x}") for x in steps),
    ]


def road(nodes, name="", highway="residential", one_way=False):
    """Return a road through nodes, each (id, east, north) or the id of an earlier one."""
    return nodes, name, highway, one_way


def town(*roads):
    rows, names, classes, positions = [], {}, [], {}
    for nodes, name, highway, one_way in roads:
        positions |= {n[0]: position(*n[1:]) for n in nodes if isinstance(n, tuple)}
        ids = [n[0] if isinstance(n, tuple) else n for n in nodes]
        for pair in pairwise(ids):
            rows += [(*pair, 20)] if one_way else [(*pair, 20), (*pair[::-1], 20)]
            names[pair] = name
            classes.append(highway)
    highways = ["", *dict.fromkeys(classes)]
    network = network_from_arcs(rows, positions=positions, names=names)
    return replace(network, highways=highways, highway=np.array(list(map(highways.index, classes))))


def found(network, sources="node:00", havens="node:33", *, folder=".", **keys):
    data = {"evaders": [{"sources": sources, "havens": havens}], **keys}
    if "settings" in data:
        data["network"] = data.pop("settings")
    return locate(Scenario.from_dict(data, folder=folder), network)


def refusal(*args, **keys):
    with pytest.raises(InputError) as error:
        found(*args, **keys)
    return str(error.value)


def ids(network, places):
    """Return the ids of the nodes of some located places."""
    return [network.node_id(node) for place in places for node in place.nodes]
