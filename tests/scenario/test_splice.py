"""Changing a scenario's text, against tomllib's reading of it."""

import copy
import difflib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock.scenario import merged, text_with_keys
from roadblock.scenario._keys import normalised
from roadblock.scenario._toml import parse_toml

TIDY = '''# The robbery.
Budget = 2   # two, "at most"
network.file = "C:\\maps\\town.osm"
roadblocks.exclude = 'file:schools.csv'  # lone
uncertainty.draws = 8000
roadblocks.efficiency = 0,7

# The first.
[[evaders]]
sources = [{ at = "35°53'56"N 14°30'53"E", name = “A [#1], b” }]   # the bank
havens = [
  # The port.
  "node:1",  # why
  { at = "node:2", weight = 2 }, [35.9, 14.5],
  """node:3"""
]

[evaders.costs]
turn = 1

# The clock.
[Response]
delay = "2 min"

[[Response.stations]]
at = "node:4" # north

[[Response.stations]]
at = "node:5"

# The second.
[[evaders]]
sources = [35.1, 14.1]
havens.at = "exits"

# Last.
[incident]
start = 14:32:00
sightings = []'''
TERSE = """evaders = { sources = "node:1", havens = ["node:2","node:3",] } # all
[[Response.stations]]
at = "node:4"
[roadblocks.pinned] # one
at = "node:9"
"""
TEXTS = [TIDY, TERSE, "\ufeff" + TIDY.replace("\n", "\r\n") + "\r\n"]
PLACE = st.sampled_from(
    ["node:7", {"at": "1.5, 2.5"}, {"at": "a & b", "name": 'ü "#]', "weight": 3}]
)
LISTS = ["sources", "havens", "stations", "exclude", "pinned", "sightings"]
KEYS = {
    "": "budget",
    "response": "setup",
    "roadblocks": "cost",
    "incident": "heading",
    "map": "credit",
}


def keys_in(text):
    return normalised(parse_toml(text.replace("\r\n", "\n")))


def holders(value, key=""):
    if isinstance(value, dict | list):
        yield key, value
        for inner, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from holders(item, inner)


def changed(keys, draw):
    keys = copy.deepcopy(keys)
    key, holder = draw(st.sampled_from(list(holders(keys))))
    action = draw(st.sampled_from(["remove", "add", "change", "new table"]))
    if action == "new table":
        table = draw(st.sampled_from(list(KEYS)))
        (keys.setdefault(table, {}) if table else keys)[KEYS[table]] = draw(st.integers(0, 9))
    elif action == "add" and key in LISTS:
        holder.insert(draw(st.integers(0, len(holder))), copy.deepcopy(draw(PLACE)))
    elif action == "add" and key == "roadblocks":
        holder["pinned"] = copy.deepcopy(draw(st.lists(PLACE, max_size=3)))
    elif action == "add" and isinstance(key, int):
        holder["name"] = draw(st.text("a \"'\\#=é", min_size=1))
    elif holder:
        at = draw(st.sampled_from(list(holder if isinstance(holder, dict) else range(len(holder)))))
        if action == "remove":
            del holder[at]
        elif not isinstance(holder[at], dict | list):
            holder[at] = "node:8"
    return keys


@settings(max_examples=300)
@given(st.sampled_from(TEXTS), st.data())
def test_any_changes_give_the_keys_and_keep_every_comment(first, data):
    text = first
    for _ in range(4):
        keys = changed(keys_in(text), data.draw)
        text = text_with_keys(text, keys)
        assert keys_in(text) == keys
    assert all(comment in text for comment in re.findall(r"# [^\r\n]*", first))
    assert "\r" not in first or (text[0] == "\ufeff" and not re.search("[^\r]\n", text))


@pytest.mark.parametrize(
    ("change", "lines"),
    [
        (lambda k: None, []),
        (
            lambda k: k.update(budget=3),
            ['- Budget = 2   # two, "at most"', '+ Budget = 3   # two, "at most"'],
        ),
        (lambda k: k["roadblocks"].update(cost=2), ["+ roadblocks.cost = 2"]),
        (
            lambda k: k["response"]["stations"].pop(),
            ["- [[Response.stations]]", '- at = "node:5"', "- "],
        ),
        (lambda k: k["evaders"][0]["havens"].pop(0), ['-   "node:1",  # why', "+     # why"]),
        (
            lambda k: k["roadblocks"]["exclude"].append("node:1"),
            [
                "- roadblocks.exclude = 'file:schools.csv'  # lone",
                "+ roadblocks.exclude = ['file:schools.csv', \"node:1\"]  # lone",
            ],
        ),
    ],
)
def test_only_the_lines_of_the_change_differ(change, lines):
    change(keys := keys_in(TIDY))
    difference = difflib.ndiff(TIDY.splitlines(), text_with_keys(TIDY, keys).splitlines())
    assert sorted(line for line in difference if line[0] in "+-") == sorted(lines)


def test_a_merge_keeps_the_spelling_of_all_that_did_not_change():
    own = {"delay": "2 min", "places": ["a", {"at": "b", "within": "1 km"}, "c"]}
    before = {
        "delay": 120,
        "seed": 5,
        "places": [{"at": "a"}, {"at": "b", "within": 1000}, {"at": "c"}],
    }
    after = before | {"places": [{"at": "b", "within": 1000, "weight": 2}, {"at": "c"}]}
    assert merged(own, before, after) == {
        "delay": "2 min",
        "places": [{"at": "b", "within": "1 km", "weight": 2}, "c"],
    }
