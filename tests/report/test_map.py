import base64
import re
from dataclasses import replace

import folium
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.analysis import PlaceResult
from roadblock.common import InputError
from roadblock.report import save
from roadblock.report.html import _basemap, folium_map
from roadblock.scenario import Scenario
from tests.builders import grid_network
from tests.report.examples import HOSTILE, SCRIPTS, evaluation, example
from tests.report.tools import chromium, visit

# Counts the pixels of one colour on the canvas of the flows.
PAINTED = """colour => {
  const canvas = document.querySelector(".leaflet-flows-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += colour.every((part, c) => part === data[i + c]);
  return count;
}"""
BEFORE, AFTER = [0xF3, 0xBD, 0x72], [0xD5, 0x5E, 0x00]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's map, and hold every test to no request and no error."""
    visits = []

    def open_map(result, **options):
        folium_map(result).save(tmp_path / "map.html")
        visits.append(visit(browser, tmp_path / "map.html", **options))
        return visits[-1].page

    yield open_map
    for seen in visits:
        seen.page.close()
        assert (seen.requests, seen.errors) == ([], [])


def screen_point(page, lat, lon):
    point = page.evaluate("at => ({...map.latLngToContainerPoint(at)})", [float(lat), float(lon)])
    corner = page.locator("#map").bounding_box()
    return corner["x"] + point["x"], corner["y"] + point["y"]


def test_the_headline_and_the_list_say_what_to_do(show):
    page = show(example())
    header = " ".join(page.inner_text("header").split())
    assert "65.0% chance of stopping the getaway with 3 roadblocks At least 98%" in header
    first = " ".join(page.locator("#posts tbody tr").first.inner_text().split())
    assert first == (
        "1 Row 0 between Main Street and Quay Road Central station ready at 2:30 (0:45 to spare) "
        "30.0% stops 30.0%"
    )
    assert page.inner_text("#havens tbody").split()[:3] == ["Harbour", "60.0%", "75.0%"]
    assert "© The mapmakers" in page.inner_text(".leaflet-control-attribution")
    assert page.locator(".leaflet-control-scale").is_visible()


def test_a_click_on_a_row_opens_its_post(show):
    result = example()
    page = show(result)
    page.locator("#posts tbody tr").nth(1).click()
    card = page.inner_text(".leaflet-popup")
    assert card.startswith("2. Column 0") and "the south" in card
    post = result.roadblocks[1]
    spot = page.locator(".post.chosen .spot").bounding_box()
    centre = (spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2)
    assert centre == pytest.approx(screen_point(page, post.lat, post.lon), abs=2)


def test_the_slider_changes_the_markers_and_the_figure(show):
    page = show(example())
    for count, figure in [(1, "30.0%"), (0, "0%"), (2, "50.0%"), (3, "65.0%")]:
        page.fill("#slider", str(count))
        assert page.inner_text("#figure") == figure
        assert sorted(page.locator(".post").all_inner_texts()) == ["1", "2", "3"][:count]


def test_the_slider_hides_what_holds_only_for_the_whole_plan(show):
    page = show(evaluation())
    assert page.evaluate(PAINTED, AFTER) > 100
    assert page.locator(".open-route").count() > 0
    page.fill("#slider", "2")
    assert page.evaluate(PAINTED, AFTER) == 0 < page.evaluate(PAINTED, BEFORE)
    assert page.locator(".open-route").count() == 0
    assert page.locator("#partial").is_visible()
    assert "best possible" not in page.inner_text("header")


def test_an_evaluation_shows_its_tests_and_its_late_and_fixed_posts(show):
    page = show(evaluation())
    assert "Bank to Harbour" in page.inner_text("#routes")
    assert re.findall(r"[\d.]+%$", page.inner_text("#stress"), re.M) == [
        "50.0%",
        "40.0%",
        "0%",
        "65.1%",
    ]
    assert page.inner_text(".late") == "0:20 too late"
    assert page.locator(".post.fixed").all_inner_texts() == ["1"]


def test_a_street_gives_its_name_on_hover(show):
    result = example()
    page = show(result)
    page.mouse.move(*screen_point(page, *result.network.shape(300).mean(axis=0)[::-1]))
    name = result.network.names[result.network.name[result.network.street[300]]]
    assert page.inner_text(".street-name") == name


@pytest.mark.parametrize("name", [" ".join(SCRIPTS), " ".join(HOSTILE)], ids=["scripts", "code"])
def test_text_stays_text_everywhere(show, name):
    result = evaluation(name)
    page = show(result)
    page.click("text=Whole area")
    page.mouse.move(*screen_point(page, *result.network.shape(300).mean(axis=0)[::-1]))
    assert page.text_content(".street-name") == name
    page.hover(".place.station .symbol")
    assert page.locator(".leaflet-tooltip:not(.street-name)").text_content() == name
    page.locator("#posts tbody tr").nth(1).click()
    assert page.title() == name
    for selector in ["h1", ".warnings", "#posts .street", "#havens td", ".place bdi", ".card"]:
        assert name in page.locator(selector).first.text_content()
    assert name in page.text_content(".leaflet-control-attribution")
    assert page.evaluate("window.injected") is None


def test_an_empty_plan_has_a_page(show):
    page = show(example(posts=0))
    assert page.inner_text("#figure") == "0%"
    assert "no roadblocks" in page.inner_text("#posts")
    assert page.evaluate(PAINTED, BEFORE) > 100


def test_posts_on_one_spot_do_not_hide_each_other(show):
    result = example(posts=8)
    first = result.roadblocks[0]
    posts = [replace(post, lat=first.lat, lon=first.lon) for post in result.roadblocks]
    page = show(replace(result, roadblocks=posts))
    boxes = [badge.bounding_box() for badge in page.locator(".post .rank").all()]
    corners = np.array([[box["x"], box["y"]] for box in boxes])
    apart = np.linalg.norm(corners[:, None] - corners, axis=2)[np.triu_indices(8, 1)]
    assert apart.min() >= 26


def test_a_phone_needs_no_sideways_scrolling_even_for_a_crowded_plan(show):
    result = example(posts=100, name="Llanfairpwllgwyngyll" * 10)
    havens = [PlaceResult(f"Haven {n}", 1 / 300, n % 2) for n in range(300)]
    evaders = [replace(result.evaders[0], havens=havens)]
    page = show(replace(result, evaders=evaders), width=360, height=740)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#havens tbody tr").last.inner_text().split() == [
        *("293", "other", "havens", "97.7%", "50.2%")
    ]
    page.locator("#posts tbody tr").last.click()
    page.wait_for_function("document.querySelector('.leaflet-popup').getBoundingClientRect().y > 0")
    assert page.locator(".leaflet-popup").bounding_box()["y"] < 740


def test_a_small_plan_prints_on_one_sheet_with_every_post_on_the_map(show):
    page = show(example())
    page.evaluate(
        """addEventListener("beforeprint", () => {
          const { x, y } = map.getSize();
          const { posts } = JSON.parse(document.getElementById("data").text);
          window.paper = [x, y, posts.every((post) => map.getBounds().contains(post.at))];
        })"""
    )
    zoom = page.evaluate("map.getZoom()")
    pdf = page.pdf(format="A4")
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 2  # the second has the order sheet
    assert b"/Width 2109" in pdf  # the streets, as a picture three times as fine as the screen
    width, height, has_every_post = page.evaluate("paper")
    assert width == 703 and 400 < height <= 472 and has_every_post
    assert page.evaluate("map.getZoom()") == zoom


def with_tiles(**settings):
    result = example()
    return replace(
        result, scenario=Scenario.from_dict(result.scenario.to_dict() | {"map": settings})
    )


@pytest.mark.parametrize("tiles", [None, "https://A.tile.OSM.org:443/{z}/{x}/{y}.png"])
def test_a_page_opened_from_a_file_asks_openstreetmap_for_nothing_and_says_why(show, tiles):
    page = show(with_tiles(tiles=tiles))
    page.click("text=Online tiles")
    assert "opened from a file" in page.inner_text(".tiles-failed:visible")


def test_a_served_page_sends_a_referer_with_each_tile(browser):
    page, html, asked = browser.new_page(), folium_map(example()).get_root().render(), []

    def answer(route):
        if route.request.url == "http://localhost/secret-plan.html":
            return route.fulfill(body=html, content_type="text/html")
        asked.append((route.request.url.split("/")[2], route.request.headers.get("referer")))
        return route.abort()

    page.route("**/*", answer)
    page.goto("http://localhost/secret-plan.html")
    assert asked == []
    page.click("text=Online tiles")
    page.wait_for_selector(".tiles-failed")
    assert set(asked) == {("tile.openstreetmap.org", "http://localhost/")}
    page.close()


def test_the_tiles_are_a_setting(browser, show, tmp_path):
    result = with_tiles(tiles="http://127.0.0.1:9/{z}/{x}/{y}.png", credit="<b>City</b>")
    seen = visit(browser, save(result, tmp_path / "own")[2])
    seen.page.click("text=Online tiles")
    seen.page.wait_for_selector(".tiles-failed")
    assert {url.split("/")[2] for url in seen.requests} == {"127.0.0.1:9"}
    assert "<b>City</b>" in seen.page.inner_text(".leaflet-control-attribution")
    seen.page.close()
    assert not show(with_tiles(tiles="")).locator("text=Online tiles").count()
    with pytest.raises(InputError, match=r"map\.tiles .* is not an address of tiles"):
        with_tiles(tiles="javascript:{z}/{x}/{y}")


def test_foliums_own_save_gives_the_same_page_every_time(tmp_path):
    result = example()
    page = folium_map(result)
    assert isinstance(page, folium.Map)
    saved = save(result, tmp_path)[2].read_text(encoding="utf-8")
    assert page.get_root().render() == page.get_root().render() == saved


def test_a_callers_own_layer_is_drawn(browser, tmp_path):
    page = folium_map(example())
    folium.CircleMarker([48.01, 11.01], className="mine").add_to(page)
    page.save(tmp_path / "map.html")
    seen = visit(browser, tmp_path / "map.html")
    assert seen.page.locator("path.leaflet-interactive").count() == 1
    assert seen.page.locator(".post").count() == 3
    seen.page.close()


def test_a_street_costs_the_page_only_a_few_bytes():
    small, network = example(posts=0), grid_network(100)
    still = np.zeros(network.arc_count)
    large = replace(small, network=network, flow_before=still, flow_after=still)
    sizes = [len(folium_map(result).get_root().render()) for result in (small, large)]
    assert sizes[0] < 250_000
    assert sizes[1] - sizes[0] < 16 * network.street_count


def test_a_vast_network_is_drawn_only_near_the_routes(monkeypatch):
    monkeypatch.setattr(_basemap, "MAX_STREETS", 60)
    network = grid_network(12)
    shown = _basemap.shown_streets(network, np.array([0]))
    assert len(shown) == 60
    assert network.geometry.lat[network.tail[network.street_arc[shown]]].max() < 48.014
    assert "are not drawn" in folium_map(example()).get_root().render()


@given(st.lists(st.integers(-(2**30), 2**30)))
def test_packed_numbers_are_zigzag_varints(numbers):
    decoded = []
    packed = base64.b64decode(_basemap.pack(np.array(numbers, dtype=np.int64)))
    for group in re.findall(rb"[\x80-\xff]*[\x00-\x7f]", packed):
        value = sum((byte % 128) * 128**place for place, byte in enumerate(group))
        decoded.append(-(value + 1) // 2 if value % 2 else value // 2)
    assert decoded == numbers
