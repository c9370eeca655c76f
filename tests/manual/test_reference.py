"""The reference, held against the code."""

import re
from typing import get_args

import pytest

from roadblock.cli._app import SITUATIONS, app
from roadblock.scenario._schema import At, Device, Section, TopLevel
from tests.manual import commands
from tests.manual.pages import PAGES, ROOT, name_of, not_printed, prose


def test_the_tables_of_commands_are_those_of_the_code():
    written = commands.PAGE.read_text("utf-8").partition(commands.MARK)[2]
    assert written == commands.generated(), "Run: python -m tests.manual.commands"


def test_each_command_has_one_situation_and_is_offered_to_the_reader():
    listed = [name for names in SITUATIONS.values() for name in names]
    assert sorted(listed) == sorted(commands.get_command(app).commands)
    page = prose(ROOT / "docs/start/which-command.md")
    assert [name for name in listed if f"| `{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_flag_that_is_named_exists(page):
    parameters = (each for own in commands.all_commands().values() for each in own.params)
    flags = {"--help"} | {flag for each in parameters for flag in each.opts}
    assert set(re.findall(r"`(?:roadblock [^`]*?)?(--[a-z-]+)", prose(page))) <= flags


def keys_of(section):
    return {field.alias or name: field for name, field in section.model_fields.items()}


def sections_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]


def test_the_scenario_page_has_a_row_for_each_key_and_no_other():
    expected = {"Top level": set(), "Keys of an entry": set()}
    for key, field in keys_of(TopLevel).items():
        if not (tables := sections_in(field.annotation)):
            expected["Top level"].add(key)
        for table in tables:
            expected[key] = set(keys_of(table))
            for inner in keys_of(table).values():
                entries = (s for s in sections_in(inner.annotation) if issubclass(s, (At, Device)))
                expected["Keys of an entry"].update(*map(keys_of, entries))
    found = {}
    for part in prose(ROOT / "docs/reference/scenario.md").split("\n## ")[1:]:
        found[part.split("\n")[0].strip("`[]")] = set(re.findall(r"^\| `(\w+)` \|", part, re.M))
    assert {heading: keys for heading, keys in found.items() if keys} == expected


@pytest.mark.parametrize(
    ("shown", "is_printed"),
    [
        (["plan: 29% with 4", "Main ... Street"], True),
        (["plan: 30% with 4"], True),
        (["plan: 35% with 4"], False),
        (["Main Street", "plan:"], False),
        (["Mill Street"], False),
    ],
)
def test_a_shown_output_must_have_been_printed(shown, is_printed):
    assert (not not_printed(shown, "plan:  29% with 4\n───\nMain\nStreet")) == is_printed
