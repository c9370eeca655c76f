"""The commands for a running incident."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._dispatch import give_orders

if TYPE_CHECKING:
    from roadblock.incidents import Answer, Room

app = Typer(
    help="Follow a getaway from the first call to the last, in one log.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Log = Annotated[Path, Argument(metavar="LOG", help="The incident's log.")]
Spot = Annotated[str, Argument(metavar="PLACE", help="Coordinates, a corner or an address.")]
Now = Annotated[str | None, flags.text("TIME", "The time now.  [default: this machine's clock]")]
When = Annotated[str | None, flags.text("TIME", "When that was.  [default: now]")]
Heading = Annotated[str | None, flags.text("WAY", "His heading: N, north-east or 45.")]
Out = Annotated[Path | None, flags.text("DIR", "Where to write.  [default: maps/<log's name>]")]
# A place may begin with a minus sign, as every latitude in the south does.
_WITH_A_PLACE = {"ignore_unknown_options": True}


def _answer(
    log: Path,
    out: Path | None,
    as_json: bool,
    ask: Callable[["Room"], "Answer"],
    *,
    is_start: bool = False,
) -> None:
    from roadblock.incidents import Room, write_account

    folder = out or flags.default_folder(log.stem)
    with console.working() as progress:
        answer = ask(room := Room(log, None, progress))
    result, files = answer.result, [Path(entry.file) for entry in answer.entries if entry.file]
    said = []
    if not is_start:  # a misheard call must show before its orders are read out
        for line in answer.heard:
            (console.note if as_json else console.say)(line)
        console.warn(answer.doubts)
        result = replace(result, notes=[note for note in result.notes if note not in answer.heard])
        said = [*answer.doubts, *result.network.warnings]
    give_orders(result, folder, [], as_json, [log, *files], said)
    if result.incident and result.incident.is_closed:
        with console.working() as progress:
            paths = write_account(room.scene(), answer, folder, progress)
        console.note(f"Wrote {' and '.join(path.name for path in paths)} to {folder}")


@app.command()
def start(
    log: Log,
    file: flags.MaybeScenarioFile = None,
    *,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    source: Annotated[str | None, flags.text("PLACE", "Where the getaway started.")] = None,
    at: Annotated[str, flags.text("TIME", "When it started, such as 14:32.")],
    cars: Annotated[str, flags.text("FILE", "A table or layer: one car a row.")],
    columns: flags.Columns = None,
    available: flags.Available = None,
    timezone: flags.Timezone = None,
    havens: flags.Havens = None,
    heading: Heading = None,
    preset: Annotated[
        str | None, flags.text("NAME", "fleeing or realistic.  [default: fleeing]")
    ] = None,
    when: flags.DayAndTime = None,
    closed: flags.Closed = None,
    settings: flags.Settings = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """Begin a new log, and give the first orders."""
    from roadblock.control_room import Call
    from roadblock.positions import LogOptions

    call = Call(
        file,
        at,
        cars,
        source=source,
        now=now,
        havens=havens or [],
        source_heading=heading,
        network=network,
        place=place,
        settings=settings or [],
        options=LogOptions.read(columns, timezone, available),
        preset=preset,
        when=when,
        closed=closed or [],
    )
    _answer(log, out, as_json, lambda room: room.start(call), is_start=True)


@app.command(context_settings=_WITH_A_PLACE)
def seen(
    log: Log,
    place: Spot,
    at: When = None,
    heading: Heading = None,
    sure: Annotated[str | None, flags.text("80%", "The chance that it was him.")] = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """He was seen."""
    told = place, at, heading, sure
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.seen(*told), now))


@app.command(context_settings=_WITH_A_PLACE)
def not_seen(
    log: Log,
    place: Spot,
    since: Annotated[
        str | None, flags.text("TIME", "Since when.  [default: the start]", "--from")
    ] = None,
    until: Annotated[str | None, flags.text("TIME", "Until when.  [default: now]")] = None,
    heading: Annotated[str | None, flags.text("WAY", "If only one direction was watched.")] = None,
    sure: Annotated[
        str | None, flags.text("95%", "The chance that a pass is noticed.  [default: a post's]")
    ] = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """A camera or a witness watched a spot, and he did not pass."""
    told = place, since, until, heading, sure
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.not_seen(*told), now))


@app.command()
def car(
    log: Log,
    call_sign: Annotated[str, Argument(metavar="CALLSIGN", help="As in the cars' file.")],
    on_post: Annotated[bool, Option("--on-post", help="It is ready at its post.")] = False,
    off: Annotated[bool, Option("--off", help="It can take no more orders.")] = False,
    position: Annotated[str | None, flags.text("PLACE", "It is there.")] = None,
    new: Annotated[bool, Option("--new", help="It joins the incident, at --position.")] = False,
    at: When = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """One car is on post, or off, or somewhere else."""
    told = call_sign, on_post, off, position, new, at
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.car(*told), now))


@app.command()
def cars(
    log: Log,
    file: Annotated[str, Argument(metavar="FILE", help="A table or layer: one car a row.")],
    at: When = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """Take a fresh export of the cars' positions."""
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.cars(file, at), now))


@app.command(context_settings=_WITH_A_PLACE)
def closed(
    log: Log,
    place: Annotated[str, Argument(metavar="PLACE", help="A point on it, or street:NAME.")],
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """A road is shut, to him and to the cars."""
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.closed(place), now))


@app.command()
def orders(log: Log, now: Now = None, out: Out = None, as_json: flags.Json = False) -> None:
    """Plan as of now."""
    _answer(log, out, as_json, lambda room: room.orders(now))


@app.command()
def undo(
    log: Log,
    reopen: Annotated[bool, Option("--reopen", help="Even if that closed the incident.")] = False,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """Strike out the last event. It stays in the log."""
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.undo(reopens=reopen), now))


@app.command()
def close(
    log: Log,
    outcome: Annotated[str | None, flags.text("TEXT", "How it ended, for the account.")] = None,
    now: Now = None,
    out: Out = None,
    as_json: flags.Json = False,
) -> None:
    """End the incident, and write its account."""
    _answer(log, out, as_json, lambda room: room.add(lambda desk: desk.close(outcome), now))
