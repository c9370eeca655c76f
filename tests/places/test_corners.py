import pytest

from tests.network.town import block, found, ids, refusal, road, town


def cross(first, second, prefix="x", east=1000):
    return [
        road(["30", (prefix, east, 0), (prefix + "e", east + 200, 0)], first),
        road([prefix, (prefix + "n", east, 200)], second),
    ]


@pytest.mark.parametrize(
    ("first", "second", "typed"),
    [
        ("Main Street", "Mill Lane", "mill lane&MAIN STREET"),
        ("Main Street", "Mill Lane", "Main St. & Mill Ln"),
        ("North Main Street", "Mill Lane", "Main Street & Mill"),
        ("Triq Ħal Għargħur", "Rua João I", "triq hal gharghur & rua joao i"),
        ("Hauptstraße", "Østergade", "Hauptstr. & Ostergade"),
        ("St John’s Road", "Mill Lane; B12", "Saint Johns Rd & Mill Lane"),
        ("Bow & Arrow Lane", "Mill Lane", "Bow & Arrow Lane & Mill Lane"),
        ("Park Road", "Park Road East", "Park Road East & Park Road"),
        ("Тверская улица", "中山路", "тверская ул. & 中山路"),
    ],
)
def test_a_corner_is_found_however_it_is_typed(first, second, typed):
    network = town(*block(), *cross(first, second))
    assert ids(network, found(network, typed).sources[0]) == ["x"]


def test_two_different_corners_are_both_listed():
    network = town(
        *block(), *cross("Main Street", "Mill Lane"), *cross("Main St", "Mill Lane", "y", 3000)
    )
    message = refusal(network, "Main Street & Mill Lane")
    assert "2 different corners" in message
    choices = [line.split('"')[1] for line in message.splitlines()[1:]]
    assert ids(network, found(network, choices).sources[0]) == ["x", "y"]


def test_a_divided_road_and_a_roundabout_each_make_one_corner():
    divided = [
        road(["30", ("a", 800, 0), ("b", 820, 0), ("c", 1000, 0)], "Main Street"),
        road([("n", 800, 200), "a"], "Ring Road", one_way=True),
        road(["b", "n"], "Ring Road", one_way=True),
        road(["c", ("d", 1015, 15), ("e", 1030, 0), "c"], one_way=True),
        road(["e", ("f", 1300, 0)], "Quay Road"),
    ]
    network = town(*block(), *divided)
    assert ids(network, found(network, "Main Street & Ring Road").sources[0])[0] in "ab"
    assert ids(network, found(network, "Main Street & Quay Road").sources[0])[0] in "ce"


def test_no_corner_gives_the_nearest_names():
    network = town(*block(), *cross("Main Street", "Mill Lane"))
    assert 'nearest names are "Mill Lane"' in refusal(network, "Main Street & Mil Lane")
    assert 'do not meet. Mill Lane meets "Main Street"' in refusal(network, "Mill Lane & Row 2")


def test_a_name_with_other_small_words_and_no_end_is_offered_first():
    bridge = cross("Ponte Infante Dom Henrique", "Ponte do Instante")
    message = refusal(town(*block(), *bridge), "Ponte do Infante & Row 2")
    assert 'nearest names are "Ponte Infante Dom Henrique", "Ponte do Instante"' in message
