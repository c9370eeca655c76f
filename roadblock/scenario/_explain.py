"""Pydantic's errors in words that say what to mend."""

import difflib
import json
import re

from pydantic_core import ErrorDetails

from roadblock.scenario._keys import unknown_key_remedy

_MISSING = {
    "evaders": "Add an [[evaders]] table with sources and havens.",
    "sources": 'Say where the evader starts: sources = ["35.8989, 14.5146"].',
    "havens": 'Say where the evader is going: havens = ["exits"].',
    "at": 'Say where the place is: at = "35.8989, 14.5146".',
    "efficiency": "Add one, such as efficiency = 0.8.",
}
_WANTED = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_from_float": "a whole number",
    "model_type": "a table of keys, such as { key = value }",
    "dict_type": "a table of keys, such as { key = value }",
}
_BOUNDS = {"ge": "{:g} or more", "gt": "more than {:g}", "le": "{:g} or less"}


def explained(error: ErrorDetails) -> str:
    """Return the part of a message that follows the key."""
    kind, context = error["type"], error.get("ctx", {})
    key = str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden":
        return f"is not a known key. {unknown_key_remedy(error['loc'])}"
    if kind == "value_error":
        return str(context["error"])
    if kind in ("missing", "too_short", "string_too_short"):
        state = "missing" if kind == "missing" else "empty"
        return f"is {state}. {_MISSING.get(key, 'Give it a value.')}"
    if kind == "too_long":
        return f"has {context['actual_length']:,} entries. Keep {context['max_length']} at most."
    value = json.dumps(error["input"], ensure_ascii=False, default=str)[:80]
    if kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        near = difflib.get_close_matches(str(error["input"]), choices, 1)
        listed = context["expected"].replace("'", '"')
        return f"is {value}. " + (f'Did you mean "{near[0]}"?' if near else f"Write {listed}.")
    for bound, wanted in _BOUNDS.items():
        if bound in context:
            return f"is {value}. Write {wanted.format(context[bound])}{_as_percent(error)}."
    return f"is {value}. " + (f"Write {_WANTED[kind]}." if kind in _WANTED else f"{error['msg']}.")


def _as_percent(error: ErrorDetails) -> str:
    written = str(error["input"])
    is_share = error["loc"][-1] in ("efficiency", "target", "detour")
    if is_share and written.isdecimal() and 5 < int(written) <= 100:
        return f', or "{written}%" for a percentage'
    return ""
