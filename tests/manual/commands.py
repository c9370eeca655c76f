"""The tables of docs/reference/commands.md. To renew them: `python -m tests.manual.commands`."""

from collections import defaultdict

from typer.main import get_command

from roadblock.cli._app import SITUATIONS, app
from tests.manual.pages import ROOT

PAGE = ROOT / "docs/reference/commands.md"
MARK = "<!-- The rest of this page is generated: python -m tests.manual.commands -->\n"
_SHARED_BY = 4  # a flag of this many commands is described once


def all_commands():
    """Return each command, and each verb of one, by what is typed after `roadblock`."""
    commands, found = get_command(app).commands, {}
    for name in (name for names in SITUATIONS.values() for name in names):
        verbs = getattr(commands[name], "commands", {"": commands[name]})
        found |= {f"{name} {verb}".strip(): each for verb, each in verbs.items()}
    return found


def _row(parameter):
    is_flag = parameter.param_type_name == "option"
    value = "" if getattr(parameter, "is_flag", False) else parameter.metavar
    typed = f"{parameter.opts[0]} {value or ''}" if is_flag else value or parameter.name.upper()
    text = " ".join((parameter.help or "").replace("[default: ", "Default: ").split())
    text = text.removesuffix("]") + "." if "Default: " in text else text
    if is_flag and parameter.required:
        text += " Required."
    elif parameter.default not in (None, False, "0") and "efault" not in text:
        text += f" Default: {parameter.default}."
    return typed.strip(), text.replace("<", "&lt;").replace("|", "\\|")


def _table(rows):
    return ["| Give | Meaning |", "|---|---|", *(f"| `{a}` | {b} |" for a, b in rows), ""]


def generated():
    commands, users = all_commands(), defaultdict(int)
    rows = {name: list(map(_row, command.params)) for name, command in commands.items()}
    for row in (row for own in rows.values() for row in own if row[0].startswith("--")):
        users[row] += 1
    shared = [row for row, count in users.items() if count >= _SHARED_BY]
    lines = ["", "## Shared flags", "", *_table(shared)]
    for name, command in commands.items():
        lines += [f"## `{name}`", "", command.help, ""]
        if own := [row for row in rows[name] if row not in shared]:
            lines += _table(own)
        if taken := [f"`{row[0].split()[0]}`" for row in rows[name] if row in shared]:
            lines += [f"[Shared flags](#shared-flags): {', '.join(taken)}.", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(MARK)[0] + MARK + generated(), "utf-8")
