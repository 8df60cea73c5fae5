import json
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from examples import ROOT

from cspmdp import InputError
from cspmdp._base import numbers
from cspmdp._base.words import word, yes_or_no

SPELLINGS = json.loads((ROOT / "tests/data/typed-numbers.json").read_text(encoding="utf-8"))


def cases(outcome):
    return [(kind, *case) for kind, found in SPELLINGS[outcome].items() for case in found.items()]


@pytest.mark.parametrize(("kind", "text", "value"), cases("accepted"))
def test_a_spelling_with_one_meaning_is_read(kind, text, value):
    assert getattr(numbers, kind)(text, "x") == Fraction(value)
    if kind == "share":
        assert numbers.rate(text, "x") == Fraction(value)


@pytest.mark.parametrize(("kind", "text", "cause"), cases("refused"))
def test_any_other_is_refused_with_its_cause(kind, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        getattr(numbers, kind)(text, "x")


@pytest.mark.parametrize(
    ("text", "readings"), [("2.500", (2500, 2.5)), ("2,125", (2125, 2.125)), ("1.000", (1000, 1))]
)
def test_the_spellings_offered_for_an_ambiguous_number_work(text, readings):
    with pytest.raises(InputError) as refusal:
        numbers.rate(f"1/{text}", "f")
    offered = re.search(r"write (\S+) or (\S+)$", str(refusal.value)).groups()
    assert tuple(1 / numbers.rate(spelling, "f") for spelling in offered) == readings


def test_a_point_marks_decimals_in_a_quantity_that_need_not_be_whole():
    assert numbers.exact("8.500", "reserve") == numbers.exact(Decimal("8.500"), "reserve") == 8.5
    with pytest.raises(InputError, match="ambiguous"):
        numbers.exact("8,500", "reserve")


@pytest.mark.parametrize("value", [np.array(0.1), np.float32(0.1), np.array("10%"), Decimal("0.1")])
def test_scalars_of_other_libraries(value):
    assert numbers.share(value, "p") == Fraction(1, 10)


def test_a_float_is_never_ambiguous():
    assert numbers.whole(np.array(50), "i") == numbers.whole(Decimal("50.000"), "i") == 50
    assert numbers.exact(2.125, "x") == Fraction(17, 8)


@pytest.mark.parametrize(
    "value", [True, np.True_, None, [1], np.ones(2), 10**5000, Decimal("sNaN")], ids=type
)
def test_what_is_not_a_usable_number_is_an_input_error(value):
    for read in (numbers.share, numbers.whole):
        with pytest.raises(InputError):
            read(value, "x")


def test_the_digit_limit_spares_computed_fractions_but_not_a_sampling_rate():
    long = Fraction(1, 3**5000)
    assert numbers.share(long, "share") == long
    with pytest.raises(InputError, match="1000 digits"):
        numbers.rate(long, "f")


@pytest.mark.parametrize(
    "text", ["in-line", "IN-LINE", " In line ", "inline", "in_line", "ｉｎ－ｌｉｎｅ"]
)
def test_words_in_any_case(text):
    assert word(text, "sampling", ["block", "in-line"]) == "in-line"


def test_an_unknown_word_gets_a_suggestion():
    with pytest.raises(InputError, match="here: unknown sampling 'BLOK'; did you mean 'block'"):
        word("BLOK", "sampling", ["block", "in-line"], where="here: ")


def test_booleans():
    assert all(yes_or_no(v, "x") is True for v in (True, np.True_, np.array(True), "Yes", "TRUE"))
    assert all(yes_or_no(v, "x") is False for v in (False, np.False_, np.array(False), "no", "0"))
    for value in (None, 2, "maybe", "-1", np.array([True, False])):
        with pytest.raises(InputError, match="True or False"):
            yes_or_no(value, "x")
