import pickle
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.common import InputError
from roadblock.scenario import Scenario

EVADER = '[[evaders]]\nsources = ["35.9, 14.5"]\nhavens = ["exits"]\n'
FULL = """
budget = 6
[network]
file = "city.osm.pbf"
bbox = [14.4, 35.8, 14.6, 36.0]
speeds = { residential = "20 mph" }
[[evaders]]
sources = "35.9, 14.5"
havens = [{ at = "A & B", name = "Lock-up", weight = 2 }, "beyond:5 km"]
model = "Wandering"
detour = "20%"
lambda = 0.1
[roadblocks]
by_highway = { motorway = { efficiency = "60%", cost = 3 } }
devices = [{ name = "Camera", efficiency = 0.4 }]
[response]
delay = "2 min"
stations = ["amenity=police", { at = [35.9, 14.49], cars = 1 }]
"""


def read(folder, text, encoding="utf-8"):
    (folder / "robbery.toml").write_text(text, encoding=encoding)
    return Scenario.from_file(folder / "robbery.toml")


def test_quantities_become_plain_numbers_and_the_name_is_the_files(tmp_path):
    scenario = read(tmp_path, FULL)
    assert (scenario.name, scenario.response.delay) == ("robbery", 120)
    assert (scenario.evaders[0].detour, scenario.evaders[0].model) == (0.2, "wandering")
    assert scenario.network.speeds["residential"] == pytest.approx(32.187, abs=1e-3)


def test_a_scenario_survives_to_dict_and_pickling(tmp_path):
    scenario = read(tmp_path, FULL)
    assert Scenario.from_dict(scenario.to_dict()).to_dict() == scenario.to_dict()
    copy = pickle.loads(pickle.dumps(scenario))
    assert (copy, copy._folder, copy._origin) == (scenario, tmp_path, "robbery.toml")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("budget", "Budget"),
        ("[response]", "[RESPONSE]"),
        ("by_highway", "by-highway"),
        ("[[evaders]]", "[evaders]"),
        ('"2 min"', "“2 min”  # it’s a “guess”"),
        ('"Lock-up"', "‘Lock-up’"),
        ("lambda = 0.1", "lambda\u00a0= 0,1"),
        ("lambda = 0.1", "lambda = 0.1\nu_turns = False"),
    ],
)
def test_a_file_reads_the_same_however_it_was_typed(tmp_path, clean, typed):
    expected = read(tmp_path, FULL).to_dict()
    assert read(tmp_path, FULL.replace(clean, typed), "utf-16").to_dict() == expected


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"C:\temp\new\roads.osm"', r"C:\temp\new\roads.osm"),
        (r'"data\\city.osm"', r"data\city.osm"),
        (r"'C:\Users\city.osm'", r"C:\Users\city.osm"),
        (r'"\\server\Users\a.osm"', r"\\server\Users\a.osm"),
        (r'"caf\u00e9.osm"', "café.osm"),
    ],
)
def test_backslashes_in_a_path_are_not_escapes(tmp_path, written, meant):
    place = f"{written[0]}file:{written[1:]}"
    text = f"[network]\nfile = {written}\n" + EVADER.replace('"exits"', place)
    scenario = read(tmp_path, text)
    assert (scenario.network.file, scenario.evaders[0].havens[0].at) == (meant, f"file:{meant}")


def test_degrees_minutes_and_seconds_can_be_pasted_between_quotes(tmp_path):
    scenario = read(tmp_path, EVADER.replace("35.9, 14.5", "35°53'56\"N 14°30'53\"E"))
    assert scenario.evaders[0].sources[0].at == "35°53′56″N 14°30′53″E"


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ("budgit = 3", "", 'budgit is not a known key. Did you mean "budget"?'),
        ("", "lamda = 1", 'evaders[1].lamda is not a known key. Did you mean "lambda"?'),
        ("", "budget = 3", "Move budget to the top"),
        ("delay = 3", "", "It belongs in [response]"),
        ("budget = 1\nBudget = 2", "", "budget is given twice"),
        ("budget = -1", "", "budget is -1. Write 0 or more."),
        ("budget = true", "", "cannot be read"),
        ("budget = nan", "", "cannot be read"),
        ("budget = 501", "", "the limit is 500"),
        ("budget = 1\ntarget = 0.9", "", "target is given as well as budget"),
        ("format = 2\nnew_key = 1", "", "is in format 2"),
        ("", "[roadblocks]\nefficiency = 1.2", "roadblocks.efficiency is 1.2. Write 1 or less."),
        ("", "[roadblocks]\nefficiency = 80", '"80%"'),
        ("", "[roadblocks]\non = 'streets'", 'Did you mean "street"?'),
        ("", "[roadblocks]\nfixed = ['exits']", 'fixed[1] "exits" can only be a haven'),
        ("", "[roadblocks]\nby_site = ['node:1']", "changes nothing"),
        ("", "[[roadblocks.devices]]\nname = 'a'\nefficiency = 1\n" * 2, "is used twice"),
        ("", "[response]\ndelay = 2 min", "line 6 cannot be read: delay = 2 min"),
        ("", "[response]\nstations = { at = 'node:1', cars = 1.5 }", "a whole number"),
        ("", "[network]\nfile = 'a'\nplace = 'b'", "network has file and place"),
        ("", "[network]\naround = '1, 2'", "needs a radius"),
        ("", "[network]\naround = 'Ely'\nradius = 9", '"address:Ely"'),
        ("", "[network]\nbbox = [3, 2, 1, 4]", "is not a box"),
        ("", "[network]\noverpass_url = 'here'", "not a web address"),
        ("", "detour = 0.2", 'Add model = "wandering"'),
        ("", "invert = true\nhaven_choice = 'nearest'", "evaders[1].invert needs"),
        ("", "weight = 0", "every evader has a weight of 0"),
        ("", "[[evaders]]\nsources = 'node:1'", "evaders[2].havens is missing"),
        ("", "[[evaders]]\nsources = 'exits'\nhavens = 'exits'", "evaders[2].sources[1]"),
        ("", "[[evaders]]\nsources = {at='1,2',weight=0}\nhavens = 'exits'", "weight of 0"),
    ],
)
def test_a_mistake_gets_one_message_that_names_the_file_and_the_key(tmp_path, before, after, said):
    with pytest.raises(InputError) as error:
        read(tmp_path, f"{before}\n{EVADER}{after}\n")
    assert str(error.value).startswith("robbery.toml") and said in str(error.value)


def test_a_large_budget_is_money_once_costs_are_given(tmp_path):
    assert read(tmp_path, f"budget = 9000\n{EVADER}[roadblocks]\ncost = 1500").budget == 9000


def holders(value):
    """Yield every (container, key) inside a value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from holders(value[key])


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=3,
)


@given(st.data(), ANYTHING)
def test_any_value_anywhere_is_refused_or_survives_a_round_trip(tmp_path, data, value):
    keys = read(tmp_path, FULL).to_dict()
    holder, key = data.draw(st.sampled_from(list(holders(keys))))
    holder[key] = value
    try:
        scenario = Scenario.from_dict(keys)
    except InputError as error:
        assert str(error).startswith("scenario")
    else:
        assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_reading_a_scenario_imports_no_numerical_library():
    code = "import sys; from roadblock.scenario import scenario_from_flags; "
    code += "from roadblock.files import read_table; "
    subprocess.run([sys.executable, "-c", code + "sys.exit('numpy' in sys.modules)"], check=True)
