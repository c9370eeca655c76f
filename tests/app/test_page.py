"""The page, worked with the mouse."""

import json

import pytest

import roadblock
from tests.app.serving import running, spot, write_case
from tests.report.tools import chromium

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


class User:
    """Someone at a page. Every request must go to the app, and the console must stay clean."""

    def __init__(self, browser, app, width=1400):
        self.page = page = browser.new_page(viewport={"width": width, "height": 950})
        self.faults = []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        own = (app.root, f"blob:{app.root}")
        page.on("request", lambda r: r.url.startswith(own) or self.faults.append(r.url))
        page.goto(app.address)
        page.wait_for_selector("#entries li")
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body:not(.busy)")
        return self.page.inner_text("#figure")

    def pixel(self, row, column):
        point = self.page.evaluate("at => ({...map.latLngToContainerPoint(at)})", spot(row, column))
        corner = self.page.locator("#map").bounding_box()
        return corner["x"] + point["x"], corner["y"] + point["y"]

    def put(self, tool, *spots):
        self.page.click(f"#tools >> text={tool}")
        for row, column in spots:
            self.page.mouse.click(*self.pixel(row, column))
        self.page.keyboard.press("Escape")
        return self.settle()

    def hold(self, selector, row, column):
        self.page.locator(selector).first.hover()
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(row, column), steps=4)

    def drag(self, selector, row, column):
        self.hold(selector, row, column)
        self.page.mouse.up()
        return self.settle()

    def press(self, selector):
        self.page.locator(selector).first.click()
        return self.settle()

    def type(self, selector, value):
        self.page.fill(selector, str(value))
        self.page.press(selector, "Tab")
        return self.settle()

    def save(self):
        self.press("#save")
        self.page.wait_for_selector("#save:has-text('Saved')")
        return self.settle()


def shown(plan):
    return f"{plan.capture_probability:.1%}"


def test_from_an_empty_map_to_a_saved_plan(browser, tmp_path):
    write_case(tmp_path)
    file = tmp_path / "new.toml"
    with running(tmp_path, "new.toml", "--network=town.osm", "--set=uncertainty.draws=8000") as app:
        user = User(browser, app)
        page = user.page
        assert "press Source" in page.inner_text("#hint")
        user.type("#delay", 0.25)
        assert user.put("Source", (7, 7)).endswith("%")
        user.put("Haven", (1, 13))
        best = user.put("Car", (4, 7), (10, 7), (7, 10))
        assert page.input_value("#budget") == "3" and page.locator(".post").count() == 3

        user.put("Post", (2.5, 3))
        page.wait_for_selector("#message:has-text('Every car has a post')")
        assert user.settle() == best

        user.hold(".post .rank", 7, 6.5)
        page.wait_for_selector("#closeness:has-text('less than the best')")
        page.wait_for_selector("#gains-key:has-text('Post 1 would add')")
        while_held = page.inner_text("#figure")
        page.mouse.up()
        page.wait_for_selector(".post.pinned .rank")
        by_hand = user.settle()
        assert by_hand != best and while_held != best and best in page.inner_text("#closeness")
        with page.expect_download() as download:
            page.click("#downloads >> text=JSON >> nth=-1")
        download.value.save_as(tmp_path / "edited.json")
        assert user.press("#undo") == best and user.press("#redo") == by_hand
        page.reload()
        page.wait_for_selector(".post.pinned .rank")
        assert user.settle() == by_hand and page.is_enabled("#undo")

        assert user.save() == by_hand
        scenario = roadblock.Scenario.from_file(file)
        assert shown(roadblock.plan(scenario)) == by_hand
        assert shown(roadblock.evaluate(scenario, tmp_path / "edited.json")) == by_hand

        user.press("#undo")
        assert float(user.press("#replan")[:-1]) >= float(by_hand[:-1])
        assert page.locator(".post.pinned").count() == 1
        user.press("#posts .pin[aria-pressed=false]")
        assert page.locator(".post.pinned").count() == 2
        assert user.press("#unpin") == best

        assert user.drag(".place.station .symbol", 0, 0) != best
        user.put("Keep out", (7, 9))
        user.drag(".rim i", 7, 12)
        user.put("Sighting", (7, 8))
        user.press(".place.sighting .symbol")
        page.select_option(".leaflet-popup select", label="east")
        user.press("#entries .haven >> nth=1 >> button")
        last = user.type("#efficiency", 90)
        user.save()
        scenario = roadblock.Scenario.from_file(file)
        assert shown(roadblock.plan(scenario)) == last
        assert scenario.incident.sightings[0].heading == 90 and len(scenario.evaders[0].havens) == 1
        assert 700 < scenario.roadblocks.exclude[0].within < 800
        assert user.faults == []


def test_mistakes_quick_changes_and_a_second_tab(browser, tmp_path):
    write_case(tmp_path)
    with running(tmp_path, "case.toml") as app:
        user, other = User(browser, app), User(browser, app, width=768)
        page, first = user.page, user.settle()
        assert "<img" in page.inner_text("#entries") and not page.evaluate("window.injected")

        page.evaluate("map.setZoom(12, {animate: false})")
        assert user.put("Source", (7, 25)) == first and "no street" in page.inner_text("#message")
        assert user.drag(".post .rank", 7, 25) == first and page.is_disabled("#undo")
        user.press("text=Whole area")

        page.fill("#query", "Row 3 & Colum 99")
        page.click("#search button")
        page.wait_for_selector("#message.error:has-text('Colum 99')")
        page.fill("#query", "row 3 & column 3")
        page.click("#search button")
        assert user.press("#found >> text=Haven") != first

        for step in range(50):
            page.fill("#delay", f"{step / 100}")
            page.press("#delay", "Enter")
        last = user.save()
        scenario = roadblock.Scenario.from_file(tmp_path / "case.toml")
        assert scenario.response.delay == pytest.approx(29.4)
        assert shown(roadblock.plan(scenario)) == last

        assert other.settle() == first and other.page.evaluate("document.body.scrollWidth") == 768
        other.press("#posts [aria-label='Remove this post']")
        other.put("Post", (10.5, 7))
        other.page.wait_for_selector(".post.pinned .rank")
        other.settle()
        other.press("#save")
        other.page.click("#message button:has-text('Save a copy')")
        other.page.wait_for_selector("#message:has-text('case-2.toml')")
        assert roadblock.Scenario.from_file(tmp_path / "case.toml") == scenario
        with other.page.expect_download() as download:
            other.page.click("#downloads [value='plan.json']")
        assert len(json.loads(download.value.path().read_bytes())["roadblocks"]) == 2
        assert user.faults == other.faults == []
