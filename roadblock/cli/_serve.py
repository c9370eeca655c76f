"""The command that opens the app."""

import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

from typer import Option

from roadblock._errors import InputError
from roadblock.cli import _console as console
from roadblock.cli import _options as flags
from roadblock.cli._commands import demo_file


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
            help="On 127.0.0.1.  [default: any that is free]",
            show_default=False,
        ),
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Plan by clicking on the map. With no arguments, it opens the demo."""
    from roadblock.app import Desk, Document, Server
    from roadblock.scenario import Draft

    has_streets, is_open = bool(network or place), file is not None and file.exists()
    if file is not None and not is_open and not has_streets:
        raise InputError(f"{file} does not exist. To start it afresh, add --network FILE.")
    draft = Draft.of(file if is_open else None if has_streets else demo_file())
    draft.put_streets(network, place)
    draft.put_settings(settings or [])
    if file is not None and not is_open:
        draft.data["name"] = file.stem
    server, document = Server(port), Document(draft, file, is_open=is_open)
    with console.working() as progress:
        desk = Desk(document, progress)

    def announce() -> None:
        console.say(server.address)
        sys.stdout.flush()
        console.note(f"Save writes {document.path}. Press Ctrl-C to stop.")
        if not no_browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        server.run(desk, announce)
