"""Searches and other long work as commands, against a plain evaluation, as cases for ``run.py``."""

import subprocess
import sys
import timeit
from functools import partial

PLAIN = "evaluate csp1 -i 50 -f 1/10"
WITH_TARGET = (
    "design csp1 --aoql 1% --run 500 -p 0.5%",
    "design csp1 -f 1/10 --aoql 0.5% --run 5000",
    "design sksp2 --n 50 -c 1 --lot-size 1000 --uaoql 10% -p 1%",
    "compare --uaoql 5% -p 1%",
    "evaluate sksp2 -i 10 -f 1/10 --n 2000 -c 40 --lot-size 1000000",
    "evaluate csp1 -i 50 -f 1/10 --delay 800 --run 2000",
)
WITHOUT_TARGET = (
    "evaluate sksp2 -i 10 -f 1/10 --n 5000 -c 100 --lot-size 1000000",
    "evaluate csp2 -i 500 -f 1/25 --run 5000 -p 0.1%",
)


def seconds(line):
    """The least of three times for a command, in a fresh Python."""
    command = [sys.executable, "-m", "cspmdp", *line.split()]
    work = partial(subprocess.run, command, check=True, capture_output=True)
    return min(timeit.repeat(work, number=1, repeat=3))


def cases():
    """(case, ours, the other, unit, "faster" or "at most", target)."""
    plain = seconds(PLAIN)
    for line in WITH_TARGET:
        yield f"`{line}` against a plain evaluation", seconds(line), plain, "s", "at most", 15
    for line in WITHOUT_TARGET:
        yield f"`{line}` against a plain evaluation", seconds(line), plain, "s", "at most", None
