"""The commands that work on one scenario, and those that write a file to start from."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.common import InputError, RoadblockError
from roadblock.solve import Search

if TYPE_CHECKING:
    from roadblock.analysis import Result, Survey
    from roadblock.scenario import Scenario

_PACKAGE = Path(__file__).parent.parent


def demo(
    budget: flags.Budget = None,
    target: flags.Target = None,
    method: flags.Method = "best",
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Plan an invented robbery in the bundled city. Needs no network."""
    search = flags.search_from_flags(method, gap, time_limit)
    scenario = flags.scenario(
        demo_file(),
        budget=budget,
        target=target,
        settings=settings,
        preset=preset,
        when=when,
        closed=closed,
    )
    _plan(scenario, search, out, formats, as_json)


def init(
    file: Annotated[Path, Argument(help="The file to write.")] = Path("scenario.toml"),
) -> None:
    """Write a commented scenario to edit."""
    if file.exists():
        raise InputError(f"{file} is there already. Name another file, or delete this one first.")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(Path(__file__).with_name("template.toml").read_bytes())
    console.say(f"Wrote {file}. Edit it, then run: roadblock check {file}")


def check(
    file: flags.MaybeScenarioFile = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Show what was read and assumed, and where each place landed, also as check.html."""
    streets_alone = file is None and bool(network or place) and not sources and not havens
    if streets_alone:  # a scenario needs places, but these are never looked for
        sources, havens = ["node:1"], ["node:2"]
    scenario = flags.scenario(
        file,
        network,
        place,
        sources,
        havens,
        settings=settings,
        preset=preset,
        when=when,
        closed=closed,
    )

    from roadblock.analysis import survey
    from roadblock.planning import Case
    from roadblock.readers import load_network
    from roadblock.report import check_document, check_text

    folder, model = out or flags.default_folder(scenario.name), None
    with console.working() as progress:
        streets = load_network(scenario, progress=progress)
        case = None if streets_alone else Case(scenario, streets, None, progress)
        found = survey(scenario, streets, case.places if case else None)
        try:
            model = case.model if case else None
        except InputError as error:  # the map is most wanted when there is no route
            raise InputError(
                f"{error}\n{_check_map(found, [str(error)], folder)}".strip()
            ) from None
        document = check_document(found, model)
        told = _check_map(found, document["warnings"], folder)
    if as_json:
        console.show_json(document)
    else:
        console.show(check_text(document))
    console.warn(document["warnings"])
    if told:
        (console.note if as_json else console.say)(told)


def plan(
    file: flags.MaybeScenarioFile = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    budget: flags.Budget = None,
    target: flags.Target = None,
    method: flags.Method = "best",
    gap: flags.Gap = None,
    time_limit: flags.TimeLimit = None,
    informed: Annotated[
        bool, Option("--informed", help="Plan for a driver who has learnt where the posts are.")
    ] = False,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: flags.Out = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Place the roadblocks, and write plan.json, plan.gpkg and map.html."""
    search = replace(flags.search_from_flags(method, gap, time_limit), informed=informed)
    scenario = flags.scenario(
        file, network, place, sources, havens, budget, target, settings, preset, when, closed
    )
    _plan(scenario, search, out, formats, as_json)


def evaluate(
    files: Annotated[
        list[Path],
        Argument(
            metavar="[SCENARIO] PLAN",
            help="A scenario file; then plan.gpkg, plan.json, or any file of points or lines.",
        ),
    ],
    simulate: Annotated[
        int, Option(metavar="N", help="Also drive this many getaways with a true clock.")
    ] = 0,
    seed: Annotated[int, Option(metavar="N", help="The seed of the simulation.")] = 0,
    trips: Annotated[
        str | None, Option(metavar="FILE", help="Also score it on these recorded trips.")
    ] = None,
    columns: flags.Columns = None,
    timezone: flags.Timezone = None,
    no_stress: Annotated[bool, Option("--no-stress", help="Skip the stress tests.")] = False,
    layer: Annotated[str | None, Option(metavar="NAME", help="The layer of PLAN to read.")] = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    sources: flags.Sources = None,
    havens: flags.Havens = None,
    budget: flags.Budget = None,
    preset: flags.Preset = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[Path | None, flags.folder("evaluation")] = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Score a plan, ours or one drawn in QGIS, and stress it."""
    *before, posts = files
    if len(before) > 1:
        raise InputError(f"{len(files)} files were named. Name a scenario, and then one plan.")
    file = before[0] if before else None
    scenario = flags.scenario(
        file, network, place, sources, havens, budget, None, settings, preset, when, closed
    )
    extra = flags.formats_from_flags(formats)
    from roadblock.planning import Case, check_simulation
    from roadblock.report.content import figure

    check_simulation(simulate, seed)
    if trips is None and (columns or timezone):
        raise InputError("--column and --timezone say how to read --trips. Add that file.")
    folder = out or flags.default_folder(scenario.name) / "evaluation"
    inputs, recording, unstressed = [posts], None, list["Result"]()

    def keep(result: "Result") -> None:
        unstressed.append(result)
        console.note(
            f"The score is {figure(result)}. Now the stress tests, which --no-stress skips."
        )

    try:
        with console.working() as progress:
            if trips is not None:
                from roadblock.positions import LogOptions
                from roadblock.trips import read_trips, trips_path

                recording = read_trips(trips, progress, LogOptions.read(columns, timezone))
                inputs.append(trips_path(trips))
            case = Case.load(scenario, progress=progress)
            scored = case.evaluate(
                case.read_plan(posts, layer),
                simulate=simulate,
                seed=seed,
                stress=not no_stress,
                trips=recording,
                on_score=keep,
            )
    except KeyboardInterrupt:
        for result in unstressed:
            result.warnings.append("The run was interrupted, so the score stands alone.")
            deliver(result, folder, extra, as_json, inputs=inputs)
        raise
    deliver(scored, folder, extra, as_json, inputs=inputs)


def qgis_plugin(
    out: Annotated[Path, Option(metavar="FILE", help="The zip to write.")] = Path("roadblock.zip"),
) -> None:
    """Write the QGIS plugin, as a zip to install."""
    from roadblock.qgis_plugin import this_command, write_plugin

    path, notices = write_plugin(out)
    console.warn(notices)
    console.say(f"Wrote {path}, which runs {this_command()}")
    console.say("In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


def _check_map(found: "Survey", warnings: list[str], folder: Path) -> str:
    """Write the map, and return what to say of it. The findings stand even if it fails."""
    from roadblock.report import save_check_map

    if found.network.geometry is None:
        return ""
    try:
        return f"Wrote {save_check_map(found, warnings, folder).name} to {folder}"
    except (RoadblockError, OSError) as error:
        return f"The map was not written: {error}"


def demo_file() -> Path:
    installed = _PACKAGE / "_demo" / "demo.toml"
    return installed if installed.exists() else _PACKAGE.parent / "scenarios" / "demo.toml"


def _plan(
    scenario: "Scenario", search: Search, out: Path | None, formats: list[str] | None, as_json: bool
) -> None:
    extra = flags.formats_from_flags(formats)
    from roadblock.planning import Case, require_goal, with_advice

    require_goal(scenario)
    with console.working() as progress:
        case = Case.load(scenario, progress=progress)
        result = with_advice(case, case.plan(search))
    deliver(result, out or flags.default_folder(scenario.name), extra, as_json, inputs=[])


def deliver(
    result: "Result",
    folder: Path,
    formats: list[str],
    as_json: bool,
    *,
    inputs: list[Path],
    is_shown: bool = False,
    said: Collection[str] = (),
) -> None:
    """Print a result unless it `is_shown` already, and only then write its files."""
    from roadblock.report import plan_text, save
    from roadblock.report.content import plan_document

    if not (as_json or is_shown):
        console.show(plan_text(result))
    with console.working() as progress:
        paths = save(result, folder, formats=formats, inputs=inputs, progress=progress)
    if as_json:  # it holds what the writing warned of
        console.show_json(plan_document(result))
    console.wrote(paths, folder, (w for w in result.warnings if w not in said), as_json)
    if result.network.geometry is None:
        tell = console.note if as_json else console.say
        tell("The network has no coordinates, so there is no map and no GeoPackage.")
