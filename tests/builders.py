"""Small made-up networks."""

from collections import Counter

import numpy as np

from roadblock.network import MIN_SECONDS, Geometry, Network

METRES_PER_DEGREE = 111_195.0


def network_from_arcs(rows, *, positions=None, names=None):
    """Return a network of (from, to, seconds) rows; opposite rows pair up as one street.

    `positions` maps a node to (lat, lon), and `names` maps a street's first (from, to) to its name.
    """
    ids = list(positions or dict.fromkeys(node for row in rows for node in row[:2]))
    index = {node: i for i, node in enumerate(ids)}
    seen, waiting, ends, key, street, backward = Counter(), {}, [], [], [], []
    for start, end, _ in rows:
        key.append(seen[start, end])
        seen[start, end] += 1
        backward.append(bool(waiting.get((end, start))) and start != end)
        if backward[-1]:
            street.append(waiting[end, start].pop(0))
        else:
            street.append(len(ends))
            waiting.setdefault((start, end), []).append(len(ends))
            ends.append((start, end))

    geometry, length = None, np.zeros(len(ends))
    if positions:
        lat, lon = np.array([positions[node] for node in ids], dtype=float).T
        at = np.array([[index[start], index[end]] for start, end in ends])
        points = np.column_stack([lon[at.ravel()], lat[at.ravel()]])
        geometry = Geometry(lon, lat, points, 2 * np.arange(len(ends) + 1))
        east = np.diff(lon[at]).ravel() * np.cos(np.radians(lat.mean()))
        length = np.hypot(east, np.diff(lat[at]).ravel()) * METRES_PER_DEGREE

    names = names or {}
    all_names = list(dict.fromkeys(["", *names.values()]))
    return Network(
        node_ids=np.array(ids),
        tail=np.array([index[row[0]] for row in rows]),
        head=np.array([index[row[1]] for row in rows]),
        key=np.array(key),
        seconds=np.maximum([float(row[2]) for row in rows], MIN_SECONDS),
        street=np.array(street),
        backward=np.array(backward),
        length_m=length,
        name=np.array([all_names.index(names.get(pair, "")) for pair in ends]),
        highway=np.ones(len(ends), dtype=int),
        speed_assumed=np.zeros(len(ends), dtype=bool),
        names=all_names,
        highways=["", "residential"],
        geometry=geometry,
    )


def grid_network(size=6, *, spacing_m=200.0, seed=0, one_way=0.0, corner=(48.0, 11.0)):
    """Return a square town. Node `row * size + column` is where "Row r" meets "Column c"."""
    rng = np.random.default_rng(seed)
    north = spacing_m / METRES_PER_DEGREE
    east = north / np.cos(np.radians(corner[0]))
    positions = {
        row * size + column: (corner[0] + row * north, corner[1] + column * east)
        for row in range(size)
        for column in range(size)
    }
    rows, names = [], {}
    for node in positions:
        row, column = divmod(node, size)
        for step, along, name in ((1, column, f"Row {row}"), (size, row, f"Column {column}")):
            if along + 1 < size:
                start, end = (node, node + step)[:: rng.choice([1, -1])]
                seconds = spacing_m / rng.uniform(8, 14)
                rows.append((start, end, seconds))
                names[start, end] = name
                if rng.random() >= one_way:
                    rows.append((end, start, seconds))
    return network_from_arcs(rows, positions=positions, names=names)
