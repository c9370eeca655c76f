"""book.html: an index, and a sheet of orders for each run."""

import numpy as np

from roadblock.network import Labels
from roadblock.report.html import Page, on_streets, shown_streets
from roadblock.sweep.report._basemap import SweepBasemap
from roadblock.sweep.report._result import Run, Sweep
from roadblock.sweep.report._templates import SWEEP_TEMPLATES


def book_page(sweep: Sweep, basemap: SweepBasemap) -> Page:
    """Return the book. Its sheets are in the order of their names, as an officer looks them up."""
    runs = sorted(sweep.runs, key=lambda run: (_name(run), run.number))
    pages = {run: own.page for run in runs if (own := sweep.planned.get(run)) and own.page}
    needed = [
        basemap.first_street[run] + np.array(page["drawing"]["flows"]["streets"], dtype=np.int64)
        for run, page in pages.items()
    ]
    streets = shown_streets(basemap.network, np.unique(np.concatenate(needed)))
    labels = {run.network: Labels(run.network) for run in pages if run.network}
    body = SWEEP_TEMPLATES.render(
        "book.html",
        sweep=sweep,
        runs=runs,
        pages=pages,
        numbers={run: number for number, run in enumerate(pages, 1)},
        where={run: _where(run, labels[run.network]) for run in pages if run.network},
    )
    drawings = [
        on_streets(p["drawing"], streets, basemap.first_street[r]) for r, p in pages.items()
    ]
    return Page(
        basemap.network,
        streets,
        title=sweep.name,
        body=body,
        data={"drawings": drawings},
        tiles=None,
        scripts=("spacing.js", "drawing.js", "sheet.js", "book.js"),
        styles=("plan.css", "book.css"),
        templates=SWEEP_TEMPLATES,
    )


def _name(run: Run) -> str:
    return run.heading.source.name.casefold() if run.heading.source else ""


def _where(run: Run, labels: Labels) -> str:
    """Return the street of a run's source, since many banks share a name."""
    source = run.heading.source
    return labels.spot(int(source.nodes[0]), source.point) if source else ""
