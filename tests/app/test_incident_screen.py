"""A whole incident in a browser, with a second screen, a phone and a colleague at the terminal."""

import json

import pytest

import roadblock
from tests.app.serving import running, spot, write_case
from tests.app.user import User
from tests.report.tools import chromium, visit

pytestmark = pytest.mark.slow

CARS = {"North": (2, 7), "South <i>2": (12, 7), "West": (7, 2)}
ROOM = 'network.file = "town.osm"\nuncertainty = { draws = 4000 }\nevaders.speed_factor = 0.25\n'


def write_cars(folder, cars):
    rows = ("{},{},{}".format(name, *spot(*at)) for name, at in cars.items())
    (folder / "new.csv").write_text("\n".join(["call sign,lat,lon", *rows]))
    (folder / "new.csv").replace(folder / "cars.csv")


@pytest.fixture
def incident(tmp_path):
    write_case(tmp_path)
    write_cars(tmp_path, CARS)
    (tmp_path / "room.toml").write_text(ROOM)
    incident = roadblock.Incident(tmp_path / "bank.log")
    call = {"source": "Row 7 & Column 7", "havens": "beyond:1.3 km", "cars": tmp_path / "cars.csv"}
    incident.start(tmp_path / "room.toml", at="2026-03-14T14:32", now="14:33", **call)
    return incident


def events(folder):
    lines = (folder / "bank.log").read_text("utf-8").splitlines()
    return [event for line in lines if (event := json.loads(line)["event"]) != "orders"]


def test_a_whole_incident(incident, tmp_path):
    with chromium() as browser, running(tmp_path, "bank.log") as app:
        user = User(browser.new_context(viewport={"width": 1400, "height": 950}), app)
        phone = User(browser.new_context(viewport={"width": 380, "height": 800}), app)
        page, clock = user.page, user.page.inner_text("#clock")
        assert clock.startswith("14:33") and page.locator("#new-order-rows li").count() == 3
        assert phone.page.evaluate("document.body.scrollWidth") == 380
        assert phone.box("#new-orders")["y"] < phone.box("#map")["y"] < phone.box("#cars")["y"]
        assert page.evaluate(
            "() => { const c = document.querySelector('.leaflet-shading-pane canvas');"
            "return c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean) }"
        )

        page.mouse.click(*user.pixel(7, 6.5))
        page.select_option(".leaflet-popup [name=heading]", "west")
        page.click(".leaflet-popup [value=seen]")
        phone.sees("#timeline", "Seen at Row 7")

        page.fill("#typed [name=place]", "Row 7 & Colum 99")
        page.press("#typed [name=place]", "Enter")
        user.sees("#message", "Colum 99")
        assert page.input_value("#typed [name=place]") == "Row 7 & Colum 99"

        page.dblclick("[aria-label='West: On post']")
        user.sees("#timeline", "West on post")
        phone.page.click("[aria-label='South <i>2: Off']")
        phone.page.reload()  # before the answer has come
        user.sees("#cars .off", "South <i>2")
        page.dblclick("#undo")
        user.sees("#timeline .struck", "off since")

        write_cars(tmp_path, CARS | {"East": (7, 12)})
        user.sees("#timeline", "New positions of 1 car")
        incident.not_seen("Row 7 & Column 3", now=page.inner_text("#clock"))
        phone.sees("#timeline", "Not seen at")
        page.click("[aria-label='North: give its position']")
        page.mouse.click(*user.pixel(5, 5.5))
        user.sees("#timeline", "North at")
        assert page.inner_text("#clock") > clock

        page.fill("#typed [name=place]", "Row 13 & Column 13")
        page.press("#typed [name=place]", "Enter")
        phone.sees("#questioned", "no car could have got there")
        page.click("#told")
        assert page.is_hidden("#new-orders") and phone.page.is_visible("#new-orders")

        page.click("#close")
        phone.sees("#figure", "Closed")
        assert not phone.page.locator("#cars").is_visible()
        told = ["start", "seen", "on-post", "off", "undo", "cars", "not-seen", "position"]
        told += ["seen", "close"]
        assert events(tmp_path) == told and user.faults == phone.faults == []

        replay = visit(browser, tmp_path / "maps/bank/account.html")
        assert replay.page.locator("#timeline li:not(.later)").count() == 1
        replay.page.click("#play")
        replay.page.wait_for_function("!document.querySelector('#timeline .later')")
        assert "South <i>2" in replay.page.inner_text("#map")
        assert (replay.requests, replay.errors) == ([], [])


def test_a_request_counts_once_reads_no_file_and_undoes_only_what_it_saw(incident, tmp_path):
    with running(tmp_path, "bank.log") as app:
        for _ in range(2):
            assert app.post("incident/event", event="off", car="West", id="a").ok
        assert (
            app.post("incident/event", event="seen", place="file:cars.csv", id="b").status_code
            == 403
        )
        assert (
            "changed meanwhile" in app.post("incident/event", event="undo", events=0, id="c").text
        )
        (tmp_path / "cars.csv").write_text("half a")
        assert "cars.csv cannot be read" in app.post("incident/view").json()["trouble"]
        assert events(tmp_path) == ["start", "off"]
