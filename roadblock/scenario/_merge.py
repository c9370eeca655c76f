"""Carry a change from one spelling of a scenario's keys over to another."""

import json
from difflib import SequenceMatcher
from typing import Any


def merged(own: Any, before: Any, after: Any) -> Any:
    """Return `own` with the changes that turned `before` into `after`, and no others.

    `own` is `before` as somebody wrote it: with units, short forms, or without some overrides.
    """
    if before == after:
        return own
    if isinstance(own, str) and isinstance(after, dict):  # a place alone
        place = merged({"at": own}, before if isinstance(before, dict) else {"at": before}, after)
        return place["at"] if place.keys() == {"at"} else place
    if isinstance(before, dict) and isinstance(after, dict):
        own = own if isinstance(own, dict) else {}
        found = {key: merged(own.get(key), before.get(key), after.get(key)) for key in own | after}
        return {key: value for key, value in found.items() if value is not None}
    if all(isinstance(each, list) for each in (own, before, after)) and len(own) == len(before):
        return [
            after[now] if was is None else merged(own[was], before[was], after[now])
            for was, now in aligned(before, after)
            if now is not None
        ]
    return after


def aligned(old: list[Any], new: list[Any]) -> list[tuple[int | None, int | None]]:
    """Pair the indexes of two versions of a list. None stands beside one that came or went."""
    was, now = (
        [json.dumps(item, sort_keys=True, default=str) for item in own] for own in (old, new)
    )
    pairs: list[tuple[int | None, int | None]] = []
    for _, a, a_end, b, b_end in SequenceMatcher(None, was, now, autojunk=False).get_opcodes():
        while a < a_end or b < b_end:
            spare = (a_end - a) - (b_end - b)
            if spare > 0 and (b == b_end or _is_nearer(now[b], was[a + 1], was[a])):
                pairs.append((a, None))
            elif spare < 0 and (a == a_end or _is_nearer(was[a], now[b + 1], now[b])):
                pairs.append((None, b))
            else:
                pairs.append((a, b))
            a, b = a + (pairs[-1][0] is not None), b + (pairs[-1][1] is not None)
    return pairs


def _is_nearer(text: str, one: str, other: str) -> bool:
    near, far = (SequenceMatcher(None, text[:300], each[:300]).ratio() for each in (one, other))
    return near > far
