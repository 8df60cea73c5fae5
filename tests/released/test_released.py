"""Whatever a release made public still works, and gives the same numbers."""

import json
import math
import pkgutil

import pytest
import releases
from examples import ROOT

from cspmdp.results._record import LOCATION_TOLERANCE, TOLERANCE

NOTEBOOKS, INTERFACES, RESULTS = map(releases.load, ("notebooks", "interface", "results"))
NEARLY_ZERO = 1e-15  # what a zero may come out as
SENTENCES = ("assumes", "reading")  # JSON keys whose values are for people to read
LOCATIONS = ("aoql_p", "inner_peak_p")  # of a flat peak, and so known to fewer digits

# Numbers that a released notebook showed and that have been corrected, by notebook and step.
CORRECTED = {
    ("shipment", 21): {263: 267},  # in-line blocks may cross both ends of a shipment
    ("shipment", 27): {152_564: 151_715, 152_572: 151_717, 15.3: 15.2},  # exact, for a bound
}


def cases(records, part=None):
    return [
        pytest.param(name, entry, id=f"{version}-{name}")
        for version, record in records.items()
        for name, entry in (record[part] if part else record).items()
    ]


def same(was, now, tolerance=TOLERANCE):
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=tolerance, abs_tol=NEARLY_ZERO)
    return was == now


def assert_accepts_the_same_calls(old, new):
    by_position = [[p[0] for p in each if p[1].startswith("POSITIONAL")] for each in (old, new)]
    assert by_position[1][: len(by_position[0])] == by_position[0]
    defaults = {name: default for name, kind, default in new if not kind.startswith("VAR_")}
    for name, kind, default in old:
        if kind.startswith("VAR_"):
            assert kind in [p[1] for p in new]
        else:
            assert name in defaults
            assert default in (None, defaults[name]), name  # a required one may become optional
    required = {name for name, default in defaults.items() if default is None}
    assert required <= {name for name, _, default in old if default is None}


def assert_has_the_members(old, thing):
    new = releases.members(thing)
    assert old.keys() <= new.keys()
    for name in old:
        assert_accepts_the_same_calls(old[name], new[name])


@pytest.mark.notebooks
@pytest.mark.parametrize(("name", "steps"), cases(NOTEBOOKS))
def test_a_released_notebook_shows_the_same_numbers(name, steps):
    for place, (step, shown) in enumerate(zip(steps, releases.run_notebook(steps), strict=True)):
        was, now = ([float(n.replace(",", "")) for n in each] for each in (step["numbers"], shown))
        was = [float(CORRECTED.get((name, place), {}).get(old, old)) for old in was]
        if step["kind"] == "eval":
            assert len(was) == len(now), step
        rest = iter(now)  # a cell may show more than it did, but all of the old, and in order
        assert all(any(same(old, new) for new in rest) for old in was), (step, shown)


@pytest.mark.parametrize(("name", "old"), cases(INTERFACES, "names"))
def test_a_released_name_keeps_its_signature_and_attributes(name, old):
    thing = pkgutil.resolve_name(name)
    assert_accepts_the_same_calls(old["parameters"], releases.parameters(thing))
    if old["members"]:
        assert_has_the_members(old["members"], thing)


@pytest.mark.parametrize(("call", "old"), cases(INTERFACES, "results"))
def test_a_released_result_keeps_its_attributes(call, old):
    assert_has_the_members(old, releases.result(call))


@pytest.mark.parametrize(("command", "old"), cases(INTERFACES, "flags"))
def test_a_released_command_keeps_its_flags(command, old):
    assert set(old) <= set(releases.flags()[command])


def assert_holds_the_json(was, now, key=None):
    """An object may gain keys and a sentence may be reworded. Nothing else may change."""
    if isinstance(was, dict):
        for name in was:
            assert_holds_the_json(was[name], now[name], name)
    elif isinstance(was, list):
        for old, new in zip(was, now, strict=True):
            assert_holds_the_json(old, new, key)
    elif key == "why_no_limit" and was:  # more sentences may follow the reason
        assert now.startswith(was)
    elif key in SENTENCES:
        assert isinstance(now, str) and now, key
    else:
        assert same(was, now, LOCATION_TOLERANCE if key in LOCATIONS else TOLERANCE), key


@pytest.mark.parametrize(("line", "old"), cases(INTERFACES, "json"))
def test_a_released_command_keeps_its_json(line, old, tmp_path):
    assert_holds_the_json(old, releases.run_command(line, tmp_path))


@pytest.mark.parametrize(("label", "old"), cases(RESULTS))
def test_a_released_label_keeps_its_parameters_columns_and_rows(label, old):
    """Against today's record, which the results' own test compares with the package."""
    new = json.loads((ROOT / "chapters/record.json").read_bytes())["results"][label]
    assert old["kind"] == new["kind"]
    assert old["parameters"].items() <= new["parameters"].items()
    assert new["header"][: len(old["header"])] == old["header"]
    tolerances = [LOCATION_TOLERANCE if c.startswith("at ") else TOLERANCE for c in old["header"]]
    for was in old["rows"]:
        assert any(all(map(same, was, now, tolerances)) for now in new["rows"]), was
