"""What a release did, recorded so that later versions can be held to it.

To record one, run this file with the folder of an unpacked release as its argument, and with that
folder first on PYTHONPATH. It writes tests/released/VERSION, which must never be edited.
"""

import ast
import contextlib
import inspect
import io
import json
import re
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import matplotlib.pyplot as plt

import cspmdp
from cspmdp import _cli

FOLDER = Path(__file__).parent / "released"
MODULES = ("", ".models", ".plots", ".programs", ".results", ".show", ".symbolic")
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")

# Results are found by a call, since their classes' modules are private.
RESULTS = (
    "aoql(plan)",
    "spells(plan, 0.01)",
    "uaoql(plan)",
    "uaoql(plan).rule",
    "worst_short_run(plan, 20)",
    "short_run(plan, 0.01, 20)",
    "simulate(plan, 0.01, items=1000, seed=1)",
    "design('csp1', f='1/10', uaoql='15%')",
    "compare(['csp1', 'csp2'], 0.01, f='1/4', uaoql='20%')",
    "results.compute('standard-plan')",
    "models.decision_model(plan)",
    "worst_short_run(plan, 20).rule",
    "shipment(plan, 20)",
    "best_plan(uaoql='20%', p='2%', reserve=2)",
    "backtest(plan, [0, 0, 1, 0])",
    "audit(plan, [0, 0, 0, 0, 0, None, None, 1])",
)

TABLE = "plan,i,f\ncsp1,50,1/10\ncsp3,12,0.2\n"
HISTORY = "unit,result\n" + "".join(
    f"{n},{'fail' if n % 9 == 0 else 'pass'}\n" for n in range(1, 41)
)
LOG = "unit,result\n1,pass\n2,pass\n5,pass\n11,fail\n12,pass\n13,pass\n16,pass\n"
COMMANDS = (
    "evaluate csp1 -i 50 -f 1/10",
    "evaluate csp2 -i 12 -f 1/5 -k 3 -p 1% --run 100",
    "evaluate csp1 -i 12 -f 1/5 -p 1% --rho 0.5 --detection 0.9 --max-incoming 5%",
    "design csp1 -f 1/10 --uaoql 15%",
    "design csp1 -i 50 --aoql 2%",
    "simulate csp1 -i 12 -f 1/5 -n 10000 --seed 1",
    "simulate csp1 -i 12 -f 1/5 -p 5% -n 10000 --seed 1",
    "table plans.csv",
    "table plans.csv -p 2% --details",
    "evaluate csp1 -i 12 -f 1/5 --sampling in-line -p 1% -p 5% --spell 30",
    "evaluate csp1 -i 10 -f 1/10 --detection 0.8",
    "evaluate sksp2 -i 4 -f 1/5 -n 10 -c 1 --lot-size 50 -p 2%",
    "design csp1 -f 1/10 --aoql 5% --run 100 -p 1%",
    "design csp1 --uaoql 10% -p 1%",
    "best-plan --uaoql 20% -p 2% --reserve 2",
    "backtest csp1 --log history.csv -i 5 -f 1/4",
    "audit csp1 --log log.csv -i 2 -f 1/4",
    "compare --uaoql 10% -p 2% --reserve 5",
    "compare --uaoql 20% -p 2% --reserve 8 --delay 3",
    "evaluate csp1 -i 12 -f 1/5 --delay 7 -p 2% --run 60",
    "design csp1 -f 1/10 --aoql 5% --delay 20",
    "audit csp1 --log log.csv -i 2 -f 1/4 --delay 1",
)


def load(part):
    """One part of each release's record, by version."""
    paths = sorted(FOLDER.glob(f"*/{part}.json"))
    return {path.parent.name: json.loads(path.read_text(encoding="utf-8")) for path in paths}


def _shown(value):
    """The text that a notebook shows for a value. A figure has none."""
    if value is None or type(value).__module__.startswith("matplotlib"):
        return ""
    markdown = getattr(value, "_repr_markdown_", None)
    return markdown() if markdown else re.sub(r" at 0x\w+", "", repr(value))


def run_notebook(steps):
    """Run code cells and eval expressions in order, and give the numbers that each shows."""
    matplotlib.use("agg")
    names = {"display": lambda value: print(_shown(value))}
    found = []
    with matplotlib.rc_context():
        for step in steps:
            body = ast.parse("\n".join(step["code"])).body
            last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.Constant(None)
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(ast.Module(body, []), "<cell>", "exec"), names)
                print(_shown(eval(ast.unparse(last), names)))
            found.append(NUMBER.findall(printed.getvalue()))
            plt.close("all")
    return found


def parameters(function):
    """The name, kind and default of each parameter."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # not a function, or an exception with a built-in signature
        return []
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in found
    ]


def result(call):
    """The result of one of RESULTS."""
    return eval(f"cspmdp.{call}", {"cspmdp": cspmdp, "plan": cspmdp.csp1(5, "1/4")})


def members(thing):
    """Each public attribute of a class or an object, with its parameters if it is a method."""
    kind = thing if inspect.isclass(thing) else type(thing)
    names = {*dir(thing), *getattr(kind, "__dataclass_fields__", ())}
    return {
        name: parameters(method) if inspect.isfunction(method := getattr(kind, name, None)) else []
        for name in sorted(names)
        if not name.startswith("_") and name not in dir(Exception)
    }


def flags():
    """The options of each command."""
    return {
        name: [
            flag
            for each in command.params
            for flag in each.opts + each.secondary_opts
            if flag[0] == "-"
        ]
        for name, command in _cli.cspmdp.commands.items()
    }


def run_command(line, folder):
    """The JSON that a command prints."""
    for name, text in (("plans", TABLE), ("history", HISTORY), ("log", LOG)):
        (folder / f"{name}.csv").write_text(text)
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert not _cli.main([*line.split(), "--json"])
    return json.loads(printed.getvalue())


def steps_of(chapter):
    """The code cells and eval expressions in the text of a chapter, in order."""
    for cell, role in re.findall(r"(?s)```\{code-cell\}.*?\n(.*?)\n```|\{eval\}`([^`]+)`", chapter):
        code = re.sub(r"(?s)\A(---\n.*?\n---\n|:tags:.*?\n)", "", cell) or " ".join(role.split())
        yield {"kind": "cell" if cell else "eval", "code": code.strip().splitlines()}


def _public_names():
    for suffix in MODULES:
        module = import_module(f"cspmdp{suffix}")
        own = [
            name
            for name, thing in vars(module).items()
            if name[0] != "_" and getattr(thing, "__module__", "").startswith(module.__name__)
        ]
        for name in getattr(module, "__all__", own):
            thing = getattr(module, name)
            inside = members(thing) if inspect.isclass(thing) else {}
            yield f"{module.__name__}.{name}", {"parameters": parameters(thing), "members": inside}


def _write(name, content):
    path = FOLDER / cspmdp.__version__ / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps(content, indent=1, ensure_ascii=False)
    short_list = r"\[\n(?: +(?:\"[^\"\n]{0,24}\"|[\w.+-]+),?\n)+ *\]"
    text = re.sub(short_list, lambda m: json.dumps(json.loads(m[0]), ensure_ascii=False), text)
    path.write_text(text + "\n", encoding="utf-8")


def record(release, scratch):
    """Record the notebooks, the interface and the results of the release that is imported."""
    assert Path(cspmdp.__file__).is_relative_to(release), "put the release first on PYTHONPATH"
    notebooks = {}
    for path in sorted(release.glob("chapters/*.md")):
        if steps := list(steps_of(path.read_text(encoding="utf-8"))):
            shown = zip(steps, run_notebook(steps), strict=True)
            notebooks[path.stem] = [step | {"numbers": numbers} for step, numbers in shown]
    _write("notebooks", notebooks)
    interface = {
        "names": dict(_public_names()),
        "results": {call: members(result(call)) for call in RESULTS},
        "flags": flags(),
        "json": {line: run_command(line, scratch) for line in COMMANDS},
    }
    _write("interface", interface)
    _write("results", json.loads((release / "chapters/record.json").read_bytes())["results"])


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        record(Path(sys.argv[1]).resolve(), Path(temporary))
