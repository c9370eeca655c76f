import json
import socket
import ssl
import time
from email.utils import formatdate

import numpy as np
import osmnx
import pytest
import shapely
import trustme

import roadblock
from roadblock.common import InputError, RoadblockError
from roadblock.readers import load_network
from tests import services
from tests.readers.street_data import arcs, load, said, scenario, times
from tests.services import ADDRESS, HAMLET, TOWN, Reply, node_id, position

BOX = (20.0005, 10.0005, 20.0055, 10.0055)


def download(server, progress=print, **settings):
    return load_network(scenario(**server.settings | settings), progress=progress)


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
    assert len(server.queries) == 3
    assert not list((tmp_path / "work").iterdir())


@pytest.mark.parametrize("status", [429, 504])
@pytest.mark.parametrize("area", [{"bbox": BOX}, {"place": TOWN}])
def test_a_busy_service_is_left_alone_for_30_s_also_by_the_next_run(server, waited, status, area):
    server.replies, told = [Reply(status, headers={"Retry-After": "0"})] * 3, []
    with pytest.raises(RoadblockError, match=f"busy .HTTP {status}.*again in 30 s"):
        download(server, told.append, **area)
    assert (len(server.queries), sum(waited)) == (3, 60)
    assert any(f"is busy (HTTP {status}). Waiting 30 s" in message for message in told)
    assert download(server, **area).street_count == 60
    assert sum(waited) == 90


@pytest.mark.parametrize("as_date", [False, True])
def test_a_longer_wait_is_kept_as_asked_and_is_no_part_of_the_timeout(server, waited, as_date):
    asked = formatdate(time.time() + 120, usegmt=True) if as_date else "120"
    server.replies = [Reply(429, headers={"Retry-After": asked})]
    assert download(server, bbox=BOX, timeout=20).street_count == 60
    assert sum(waited) == pytest.approx(120, abs=5 if as_date else 0)


def test_a_wait_of_an_hour_is_neither_sat_out_nor_cut_short(server, waited):
    server.replies = [Reply(429, headers={"Retry-After": "3600"})]
    for _ in range(2):
        with pytest.raises(RoadblockError, match=r"busy.*again in 1 h"):
            download(server, bbox=BOX)
    assert (len(server.queries), waited) == (1, [])


def test_nominatim_is_asked_once_a_second_by_name(server, waited):
    download(server, around=f"address:{ADDRESS}", radius=200)
    download(server, place=TOWN)
    assert sum(waited) == 1
    assert {headers["User-Agent"].split("/")[0] for headers in server.headers} == {"roadblock"}


@pytest.fixture
def islets(server):
    """The town with two islets 70 km away, each with a road, and a rock beside the town."""
    far = [(3, 3), (650, 3), (3, 650), (3, 12)]
    land = [shapely.Point(position(*at)[::-1]).buffer(0.0025) for at in far]
    server.places[TOWN] = [services.match(TOWN, 3, 3, shapely.MultiPolygon(land))]
    for number, (row, column) in enumerate(far[1:3], 1):
        ends = [services.node(2000 + 2 * number + end, row + end, column) for end in (0, 1)]
        server.elements += [*ends, services.way(number, [e["id"] for e in ends], highway="primary")]
    return shapely.MultiPolygon(land)


def test_only_the_land_of_a_place_is_asked_for(server, islets):
    assert {2002, 2004} <= set(download(server, place=TOWN).node_ids)
    asked = shapely.union_all(server.areas)
    assert len(server.areas) == 3 and asked.covers(islets)
    assert asked.area < 20 * islets.area < islets.convex_hull.area / 100


def test_the_pieces_that_arrived_are_not_asked_for_again(server, islets):
    server.replies = [None, None, Reply(429), None, Reply(500)]
    with pytest.raises(RoadblockError, match="HTTP 500"):
        download(server, place=TOWN)
    assert {2002, 2004} <= set(download(server, place=TOWN).node_ids)
    first, second, again, third, last = server.areas
    assert first != second == again != third == last


def test_the_limit_is_on_what_would_be_asked_for(server):
    spots = np.random.default_rng(0).random((100, 2)) * 2
    rocks = [shapely.Point(20 + east, 10 + north).buffer(0.001) for east, north in spots]
    server.places[TOWN] = [services.match(TOWN, 0, 0, shapely.MultiPolygon(rocks))]
    with pytest.raises(InputError, match="limit for a download"):
        download(server, place=TOWN)
    assert not server.areas


def test_an_untrusted_certificate_is_named_and_the_remedy_works(waited, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with services.serve(context) as server:
        with pytest.raises(
            RoadblockError, match=r"certificate that is not trusted.*REQUESTS_CA_BUNDLE"
        ):
            download(server, bbox=BOX)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "company.pem"))
        with pytest.raises(RoadblockError, match="certificates to trust are missing"):
            download(server, bbox=BOX)
        authority.cert_pem.write_to_path(tmp_path / "company.pem")
        assert download(server, bbox=BOX).street_count == 60


def test_osmnxs_own_settings_are_followed(server, monkeypatch):
    for key, url in server.settings.items():
        monkeypatch.setattr(osmnx.settings, key, url)
    monkeypatch.setattr(osmnx.settings, "requests_kwargs", {"auth": ("analyst", "secret")})
    assert load_network(scenario(place=TOWN)).street_count == 60
    assert all(headers["Authorization"].startswith("Basic") for headers in server.headers)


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
        (
            {"around": "address:Atlantis", "radius": 100},
            'Atlantis" is not an address that Nominatim',
        ),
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
    assert len(server.queries) == 2


def test_the_street_request_is_osmnxs_own_and_its_cache_is_used(server, tmp_path, monkeypatch):
    calls, theirs = [], osmnx.graph_from_polygon
    monkeypatch.setattr(
        osmnx, "graph_from_polygon", lambda *a, **k: calls.append(k) or theirs(*a, **k)
    )
    monkeypatch.setattr(osmnx.settings, "cache_folder", tmp_path / "theirs")
    first = download(server, bbox=BOX)
    assert [own["simplify"] for own in calls] == [False] and "OSMnx" in server.headers[0][
        "User-Agent"
    ]
    monkeypatch.setenv("ROADBLOCK_CACHE", str(tmp_path / "empty"))
    assert arcs(download(server, bbox=BOX)) == arcs(first)
    assert ["restriction" in query for query in server.queries] == [False, True, True]


def test_a_proxy_is_used(server, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "requests_kwargs", {"proxies": {"http": server.url}})
    assert download(server, bbox=BOX, overpass_url="http://127.0.0.1:9/api").street_count == 60
    assert {headers["Host"] for headers in server.headers} == {"127.0.0.1:9"}


def relation(id_, members, **tags):
    listed = [dict(zip(("type", "ref", "role"), own, strict=True)) for own in members]
    return {"type": "relation", "id": id_, "members": listed, "tags": tags}


@pytest.fixture
def port(server):
    """The town with a banned turn, ways that OSMnx alters, and a ferry behind a service road."""
    a, b, c = node_id(1, 1), node_id(2, 2), node_id(3, 3)
    turn = [("way", 11, "from"), ("node", a, "via"), ("way", 50, "to")]
    server.elements += [
        *(services.node(800 + n, 3.2 + n / 5, 3.3 + n % 2 / 3) for n in range(3)),
        services.node(810, 4.5, 3.5, place="village", name="Gridford"),
        services.node(811, 1.5, 2.4, barrier="bollard", emergency="yes"),
        services.way(50, [a, b], highway="primary", oneway="-1"),
        services.way(51, [b, 800, 801, 802, 800, c], highway="tertiary", oneway="yes"),
        services.way(52, [b, 811, node_id(1, 3)], highway="pedestrian", motorcar="yes"),
        services.node(820, 5.2, 5.2),
        services.way(53, [node_id(5, 5), 820], highway="service"),
        services.way(54, [820, node_id(1, 5)], route="ferry", motorcar="yes", duration="5"),
        relation(1, turn, type="restriction", restriction="only_right_turn"),
    ]
    return server


def test_turns_ferries_barriers_and_towns_are_as_in_a_file(port, tmp_path):
    (tmp_path / "town.json").write_text(json.dumps({"elements": port.elements}))
    ours, theirs = download(port, bbox=BOX), load(tmp_path / "town.json", bbox=BOX)
    assert arcs(ours) == arcs(theirs) and ours.is_class("ferry", "service").sum() == 2
    assert ours.banned_for_police == theirs.banned_for_police != [] and ours.police_only.any()
    assert ours.towns == [("village", "Gridford", *position(4.5, 3.5)[::-1])]


@pytest.mark.parametrize(
    "failure", [[Reply(504)] * 3, [Reply(body=b'{"elements": [')], [Reply(400)]]
)
def test_the_plan_goes_on_without_the_second_request_which_is_made_again(port, failure):
    port.replies = [None, *failure]
    first, asked = download(port, bbox=BOX), len(port.queries)
    assert "Turn restrictions and ferries could not be downloaded" in first.warnings[0]
    assert first.street_count > 60 and not first.banned_for_police
    second = download(port, bbox=BOX)
    assert second.banned_for_police and "could not" not in said(second)
    assert "restriction" in port.queries[asked] and port.queries.count(port.queries[0]) == 1


def test_a_circle_across_180_degrees_has_both_sides(server):
    lons = [179.98, 179.99, 179.999, 180, -180, -179.999, -179.99, -179.98]
    server.elements = [
        *({"type": "node", "id": n, "lat": -16.8, "lon": lon} for n, lon in enumerate(lons, 1)),
        services.way(1, [1, 2, 3, 4], highway="primary"),
        services.way(2, [5, 6, 7, 8], highway="primary"),
    ]
    network = download(server, around="-16.8, 179.999", radius="3 km")
    assert network.node_count == 3 and network.length_m.sum() == pytest.approx(4258, abs=2)
    assert all(area.bounds[2] - area.bounds[0] < 0.1 for area in server.areas)


@pytest.mark.slow
@pytest.mark.parametrize("haven", ["beyond:1.5 km", "exits"])
def test_a_download_gives_the_plan_of_the_extract_that_is_served(server, real_data, haven):
    file = real_data / "osm" / "malta.osm.pbf"
    server.elements = services.elements_of(file, (14.44, 35.86, 14.56, 35.94))
    keys = {"budget": 4, "evaders": [{"sources": "35.8955, 14.4920", "havens": haven}]}
    keys["response"] = {"delay": 20, "stations": "amenity=police"}
    ours, theirs = (
        roadblock.plan(
            roadblock.Scenario.from_dict(
                keys | {"network": {"around": "35.899, 14.5", "radius": 2500} | own}
            )
        )
        for own in (server.settings, {"file": str(file)})
    )
    assert ours.capture_probability == pytest.approx(theirs.capture_probability, abs=1e-9)
    # A download has schools only for `roadblocks.clearance`.
    orders = [
        [order.partition(" Hazards")[0] for order in plan.to_dict()["orders"]]
        for plan in (ours, theirs)
    ]
    assert orders[0] == orders[1]
    assert ours.to_dict()["network"]["arcs"] == theirs.to_dict()["network"]["arcs"]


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
