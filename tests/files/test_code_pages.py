"""Text in a code page that it does not state is read rightly, or gets a message that names it."""

from contextlib import suppress

import geopandas
import pytest
import shapely

import roadblock
from roadblock import InputError, Scenario
from roadblock.files import read_text
from tests.network.town import block, found, position, refusal, town
from tests.readers.street_data import load

OTHERS = {
    "cp1250": ["ulica Świętokrzyska", "Plac Piłsudskiego", "Żelazna"],
    "cp1250 ": ["Křižíkova", "Příčná", "Náměstí Míru"],
    "cp1251": ["улица Ленина", "улица Мира", "Сбербанк"],
    "cp1253": ["Οδός Αθηνάς", "Πλατεία Συντάγματος"],
    "cp1254": ["Bağdat Caddesi", "İstiklal Caddesi", "Çarşı Sokağı"],
    "cp932": ["みずほ銀行", "中央通り", "表参道"],
    "gbk": ["中国银行", "中山路", "人民大道"],
    "cp949": ["세종대로", "국민은행"],
    "cp850": ["Müllerstraße", "Große Bäckerstraße"],
}
WESTERN = [
    *("Takings £m", "Loss (€k)", "Mayor 5 1ºA", "nºs 3-5", "Sráid na hÉireann", "Sørvágsvegur"),
    "Bøgøta Sørvágsvegur",
    *("Café Müller", "Crèche Saint-Éloi", "Peñalolén", "Rua São João", "Østergade", "GROßE STRAßE"),
    *("L’Haÿ-les-Roses", "Þingholtsstræti", "Calle 3ª Nº 5", "O’Brien – 5 € ½ m²", "Città", "Å"),
    *(
        "Väinämöisenkatu",
        "AÇÃO",
        "¿Dónde?",
        "Col·legi",
        "35°53’N",
        "Ærøskøbing",
        "ÉLYSÉE",
        "DeLéon",
    ),
]
EACH = pytest.mark.parametrize(
    ("page", "names"), [(p.strip(), n) for p, n in OTHERS.items()], ids=OTHERS
)


def saved(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("names", [*([name] for name in WESTERN), WESTERN], ids=" ".join)
def test_western_text_is_read_as_before(tmp_path, names):
    text = "\n".join(names)
    assert read_text(saved(tmp_path / "a.csv", text, "cp1252")) == text


@EACH
def test_no_name_is_garbled_in_silence(tmp_path, page, names):
    for name in names:
        warnings = []
        with suppress(InputError):
            text = read_text(saved(tmp_path / "a.csv", f"name\n{name}", page), warnings=warnings)
            assert text == f"name\n{name}" or page in warnings[0]


@EACH
def test_a_table_is_refused_with_its_encoding_and_the_setting_that_reads_it(tmp_path, page, names):
    rows = [
        f"{name},{position(100 * i, 0)[0]},{position(100 * i, 0)[1]}"
        for i, name in enumerate(names)
    ]
    saved(tmp_path / "a.csv", "\n".join(["name,lat,lon", *rows]), page)
    place = f"file:a.csv|encoding={page}"
    assert place in refusal(town(*block()), "file:a.csv", folder=tmp_path)
    assert [s.name for s in found(town(*block()), place, folder=tmp_path).sources[0]] == names


@EACH
@pytest.mark.parametrize("says_ansi", [False, True])
def test_a_shapefile_with_no_cpg_is_read_with_a_warning(tmp_path, page, names, says_ansi):
    lines = [shapely.LineString([(i / 1000, 0), ((i + 1) / 1000, 0)]) for i in range(len(names))]
    path = tmp_path / "streets.shp"
    geopandas.GeoDataFrame({"name": names}, geometry=lines, crs=4326).to_file(path, encoding=page)
    path.with_suffix(".cpg").unlink()
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = 0x57 if says_ansi else 0
    path.with_suffix(".dbf").write_bytes(table)
    guessed, stated = load(path), load(path, encoding=page)
    assert guessed.names[1:] == stated.names[1:] == names
    assert f'network.encoding = "{page}"' in guessed.warnings[0]
    assert stated.warnings == guessed.warnings[1:]


def test_a_scenario_in_shift_jis_is_told_its_encoding(tmp_path):
    path = saved(
        tmp_path / "a.toml", 'name = "表参道ソフト"', "cp932"
    )  # with backslashes for bytes
    with pytest.raises(InputError, match=r"Shift-JIS.*表参道ソフト.*UTF-8"):
        Scenario.from_file(path)


def test_text_that_reads_well_in_two_code_pages_gets_a_warning_in_the_plan(tmp_path):
    saved(tmp_path / "arcs.csv", "from,to,seconds,name\na,b,5,Petőfi utca", "cp1250")
    text = 'name = "Győr"\nbudget = 1\nnetwork.file = "arcs.csv"\n'
    text += 'evaders = [{sources = "node:a", havens = "node:b"}]'
    streets, scenario = roadblock.plan(
        Scenario.from_file(saved(tmp_path / "a.toml", text, "cp1250"))
    ).warnings
    assert '"Petőfi"' in streets and 'network.encoding = "cp1250"' in streets
    assert scenario.startswith("a.toml") and '"Győr"' in scenario


@pytest.mark.parametrize("text", ["María", "São João", "Città", "£5", "Müller", "École"])
def test_plainly_western_text_gets_no_warning(tmp_path, text):
    warnings = []
    assert read_text(saved(tmp_path / "a.csv", text, "cp1252"), warnings=warnings) == text
    assert not warnings
