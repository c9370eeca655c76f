import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import geopandas
import pytest

from roadblock.files import _cache as store
from roadblock.readers import _cache, load_network
from roadblock.readers._cache import digest_of_network
from tests.readers.street_data import load, row_of_nodes, scenario, way, write_lines, write_osm


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ROADBLOCK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def extract(tmp_path):
    return write_osm(tmp_path / "a.osm", *row_of_nodes(3), way(1, [1, 2, 3, 9], {"name": "Ħal"}))


def was_read(path, **settings):
    steps = []
    load_network(scenario(file=str(path), **settings), progress=steps.append)
    return bool(steps)


def test_a_cached_network_is_the_same_in_every_field(extract):
    first = load(extract)
    assert not was_read(extract)
    assert digest_of_network(load(extract)) == digest_of_network(first)
    assert load(extract).exits is not None


def test_the_key_is_the_content_the_settings_and_the_format(extract, monkeypatch):
    assert was_read(extract)
    renamed = extract.rename(extract.with_name("b.osm"))
    assert not was_read(renamed, timeout=5)
    assert was_read(renamed, speeds={"residential": 20})
    assert was_read(renamed, bbox=[0, -1, 1, 1])
    monkeypatch.setattr(_cache, "FORMAT", 0)
    assert was_read(renamed)
    renamed.write_bytes(renamed.read_bytes().replace(b"0.003", b"0.004"))
    assert was_read(renamed)


def test_a_change_to_a_shapefiles_table_is_seen(tmp_path):
    lines = write_lines(tmp_path / "a.geojson", ([(0, 0), (1, 0)], {"name": "Old"}))
    geopandas.read_file(lines).to_file(tmp_path / "a.shp")
    assert load(tmp_path / "a.shp").names[1] == "Old"
    table = tmp_path / "a.dbf"
    table.write_bytes(table.read_bytes().replace(b"Old", b"New"))
    assert load(tmp_path / "a.shp").names[1] == "New"


def test_a_damaged_entry_is_rebuilt(extract, cache):
    expected = digest_of_network(load(extract))
    (entry,) = cache.iterdir()
    whole = entry.read_bytes()
    flipped = [whole[:at] + b"\x7f" + whole[at + 1 :] for at in range(0, len(whole), 97)]
    for damaged in [*flipped, whole[:-30], b""]:
        entry.write_bytes(damaged)
        assert digest_of_network(load(extract)) == expected
    assert not was_read(extract)


def test_a_cache_that_cannot_be_written_is_no_error(extract, cache):
    cache.write_text("a file where the folder should be")
    assert load(extract).arc_count == 2


def test_runs_at_the_same_time_leave_one_whole_entry(extract, cache):
    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(lambda _: digest_of_network(load(extract)), range(12)))) == 1
    assert len(list(cache.iterdir())) == 1
    assert not was_read(extract)


def test_old_entries_make_room_and_other_files_stay(extract, cache, monkeypatch):
    monkeypatch.setattr(store, "_MAX_BYTES", 1)
    load(extract)
    (cache / "mine.npz").write_text("not ours")
    load(extract, service_roads=True)
    assert len(list(cache.iterdir())) == 2
    assert not was_read(extract, service_roads=True)


def test_a_cached_run_imports_no_reader(extract, pytestconfig):
    load(extract)
    code = (
        "import sys; from tests.readers.street_data import load; load(sys.argv[1]); "
        "print({'osmnx', 'networkx', 'geopandas', 'osmium', 'pyogrio', 'pandas'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", code, str(extract)]
    assert subprocess.check_output(command, cwd=pytestconfig.rootpath).strip() == b"set()"
