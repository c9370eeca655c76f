"""What `learn` found: as JSON, in the terminal, and as a scenario to edit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from roadblock.common import counted, percent
from roadblock.files import printable, write_csv
from roadblock.report._terminal import line, table
from roadblock.report.content import plain
from roadblock.scenario import USUAL_HABITS, toml_key, toml_value
from roadblock.trips import dropped_text

if TYPE_CHECKING:
    from roadblock.learning import Learned

_COSTS = {
    "second": "Each second",
    "junction": "Each junction with a choice",
    "turn": "A turn",
    "u_turn": "A U-turn",
}
_LEAST_WITHIN_M = 150


def learned_document(learned: "Learned") -> dict[str, Any]:
    """Return what `learn --json` prints. `driver` and `speeds` are as the scenario has them."""
    costs, speeds = learned.driver.items(), learned.speeds.items()
    document, factors = (
        plain(replace(learned, knowledge=None, by_hour=None)),
        learned.by_highway.items(),
    )
    del document["by_highway"], document["knowledge"]
    document |= {
        "driver": {name: own.cost for name, own in costs}
        | {"by_highway": {name: own.cost for name, own in factors}},
        "speeds": {name: own.kph for name, own in speeds},
        "standard_errors": {
            "driver": {name: own.standard_error for name, own in costs}
            | {"by_highway": {name: own.standard_error for name, own in factors}},
            "speeds": {name: own.standard_error for name, own in speeds},
        },
    }
    held_out = {"trips": document.pop("left_out")}
    held_out |= {name: document.pop(name) for name in ("learned", "usual", "with_likings")}
    if (hourly := learned.by_hour) is not None:
        errors = {"time_error": hourly.error, "one_factor_error": hourly.one_factor_error}
        document["by_hour"] = errors | {"arcs": len(hourly.speeds.arcs)}
    ends = learned.knowledge and learned.knowledge.ends
    return document | {"left_out": held_out, "has_destinations": bool(ends)}


def learned_text(learned: "Learned") -> RenderableType:
    """Return the counts, the costs, the speeds and the test."""
    parts: list[RenderableType] = [
        line(f"Matched {learned.matched:,} of {counted(learned.trips, 'trip')}", "bold")
    ]
    if learned.dropped:
        parts.append(line(f"Dropped: {dropped_text(learned.dropped_trips)}."))
    parts += (line(note, "dim") for note in learned.notes)
    heading = f"The driver's costs, from {counted(learned.routes, 'route')}"
    costs = (
        [_COSTS[name], f"{own.cost:g}", _error(own.standard_error), f"{own.usual:g}"]
        for name, own in learned.driver.items()
    )
    parts.append(table([heading, "Learned", "Standard error", "Usual"], costs, words={heading}))
    if learned.speeds:
        heading = "Speeds, with waits" + (f", hours {learned.hours}" if learned.hours else "")
        speeds = (
            [name, f"{own.kph:.1f}", _error(own.standard_error), f"{own.km:,.0f}"]
            for name, own in learned.speeds.items()
        )
        parts.append(
            table([heading, "km/h", "Standard error", "km driven"], speeds, words={heading})
        )
        if any(own.standard_error is None for own in learned.speeds.values()):
            parts.append(
                line("-: too little driven, so the network's own speed was scaled.", "dim")
            )
    heading = f"On {counted(learned.left_out, 'trip')} left out of the fit"
    measures: dict[str, tuple[str, Callable[[float], str]]] = {
        "overlap": ("Share of the route that the driver takes too", percent),
        "log_likelihood": ("Log-likelihood of a route (nearer 0 is better)", "{:.2f}".format),
        "time_error": ("Median error in a trip's time", "{:.1%}".format),
    }
    models = {"With likings": learned.with_likings} if learned.with_likings else {}
    models |= {"Learned": learned.learned, "Usual": learned.usual}
    tests = (
        [words, *("-" if value is None else shown(value) for value in values)]
        for name, (words, shown) in measures.items()
        for values in [[getattr(model, name) for model in models.values()]]
    )
    parts.append(table([heading, *models], tests, words={heading}))
    if (hourly := learned.by_hour) and hourly.error is not None:
        parts.append(
            line(
                f"With speeds by the hour, that error is {hourly.error:.1%}; with one factor on "
                f"the network's times, {hourly.one_factor_error:.1%}. "
                f"{counted(len(hourly.speeds.arcs), 'arc')} have speeds of their own."
            )
        )
    kept = {
        "Each street's own liking": bool(learned.with_likings),
        "Where the trips went": bool(learned.knowledge and learned.knowledge.ends),
    }
    for what, is_kept in kept.items():
        verdict = "better than the usual, and is kept" if is_kept else "no better, and is left out"
        parts.append(line(f"{what} predicts other trips {verdict}."))
    return Group(*parts)


def learned_scenario(
    learned: "Learned", origin: str, network: Mapping[str, Any], files: Mapping[str, str]
) -> str:
    """Return a scenario in TOML, given the keys of its `[network]` and the files beside it."""
    lines = list(_scenario_lines(learned, origin, network, files.get("learned")))
    if learned.by_hour:
        lines += ["\n[traffic]", f"profile = {toml_value(files['profile'])}"]
        lines += [f'when = "{learned.by_hour.speeds.busiest}"  # or give --when']
    return "\n".join(lines) + "\n"


def _scenario_lines(
    learned: "Learned", origin: str, network: Mapping[str, Any], file: str | None
) -> Iterator[str]:
    yield f"# Learned from {counted(learned.matched, 'trip')} of {printable(origin)}."
    yield "# Put in your own source, budget and [response]. ± is a standard error."
    yield '\npreset = "realistic"\nbudget = 6'
    yield f"\n[uncertainty]\nhabits = {USUAL_HABITS}  # for the likely range\n\n[network]"
    yield from (f"{key} = {toml_value(value)}" for key, value in network.items() if key != "speeds")
    hours = f", hours {printable(learned.hours)}" if learned.hours else ""
    speeds = {} if learned.speed_factor else learned.speeds
    if speeds or network.get("speeds"):
        yield f"\n[network.speeds]  # km/h{hours}. The police drive at them too: see speed_factor."
    for name, kph in network.get("speeds", {}).items():
        if name.lower() not in speeds:
            yield f"{toml_key(name)} = {kph:g}"
    for name, own in speeds.items():
        why = "scaled" if own.standard_error is None else f"± {_error(own.standard_error)}"
        yield f"{toml_key(name)} = {own.kph}  # {why}"
    source = learned.source
    yield '\n[[evaders]]\nname = "Recorded drivers"\nmodel = "typical"'
    if file:
        yield f"learned = {toml_value(file)}  # the streets that they like, and where they go"
    if learned.speed_factor:
        yield f"speed_factor = {learned.speed_factor}  # his speed over the network's{hours}"
    for name, cost in learned.driver.items():
        why = "the usual" if cost.standard_error is None else f"± {_error(cost.standard_error)}"
        key = "lambda" if name == "second" else f"costs.{name}"
        yield f"{key} = {cost.cost:g}  # {_COSTS[name][0].lower()}{_COSTS[name][1:]}; {why}"
    yield f'sources = [{{ at = "{source.lat:.6f}, {source.lon:.6f}", name = "Commonest start" }}]'
    yield 'havens = [  # where the trips ended, and how many; or "beyond:2 km"'
    for number, haven in enumerate(learned.havens, 1):
        yield (
            f'    {{ at = "{haven.lat:.6f}, {haven.lon:.6f}", name = "End {number}", '
            f'weight = {haven.trips}, within = "{max(haven.within_m, _LEAST_WITHIN_M)} m" }},'
        )
    yield "]"
    if learned.by_highway:
        yield "\n[evaders.costs.by_highway]  # a second on each class costs this many times lambda"
    for name, cost in learned.by_highway.items():
        yield f"{toml_key(name)} = {cost.cost:g}  # ± {_error(cost.standard_error)}"


def write_profile(path: Path, rows: list[dict[str, Any]]) -> None:
    """Write speeds by the hour, as `traffic.profile` reads them."""
    write_csv(
        path, ("class", "street", "from_node", "to_node", "day", "hour", "until", "kph"), rows
    )


def _error(value: float | None) -> str:
    return "-" if value is None else f"{float(f'{value:.2g}'):g}"
