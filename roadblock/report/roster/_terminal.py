"""A roster in the terminal."""

from rich.console import Group, RenderableType

from roadblock.analysis import RosterResult
from roadblock.common import counted, percent
from roadblock.report import line, table
from roadblock.report.roster._content import roster_summary, shift_title

_LISTED_SITES, _LISTED_SHIFTS = 40, 31


def roster_text(roster: RosterResult) -> RenderableType:
    """Return the figures, the sites, the first shifts and the assumptions."""
    size = (
        f"{counted(len(roster.shifts), 'shift')}, drawn from {counted(len(roster.sites), 'site')}"
    )
    sites = [
        (
            str(site.number),
            ", ".join(filter(None, [site.post["label"], site.post.get("town")])),
            percent(site.frequency, 0),
        )
        for site in roster.sites[:_LISTED_SITES]
    ]
    shifts = [
        (
            f"{shift.number} {shift_title(shift)}",
            ", ".join(str(post["site"]) for post in roster.plans[shift.plan]),
        )
        for shift in roster.shifts[:_LISTED_SHIFTS]
    ]
    is_cut = len(sites) < len(roster.sites) or len(shifts) < len(roster.shifts)
    return Group(
        line(f"{roster.backdrop.scenario.name}: a roster of {size}", "bold"),
        *map(line, roster_summary(roster)),
        table(["Site", "Where", "Chance in a shift"], sites, words={"Where"}),
        table(["Shift", "Sites"], shifts, words={"Shift", "Sites"}),
        *[line("roster.csv has every shift and site.")] * is_cut,
        line(f"The seed is {roster.seed}. It gives away every shift, so keep it secret."),
        *(line(text, "dim") for text in roster.assumptions),
    )
