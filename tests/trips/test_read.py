"""One journey, in every format that loggers and spreadsheets write."""

import gzip
import json
from datetime import UTC, datetime, timedelta

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.positions import read_times
from roadblock.trips import Hours, Trip, read_trips
from roadblock.trips._lines import polyline

START = datetime(2026, 3, 31, 23, 59, 30)  # so that it runs past midnight, into another month
POINTS = np.column_stack([11 + 0.002 * np.arange(6), np.full(6, 48.0)])
TIMES = [START + timedelta(seconds=15 * step) for step in range(6)]


def read(tmp_path, text, name="trips.csv"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_trips(str(tmp_path / name))


def table(header="id,time,latitude,longitude", row="a,{t:%Y-%m-%d %H:%M:%S},{lat},{lon}", order=1):
    rows = [
        row.format(t=t, lat=lat, lon=lon, unix=t.replace(tzinfo=UTC).timestamp())
        for t, (lon, lat) in zip(TIMES, POINTS, strict=True)
    ]
    return "\n".join([header, *rows[::order]]) + "\n"


def log(*fixes):
    """Return a table of (seconds, metres east) fixes."""
    return "id,time,lat,lon\n" + "".join(f"a,{s},48,{11 + m / 74_404}\n" for s, m in fixes)


def is_the_journey(recording):
    (trip,) = recording.trips
    assert trip.points == pytest.approx(POINTS)
    assert trip.seconds - trip.seconds[0] == pytest.approx(15 * np.arange(6), abs=0.01)
    return not recording.dropped


GPX = '<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>a</name><trkseg>'
FIX = '<trkpt lat="{lat}" lon="{lon}"><time>{t:%Y-%m-%dT%H:%M:%SZ}</time></trkpt>'
LINE = f'TRIP_ID,TIMESTAMP,POLYLINE\n7,1379621202,"{json.dumps(POINTS.tolist())}"\n'


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(order=-1),
        table(row="a,{unix},{lat},{lon}"),
        table(row="a,{unix:.0f}000,{lat},{lon}"),
        table(row="a,{t:%H:%M:%S},{lat},{lon}"),
        table(row="a,{t:%m/%d/%Y %I:%M:%S %p},{lat},{lon}"),
        table(row="a,{t:%Y/%m/%d %H:%M:%S}+01,{lat},{lon}"),
        table("Vehicle;Date;Time;Lat;Long", "a;{t:%d-%m-%Y};{t:%H:%M:%S};{lat};{lon}").replace(
            ".", ","
        ),
        table("id,vehicle_id,timestamp,y,x", "{unix},a,{t:%d.%m.%y %H:%M:%S},{lat},{lon}"),
        table(row="a,{t:%d-%b-%y %H:%M:%S},{lat},{lon}"),
        table(row='a,"{t:%B %d, %Y %H:%M:%S}",{lat},{lon}'),
        table(row="a,{t:%Y%m%d%H%M%S},{lat},{lon}"),
        table(row="a,{t:%Y-%m-%d %H:%M:%S} CET,{lat},{lon}"),
        table("id,unit,date,time,lat,lon", "a,km/h,{t:%d %b %Y},{t:%H:%M:%S},{lat},{lon}"),
        table() + table().split("\n", 1)[1],
        table().encode("utf-16"),
        table() + "a,2026-04-01 00:01:00,0,0\na,2026-04-01 00:01:15,,\n",
        LINE,
    ],
)
def test_tables(tmp_path, text):
    assert is_the_journey(read(tmp_path, text))


def test_packed_files_gpx_and_folders(tmp_path):
    assert is_the_journey(read(tmp_path, gzip.compress(LINE.encode()), "trips.csv.gz"))
    assert is_the_journey(read(tmp_path, table(GPX, FIX) + "</trkseg></trk></gpx>", "a.GPX"))
    assert is_the_journey(read_trips(str(tmp_path)))


def test_layers_of_points_and_of_lines_in_any_crs(tmp_path):
    path, frame = tmp_path / "trips.gpkg", geopandas.GeoDataFrame
    fixes = frame({"id": "a", "time": TIMES}, geometry=shapely.points(POINTS), crs=4326)
    fixes.to_crs(32632).to_file(path, layer="fixes")
    ends = {"begin": TIMES[:1], "end": TIMES[-1:]}
    frame(ends, geometry=[shapely.LineString(POINTS)], crs=4326).to_file(path, layer="lines")
    assert is_the_journey(read_trips(f"{path}|fixes"))
    (trip,) = read_trips(f"file:{path}|lines").trips
    assert trip.seconds[-1] - trip.seconds[0] == 75 and np.isnan(trip.seconds[1:-1]).all()
    with pytest.raises(InputError, match="has the layers fixes, lines"):
        read_trips(str(path))


def test_a_polyline_of_any_length_and_interval(tmp_path):
    long = np.column_stack([11 + 0.0005 * np.arange(12_000), np.full(12_000, 48.000001)])
    recording = read(tmp_path, f'polyline,interval\n"{json.dumps(long.tolist())}",2\n[],2\n')
    assert recording.trips[0].seconds[-1] == 23_998
    assert recording.dropped == {"standing_still": 1} and not recording.warnings
    assert "every 15 s" in read(tmp_path, LINE).warnings[0]


@given(
    st.lists(
        st.tuples(st.integers(-9_000_000, 9_000_000), st.integers(-(10**7), 10**7)), min_size=2
    )
)
def test_encoded_polylines(points):
    letters = ""
    for step in np.diff(points, axis=0, prepend=0).ravel().tolist():
        number = -2 * step - 1 if step < 0 else 2 * step
        while number >= 32:
            letters, number = letters + chr(95 + number % 32), number // 32
        letters += chr(63 + number)
    assert polyline(letters, "")[0] == pytest.approx(np.array(points)[:, ::-1] / 1e5)


@pytest.mark.parametrize(
    ("fixes", "reason"),
    [
        ([(0, 0), (15, 8), (30, -5), (45, 3)], "standing_still"),
        ([(0, 0)], "standing_still"),
        ([(0, 0), (15, 150), (30, 1500), (45, 1650), (60, 1800)], "jump"),
        ([(0, 0), (15, 150), (300, 2000), (315, 2150)], "gap"),
    ],
)
def test_a_useless_trip_is_counted_with_its_reason(tmp_path, fixes, reason):
    recording = read(tmp_path, log(*fixes))
    assert (recording.trips, recording.dropped) == ([], {reason: 1})


def test_a_lone_wild_fix_and_idling_are_left_out_and_a_log_is_split_where_parked(tmp_path):
    first = [(0, 0), (60, 5), (120, 0), (135, 150), (150, 9000), (165, 450), (180, 600)]
    trips = read(tmp_path, log(*first, (4000, 610), (4015, 750), (4030, 900))).trips
    assert [trip.seconds.tolist() for trip in trips] == [[120, 135, 165, 180], [4000, 4015, 4030]]
    assert [trip.name for trip in trips] == ["a (1)", "a (2)"]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (table().replace("23:59:45", "noon"), "t.csv", 'line 3: "2026-03-31 noon" is not a time'),
        (table().replace("48.0", "148"), "t.csv", "line 2: .* not on the Earth"),
        (LINE.replace("]]", ""), "t.csv", "line 2: the polyline"),
        ("id,time\n1,2\n", "t.csv", "needs a header"),
        ("id,time,lat,lon\n", "t.csv", "has no trips"),
        (table(GPX, FIX), "t.gpx", "cut short"),
        (gzip.compress(LINE.encode(), mtime=0)[:40], "t.csv.gz", "cut short"),
    ],
)
def test_mistakes_are_named(tmp_path, text, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)


@pytest.mark.parametrize("limit", ["_recording.MAX_FIXES", "_read._MOST_BYTES"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"roadblock.trips.{limit}", 5)
    with pytest.raises(InputError, match="Export fewer days"):
        read(tmp_path, table())


@given(st.integers(0, 10**6), st.sampled_from([1, 5, 30]), st.floats(0, 10))
@settings(max_examples=25)
def test_drift_hides_no_stop(tmp_path_factory, seed, every_s, noise_m):
    """He idles for 5 minutes, drives 1,800 m, parks for 20 minutes, and drives back."""
    rng, when = np.random.default_rng(seed), np.arange(0, 1900, every_s)
    east = np.interp(when, [0, 300, 480, 1680, 1860], [0, 0, 1800, 1800, 0])
    east, north = east + rng.normal(0, noise_m, len(when)), rng.normal(0, noise_m, len(when))
    rows = zip(when, 48 + north / 111_195, 11 + east / 74_404, strict=True)
    text = "time,lat,lon\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    trips = read(tmp_path_factory.mktemp("log"), text).trips
    assert [trip.seconds[0] for trip in trips] == pytest.approx([300, 1680], abs=max(every_s, 6))


def test_days_are_split_and_cars_are_told_apart_and_minutes_are_spread(tmp_path):
    days = log((0, 0), (15, 150), (30, 300), (86_400, 9000), (86_415, 9150), (86_430, 9300))
    assert len(read(tmp_path, days).trips) == 2
    header, row = "id,device,time,lat,lon", ",logger,{unix},{lat},{lon}"
    two = table(header, "a" + row) + table("", "b" + row)
    assert [trip.name for trip in read(tmp_path, two).trips] == ["a", "b"]
    assert is_the_journey(read(tmp_path, table(row="a,{t:%d/%m/%Y %H:%M},{lat},{lon}")))


def test_a_layer_keeps_its_times_zone_and_a_dense_line_its_end_time(tmp_path):
    dense = shapely.segmentize(shapely.LineString(POINTS), 0.00013)
    ends = {"begin": [TIMES[0].replace(tzinfo=UTC)], "end": [TIMES[-1].replace(tzinfo=UTC)]}
    geopandas.GeoDataFrame(ends, geometry=[dense], crs=4326).to_file(tmp_path / "a.gpkg")
    (trip,) = read_trips(str(tmp_path / "a.gpkg")).trips
    assert (trip.offset_s, trip.seconds[-1] - trip.seconds[0]) == (0, 75)
    assert np.isfinite(trip.at(slice(1, -1)).seconds[[0, -1]]).all()


def test_times_of_day_as_bare_numbers():
    assert read_times(["85950", "090020", "090140"], str)[0].tolist() == [32_390, 32_420, 32_500]
    assert read_times(["0.5", "NULL", "0.75"], str)[0][::2].tolist() == [43_200, 64_800]
    assert read_times(["10050", "10080", "10210"], str)[0].tolist() == [10_050, 10_080, 10_210]


def test_a_spreadsheets_own_day_numbers():
    seconds, _ = read_times(["46112.5", "46112.500173611"], str)
    assert seconds.tolist() == [
        datetime(2026, 3, 31, 12, 0, s, tzinfo=UTC).timestamp() for s in (0, 15)
    ]


def test_hours_run_past_midnight_and_follow_a_time_zone():
    def holds(text, written, zone=None):
        seconds, offsets = read_times([written], str)
        offset = None if np.isnan(offsets[0]) else offsets[0]
        return Hours.from_flags(text, zone).holds(Trip("", POINTS[:1], seconds, offset))

    assert holds("22-5", "2026-07-01 04:59") and not holds("22-5", "2026-07-01 05:00")
    assert holds("7:30-9", "2026-07-01T07:45+09:00") and holds("0-24", "2026-07-01 13:00")
    assert holds("7-9", "2026-07-01T06:10Z", "Europe/Lisbon")
    assert not holds("7-9", "2026-01-01T06:10Z", "Europe/Lisbon")
    for text, zone in (("7", None), ("7-25", None), ("9-9", None), ("7-9", "Mars")):
        with pytest.raises(InputError, match="Write one such as"):
            Hours.from_flags(text, zone)


CELL = st.text("0123456789-+:/.,eTZ [](apmMar", max_size=24) | st.floats().map(str)


@given(st.lists(st.tuples(CELL, CELL), max_size=5), st.sampled_from(["fixes", "lines"]))
def test_any_cells_are_read_or_refused_clearly(tmp_path_factory, cells, kind):
    rows = [
        f'"{a}","{b}",48,11.00{row}' if kind == "fixes" else f'"{a}","{b}","[[11,48],[11.01,48]]"'
        for row, (a, b) in enumerate(cells)
    ]
    rows += [f'1,2,"{a}"' for a, _ in cells[4:] if kind == "lines"]
    header = "date,time,lat,lon" if kind == "fixes" else "start,end,polyline"
    try:
        recording = read(tmp_path_factory.mktemp("any"), "\n".join([header, *rows]))
    except InputError as error:
        assert str(error).startswith("trips.csv")
    else:
        assert len(recording.trips) + recording.dropped.total() >= 1
