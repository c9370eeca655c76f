"""The manual's links lead somewhere, and what it names exists."""

import re
import tomllib

import pytest

from tests.manual.pages import FENCED, PAGES, ROOT, blocks, name_of, prose

pytestmark = pytest.mark.parametrize("page", PAGES, ids=name_of)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_contents_list_the_page(page):
    contents = ROOT / "docs/README.md"
    if page not in (PAGES[0], contents):
        assert f"({page.relative_to(contents.parent).as_posix()})" in prose(contents)


def test_only_the_table_of_formats_names_a_commit(page):
    text = re.sub(r"^## Format versions\n.*?^## ", "", prose(page), flags=re.MULTILINE | re.DOTALL)
    assert not re.findall(r"\b(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7}\b", text)


def test_no_example_hides_from_the_tests(page):
    for language, code in FENCED.findall(page.read_text("utf-8")):
        assert language in ("sh", "python", "output") or not re.search(
            "^(roadblock|import) ", code, re.M
        )
    for code in blocks(page, "toml"):
        assert tomllib.loads(code)
