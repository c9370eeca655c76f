from pathlib import Path

import osmium
import pytest
from osmium.osm import mutable

from roadblock.common import InputError
from roadblock.places import locate
from roadblock.readers import load_network
from roadblock.scenario import Scenario
from tests import services
from tests.network.town import block, refusal, town
from tests.readers.street_data import load, node, way


def square(first, x, y):
    corners = [(0, 0), (0.2, 0), (0.2, 0.2), (0, 0.2)]
    return [node(first + i, x + dx, y + dy) for i, (dx, dy) in enumerate(corners)]


def building(id_, refs, tags=None, extra=""):
    return way(id_, refs, (tags or {}) | {"highway": "no"}, extra).replace(
        '<tag k="highway" v="no"/>', ""
    )


EXTRACT = [
    building(50, [20, 21, 22, 23, 20], {"amenity": "bank", "name": "HSBC"}),
    building(51, [30, 31, 32]),
    building(52, [32, 33, 30]),
    building(-53, [-43, -42, -41, -40, -43], {"amenity": "atm;bank", "brand": "New"}),
    building(54, [20, 21, 22, 20], {"amenity": "bank"}, 'action="delete"'),
    *(node(i + 1, 2 * i, 0) for i in range(5)),
    *(way(i + 1, [i + 1, i + 2], {"name": f"Street {i + 1}"}) for i in range(4)),
    way(6, [5, 6], {"bridge": "yes"}),
    way(7, [7, 8], {"highway": "footway", "bridge": "yes"}),
    building(8, [7, 8], {"waterway": "river"}),
    node(6, 8, -2),
    node(7, 3, -1),
    node(8, 3, 1),
    node(10, 0, 0.2, {"amenity": "bank", "name": "HSBC"}),
    node(11, 90, 90, {"amenity": "bank", "name": "Far"}),
    node(12, 18, 0, {"amenity": "bank", "name": "Next town"}),
    *square(20, 8, 0.1),
    *square(30, 4, 0.1),
    *square(-43, 6, 0.1),
    '<relation id="1"><member type="way" ref="51" role="outer"/>'
    '<member type="way" ref="52" role="outer"/><tag k="type" v="multipolygon"/>'
    '<tag k="amenity" v="bank"/></relation>',
]


def located(network, sources, havens="beyond:1 km", **keys):
    evader = {"sources": sources, "havens": havens}
    scenario = Scenario.from_dict({"network": network, "evaders": evader, **keys})
    streets = load_network(scenario)
    places = locate(scenario, streets)
    return places, {each.name: streets.node_id(each.nodes[0]) for each in places.sources[0]}


@pytest.fixture
def extract(tmp_path):
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{"".join(EXTRACT)}</osm>')
    return {"file": str(tmp_path / "a.osm")}


def test_banks_are_found_as_points_buildings_and_relations(extract):
    for _ in ("read", "cached"):
        places, banks = located(extract, "amenity=bank")
        assert banks == {"HSBC, Street 1": 1, "HSBC, Street 4": 5, "New": 4, "Bank": 3}
        assert {each.weight for each in places.sources[0]} == {0.25}
        (warning,) = places.warnings
        assert "2 of its 6 matches are off the map" in warning


def test_a_tag_that_matches_nothing_offers_what_is_there(extract):
    with pytest.raises(InputError, match=r"nothing in a\.osm\. It has amenity=bank"):
        located(extract, "amenity=banks")
    with pytest.raises(InputError, match="km from the nearest street"):
        located(extract, "name=Far")


@pytest.mark.parametrize(("tag", "ends"), [("bridge=yes", [5, 6]), ("waterway=river", [2, 3])])
def test_a_tagged_line_means_the_streets_it_follows_or_for_a_river_crosses(extract, tag, ends):
    places, _ = located(extract, "node:1", roadblocks={"on": "direction", "exclude": tag})
    network = load(Path(extract["file"]))
    (site,) = places.exclude
    assert sorted(network.arc_id(arc)[0] for arc in site.arcs) == ends


def test_a_network_of_streets_alone_has_no_tags():
    assert "holds only streets" in refusal(town(*block()), "amenity=bank")


def test_tags_and_addresses_come_from_the_services_for_a_downloaded_network():
    with services.serve() as server:
        network = {"place": services.TOWN, **server.settings}
        _, sources = located(network, ["amenity=bank", f"address:{services.ADDRESS}"])
        assert sources == {
            "Corner Bank": services.node_id(2, 2),
            "Grand Bank": services.node_id(4, 4),
            services.ADDRESS: services.node_id(3, 3),
        }
        asked = len(server.queries)
        located(network, ["Row 2 & Column 2", "10.002, 20.002"])
        assert len(server.queries) == asked


def test_maltas_banks_and_police_stay_on_their_own_island(real_data):
    network = {"file": str(real_data / "osm" / "malta.osm.pbf")}
    places, banks = located(network, "amenity=bank", response={"stations": "amenity=police"})
    assert (len(banks), len({each.name for each in places.stations})) == (61, 46)
    on_gozo = [each for each in places.sources[0] if each.lat > 36.01]
    assert on_gozo and max(each.distance_m for each in places.sources[0]) < 250


@pytest.mark.parametrize(
    "tag", ["amenity=bank", "amenity=ATM", "amenity=*", 'name=Joe\'s "B.r" (1);\\']
)
def test_a_download_has_the_places_that_an_extract_of_the_same_data_has(server, tmp_path, tag):
    ring = [services.node(920 + i, *at) for i, at in enumerate([(5, 1), (5, 1.2), (5.2, 1.2)])]
    outline = {"type": "way", "ref": 91, "role": "outer"}
    server.elements += [
        services.node(902, 3.1, 1.1, amenity="bank;atm", brand="Chain"),
        services.node(903, 1.1, 3.1, amenity="atm; Bank", operator="Owner"),
        services.node(904, 1.1, 1.1, amenity="blood_bank", name='Joe\'s "Bar" (1);\\'),
        services.node(905, 2.1, 4.1, amenity="bar", name='Joe\'s "B.r" (1);\\'),
        *ring,
        services.way(91, [920, 921, 922, 920]),
        {
            "type": "relation",
            "id": 1,
            "members": [outline],
            "tags": {"type": "multipolygon", "amenity": "bank"},
        },
    ]
    with osmium.SimpleWriter(tmp_path / "same.osm.pbf") as writer:
        for each in sorted(server.elements, key=lambda e: ("nwr".find(e["type"][0]), e["id"])):
            parts = {"id": each["id"], "tags": each.get("tags", {})}
            if each["type"] == "node":
                writer.add_node(mutable.Node(location=(each["lon"], each["lat"]), **parts))
            elif each["type"] == "way":
                writer.add_way(mutable.Way(nodes=each["nodes"], **parts))
            else:
                writer.add_relation(mutable.Relation(members=[("w", 91, "outer")], **parts))
    downloaded = located({"bbox": [19.999, 9.999, 20.007, 10.007], **server.settings}, tag)[1]
    assert list(downloaded.items()) == list(
        located({"file": str(tmp_path / "same.osm.pbf")}, tag)[1].items()
    )
    if tag == "amenity=bank":
        assert set(downloaded) == {"Corner Bank", "Chain", "Owner", "Grand Bank", "Bank"}
