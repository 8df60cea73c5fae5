"""``cspmdp best-plan`` with late results."""

import json
from pathlib import Path

import pytest

import cspmdp

LINE = "best-plan --uaoql 5% -p 1% --reserve 8.5"


@pytest.mark.parametrize(
    ("flags", "delay", "sample_delay"),
    [("--sample-delay 20", 0, 20), pytest.param("--delay 20", 20, 20, marks=pytest.mark.slow)],
)
def test_the_command_simulates_the_delays_that_were_given(command, flags, delay, sample_delay):
    answer = json.loads(command(f"{LINE} {flags} --json"))
    best = cspmdp.best_plan(uaoql="5%", p="1%", reserve=8.5)
    late = best.with_delay(delay, sample_delay=sample_delay)
    for key in ("afi", "standard_error", "reserve_bound", "delay", "sample_delay"):
        assert answer[key] == getattr(late, key)
    assert (answer["reserve_without_delay"], answer["afi_without_delay"]) == (8.5, best.afi)
    assert not {"reserve", "afi_bound", "gap"} & set(answer)  # they hold only with no delay


def test_the_saved_plan_has_no_delay_and_a_note_says_so(command):
    command("best-plan --uaoql 5% -p 0 --reserve 3 --delay 20 --save best.toml")
    assert "the same table with no delay" in command.err
    assert cspmdp.load_plan("best.toml") == cspmdp.best_plan(uaoql="5%", p=0, reserve=3).plan


def test_a_bad_delay_writes_nothing(command):
    assert "delay must be at least 0" in command(f"{LINE} --delay -1 --save best.toml", fails=True)
    assert not Path("best.toml").exists()
