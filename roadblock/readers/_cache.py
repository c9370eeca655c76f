"""Networks, kept between runs as their arrays."""

import dataclasses
import hashlib
from collections.abc import Callable

import numpy as np

from roadblock.files import Arrays, array_from_json, cached, digest_of, json_from_array
from roadblock.network import Geometry, Network

FORMAT = 6
"""Raise this whenever a reader or a rule changes what is read from the same input."""

# Left out while they are unset, so that a graph keeps the digest that saved plans record.
_LATER_FIELDS = (
    "police_only",
    "banned_turns",
    "banned_for_police",
    "standard_classes",
    "unused_km",
    "box",
    "towns",
    "feature_ids",
    "timed_tags",
)


def cached_network(digest: str, read: Callable[[], Network]) -> Network:
    """Return the network kept under `digest`, or read it and keep it."""
    return cached(
        f"network-{FORMAT}-{digest}",
        lambda: dataclasses.replace(read(), digest=digest),
        _arrays,
        _network,
    )


def digest_of_network(network: Network) -> str:
    """Return the SHA-256 of a network that came from no file."""
    # Saved plans record digests that were made before these were read.
    later = ("lanes", "limit_kph", "feature", "feature_ids")
    arrays = {k: v for k, v in _arrays(network).items() if k not in later}
    return digest_of({k: hashlib.sha256(v.tobytes()).hexdigest() for k, v in arrays.items()})


def _arrays(network: Network) -> Arrays:
    fields = {field.name: getattr(network, field.name) for field in dataclasses.fields(network)}
    geometry = fields.pop("geometry")
    del fields["matched"]  # it belongs to the scenario, and is no part of the digest
    for name in _LATER_FIELDS:
        if fields[name] is None or (isinstance(fields[name], dict) and not fields[name]):
            del fields[name]
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    text = array_from_json({name: value for name, value in fields.items() if name not in arrays})
    drawn = vars(geometry) if geometry else {}
    return arrays | {"text": text} | {k: v for k, v in drawn.items() if v is not None}


def _network(arrays: Arrays) -> Network:
    names = [field.name for field in dataclasses.fields(Geometry) if field.name in arrays]
    geometry = Geometry(**{name: arrays.pop(name) for name in names}) if names else None
    text = json_from_array(arrays.pop("text"))
    return Network(**arrays, **text, geometry=geometry)
