import numpy as np
import pytest

from tests.readers.street_data import load, refusal, times


@pytest.fixture
def table(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "arcs.csv").write_text(text, encoding=encoding)
        return tmp_path / "arcs.csv"

    return table


def test_rows_are_arcs_and_opposite_rows_are_one_street(table):
    network = load(table("from,to,seconds\n007,7,10\n007,7,20\n7,007,0\n7,7,5\n7,7,5\n"))
    assert [network.arc_id(arc) for arc in range(5)] == [
        ("007", "7", 0),
        ("007", "7", 1),
        ("7", "007", 0),
        ("7", "7", 0),
        ("7", "7", 1),
    ]
    assert network.seconds.tolist() == [10, 20, 0.01, 5, 5]
    assert network.street.tolist() == [0, 1, 0, 2, 3]
    assert network.backward.tolist() == [False, False, True, False, False]
    assert (network.geometry, network.efficiency, network.cost) == (None, None, None)


def test_optional_columns(table):
    network = load(table("from,to,seconds,name,efficiency,cost\na,b,1,,50%,\nb,a,1,Main,,2\n"))
    assert network.names[network.name[0]] == "Main"
    np.testing.assert_equal([network.efficiency, network.cost], [[0.5, np.nan], [np.nan, 2]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_file_is_read(table, encoding):
    path = table("Pipes\n\nFrom;TO;Seconds\nÉze;b;1,5\n;;\n", encoding)
    assert times(load(path)) == {("Éze", "b"): 1.5}


def test_a_mistyped_column_is_pointed_out(table):
    assert '"efficency"' in load(table("from,to,seconds,efficency\na,b,1,1\n")).warnings[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("", "no arcs"),
        ("a,,1,,", "line 2: to is empty"),
        ("a,b,,,", "line 2: seconds is empty"),
        ("a,b,-1,,", 'line 2: seconds is "-1"'),
        ("a,b,inf,,", "not a number"),
        ("a,b,1,80,", 'line 2: efficiency is "80"'),
        ("a,b,1,,0", 'line 2: cost is "0"'),
    ],
)
def test_a_bad_row_is_named(table, row, words):
    assert words in refusal(table(f"from,to,seconds,efficiency,cost\n{row}\n"))


def test_an_edge_list_cannot_be_cut(table):
    assert "no coordinates" in refusal(table("from,to,seconds\na,b,1\n"), bbox=[0, 0, 1, 1])


@pytest.mark.parametrize(
    ("usual", "slip"),
    [
        ("Bank", "BANK"),
        ("Main St", "Main  St."),
        ("Mill Lane", "MillLane"),
        ("A1", "Ａ１"),
        ("7", "7.0"),
        ("Bank", "Bank\u200b"),
    ],
)
def test_ids_that_look_alike_are_named(table, usual, slip):
    (warning,) = load(table(f"from,to,seconds\n{usual},x,5\n{slip},y,5\nx,y,1\n")).warnings
    assert f'"{usual}" (line 2) and "{slip}" (line 3)' in warning


def test_ids_that_differ_in_earnest_are_not(table):
    assert not load(
        table("from,to,seconds\n1.5,15,5\n10.1.11.1,10.11.1.1,5\n15,10.1.11.1,1\n")
    ).warnings


@pytest.mark.parametrize(
    ("last", "arcs"),
    [("Total,,30", 2), (",,30", 2), ("SoMa,c,30", 3), ("a,c,30", 3), ("c,Total,5", 3)],
)
def test_a_row_of_totals_is_no_arc(table, last, arcs):
    network = load(table(f"from,to,seconds\na,b,10\nb,c,20\n{last}\n"))
    assert network.arc_count == arcs
    assert any("row of totals" in warning for warning in network.warnings) == (arcs == 2)
