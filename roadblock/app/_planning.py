"""The planning screen's side of the server: its page and its routes."""

from functools import lru_cache

from roadblock.app import _requests as requests
from roadblock.app._api import Api
from roadblock.app._desk import Desk, streets_id
from roadblock.app._editor import EditorState
from roadblock.app._informed import IfHeKnows
from roadblock.app._page import page_and_policy
from roadblock.app._standby import WhereTheyWait

Bodies = dict[str, type[requests.Body]]
_API: Bodies = {
    "plan": requests.Plan,
    "evaluate": requests.Evaluate,
    "gains": requests.Gains,
    "find": requests.Find,
    "save": requests.Save,
    "export": requests.Export,
}
_EDITOR: Bodies = {
    "edit": requests.Edit,
    "plan": requests.Body,
    "best": requests.Body,
    "trial": requests.Trial,
    "gains": requests.Without,
    "export": requests.Download,
}


class PlanningScreen:
    """A `Screen` for one scenario's editor."""

    def __init__(self, editor: EditorState) -> None:
        self._editor, self.watch, api = editor, editor.watch, Api(editor)
        informed = IfHeKnows(editor)
        self.routes: requests.Routes = {
            "/api/editor/informed": (informed.answer, requests.Question),
            "/api/editor/informed/export": (informed.export, requests.AnswerFile),
            "/api/editor/standby": (WhereTheyWait(editor).answer, requests.Waiting),
            "/api/scenario": (api.scenario, None),
            "/api/editor": (editor.view, None),
            **{f"/api/{name}": (getattr(api, name), kind) for name, kind in _API.items()},
            **{
                f"/api/editor/{name}": (getattr(editor, name), kind)
                for name, kind in _EDITOR.items()
            },
        }

    def page(self, token: str) -> tuple[str, str]:
        return _page(self._editor.desk, token)


@lru_cache(1)
def _page(desk: Desk, token: str) -> tuple[str, str]:
    data = {"streets_id": streets_id(desk.base)}
    return page_and_policy(desk.network, desk.streets, desk.base, "app", data, token)
