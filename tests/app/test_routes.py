"""The JSON interface: its figures, what it refuses, and what it does with stale work."""

import http.client
import json
import socket
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests

import roadblock
from roadblock.app import Document, EditorState
from roadblock.app._api import Api
from roadblock.app._desk import Abandoned
from roadblock.app._requests import Plan
from tests.app.serving import SCENARIO, running, spot, write_case


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    write_case(folder := tmp_path_factory.mktemp("app"))
    with running(folder, "case.toml") as app:
        yield app


@pytest.fixture(scope="module")
def keys(app):
    return app.opened()["scenario"]


def with_delay(keys, seconds):
    return keys | {"response": keys["response"] | {"delay": seconds}}


def as_scenario(app, keys):
    text = app.post("export", scenario=keys, file="scenario.toml").text
    return roadblock.Scenario.from_dict(tomllib.loads(text), folder=app.folder)


def test_the_figures_are_those_of_plan_and_evaluate(app, keys):
    for delay in (10, 40, 10):
        scenario, plan = (
            as_scenario(app, own := with_delay(keys, delay)),
            app.post("plan", scenario=own).json(),
        )
        expected = roadblock.plan(scenario).to_dict()
        assert all(plan[key] == expected[key] for key in ("roadblocks", "upper_bound", "orders"))
    lat, lon = spot(9.3, 7)
    posts = [plan["roadblocks"][0], {"lat": lat, "lon": lon}]
    for snap in (False, True):
        scored = app.post("evaluate", scenario=keys, posts=posts, snap=snap).json()
        brief = app.post("evaluate", scenario=keys, posts=posts, snap=snap, brief=True).json()
        (app.folder / "edited.json").write_text(json.dumps(scored))
        expected = roadblock.evaluate(scenario, app.folder / "edited.json")
        assert scored["roadblocks"] == expected.roadblocks
        assert brief["capture_probability"] == pytest.approx(
            expected.capture_probability, abs=1e-12
        )
        assert scored["roadblocks"][1]["lat"] == pytest.approx(spot(9.5 if snap else 9.3, 7)[0])


def test_a_gain_is_what_a_post_there_adds(app, keys):
    first = app.post("plan", scenario=keys).json()["roadblocks"][0]
    sites = app.post("gains", scenario=keys, posts=[first]).json()["sites"]
    assert len(sites) > 20
    for lat, lon, gain in sites[:20:6]:
        posts = [first, {"lat": lat, "lon": lon}]
        figure = app.post("evaluate", scenario=keys, posts=posts, brief=True).json()
        assert figure["capture_probability"] - first["marginal_gain"] == pytest.approx(
            gain, abs=0.025
        )


def test_a_request_needs_the_token_our_host_and_no_other_origin(app):
    port, url = int(app.root.rpartition(":")[2]), f"{app.root}/api/scenario"
    for headers, status in [
        ({}, 401),
        ({"Authorization": "Bearer ü"}, 401),
        (app.headers | {"Host": f"plans.example:{port}"}, 403),
        (app.headers | {"Host": "127.0.0.1:1"}, 403),
        (app.headers | {"Origin": "http://plans.example"}, 403),
        (app.headers | {"Origin": "null"}, 403),
        (app.headers | {"Origin": app.root}, 200),
    ]:
        assert requests.get(url, headers=headers, timeout=9).status_code == status
    for path in ("", "/modules/main.js", "/api/editor"):
        assert requests.get(app.root + path, timeout=9).status_code == 401
    reloaded = requests.get(f"{app.root}/?token=old", headers={"Accept": "text/html"}, timeout=9)
    assert reloaded.text.startswith("This address no longer works")
    policy = requests.get(app.address, timeout=9).headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'sha256-" in policy and "unsafe-eval" not in policy
    listening = [c for c in psutil.Process(app.pid).net_connections() if c.status == "LISTEN"]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


def test_a_request_can_name_no_file_and_no_server(app, keys):
    (app.folder / "secret.csv").write_text("at\nnode:5\n")
    for change in [
        {"network": {"file": "secret.csv"}},
        {" Network": {"overpass_url": "http://127.0.0.1:9"}},
        {"map": {"tiles": "http://127.0.0.1:9/{z}/{x}/{y}"}},
        {"roadblocks": {"exclude": " FILE : secret.csv"}},
        {"roadblocks": {"pinned": "file:secret.csv"}},
        {"incident": {"sightings": "file:schools.csv|crs=secret.csv"}},
        {"evaders": [keys["evaders"][0] | {"havens": "file:../x/secret.csv"}]},
    ]:
        for route in ("plan", "save"):
            assert app.post(route, scenario=keys | change).status_code == 403, change
    added = {"id": "1", "do": "add", "role": "zone", "values": {"at": "file:secret.csv"}}
    assert app.post("editor/edit", **added).status_code == 403
    assert app.post("find", place="file:secret.csv").status_code == 403
    assert app.post("find", place="file:schools.csv").json()["count"] == 1
    assert app.post("export", scenario=keys, file="../secret.csv").status_code == 400
    assert app.post("save", scenario=keys, file="other.toml").status_code == 400
    for path in ("secret.csv", "%2e%2e/secret.csv", "modules/..%2f_api.py"):
        assert requests.get(f"{app.root}/{path}", headers=app.headers, timeout=9).status_code == 404


def test_too_much_is_refused_at_once(app, keys):
    assert app.post("plan", scenario={"name": "x" * 1_000_001}).status_code == 413
    chunked = http.client.HTTPConnection(app.root.removeprefix("http://"), timeout=9)
    chunked.request("POST", "/api/plan", (b" " * 50_001 for _ in range(20)), app.headers)
    assert chunked.getresponse().status == 413
    assert "limit is 100" in app.post("plan", scenario=keys | {"budget": 400}).json()["error"]
    for body in (b"", b"[" * 5000, b'{"scenario": 1}', b"\xff"):
        answer = requests.post(f"{app.root}/api/plan", body, headers=app.headers, timeout=9)
        assert answer.status_code == 400
    sea = app.post("evaluate", scenario=keys, posts=[{"lat": 47.5, "lon": 11}])
    assert sea.status_code == 422 and "from the nearest street" in sea.json()["error"]


def test_fifty_quick_changes_end_on_the_right_plan_with_flat_memory(app, keys):
    def send_and_hang_up(delay):
        body = json.dumps({"scenario": with_delay(keys, delay)})
        head = f"POST /api/plan HTTP/1.1\r\nHost: {host}\r\nContent-Length: {len(body)}\r\n"
        with socket.create_connection(tuple(host.split(":"))) as connection:
            auth = app.headers["Authorization"]
            connection.sendall(f"{head}Authorization: {auth}\r\n\r\n{body}".encode())
            threading.Event().wait(0.02)

    host, process, sizes = app.root.removeprefix("http://"), psutil.Process(app.pid), []
    for first in (0, 50, 100):
        for delay in range(first, first + 50):
            send_and_hang_up(delay / 4)
        last = app.post("plan", scenario=(own := with_delay(keys, first / 9))).json()
        sizes.append(process.memory_info().rss)
    assert last["roadblocks"] == roadblock.plan(as_scenario(app, own)).roadblocks
    assert sizes[2] < 1.15 * sizes[0]


def test_abandoned_work_stops_part_way_and_leaves_the_desk_sound(app, keys):
    class After(threading.Event):
        asked = 0

        def is_set(self):
            self.asked += 1
            return self.asked > steps

    editor = EditorState(Document.opened(app.folder / "case.toml", None, None, []), is_open=True)
    api, body = Api(editor), Plan(scenario=keys)
    for steps in range(4):  # noqa: B007 - read by is_set
        with pytest.raises(Abandoned):
            editor.watch.do(lambda: api.plan(body), After())
    plan = editor.watch.do(lambda: api.plan(body), threading.Event())
    assert plan["roadblocks"] == app.post("plan", scenario=keys).json()["roadblocks"]


def test_two_clients_get_their_own_plans(app, keys):
    def figure(delay):
        return app.post("plan", scenario=with_delay(keys, delay)).json()["capture_probability"]

    alone = {delay: figure(delay) for delay in (5, 60)}
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(figure, [5, 60] * 4)) == [alone[5], alone[60]] * 4
    assert alone[5] > alone[60]


def test_saving_keeps_the_users_own_text_and_never_overwrites_a_change(tmp_path):
    write_case(tmp_path)
    file = tmp_path / "case.toml"
    with running(tmp_path, "case.toml") as app:
        opened = app.opened()
        keys, stale = opened["scenario"] | {"budget": 1}, opened["version"]
        saved = app.post("save", scenario=keys, version=stale).json()
        assert (tmp_path / "case.old.toml").read_text() == SCENARIO
        assert file.read_text() == SCENARIO.replace("budget = 2", "budget = 1")
        assert app.post("save", scenario=keys, version=stale).status_code == 409  # another tab
        again = app.post("save", scenario=keys | {"budget": 3}, version=saved["version"]).json()
        file.write_text(edited := file.read_text() + "# edited meanwhile")
        assert app.post("save", scenario=keys, version=again["version"]).status_code == 409
        copy = app.post("save", scenario=keys, version=again["version"], as_copy=True).json()
        app.post("save", scenario=keys | {"budget": 5}, version=copy["version"])
    assert file.read_text() == edited and len(list(tmp_path.glob("*.toml"))) == 3
    assert roadblock.Scenario.from_file(tmp_path / "case-2.toml").budget == 5


def test_saving_keeps_a_link_a_mode_and_a_target_and_leaves_the_flags_out(tmp_path):
    write_case(tmp_path)
    real, text = tmp_path / "real.toml", SCENARIO.replace("budget = 2", 'target = "30%"')
    real.write_text(text)
    real.chmod(0o640)
    (tmp_path / "link.toml").symlink_to(real)
    with running(tmp_path, "link.toml", "--set=roadblocks.efficiency=0.5") as app:
        opened = app.opened()
        keys = with_delay(opened["scenario"], 20)
        assert app.post("save", scenario=keys, version=opened["version"]).status_code == 200
        figure = app.post("plan", scenario=keys).json()["capture_probability"]
        (tmp_path / "Downloads").mkdir()
        download = tmp_path / "Downloads" / "scenario.toml"
        download.write_bytes(app.post("export", scenario=keys, file="scenario.toml").content)
    assert (tmp_path / "link.toml").is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert real.read_text() == text.replace('"10 s"', "20")
    assert roadblock.plan(roadblock.Scenario.from_file(download)).capture_probability == figure


@pytest.mark.parametrize("typed", ["Ħamrun Savings", "hamrun sav", "SAVINGS bank", "Sparkasse"])
def test_a_named_place_is_found_however_it_is_typed(app, typed):
    (bank,) = app.post("find", place=typed).json()["matches"]
    assert (bank["name"], bank["what"]) == ("Ħamrun Savings", "bank")
    assert (bank["lat"], bank["lon"]) == pytest.approx(spot(3, 3.2))


def test_a_name_with_an_ampersand_a_street_and_nothing(app):
    assert app.post("find", place="Smith & Sons").json()["matches"][0]["what"] == "school"
    assert app.post("find", place="row 3").json()["matches"][0]["at"] == "street:row 3"
    assert app.post("find", place="no such bank").status_code == 422
