import json
import shutil
import subprocess
from collections import Counter

import geopandas
import pytest

from roadblock.common import percent
from roadblock.sweep.report import _page as _sweep_page
from roadblock.sweep.report import save_sweep
from tests.report.tools import chromium, in_qgis, require, visit
from tests.sweep.sweeping import BANKS, rows_of, swept, write_town

HOSTILE = "=1+1 </script><img src=x onerror=alert(1)> {{ 7*6 }} ${x} شارع"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Three banks by two budgets, after a run that failed."""
    folder = tmp_path_factory.mktemp("town")
    file = write_town(folder, banks=BANKS.replace("North bank", HOSTILE), street=HOSTILE)
    done = swept(file, vary=["budget=-1,2,3"], each_source=True)
    save_sweep(done, folder)
    return done, folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def test_the_table_has_a_row_a_run_and_no_formula(saved):
    done, folder = saved
    failed, *rows = rows_of(folder / "sweep.csv")
    assert (failed["status"], failed["capture_probability"]) == ("failed", "")
    assert failed["error"].startswith("budget is -1")
    assert [row["source"] for row in rows] == [f"'{HOSTILE}", "Middle bank", "South bank"] * 2
    assert [row["budget"] for row in rows] == [row["roadblocks"] for row in rows] == [*"222333"]
    figures = [findings.capture_probability for findings in done.planned.values()]
    assert [float(row["capture_probability"]) for row in rows] == figures


def test_sites_count_the_runs_that_have_a_post_there(saved):
    posts, sites = (
        geopandas.read_file(saved[1] / "sweep.gpkg", layer=n) for n in ("posts", "sites")
    )
    assert Counter(posts.run) == {2: 2, 3: 2, 4: 2, 5: 3, 6: 3, 7: 3}
    assert sites.runs.is_monotonic_decreasing and sites.runs[0] > 1 and sites.runs.sum() == 15
    for site in sites.itertuples():
        here = posts[posts.geometry == site.geometry]
        assert (json.loads(site.run_numbers), site.runs) == (list(here.run), len(here))
        assert site.share_of_runs == len(here) / 6
        assert site.mean_capture_probability == pytest.approx(here.capture_probability.mean())


def test_fixed_roadblocks_are_no_recurring_sites(tmp_path):
    done = swept(write_town(tmp_path), vary=["budget=0,0.5"], settings=["roadblocks.fixed=node:34"])
    assert all(run.roadblocks for run in done.runs) and not done.sites
    assert len(save_sweep(done, tmp_path)[0]) == 3


def test_runs_on_different_networks_are_drawn_on_their_own_streets(tmp_path):
    files = write_town(tmp_path / "a"), write_town(tmp_path / "b", lat=49, street="Road")
    done = swept(*files, vary=["network.speeds.residential=20,40"])
    save_sweep(done, tmp_path)
    posts, closed, streets = (
        geopandas.read_file(tmp_path / "sweep.gpkg", layer=name)
        for name in ("posts", "roadblocks", "streets")
    )
    assert len(streets) == 2 * done.runs[0].network.street_count
    assert set(streets[streets.bounds.miny > 48.5].name.str[:3]) == {"Roa", "Col"}
    assert len(posts) == 8
    assert all(a.distance(b) < 1e-7 for a, b in zip(posts.geometry, closed.geometry, strict=True))


def test_a_failure_while_writing_leaves_the_earlier_files(tmp_path, monkeypatch):
    file = write_town(tmp_path)
    before = {path: path.read_bytes() for path in save_sweep(swept(file), tmp_path)[0]}
    monkeypatch.setattr(_sweep_page, "sweep_page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        save_sweep(swept(file, budget="1"), tmp_path)
    assert {path: path.read_bytes() for path in before} == before


def test_qgis_opens_each_layer_with_its_style(saved, tmp_path):
    done, folder = saved
    # The drawing is framed on the layer `flows`.
    path = shutil.copy(folder / "sweep.gpkg", tmp_path)
    geopandas.read_file(path, layer="streets").to_file(path, layer="flows")
    layers = in_qgis("draw", path, tmp_path / "picture.png")
    for name in ("sites", "places", "posts", "roadblocks", "streets"):
        found = layers[name]
        assert (found["valid"], found["crs"], found["renderer"]) == (
            True,
            "EPSG:4326",
            "RuleRenderer",
        )
    assert str(done.sites[0].runs) in layers["sites"]["labels"]


@pytest.mark.parametrize("width", [1440, 360])
def test_the_page_compares_runs_and_shows_the_one_that_is_clicked(saved, browser, width):
    done, folder = saved
    seen = visit(browser, folder / "sweep.html", width=width, height=740)
    page, rows = seen.page, seen.page.locator("#runs tbody tr:visible")
    assert (rows.count(), page.locator("#map .post").count()) == (7, 0)
    assert "1 other run failed" in page.inner_text("header")

    rows.nth(4).click()
    assert page.inner_text("#figure") == percent(done.runs[4].answer.capture_probability)
    assert page.inner_text("#run-name") == f"{HOSTILE}; budget = 3"
    assert page.locator("#map .post").count() == 3
    labels = page.locator("#posts button").all_inner_texts()
    assert labels == [post["label"] for post in done.runs[4].roadblocks]
    page.locator("#posts button").first.click()
    assert page.inner_text(".leaflet-popup-content") == labels[0]
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    rows.first.click()
    assert "budget is -1" in page.inner_text("#run-warnings")
    page.click("#back")
    assert page.locator("#map .post").count() == 0

    def listed():
        return [int(text) for text in rows.locator("td:first-child").all_inner_texts()]

    page.locator("#sites tbody tr").first.click()
    assert listed() == list(done.sites[0].stops)
    page.click("#through button")
    page.fill("#filter", "SÓUTĦ")
    page.select_option("#order", label="Highest first")
    assert listed() == [7, 4]
    assert (page.locator("img").count(), seen.requests, seen.errors) == (0, [], [])
    page.close()


def test_notes_in_the_table_are_kept(saved, tmp_path):
    for _ in range(2):
        assert save_sweep(saved[0], tmp_path)[1] == []
    (tmp_path / "sweep.csv").write_bytes(
        noted := (tmp_path / "sweep.csv").read_bytes() + b"Ask Ann"
    )
    assert "sweep.old.csv" in save_sweep(saved[0], tmp_path)[1][0]
    assert (tmp_path / "sweep.old.csv").read_bytes() == noted


def test_the_book_prints_an_index_and_one_sheet_a_bank(browser, tmp_path):
    file = write_town(tmp_path, banks=BANKS.replace("North bank", HOSTILE))
    done = swept(file, each_source=True, book=True)
    paths, _ = save_sweep(done, tmp_path)
    require(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    seen = visit(browser, paths[-1])
    seen.page.pdf(path=tmp_path / "book.pdf", format="A4")
    command = ["pdftotext", tmp_path / "book.pdf", "-"]
    index, *sheets, _ = subprocess.check_output(command, text=True).split("\f")
    assert "Middle bank" in index and len(sheets) == 3
    for run, text in zip(done.runs, sheets, strict=True):
        assert run.heading.source.name[:4] in text and "ready at" in text
        assert all(post["label"].split(" between")[0] in text for post in run.roadblocks)
    assert seen.page.locator(".sheet .picture img").count() == 3
    assert seen.page.locator(".sheet .post").count() == 6
    assert HOSTILE in seen.page.inner_text("#index") and (seen.requests, seen.errors) == ([], [])
    save_sweep(swept(file, each_source=True), tmp_path)
    assert not paths[-1].exists()
