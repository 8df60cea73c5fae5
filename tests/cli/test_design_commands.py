import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import cspmdp


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("given", ["-f 1/6", "-i 94", ""])
def test_design_gives_the_effort_whenever_it_has_p(command, given):
    line = f"design csp1 {given} --uaoql 5% -p 1%"
    facts = json.loads(command(f"{line} --json"))
    assert (facts["i"], facts["f"], facts["reserve"]) == (94, "1/6", 4.7)
    assert facts["afi"] == pytest.approx(1 / (1 + 5 * 0.99**94))
    report = words(command(line))
    assert all(part in report for part in ("33.97%", "4.7 defectives", "cannot foresee"))


def test_design_for_a_run(command):
    line = "design csp1 -f 1/10 --uaoql 5% -p 1% --run 100"
    facts = json.loads(command(f"{line} --json"))
    plan = cspmdp.csp1(facts["i"], "1/10")
    assert facts["run_aoql"] < facts["run_worst"] <= 0.05 < facts["uaoql"]
    assert facts["run_afi"] == cspmdp.short_run(plan, "1%", 100).fraction_inspected
    assert "In 100 units" in command(line)


def test_design_tunes_the_named_levels_of_a_file(command):
    cspmdp.save_plan(cspmdp.csp2(5, "1/10"), "own.toml")
    command("design own.toml --tune screen --tune watch --uaoql 5% --save tuned.toml")
    assert cspmdp.load_plan("tuned.toml").levels == cspmdp.csp2(340, "1/10").levels
    assert "at 'screen'" in command("design own.toml --uaoql 20%")
    assert "did you mean 'watch'" in command("design own.toml --tune wach --uaoql 5%", fails=True)
    assert "own parameters" in command("design own.toml -f 1/2 --uaoql 5%", fails=True)
    assert "plan file" in command("design csp1 -f 1/2 --tune screen --uaoql 5%", fails=True)


def test_design_says_which_levels_it_tuned_in_vain_and_which_would_do(command):
    cspmdp.save_plan(cspmdp.csp2(50, "1/10", k=2), "own.toml")
    error = command("design own.toml --uaoql 28%", fails=True)
    assert "tuning only 'screen'" in error and "best attainable is 30.00%" in error
    options, i = re.search(r"With (.*) the target is met, at i = (\d+)", error).groups()
    assert options == "--tune watch"
    assert json.loads(command(f"design own.toml --uaoql 28% {options} --json"))["i"] == int(i)
    assert "With --tune screen --tune watch" in command("design own.toml --uaoql 5%", fails=True)
    assert "No one level" in command("design own.toml --uaoql 5% --detection 90%", fails=True)


def test_design_for_late_samples_and_for_misses(command):
    line = "design csp1 -f 1/10 --aoql 1%"
    assert json.loads(command(f"{line} --sample-delay 150 --json"))["i"] == 121
    facts = json.loads(command(f"{line} --delay 150 --json"))
    assert facts["aoql_if_only_samples_late"] == pytest.approx(0.0114, abs=5e-6)
    assert facts["uaoql_if_only_samples_late"] == pytest.approx(0.5393, abs=5e-5)
    assert "--max-incoming" in command(f"{line} --detection 95%", fails=True)
    facts = json.loads(command(f"{line} --detection 95% --max-incoming 10% --json"))
    assert (facts["i"], facts["max_incoming"]) == (121, 0.1)
    assert facts["aoql"] <= 0.01 and facts["unlimited_aoql"] == pytest.approx(0.05)


@pytest.mark.slow
def test_compare_for_late_samples(command):
    line = "compare --uaoql 20% -p 4% --reserve 3 --sample-delay 2"
    facts = json.loads(command(f"{line} --json --plot caps.svg"))
    assert all("sample_delay = 2" in plan["plan"] for plan in facts["plans"])
    assert facts["late_best_plan"]["afi"] < facts["plans"][0]["afi"]
    assert facts["late_best_plan"]["reserve_bound"] > 3
    assert Path("caps.svg").stat().st_size


def test_best_plan_prints_saves_and_draws(command):
    line = "best-plan --uaoql 5% -p 1% --reserve 8.5 --rates 1,1/2,1/5,1/10"
    facts = json.loads(command(f"{line} --json --save card.toml --plot card.png"))
    assert facts["afi_bound"] <= facts["afi"] == pytest.approx(0.1470335268, abs=1e-10)
    assert {band["f"] for band in facts["bands"]} <= set(facts["rates"])
    assert cspmdp.uaoql(cspmdp.load_plan("card.toml")).exact == Fraction(1, 20)
    assert Path("card.png").read_bytes().startswith(b"\x89PNG")
    assert all(part in words(command(line)) for part in ("14.70%", "the rates offered", "foresee"))


def test_the_examples_of_best_plan_work(command):
    examples = re.findall(r"^ +cspmdp (.*)", command("best-plan --help"), re.MULTILINE)
    assert len(examples) == 3
    assert all("Start the balance at 0" in command(example) for example in examples)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--uaoql 5%", "-p"),
        ("--uaoql 5% -p 1% --rates 1/2,1/5", "add the rate 1"),
        ("--uaoql 5% -p 1% --reserve lots", "the reserve"),
        ("--uaoql 5% -p 1% --plot out.txt", "must end in"),
    ],
)
def test_best_plan_refuses_and_writes_nothing(command, options, cause):
    assert cause in command(f"best-plan {options} --save card.toml", fails=True)
    assert not list(Path().iterdir())


def test_design_takes_a_cap_and_warns_of_a_plan_that_seldom_looks(command):
    facts = json.loads(command("design csp1 --uaoql 5% -p 1% --reserve 3 --sampling block --json"))
    assert (facts["i"], facts["f"], facts["reserve"]) == (56, "1/4", 2.8)
    assert "acted on at once" in facts["assumes"]
    command("design csp1 -i 200 --aoql 5%")
    assert "all but never looks" in command.err


def test_compare_ranks_the_families_and_the_best_plan(command):
    facts = json.loads(command("compare --uaoql 5% -p 1% --json"))
    assert (facts["reserve"], facts["reserve_is_default"], facts["left_out"]) == (4.7, True, [])
    plans = {plan["family"]: plan for plan in facts["plans"]}
    assert list(plans)[:2] == ["best-plan", "csp_t"] and len(plans) == 7
    assert all(plan["uaoql"] <= 0.05 and plan["reserve"] <= 4.7 for plan in plans.values())
    assert (plans["csp1"]["i"], plans["csp1"]["f"]) == (94, "1/6")
    assert plans["csp1"]["afi"] == pytest.approx(1 / (1 + 5 * 0.99**94))
    assert plans["best-plan"]["aoql"] == pytest.approx(0.05)


def test_compare_gives_csp2_a_watch_that_beats_the_customary_one(command):
    plans = json.loads(command("compare --uaoql 5% -p 1% --reserve 8.5 --json"))["plans"]
    [short] = (plan for plan in plans if plan["family"] == "csp2")
    assert "k = 19" in short["plan"]
    assert short["afi"] < cspmdp.design("csp2", uaoql="5%", p="1%", reserve=8.5).afi


def test_compare_says_when_only_full_inspection_will_do(command):
    report = words(command("compare --uaoql 5% -p 1% --sampling systematic"))
    assert "None of these families meets it without inspecting every unit" in report


@pytest.mark.slow
def test_compare_takes_a_delay_and_blocks_and_draws(command):
    line = "compare --uaoql 20% -p 10% --reserve 1 --delay 2 --sampling block --plot caps.png"
    report = words(command(line))
    assert all(part in report for part in ("CSP-5", "2 units late", "Best plan: not supported"))
    assert Path("caps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-p 1%", "give a target"),
        ("--uaoql 5%", "-p"),
        ("--aoql 1% -p 0.1%", "no default cap"),
        ("--uaoql 5% -p 1% --reserve 5%", "not a share"),
        ("--uaoql 5% -p 1% --delay -1", "delay"),
        ("--uaoql 5% -p 1% --sample-delay soon", "sample_delay"),
        ("--uaoql 5% -p 1% --sampling blok", "did you mean 'block'"),
    ],
)
def test_compare_refuses_a_bad_question(command, options, cause):
    assert cause in command(f"compare {options}", fails=True)
