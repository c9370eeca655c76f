import json
import socket
from types import SimpleNamespace

import osmnx
import pytest

from roadblock._errors import InputError, RoadblockError
from roadblock.readers import load_network
from roadblock.readers.osm import _session, geocode, tagged_features
from tests import services
from tests.readers.street_data import arcs, load, said, scenario, times
from tests.services import ADDRESS, HAMLET, TOWN, Reply, node_id, position

BOX = (20.0005, 10.0005, 20.0055, 10.0055)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("ROADBLOCK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(_session, "RETRY_PAUSES_S", (0.0, 0.0))
    # OSMnx waits a second before each request to Nominatim.
    monkeypatch.setattr(osmnx._nominatim, "time", SimpleNamespace(sleep=lambda seconds: None))
    with services.serve() as running:
        yield running


def download(server, **settings):
    return load_network(scenario(**server.settings | settings))


def test_a_place_is_its_streets_with_exits_where_they_leave(server):
    network = download(server, place=TOWN)
    assert (network.node_count, len(network.exits)) == (25 + 20, 20)
    assert times(network)[node_id(1, 1), node_id(2, 1)] == pytest.approx(13.343, abs=0.001)
    assert "Gridford, Nowhere" in said(network)
    assert "OpenStreetMap" in network.credit


def test_a_box_is_read_as_the_same_data_in_a_file_would_be(server, tmp_path):
    server.elements += [
        services.way(50, [node_id(1, 1), node_id(2, 2)], highway="motorway"),
        services.way(51, [node_id(2, 2), node_id(3, 3)], highway="primary", motor_vehicle="no"),
    ]
    (tmp_path / "town.json").write_text(json.dumps({"elements": server.elements}))
    network = download(server, bbox=BOX)
    assert arcs(network) == arcs(load(tmp_path / "town.json", bbox=BOX))
    assert network.arc_count == 2 * 60 + 1


@pytest.mark.parametrize("centre", ["10.003, 20.003", f"address:{ADDRESS}"])
def test_a_circle(server, centre):
    network = download(server, around=centre, radius="50 m")
    assert (network.node_count, len(network.exits)) == (5, 4)


def test_a_download_is_made_once_and_kept_out_of_the_working_folder(server, tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    first = download(server, place=TOWN)
    assert download(server, place=TOWN).digest == first.digest
    assert download(server, place=TOWN, speeds={"residential": 60}).seconds.max() < 7
    assert len(server.queries) == 2
    assert not list((tmp_path / "work").iterdir())


@pytest.mark.parametrize("status", [429, 504])
@pytest.mark.parametrize("area", [{"bbox": BOX}, {"place": TOWN}])
def test_a_busy_service_is_tried_three_times(server, status, area):
    server.replies = [Reply(status)] * 4
    with pytest.raises(RoadblockError, match=f"busy .HTTP {status}"):
        download(server, **area)
    assert len(server.queries) == 3
    assert download(server, **area).street_count == 60


def test_a_long_wait_is_not_sat_out(server):
    server.replies = [Reply(429, headers={"Retry-After": "3600"})]
    with pytest.raises(RoadblockError, match="busy"):
        download(server, bbox=BOX)


PARTIAL = json.dumps({"elements": services.town(), "remark": "runtime error: Query timed out"})


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (Reply(), "empty"),
        (Reply(body=b"<html>Sign in</html>"), "not JSON"),
        (Reply(body=b'{"elements": [{"type"'), "cut short"),
        (Reply(body=b"{}"), "not a reply"),
        (Reply(body=b"[]"), "not a reply"),
        (Reply(body=PARTIAL.encode()), "gave up"),
        (Reply(403), "HTTP 403"),
        (Reply(silent=True), "network.timeout"),
        (Reply(trickle=True), "network.timeout"),
    ],
)
def test_a_failure_ends_with_a_message_and_is_not_kept(server, reply, words):
    server.replies = [reply]
    with pytest.raises(RoadblockError, match=words) as error:
        download(server, bbox=BOX, timeout=1 if reply.silent or reply.trickle else 60)
    assert not isinstance(error.value, InputError)
    assert download(server, bbox=BOX).street_count == 60


def test_no_connection(server):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(RoadblockError, match=r"Overpass at .* cannot be reached"):
            download(server, bbox=BOX, overpass_url=url)
        with pytest.raises(RoadblockError, match=r"Nominatim at .* cannot be reached"):
            download(server, place=TOWN, nominatim_url=url)


@pytest.mark.parametrize(
    ("area", "words"),
    [
        ({"place": "Atlantis"}, '"Atlantis" is not a place that Nominatim knows'),
        ({"place": HAMLET}, 'around = "10.00300, 20.00300"'),
        ({"around": "address:Atlantis", "radius": 100}, 'does not know the address "Atlantis"'),
        ({"bbox": [30, 30, 30.01, 30.01]}, "no roads"),
        ({}, "names no streets"),
    ],
)
def test_an_area_that_gives_no_streets_is_a_mistake_in_the_input(server, area, words):
    with pytest.raises(InputError, match=words):
        download(server, **area)


def test_too_large_an_area_is_refused_before_any_request(server):
    with pytest.raises(InputError, match="limit for a download"):
        download(server, around="10.0, 20.0", radius="100 km")
    assert not server.queries


def test_osmnx_and_the_resolver_are_left_as_they_were(server, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "requests_timeout", 7)
    before, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    server.replies = [Reply(500)]
    with pytest.raises(RoadblockError):
        download(server, bbox=BOX)
    download(server, place=TOWN)
    assert vars(osmnx.settings) == before
    assert socket.getaddrinfo is resolver


def test_a_name_that_does_not_resolve_is_not_sent_to_another_resolver(server, monkeypatch):
    def unknown(name):
        raise socket.gaierror

    monkeypatch.setattr(socket, "gethostbyname", unknown)
    monkeypatch.setattr(osmnx.settings, "doh_url_template", server.url + "/dns?q={hostname}")
    download(server, bbox=BOX)
    assert len(server.queries) == 1


def test_an_address(server):
    assert geocode(ADDRESS, scenario(**server.settings)) == position(3, 3)


def test_tagged_points_and_buildings(server):
    case = scenario(**server.settings)
    banks = tagged_features("amenity", "bank", BOX, case)
    kinds = {name: shape.geom_type for name, shape in banks}
    assert kinds == {"Corner Bank": "Point", "Grand Bank": "Polygon"}
    assert [name for name, _ in tagged_features("amenity", "police", BOX, case)] == [None]
    assert len(tagged_features("amenity", "*", BOX, case)) == 3
    assert tagged_features("amenity", "casino", BOX, case) == []


def test_quotes_in_a_tag_stay_inside_its_value(server):
    tagged_features("name", """Joe's "Bar"];\\""", BOX, scenario(**server.settings))
    assert r"""['name'='Joe\'s "Bar"];\\'](poly""" in server.queries[0]


def test_real_replies(server, real_data):
    def reply(name):
        return Reply(body=(real_data / "replies" / name).read_bytes())

    server.replies = [reply("nominatim_piedmont.json"), reply("overpass_piedmont_drive.json")]
    saved = load(real_data / "osmnx/piedmont_1.1.1.graphml")
    found = download(server, place="Piedmont")
    assert len({*saved.node_ids} & {*found.node_ids}) > 0.95 * saved.node_count
    server.replies = [reply("nominatim_kestel_points_only.json")]
    with pytest.raises(InputError, match="no boundary"):
        download(server, place="Kestel")
