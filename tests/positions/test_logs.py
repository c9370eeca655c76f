"""One fleet's day, under the headings, clocks and faults of real exports."""

import csv
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.positions import LogOptions
from roadblock.trips import read_trips

FIXES, NOON = 20, datetime(2026, 3, 14, 12, tzinfo=UTC)


def fleet(trips=6, cars=3, apart_s=7, start=NOON):
    """Yield each fix of trips 2 km long, on parallel roads. A car's are 2 hours apart."""
    for trip in range(trips):
        car, sets_off = trip % cars, 7200 * (trip // cars) + apart_s * (trip % cars)
        for step in range(FIXES):
            yield {
                "trip": trip,
                "car": car,
                "step": step,
                "t": start + timedelta(seconds=sets_off + 10 * step),
                "lat": 48 + car / 100,
                "lon": 11 + step * 100 / 74_404,
                "make": ("Skoda", "BMW")[car % 2],
                "driver": "" if step % 3 else f"Driver {car}",
                "street": f"Street {trip % 2}{step // 3}",
            }


def read(folder, columns, fixes=None, options=None):
    with (folder / "log.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for n, fix in enumerate(fixes or fleet()):
            writer.writerow(form.format(n=n, **fix) for form in columns.values())
    return read_trips(str(folder / "log.csv"), options=options)


def assert_whole(recording, trips=6):
    assert (len(recording.trips), recording.left_out) == (trips, [])
    for trip in recording.trips:
        assert trip.seconds[-1] - trip.seconds[0] == pytest.approx(190)
        assert trip.points[-1, 0] - trip.points[0, 0] == pytest.approx(1900 / 74_404, abs=1e-5)


TIME, SPOT = {"time": "{t:%Y-%m-%d %H:%M:%S}"}, {"lat": "{lat}", "lon": "{lon}"}
ORDERS = {
    "by trip": lambda fix: 0,
    "by time": lambda fix: fix["t"],
    "newest first": lambda fix: -fix["t"].timestamp(),
}


@pytest.mark.parametrize("apart_s", [0, 7, 2000])
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"id": "{trip}", "Driver": "{driver}"}, '"id"'),
        ({"trip_id": "{trip}", "Name": "{street}"}, '"trip_id"'),
        ({"Name": "{street}", "Vehicle": "Van {car}"}, '"Vehicle"'),
        ({"Vehicle": "{make}", "License Plate": "AB {car}"}, '"License Plate"'),
        ({"id": "{n}", "deviceid": "1{car}"}, '"deviceid"'),
        ({"id": "{step}", "Unit Name": "Alfa {car}"}, '"Unit Name"'),
        ({"Vehicle Name": "Van {car}", "Track": "{n}"}, '"Vehicle Name"'),
        ({"Asset ID": "{car}", "Driver": "{driver}"}, '"Asset ID"'),
        ({"Fahrzeug": "Wagen {car}", "Sats": "{step}"}, None),
    ],
)
def test_the_column_that_tells_trips_apart(tmp_path, columns, chosen, order, apart_s):
    fixes = sorted(fleet(apart_s=apart_s), key=ORDERS[order])
    recording = read(tmp_path, columns | TIME | SPOT, fixes)
    assert_whole(recording)
    assert chosen is None or f"id = {chosen}," in recording.notes[0]


@pytest.mark.parametrize("column", [{"Name": "{street}"}, {"Driver": "{driver}"}, {"id": "{n}"}])
def test_one_cars_log_is_not_cut_by_a_column_that_changes_on_the_way(tmp_path, column):
    assert_whole(read(tmp_path, column | TIME | SPOT, list(fleet(cars=1))))


def test_trips_are_numbered_car_by_car_and_a_convoy_is_two_cars(tmp_path):
    fixes = [fix | {"trip": fix["trip"] // 3} for fix in fleet()]
    assert_whole(read(tmp_path, {"trip": "{trip}", "plate": "{car}"} | TIME | SPOT, fixes))
    convoy = [fix | {"lat": 48} for fix in fleet(cars=2, apart_s=3)]
    assert_whole(read(tmp_path, {"name": "Van {car}"} | TIME | SPOT, convoy))


@pytest.mark.parametrize(
    "times",
    [
        {"GPS Timestamp": "{t:%d/%m/%Y %H:%M:%S}"},
        {"Report Time": "{t:%m/%d/%Y %I:%M:%S %p}"},
        {"Wann": "{t:%Y-%m-%dT%H:%M:%SZ}"},
        {"Report Date": "{t:%Y-%m-%d}", "Report Time": "{t:%H:%M:%S}"},
        {"start": "Depot", "time": "2026-03-15 08:00", "Position Time": TIME["time"]},
    ],
)
def test_the_column_of_times_with_the_newest_first(tmp_path, times):
    spot = {"GPS Lat": "{lat}", "GPS Lon": "{lon}"}
    recording = read(tmp_path, {"unit": "{car}"} | times | spot, list(fleet())[::-1])
    assert_whole(recording)
    assert f'time = "{list(times)[-1]}"' in recording.notes[0]


def test_a_flag_overrides_the_choice(tmp_path):
    columns = {"id": "{trip}", "Name": "{street}", "P": "{lat}", "Q": "{lon}"} | TIME
    options = LogOptions.read(["id=name", "lat=P", "lon=q"])
    assert len(read(tmp_path, columns, options=options).trips) > 12
    with pytest.raises(InputError, match="Write one of id, time, lat"):
        read(tmp_path, {"id": "1"} | TIME | SPOT, options=LogOptions.read(["id=Plate"]))
    with pytest.raises(InputError, match="The roles are id, trip"):
        LogOptions.read(["car=Plate"])


@pytest.mark.parametrize("is_told", [False, True])
@pytest.mark.parametrize("order", ["as logged", "newest first", "sorted"])
@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("Europe/Berlin", "2026-03-29T01:00Z"),
        ("Europe/Berlin", "2026-10-25T01:00Z"),
        ("America/Chicago", "2025-11-02T07:00Z"),
        ("America/Santiago", "2026-04-05T03:00Z"),
        ("Australia/Sydney", "2026-10-03T16:00Z"),
    ],
)
def test_local_times_across_a_change_of_the_clocks(tmp_path, zone, change, order, is_told):
    start = datetime.fromisoformat(change) - timedelta(seconds=95)
    fixes = [fix | {"t": fix["t"].astimezone(ZoneInfo(zone))} for fix in fleet(2, 2, start=start)]
    if order == "sorted":
        fixes.sort(key=lambda fix: f"{fix['t']:%F %T}")
    options = LogOptions.read(timezone=zone if is_told else None)
    own = fixes[::-1] if order == "newest first" else fixes
    recording = read(tmp_path, {"id": "{trip}"} | TIME | SPOT, own, options)
    assert_whole(recording, 2)
    assert ("change of the clocks" in " ".join(recording.warnings)) != is_told


def test_an_hours_stop_on_another_night_is_a_stop(tmp_path):
    fixes = list(fleet(1, start=datetime(2026, 7, 14, 1, 58, 25)))
    fixes[10:] = [fix | {"t": fix["t"] + timedelta(hours=1)} for fix in fixes[10:]]
    recording = read(tmp_path, TIME | SPOT, fixes)
    assert len(recording.trips) == 2 and not recording.warnings


def minutes(degrees):
    return int(abs(degrees)), 60 * (abs(degrees) % 1)


@pytest.mark.parametrize(
    "spot",
    [
        {"lat": "{y[0]}°{y[1]:.4f}'S", "lon": "{x[0]}°{x[1]:.4f}'W"},
        {"lat": "S {y[0]} {y[1]:.4f}", "lon": "W {x[0]} {x[1]:.4f}"},
        {"lat": "{lat}", "N/S": "S", "lon": "{lon}", "E/W": "W"},
        {"lat": "{y[0]:02}{y[1]:07.4f}", "a": "S", "lon": "{x[0]:03}{x[1]:07.4f}", "b": "W"},
        {"lat": "{y[0]}{y[1]:07.4f}S", "lon": "{x[0]}{x[1]:07.4f}W"},
    ],
)
def test_minutes_and_compass_letters(tmp_path, spot):
    fixes = [fix | {"y": minutes(fix["lat"]), "x": minutes(fix["lon"])} for fix in fleet(2)]
    clean = read(tmp_path, {"id": "{trip}"} | TIME | SPOT, fixes).trips
    trips = read(tmp_path, {"id": "{trip}"} | TIME | spot, fixes).trips
    for trip, expected in zip(trips, clean, strict=True):
        assert trip.points == pytest.approx(-expected.points, abs=2e-6)


def test_the_way_that_he_is_heading_is_no_compass_letter(tmp_path):
    assert_whole(read(tmp_path, {"id": "{trip}"} | TIME | SPOT | {"heading": "W"}))


@settings(max_examples=60)
@given(st.integers(0, FIXES - 1), st.integers(1, 6), st.floats(400, 9000), st.booleans())
def test_a_run_of_wild_fixes_is_left_out_and_listed(tmp_path_factory, first, count, off_m, scatter):
    fixes, wild = list(fleet(1)), range(first, min(first + count, FIXES))
    if first == 0 or wild[-1] == FIXES - 1:  # with one side to go by, it must be short and a jump
        wild, off_m = wild[:3] if first == 0 else wild[-3:], off_m + 1600
    for n in wild:
        fixes[n]["lat"] += off_m / 111_195 * (1 + scatter * (n % 3))
    recording = read(tmp_path_factory.mktemp("log"), TIME | SPOT, fixes)
    (trip,) = recording.trips
    assert np.ptp(trip.points[:, 1]) == 0 and len(trip.points) == FIXES - len(wild)
    assert "; ".join(f"line {n + 2}" for n in wild) + "." in recording.warnings[0]


def kml(*tracks):
    def track(fixes):
        whens = "".join(f"<when>{fix['t']:%FT%TZ}</when>" for fix in fixes)
        return whens + "".join(f"<gx:coord>{fix['lon']} {fix['lat']} 0</gx:coord>" for fix in fixes)

    parts = "".join(f"<gx:Track>{track(fixes)}</gx:Track>" for fixes in tracks)
    body = f"<Placemark><name>Van</name><gx:MultiTrack>{parts}</gx:MultiTrack></Placemark>"
    return f'<kml xmlns="urn:kml" xmlns:gx="urn:gx"><Document>{body}</Document></kml>'


def test_parts_of_a_track_are_one_drive_only_if_they_join_up(tmp_path):
    fixes = list(fleet(2, 2, apart_s=400))
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(fixes[:8], fixes[8:FIXES], fixes[FIXES:]))
    assert_whole(read_trips(str(tmp_path / "a.kmz")), 2)
    lines = "MULTILINESTRING ((11 48, 11.01 48), (11.01 48, 11.02 48), (11 48, 11 48.01))"
    (tmp_path / "a.csv").write_text(f'wkt\n"{lines}"')
    ends = [trip.points[-1].tolist() for trip in read_trips(str(tmp_path / "a.csv")).trips]
    assert ends == [[11.02, 48], [11, 48.01]]


def test_polylines_of_six_decimals_near_the_equator(tmp_path):
    (tmp_path / "a.csv").write_text("interval,polyline\n15,_ibE_ibE" + "?_}B" * 5)
    (trip,) = read_trips(str(tmp_path / "a.csv")).trips
    assert trip.points[0] == pytest.approx([0.1, 0.1])


def test_true_fixes_between_two_spikes_or_two_losses_of_time_are_kept(tmp_path):
    fixes = list(fleet(1))
    for n in (4, 6, 12):
        fixes[n]["lat"] += 0.05
    assert len(read(tmp_path, TIME | SPOT, fixes).trips[0].points) == FIXES - 3
    onward = [fix | {"lon": fix["lon"] + 0.01 * (n // 8)} for n, fix in enumerate(fleet(1))]
    recording = read(tmp_path, TIME | SPOT, onward)
    assert recording.dropped == {"jump": 1} and not recording.warnings


def test_an_id_is_the_same_whatever_its_spaces(tmp_path):
    spaces = (" ", "\N{NO-BREAK SPACE}", "  ")
    fixes = [fix | {"space": spaces[fix["step"] % 3]} for fix in fleet()]
    assert_whole(read(tmp_path, {"Vehicle": "Van{space}{car}"} | TIME | SPOT, fixes))


def test_two_cars_with_no_id_make_no_trip_that_neither_drove(tmp_path):
    fixes = [
        {"t": NOON + timedelta(seconds=15 * step + 7 * car)}
        | {"lat": 48 + 0.0065 * car - 0.0011 * step, "lon": 11 + car * (0.004 - 0.0004 * step)}
        for car in range(2)
        for step in range(14)
    ]
    recording = read(tmp_path, TIME | SPOT, fixes)
    assert (recording.trips, recording.dropped) == ([], {"jump": 1})
