"""The command for a getaway that is under way."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._commands import deliver

if TYPE_CHECKING:
    from roadblock.analysis import Result


def dispatch(
    file: flags.MaybeScenarioFile = None,
    *,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    source: Annotated[str | None, flags.text("PLACE", "Where the getaway started.")] = None,
    at: Annotated[str, flags.text("TIME", "When it started, such as 14:32.")],
    now: Annotated[
        str | None, flags.text("TIME", "When the cars set off.  [default: this machine's clock]")
    ] = None,
    cars: Annotated[
        str, flags.text("FILE", "A table or layer: one car a row, with its call sign.")
    ],
    columns: flags.Columns = None,
    available: flags.Available = None,
    timezone: flags.Timezone = None,
    havens: flags.Havens = None,
    seen: Annotated[
        list[str] | None, flags.text("PLACE", "Where he was seen. Repeat for several.")
    ] = None,
    seen_at: Annotated[list[str] | None, flags.text("TIME", "When, for each --seen.")] = None,
    heading: Annotated[
        list[str] | None,
        flags.text(
            "WAY", "His heading, for each --seen or else at the source: N, north-east or 45."
        ),
    ] = None,
    source_heading: Annotated[
        str | None, flags.text("WAY", "His heading at the source, beside a sighting.")
    ] = None,
    keep: Annotated[
        Path | None, flags.text("PLAN", "The plan that the cars are following: change little.")
    ] = None,
    forgets: Annotated[
        bool, Option("--forget-sightings", help="Leave out the sightings of that plan.")
    ] = False,
    preset: Annotated[
        str | None,
        flags.text("NAME", "fleeing, if he turns away from a post.  [default: realistic]"),
    ] = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    out: Annotated[
        Path | None,
        flags.text("DIR", "Where to write.  [default: maps/<scenario's name>/dispatch]"),
    ] = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Send each car to a post, now, with orders to read over a radio."""
    extra = flags.formats_from_flags(formats)
    from roadblock.control_room import Call, dispatched
    from roadblock.positions import LogOptions

    call = Call(
        file,
        at,
        cars,
        source=source,
        now=now,
        havens=havens or [],
        seen=seen or [],
        seen_at=seen_at or [],
        heading=heading or [],
        source_heading=source_heading,
        keep=keep,
        network=network,
        place=place,
        settings=settings or [],
        options=LogOptions.read(columns, timezone, available),
        preset=preset,
        when=when,
        closed=closed or [],
        forgets=forgets,
    )
    with console.working() as progress:
        result, inputs = dispatched(call, progress=progress)
    folder = out or flags.default_folder(result.scenario.name) / "dispatch"
    give_orders(result, folder, extra, as_json, inputs)


def give_orders(
    result: "Result",
    folder: Path,
    formats: list[str],
    as_json: bool,
    inputs: list[Path],
    said: Collection[str] = (),
) -> None:
    """Print the orders, and only then write the files. Warnings that were `said` are left out."""
    from roadblock.report.content import briefing

    for line in briefing(result):
        (console.note if as_json else console.say)(line)
    deliver(result, folder, formats, as_json, inputs=inputs, is_shown=True, said=said)
