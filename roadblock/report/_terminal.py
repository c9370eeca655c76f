"""A plan in the terminal. Every string goes in as `Text`, so that none is read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from roadblock.analysis import Cordon, Result, Roadblock
from roadblock.common import counted, duration, percent
from roadblock.files import printable
from roadblock.report.content import (
    advice,
    against_saved,
    also_seen,
    closeness,
    figure,
    gap_text,
    how_sure,
    if_he_knows,
    only_sees,
    optional,
    ring_advice,
    ring_rows,
    turning,
    verbs,
    verdict,
    wary_trials,
    without_reaction,
)
from roadblock.trips import dropped_text

_AVOIDED = 0.005


def line(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, words: set[str]) -> Table:
    """Return a table whose columns are figures, except those headed by one of `words`."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        if heading in words:
            result.add_column(line(heading), overflow="fold")
        else:
            result.add_column(line(heading), justify="right", no_wrap=True)
    for row in rows:
        result.add_row(*map(line, row))
    return result


def plan_text(result: Result) -> RenderableType:
    """Return the headline, the ranked roadblocks, the stress tests and the assumptions."""
    words = verbs(result)
    headline = (
        f"{result.scenario.name}: {figure(result)} {words.capture} "
        f"probability with {counted(len(result.roadblocks), words.post)}"
    )
    told = [headline, *if_he_knows(result)]
    if result.cordon:
        usual = f"One who does not know it is {words.stopped} {figure(result)} of the time."
        told = [f"{result.scenario.name}: {verdict(result)}", told[1], usual, *told[2:]]
    parts: list[RenderableType] = [
        line(told[0], "bold"),
        *map(line, [*told[1:], *_standing(result)]),
    ]
    if result.roadblocks:
        parts.append(_ranked(result))
    if result.cordon:
        parts += _gaps_and_rings(result, result.cordon)
    parts += map(line, [*_remarks(result), *_trials(result)])
    parts += (line(assumption, "dim") for assumption in result.assumptions)
    return Group(*parts)


def _standing(result: Result) -> Iterator[str]:
    if result.cordon:
        yield from filter(None, [also_seen(result)])
        return
    told = how_sure(result), without_reaction(result), also_seen(result), against_saved(result)
    yield from filter(None, told)
    if not closeness(result):
        return
    proof = closeness(result)
    proof = proof.capitalize() if proof.startswith("no ") else f"This is {proof}"
    if result.sampling and not result.likely_range:
        yield (
            f"Scored on {result.sampling.fresh:,} getaways that the search never saw, with a "
            f"standard error of {max(100 * result.sampling.standard_error, 0.1):.1f} points."
        )
    if not (result.sampling or result.optimal) and result.upper_bound < 0.9995:
        proof += f" (no allowed plan exceeds {percent(result.upper_bound)})"
    if result.greedy_probability is not None:
        proof += f". The greedy plan gives {figure(result, result.greedy_probability)}"
        is_ahead = result.greedy_probability > result.capture_probability
        if is_ahead and not proof.endswith(figure(result)):
            proof += ", on getaways that neither search saw. To get it, add --method priority"
    yield f"{proof}."
    if result.unstoppable_probability > 0:
        when = "" if result.scenario.response is None else " in time"
        yield (
            f"{figure(result, result.unstoppable_probability)} of evaders cannot be "
            f"{verbs(result).stopped}{when}, whatever the budget."
        )


def _ranked(result: Result) -> Table:
    roadblocks = result.roadblocks
    columns: dict[str, Callable[[Roadblock], str]] = {
        "#": lambda r: str(r.rank),
        "Roadblock": lambda r: (
            r.label
            + (f", {r.town}" if r.town else "")
            + " (already in place)" * r.fixed
            + " (fast road: needs advance warning)" * bool(r.advance_warning)
        ),
    }
    if any(r.device for r in roadblocks):
        columns["Device"] = lambda r: r.device or ""
    if any(r.cost != 1 and not r.fixed for r in roadblocks):
        columns["Cost"] = lambda r: f"{r.cost:g}"
    if any(r.station for r in roadblocks):
        columns["From"] = lambda r: r.station or ""
    if result.scenario.response is not None:
        columns["Ready"] = lambda r: r.ready_at or _time(r.ready_s)
        columns["Margin"] = lambda r: _time(r.margin_s)
        if result.sampling:
            columns["In time"] = lambda r: (
                "-" if r.on_time_probability is None else percent(r.on_time_probability, 0)
            )
    columns["Sees" if verbs(result).stops == "sees" else "Stops"] = lambda r: figure(
        result, r.capture_probability
    )
    if also_seen(result):
        columns["Sees"] = lambda r: figure(result, r.sighting_probability) if only_sees(r) else ""
    columns["Adds"] = lambda r: figure(result, r.marginal_gain)
    columns["Total"] = lambda r: figure(result, r.cumulative_probability)
    rows = ([cell(r) for cell in columns.values()] for r in roadblocks)
    return table(list(columns), rows, words={"Roadblock", "Device", "From"})


def _gaps_and_rings(result: Result, cordon: Cordon) -> Iterator[RenderableType]:
    if cordon.gaps:
        gaps = ((gap.label, gap_text(gap)) for gap in cordon.gaps)
        yield table(["Stays open", "Because"], gaps, words={"Stays open", "Because"})
    if rows := ring_rows(cordon):
        yield line(f"Rings further out. {ring_advice(result, cordon)}")
        yield table(list(rows[0]), (list(row.values()) for row in rows), words=set())


def _remarks(result: Result) -> list[str]:
    """Return a line for each post that has hazards, is optional or is avoided; then a blank."""
    lines, drives = [], {drive.rank: drive for drive in result.drives}
    for post in result.roadblocks:
        spots = [s for s in result.turn_offs if s.rank == post.rank and s.share >= _AVOIDED]
        told = [
            *([f"Optional: {optional(post, drives[post.rank])}."] if post.optional else []),
            *([f"Hazards: {'; '.join(post.hazards)}."] if post.hazards else []),
            *(
                f"{figure(result, spot.share)} of getaways {turning(spot, post)}."
                for spot in spots[:2]
            ),
        ]
        lines += [f"At post {post.rank}: {' '.join(told)}"] if told else []
    return [*lines, ""] if lines else []


def _time(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes}:{rest:02}"


def _trials(result: Result) -> Iterator[str]:
    stress, simulation = result.stress, result.simulation
    if stress is not None:
        yield (
            f"Against drivers who err more (a detour of {stress.errs_more_detour:.0%}): "
            + (
                "too many chains to work out"
                if stress.errs_more is None
                else figure(result, stress.errs_more)
            )
        )
        if stress.alarm_later is not None:
            yield f"With the alarm a minute later: {figure(result, stress.alarm_later)}"
        for number, (text, share) in enumerate(wary_trials(stress)):
            who = "  If he" if number else "Against a driver who"
            yield f"{who} {text}: {figure(result, share)}"
        yield (
            f"Against a driver who knows the plan: {figure(result, stress.informed)}; "
            f"the least risky route costs him {duration(stress.informed_extra_s)} on average"
        )
        yield from (f"  {text}" for text in [advice(result)] if text)
    if simulation is not None:
        yield (
            f"In {simulation.runs:,} simulated getaways: {percent(simulation.capture_probability)} "
            f"(standard error {100 * simulation.standard_error:.2f} points)"
        )
    if (recorded := result.recorded) is not None:
        yield (
            f"On {counted(recorded.matched, 'recorded trip')}: "
            f"{percent(recorded.capture_probability)} (95% interval "
            f"{percent(recorded.interval[0], 0)} to {percent(recorded.interval[1], 0)}); "
            f"{len(recorded.got_through):,} got through"
        )
        if recorded.dropped:
            yield f"Left out, of {recorded.trips:,} trips: {dropped_text(recorded.dropped_trips)}"
    if stress is not None:
        yield ""
