import io
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import releases
from examples import ROOT

import cspmdp
from cspmdp._cli import main

CSP1 = "csp1 -i 50 -f 1/10"


def test_evaluate_gives_both_limits_their_assumptions_and_the_attack(command):
    out = command(f"evaluate {CSP1}")
    for words in (
        "2.157%",
        "steady rate",
        "15.00%",
        "exactly 3/20",
        "any process",
        "only defectives",
        "Each result is acted on",
    ):
        assert words in out


@pytest.mark.parametrize("flags", ["", "--delay 3 -p 1% --run 30", "--max-incoming 5% --rho 0.5"])
def test_the_text_and_the_json_state_the_same_assumptions(flags, command):
    assumed = json.loads(command(f"evaluate {CSP1} {flags} --json"))["assumes"]
    assert ("3 units late" if "delay" in flags else "acted on at once") in assumed
    assert "".join(command(f"evaluate {CSP1} {flags}").split()).endswith("".join(assumed.split()))


@pytest.mark.parametrize(
    ("flags", "key", "value"),
    [
        ("", "uaoql_exact", "3/20"),
        ("", "aoql", pytest.approx(0.02156606, abs=5e-9)),
        ("--method lp", "uaoql", 0.15),
        ("--no-replace", "uaoql_exact", "9/59"),
        ("--detection 80%", "uaoql", pytest.approx(0.2000102111)),
        ("--false-alarm 0.01", "uaoql", pytest.approx(0.1195416)),
        ("--max-incoming 5%", "uaoql", 0.045),
        ("--rho 0.5", "aoql", cspmdp.aoql(cspmdp.csp1(50, 0.1), rho=0.5).value),
        ("--run 51", "run_worst", pytest.approx(0.9 / 51)),
        ("--run 50 -p 1%", "run_afi", pytest.approx(1)),
    ],
)
def test_evaluate_as_json_and_as_text(command, flags, key, value):
    assert json.loads(command(f"evaluate {CSP1} {flags} --json"))[key] == value
    assert "UAOQL" in command(f"evaluate {CSP1} {flags}")


def test_several_defect_rates(command):
    line = "evaluate csp1 -i 38 -f 2% -p 1% -p 5% --run 100"
    facts = json.loads(command(f"{line} --json"))
    assert [(at["p"], round(at["oc"], 4)) for at in facts["at"]] == [(0.01, 0.9908), (0.05, 0.8925)]
    assert facts.items() >= facts["at"][-1].items()
    text = command(line)
    assert all(words in text for words in ("At 1.00%", "99.08%", "At 5.00%", "89.25%"))


@pytest.mark.parametrize(
    ("sampling", "uaoql", "assumed"),
    [
        ("probability", 0.15, "cannot foresee"),
        ("BLOCK", 0.15, "block is finished"),
        ("in-line", 0.45, "sees it taken"),
        ("systematic", 0.9, "fixed schedule"),
    ],
)
def test_each_printed_uaoql_states_its_draw(command, sampling, uaoql, assumed):
    for line, key in (("evaluate", "uaoql"), ("simulate -n 100", "long_run")):
        line += f" {CSP1} --sampling {sampling}"
        facts = json.loads(command(f"{line} --json"))
        assert facts[key] == pytest.approx(uaoql)
        assert assumed in facts["assumes"]
        assert assumed in " ".join(command(line).split())


def test_the_reserve_of_csp1_is_i_times_its_uaoql(command):
    assert "Reserve    7.5 defectives" in command(f"evaluate {CSP1}")
    assert json.loads(command(f"evaluate {CSP1} --json"))["reserve"] == 7.5
    capped = " ".join(command(f"evaluate {CSP1} --max-incoming 5%").split())
    assert re.search(r"7.5 defectives Over consecutive units, [^%]* at most 15.00%", capped)


def test_a_cap_is_stated_with_the_limit_that_needs_it(command):
    for name in ("evaluate", "simulate -n 100"):
        text = " ".join(command(f"{name} {CSP1} --max-incoming 2.125%").split())
        assert "at most 2.125%" in text


def test_figures_at_a_defect_rate_say_which_process_they_are_for(command):
    assert "for a steady process" in command(f"evaluate {CSP1} -p 2%")
    assert "for a drifting process" in command(f"evaluate {CSP1} -p 2% --rho 0.5")
    assert "Drifting about 2%" in command(f"simulate {CSP1} -p 2% --rho 0.5 -n 100")


def test_an_almost_perfect_inspector_is_not_reported_as_perfect(command):
    assert "finds 99.99% of" in command(f"evaluate {CSP1} --detection 99.99%")


def test_a_run_in_which_nothing_varied_claims_no_precision(command):
    text = " ".join(command(f"simulate {CSP1} -p 2% -n 40 --seed 1").split())
    assert "error 0%, but nothing varied in this run, so that is no estimate of its error" in text


def test_a_long_plan_is_named_but_not_listed(command):
    text = command("evaluate mlp -i 2 -f 0.9 --levels 20")
    assert text.splitlines()[0].endswith("levels = 20), probability sampling: 21 levels")


def test_a_plan_file_is_found_without_its_ending(command):
    shutil.copy(ROOT / "tests/data/line3.toml", ".")
    assert "did you mean line3.toml" in command("evaluate line3", fails=True)


@pytest.mark.parametrize("sample_size", ["-n", "--n", "--sample-size"])
def test_lots(command, sample_size):
    line = f"evaluate SkSP-2 -i 10 -f 1/10 {sample_size} 50 -c 1 --lot-size 1000 --json"
    facts = json.loads(command(line))
    assert (round(facts["aoql"], 4), round(facts["uaoql"], 3)) == (0.0163, 0.45)


def test_the_steady_figures_of_lots(command):
    """Against SkSP-2's closed form, with P the chance that an inspected lot is accepted."""
    P = 0.98**50 + 50 * 0.02 * 0.98**49
    inspected = 0.1 / (0.1 + 0.9 * P**10)
    expected = pytest.approx([1 - inspected * (1 - P), 50 * inspected])
    Path("lots.csv").write_text("plan,i,f\nsksp2,10,0.1\ncsp1,10,0.1\n")
    flags = "-n 50 -c 1 --lot-size 1000 -p 2%"
    lots, units = json.loads(command(f"table lots.csv {flags} --json"))
    for facts in (lots, json.loads(command(f"evaluate sksp2 -i 10 -f 0.1 {flags} --json"))):
        assert [facts["accepted"], facts["asn"]] == expected
    assert "accepted" not in units
    line = f"simulate sksp2 -i 10 -f 0.1 -{flags} -n 2e7 --seed 1"
    simulated = json.loads(command(f"{line} --json"))  # 20,000 lots: a standard error near 0.005
    assert simulated["accepted"] == pytest.approx(lots["accepted"], abs=0.02)
    assert "units sampled per lot" in command(line)
    assert "are accepted" in command(f"evaluate sksp2 -i 10 -f 0.1 {flags}")


def test_the_chance_of_a_long_spell_of_screening(command):
    text = command("evaluate csp1 -i 100 -f 1/15 -p 1% -p 2% --spell 475")
    assert re.findall(r"(\S+) of screening spells last more than 475", text) == ["1.83%", "20.4%"]


def test_both_peaks_are_reported_when_misses_put_the_aoql_at_the_end(command):
    line = "evaluate csp1 -i 10 -f 10% --detection 80%"
    facts = json.loads(command(f"{line} --json"))
    assert facts["aoql_p"] == 1
    assert (round(facts["inner_peak"], 3), round(facts["inner_peak_p"], 2)) == (0.149, 0.27)
    assert "a peak of 14.93%" in command(line)


def test_the_limit_of_a_shipment(command):
    assert "109 escapes (21.8%)" in " ".join(command(f"evaluate {CSP1} --run 500").split())
    facts = json.loads(command(f"evaluate {CSP1} --run 500 --confidence 99% -p 2% --json"))
    for key, p in (("shipment", None), ("run_shipment", "2%")):
        load = cspmdp.shipment(cspmdp.csp1(50, "1/10"), 500, "99%", p)
        assert facts[key].items() <= vars(load).items()


def test_a_run_gives_what_it_can_and_says_why_not_the_rest(command):
    line = f"evaluate {CSP1} --run 60 --detection 90%"
    facts = json.loads(command(f"{line} --json"))
    assert (facts["shipment"], facts["run_worst"] > 0) == (None, True)
    assert "No shipment limit is given; not supported" in command(line)
    text = " ".join(command("evaluate csp2 -i 5 -f 1/2 --run 1e9").split())
    assert "No expectation is given" in text
    assert "a proved upper bound" in text


def test_a_plan_that_starts_by_sampling(command):
    levels = [("half", "50%", 5), ("tenth", "10%", 1)]
    plan = cspmdp.Plan([cspmdp.Level(*level, "tenth", "half") for level in levels])
    cspmdp.save_plan(plan, "start.toml")
    facts = json.loads(command("evaluate start.toml --json"))
    assert (facts["uaoql"], facts["aoql"]) == pytest.approx((0.5, 0.5))


@pytest.mark.parametrize("rate", ["0,1", "'1 of 10'", "10,0%", "１／１０"])
def test_rates_as_people_type_them(command, rate):
    assert "exactly 3/20" in command(f"evaluate csp1 -i ５０ -f {rate}")


def test_a_name_that_no_font_can_draw_gives_one_note(command):
    levels = cspmdp.csp1(5, "1/2").levels
    cspmdp.save_plan(cspmdp.Plan(levels, name="\U0010fff0\U0010fff1"), "plan.toml")
    command("evaluate plan.toml --plot out.svg")
    assert command.err.startswith("cspmdp: note: no font")
    assert command.err.count("\n") == 1


def test_design(command):
    assert json.loads(command("design CSP-1 -f 1/10 --aoql 5% --json"))["i"] == 21
    assert "11.51%; 1 in 8 also meets" in command("design csp1 -i 50 --aoql 2%")


def test_simulate_can_be_repeated_from_the_seed_it_prints(command):
    first = json.loads(command(f"simulate {CSP1} --json"))
    assert json.loads(command(f"simulate {CSP1} --json --seed {first['seed']}")) == first
    assert json.loads(command(f"simulate {CSP1} -p 1% -n 1 --json"))["standard_error"] is None


@pytest.mark.parametrize("name", ["", "evaluate", "design", "table", "simulate"])
@pytest.mark.slow
def test_the_examples_in_the_help_work(command, name):
    shutil.copy(ROOT / "tests/data/line3.toml", ".")
    Path("plans.csv").write_text("plan,i,f\ncsp1,50,0.1\n")
    shutil.copy(ROOT / "chapters/examples/goods.xlsx", ".")
    examples = re.findall(r"^ +cspmdp (.*)", command(f"{name} --help"), re.MULTILINE)
    assert len(examples) >= 2
    for example in examples:
        assert command(example) or Path("limits.csv").exists()


@pytest.mark.parametrize(
    ("line", "start"),
    [
        (f"evaluate {CSP1} --plot out.png", b"\x89PNG"),
        (f"evaluate {CSP1} -p 1% -p 5% --plot out.svg", b"<?xml"),
        ("design csp1 -f 1/10 --aoql 5% --plot out.svg", b"<?xml"),
        (f"simulate {CSP1} -n 1e4 --plot out.PDF", b"%PDF"),
    ],
)
def test_plots_are_saved(command, line, start):
    command(line)
    [written] = Path().iterdir()
    assert written.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate", "Missing argument"),
        ("evalute csp1", "No such command"),
        ("evaluate cps1 -i 5 -f 1/2", "did you mean 'csp1'"),
        ("evaluate csp1 -i 50", "needs -f"),
        ("evaluate csp1 -i 50 -f 10", "10% or 1/10"),
        ("evaluate missing.toml", "cannot read missing.toml"),
        ("evaluate line3.toml -i 5", "its own parameters"),
        (f"evaluate {CSP1} --plot no/out.png", "existing folder"),
        (f"evaluate {CSP1} --plot out.doc", "must end in"),
        (f"evaluate {CSP1} --run 100 --rho 0.5 --plot out.png", "not supported"),
        (f"evaluate {CSP1} --method reduced-lp --detection 0.9", "Theorem 2"),
        ("design csp1 -f 1/10 --aoql 5", "5% or 1/5"),
        ("design csp2 -f 1/10 -k 2 --uaoql 5%", "best attainable is 30"),
        (f"simulate {CSP1} -p 1% --max-incoming 5%", "cannot go with"),
        (f"simulate {CSP1} --seed x", "seed"),
        ("evaluate csp1 -i 1,540 -f 1/10", "ambiguous"),
        ("evaluate csp1 -i 50 -f 1/2.500", "ambiguous"),
        ("evaluate csp1 -i 50 -f 'every 10th'", "'systematic' if"),
        (f"evaluate {CSP1} --delay '2 days'", "count the units or lots made"),
        (f"evaluate {CSP1} --delay 5 --remainder screen", "leave out the delay"),
        ("evaluate csp1 -i 50 -f '2 in 5' --sampling block", "enter the groups as lots"),
        ("evaluate CSP-F -i 50 -f 1/10", "--run"),
        ("evaluate sksp2 -i 10 -f 1/10", "SkSP-2 needs --n, -c and --lot-size"),
        ("evaluate csp1 -i 50 -f 1 in 10", "'in 10' belongs to no option"),
        ("evaluate csp1 --i 50 -f 1/10", "write -i with one hyphen"),
        (f"evaluate {CSP1} --levles 2", "--levels"),
        (f"evaluate {CSP1} -p x", "not a number like 1/10"),
        ("evaluate plans.csv", "use `cspmdp table`"),
        (f"simulate {CSP1} --n 1000", "the number of units is -n"),
        (f"simulate {CSP1} --rho 0.5", "give that with -p"),
        ("simulate sksp2 -i 10 -f 1/10 -n 50 -c 1 --lot-size 1000", "needs --n"),
        (f"evaluate {CSP1} -i 60", "-i is given 2 times"),
        (f"evaluate {CSP1} --replace --no-replace", "--replace/--no-replace is given 2 times"),
        (f"simulate {CSP1} -p 1% -p 2%", "-p is given 2 times"),
        (f"simulate {CSP1} -n 10 --items 20", "-n/--items is given 2 times"),
        (f"evaluate {CSP1} --spell 100", "needs -p"),
        (f"evaluate {CSP1} --confidence 90%", "give its size with --run"),
        (f"evaluate {CSP1} --run 9 --confidence 95", "mean 95%"),
        ("evaluate sksp2 -i 2 -f 1/2 -n 5 -c 0 --lot-size 9 --run 90", "not supported"),
        ("table a.csv -o a -o b", "given 2 times"),
        ("evaluate " + "x" * 300, "File name too long"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(command, line, cause):
    assert cause in command(line, fails=True)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "line",
    [
        "design csp1 -f 1/10 --aoql 5% --save x.png --plot x.png",
        "best-plan --uaoql 20% -p 2% --plot x.svg --save ./x.svg",
        "table plans.csv -o x.pdf --plot x.pdf",
    ],
)
def test_one_file_cannot_take_two_outputs(command, line):
    assert "give each its own file" in command(line, fails=True)
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_every_command_gives_the_version_in_its_json(tmp_path):
    lines = {line.split()[0]: line for line in releases.COMMANDS}
    assert lines.keys() == releases.flags().keys()
    for line in lines.values():
        answer = releases.run_command(line, tmp_path)
        for each in answer if isinstance(answer, list) else [answer]:
            assert each["version"] == cspmdp.__version__


def test_evaluate_adds_the_capped_aoql_and_keeps_the_uncapped_one(command):
    line = "evaluate csp1 -i 121 -f 1/10 --detection 95% --max-incoming 10% --json"
    facts = json.loads(command(line))
    assert facts["aoql"] == pytest.approx(0.05)
    assert facts["capped_aoql"] == facts["inner_peak"] < 0.01


def test_python_dash_m_returns_the_status():
    done = subprocess.run([sys.executable, "-m", "cspmdp", "evaluate", "csp0"], capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full and a POSIX shell")
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [(">&-", "standard output is closed"), (">/dev/full", "No space left on device")],
)
def test_output_that_cannot_be_written_is_one_line(redirection, cause):
    line = f"{shlex.quote(sys.executable)} -m cspmdp evaluate {CSP1} {redirection}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert done.stderr == f"cspmdp: error: cannot write the output: {cause}\n"
    assert done.returncode == 1


def test_another_failure_is_not_blamed_on_the_output(command, monkeypatch):
    def fail(*_, **__):
        raise OSError(24, "Too many open files")

    monkeypatch.setattr(cspmdp, "uaoql", fail)
    assert command(f"evaluate {CSP1}", fails=True) == "cspmdp: error: Too many open files\n"


@pytest.mark.parametrize(("sample_size", "shown"), [(50, False), (1000, True)])
def test_a_large_sample_shows_progress_on_a_terminal(sample_size, shown, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    plan = f"sksp2 -i 2 -f 1/2 --n {sample_size} -c 0 --lot-size 1100"
    assert main(["evaluate", *plan.split()]) == 0
    assert ("0/3" in screen.getvalue()) == shown
