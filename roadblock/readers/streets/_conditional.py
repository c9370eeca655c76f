"""OpenStreetMap's `:conditional` tags, for an ordinary car.

A condition is true, false, or None where that cannot be told: in the wet, for a delivery, or at
some hours when no hour is given.
"""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from roadblock.scenario import When

Tags = Mapping[str, str]
Clock = Callable[[str], bool | None]
"""Says whether some opening hours hold."""

CONDITIONAL = ":conditional"
_RULE = re.compile(r"([^@;\s][^@;]*?)\s*@\s*(\((?:[^()]|\([^()]*\))*\)[^;]*|[^@]*?(?=;[^;@]*@|$))")
_CAR = {"weight": 2.0, "axleload": 1.0, "length": 4.5, "width": 1.8, "height": 1.6, "wheels": 4}
_CAR |= {"axles": 2}
_MEASURE = re.compile(rf"(?:max)?({'|'.join(_CAR)})\w* *([<>]=?|=) *(\d+(?:[.,]\d+)?) *(\S*)")
_UNITS = {"kg": 0.001, "lbs": 0.000454, "lb": 0.000454, "st": 0.907, "ft": 0.3048, "'": 0.3048}
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NO_CAR = re.compile(r"(hazmat|trailer|caravan|hgv)\b")
_ALWAYS = re.compile(r"24/7|(mo-su )?00:00-24:00|mo-su")
_BY_THE_PLACE = re.compile(r"\bph\b|sun(rise|set)|dawn|dusk")
_BY_THE_YEAR = re.compile(r"\d{4}|sun(rise|set)|dawn|dusk")
_A_MONDAY = date(2024, 1, 1)


def settled(tags: Tags, clock: Clock = lambda _: None) -> Tags:
    """Return tags with each condition that is true put in force, and each false one left out.

    >>> settled({"motorcar": "no", "motorcar:conditional": "yes @ (weight<3.5)"})
    {'motorcar': 'yes'}
    """
    found = {key: text for key, text in tags.items() if not key.endswith(CONDITIONAL)}
    for key in tags.keys() - found.keys():
        in_doubt = list[str]()
        for value, condition in _rules(tags[key]):  # of several that hold, the last counts
            if holds := _holds(condition, clock):
                found[key.removesuffix(CONDITIONAL)], in_doubt = value, []
            elif holds is None:
                in_doubt.append(f"{value} @ ({condition})")
        found |= {key: "; ".join(in_doubt)} if in_doubt else {}
    return found


def conditional_values(text: str) -> set[str]:
    """Return what a tag such as "no @ (Mo-Fr 07:00-09:00)" can be for a car."""
    rules = _rules(text)
    return {value for value, when in rules if _holds(when, lambda _: None) is not False}


def clock_at(when: When, lat: float, lon: float) -> Clock:
    """Return the clock of a time and place. With no date, a rule must hold all the year round."""
    from opening_hours import OpeningHours, State, validate

    weeks = (_A_MONDAY + timedelta(7 * week + day) for week in range(52) for day in when.days)
    days = [when.day] if when.day else list(weeks)
    moments = [datetime.combine(day, time()) + timedelta(seconds=when.seconds) for day in days]

    @lru_cache(maxsize=4096)
    def holds(hours: str) -> bool | None:
        if re.search(r'"|\bsh\b', hours) or (not when.day and _BY_THE_YEAR.search(hours)):
            return None
        place = (lat, lon) if when.day and _BY_THE_PLACE.search(hours) else None
        if not validate(specified := _as_specified(hours)):
            return None
        parsed = OpeningHours(specified, coords=place)
        states = {str(parsed.state(moment)[0]) for moment in moments}
        known = {str(State.OPEN): True, str(State.CLOSED): False}
        return known.get(states.pop()) if len(states) == 1 else None

    return holds


def _rules(text: str) -> Iterator[tuple[str, str]]:
    for value, condition in _RULE.findall(text.lower()):
        yield value.strip(), " ".join(re.sub("[()]", " ", condition).split())


def _holds(condition: str, clock: Clock) -> bool | None:
    parts = [_part_holds(part, clock) for part in condition.split(" and ")]
    return False if False in parts else None if None in parts else True


def _part_holds(part: str, clock: Clock) -> bool | None:
    if found := _MEASURE.fullmatch(part):
        amount = float(found[3].replace(",", ".")) * _UNITS.get(found[4], 1)
        return bool(_TESTS.get(found[2], operator.eq)(_CAR[found[1]], amount))
    if _NO_CAR.match(part):
        return False
    return True if _ALWAYS.fullmatch(part) else clock(part)


def _as_specified(hours: str) -> str:
    """Mend the usual slips: "Mon-Fri 7.30-9", and the case that was lost in reading."""
    hours = re.sub(r"\b(mon|tue|wed|thu|fri|sat|sun)\b", lambda day: day[1][:2], hours)
    hours = re.sub(r"\b(\d\d?)\.(\d\d)\b", r"\1:\2", hours)
    hours = re.sub(r"(^|\b(?:mo|tu|we|th|fr|sa|su) )(\d\d?)h?-(\d\d?)h?$", r"\1\2:00-\3:00", hours)
    hours = re.sub(r"\b(?!off|day)[a-z]{2,3}\b", lambda word: word[0].title(), hours)
    return hours.replace("Ph", "PH")
