import re
from pathlib import Path

import pytest

from roadblock.common import InputError
from roadblock.scenario import read_scenario_data, scenario_from_flags
from roadblock.scenario._overrides import with_setting

FILE = """
budget = 3
[network]
place = "Ely"
[[evaders]]
sources = ["node:1"]
havens = ["node:2"]
[[evaders]]
sources = ["node:1"]
havens = ["node:2"]
model = "wandering"
detour = 0.1
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "cases").mkdir()
    (tmp_path / "cases" / "robbery.toml").write_text(FILE)
    return tmp_path / "cases" / "robbery.toml"


def flagged(path, *settings, **flags):
    none = dict.fromkeys(["network", "place", "budget", "target"]) | {"sources": [], "havens": []}
    return scenario_from_flags(path, settings=list(settings), **(none | flags))


def test_flags_alone_make_a_scenario_named_after_its_network():
    sources = ["amenity=bank", '{ at = "35.9, 14.5", weight = 2 }']
    scenario = flagged(None, network=Path("malta.osm.pbf"), sources=sources, havens=["exits"])
    assert scenario.name == "malta"
    assert [(p.at, p.weight) for p in scenario.evaders[0].sources] == [
        ("amenity=bank", 1),
        ("35.9, 14.5", 2),
    ]
    assert flagged(None, place="Ely, England", sources=sources, havens=["exits"]).name == "Ely"


def test_flags_replace_what_they_conflict_with_and_their_paths_start_here(path, monkeypatch):
    monkeypatch.chdir(path.parent.parent)
    scenario = flagged(path, network=Path("a.osm"), havens=["file:b.gpkg|zones"], target="90%")
    assert (scenario.budget, scenario.target, scenario.network.place) == (None, 0.9, None)
    assert scenario.network.file == str(Path.cwd() / "a.osm")
    assert {e.havens[0].at for e in scenario.evaders} == {f"file:{Path.cwd() / 'b.gpkg'}|zones"}


def test_a_key_reaches_one_evader_or_all_that_it_suits(path):
    def values(setting, field):
        return [getattr(evader, field) for evader in flagged(path, setting).evaders]

    assert values("evaders[2].lambda=0.5", "lambda_") == [None, 0.5]
    assert values("Evaders.Lambda = 0,5", "lambda_") == [0.5, 0.5]
    assert values("evaders.detour=30%", "detour") == [None, 0.3]
    assert values("evaders.model=direct", "detour") == [None, None]
    assert values("evaders.detour=", "detour") == [None, None]


def test_a_value_is_toml_only_where_that_suits_the_key(path):
    scenario = flagged(
        path,
        "name=1.50",
        "response.delay=2 min",
        'response.stations=["node:1", "node:2"]',
        "response.stations.cars=2",
        "roadblocks.by_highway.motorway.cost=3",
        "network.service_roads=true",
    )
    assert (scenario.name, scenario.response.delay) == ("1.50", 120)
    assert [station.cars for station in scenario.response.stations] == [2, 2]
    assert scenario.roadblocks.by_highway["motorway"].cost == 3 and scenario.network.service_roads


def test_a_setting_leaves_its_input_as_it_was(path):
    data = read_scenario_data(path)
    assert with_setting(data, "evaders.sources[1].weight", "2") != data
    assert data == read_scenario_data(path)


@pytest.mark.parametrize(
    ("settings", "flags", "said"),
    [
        (["budget"], {}, "has no value"),
        (["evaders.lamda=1"], {}, 'Did you mean "lambda"?'),
        (["evaders[0].lambda=1"], {}, "count from 1"),
        (["evaders[3].lambda=1"], {}, "has 2 in evaders"),
        (["budget[1]=1"], {}, "not a list"),
        (["roadblocks.efficiency=2"], {}, "--set roadblocks.efficiency is 2"),
        ([], {"budget": "-1"}, '--budget is "-1"'),
        ([], {"budget": "1", "target": "0.5"}, "--budget and --target"),
        ([], {"sources": ["exits"]}, '--source "exits" can only be a haven'),
        ([], {"havens": ["{ at = 1, 2 }"]}, "Put quotes"),
    ],
)
def test_a_mistake_names_the_flag(path, settings, flags, said):
    with pytest.raises(InputError, match=re.escape(said)):
        flagged(path, *settings, **flags)


def test_missing_pieces_name_the_flags_to_add():
    with pytest.raises(InputError, match=r"--network FILE.*--haven PLACE"):
        flagged(None, sources=["node:1"])
