import pytest

from roadblock.common import InputError
from roadblock.files import read_text, resolve_path

TEXT = "name,lat\nCafé Müller,35.9\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a.csv").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a.csv") == TEXT


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "a.csv").write_bytes(TEXT.encode() + "Zoë".encode("cp1252"))
    assert read_text(tmp_path / "a.csv") == TEXT + "Zoë"


def test_another_alphabet_is_read_when_its_encoding_is_named_and_never_guessed(tmp_path):
    (tmp_path / "a.csv").write_bytes("name\nСбербанк\n".encode("cp1251"))
    assert read_text(tmp_path / "a.csv", encoding="cp1251") == "name\nСбербанк\n"
    with pytest.raises(InputError, match=r"line 2.*cp1251.*Сбербанк.*UTF-8"):
        read_text(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"PK\x03\x04rest", "a workbook"),
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, said):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=said):
        read_text(tmp_path / "a.csv")


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "a.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize("written", ["Data/Banks.csv", r".\data\BANKS.CSV", "~/data/banks.csv"])
def test_a_path_is_found_whichever_system_it_was_typed_on(tmp_path, monkeypatch, written):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "Banks.csv").touch()
    assert resolve_path(tmp_path, written).samefile(tmp_path / "Data" / "Banks.csv")
