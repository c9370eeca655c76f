"""The command `learn`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.common import InputError

if TYPE_CHECKING:
    from roadblock.network import Network
    from roadblock.scenario import Scenario


def learn(
    trips: Annotated[
        str, Argument(metavar="TRIPS", help="GPX, a table of fixes or polylines, or a line layer.")
    ],
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    hours: Annotated[
        str | None, Option(metavar="7-9", help="Learn the speeds of this part of the day.")
    ] = None,
    by_hour: Annotated[
        bool, Option("--by-hour", help="Also write a profile of speeds by day and hour.")
    ] = False,
    timezone: flags.Timezone = None,
    columns: flags.Columns = None,
    settings: flags.Settings = None,
    out: Annotated[Path, Option(metavar="FILE", help="The scenario to write.")] = Path(
        "learned.toml"
    ),
    as_json: flags.Json = False,
) -> None:
    """Fit the driver, his habits and the speeds to recorded trips, and write a scenario."""
    from roadblock import learning, report
    from roadblock.files import digest_of, staged, write_text
    from roadblock.positions import LogOptions
    from roadblock.readers import load_network
    from roadblock.report.gis import write_learned
    from roadblock.scenario import scenario_files
    from roadblock.trips import Hours, read_trips, trips_path

    options = LogOptions.read(columns, timezone)
    part = None if hours is None else Hours.from_flags(hours, timezone)
    if part and by_hour:
        raise InputError("--hours learns one part of the day, and --by-hour all of them. Keep one.")
    if out.is_dir() or out.suffix.lower() != ".toml":
        raise InputError(f"--out {out} is the scenario to write. Name a file that ends in .toml.")
    scenario = _streets_alone(network, place, settings or [])

    def reread(speeds: dict[str, float]) -> "Network":
        keys = scenario.network.model_copy(update={"speeds": scenario.network.speeds | speeds})
        return load_network(scenario.model_copy(update={"network": keys}))

    with console.working() as progress:
        recording = read_trips(trips, progress, options)
        streets = load_network(scenario, progress=progress)
        learned = learning.learn(recording, streets, part, progress, reread, by_hour, options.zone)
    if not as_json:
        console.show(report.learned_text(learned))
    keys, files = _network_keys(scenario, out.parent), dict[str, str]()
    document = report.learned_document(learned)
    with staged(out.parent, inputs=[trips_path(trips), *scenario_files(scenario)]) as stage:
        if known := learned.knowledge:
            # Named by its content, so that a scenario from other trips keeps its own file.
            mark = digest_of([known.likings.factor.round(3).tolist(), document["havens"]])
            write_learned(stage.path(name := f"{out.stem}.habits-{mark[:6]}.gpkg"), known, streets)
            files["learned"] = stage.publish(name).name
        if learned.by_hour:
            rows = list(learned.by_hour.speeds.rows())
            name = f"{out.stem}.speeds-{digest_of(rows)[:6]}.csv"
            report.write_profile(stage.path(name), rows)
            files["profile"] = stage.publish(name).name
        text = report.learned_scenario(learned, recording.origin, keys, files)
        write_text(new := stage.path(out.name), text)
        written = stage.publish(
            out.name, lambda old: old.read_bytes() == new.read_bytes(), "was another scenario"
        )
    learned.warnings.extend(stage.notices)
    if as_json:
        console.show_json(document | {"warnings": learned.warnings})
    console.warn(learned.warnings)
    tell = console.note if as_json else console.say
    beside = f", and {' and '.join(files.values())} beside it" * bool(files)
    tell(f"Wrote {written}{beside}. Edit it, then run: roadblock plan {written}")


def _streets_alone(network: Path | None, place: str | None, settings: list[str]) -> "Scenario":
    from roadblock.scenario import key_steps, scenario_from_flags

    for setting in settings:
        if key_steps(setting.partition("=")[0])[0] != "network":
            raise InputError(f'--set "{setting}": learn takes only keys of network. Leave it out.')
    if not (network or place or settings):
        raise InputError("learn needs the streets that were driven. Add --network FILE.")
    # A scenario needs places, but these are never looked for.
    return scenario_from_flags(
        None,
        network=network,
        place=place,
        sources=["node:1"],
        havens=["node:2"],
        budget=None,
        target=None,
        settings=settings,
    )


def _network_keys(scenario: "Scenario", folder: Path) -> dict[str, Any]:
    """Return the keys that were set, with the file as a scenario in `folder` must name it."""
    from roadblock.scenario import path_in

    keys = scenario.network.model_dump(mode="json", exclude_defaults=True)
    if scenario.network.file:
        path = path_in(scenario, scenario.network.file)
        with suppress(ValueError):  # on another drive
            near = Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
            path = near if near.parts.count("..") < 3 else path
        keys["file"] = path.as_posix()
    return keys
