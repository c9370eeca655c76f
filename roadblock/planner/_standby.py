"""Where the cars should wait, for Python programs."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from roadblock.common import Progress, read_value, silent
from roadblock.planner._calls import listed
from roadblock.planning import Case
from roadblock.scenario import Scenario, quantities
from roadblock.waiting import StandbyRequest, chosen_places
from roadblock.waiting.report import StandbyResult, save_standby, standby_document

Places = str | PathLike[str] | Sequence[str | PathLike[str]]


class Standby:
    """Waiting places and their figures, as `standby` returns them."""

    def __init__(self, _result: StandbyResult, /) -> None:
        self._result = _result

    def __repr__(self) -> str:
        return f"<Standby of {len(self.positions)} cars, capture {self.capture_probability:.4f}>"

    @property
    def capture_probability(self) -> float:
        """The mean over the sources, each with a plan of its own."""
        return self._result.capture_probability

    @property
    def positions(self) -> list[dict[str, Any]]:
        """Each car's `name`, `lat`, `lon` and `label`."""
        return list(self.to_dict()["positions"])

    @property
    def by_source(self) -> list[dict[str, Any]]:
        """Each source's `name`, `weight` and `capture_probability`."""
        return list(self.to_dict()["by_source"])

    @property
    def warnings(self) -> list[str]:
        """What a planner must know before acting on it."""
        return list(map(str, self._result.warnings))

    def to_dict(self) -> dict[str, Any]:
        """Return the content of standby.json."""
        return standby_document(self._result)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the files of `roadblock standby`, and return their paths."""
        return save_standby(self._result, Path(folder))


def standby(
    scenario: Scenario,
    cars: int,
    *,
    places: Places = (),
    worst: bool = False,
    within: float | str | None = None,
    today: Places = (),
    graph: object | None = None,
    progress: Progress = silent,
) -> Standby:
    """Choose where some cars wait, so that the plans made after an alarm stop the most.

    Args:
        scenario: With a `[response]`. Its stations stay, and the cars come on top.
        cars: How many there are to place.
        places: The only ones where a car may wait, or a file of them.
        worst: Whether to raise the worst source, and not the mean.
        within: The longest drive to any source: seconds, or text such as "8 min".
        today: Where the cars wait now, or a file of that, to compare with.
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        progress: Called with a short message as the work goes on.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    within_s = None if within is None else read_value("within", quantities.seconds, within)
    request = StandbyRequest(cars, _texts(places), worst, within_s, _texts(today))
    return Standby(chosen_places(Case.load(scenario, graph=graph, progress=progress), request))


def _texts(places: Places) -> list[str]:
    return [str(each) for each in ([places] if isinstance(places, PathLike) else listed(places))]
