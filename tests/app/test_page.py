"""The page, worked with the mouse, with the keyboard alone, and on a phone."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from math import dist
from threading import Event, Thread

import pytest

import roadblock
from tests.app.serving import SCENARIO, running, write_case
from tests.app.user import User
from tests.report.tools import chromium

pytestmark = pytest.mark.slow

NEW = "new.toml", "--network=town.osm", "--set=uncertainty.draws=8000"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def window(browser, tmp_path):
    write_case(tmp_path)
    with browser.new_context(viewport={"width": 1400, "height": 950}) as context:
        yield context


def shown(result):
    """Return a figure as the page has it: whole if it comes with a range."""
    return f"{result.capture_probability:.{0 if result.likely_range else 1}%}"


def planned(file):
    return shown(roadblock.plan(roadblock.Scenario.from_file(file)))


def test_from_an_empty_map_to_a_saved_plan(window, tmp_path):
    file = tmp_path / "new.toml"
    with running(tmp_path, *NEW) as app:
        user = User(window, app)
        page = user.page
        assert "press Source" in page.inner_text("#hint")
        user.type("#delay", 0.25)
        assert user.put("Source", (7, 7)).endswith("%")
        user.put("Haven", (1, 13))
        best = user.put("Car", (4, 7), (10, 7), (7, 10))
        assert page.input_value("#budget") == "3" and page.locator(".post").count() == 3
        assert page.locator("#entries .haven [name=weight]").count() == 2

        assert user.put("Post", (2.5, 3)) == best
        user.sees("#message", "Every car has a post")

        before = user.posts()
        user.hold(".post .rank", 7, 6.5)
        user.sees("#closeness", "less than the best")
        user.sees("#gains-key", "Post 1 would add")
        while_held = page.inner_text("#figure")
        page.mouse.up()
        page.wait_for_selector(".post.pinned .rank")
        by_hand = user.settle()
        user.sees("#closeness", best)
        assert best not in (by_hand, while_held) and user.posts() | {1: before[1]} == before
        with page.expect_download() as download:
            page.click("#downloads [value='plan.json']")
        download.value.save_as(tmp_path / "edited.json")
        assert user.press("#undo") == best and user.press("#redo") == by_hand
        page.reload()
        assert user.settle() == by_hand and page.is_enabled("#undo")

        assert user.save() == by_hand == planned(file)
        scored = roadblock.evaluate(roadblock.Scenario.from_file(file), tmp_path / "edited.json")
        assert shown(scored) == by_hand

        assert float(user.press("#replan")[:-1]) >= float(by_hand[:-1])
        assert page.locator(".post.pinned").count() == 1
        before = user.posts()
        user.press("#posts .pin[aria-pressed=false]")
        assert page.locator(".post.pinned").count() == 2 and user.posts() == before
        assert user.press("#unpin_all") == best

        assert user.drag(".place.station .symbol", 0, 0) != best
        user.put("Keep out", (7, 9))
        user.drag(".rim i", 7, 12)
        user.put("Sighting", (7, 8))
        page.select_option(".leaflet-popup select", label="east")
        user.press("#entries .haven >> nth=1 >> .remove")
        last = user.type("#efficiency", 90)
        user.save()
        scenario = roadblock.Scenario.from_file(file)
        assert planned(file) == last
        assert scenario.incident.sightings[0].heading == 90 and len(scenario.evaders[0].havens) == 1
        assert 700 < scenario.roadblocks.exclude[0].within < 800
        assert user.faults == []


def test_mistakes_and_accidents(window, tmp_path):
    file = tmp_path / "case.toml"
    with running(tmp_path, "case.toml") as app:
        user = User(window, app)
        page, first = user.page, user.settle()
        assert "<img" in page.input_value("#entries [name=name]")
        assert not page.evaluate("window.injected")

        page.evaluate("shared.map.setZoom(12, {animate: false})")
        assert user.put("Source", (7, 25)) == first and "no street" in page.inner_text("#message")
        assert user.drag(".post .rank", 7, 25) == first and page.is_disabled("#undo")
        user.press("text=Whole area")

        for field, text, told in (
            ("#efficiency", "8o", "0 to 100"),
            ("#delay", "", "need a delay"),
        ):
            assert user.type(field, text, "Control+s") == first
            user.sees(f"label:has({field}) .refused", told)
            user.sees("#message", "Nothing was saved")
            user.keys("Escape")
        assert page.input_value("#efficiency") == "80" and file.read_text() == SCENARIO

        user.type("#delay", "0,5", "Control+s")
        user.sees("#save", "Saved")
        assert file.read_text() == SCENARIO.replace("10 s", "30 s")
        page.focus("#budget")
        user.keys("End", "7", "Control+z", "Tab")
        assert (page.input_value("#budget"), page.inner_text("#save")) == ("2", "Saved")

        page.dblclick("#tools >> text=Car")
        page.mouse.dblclick(*user.pixel(2, 2))
        user.keys("Escape")
        assert page.locator("#entries .station").count() == 3
        page.dblclick("#entries .station .remove")
        page.dblclick("#save")
        user.sees("#save", "Saved")
        assert page.locator("#entries .station").count() == 2 and page.is_hidden("#trouble")

        page.click(".place.station .symbol")
        user.type("#entries .station [name=cars]", 2)
        assert page.input_value(".card [name=cars]") == "2"
        user.keys("Escape")
        page.wait_for_selector(".card", state="detached")

        user.put("Keep out", (7, 5.5))
        user.drag(".post .rank", 7, 5.5)
        user.sees("#message", "where no post may stand")

        user.type("#query", "Row 3 & Colum 99", "Enter")
        user.sees("#message.error", "Colum 99")
        for step in range(50):
            page.fill("#delay", f"{step / 100}")
            page.press("#delay", "Enter")
        assert user.save() == planned(file)
        assert roadblock.Scenario.from_file(file).response.delay == pytest.approx(29.4)
        assert user.faults == []


def test_a_held_post_is_tried_again_on_a_dot_that_comes_late(window, tmp_path):
    with running(tmp_path, "case.toml") as app:
        user, delayed = User(window, app), []
        user.page.route("**/editor/gains*", lambda route: delayed.append(route))
        user.hold(".post .rank", 7, 6.5)
        user.sees("#closeness", "less than the best")
        response = delayed[-1].fetch()
        sites = response.json()["sites"]
        lat, lon, _ = sites[0]
        x, y = user.pixel((48 - lat) * 500, (lon - 11) * 300)
        user.page.mouse.move(x + 5, y + 5)

        def is_on_a_dot(request):
            body = request.post_data_json if "/trial" in request.url else None
            return body and any(dist((body["lat"], body["lon"]), s[:2]) < 1e-8 for s in sites)

        with user.page.expect_request(is_on_a_dot) as tried:
            delayed[-1].fulfill(response=response)
        figure = tried.value.response().json()["capture_probability"]
        user.page.mouse.up()
        user.page.wait_for_selector(".post.pinned .rank")
        assert user.settle() == f"{figure:.1%}"


def test_two_tabs_a_changed_file_and_a_stopped_server(window, tmp_path):
    file = tmp_path / "case.toml"
    with running(tmp_path, "case.toml") as app:
        user, other = User(window, app), User(window, app)
        edited = user.type("#efficiency", 50)
        other.sees("#figure", edited)
        user.page.close(run_before_unload=True)
        other.page.wait_for_timeout(500)
        assert user.dialogs == ["beforeunload"]

        file.write_text(SCENARIO + "# by another hand\n")
        other.press("#trouble >> text=Save a copy")
        other.sees("#save", "Saved")
        assert User(window, app).page.inner_text("#file") == "case-2.toml"

    with running(tmp_path, "case.toml") as app:
        user = User(window, app)
        assert user.page.inner_text("#save") == "Saved" and user.page.is_hidden("#trouble")
        file.write_text(SCENARIO.replace("budget = 2", "budget = 1"))
        user.sees("#trouble", "case.toml has changed on disk")
        assert user.page.inner_text("#save") == "Save"
        assert user.press("#trouble >> text=Load it") == planned(file)
        user.type("#efficiency", 60)
    user.type("#delay", 0.5)
    user.sees("#trouble", "The app has stopped")
    user.sees("#trouble", "1 change made since")

    with running(tmp_path, "case.toml") as app:
        user.sees("#trouble", "started again")
        user = User(window, app)
        user.sees("#message", "1 change from before the app stopped")
        assert user.save() == planned(file)
        scenario = roadblock.Scenario.from_file(file)
        assert (scenario.roadblocks.efficiency, scenario.response.delay) == (0.6, 30)


def test_every_job_with_the_keyboard_alone(window, tmp_path):
    def focus():
        return user.page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.id")

    def do(selector, *keys):
        user.tab_to(selector)
        return user.keys(*keys)

    with running(tmp_path, *NEW) as app:
        user = User(window, app)
        page = user.page
        do("#delay", "Control+a", "0", "Enter")
        do("#query", *"hamrun", "Enter")
        user.sees("#found", "Add it as")
        do("#found .offer button", "Enter")
        assert focus() == "Find a place"
        do("#tools .station", "Enter", "Enter", "Shift+ArrowDown", "Enter", "Escape")
        do("#tools .haven", "Space", *["Shift+ArrowRight"] * 2, "Enter")
        first = do("#tools [value=zone]", "Enter", "Shift+ArrowDown", "Enter")
        before = user.posts()
        assert page.locator("#entries li").count() == 6 and len(before) == 2

        do("#posts .move", "Enter", "Shift+ArrowRight")
        user.sees("#hint", "Enter puts it down")
        other = max(before)  # a post keeps its number through the edits
        assert user.keys("Enter") != first and user.posts()[other] == before[other]
        assert focus() == "Move post 1"
        do("#posts .remove", "Enter")
        assert focus() == f"Remove post {other}"
        user.keys("Control+z")
        do("#entries .station .move", "Enter", "Shift+ArrowLeft", "Enter")
        assert focus() == "Move Car 1"
        do("#tools .sighting", "Enter", "Shift+ArrowRight", "Enter")
        user.keys("Escape")
        do("#entries .sighting .remove", "Enter")
        assert page.evaluate("document.activeElement.closest('#places') !== null")
        last = do("#entries [name=within]", "Control+a", *"150", "Control+s")
        user.sees("#save", "Saved")
        scenario = roadblock.Scenario.from_file(tmp_path / "new.toml")
        assert scenario.evaders[0].sources[0].name == "Ħamrun Savings"
        assert scenario.roadblocks.exclude[0].within == 150
        assert planned(tmp_path / "new.toml") == last and user.faults == []


def test_on_a_phone(browser, tmp_path):
    def is_uncovered(selector):
        return page.locator(selector).first.evaluate(
            """own => {
              const { left, top, right, bottom } = own.getBoundingClientRect();
              return [[left + 9, top + 4], [right - 9, bottom - 4]].every(
                (at) => own.contains(document.elementFromPoint(...at)));
            }"""
        )

    write_case(tmp_path)
    phone = {"viewport": {"width": 360, "height": 680}, "has_touch": True, "is_mobile": True}
    with running(tmp_path, "case.toml") as app, browser.new_context(**phone) as context:
        user = User(context, app)
        page, first = user.page, user.settle()
        assert page.evaluate("document.body.scrollWidth") == 360
        page.tap("#posts .move")
        page.touchscreen.tap(*user.pixel(7, 6.5))
        page.wait_for_selector(".post.pinned .rank")
        assert user.settle() != first
        page.tap(".place.station .symbol")
        page.wait_for_timeout(500)  # the map slides to show the card
        assert is_uncovered(".card")
        page.fill("#query", "nowhere")
        page.tap("#search button")
        user.sees("#message", "No place or street")
        assert is_uncovered("#message") and is_uncovered("#save")
        page.locator("#post-rows tr").first.evaluate("own => own.scrollIntoView({block: 'center'})")
        assert is_uncovered("#post-rows tr") and is_uncovered("#message")
        with page.expect_download() as download:
            page.tap("#downloads [value='plan.json']")
        assert len(json.loads(download.value.path().read_bytes())["roadblocks"]) == 2
        assert user.faults == []


def test_tiles_load_from_a_host_that_has_the_subdomain_inside_its_name(window, tmp_path):
    asked = Event()

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.set()
            self.send_error(404)

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        tiles = f"http://tile-{{s}}.localhost:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        with running(tmp_path, "case.toml", f"--set=map.tiles={tiles}") as app:
            user = User(window, app)
            user.page.click("text=Online tiles")
            user.page.wait_for_selector(".tiles-failed")
            assert asked.wait(20)
        server.shutdown()


def test_a_street_is_closed_with_a_click_and_the_hour_is_picked(window, tmp_path):
    file = tmp_path / "case.toml"
    (tmp_path / "speeds.csv").write_text("street,day,hour,kph\nColumn 7,Fri,16-19,5\n")
    file.write_text(f'{SCENARIO}\n[traffic]\nprofile = "speeds.csv"\nwhen = "2026-03-15 03:10"\n')
    with running(tmp_path, "case.toml") as app:
        user = User(window, app)
        page, night = user.page, user.settle()
        assert (page.input_value("#day"), page.input_value("#hour")) == ("Sun 2026-03-15", "03:10")
        page.select_option("#day", "Fri")
        page.select_option("#hour", "17:00")
        rush = user.settle()
        closed = user.put("Close", (7, 7.5))
        assert len({night, rush, closed}) == 3 and page.locator("path.closure").count() == 1
        user.press("#entries [name=police_pass]")
        user.sees("#assumptions", "Closed to all but the police (1 street): Row 7 between")
        page.reload()
        assert user.settle() and page.input_value("#hour") == "17:00"
        assert page.is_checked("#entries [name=police_pass]")
        assert user.save() == planned(file) and 'when = "Fri 17:00"' in file.read_text()
        assert user.press("#entries .closure .remove") == rush
        assert not page.locator("path.closure").count() and not user.faults


def test_if_he_knows_takes_the_plans_place_until_anything_changes(window, tmp_path):
    with running(tmp_path, "case.toml") as app:
        user = User(window, app)
        page, figure, posts = user.page, user.settle(), user.posts()
        page.click(".questions [value=plan]")
        user.sees("#answer", "A driver who knows this plan is stopped 0%")
        page.dblclick(".questions [value=cordon]")
        user.sees("#answer", "NOT SEALED")
        assert page.locator(".place.gap").count() == page.locator("#answer-rows .open").count() > 0
        with page.expect_download() as download:
            page.click("#answer-files [value='cordon.html']")
        assert "NOT SEALED" in download.value.path().read_text("utf-8")
        page.keyboard.press("Escape")
        assert not page.locator(".place.gap").count()
        assert (user.settle(), user.posts()) == (figure, posts)

        page.click(".questions [value=cordon]")
        page.click(".questions [value=roster]")
        user.sees("#answer", "knows the odds")
        seeds = []
        for _ in range(2):
            with page.expect_download() as download:
                page.click("#answer-files [value='roster.json']")
            seeds.append(json.loads(download.value.path().read_bytes())["seed"])
        assert seeds[0] == seeds[1]
        user.type("#budget", 1)
        assert not page.inner_text("#answer")
        assert page.locator(".post").count() == 1
        assert not user.faults


def test_the_suggested_places_can_be_dragged_taken_and_undone(window, tmp_path):
    with running(tmp_path, "case.toml") as app:
        user = User(window, app)
        page, before = user.page, user.settle()
        page.dblclick(".questions [value=standby]")
        user.sees("#standby #answer", "Where they are now")
        suggested = page.inner_text("#answer-rows")
        user.drag(".post .rank", 0.2, 0.2)
        user.sees("#answer", "points less than at the suggested places")
        assert page.inner_text("#answer-rows") != suggested
        page.click(".questions [value=standby]")
        page.click(".questions [value=standby]")
        user.sees("#answer", "Where they are now")
        assert page.inner_text("#answer-rows") == suggested
        page.dblclick("#park")
        after = user.settle()
        assert float(after[:-1]) > float(before[:-1])
        user.save()
        assert planned(tmp_path / "case.toml") == after
        assert 'name = "North"' in (tmp_path / "case.toml").read_text()
        assert user.press("#undo") == before
        assert not user.faults
