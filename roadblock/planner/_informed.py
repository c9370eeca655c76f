"""A cordon and a roster, for Python programs."""

from collections.abc import Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from roadblock.analysis import RosterResult
from roadblock.common import Progress, read_value, silent
from roadblock.planner._calls import listed
from roadblock.planner._plan import Plan
from roadblock.planning import Case, CordonRequest, RosterRequest, require_budget
from roadblock.report.roster import roster_document, save_roster
from roadblock.scenario import Scenario, quantities
from roadblock.solve import CORDON_TIME_LIMIT


class Roster:
    """A plan for each shift, as `roster` returns it."""

    def __init__(self, _result: RosterResult, /) -> None:
        self._result = _result

    def __repr__(self) -> str:
        return f"<Roster of {len(self._result.shifts)} shifts, game value {self.game_value:.4f}>"

    @property
    def game_value(self) -> float:
        """The share that is stopped, whichever route those who know the odds take."""
        return self._result.game_value

    @property
    def upper_bound(self) -> float:
        """No roster has a higher value."""
        return self._result.upper_bound

    @property
    def seed(self) -> int:
        """That of the draw. Keep it secret."""
        return self._result.seed

    @property
    def shifts(self) -> list[dict[str, Any]]:
        """The shifts in order, each with its `roadblocks`, as roster.json has them."""
        shifts: list[dict[str, Any]] = self.to_dict()["shifts"]
        return shifts

    @property
    def warnings(self) -> list[str]:
        """What a planner must know before acting on the roster."""
        return list(map(str, self._result.warnings))

    def to_dict(self) -> dict[str, Any]:
        """Return the content of roster.json."""
        return roster_document(self._result)

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the files of `roadblock roster`, and return their paths."""
        return save_roster(self._result, Path(folder))


def cordon(
    scenario: Scenario,
    *,
    graph: object | None = None,
    outside: float | str = 0,
    time_limit: float = CORDON_TIME_LIMIT,
    progress: Progress = silent,
) -> Plan:
    """Find the cheapest posts that leave no way out. The plan's `sealed` says whether they do.

    Args:
        scenario: Its `budget`, if it has one, limits the posts.
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        outside: How far from the sources every post must be: metres, or text such as "1 km".
        time_limit: The seconds after which it stops looking for a cheaper cordon.
        progress: Called with a short message as the work goes on.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    request = CordonRequest(read_value("outside", quantities.metres, outside), time_limit)
    return Plan(request.result(Case.load(scenario, graph=graph, progress=progress)))


def roster(
    scenario: Scenario,
    shifts: int | None = None,
    *,
    seed: int | None = None,
    uninformed: float | str = 0,
    start: date | str | None = None,
    names: Sequence[str] = (),
    graph: object | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Roster:
    """Draw a plan for each shift, so that a driver who watches them learns only the odds.

    Args:
        scenario: With the `budget` of one shift.
        shifts: How many. By default, a week's.
        seed: To repeat an earlier draw. By default it comes from the system's randomness.
        uninformed: The share of drivers who have not watched, such as 0.3.
        start: The day of the first shift, such as "2027-01-04".
        names: The shifts of each day, such as ["Early", "Late", "Night"].
        graph: An OSMnx graph to take the place of the scenario's network. It is not changed.
        time_limit: The most seconds to search for, in place of a fixed effort.
        progress: Called with a short message as the work goes on.

    Raises:
        InputError: For a mistake in the input.
        RoadblockError: If a service or a disk fails.
    """
    share = read_value("uninformed", quantities.share, uninformed)
    day = None if start is None else read_value("start", quantities.day, start)
    request = RosterRequest(shifts, seed, share, day, listed(names), time_limit)
    require_budget(scenario, "A roster")
    return Roster(request.result(Case.load(scenario, graph=graph, progress=progress)))
