"""A sweep in the terminal."""

from rich.console import Group, RenderableType

from roadblock.common import counted, first_few, percent
from roadblock.report import line, table
from roadblock.report.content import span
from roadblock.sweep.report._result import Findings, Run, Sweep

_LISTED_RUNS = 24
_LISTED_SITES = 8
_LISTED_MESSAGES = 8
_NAMED_RUNS = 3


def sweep_text(sweep: Sweep) -> RenderableType:
    """Return the headline, the runs or the weakest of them, and the sites that recur most."""
    figures = [findings.capture_probability for findings in sweep.planned.values()]
    ends = " to ".join(dict.fromkeys(percent(end(figures), sweep.digits) for end in (min, max)))
    headline = f"{sweep.name}: {ends} capture probability in {counted(len(figures), 'run')}"
    parts: list[RenderableType] = [line(headline, "bold")]

    listed = list(sweep.planned.items())
    if len(listed) > _LISTED_RUNS:
        listed = sorted(listed, key=lambda pair: pair[1].capture_probability)[: _LISTED_RUNS // 2]
        parts.append(line(f"These are the {len(listed)} lowest; sweep.csv has every run."))
    headings = ["#", "Run", "Roadblocks", "Capture", "Bound", "Unstoppable"]
    headings += ["Likely range"] * (not sweep.digits) + ["With one plan"] * bool(sweep.days)
    parts.append(table(headings, (_row(sweep, *pair) for pair in listed), words={"Run"}))
    parts += map(line, _first(sweep.verdicts, "verdict"))

    recurring = [
        [site.label, str(site.runs), percent(site.mean_capture_probability, sweep.digits)]
        for site in sweep.sites[:_LISTED_SITES]
        if site.runs > 1
    ]
    if recurring:
        parts.append(
            table(["Sites that recur", "Runs", "Stops"], recurring, words={"Sites that recur"})
        )
    return Group(*parts)


def sweep_warnings(sweep: Sweep) -> list[str]:
    """Return each warning once; one that only some runs have says which."""
    everyone = len(sweep.planned)
    return _first(
        [
            text if len(runs) == everyone else f"{_named(sweep, runs)}: {text}"
            for text, runs in sweep.warnings.items()
        ],
        "warning",
    )


def sweep_errors(sweep: Sweep) -> list[str]:
    """Return each cause of failure once, with the runs that it ended."""
    causes: dict[str, list[int]] = {}
    for run, failure in sweep.failed.items():
        causes.setdefault(failure.message, []).append(run.number)
    everyone = len(sweep.runs)
    return _first(
        [
            text if len(runs) == everyone else f"{_named(sweep, runs)} failed: {text}"
            for text, runs in causes.items()
        ],
        "error",
    )


def _row(sweep: Sweep, run: Run, findings: Findings) -> list[str]:
    shares = ("capture_probability", "upper_bound", "unstoppable_probability")
    figures = [percent(findings.totals[name], sweep.digits) for name in shares]
    if not sweep.digits:
        ends = findings.totals.get("likely_range")
        figures.append((ends and span(findings.capture_probability, ends)) or "-")
    if sweep.days:
        share = sweep.one_plan(run).get("one_plan_probability")
        figures.append("-" if share is None else percent(share, sweep.digits))
    return [str(run.number), sweep.label(run), str(len(findings.roadblocks)), *figures]


def _named(sweep: Sweep, numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"Run {numbers[0]} ({sweep.label(sweep.runs[numbers[0] - 1])})"
    return f"Runs {first_few(list(map(str, numbers)), _NAMED_RUNS)}"


def _first(messages: list[str], noun: str) -> list[str]:
    more = len(messages) - _LISTED_MESSAGES
    rest = [f"{counted(more, f'other {noun}')} not shown."] if more > 0 else []
    return messages[:_LISTED_MESSAGES] + rest
