"""The command that opens the app."""

import sys
import threading
import webbrowser
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._commands import demo_file
from roadblock.common import InputError

if TYPE_CHECKING:
    from roadblock.app import Document


def app(
    file: flags.MaybeScenarioFile = None,
    network: flags.NetworkFile = None,
    place: flags.PlaceName = None,
    settings: flags.Settings = None,
    port: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            max=65535,
            help="On 127.0.0.1.  [default: one that is free]",
            show_default=False,
        ),
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Plan by clicking on the map, or follow an incident's log. With no file, open the demo."""
    from roadblock.app import EditorState, IncidentScreen, PlanningScreen, Server
    from roadblock.incidents import is_log

    def announce(*notes: str) -> None:
        console.say(server.address)
        sys.stdout.flush()
        console.note(" ".join([*notes, "Press Ctrl-C to stop."]))
        if not no_browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()

    if file is not None and is_log(file):
        if network or place or settings:
            raise InputError(f"{file} is a log, which has its own settings. Leave the flags out.")
        server = Server(port, file.absolute())
        with console.working() as progress:
            screen = IncidentScreen(file, flags.default_folder(file.stem), progress)
        with suppress(KeyboardInterrupt):
            server.run(screen, partial(announce, f"Every event is written to {file}."))
        return

    is_open = file is not None and file.exists()
    document = _document(file, network, place, settings or [])
    server = Server(port, document.path)
    with console.working() as progress:
        editor = EditorState(document, is_open=is_open, progress=progress)
    restored = ["Work that was not saved has been restored. The page can discard it."]
    told = [*restored * editor.view()["is_restored"], f"Save writes {editor.path}."]
    with suppress(KeyboardInterrupt):
        server.run(PlanningScreen(editor), partial(announce, *told))
    if not (view := editor.view())["is_kept"] and not view["draft_fault"]:
        again = f"on {editor.path}" if editor.path.exists() else "as before"
        console.note(f"Work that is not saved is kept. To go on, start the app {again}.")


def _document(
    file: Path | None, network: Path | None, place: str | None, settings: list[str]
) -> "Document":
    from roadblock.app import Document
    from roadblock.scenario import Draft

    if file is not None and file.exists():
        return Document.opened(file, network, place, settings)
    if file is not None and not (network or place):
        raise InputError(f"{file} does not exist. To start it afresh, add --network FILE.")
    is_demo = not (network or place)
    draft = Draft.of(demo_file() if is_demo else None)
    if not is_demo:
        named = {"name": file.stem} if file else {}
        draft.data = named | {"preset": "fleeing", "budget": 4, "response": {"delay": "2 min"}}
    draft.put_streets(network, place)
    draft.put_settings(settings)
    return Document.new(file, draft, demo_file().read_text("utf-8") if is_demo else "")
