"""The README and the docs, as pages with blocks of code."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [code for own, code in FENCED.findall(page.read_text("utf-8")) if own == language]


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def commands(page):
    return [line for code in blocks(page, "sh") for line in code.replace("\\\n", "").splitlines()]
