import pytest

from roadblock.solve import Search
from roadblock.sweep.report import FINISHED, sweep_document
from tests.sweep.sweeping import BANKS, swept, write_streets, write_town


def never(jobs, networks):
    raise AssertionError("a finished run was planned again")


def test_finished_runs_are_reused_as_they_were(tmp_path):
    file = write_town(tmp_path)
    first, again = swept(file, each_source=True), swept(file, each_source=True, workers=never)
    assert (first.resumed, again.resumed) == (0, 3)
    assert sweep_document(again) == sweep_document(first)


def test_a_bank_that_was_moved_is_planned_again(tmp_path):
    file = write_town(tmp_path)
    swept(file, each_source=True), swept(file)
    (tmp_path / "banks.csv").write_text(BANKS.replace("node:56", "node:58"))
    done = swept(file, each_source=True)
    assert (done.resumed, swept(file).resumed) == (2, 0)
    assert sweep_document(done) == sweep_document(swept(file, each_source=True, out="fresh"))


def test_other_streets_settings_or_methods_are_not_served_stale(tmp_path):
    file = write_town(tmp_path)
    swept(file)
    assert swept(file, settings=["response.delay=11 s"]).resumed == 0
    assert swept(file, search=Search("exact")).resumed == 0
    assert swept(file, search=Search("exact", gap=0.5)).resumed == 0
    assert swept(file).resumed == 1
    write_streets(tmp_path / "town.osm", street="Road")
    assert swept(file).resumed == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: b"[]",
        lambda text: b"\xff" * 9,
        lambda text: text.replace(b'"capture_probability": 0.', b'"capture_probability": 0.1'),
    ],
)
def test_a_damaged_entry_is_redone(tmp_path, damage):
    file = write_town(tmp_path)
    first = swept(file)
    (entry,) = (tmp_path / "out" / FINISHED).iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    again = swept(file)
    assert (again.resumed, sweep_document(again)) == (0, sweep_document(first))
    assert swept(file).resumed == 1
