"""Made-up OpenStreetMap data, laid out in metres, and plans on it."""

from xml.sax.saxutils import quoteattr

import roadblock
from tests.network.town import position
from tests.readers.street_data import node, way, write_osm


def nodes(**spots):
    """Return nodes from keywords such as n1=(east, north), with tags as a third item."""
    return [
        node(int(name[1:]), *(1000 * degrees for degrees in position(*spot[:2])[::-1]), *spot[2:])
        for name, spot in spots.items()
    ]


def street(id_, refs, name="", **tags):
    """Return a way driven at 10 m/s. In a tag's key, "__" stands for a colon."""
    own = {key.replace("__", ":"): value for key, value in tags.items()}
    return way(id_, refs, {"maxspeed": "36", "name": name} | own)


def restriction(kind, start, via, end, **tags):
    """Return a relation. `via` is a node's id, or a list of ways."""
    middle = (
        [("way", ref, "via") for ref in via] if isinstance(via, list) else [("node", via, "via")]
    )
    members = [("way", start, "from"), *middle, ("way", end, "to")]
    own = {"type": "restriction"} | ({"restriction": kind} if kind else {})
    own |= {key.rstrip("_").replace("__", ":"): value for key, value in tags.items()}
    return (
        f'<relation id="{100 * start + end}">'
        + "".join(f'<member type="{t}" ref="{ref}" role="{role}"/>' for t, ref, role in members)
        + "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in own.items())
        + "</relation>"
    )


def scenario_on(folder, elements, sources, havens, *, evader=None, network=None, **keys):
    write_osm(folder / "map.osm", *elements)
    data = {
        "budget": 1,
        "network": {"file": "map.osm"} | (network or {}),
        "evaders": {"sources": sources, "havens": havens} | (evader or {}),
    }
    return roadblock.Scenario.from_dict(data | keys, folder=folder)
