"""Files as other people publish them, seen through `check`."""

from pathlib import Path

import geopandas
import pytest
from shapely import LineString

LINES = [LineString([(11, 48), (11.01, 48)]), LineString([(11.01, 48), (11.01, 48.01)])]
TRIP = ["--source=48, 11", "--haven=48.01, 11.01"]


def layer(**columns):
    geopandas.GeoDataFrame(columns, geometry=LINES, crs=4326).to_file("net.gpkg")
    return "--network=net.gpkg"


def test_a_network_alone_is_described(run):
    done = run("check", layer(SENS=["Sens direct", "Double sens"]))
    assert "3 junctions, 2 streets, 3 arcs" in done.out


def test_a_table_with_its_shapes_in_the_geom_is_a_layer(run):
    Path("net.csv").write_text("the_geom,name\n" + "".join(f'"{s.wkt}",A\n' for s in LINES))
    assert run("check", "--network=net.csv", "--json").json["network"]["streets"] == 2


def test_a_name_kept_in_parts_is_put_together(run):
    network = layer(St_PreDir=["N", ""], St_Name=["Main", "Mill Ln"], St_PosTyp=["St", "Ln"])
    found = run("check", network, "--source=N Main St & Mill Ln", TRIP[1], "--json").json
    assert set(found["places"][0]["landed"].split(" & ")) == {"N Main St", "Mill Ln"}


def test_times_in_minutes_are_refused(run):
    done = run("check", layer(travel_time=[1.5, 2.2]))
    assert done.status == 2
    assert "minutes" in done.err


def test_a_stations_names_and_cars_are_found_under_usual_headings(run):
    Path("stations.csv").write_text("Station,Lat,Lon,No. of cars\nQuay,48,11.01,2\n")
    done = run("check", layer(), *TRIP, "--set=response.stations=file:stations.csv")
    (row,) = [line for line in done.out.splitlines() if "Quay" in line]
    assert "2 cars" in row


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--set=network.speeds.motorway=90", "no effect for motorway"),
        ("--haven=beyond:3", 'write "beyond:3 km"'),
    ],
)
def test_a_likely_slip_gets_a_warning(run, flag, said):
    assert said in run("check", layer(), *TRIP, flag).err
