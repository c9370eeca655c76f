"""The README and the docs, as pages with blocks of code."""

import math
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?)")
RULES = re.compile("─+")  # under a table's headings


def blocks(page, language):
    return [code for own, code in FENCED.findall(page.read_text("utf-8")) if own == language]


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Return the commands of each `sh` block, with the lines of the `output` blocks after it."""
    found = []
    for language, code in FENCED.findall(page.read_text("utf-8")):
        if language == "sh":
            found.append((code.replace("\\\n", "").splitlines(), []))
        elif language == "output":
            found[-1][1].extend(code.splitlines())
    return found


def not_printed(shown, printed):
    """Return the lines of a shown output that were not printed, or not in that order.

    Lines may be wrapped anew, and `...` stands for anything. A number may be off by 2% or by one
    in its last digit, since releases of the libraries round differently.
    """
    text, at, missing = " ".join(RULES.sub(" ", printed).split()), 0, []
    for line in shown:
        for part in RULES.sub(" ", line).split("..."):
            pieces = NUMBER.split(" ".join(part.split()))
            pattern = re.compile(NUMBER.pattern.join(map(re.escape, pieces[::2])))
            found = (pattern.match(text, start) for start in range(at, len(text) + 1))
            same = (m for m in found if m and all(map(_is_near, pieces[1::2], m.groups())))
            if match := next(same, None):
                at = match.end()
            else:
                missing.append(line)
    return missing


def _is_near(shown, printed):
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    return math.isclose(float(shown), float(printed), rel_tol=0.02, abs_tol=1.01 * last_digit)
