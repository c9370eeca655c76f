"""`--vary KEY=V1,V2`: a key and the values to try."""

from collections.abc import Sequence
from dataclasses import dataclass

from roadblock.common import InputError
from roadblock.scenario import key_path, key_steps, kind_of_key, spelled
from roadblock.solve import Search

METHOD = "method"
_QUOTES = "\"'"


@dataclass(frozen=True)
class Variation:
    """A key as the schema spells it, and values as `--set` reads them."""

    key: str
    values: list[str]


def variations_from_flags(flags: Sequence[str]) -> list[Variation]:
    """Read each `--vary`, and refuse a key that no scenario can have."""
    variations = [_variation(flag) for flag in flags]
    keys = [variation.key.casefold() for variation in variations]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"--vary {key} is given twice. List all its values in one.")
    if {"budget", "target"} <= set(keys):
        raise InputError("--vary budget and --vary target both say when to stop. Keep one.")
    return variations


def known_key(flag: str, written: str) -> str:
    """Return a scenario's key as the schema spells it."""
    try:
        steps = key_steps(written)
        kind_of_key(steps)
    except InputError as error:
        raise InputError(f"{flag} {error}") from None
    return key_path(steps)


def unquoted(value: str) -> str:
    """Return a value as tables show it."""
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] in _QUOTES else value


def _variation(flag: str) -> Variation:
    written, equals, text = flag.partition("=")
    if not equals or not text.strip():
        raise InputError(f'--vary "{flag}" has no values. Write KEY=V1,V2, such as budget=4,6,8.')
    key = METHOD if spelled(written) == METHOD else known_key("--vary", written)
    values = _split(text, key)
    if not all(values):
        raise InputError(
            f'--vary "{flag}" has an empty value. Remove the spare comma, '
            'or write "" for a run without the key.'
        )
    if key == METHOD:
        values = [Search(unquoted(value).lower()).method for value in values]
    return Variation(key, list(dict.fromkeys(value if unquoted(value) else "" for value in values)))


def _split(text: str, key: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    values, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        # Inside a bare word, as in St Paul's, a quote is only a letter.
        elif character in _QUOTES and (depth or not values[-1].strip()):
            quote = character
        elif character in "[]{}":
            depth += 1 if character in "[{" else -1
        elif character == "," and not depth:
            values.append("")
            continue
        values[-1] += character
    if quote or depth:
        what = "quote" if quote else "bracket"
        raise InputError(f"--vary {key}={text} has a {what} with no partner. Add it.")
    return [value.strip() for value in values]
