"""Made-up street data, on a grid whose step is a thousandth of a degree from (0, 0)."""

import json
from xml.sax.saxutils import quoteattr

import pytest

from roadblock.common import InputError
from roadblock.readers import load_network
from roadblock.scenario import Scenario

STEP_M = 111.19508


def scenario(**network):
    evader = {"sources": ["node:1"], "havens": ["node:2"]}
    return Scenario.from_dict({"network": network, "evaders": [evader]})


def load(path, **settings):
    return load_network(scenario(file=str(path), **settings))


def refusal(path, **settings):
    """Return the message with which a file is refused."""
    with pytest.raises(InputError) as error:
        load(path, **settings)
    assert path.name in str(error.value)
    return str(error.value)


def times(network):
    """Return the seconds of each (from, to), which must be single arcs."""
    found = {network.arc_id(arc)[:2]: network.seconds[arc] for arc in range(network.arc_count)}
    assert len(found) == network.arc_count
    return found


def arcs(network):
    """Return every (from, to, seconds), in an order that does not depend on the numbering."""
    rows = range(network.arc_count)
    return sorted((*network.arc_id(arc)[:2], round(network.seconds[arc], 6)) for arc in rows)


def moves(network):
    """Return every arc as the grid points at its ends."""
    ends = (network.shape(arc)[[0, -1]] * 1000 for arc in range(network.arc_count))
    return sorted(tuple(tuple(point) for point in pair.round(1).tolist()) for pair in ends)


def both_ways(*pairs):
    return sorted([*pairs, *(pair[::-1] for pair in pairs)])


def said(network):
    return " ".join(network.notes + network.warnings)


def node(id_, x, y, tags=None, extra=""):
    return f'<node id="{id_}" lon="{x / 1000}" lat="{y / 1000}" {extra}>{_tags(tags)}</node>'


def way(id_, refs, tags=None, extra=""):
    nodes = "".join(f'<nd ref="{ref}"/>' for ref in refs)
    return (
        f'<way id="{id_}" {extra}>{nodes}{_tags({"highway": "residential"} | (tags or {}))}</way>'
    )


def row_of_nodes(count):
    """Return nodes 1, 2, ... eastwards along the equator."""
    return [node(id_, id_, 0) for id_ in range(1, count + 1)]


def write_osm(path, *elements):
    path.write_text(f'<osm version="0.6">{"".join(elements)}</osm>', encoding="utf-8")
    return path


def write_lines(path, *rows):
    """Write (points, properties) rows as GeoJSON. A list of lists of points has several parts."""

    def scaled(points):
        return [scaled(p) if isinstance(p, list) else [p[0] / 1000, p[1] / 1000] for p in points]

    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {
                "type": "MultiLineString" if isinstance(points[0], list) else "LineString",
                "coordinates": scaled(points),
            },
        }
        for points, properties in rows
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in (tags or {}).items())
