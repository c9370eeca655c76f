import csv
import io
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock.common import InputError
from roadblock.files import read_table


def read(folder, text):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    columns = {"name": [], "seconds": ["time"]}
    return read_table(folder / "t.csv", columns=columns, required=[["name", "seconds"]])


@pytest.mark.parametrize(
    "text",
    [
        "name,seconds\na,1.5\nb,1200\n",
        "Name;SECONDS\na;1,5\nb;1.200\n",
        "sep=;\nname;seconds\na;1,5\nb;1 200\n",
        'name\tTime (s)\na\t1.5\nb\t"1,200"',
        "Times, by name\n\n,,\n name , seconds ,\n\na, 1.5,\n,,\nb,1.2e3,\n\n",
        'name,seconds\na,"1,5"\n# a note\nname,seconds\nb,1200\n',
        ";name;seconds\n;a;1,5\n;b;1200\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text):
    table = read(tmp_path, text)
    assert (table.texts("name"), table.numbers("seconds")) == (["a", "b"], [1.5, 1200])


def test_blank_cells_and_percentages(tmp_path):
    blank, short, share = read(tmp_path, "name,seconds\na,\nb\nc,80%\n").numbers("seconds")
    assert math.isnan(blank) and math.isnan(short) and share == 0.8


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", 'starts with "a,b". It needs a header with the columns name, seconds'),
        ('Title\nname,seconds\n\n"a\nb",1\nc,soon\n', 'line 6: seconds "soon" is not a number'),
        ("name,seconds\na,inf\n", '"inf" is not a number'),
        ('name,seconds\na,"1,200"\n', "may mean 1200 or 1.200"),
        ("name,seconds\na,1,5\n", "line 2 has 3 cells"),
        ('name,seconds\na,1\n"b,2\nc,3\n', 'line 3 opens a "'),
        ("name,seconds,Seconds\na,1,2\n", "two columns named"),
    ],
)
def test_a_faulty_table_gets_its_line_and_cause(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text).numbers("seconds")


@given(
    st.lists(st.tuples(st.text('ab ,;"|é', min_size=1), st.integers(0, 10**8)), min_size=1),
    st.sampled_from(",;\t|"),
)
def test_any_rows_that_a_spreadsheet_writes_come_back(tmp_path, rows, separator):
    mark = "," if separator == ";" else "."
    text = io.StringIO()
    written = [(name, str(count / 1000).replace(".", mark)) for name, count in rows]
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [("name", "seconds"), *written]
    )
    table = read(tmp_path, text.getvalue())
    assert table.texts("name") == [name.strip() for name, _ in rows]
    assert table.numbers("seconds") == [count / 1000 for _, count in rows]
