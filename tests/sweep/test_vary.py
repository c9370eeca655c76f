import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadblock import InputError
from roadblock.sweep import variations_from_flags
from roadblock.sweep._vary import unquoted


@pytest.mark.parametrize(
    ("flag", "key", "values"),
    [
        ("budget=4, 6,8,6", "budget", ["4", "6", "8"]),
        (" Response.Delay = 1 min,90 s", "response.delay", ["1 min", "90 s"]),
        ("Method=Best,'exact'", "method", ["best", "exact"]),
        ('evaders.sources="1, 2",amenity=bank', "evaders.sources", ['"1, 2"', "amenity=bank"]),
        ('evaders[2].havens=["a]", "b"],[1]', "evaders[2].havens", ['["a]", "b"]', "[1]"]),
        ("name=St Paul's,St John's", "name", ["St Paul's", "St John's"]),
        ('response="",{ delay = 1, setup = 2 }', "response", ["", "{ delay = 1, setup = 2 }"]),
    ],
)
def test_values_split_at_commas_outside_quotes_and_brackets(flag, key, values):
    (variation,) = variations_from_flags([flag])
    assert (variation.key, variation.values) == (key, values)


@given(st.lists(st.text("ab ,[]{}'=", min_size=1), min_size=1, unique=True))
def test_any_quoted_values_come_back_whole(values):
    (variation,) = variations_from_flags(["name=" + ",".join(f'"{value}"' for value in values)])
    assert list(map(unquoted, variation.values)) == values


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["response.dleay=1,2"], '--vary response.dleay is not a known key. Did you mean "delay"'),
        (["budget"], "has no values"),
        (["budget=4,6,"], "has an empty value"),
        (['name="a,b'], "quote with no partner"),
        (["network.bbox=[1,2"], "bracket with no partner"),
        (["method=best,bset"], 'no method "bset"'),
        (["budget=1", "Budget=2"], "given twice"),
        (["budget=1", "target=0.5"], "Keep one"),
    ],
)
def test_a_mistake_in_the_flag_is_named(flags, message):
    with pytest.raises(InputError, match=message):
        variations_from_flags(flags)
