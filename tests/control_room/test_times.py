import time
from datetime import datetime, timedelta

import pytest

from roadblock import InputError
from roadblock.control_room._times import Times
from roadblock.scenario import quantities


@pytest.mark.parametrize(
    "at",
    [
        *("14:32", "2:32 pm", "2:32PM", "2.32 p.m.", "1432", "14.32", "14h32", "1432 hrs"),
        *("14:32:00", "143200", "2026-03-14T14:32", "2026-03-14 14:32:00.000", "１４:３２"),
        *(
            "2026-03-14T14:32:00+05:30",
            "2026-03-14T14:32Z",
            "20260314T143200",
            "2026-03-14 2:32 pm",
        ),
        datetime(2026, 3, 14, 14, 32),
    ],
)
def test_one_time_however_it_is_written(at):
    times = Times.read(at, "14:36", "2:34 pm")
    assert (times.start, times.now_s, times.seen_s) == ("14:32:00", 240, 120)


@pytest.mark.parametrize(
    ("at", "now", "seen"),
    [
        ("23:58", "00:02", "0001"),
        ("11:58 pm", "12:02 am", "12:01am"),
        ("2026-12-31T23:58", "00:02", "2027-01-01T00:01"),
        ("23:58", "2027-01-01T00:02", "00:01"),
        ("2026-12-31T23:58Z", "2027-01-01T01:02+01:00", "00:01"),
    ],
)
def test_across_midnight(at, now, seen):
    times = Times.read(at, now, seen)
    assert (times.start, times.now_s, times.seen_s) == ("23:58:00", 240, 180)


@pytest.fixture
def in_auckland(monkeypatch):
    monkeypatch.setenv("TZ", "NZST-12")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def test_now_is_the_machines_clock_in_its_own_zone(in_auckland):
    start = datetime.now().astimezone() - timedelta(minutes=4)
    local = Times.read(f"{start:%H:%M:%S}", None, None)
    utc = Times.read(f"{start - timedelta(hours=12):%Y-%m-%dT%H:%M:%S}Z", None, None)
    assert 240 <= local.now_s <= utc.now_s < 270 and (local.zone, utc.zone) == (None, "UTC")


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (("14:40", "14:36", None), "--at 14:40 is 4 min after --now, 14:36"),
        (("14:32", "14:36", "14:30"), "--seen-at 14:30 is 2 min before the getaway started"),
        (("14:32", "14:36", "14:37"), "has not come yet"),
        *(
            ((at, "14:36", None), "is not a time")
            for at in ("14", "25:00", "14:61", "", "15:00 am")
        ),
    ],
)
def test_times_that_cannot_be(times, message):
    with pytest.raises(InputError, match=message):
        Times.read(*times)


def test_headings():
    written = ["N", "north-east", "North East", "NE", "45", "45°", 45.0, "eastbound", "360", "ssw"]
    assert list(map(quantities.heading, written)) == [0, *[45] * 6, 90, 0, 202.5]
    for text in ("left", "400", "-5", "", "NS"):
        with pytest.raises(ValueError, match="a heading"):
            quantities.heading(text)
