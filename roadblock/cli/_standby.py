"""The command that says where the cars should wait."""

from pathlib import Path
from typing import Annotated

from typer import Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.common import read_value
from roadblock.scenario import quantities

_FEW_SOURCES = 4  # their plans take less time than starting processes does


def standby(
    cars: Annotated[int, flags.text("N", "How many cars there are to place.")],
    file: flags.MaybeScenarioFile = None,
    places: Annotated[
        list[str] | None,
        flags.text("PLACE", "The only places where a car may wait, such as a file. Repeatable."),
    ] = None,
    worst: Annotated[
        bool, Option("--worst", help="Raise the worst source, and not the average.")
    ] = False,
    within: Annotated[
        str | None, flags.text("TIME", 'Keep every source within this drive, such as "8 min".')
    ] = None,
    today: Annotated[
        list[str] | None, flags.text("PLACE", "Where the cars wait now, to compare. Repeatable.")
    ] = None,
    jobs: Annotated[
        int | None, flags.text("N", "How many processes.  [default: one a core]")
    ] = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    budget: Annotated[
        str | None, flags.text("B", "The posts that the scenario's own stations man.")
    ] = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[Path | None, flags.folder("standby")] = None,
    formats: flags.ScenarioFormat = None,
    as_json: flags.Json = False,
) -> None:
    """Choose where the cars wait, so that the plans after an alarm stop the most."""
    scenario = flags.scenario(
        file, network, place, sources, havens, budget, None, settings, preset, when, closed
    )
    with_scenario = flags.wants_scenario(formats)
    from roadblock.planning import Case
    from roadblock.sweep import in_turn, workers_from_flags
    from roadblock.waiting import StandbyRequest, chosen_places
    from roadblock.waiting.report import save_standby, standby_document, standby_text

    within_s = None if within is None else read_value("--within", quantities.seconds, within)
    request = StandbyRequest(cars, places or [], worst, within_s, today or [])
    workers = workers_from_flags(jobs, None)
    folder = out or flags.default_folder(scenario.name) / "standby"
    with console.working() as progress:
        case = Case.load(scenario, progress=progress)
        is_small = jobs == 1 or sum(map(len, case.places.sources)) <= _FEW_SOURCES
        result = chosen_places(case, request, in_turn if is_small else workers)
    if not as_json:
        console.show(standby_text(result))
    with console.working() as progress:
        paths = save_standby(result, folder, with_scenario=with_scenario, progress=progress)
    if as_json:
        console.show_json(standby_document(result))
    console.wrote(paths, folder, result.warnings, as_json)
