"""`check`'s map, in a real browser."""

import pytest

from roadblock.analysis import survey
from roadblock.planning import Case
from roadblock.report import check_document, save_check_map
from tests.network.town import at, position
from tests.readers.street_data import node
from tests.report.examples import HOSTILE
from tests.report.tools import chromium, visit
from tests.streets.maps import nodes, scenario_on, street

RED = """() => {
  const canvas = document.querySelector(".leaflet-kinds-pane canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((red, i) => i % 4 === 0 && red === 0xd7 && data[i + 1] === 0x19);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def opened(browser, scenario, folder):
    case = Case.load(scenario)
    found = survey(scenario, case.network, case.places)
    return visit(browser, save_check_map(found, HOSTILE, folder)), check_document(found, case.model)


def test_the_map_shows_landings_exits_and_what_is_cut_off(browser, tmp_path):
    elements = [
        *nodes(n1=(0, 0), n2=(1000, 0), n3=(2000, 0), n4=(1000, 500), n5=(0, 300), n6=(300, 300)),
        street(1, [1, 2, 3], "Main Road", highway="primary"),
        street(2, [2, 4], "Lane", oneway="yes"),
        street(3, [5, 6], "Alone"),
    ]
    scenario = scenario_on(
        tmp_path, elements, {"at": at(400, -40), "name": " ".join(HOSTILE)}, "node:4"
    )
    seen, document = opened(browser, scenario, tmp_path)
    page, bank = seen.page, document["places"][0]
    assert (bank["landed_lat"], bank["landed_lon"]) == pytest.approx(position(400, 0), abs=1e-7)
    assert "no turn restrictions" in " ".join(document["network"]["notes"])
    classes = {
        own["name"]: (own["length_km"], own["speed_kph"]) for own in document["network"]["classes"]
    }
    assert classes == {
        "primary": pytest.approx((2, 36), 1e-3),
        "residential": pytest.approx((0.8, 36), 1e-3),
    }
    assert (page.locator("path.exit").count(), page.locator("path.landed").count()) == (2, 2)
    assert page.evaluate(RED)
    page.locator("#places button").first.click()
    assert page.evaluate("map.getZoom()") > 17
    assert "Main Road" in page.locator(".leaflet-tooltip").inner_text()
    assert (seen.requests, seen.errors) == ([], [])


def test_a_road_across_180_degrees_is_drawn_in_one_piece(browser, tmp_path):
    spots = [node(i, 1000 * lon, -16_800) for i, lon in enumerate((179.99, 180, -180, -179.99), 1)]
    elements = [*spots, street(1, [1, 2]), street(2, [3, 4])]
    seen, _ = opened(
        browser, scenario_on(tmp_path, elements, "-16.8, 179.995", "-16.8, -179.995"), tmp_path
    )
    assert seen.page.evaluate("map.getBounds().getEast() - map.getBounds().getWest()") < 0.1
    assert not seen.errors
