"""From the search's waiting places to their figures, which come from whole plans."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from roadblock.analysis import PlaceResult, Result
from roadblock.common import (
    MAX_BOOK_PAGES,
    FloatArray,
    InputError,
    RoadblockError,
    counted,
    first_few,
    probability,
)
from roadblock.places import Located
from roadblock.planning import Case, PlacesBySource, scenario_from
from roadblock.scenario import Scenario
from roadblock.solve import Search
from roadblock.sweep import Job, Workers, in_turn
from roadblock.sweep.report import Findings, Heading, Run, Sweep
from roadblock.waiting._request import StandbyRequest
from roadblock.waiting._survey import Survey
from roadblock.waiting.report import Alternative, SourceFigure, StandbyResult, Waiting

_FURTHER = 3
_SPARE_PLANS = 40  # with few sources, so many more plans are made to judge the runners-up
_BETTER = 1e-4


def chosen_places(case: Case, request: StandbyRequest, workers: Workers = in_turn) -> StandbyResult:
    """Choose the waiting places, and make the plan for each source from them and from others."""
    survey = Survey(case, request)
    usual = {"p_median": survey.p_median, "middle": survey.middle}
    rivals = {name: at for name, at in usual.items() if at}
    best, *runners_up = (list(placing.at) for placing in survey.best)
    placings = [best, *rivals.values(), *runners_up[: _SPARE_PLANS // len(survey.sources)]]
    fleets = [[car for _, car, _ in survey.cars_at(at)] for at in placings]
    plans, stopped = _planned(survey, best, [*fleets[1:], survey.today], workers)

    # The search works on estimates. If whole plans say that other places are better, they win.
    goal = replace(survey.goal, shares=survey.shares[survey.shares > 0])
    worth = goal.value(stopped[: len(placings), survey.shares > 0])
    worth = np.where(list(map(survey.is_allowed, placings)), worth, -np.inf)
    if worth.max() > worth[0] + _BETTER:
        best = placings[int(worth.argmax())]
        plans, stopped[:1] = _planned(survey, best, [], workers)

    figures = _Figures(survey, plans)
    compared = {
        name: figures.alternative(own, _waiting(survey, at))
        for (name, at), own in zip(rivals.items(), stopped[1:], strict=False)
    }
    if survey.today:
        cars = [
            Waiting(c.name, c.name, c.lat, c.lon, "")
            for c in survey.today
            for _ in range(c.cars or 0)
        ]
        compared["today"] = figures.alternative(stopped[-1], cars)
    case.progress("Trying further cars")
    further = survey.further(best, _FURTHER)
    waiting = _waiting(survey, [*best, *(place for place, _ in further)])
    ours, by_source = figures.alternative(stopped[0], waiting[: len(best)]), figures.by_source(best)
    return StandbyResult(
        scenario=case.scenario,
        budget=survey.budget_with(len(best)),
        backdrop=figures.backdrop(by_source),
        plans=plans,
        is_worst=request.worst,
        within_s=request.within_s,
        positions=ours.positions,
        sent=[figures.sent(car.name) for car in ours.positions],
        capture_probability=ours.capture_probability,
        worst_probability=ours.worst_probability,
        likely_range=figures.likely_range(),
        by_source=by_source,
        compared=compared,
        further=[
            (car, max(adds, 0.0))
            for car, (_, adds) in zip(waiting[len(best) :], further, strict=True)
        ],
        inputs=survey.inputs,
        assumptions=[*_assumptions(survey, request), *plans.shared_assumptions],
        warnings=list(dict.fromkeys(figures.warnings(ours.positions))),
    )


def _waiting(survey: Survey, at: Sequence[int]) -> list[Waiting]:
    return [Waiting(c.name, label, c.lat, c.lon, own.at) for own, c, label in survey.cars_at(at)]


def _with_cars(survey: Survey, at: Sequence[int]) -> Scenario:
    scenario, cars = survey.case.scenario, [station for station, *_ in survey.cars_at(at)]
    assert scenario.response is not None
    response = scenario.response.model_copy(
        update={"stations": [*scenario.response.stations, *cars]}
    )
    budget = survey.budget_with(len(at))
    return scenario.model_copy(update={"response": response, "budget": budget, "target": None})


def _planned(
    survey: Survey, at: list[int], fleets: list[list[Located]], workers: Workers
) -> tuple[Sweep, FloatArray]:
    """Return each source's plan from some places, and its figure from those and from other fleets.

    The figures are (1 + fleets, sources), but that an empty fleet has no row.
    """
    case, scenario = survey.case, _with_cars(survey, at)
    network, stations = case.network, case.places.stations
    others = [
        (survey.budget_with(sum(car.cars or 0 for car in cars)), stations + cars)
        for cars in fleets
        if cars
    ]
    stations = stations + [car for _, car, _ in survey.cars_at(at)]
    places = PlacesBySource(case.scenario, network, replace(case.places, stations=stations))
    has_book, jobs = len(survey.sources) <= MAX_BOOK_PAGES, dict[str, Job]()
    for number, source in enumerate(survey.sources, 1):
        own = scenario_from(scenario, network, source), network.digest, places.of(source)
        jobs[str(number)] = Job(*own, Search(), has_book, others=others)
    answers = {}
    case.progress(f"Making the plan for each source: 0 of {len(jobs):,}")
    with closing(workers(jobs, [network])) as ending:
        for key, answer in ending:
            answers[key] = answer
            case.progress(f"Making the plan for each source: {len(answers):,} of {len(jobs):,}")

    runs = [
        Run(int(key), Heading("", scenario.name, {}, scene), answers[key], network, job.places)
        for (key, job), scene in zip(jobs.items(), survey.scenes, strict=True)
    ]
    plans, stopped = Sweep(runs), np.zeros((1 + len(others), len(runs)))
    for failure in plans.failed.values():
        if not (failure.is_mistake and plans.planned):
            raise (InputError if failure.is_mistake else RoadblockError)(failure.message)
    for run, found in plans.planned.items():
        stopped[:, run.number - 1] = [found.capture_probability, *found.rivals]
    return plans, stopped


@dataclass(frozen=True, eq=False)
class _Figures:
    """Means over the sources. One that has no plan counts as 0."""

    survey: Survey
    plans: Sweep

    def alternative(self, stopped: FloatArray, positions: list[Waiting]) -> Alternative:
        shares = self.survey.shares
        return Alternative(
            probability(float(stopped @ shares)), float(stopped[shares > 0].min()), positions
        )

    def by_source(self, at: Sequence[int]) -> list[SourceFigure]:
        survey, figures = self.survey, []
        rows = zip(survey.scenes, survey.shares.tolist(), survey.drives_s(at).tolist(), strict=True)
        for run, (scene, share, drive_s) in zip(self.plans.runs, rows, strict=True):
            stopped = run.answer.capture_probability if isinstance(run.answer, Findings) else 0.0
            drive = drive_s if drive_s < np.inf else None
            figures.append(SourceFigure(scene.name, scene.lat, scene.lon, share, stopped, drive))
        return figures

    def sent(self, car: str) -> float:
        return probability(
            sum(
                share
                for share, found in self._weighed()
                if any(post.get("station") == car for post in found.roadblocks)
            )
        )

    def likely_range(self) -> tuple[float, float] | None:
        ranges = [(share, found.totals.get("likely_range")) for share, found in self._weighed()]
        if not all(ends for _, ends in ranges):
            return None
        low, high = np.sum([share * np.array(ends) for share, ends in ranges], axis=0)
        return probability(low), probability(high)

    def backdrop(self, by_source: list[SourceFigure]) -> Result:
        """Return the sample's flows, with every source and its figure."""
        bare = self.survey.backdrop
        sources = [PlaceResult(own.name, own.weight, own.capture_probability) for own in by_source]
        others = [place for place in bare.places if place.role != "source"]
        evaders = [replace(bare.evaders[0], sources=sources)]
        return replace(bare, places=[*self.survey.scenes, *others], evaders=evaders)

    def warnings(self, cars: list[Waiting]) -> Iterator[str]:
        if failed := self.plans.failed:
            names = [run.heading.source.name for run in failed if run.heading.source]
            why = next(iter(failed.values())).message
            listed = first_few(names, 3, clauses=True)
            yield f"There is no plan for {listed}, which counts as 0%: {why}"
        if idle := [car.name for car in cars if not self.sent(car.name)]:
            yield f"No plan has a post for {first_few(idle, 6)}: fewer cars would do as well."
        if self.survey.case.places.pinned:
            yield (
                "The places were chosen without the pinned posts, but every plan must man those. "
                "Take out roadblocks.pinned, or list a post that stands all day as fixed."
            )
        yield from map(str, self.survey.case.locator.warnings.values())
        yield from self.plans.shared_warnings

    def _weighed(self) -> Iterator[tuple[float, Findings]]:
        return (
            (self.survey.shares[run.number - 1], found) for run, found in self.plans.planned.items()
        )


def _assumptions(survey: Survey, request: StandbyRequest) -> Iterator[str]:
    yield (
        "The alarm says which source it is, every car is free and at its place, and each source "
        "gets a plan of its own."
    )
    if survey.case.places.stations:
        posts = counted(survey.station_posts, "post")
        yield f"The scenario's own stations have cars for {posts}, and these cars come on top."
    if not request.places:
        yield "Each place is a junction off the fast roads. Check that a car can wait there."
    if (seen := len(survey.goal.shares)) < np.count_nonzero(survey.shares):
        yield f"In the search, {seen} of the sources stood for all. The figures are for every one."
