import copy
import json
import re
from fractions import Fraction
from math import ceil, log

import pytest
from click.testing import CliRunner
from examples import ROOT, pages, source
from matplotlib.figure import Figure

from cspmdp import InputError, results
from cspmdp.results import __main__ as command
from cspmdp.results._record import entry

PATH = ROOT / "chapters/record.json"
RECORD = json.loads(PATH.read_text(encoding="utf-8"))


def check(fresh, monkeypatch):
    monkeypatch.setattr(command, "record", lambda: fresh)
    return CliRunner().invoke(command.main, [str(PATH)])


@pytest.mark.slow
def test_the_record_is_reproduced():
    done = CliRunner().invoke(command.main, [str(PATH)])
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(
    ("label", "column", "change", "fails"),
    [
        ("standard-plan", 3, lambda x: x * (1 + 1e-12), False),
        ("standard-plan", 3, lambda x: x * (1 + 1e-8), True),
        ("standard-plan", 4, lambda x: str(Fraction(x) + Fraction(1, 10**30)), True),
        ("standard-plan", 4, lambda x: float(Fraction(x)), True),
        ("i-for-aoql", 1, lambda x: x + 1, True),
        ("closed-forms", 1, lambda x: x.replace("-", "+"), True),
    ],
)
def test_a_result_that_moves_is_named(label, column, change, fails, monkeypatch):
    fresh = copy.deepcopy(RECORD)
    row = fresh["results"][label]["rows"][0]
    row[column] = change(row[column])
    done = check(fresh, monkeypatch)
    assert (done.exit_code, f"{label}: row 1" in done.output) == (int(fails), fails)


def test_a_result_that_goes_is_named(monkeypatch):
    fresh = copy.deepcopy(RECORD)
    del fresh["results"]["drift"]
    assert "drift: no longer computed" in check(fresh, monkeypatch).output


def test_the_chapters_show_only_results_that_exist_and_none_twice():
    shown = re.findall(r"\(shown-([\w-]+)\)=", "".join(map(source, pages())))
    assert len(shown) == len(set(shown))
    assert set(shown) <= set(results.labels())


def test_the_design_tables_against_csp1s_formulas():
    def least_rate(i, limit):  # Dodge's relation between i, f and the AOQL, solved for f
        p = (1 + i * limit) / (i + 1)
        return -log(1 + i * limit / (1 - p) ** (i + 1))

    steady, worst = entry("i-for-aoql"), entry("i-for-uaoql")
    targets = [Fraction(text[:-1]) / 100 for text in steady["header"][1:]]
    for (f, *by_aoql), (_, *by_uaoql) in zip(steady["rows"], worst["rows"], strict=True):
        f = Fraction(f)
        assert by_uaoql == [ceil(((1 - f) / target - 1) / f) for target in targets]
        for i, target in zip(by_aoql, map(float, targets), strict=True):
            assert least_rate(i, target) <= log(f) < least_rate(i - 1, target)


def test_each_limit_side_by_side_agrees_with_its_simulation():
    for *_, limit, simulated, error in RECORD["results"]["side-by-side"]["rows"]:
        assert abs(float(Fraction(limit)) - simulated) <= 4 * error


def test_parameters_reach_a_figure():
    ax = results.figure("two-processes", Figure().subplots(), i=10, f="1/2", items=1000)
    assert "UAOQL 8.33%" in ax.texts[0].get_text()


def test_a_table_says_when_it_is_not_the_books():
    assert "changed" not in results.compute("atlas-mlp-1", levels=3).title
    assert "changed" not in results.compute("misses", i=50.0, f=Fraction(1, 10)).title
    assert "changed" not in results.compute("atlas-h106-check", fallback="check").title
    assert results.compute("atlas-mlp-1", levels=2).title.endswith("(changed: levels = 2)")


def test_an_unknown_label_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'envelope'"):
        results.compute("envelop")


def test_a_tables_rows_are_a_list_and_yet_it_hashes():
    first, again = (results.compute("standard-plan") for _ in range(2))
    assert isinstance(first.rows, list)
    assert len({first, again}) == 1


def test_each_draw_agrees_with_its_simulation():
    for *_, limit, simulated, error in RECORD["results"]["draws"]["rows"]:
        assert abs(float(Fraction(limit)) - simulated) <= 4 * error
