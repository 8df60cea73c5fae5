"""Measure each speed target side by side, in one run, and write the book's table of them."""

import gc
import os
import platform
import random
import subprocess
import sys
import timeit
import tracemalloc
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import best_cases
import command_cases
import cvxpy as cp
import steady_cases

import cspmdp
from cspmdp import Level, Plan, models, programs

PAGE = Path(__file__).parents[2] / "chapters/_benchmarks.md"


def seconds(work, number=1, repeat=5):
    return min(timeit.repeat(work, gc.enable, number=number, repeat=repeat)) / number


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def exact(build):
    return lambda: cspmdp.uaoql(build())


def literal(build, problem):
    """The time of the faster of HiGHS's two algorithms, among those that get the answer."""
    times, value = [], cspmdp.uaoql(build()).value
    for algorithm in ("simplex", "ipm"):

        def work(algorithm=algorithm):
            program = problem(models.decision_model(build()))
            found = program.solve(solver=cp.HIGHS, highs_options={"solver": algorithm})
            if abs(found - value) > 1e-6 * value:
                raise cp.SolverError

        try:
            times.append(seconds(work, repeat=2))
        except cp.SolverError:
            print(f"(HiGHS's {algorithm} algorithm fails on the next case)")
    return min(times)


def random_levels(count, seed):
    """Clearing goes round a ring, so that every level is reachable; defects lead anywhere."""
    rng = random.Random(seed)
    return Plan(
        Level(
            f"n{j}",
            f"{rng.randint(1, 999)}/1000" if j else 1,
            rng.randint(1, 200),
            f"n{(j + 1) % count}",
            f"n{rng.randrange(count)}",
        )
        for j in range(count)
    )


def screened_blocks():
    """MLP-1 with blocks of 3, 9, 27, 81 and 243, whose remainders are screened."""
    levels = cspmdp.mlp(200, "1/3", levels=5).levels
    return Plan((replace(level, remainder="screen") for level in levels), "block")


def unit_by_unit(items, i=50, f=0.1, p=0.01):
    """CSP-1 as tightly as a Python loop allows."""
    draw, count, escaped = random.Random(1).random, 0, 0
    for _ in range(items):
        if count < i:
            count = 0 if draw() < p else count + 1
        elif draw() < p:
            if draw() < f:
                count = 0
            else:
                escaped += 1
    return escaped / items


def fresh_python(code):
    return partial(subprocess.run, [sys.executable, "-c", code], check=True)


def cases():
    """(case, ours, the other, unit, "faster" or "at most", target)."""
    big, huge, small = (partial(cspmdp.csp1, i, "1/200") for i in (17420, 10**9, 10))
    lp = literal(big, programs.problem_1)
    yield (
        "CSP-1, i = 17,420, against the literal LP",
        seconds(exact(big), 500),
        lp,
        "s",
        "faster",
        1000,
    )
    times = (seconds(exact(build), 500) for build in (huge, small))
    yield "i = 10⁹ against i = 10: time", *times, "s", "at most", 2
    sizes = (peak_bytes(exact(build)) for build in (huge, small))
    yield "i = 10⁹ against i = 10: memory", *sizes, "B", "at most", 2
    late = (partial(cspmdp.csp1, 50, "1/10", delay=delay) for delay in (10**6, 10))
    times = (seconds(exact(build), 200) for build in late)
    yield "A delay of 10⁶ against one of 10", *times, "s", "at most", 2
    times = (
        sum(seconds(exact(partial(random_levels, count, seed)), repeat=2) for seed in range(5)) / 5
        for count in (1000, 100)
    )
    yield "1,000 random levels against 100", *times, "s", "at most", 30
    lp = literal(screened_blocks, programs.problem_2)
    ours = seconds(exact(screened_blocks))
    yield "Five screened block levels against the literal LP", ours, lp, "s", "faster", 20
    run = partial(cspmdp.simulate, cspmdp.csp1(50, "1/10"), 0.01, seed=1)
    times = seconds(partial(run, 10**8)), seconds(partial(unit_by_unit, 10**7)) * 10
    yield "Simulating 10⁸ units against a Python loop", *times, "s", "faster", 50
    sizes = (peak_bytes(partial(run, items)) for items in (10**9, 10**8))
    yield "Simulating 10⁹ units against 10⁸: memory", *sizes, "B", "at most", 2
    codes = "import cspmdp; cspmdp.uaoql(cspmdp.csp1(50, '1/10')).exact", "import cvxpy"
    times = (seconds(fresh_python(code)) for code in codes)
    yield "Import and one UAOQL against importing cvxpy", *times, "s", "at most", 0.25


def amount(value, unit):
    if unit == "B":
        return f"{value / 1000:,.1f} kB"
    return f"{value:.2f} s" if value >= 1 else f"{value * 1000:.3g} ms"


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def verdict(ratio, kind, target):
    met = ratio >= target if kind == "faster" else ratio <= target
    return f"{'at least' if kind == 'faster' else kind} {target:,}: {'met' if met else 'MISSED'}"


def main():
    lines = ["| case | measured | against | ratio | target |", "| :-- | --: | --: | --: | :-- |"]
    for case, ours, other, unit, kind, target in chain(
        cases(), steady_cases.cases(), best_cases.cases(), command_cases.cases()
    ):
        ratio = other / ours if kind == "faster" else ours / other
        shown = f"{ratio:,.0f} times faster" if kind == "faster" else f"{ratio:.2f} times"
        goal = "none" if target is None else verdict(ratio, kind, target)
        lines.append(
            f"| {case} | {amount(ours, unit)} | {amount(other, unit)} | {shown} | {goal} |"
        )
        print(lines[-1], flush=True)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "cvxpy", "highspy"))
    machine = f"{os.cpu_count()} cores ({processor()}) under {platform.system()}"
    lines += ["", f"Measured on {machine}, with Python {platform.python_version()}, {libraries}."]
    PAGE.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
