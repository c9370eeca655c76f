"""The commands against a driver who knows."""

from pathlib import Path
from typing import Annotated

from typer import Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._commands import deliver
from roadblock.common import read_value
from roadblock.scenario import quantities
from roadblock.solve import CORDON_TIME_LIMIT


def cordon(
    file: flags.MaybeScenarioFile = None,
    outside: Annotated[
        str, flags.text("DISTANCE", 'Keep every post this far from the sources, such as "1 km".')
    ] = "0",
    time_limit: Annotated[
        str, Option(metavar="TIME", help="Stop looking for a cheaper cordon after this long.")
    ] = f"{CORDON_TIME_LIMIT:g} s",
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    budget: flags.Budget = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[Path | None, flags.folder("cordon")] = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Seal an area: the fewest posts that leave no way out."""
    scenario = flags.scenario(
        file, network, place, sources, havens, budget, None, settings, preset, when, closed
    )
    extra = flags.formats_from_flags(formats)
    from roadblock.planning import Case, CordonRequest

    request = CordonRequest(
        read_value("--outside", quantities.metres, outside),
        read_value("--time-limit", quantities.seconds, time_limit),
    )
    with console.working() as progress:
        result = request.result(Case.load(scenario, progress=progress))
    deliver(
        result, out or flags.default_folder(scenario.name) / "cordon", extra, as_json, inputs=[]
    )


def roster(
    file: flags.MaybeScenarioFile = None,
    shifts: Annotated[int | None, flags.text("N", "How many shifts.  [default: a week's]")] = None,
    start: Annotated[
        str | None, flags.text("DATE", "The day of the first shift, such as 2027-01-04.")
    ] = None,
    names: Annotated[
        list[str] | None, flags.text("A,B", 'The shifts of each day, such as "Early,Late,Night".')
    ] = None,
    seed: Annotated[
        int | None, flags.text("N", "Repeat an earlier draw. By default, the seed is random.")
    ] = None,
    uninformed: Annotated[
        str, flags.text("30%", "The share of drivers who have not watched.  [default: 0]")
    ] = "0",
    time_limit: Annotated[
        str | None, flags.text("TIME", "Search this long at most, in place of a fixed effort.")
    ] = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    budget: flags.Budget = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[Path | None, flags.folder("roster")] = None,
    formats: flags.ScenarioFormat = None,
    as_json: flags.Json = False,
) -> None:
    """Draw a plan for each shift, so that watching them teaches him nothing."""
    scenario = flags.scenario(
        file, network, place, sources, havens, budget, None, settings, preset, when, closed
    )
    with_scenario = flags.wants_scenario(formats)
    from roadblock.planning import Case, RosterRequest, require_budget
    from roadblock.report.roster import roster_document, roster_text, save_roster

    request = RosterRequest(
        shifts,
        seed,
        read_value("--uninformed", quantities.share, uninformed),
        None if start is None else read_value("--start", quantities.day, start),
        [name.strip() for flag in names or [] for name in flag.split(",")],
        None if time_limit is None else read_value("--time-limit", quantities.seconds, time_limit),
    )
    require_budget(scenario, "A roster")
    folder = out or flags.default_folder(scenario.name) / "roster"
    with console.working() as progress:
        drawn = request.result(Case.load(scenario, progress=progress))
    if not as_json:
        console.show(roster_text(drawn))
    with console.working() as progress:
        paths = save_roster(drawn, folder, with_scenario=with_scenario, progress=progress)
    if as_json:
        console.show_json(roster_document(drawn))
    console.wrote(paths, folder, drawn.warnings, as_json)
