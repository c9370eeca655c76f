"""The page's answers to "and if he knows?". They change nothing of the user's work."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from roadblock.analysis import Result, RosterResult
from roadblock.app import _requests as requests
from roadblock.app._desk import read_posts
from roadblock.app._editor import EditorState
from roadblock.common import percent
from roadblock.files import temporary_folder
from roadblock.planning import Case, CordonRequest, RosterRequest, against_him, secret_seed
from roadblock.report.content import gap_text, if_he_knows, plain, verdict
from roadblock.report.html import drawing, on_streets
from roadblock.report.roster import roster_drawing, roster_summary, save_roster

_SECONDS = 20.0
_SHIFTS = 31
_ALL_SHIFT = "The posts stand for the whole shift, so the delay and the cars play no part."


class IfHeKnows:
    """The seed lasts while the app runs, so that a roster's files agree with each other."""

    def __init__(self, editor: EditorState) -> None:
        self._editor, self._seed = editor, secret_seed()
        self._cordon, self._roster = lru_cache(1)(_cordon), lru_cache(1)(_roster)

    def answer(self, body: requests.Question) -> dict[str, Any]:
        """Return the sentences, the numbered posts and the drawing of one answer."""
        editor = self._editor
        if body.about == "roster":
            roster = self._roster(self._case(editor.result().cost), self._seed)
            drawn, told = roster_drawing(roster), [*roster_summary(roster), _ALL_SHIFT]
            rows, warnings = [mark["text"] for mark in drawn["posts"]], roster.warnings
        elif body.about == "cordon":
            result = self._cordon(self._case(None))
            drawn, told = drawing(result), [f"{verdict(result)}.", *if_he_knows(result)]
            rows, warnings = [post.label for post in result.roadblocks], result.warnings
            gaps = result.cordon.gaps if result.cordon else []
            rows += [f"Open: {gap.label} ({gap_text(gap)})" for gap in gaps]
        else:
            result = self._present()
            drawn, rows, warnings = drawing(result), [], []
            share = percent(result.informed_probability or 0)
            told = [f"A driver who knows this plan is stopped {share} of the time."]
        known = set(editor.result().warnings)
        return {
            "version": editor.version,
            "told": plain([*told, *(str(text) for text in warnings if text not in known)]),
            "rows": plain(rows),
            "view": on_streets(drawn, editor.desk.streets),
        }

    def export(self, body: requests.AnswerFile) -> bytes:
        """Return a file of the cordon or of the roster."""
        if body.file.startswith("cordon."):
            name = {"html": "map.html", "gpkg": "plan.gpkg", "csv": "posts.csv"}[body.file[7:]]
            return self._editor.desk.file(self._cordon(self._case(None)), name)
        roster = self._roster(self._case(self._editor.result().cost), self._seed)
        with temporary_folder() as folder:
            save_roster(replace(roster, warnings=list(roster.warnings)), folder)
            return (folder / body.file).read_bytes()

    def _case(self, spent: float | None) -> Case:
        """Return the cordon's case, with no limit on its posts; or the roster's, with no clock."""
        scenario = self._editor.pinned_only()
        budget = spent if spent is None or scenario.budget is None else scenario.budget
        changes: dict[str, Any] = {"budget": budget, "target": None}
        changes |= {} if spent is None else {"response": None, "incident": None}
        return self._editor.desk.case(scenario.model_copy(update=changes))

    def _present(self) -> Result:
        result = self._editor.result()
        case = self._editor.desk.case(result.scenario)
        plan = read_posts(case, requests.as_posts(result.roadblocks), snap=False)
        return against_him(result, case.scorer.choice(plan), case.progress)


def _cordon(case: Case) -> Result:
    return CordonRequest(time_limit=_SECONDS).result(case)


def _roster(case: Case, seed: int) -> RosterResult:
    return RosterRequest(_SHIFTS, seed, time_limit=_SECONDS).result(case)
