"""The made-up files that the book's commands read, each taken from the chapter that describes it.

After a change to one of those chapters, run this file to rewrite ``chapters/examples``.
"""

import ast
import io
import re
from contextlib import redirect_stdout

import matplotlib
import releases
from examples import ROOT, source
from openpyxl import Workbook

FOLDER = ROOT / "chapters/examples"
WORDS = {0: "PASS", 1: "FAIL", None: ""}
GOODS = [
    ("Made-up plans, from the cspmdp book", None, None),
    ("Article", "Passes needed", "Reduced rate"),
    ("hinge", 50, "1 in 10"),
    ("bracket", 116, "1 in 48"),
    ("spring", 21, "1 in 5"),
]


def variables(chapter, name):
    """Run a chapter's cells until one of them has defined ``name``."""
    found = {}
    matplotlib.use("agg")
    for step in releases.steps_of(source(chapter)):
        if step["kind"] == "cell" and name not in found:
            with matplotlib.rc_context(), redirect_stdout(io.StringIO()):
                exec("\n".join(step["code"]), found)
    matplotlib.pyplot.close("all")
    return found


def log_file(month, results):
    rows = (f"{unit},{WORDS[result]}\n" for unit, result in enumerate(results, 1))
    return f"Made-up data: the simulated {month} of the cspmdp book\nUnit,Result\n{''.join(rows)}"


def texts():
    """The contents of each text file, by its name."""
    line = variables("records", "log")
    [plan] = re.findall(r'(?s)quick_return = read\((""".*?""")\)', source("own-plan"))
    [plans] = re.findall(r"(?s)```\w+\n(plan,i,f.*?)```", source("files"))
    return {
        "march.csv": log_file("March", line["march"]),
        "april.csv": log_file("April", line["log"]),
        "plan.toml": f"# Made-up plan: the cspmdp book's quick return.{ast.literal_eval(plan)}",
        "plans.csv": f"Made-up plans from the cspmdp book\n{plans}",
    }


if __name__ == "__main__":
    for name, text in texts().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
    book = Workbook()
    for row in GOODS:
        book.active.append(row)
    book.save(FOLDER / "goods.xlsx")
