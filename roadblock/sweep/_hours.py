"""Whether one plan serves all the hours of a sweep."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from roadblock.sweep._job import Job, RunOutcome
from roadblock.sweep.report import Day, Findings, Run

WHEN = "traffic.when"
_MOST_RIVALS = 8  # plans that are tried at every hour


def days_of(
    runs: Mapping[Run, Job], answers_to: Callable[[Sequence[Job]], list[RunOutcome]]
) -> list[Day]:
    """Score plans at each other's hours, among the runs that differ in the hour alone."""
    alike: dict[object, list[Run]] = {}
    for run in runs:
        heading = run.heading
        if WHEN in heading.values and isinstance(run.answer, Findings):
            others = tuple(value for key, value in heading.values.items() if key != WHEN)
            source = heading.source and heading.source.name
            alike.setdefault((heading.file, source, others), []).append(run)
    groups = [(own, _rivals(own)) for own in alike.values() if len(own) > 1]
    jobs = [
        replace(runs[run], rivals=[rival.roadblocks for rival in rivals], book=False)
        for own, rivals in groups
        for run in own
    ]
    answers, days = iter(answers_to(jobs)), []
    for own, rivals in groups:
        scored = {
            run.number: found.rivals
            for run, found in zip(own, answers, strict=False)
            if isinstance(found, Findings)
        }
        if scored:
            best = int(np.mean(list(scored.values()), axis=0).argmax())
            days.append(Day(rivals[best].number, {run: row[best] for run, row in scored.items()}))
    return days


def _rivals(runs: list[Run]) -> list[Run]:
    """Return runs whose plans differ, spread evenly from the lowest figure to the highest."""
    distinct = {str([post["arcs"] for post in run.roadblocks]): run for run in runs[::-1]}
    ranked = sorted(
        distinct.values(), key=lambda run: sum(p["capture_probability"] for p in run.roadblocks)
    )
    picks = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_RIVALS)).round()
    return [ranked[int(pick)] for pick in picks]
