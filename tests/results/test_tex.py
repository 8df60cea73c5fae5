import pytest
import sympy
from cspbook import tex

from cspmdp import show


def test_text_is_escaped_and_a_formula_is_not():
    table = show.table(["[a]_b", "c"], [["5% & <1 × 2", show.formula(1 / sympy.Symbol("i"))]])
    written = tex.table_file("label", table, "At 1% of {x}", "The citation")
    assert r"\caption{At 1\% of \{x\}}" in written
    assert r"{[}a{]}\_b & c \\" in written
    assert r"5\% \& $<$1 $\times$ 2 & $\displaystyle \frac{1}{i}$" in written


def test_a_character_that_latex_may_lack_stops_the_build():
    with pytest.raises(ValueError, match="'τ' in 'delay τ' needs an entry"):
        tex.escape("delay τ")
