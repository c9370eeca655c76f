"""The flags that several commands share, and what they mean."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from roadblock.common import InputError, read_value
from roadblock.files import safe_name
from roadblock.scenario import quantities
from roadblock.solve import DEFAULT_TIME_LIMIT, METHODS, Search

if TYPE_CHECKING:
    from roadblock.scenario import Scenario

MaybeScenarioFile = Annotated[
    Path | None, Argument(metavar="[SCENARIO]", help="A scenario file. Flags override it.")
]
NetworkFile = Annotated[
    Path | None,
    Option("--network", metavar="FILE", help="An extract, saved graph, line layer or edge list."),
]
PlaceName = Annotated[
    str | None, Option("--place", metavar="NAME", help="Download the streets of this place.")
]
Sources = Annotated[
    list[str] | None,
    Option("--source", metavar="PLACE", help='Where the getaway may start, such as "35.9, 14.5".'),
]
Havens = Annotated[
    list[str] | None,
    Option("--haven", metavar="PLACE", help='Where it may end: a place, exits or "beyond:3 km".'),
]
Budget = Annotated[
    str | None, Option("--budget", metavar="B", help="How many roadblocks, or their total cost.")
]
Target = Annotated[
    str | None,
    Option("--target", metavar="90%", help="Find the cheapest plan that captures this share."),
]
Preset = Annotated[
    str | None,
    Option(
        "--preset",
        metavar="NAME",
        help="fleeing: he turns away from posts. realistic: he does not. basic: exact guesses.",
    ),
]
DayAndTime = Annotated[
    str | None,
    Option("--when", metavar="TIME", help='Take the streets at this time, such as "Fri 17:30".'),
]
Closed = Annotated[
    list[str] | None,
    Option("--closed", metavar="PLACE", help='A closed street, such as "street:Mill Lane".'),
]
Method = Annotated[str, Option("--method", metavar="M", help=f"One of {', '.join(METHODS)}.")]
Gap = Annotated[
    str | None,
    Option("--gap", metavar="1%", help="Stop `exact` this near to the optimum.  [default: 0]"),
]
TimeLimit = Annotated[
    str | None,
    Option(
        "--time-limit",
        metavar="TIME",
        help=f"Stop `exact` after this long.  [default: {DEFAULT_TIME_LIMIT:g} s]",
    ),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help='Override any key, such as "response.delay=3 min".'),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where to write.  [default: maps/<scenario's name>]"),
]
Formats = Annotated[
    list[str] | None,
    Option(
        "--format",
        metavar="F",
        help="Also write the posts as csv, geojson or gpx; or the scenario as toml.",
    ),
]
ScenarioFormat = Annotated[
    list[str] | None, Option("--format", metavar="toml", help="Also write the scenario.")
]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=HEADING", help='Which column is which, such as "id=Plate".'),
]
Timezone = Annotated[
    str | None,
    Option("--timezone", metavar="ZONE", help="That of local times, such as Europe/Lisbon."),
]
Json = Annotated[bool, Option("--json", help="Print the result alone, as JSON.")]


def scenario(
    file: Path | None,
    network: Path | None = None,
    place: str | None = None,
    sources: list[str] | None = None,
    havens: list[str] | None = None,
    budget: str | None = None,
    target: str | None = None,
    settings: list[str] | None = None,
    preset: str | None = None,
    when: str | None = None,
    closed: list[str] | None = None,
) -> "Scenario":
    """Return a scenario's file with the flags laid over it."""
    from roadblock.scenario import scenario_from_flags

    return scenario_from_flags(
        file,
        network=network,
        place=place,
        sources=sources or [],
        havens=havens or [],
        budget=budget,
        target=target,
        settings=settings or [],
        preset=preset,
        when=when,
        closed=closed or [],
    )


def search_from_flags(method: str, gap: str | None, time_limit: str | None) -> Search:
    search = Search(
        method.strip().lower(),
        0.0 if gap is None else read_value("--gap", quantities.share, gap),
        DEFAULT_TIME_LIMIT
        if time_limit is None
        else read_value("--time-limit", quantities.seconds, time_limit),
    )
    if not search.proves and (gap, time_limit) != (None, None):
        raise InputError(
            f"--gap and --time-limit say when `exact` stops, but the method is {search.method}. "
            "Add --method exact, or leave them out."
        )
    return search


def formats_from_flags(flags: list[str] | None) -> list[str]:
    """Return the formats asked for, checked before any long work."""
    from roadblock.report import FORMATS

    names = [name.strip().lower() for flag in flags or [] for name in flag.split(",")]
    for name in names:
        if name not in FORMATS:
            raise InputError(f'--format "{name}" is not known. Choose from {", ".join(FORMATS)}.')
    return names


def wants_scenario(flags: list[str] | None) -> bool:
    """Say whether `--format` asks for the scenario, of a command that has no other format."""
    if others := set(formats_from_flags(flags)) - {"toml"}:
        raise InputError(f'--format "{min(others)}" is for one plan. Here it takes only toml.')
    return bool(flags)


def default_folder(name: str) -> Path:
    """Return `maps/<name>`."""
    return Path("maps") / safe_name(name)


def folder(name: str) -> Any:
    """Return `--out`, for a command that writes into a folder of its own."""
    return text("DIR", f"Where to write.  [default: maps/<scenario's name>/{name}]")


def text(metavar: str, about: str, *names: str) -> Any:
    """Return an option that takes some text, and shows no default."""
    return Option(*names, metavar=metavar, help=about, show_default=False)


Available = Annotated[
    list[str] | None,
    text("STATUS", "A status in the cars' file that means free. Repeat for several."),
]
