"""The `roadblock` command. Commands import what they need, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from roadblock.cli import (
    _commands,
    _console,
    _dispatch,
    _incident,
    _informed,
    _learn,
    _serve,
    _standby,
    _sweep,
)
from roadblock.common import InputError, RoadblockError

SITUATIONS = {
    "Getting started": ("demo", "init", "check", "app", "qgis-plugin"),
    "Before a getaway": ("plan", "evaluate", "standby", "sweep", "learn"),
    "During a getaway": ("dispatch", "incident"),
    "Against a driver who knows": ("cordon", "roster"),
}


class _BySituation(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands under the user's situations, with none of their help cut off."""
        width = max(map(len, self.commands))
        for situation, names in SITUATIONS.items():
            rows = [(name.ljust(width), self.commands[name].help or "") for name in names]
            with formatter.section(situation):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_BySituation,
    help="Place roadblocks, checkpoints and cameras on a road network.",
    epilog="For a command's flags: roadblock COMMAND --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    _commands.demo,
    _serve.app,
    _commands.init,
    _commands.check,
    _commands.plan,
    _commands.evaluate,
    _dispatch.dispatch,
    _informed.cordon,
    _informed.roster,
    _standby.standby,
    _sweep.sweep,
    _learn.learn,
    _commands.qgis_plugin,
):
    app.command()(_command)
app.add_typer(_incident.app, name="incident")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"roadblock {version('roadblock')}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Run a command. Exit 0 on success, 2 for a mistake in the input and 1 for anything else."""
    # The dense systems here are tiny: more threads only compete with a sweep's other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes little cyclic garbage. Looking for it among the libraries' objects, on import and
    # again on exit, takes a sixth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    _console.never_fail_to_print()
    try:
        app(prog_name="roadblock")
    except RoadblockError as error:
        _console.fail(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _console.fail("Out of memory. Cut the network with network.bbox, or use fewer havens.")
        sys.exit(1)
    except OSError as error:
        _console.fail(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")
        sys.exit(1)
