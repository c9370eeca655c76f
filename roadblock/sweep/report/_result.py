"""What a sweep found, as plain data."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from statistics import fmean
from typing import Any

import numpy as np

from roadblock.analysis import Result
from roadblock.common import first_few, percent
from roadblock.network import Network
from roadblock.places import Located, Places
from roadblock.report.content import closeness, likely, plain, roadblock_records, totals, verbs
from roadblock.scenario import MapSettings

_WORTH_A_PLAN = 0.05
FINISHED = ".finished"  # the folder, beside the outputs, that lets a sweep go on


@dataclass(frozen=True)
class Findings:
    """One plan in JSON's own types, small enough to send and to keep."""

    totals: dict[str, Any]  # as in plan.json
    roadblocks: list[dict[str, Any]]
    streets: list[list[int]]  # that each roadblock closes, into the run's network
    closeness: str
    assumptions: list[str]
    warnings: list[str]
    page: dict[str, Any] | None = None  # of the book: its drawing, and its posts and drives whole
    rivals: list[float] = field(default_factory=list)  # the figures of its job's other plans

    @property
    def capture_probability(self) -> float:
        return float(self.totals["capture_probability"])

    @property
    def likely(self) -> str | None:
        """How far that holds, in words; None if it has no range."""
        return likely(self.capture_probability, self.totals.get("likely_range"))


@dataclass(frozen=True)
class Failure:
    """Why a run has no plan."""

    message: str
    is_mistake: bool = False  # in the input


def findings_of(result: Result, *, book: bool = False) -> Findings:
    """Return what a sweep keeps of a result."""
    return Findings(
        totals=plain(totals(result)),
        roadblocks=roadblock_records(result),
        streets=[np.unique(result.network.street[arcs]).tolist() for arcs in result.roadblock_arcs],
        closeness=closeness(result),
        assumptions=result.assumptions,
        warnings=result.warnings,
        page=_page(result) if book and result.network.geometry is not None else None,
    )


def _page(result: Result) -> dict[str, Any]:
    from roadblock.report.html import drawing

    drives = {d.rank: {"seconds": d.seconds, "via": d.via} for d in result.drives}
    posts = [plain(post) | {"drive": drives.get(post.rank)} for post in result.roadblocks]
    return {"drawing": drawing(result), "posts": posts, "stopping": verbs(result).stopping}


@dataclass(frozen=True)
class Heading:
    """What tells one run from the others."""

    file: str
    scenario: str
    values: dict[str, str]  # of the varied keys; empty text for a key that was removed
    source: Located | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """One run. It has no network and no places if it failed before they were found."""

    number: int
    heading: Heading
    answer: Findings | Failure
    network: Network | None = None
    places: Places | None = None

    @property
    def is_mapped(self) -> bool:
        return self.network is not None and self.network.geometry is not None

    @property
    def roadblocks(self) -> list[dict[str, Any]]:
        return self.answer.roadblocks if isinstance(self.answer, Findings) else []


@dataclass(eq=False)
class Site:
    """A place where runs put a roadblock."""

    label: str
    lat: float | None
    lon: float | None
    stops: dict[int, float] = field(default_factory=dict)  # by run: the share that is caught here

    @property
    def runs(self) -> int:
        return len(self.stops)

    @property
    def mean_capture_probability(self) -> float:
        return fmean(self.stops.values())


@dataclass(frozen=True)
class Day:
    """The plan that does best over some runs that differ in their hour alone."""

    run: int  # whose plan it is
    stops: dict[int, float]  # its figure at the hour of each run


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every run, in the order asked for."""

    runs: list[Run]
    resumed: int = 0  # how many had finished in an earlier sweep
    tiles: MapSettings | None = None  # of the first scenario that has any
    days: list[Day] = field(default_factory=list)

    def one_plan(self, run: Run) -> dict[str, Any]:
        """Return whose plan would serve a run's whole day, and its figure at that run's hour."""
        for day in (day for day in self.days if run.number in day.stops):
            return {"one_plan_run": day.run, "one_plan_probability": day.stops[run.number]}
        return {}

    @cached_property
    def verdicts(self) -> list[str]:
        """For each day, where one plan does not serve."""
        return list(map(self._verdict, self.days))

    def _verdict(self, day: Day) -> str:
        own = [(run, found) for run, found in self.planned.items() if run.number in day.stops]
        worse = [
            f"{run.heading.values['traffic.when'] or 'no hour'} ({percent(stops, 0)}, where its "
            f"own plan stops {percent(found.capture_probability, 0)})"
            for run, found in own
            if found.capture_probability - (stops := day.stops[run.number]) >= _WORTH_A_PLAN
        ]
        plan = f"That of run {day.run} ({self.label(self.runs[day.run - 1])})"
        if not worse:
            most = f"{100 * _WORTH_A_PLAN:.0f} points"
            return f"One plan serves every hour. {plan} is within {most} of each hour's own."
        return (
            f"One plan does not serve every hour. {plan} does best over all, but falls short at "
            f"{first_few(worse, 6, clauses=True)}."
        )

    @cached_property
    def planned(self) -> dict[Run, Findings]:
        return {run: run.answer for run in self.runs if isinstance(run.answer, Findings)}

    @property
    def digits(self) -> int:
        """The decimals of its percentages: none, if any figure has a range."""
        return 0 if any(findings.likely for findings in self.planned.values()) else 1

    @cached_property
    def failed(self) -> dict[Run, Failure]:
        return {run: run.answer for run in self.runs if isinstance(run.answer, Failure)}

    @cached_property
    def keys(self) -> list[str]:
        """The varied keys."""
        return list(self.runs[0].heading.values)

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(run.heading.scenario for run in self.runs))

    @cached_property
    def sites(self) -> list[Site]:
        """The sites that runs chose, the most frequent first. Fixed roadblocks are no choice."""
        sites: dict[object, Site] = {}
        for run in self.planned:
            for post in (post for post in run.roadblocks if not post["fixed"]):
                lat, lon = post["lat"], post["lon"]
                # By position, which holds across networks and kinds of site, as arcs do not.
                key = str(sorted(post["arcs"])) if lat is None else (round(lat, 6), round(lon, 6))
                stops = sites.setdefault(key, Site(post["label"], lat, lon)).stops
                stops[run.number] = stops.get(run.number, 0) + post["capture_probability"]
        return sorted(sites.values(), key=lambda s: (-s.runs, -s.mean_capture_probability))

    @cached_property
    def warnings(self) -> dict[str, list[int]]:
        """Each warning once, with the runs that have it; the most widely shared first."""
        runs: dict[str, list[int]] = {}
        for run, findings in self.planned.items():
            for text in dict.fromkeys(findings.warnings):
                runs.setdefault(text, []).append(run.number)
        return dict(sorted(runs.items(), key=lambda item: -len(item[1])))

    @cached_property
    def shared_warnings(self) -> list[str]:
        """The warnings that every run has."""
        return [text for text, runs in self.warnings.items() if len(runs) == len(self.planned)]

    @cached_property
    def shared_assumptions(self) -> list[str]:
        """The assumptions that every run has."""
        first, *others = (findings.assumptions for findings in self.planned.values())
        return [text for text in first if all(text in own for own in others)]

    def traits(self, run: Run) -> dict[str, str]:
        """Return what sets a run apart, by what it is: its file, its source, its varied values."""
        heading = run.heading
        traits = {"scenario": self._files[heading.file]} if len(self._files) > 1 else {}
        traits |= {"source": heading.source.name} if heading.source else {}
        return traits | {key: value or "none" for key, value in heading.values.items()}

    def label(self, run: Run) -> str:
        """Return a run's name, such as "HSBC, Mosta; budget = 6"."""
        short = self._short_keys
        parts = [f"{short[k]} = {v}" if k in short else v for k, v in self.traits(run).items()]
        return "; ".join(parts) or run.heading.scenario

    @cached_property
    def _short_keys(self) -> dict[str, str]:
        last = {key: key.rpartition(".")[2] for key in self.keys}
        return last if len(set(last.values())) == len(last) else {key: key for key in last}

    @cached_property
    def _files(self) -> dict[str, str]:
        stems = {run.heading.file: PurePath(run.heading.file).stem for run in self.runs}
        return stems if len(set(stems.values())) == len(stems) else {file: file for file in stems}
