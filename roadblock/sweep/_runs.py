"""From scenario files and variations to runs, with every file read and every place found."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from roadblock.common import MAX_BOOK_PAGES, MAX_RUNS, InputError, Progress, silent
from roadblock.network import Network
from roadblock.places import PLACE_KEYS, Places, locate
from roadblock.planning import PlacesBySource, distinct_sources, require_goal, scenario_from
from roadblock.readers import load_network
from roadblock.scenario import (
    Scenario,
    fingerprint,
    origin_of,
    read_scenario_data,
    scenario_files,
    scenario_from_flags,
)
from roadblock.solve import Search
from roadblock.sweep._job import Job, failure_of
from roadblock.sweep._vary import METHOD, Variation, known_key, unquoted
from roadblock.sweep.report import Failure, Heading

T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    """A sweep as the command line states it."""

    files: Sequence[Path]
    variations: Sequence[Variation] = ()
    each_source: bool = False
    search: Search = field(default_factory=Search)
    budget: str | None = None
    target: str | None = None
    settings: Sequence[str] = ()
    book: bool = False
    closed: Sequence[str] = ()


Listed = tuple[Heading, Job | Failure]


@dataclass(frozen=True, eq=False)
class Runs:
    """A sweep that is ready to start."""

    listed: list[Listed]  # each run with its job, or the reason that it has none
    networks: list[Network]  # each once
    inputs: set[Path]  # the files that were read


def list_runs(request: Request, progress: Progress = silent) -> Runs:
    """Return the runs of a request. A mistyped key or too many runs raises `InputError`."""
    for setting in request.settings:
        known_key("--set", setting.partition("=")[0])
    files = list(dict.fromkeys(request.files))
    count = len(files) * math.prod(len(variation.values) for variation in request.variations)
    _refuse_past_limit(count)

    reader = _Reader(progress)
    runs: list[Listed] = []
    keys = [variation.key for variation in request.variations]
    combinations = product(*(variation.values for variation in request.variations))
    for file, values in product(files, combinations):
        progress(f"Preparing run {len(runs) + 1:,}")
        heading, job = _run(request, file, dict(zip(keys, values, strict=True)), reader)
        runs.append((heading, job))
        if request.each_source and isinstance(job, Job):
            count += len(distinct_sources(job.scenario, job.places)) - 1
            _refuse_past_limit(count)
    if request.each_source:
        runs = [run for whole in runs for run in _by_source(*whole, reader)]
    if request.book and len(runs) > MAX_BOOK_PAGES:
        raise InputError(
            f"--book would have {len(runs):,} pages, and the limit is {MAX_BOOK_PAGES}. "
            "Make a book for each district."
        )
    return Runs(runs, list(reader.networks.values()), reader.inputs)


def _refuse_past_limit(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(
            f"The sweep has {count:,} runs or more, and the limit is {MAX_RUNS:,}. "
            "Vary fewer values, or split it into several sweeps."
        )


class _Reader:
    """Reads each network and finds each set of places once, however many runs share it."""

    def __init__(self, progress: Progress) -> None:
        self.networks: dict[str, Network] = {}
        self.inputs: set[Path] = set()
        self._progress = progress
        self._known: dict[object, Any] = {}

    def name(self, file: Path) -> str:
        return self._once(file, lambda: str(read_scenario_data(file)["name"]))

    def network(self, scenario: Scenario) -> Network:
        key = "network", fingerprint(scenario, {"network"})
        network = self._once(key, lambda: load_network(scenario, progress=self._progress))
        return self.networks.setdefault(network.digest, network)

    def places(self, scenario: Scenario, network: Network) -> Places:
        key = "places", origin_of(scenario), fingerprint(scenario, PLACE_KEYS)
        return self._once(key, lambda: locate(scenario, network, progress=self._progress))

    def by_source(self, job: Job) -> PlacesBySource:
        network = self.networks[job.digest]
        return self._once(job.places, lambda: PlacesBySource(job.scenario, network, job.places))

    def _once(self, key: object, work: Callable[[], T]) -> T:
        if key not in self._known:
            try:
                self._known[key] = work()
            except Exception as error:  # a service that is down is not asked once a run
                self._known[key] = error
        if isinstance(self._known[key], Exception):
            raise self._known[key].with_traceback(None)
        return self._known[key]


def _run(request: Request, file: Path, values: dict[str, str], reader: _Reader) -> Listed:
    shown = {key: unquoted(text) for key, text in values.items()}
    heading = Heading(str(file), file.stem, shown)
    search = replace(request.search, method=values.get(METHOD, request.search.method))
    varied = [f"{key}={text}" for key, text in values.items() if key != METHOD]
    try:
        # So that a run whose values are refused still has its scenario's name.
        heading = replace(heading, scenario=reader.name(file))
        scenario = scenario_from_flags(
            file,
            network=None,
            place=None,
            sources=[],
            havens=[],
            budget=request.budget,
            target=request.target,
            settings=[*request.settings, *varied],
            closed=request.closed,
        )
        heading = replace(heading, scenario=scenario.name)
        reader.inputs.update(scenario_files(scenario))
        require_goal(scenario)
        network = reader.network(scenario)
        places = reader.places(scenario, network)
        return heading, Job(scenario, network.digest, places, search, request.book)
    except Exception as error:  # whatever ends one run, the others go on
        return heading, failure_of(error)


def _by_source(heading: Heading, job: Job | Failure, reader: _Reader) -> Iterator[Listed]:
    if isinstance(job, Failure):
        yield heading, job
        return
    for source in distinct_sources(job.scenario, job.places):
        own = replace(heading, source=next(iter(source.values())))
        try:
            scenario = scenario_from(job.scenario, reader.networks[job.digest], source)
            yield own, replace(job, scenario=scenario, places=reader.by_source(job).of(source))
        except Exception as error:
            yield own, failure_of(error)
