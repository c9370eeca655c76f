"""Each parser of ours gives a result or an `InputError`, whatever it is fed, and soon.

`pytest tests/test_any_input.py --hypothesis-profile=fuzz` runs far more cases, and new ones.
"""

import faulthandler
import math
import os
import re
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock import InputError, Scenario
from roadblock.places import locate
from roadblock.readers.streets import kph_from_maxspeed
from roadblock.scenario import quantities, scenario_from_flags
from roadblock.sweep import variations_from_flags
from tests.network.town import block, position, town
from tests.planning import evader, planned
from tests.readers.street_data import load

pytestmark = pytest.mark.filterwarnings("error")
TOWN = town(*block())
LAT, LON = position(200, 0)
ODD = [
    *(
        "",
        " ",
        "\n",
        "\r",
        "\t",
        "\x00",
        "\ufeff",
        "\udc80",
        "é",
        "İ",
        "ß",
        "表",
        "²",
        "٣",
        "９",
        "−",
    ),
    *"-+.,;:|&=*%#\"'()[]{}\\/<>~°",
    *(
        "0",
        "1",
        "-1",
        "0.5",
        "1e308",
        "1e999",
        "1e-320",
        "nan",
        "inf",
        "9" * 30,
        "9" * 5000,
        "1,000",
    ),
]
SCENARIO = f"""budget = 2
[network]
file = "arcs.csv"
speeds = {{ residential = "30 mph" }}
[[evaders]]
sources = ["{LAT}, {LON}", {{ at = "node:00", weight = 2 }}]
havens = ["beyond:300 m"]
[response]
delay = "2 min"
"""
GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" for="graph" attr.name="crs"/><key id="x" for="node" attr.name="x"/>
<key id="y" for="node" attr.name="y"/><key id="l" for="edge" attr.name="length"/>
<key id="g" for="edge" attr.name="geometry"/><key id="m" for="edge" attr.name="maxspeed"/>
<key id="t" for="edge" attr.name="travel_time"/><key id="o" for="edge" attr.name="oneway"/>
<key id="h" for="edge" attr.name="highway"><default>residential</default></key>
<graph edgedefault="directed"><data key="c">epsg:4326</data>
<node id="1"><data key="x">0.001</data><data key="y">0</data></node>
<node id="2"><data key="x">0.002</data><data key="y">0</data></node>
<edge source="1" target="2" id="0"><data key="l">111</data><data key="m">['30', '50']</data>
<data key="g">LINESTRING (0.001 0, 0.002 0)</data><data key="o">False</data></edge>
<edge source="2" target="1" id="0"><data key="t">9</data><data key="h">primary</data></edge>
</graph></graphml>"""
PLACES = f"""name,lat,lon,weight,cars,wkt,at
Bank,{LAT},{LON},1.5,2,,
B,,,,,POINT ({LON} {LAT}),
C,,,,,,node:00
"""
EDGES = "from,to,seconds,efficiency,cost,name\na,b,10,80%,2,Quay\nb,a,10.5,,,\nb,c,5,1,1,\n"
FORMS = [
    *(f"{LAT}, {LON}", "35°53'56\"N 14°30'53\"E", "geo:35.8,14.5", "POINT (14.5 35.8)", "exits"),
    *(
        "https://example.org/@35.8,14.5",
        "node:00",
        "arc:00,01,0",
        "street:Row 1",
        "Row 1 & Column 2",
    ),
    *("beyond:0.2 km", "amenity=bank", "highway=residential", "file:a.csv|layer|encoding=cp1250"),
]
SETTINGS = [
    *("budget=3", "target=90%", "evaders[1].sources[2].weight=2", "evaders.model=wandering"),
    *("network.bbox=[1, 2, 3, 4]", "network.speeds.primary=40 mph", "network.encoding=cp1250"),
    *('response.stations=[{ at = "node:1", cars = 2 }]', "roadblocks.by_highway.primary.cost=2"),
    *("network.file=~/a.csv", "network.around=1, 2", "map.tiles=https://a/{z}/{x}/{y}", "format=1"),
]


@st.composite
def mangled(draw, *samples):
    """A good sample in which a few pieces are replaced, dropped or repeated."""
    pieces = re.findall(r"\w+(?:\.\d+)?|\W", draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(0, 4))):
        at, span = draw(st.integers(0, len(pieces))), draw(st.integers(0, 2))
        new = st.sampled_from(ODD) | st.sampled_from(pieces or ODD) | st.text(max_size=4)
        pieces[at : at + span] = [draw(new)] * draw(st.sampled_from([1, 1, 1, 1, 2, 3000]))
        pieces = pieces if sum(map(len, pieces)) < 200_000 else pieces[:at]
    return "".join(pieces)


def files_like(sample):
    pages = st.sampled_from(["utf-8", "utf-8", "utf-16", "cp1252", "cp932"])
    return (
        st.builds(lambda text, page: text.encode(page, "replace"), mangled(sample), pages)
        | st.binary()
    )


@contextmanager
def answered():
    """Let an `InputError` pass. A hang, even inside a regular expression, ends the whole run."""
    faulthandler.dump_traceback_later(60, exit=True, file=sys.__stderr__)
    try:
        yield
    except InputError as error:
        assert len(str(error).split()) > 3
    finally:
        faulthandler.cancel_dump_traceback_later()


def located(folder, **data):
    trip = evader(["00"], ["33"]) | data.pop("evader", {})
    places = locate(Scenario.from_dict({"evaders": trip} | data, folder=folder), TOWN)
    for own in (*places.sources, *places.havens):
        assert sum(place.weight for place in own) == pytest.approx(1)


def assert_sound(network):
    assert np.isfinite(network.seconds).all() and (network.seconds > 0).all()
    assert network.geometry is None or (np.abs(network.geometry.points) <= (180, 90)).all()


@given(mangled(*FORMS), st.sampled_from(["sources", "havens", "exclude"]))
def test_places(tmp_path, text, role):
    where = {"roadblocks" if role == "exclude" else "evader": {role: text}}
    with answered():
        located(tmp_path, **where)


@given(mangled("90 s", "2 min", "1,5 km", "30 mph", "80%", "1e3"))
def test_quantities(text):
    """These raise the rest of a message, to which the schema adds the key."""
    for read in (quantities.seconds, quantities.metres, quantities.kph, quantities.share):
        with answered():
            try:
                assert math.isfinite(read(text))
            except ValueError as error:
                assert "Write " in str(error)


@given(st.lists(mangled(*SETTINGS), min_size=1, max_size=3))
def test_overrides(tmp_path, settings):
    (tmp_path / "a.toml").write_text(SCENARIO)
    flags = dict.fromkeys(["network", "place", "budget", "target"]) | {"sources": [], "havens": []}
    with answered():
        scenario = scenario_from_flags(tmp_path / "a.toml", settings=settings, **flags)
        assert Scenario.from_dict(scenario.to_dict()).to_dict() == scenario.to_dict()
    with answered():
        assert all(variation.values for variation in variations_from_flags(settings))


@given(files_like(SCENARIO))
def test_scenario_files(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    with answered():
        assert Scenario.from_file(tmp_path / "a.toml").evaders


@given(files_like(PLACES))
def test_tables_of_places(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    with answered():
        located(tmp_path, evader={"sources": "file:a.csv"}, response={"stations": "file:a.csv"})


@given(st.sampled_from([EDGES, GRAPHML]).flatmap(files_like))
def test_edge_lists_and_graphml(tmp_path, monkeypatch, data):
    monkeypatch.setenv("ROADBLOCK_CACHE", os.devnull)  # nothing can be kept there
    (tmp_path / "streets").write_bytes(data)
    with answered():
        assert_sound(load(tmp_path / "streets"))


@given(mangled("50", "30 mph", "50;30|70", "DE:zone:30", "RU:urban", "none", "7,5 km/h"))
def test_speed_limits(text):
    with answered():
        kph = kph_from_maxspeed(text)
        assert kph is None or 0.999 <= kph <= 250.001


def test_the_samples_themselves_are_good(tmp_path):
    for name, text in {
        "a.csv": PLACES,
        "a.toml": SCENARIO,
        "edges": EDGES,
        "graph": GRAPHML,
    }.items():
        (tmp_path / name).write_text(text)
    located(tmp_path, evader={"sources": "file:a.csv"}, response={"stations": "file:a.csv"})
    assert Scenario.from_file(tmp_path / "a.toml").budget == 2
    assert [load(tmp_path / name).arc_count for name in ("edges", "graph")] == [3, 2]


@pytest.mark.parametrize(
    ("sample", "good", "bad"),
    [
        (GRAPHML, "epsg:4326", "{'proj': 1, []: 2}"),
        (GRAPHML, ">111<", ">1e308<"),
        (GRAPHML, "0.001 0, 0.002 0", "0.001 0, nan nan, 0.002 0"),
        (GRAPHML, "<graphml", "<!--" * 10_000),
        (SCENARIO, "budget = 2", "‘" * 40_000),
        (SCENARIO, "beyond:300 m", "a & " * 10_000),
        (PLACES, ",,node:00", ",1e999,"),
    ],
    ids=range(7),
)
def test_what_fuzzing_found_is_refused_or_read(tmp_path, sample, good, bad):
    path = tmp_path / ("a.csv" if sample is PLACES else "input")
    path.write_text(sample.replace(good, bad), encoding="utf-8")
    read = {
        GRAPHML: load,
        SCENARIO: Scenario.from_file,
        PLACES: lambda _: located(tmp_path, evader={"sources": "file:a.csv"}),
    }
    if "proj" in bad:  # a label that means nothing, on coordinates that are plainly degrees
        assert load(path).arc_count == 2
    else:
        with pytest.raises(InputError):
            read[sample](path)


def test_bytes_that_are_no_text_and_a_cost_near_zero_are_refused():
    with pytest.raises(InputError, match="budget has bytes that are not UTF-8"):
        Scenario.from_dict({"budget": "\udc803"})
    with pytest.raises(InputError, match="too little to compute with"):
        planned(
            TOWN, {"budget": 1, "evaders": evader(["00"], ["33"]), "roadblocks": {"cost": 1e-320}}
        )
