import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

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
def machine_in(monkeypatch):
    def move(zone):
        monkeypatch.setenv("TZ", zone)
        time.tzset()

    yield move
    monkeypatch.undo()
    time.tzset()


def test_now_is_the_machines_clock_in_its_own_zone(machine_in):
    machine_in("NZST-12")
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


@pytest.mark.parametrize("by", ["machine", "flag"])
@pytest.mark.parametrize(
    ("at", "now", "seen"),
    [
        ("2026-03-29T01:58", "03:02", "03:01"),
        ("01:58", "2026-03-29T03:02", "03:01"),
        ("2026-10-25T02:58", "2026-10-25T02:02", "02:01"),
        ("01:58", "2026-03-29T03:02+02:00", "03:01"),
        ("02:58", "2026-10-25T02:02+01:00", "02:01"),
        ("2026-03-14T23:57", "2026-03-15T00:01", "2026-03-14T24:00"),
    ],
)
def test_elapsed_time_is_true_time(machine_in, by, at, now, seen):
    machine_in("Europe/Berlin" if by == "machine" else "Asia/Tokyo")
    times = Times.read(at, now, seen, ZoneInfo("Europe/Berlin") if by == "flag" else None)
    assert (times.start, times.now_s, times.seen_s) == (at[-5:] + ":00", 240, 180)


def test_a_datetime_brings_its_zone():
    at = datetime(2026, 3, 8, 1, 58, tzinfo=ZoneInfo("America/New_York"))
    times = Times.read(at, "03:02", None)
    assert (times.now_s, times.change) == (240, (120, 3600))
