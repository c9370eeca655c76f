"""Landing, ferries and labels on the real street data."""

import re

import numpy as np
import osmium
import pytest
import shapely

import roadblock
from roadblock.network import (
    Connectivity,
    Labels,
    SpatialIndex,
    points_along,
    projected,
    routing_graph,
)
from roadblock.planning import Case
from tests.readers.street_data import load

ORDINARY = {
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "road",
}


def ordinary_streets(path, network, origin):
    """Return, in metres, the extract's own ways that a building can open onto."""
    where = {n.id: (n.lon, n.lat) for n in osmium.FileProcessor(path, osmium.osm.NODE)}
    lines = []
    for way in osmium.FileProcessor(path, osmium.osm.WAY):
        tags = dict(way.tags)
        is_open = not {"no", "private"} & {
            tags.get(key) for key in ("access", "motor_vehicle", "motorcar")
        }
        is_level = all(tags.get(key, "no") == "no" for key in ("tunnel", "bridge", "area"))
        if (
            tags.get("highway", "").removesuffix("_link") in ORDINARY
            and is_open
            and is_level
            and len(way.nodes) > 1
        ):
            lines.append(
                shapely.LineString(projected(np.array([where[n.ref] for n in way.nodes]), origin))
            )
    return shapely.STRtree(lines)


@pytest.mark.parametrize("town", ["malta", "monaco", "harrisburg"])
def test_a_place_by_an_ordinary_street_lands_on_the_nearest(real_data, town):
    path = real_data / "osm" / f"{town}.osm.pbf"
    network = load(path)
    origin, nearby = network.geometry.points[0], SpatialIndex(network)
    leaves = Connectivity(routing_graph(network)).leaves
    streets, astray, count = ordinary_streets(path, network, origin), [], 0
    for tag in ("amenity=bank", "amenity=fuel", "amenity=police"):
        evader = {"sources": tag, "havens": "beyond:1 km"}
        try:
            (places,) = Case(
                roadblock.Scenario.from_dict({"network": {"file": str(path)}, "evaders": evader}),
                network,
            ).places.sources
        except roadblock.InputError as error:
            assert "matches nothing" in str(error)
            continue
        for place in places:
            spot = shapely.Point(projected(np.array([[place.lon, place.lat]]), origin)[0])
            near, metres = streets.query_nearest(spot, max_distance=30, return_distance=True)
            if len(near):
                count += 1
                point = place.point
                at = (
                    points_along(network, [point.street], point.share)
                    if point
                    else network.geometry.node_points(place.nodes)
                )
                off = (
                    streets.geometries[near]
                    .tolist()[0]
                    .distance(shapely.Point(projected(at, origin)[0]))
                )
                projections = nearby.projections(place.lat, place.lon, metres[0] + 0.5)
                is_cut_off = not leaves[network.head[network.street_arc[projections.street]]].all()
                if off > 1 and not is_cut_off and place.distance_m > metres[0] + 0.5:
                    astray.append((place.name, place.lat, place.lon, place.distance_m, metres[0]))
    assert count and not astray, count


def test_gozo_to_valletta_goes_by_ferry(real_data):
    evader = {"sources": "36.0443, 14.2398", "havens": "35.8989, 14.5146"}
    data = {"network": {"file": "osm/malta.osm.pbf"}, "evaders": evader, "budget": 2}
    plan = roadblock.plan(roadblock.Scenario.from_dict(data, folder=real_data))
    assert plan.capture_probability == pytest.approx(0.96)
    assert re.search(r"car ferries.*\(100% of getaways\)", " ".join(plan.warnings))
    assert not any(post["label"].startswith("Ferry") for post in plan.roadblocks)


def test_no_label_names_a_node(real_data):
    files = [p for folder in ("osm", "osmnx", "gis") for p in (real_data / folder).iterdir()]
    for path in sorted(set(files) - {real_data / "osmnx" / "piedmont_gephi.graphml"}):
        network = load(path)
        labels = Labels(network)
        # Streets with no name are the ones that had only their nodes to go by.
        for arc in np.argsort(network.name[network.street] > 0, kind="stable")[:2000:10]:
            words = f"{labels.street(arc)} {labels.junction(network.tail[arc])}"
            assert not re.search(r"\bnode\b|\d{6}|Junction \d|Unnamed", words), path
