"""The codes by which layers mark one-way streets."""

from collections import Counter

CLOSED = 2
"""Beside 1 (as drawn), -1 (against that) and 0 (both ways)."""

MEANINGS = {1: "as drawn", -1: "against the drawing", 0: "both ways", CLOSED: "closed"}

_CODES = {
    **dict.fromkeys(["1", "+1", "+", "yes", "y", "true", "ft", "fromto", "oneway"], 1),
    **dict.fromkeys(["forward", "fwd", "with", "positive", "ab", "indirection"], 1),
    **dict.fromkeys(["-1", "-", "tf", "tofrom", "reverse", "reversed", "backward"], -1),
    **dict.fromkeys(["against", "negative", "ba", "opposite", "inoppositedirection"], -1),
    **dict.fromkeys(["", "0", "no", "n", "false", "b", "both", "bothways", "bothdirections"], 0),
    **dict.fromkeys(["tw", "twoway", "2way", "bi", "bidirectional", "none", "null", "<null>"], 0),
    **dict.fromkeys(["reversible", "alternating", "yes;no", "no;yes", "unknown"], 0),
    **{"sensdirect": 1, "sensinverse": -1, "doublesens": 0, "sansobjet": CLOSED},
    **dict.fromkeys(["nv", "closed"], CLOSED),
}


def meanings(
    counts: Counter[str], *, from_osm: bool, is_pgrouting: bool = False
) -> dict[str, int | None]:
    """Return what each value of a column means, or None. Some letters depend on their company."""
    plain = {value: _plain(value) for value in counts}
    present = set(plain.values())
    codes = dict(_CODES)
    if "b" in present or from_osm:  # Geofabrik and HERE: towards the From or To end, or Both
        codes |= {"f": 1, "t": -1}
    elif {"w", "a"} <= present:  # With, Against or Two-way
        codes |= {"w": 1, "a": -1, "t": 0, "p": CLOSED}
    else:
        codes |= {"t": 1, "f": 0}
    if is_pgrouting:  # 2 is "no" and 3 "reversible"
        codes |= {"2": 0, "3": 0}
    if present & {"ft", "tf"}:
        # To Esri "N" is "no travel"; where it outnumbers the other two-way codes it is just "no".
        as_n = sum(count for value, count in counts.items() if plain[value] == "n")
        both = sum(count for value, count in counts.items() if codes.get(plain[value]) == 0)
        if as_n < both - as_n:
            codes["n"] = CLOSED
    return {value: codes.get(code) for value, code in plain.items()}


def _plain(value: str) -> str:
    code = value.lower().replace("−", "-").removesuffix(".0")
    return code if len(code) <= 2 else code.translate(str.maketrans("", "", " -_"))
