"""Show what each run of pytest passed and skipped. Fail unless, together, they ran every test."""

import argparse
import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def tally(report: Path) -> int:
    """Print a JUnit report's counts and its reasons for skips. Return how many tests it has."""
    if not report.exists():
        raise SystemExit(f"{report.stem}: pytest did not run.")
    tests = list(ElementTree.parse(report).iter("testcase"))
    skips = Counter(skip.get("message") for test in tests for skip in test.iter("skipped"))
    failed = sum(any(part.tag in ("failure", "error") for part in test) for test in tests)
    passed = len(tests) - failed - skips.total()
    print(f"{report.stem}: {passed:,} passed, {failed:,} failed, {skips.total():,} SKIPPED")
    for reason, count in skips.most_common():
        print(f"  {count:,} skipped: {reason}")
    if failed or not passed:
        raise SystemExit(f"{report.stem}: {'a test failed' if failed else 'no test passed'}.")
    return len(tests)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("collected", type=Path, help="what `pytest --collect-only -qq` printed")
parser.add_argument("reports", type=Path, nargs="+", help="of runs that share the tests out")
parser.add_argument("--again", type=Path, nargs="*", default=[], help="of runs that repeat some")
given = parser.parse_args()
wanted = sum(map(int, re.findall(r"\.py: (\d+)$", given.collected.read_text(), re.MULTILINE)))
counts = [tally(report) for report in [*given.reports, *given.again]]
if (ran := sum(counts[: len(given.reports)])) != wanted:
    raise SystemExit(f"There are {wanted:,} tests, and these runs had {ran:,}.")
