import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import pyogrio
import pytest

from roadblock.files._safe_text import spreadsheet_text
from roadblock.report import FORMATS, save
from tests.report.examples import HOSTILE, SCRIPTS, example

NAMES = SCRIPTS + HOSTILE
GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def result():
    result = example(posts=len(NAMES), name="a\x00b\x1b\uffff")
    labelled = zip(result.roadblocks, NAMES, strict=True)
    return replace(result, roadblocks=[replace(post, label=name) for post, name in labelled])


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    save(result, folder, formats=FORMATS)
    return folder


def test_the_table_keeps_names_and_disarms_formulas(folder):
    assert (folder / "posts.csv").read_bytes().startswith(b"\xef\xbb\xbfrank,label,")
    with (folder / "posts.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows] == [f"'{n}" if n[0] == "=" else n for n in NAMES]
    assert (rows[0]["margin_s"], rows[0]["device"]) == ("45.0", "")
    assert len(json.loads(rows[0]["arcs"])) == 2


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        ("+1", "'+1"),
        ("-A1", "'-A1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t=1", "' =1"),
        ("Mill Lane;=1+1", "Mill Lane;'=1+1"),
        ("Saint-Denis; A+B", "Saint-Denis; A+B"),
    ],
)
def test_no_cell_starts_a_formula(text, safe):
    assert spreadsheet_text(text) == safe


@pytest.mark.parametrize(("name", "layer"), [("posts.geojson", None), ("posts.gpx", "waypoints")])
def test_gdal_finds_each_post_where_it_stands(folder, result, name, layer):
    points = pyogrio.read_dataframe(folder / name, layer=layer, columns=[]).geometry
    assert list(points.x) == pytest.approx([post.lon for post in result.roadblocks], abs=1e-7)
    assert list(points.y) == pytest.approx([post.lat for post in result.roadblocks], abs=1e-7)


def test_waypoints_are_well_formed_whatever_the_names(folder):
    names = ElementTree.parse(folder / "posts.gpx").findall("wpt/name", GPX)
    assert [name.text for name in names] == [f"{n} {name}" for n, name in enumerate(NAMES, 1)]
