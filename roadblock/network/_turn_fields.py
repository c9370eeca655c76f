"""Banned turns as text in a layer of streets, so that a plan's own streets keep them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from roadblock.network._network import Network

TURN_FIELDS = ("banned_turns", "banned_for_police")


def turns_text(network: Network, field: str) -> dict[int, str]:
    """Return, as JSON, the runs of `[from, to, key]` that start on each street."""
    runs: dict[int, list[object]] = {}
    for run in getattr(network, field) or ():
        runs.setdefault(int(network.street[run[0]]), []).append(list(map(network.arc_id, run)))
    return {street: json.dumps(own) for street, own in runs.items()}


def with_turns(network: Network, texts: dict[str, Iterable[str]]) -> Network:
    """Undo `turns_text` for each of `TURN_FIELDS`. A warning counts the runs that edits broke."""
    cells = {field: list(dict.fromkeys(filter(None, own))) for field, own in texts.items()}
    if not any(cells.values()):
        return network
    ids = network.node_ids.astype(str)
    named = zip(
        ids[network.tail].tolist(), ids[network.head].tolist(), network.key.tolist(), strict=True
    )
    arcs, lost = {id_: arc for arc, id_ in enumerate(named)}, set()
    banned: dict[str, list[list[int]]] = {field: [] for field in TURN_FIELDS}
    for field, text in ((field, text) for field, own in cells.items() for text in own):
        found: list[list[int]] = [[-1]]
        with suppress(ValueError, TypeError, RecursionError):
            found = [
                [arcs.get((str(a), str(b), k), -1) for a, b, k in run] for run in json.loads(text)
            ]
        banned[field] += [run for run in found if run and min(run) >= 0]
        lost |= {text} if any(-1 in run for run in found) else set()
    if lost:
        network.warnings.append(
            f"Turn restrictions on {len(lost):,} of the streets name arcs that are no longer "
            "there, and were left out."
        )
    return replace(
        network, banned_turns=banned["banned_turns"], banned_for_police=banned["banned_for_police"]
    )
