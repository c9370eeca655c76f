"""The command that makes many plans."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.solve import Search

if TYPE_CHECKING:
    from roadblock.sweep import Request, Runs
    from roadblock.sweep.report import Sweep

_INTERRUPTED = 130


def sweep(
    files: Annotated[list[Path], Argument(metavar="SCENARIO...", help="Scenario files.")],
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2", help="Try each value of a key, such as budget=4,6,8."),
    ] = None,
    each_source: Annotated[
        bool, Option("--each-source", help="Make a plan for each source on its own.")
    ] = False,
    book: Annotated[
        bool, Option("--book", help="Also write book.html: a page of orders for each run.")
    ] = False,
    jobs: Annotated[
        int | None, Option(metavar="N", help="How many processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    budget: flags.Budget = None,
    target: flags.Target = None,
    method: flags.Method = "best",
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    preset: flags.Preset = None,
    when: Annotated[
        list[str] | None,
        flags.text(
            "TIME", 'Take the streets at this time, such as "Fri 17:30". Repeat to compare.'
        ),
    ] = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[Path | None, flags.folder("sweep")] = None,
    as_json: flags.Json = False,
) -> None:
    """Make many plans, and write sweep.csv, sweep.gpkg and sweep.html."""
    from roadblock.sweep import METHOD, WHEN, variations_from_flags

    hours = [f"{WHEN}={','.join(map(json.dumps, when))}"] if when else []
    variations = variations_from_flags([*(vary or []), *hours])
    methods = next((each.values for each in variations if each.key == METHOD), None)
    # Where methods vary, --gap and --time-limit are for those that take them.
    method = max(methods, key=lambda name: Search(name).proves) if methods else method
    search = flags.search_from_flags(method, gap, time_limit)
    try:
        from roadblock.sweep import Request

        request = Request(
            files,
            variations,
            each_source,
            search,
            budget,
            target,
            [f"preset={preset}"] * bool(preset) + (settings or []),
            book,
            closed or [],
        )
        status = _run(request, jobs, scheduler, out, as_json)
    except KeyboardInterrupt:
        console.note("Stopped. Finished runs are kept: run the same command to go on.")
        status = _INTERRUPTED
    raise Exit(status)


def _run(
    request: "Request", jobs: int | None, scheduler: str | None, out: Path | None, as_json: bool
) -> int:
    from roadblock.sweep import list_runs, run_sweep, workers_from_flags
    from roadblock.sweep.report import save_sweep

    workers = workers_from_flags(jobs, scheduler)
    with console.working() as progress:
        runs = list_runs(request, progress)
        folder = out or _default_folder(runs)
        done = run_sweep(runs, workers, folder, progress)
    _report(done, as_json)
    if not done.planned:  # the files of an earlier sweep are worth more than new ones
        return 2 if all(failure.is_mistake for failure in done.failed.values()) else 1

    with console.working() as progress:
        paths, notices = save_sweep(done, folder, inputs=runs.inputs, progress=progress)
    console.warn(notices)
    tell = console.note if as_json else console.say
    if done.resumed:
        tell(f"{done.resumed:,} of {len(done.runs):,} runs had finished before, and were reused.")
    if done.failed:
        tell(f"{len(done.failed):,} of {len(done.runs):,} runs failed; sweep.csv says why.")
    tell(f"Wrote {', '.join(path.name for path in paths)} to {folder}")
    if len(paths) == 1:
        tell("The network has no coordinates, so there is no page and no GeoPackage.")
    return 1 if done.failed else 0


def _default_folder(runs: "Runs") -> Path:
    (name, *others) = {heading.file: heading.scenario for heading, _ in runs.listed}.values()
    return flags.default_folder("sweep") if others else flags.default_folder(name) / "sweep"


def _report(done: "Sweep", as_json: bool) -> None:
    from roadblock.sweep.report import sweep_document, sweep_errors, sweep_text, sweep_warnings

    if done.planned and as_json:
        console.show_json(sweep_document(done))
    elif done.planned:
        console.show(sweep_text(done))
    console.warn(sweep_warnings(done))
    for error in sweep_errors(done):
        console.fail(error)
