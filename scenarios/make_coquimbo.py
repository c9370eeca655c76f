"""Make coquimbo.graphml.gz, the streets of La Serena and Coquimbo in Chile, as an OSMnx graph.

The streets are © OpenStreetMap contributors (ODbL), as prepared for the example model that
AequilibraE ships. The same wheel gives the same file, byte for byte:

    pip download --no-deps aequilibrae==1.7.2
    python scenarios/make_coquimbo.py aequilibrae-1.7.2-*.whl
"""

import gzip
import io
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import osmnx as ox
import pyogrio
import shapely

CREDIT = "© OpenStreetMap contributors (ODbL), prepared by AequilibraE"
FIELDS = "a_node b_node direction modes link_type name speed_ab speed_ba osm_id"


def links_from_wheel(wheel: Path) -> Any:
    """Return the model's links that are streets for cars, not connectors to its zones."""
    with zipfile.ZipFile(wheel) as outer, tempfile.TemporaryDirectory() as folder:
        model = zipfile.ZipFile(io.BytesIO(outer.read("aequilibrae/reference_files/coquimbo.zip")))
        database = model.extract("project_database.sqlite", folder)
        links = pyogrio.read_dataframe(database, layer="links", columns=FIELDS.split())
    return links[(links.link_type != "centroid_connector") & links.modes.str.contains("c")]


def graph_from_links(links: Any) -> nx.MultiDiGraph:
    """Return a graph with an edge for each direction in which a link may be driven."""
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True, credit=CREDIT)
    for link in links.itertuples():
        points = shapely.get_coordinates(link.geometry).round(7)
        for node, (x, y) in ((link.a_node, points[0]), (link.b_node, points[-1])):
            graph.add_node(node, x=float(x), y=float(y))
        if link.direction >= 0:
            graph.add_edge(link.a_node, link.b_node, **edge(link, points, link.speed_ab))
        if link.direction <= 0:
            graph.add_edge(link.b_node, link.a_node, **edge(link, points[::-1], link.speed_ba))
    return graph


def edge(link: Any, points: np.ndarray, kph: float) -> dict[str, Any]:
    """Return the attributes of one direction of a link, as OSMnx names them."""
    lon, lat = points.T
    length = ox.distance.great_circle(lat[:-1], lon[:-1], lat[1:], lon[1:]).sum()
    data = {
        "osmid": int(link.osm_id),
        "highway": link.link_type,
        "oneway": link.direction != 0,
        "length": round(float(length), 3),
    }
    if isinstance(link.name, str) and link.name:
        data["name"] = link.name
    if kph > 0:
        data["maxspeed"] = f"{kph:g}"
    if len(points) > 2:
        data["geometry"] = shapely.LineString(points)
    return data


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "coquimbo.graphml"
        ox.save_graphml(graph_from_links(links_from_wheel(wheel)), plain)
        packed = gzip.compress(plain.read_bytes(), mtime=0)
    Path(__file__).with_name("coquimbo.graphml.gz").write_bytes(packed)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
