"""The command for a getaway that is under way."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._commands import deliver


def _text(metavar: str, about: str) -> Any:
    return Option(metavar=metavar, help=about, show_default=False)


def dispatch(
    file: flags.MaybeScenarioFile = None,
    *,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    source: Annotated[str | None, _text("PLACE", "Where the getaway started.")] = None,
    at: Annotated[str, _text("TIME", "When it started, such as 14:32.")],
    now: Annotated[
        str | None, _text("TIME", "When the cars set off.  [default: this machine's clock]")
    ] = None,
    cars: Annotated[str, _text("FILE", "A table or layer: one car a row, with its call sign.")],
    columns: flags.Columns = None,
    available: Annotated[
        list[str] | None, _text("STATUS", "A status in --cars that means free. Repeat for several.")
    ] = None,
    timezone: flags.Timezone = None,
    havens: flags.Havens = None,
    seen: Annotated[str | None, _text("PLACE", "Where he was last seen.")] = None,
    seen_at: Annotated[str | None, _text("TIME", "When that was.")] = None,
    heading: Annotated[
        str | None, _text("WAY", "His heading there, or else at the source: N, north-east or 45.")
    ] = None,
    source_heading: Annotated[
        str | None, _text("WAY", "His heading at the source, beside a sighting.")
    ] = None,
    keep: Annotated[
        Path | None, _text("PLAN", "The plan that the cars are following: change little.")
    ] = None,
    preset: Annotated[
        str | None, _text("NAME", "fleeing, if he turns away from a post.  [default: realistic]")
    ] = None,
    settings: flags.Settings = None,
    out: Annotated[
        Path | None, _text("DIR", "Where to write.  [default: maps/<scenario's name>/dispatch]")
    ] = None,
    formats: flags.Formats = None,
    as_json: flags.Json = False,
) -> None:
    """Send each car to a post, now, with orders to read over a radio."""
    extra = flags.formats_from_flags(formats)
    from roadblock.control_room import Call, dispatched
    from roadblock.positions import LogOptions
    from roadblock.report.content import briefing

    call = Call(
        file,
        at,
        cars,
        source=source,
        now=now,
        havens=havens or [],
        seen=seen,
        seen_at=seen_at,
        heading=heading,
        source_heading=source_heading,
        keep=keep,
        network=network,
        place=place,
        settings=settings or [],
        options=LogOptions.read(columns, timezone, available),
        preset=preset,
    )
    with console.working() as progress:
        result, inputs = dispatched(call, progress=progress)
    for line in briefing(result):
        (console.note if as_json else console.say)(line)
    sys.stdout.flush()
    folder = out or flags.default_folder(result.scenario.name) / "dispatch"
    deliver(result, folder, extra, as_json, inputs=inputs, is_shown=True)
