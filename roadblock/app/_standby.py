"""The page's suggestion of where the cars should wait, and what it costs to move one."""

from functools import lru_cache
from typing import Any

from roadblock.app import _requests as requests
from roadblock.app._changes import is_single_car
from roadblock.app._editor import EditorState
from roadblock.common import InputError, counted, percent
from roadblock.planning import Case
from roadblock.report.content import plain
from roadblock.report.html import on_streets, overview_drawing
from roadblock.scenario import Station
from roadblock.waiting import StandbyRequest, Survey

_SAME = 0.0005


class WhereTheyWait:
    """Its figures are the search's own estimates, since whole plans would keep the page waiting."""

    def __init__(self, editor: EditorState) -> None:
        self._editor, self._suggestion = editor, lru_cache(1)(_Suggestion)

    def answer(self, body: requests.Waiting) -> dict[str, Any]:
        """Return the suggestion, or the same for cars that were dragged, as `IfHeKnows` does."""
        editor = self._editor
        own = self._suggestion(editor.desk.case(editor.unpinned()))
        survey, cars = own.survey, own.cars
        if body.cars:
            written = [Station(at=f"{spot.lat:.7f}, {spot.lon:.7f}") for spot in body.cars]
            cars = [survey.case.locator.car(each, "That spot") for each in written]
        share = survey.estimate(cars)
        told = [
            f"With a plan for each source, {counted(len(cars), 'car')} here would stop about "
            f"{percent(share, 0)}."
        ]
        if abs(loss := own.share - share) > _SAME:
            more = "less" if loss > 0 else "more"
            told.append(
                f"That is {100 * abs(loss):.1f} points {more} than at the suggested places."
            )
        told += [*own.today, "Drag one to see what it costs."]
        rows = [editor.desk.street_at(car.lat or 0, car.lon or 0) or car.name for car in cars]
        marks = [
            {"rank": rank, "at": [car.lat, car.lon], "draggable": True}
            for rank, car in enumerate(cars, 1)
        ]
        view = on_streets(overview_drawing(survey.backdrop, marks), editor.desk.streets)
        return {"version": editor.version, "told": told, "rows": plain(rows), "view": view}


class _Suggestion:
    """For the cars that were put down singly; with no stations at all, for one car a roadblock."""

    def __init__(self, case: Case) -> None:
        scenario, budget = case.scenario, case.scenario.budget
        if scenario.response is None:
            raise InputError(
                "Give the cars a delay first. With none, it is all one where they wait."
            )
        single = list(filter(is_single_car, scenario.response.stations))
        others = [each for each in scenario.response.stations if not is_single_car(each)]
        if not (count := len(single) or (0 if others else int(budget or 0))):
            raise InputError("Put down the cars that may move, one by one, with the Car button.")
        changes = {
            "response": scenario.response.model_copy(update={"stations": others}),
            "budget": budget and max(budget - count, 0),
            "incident": None,
        }
        self.survey = Survey(
            case.revised(scenario.model_copy(update=changes)), StandbyRequest(count)
        )
        self.cars = [car for _, car, _ in self.survey.cars_at(self.survey.best[0].at)]
        self.share = self.survey.estimate(self.cars)
        now = [case.locator.car(each, each.name or each.at) for each in single]
        self.today = (
            [f"Where they are now, about {percent(self.survey.estimate(now), 0)}."] if now else []
        )
