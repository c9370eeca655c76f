"""Waiting places in the terminal."""

from rich.console import Group, RenderableType

from roadblock.common import counted, percent
from roadblock.report import line, table
from roadblock.waiting.report._content import comparison, further_rows, share_text, summary
from roadblock.waiting.report._result import StandbyResult


def standby_text(result: StandbyResult) -> RenderableType:
    """Return the figure, the places, the comparison and the assumptions."""
    headline = (
        f"{result.scenario.name}: {share_text(result, result.capture_probability)} capture "
        f"probability with {counted(len(result.positions), 'car')} on standby, over "
        f"{counted(len(result.by_source), 'source')}"
    )
    cars = [
        (car.name, car.label, car.at, percent(sent, 0))
        for car, sent in zip(result.positions, result.sent, strict=True)
    ]
    further = ["One more", "Would wait at", "Adds about"]
    return Group(
        line(headline, "bold"),
        *map(line, summary(result)),
        table(
            ["Car", "Waits at", "Position", "Is sent"], cars, words={"Car", "Waits at", "Position"}
        ),
        table(
            ["The cars wait", "Mean", "Worst source"], comparison(result), words={"The cars wait"}
        ),
        *[table(further, further_rows(result), words=set(further[:2]))] * bool(result.further),
        *(line(text, "dim") for text in result.assumptions),
    )
