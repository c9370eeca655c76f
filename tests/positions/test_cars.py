"""Lists of cars, as dispatch and tracking systems export them."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from roadblock.positions import LogOptions, Now, cars_from_features, features_from_file

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture
def cars(tmp_path):
    """Read a table, in which "@3" is a position 3 km east. Give each car's km, and the warnings."""

    def read(text, now="2026-03-14T14:33+01:00", is_dated=True, **flags):
        for km in range(10):
            text = text.replace(f"@{km}", f"48,{11 + km / 74.404}")
        (tmp_path / "cars.csv").write_text(text.replace("@", "GPS Lat,GPS Lon").replace("|", "\n"))
        told, moment = [], Now(datetime.fromisoformat(now), BERLIN, is_dated)
        features = features_from_file(tmp_path / "cars.csv", told, skip_bad_rows=True)
        _, found = cars_from_features("cars.csv", features, LogOptions.read(**flags), moment, told)
        spots = {car.call_sign: round((car.feature.geometry.x - 11) * 74.404) for car in found}
        assert len(spots) == len(found) or None in spots
        return spots, " ".join(told)

    return read


@pytest.mark.parametrize(
    ("heading", "free", "busy"),
    [
        ("Status", "Available", "Unavailable"),
        ("Unit Status", "AVAILABLE - ON PATROL", "Not available"),
        ("status", "in_service", "OutOfService"),
        ("Status", "10-8", "10-7"),
        ("Status", "Free", "Prisoner escort"),
        ("State", "online", "offline"),
        ("Available", "TRUE", "FALSE"),
        ("Available", "x", ""),
        ("Out of service", "", "yes"),
        ("Bemerkung", "frei", "außer Dienst"),
    ],
)
def test_a_car_that_is_not_free_is_left_out_and_named(cars, heading, free, busy):
    found, told = cars(f"unit,{heading},@|A,{busy},@1|B,{free},@2")
    assert found == {"B": 2} and f'A was left out: its {heading} is "{busy}"' in told
    assert "Taken as free" not in told


def test_a_status_that_is_not_understood_is_named_and_can_be_explained(cars):
    text = "unit,status,@|A,6,@1|B,2,@2|C,1,@3"
    found, told = cars(text)
    assert len(found) == 3 and 'A, whose status is "6"' in told
    assert cars(text, available=["1", "2"])[0] == {"B": 2, "C": 3}
    assert cars("unit,state,@|A,NY,@1") == ({"A": 1}, "")
    assert len(cars("unit,status,@|A,Busy,@1", columns=["status=none"])[0]) == 1


LOG = [
    "A,14:26,Busy,@1",
    "B,14:27,Free,@7",
    "A,14:29,Busy,@2",
    "A,14:32,Free,@3",
    "B,14:31,Busy,@8",
]


@pytest.mark.parametrize("rows", [LOG, LOG[::-1], LOG[2:] + LOG[:2]])
@pytest.mark.parametrize("heading", ["Report Time", "Last Update", "fixtime"])
def test_the_latest_row_counts_for_the_position_and_the_status(cars, heading, rows):
    assert cars("|".join([f"Unit Name,{heading},status,@", *rows]))[0] == {"A": 3}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,deviceid,time,@|1,17,14:29,@1|2,17,14:31,@2|3,17,14:32,@3", {"17": 3}),
        (
            "id,vehicle,time,@|1,Van 1,14:29,@1|2,Van 1,14:31,@2|3,Van 2,14:32,@9",
            {"Van 1": 2, "Van 2": 9},
        ),
        ("Vehicle,License Plate,@|Skoda,P1,@1|BMW,P2,@2|Skoda,P3,@3", {"P1": 1, "P2": 2, "P3": 3}),
        (
            "Vehicle,id,time,@|Skoda,1,14:20,@1|BMW,2,14:25,@2|Skoda,3,14:30,@3",
            {"1": 1, "2": 2, "3": 3},
        ),
        ("Unit,Name,@|Traffic,A,@1|Traffic,B,@5|Dogs,C,@9", {"A": 1, "B": 5, "C": 9}),
        ("Name,Asset ID,time,@|High St,7,14:30,@1|Mill Ln,7,14:32,@2", {"7": 2}),
        ("name,device_id,@|A,71,@1|B,72,@2", {"A": 1, "B": 2}),
    ],
)
def test_the_column_of_call_signs(cars, text, expected):
    assert cars(text)[0] == expected


def test_makes_alone_are_no_call_signs(cars):
    found, told = cars("Vehicle,@|Skoda,@1|BMW,@2|Skoda,@3")
    assert found == {None: 3} and "listed twice" not in told


@pytest.mark.parametrize(("now", "is_dated"), [("03-14", True), ("12-01", False)])
def test_old_positions(cars, now, is_dated):
    rows = "A,2026-03-14 14:32,@1|B,2026-03-14 14:10,@2|C,2026-03-11 06:15,@3"
    found, told = cars(f"unit,time,@|{rows}", f"2026-{now}T14:33+01:00", is_dated)
    assert found == {"A": 1, "B": 2} and "old position: B (23 min)." in told
    assert "C was left out: its last position is 3 days old" in told


def test_times_in_utc_past_midnight_and_in_an_hour_that_is_repeated(cars):
    assert cars("unit,time,@|A,2026-03-14T13:32Z,@1|A,2026-03-14T14:30+01:00,@2") == ({"A": 1}, "")
    assert cars("unit,time,@|A,00:01,@1|A,23:59,@2", "2026-03-14T00:02+01:00") == ({"A": 1}, "")
    repeated = "unit,time,@|A,2026-10-25 02:01,@1|A,2026-10-25 02:58,@2"
    assert cars(repeated, "2026-10-25T02:02+01:00") == ({"A": 1}, "")


def test_a_last_fix_that_is_wild_or_lost_gives_way_to_the_one_before(cars):
    sound = "unit,time,@|A,14:31:00,@1|A,14:31:30,@1|A,14:32:00,@2"
    for last, reason in (("@9", "no car could have got there"), ("0,0", "having no position")):
        found, told = cars(f"{sound}|A,14:32:30,{last}")
        assert found == {"A": 2} and reason in told and "line 5" in told
