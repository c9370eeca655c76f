"""What goes to a worker, and what comes back."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from roadblock.common import InputError, RoadblockError, StepCache
from roadblock.network import Network
from roadblock.places import Located, Places
from roadblock.planning import Case
from roadblock.scenario import Scenario
from roadblock.solve import Search
from roadblock.sweep.report import Failure, Findings, findings_of


@dataclass(frozen=True, eq=False)
class Job:
    """All that one plan needs but its network, which travels apart. It reads no file."""

    scenario: Scenario
    digest: str  # of the network
    places: Places
    search: Search
    book: bool = False  # whether to keep what its page in the book needs
    rivals: list[list[dict[str, Any]]] | None = None  # plans to score, in place of a search
    # Other budgets and stations to plan for as well. Only their figures are kept, as `rivals`.
    others: Sequence[tuple[float, list[Located]]] = ()


RunOutcome = Findings | Failure
RunOutcomes = Generator[tuple[str, RunOutcome], None, None]
Workers = Callable[[Mapping[str, Job], Sequence[Network]], RunOutcomes]
"""Runs jobs, and yields each one's key and answer as it ends. Closing it stops the work."""


def answer(job: Job, network: Network) -> RunOutcome:
    """Plan one job, or score its rivals."""
    cache = StepCache()
    try:
        case = Case(job.scenario, network, job.places, cache=cache)
        if job.rivals is None:
            found = findings_of(case.plan(job.search), book=job.book)
            return replace(found, rivals=[_figure(case, job.search, *each) for each in job.others])
        plans = (case.read_plan({"roadblocks": posts}) for posts in job.rivals)
        return Findings({}, [], [], "", [], [], rivals=list(map(case.scorer.capture, plans)))
    except Exception as error:  # whatever ends one run, the others go on
        return failure_of(error)
    finally:  # what it keeps refers back to it, and would wait for the collector of cycles
        cache.clear()


def _figure(case: Case, search: Search, budget: float, stations: list[Located]) -> float:
    scenario = case.scenario.model_copy(update={"budget": budget})
    places = replace(case.places, stations=stations)
    return Case(scenario, case.network, places, cache=case.cache).capture(search)


def in_turn(jobs: Mapping[str, Job], networks: Sequence[Network]) -> RunOutcomes:
    """Run jobs one after another, in this process."""
    by_digest = {network.digest: network for network in networks}
    return ((key, answer(job, by_digest[job.digest])) for key, job in jobs.items())


def failure_of(error: Exception) -> Failure:
    """Return an error as a run reports it."""
    if isinstance(error, RoadblockError):
        # Varied values are laid over a scenario as `--set` is, but the user typed no such flag.
        return Failure(str(error).removeprefix("--set "), isinstance(error, InputError))
    if isinstance(error, MemoryError):
        return Failure("Out of memory. Use fewer --jobs, or cut the network with network.bbox.")
    return Failure(f"Unexpected {type(error).__name__}: {error}")
