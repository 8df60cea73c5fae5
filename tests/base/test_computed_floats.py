"""Options that come out of arithmetic have 17 digits, and their powers have thousands."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cspmdp
from cspmdp._base.numbers import share

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=20)


def computed(low, high):
    """Floats between ``low`` and ``high``, with the rounding that a subtraction leaves."""
    typed = st.integers(round(1000 * (1 - high)), round(1000 * (1 - low)))
    return typed.map(lambda n: 1 - n / 1000) | st.floats(low, high)


@SEEDED
@given(computed(0, 1))
@example(5e-324)
def test_a_float_is_read_as_a_fraction_that_rounds_back_to_it(value):
    assert float(share(value, "p")) == value


@SEEDED
@given(
    build=st.sampled_from([cspmdp.csp1, cspmdp.csp2, cspmdp.csp_t]),
    i=st.integers(1, 80),
    f=computed(0.02, 0.9),
    detection=computed(0.5, 1),
    false_alarm=computed(0.001, 0.05),
    cap=computed(0.001, 0.3),
    replace=st.booleans(),
)
@example(cspmdp.csp1, 60, 0.1, 0.9, 1 - 0.999, 0.02, True)
@pytest.mark.slow
def test_uaoql_answers_for_computed_options(build, i, f, detection, false_alarm, cap, replace):
    def worst(read):
        options = {"detection": detection, "false_alarm": false_alarm, "max_incoming": cap}
        options = {key: read(value) for key, value in options.items()}
        return cspmdp.uaoql(build(i, read(f)), replace=replace, **options)

    found = worst(float)
    found.verify()
    assert str(found)
    # Rounding the options at the tenth place moves the answer by far less than this.
    assert found.value == pytest.approx(worst(lambda x: f"{x:.10f}").value, rel=1e-5)
