"""``cspmdp design``."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import cspmdp

from .._base.errors import InputError, UnreachableTargetError, suggest
from .._base.report import Finding, Report
from .._plans.plan import Plan
from . import options as shared
from .output import print_answer, save_aoq_plot

if TYPE_CHECKING:
    from .._design.result import Design

MOST_LEVELS_TRIED = 10  # for a larger plan, an error does not look for a better level to tune


@click.command(cls=shared.Command)
@click.argument("family", metavar="FAMILY|FILE")
@shared.family_options
@click.option("--aoql", metavar="RATE", help="Target for a steady process, such as 5%.")
@click.option("--uaoql", metavar="RATE", help="Target for any process.")
@click.option("-p", metavar="RATE", help="The process average, at which to give the effort.")
@click.option("--reserve", metavar="N", help="A cap on the reserve, in defectives.")
@click.option("--run", metavar="N", help="Apply the targets to a run of N units.")
@click.option(
    "--max-incoming",
    metavar="RATE",
    help="The highest share of defectives that comes in. Both targets apply only within it.",
)
@click.option(
    "--tune",
    metavar="LEVEL",
    multiple=True,
    help="The level of a plan file whose i is sought (default: the first). May be repeated.",
)
@shared.inspector_options
@click.option("--save", metavar="FILE", callback=shared.writable, help="Save the plan file.")
@shared.output_options
def design(
    family: str,
    aoql: str | None,
    uaoql: str | None,
    p: str | None,
    reserve: str | None,
    run: str | None,
    max_incoming: str | None,
    tune: tuple[str, ...],
    save: str | None,
    as_json: bool,
    plot: str | None,
    **parameters: Any,
) -> None:
    """Find the smallest i, f or effort that meets a target.

    Give one or both targets. Then give -f to find i, or -i to find f; or give -p and neither, to
    find the plan that inspects least. For a plan file, the levels named by --tune all get the
    smallest i that will do.

    \b
    Examples:
      cspmdp design csp1 -f 1/10 --aoql 5%
      cspmdp design csp2 -i 200 --aoql 1% --uaoql 10% --json
      cspmdp design csp1 --uaoql 5% -p 1% --save cheapest.toml
      cspmdp design csp-t --uaoql 5% -p 1% --reserve 8.5
      cspmdp design csp1 -f 1/10 --aoql 1% --run 500
      cspmdp design csp1 -f 1/10 --aoql 1% --sample-delay 150
      cspmdp design csp1 -f 1/10 --aoql 1% --detection 95% --max-incoming 10%
      cspmdp design line3.toml --uaoql 30%
    """
    inspector = shared.take_inspector(parameters)
    question = {"aoql": aoql, "uaoql": uaoql, "p": p, "reserve": reserve, "run": run}
    question |= {"max_incoming": max_incoming, **inspector}
    if shared.is_family(family):
        if tune:
            raise InputError("--tune names a level of a plan file; a family has only one i")
        parameters.update(question)
        found = cspmdp.design(family, **parameters)
        report = found._report()
    else:
        plan = shared.read_plan(family, parameters)
        tune = tune or (plan.levels[0].name,)
        found = _tuned(plan, tune, question)
        tuned = Finding("Tuned", f"The search set i at {_listed(tune)}.")
        report = Report("", [tuned]) + found._report()
    save_aoq_plot(plot, found.plan, **inspector)
    if save is not None:
        cspmdp.save_plan(found.plan, save)
    print_answer(report, as_json, found.plan)


def _listed(levels: Sequence[str]) -> str:
    return " and ".join(map(repr, levels))


def _tuned(plan: Plan, tuned: Sequence[str], question: Mapping[str, Any]) -> "Design":
    """The design that sets i at the ``tuned`` levels. ``question`` holds the keywords for it.

    If the target is out of reach, the error says which levels were tuned, and what else to try.
    """
    try:
        return cspmdp.design(_tunable(plan, tuned), **question)
    except UnreachableTargetError as error:
        advice = _other_tuning(plan, tuned, question)
        raise UnreachableTargetError(
            f"tuning only {_listed(tuned)}, {error}{advice}", error.best
        ) from None


def _other_tuning(plan: Plan, tuned: Sequence[str], question: Mapping[str, Any]) -> str:
    """The end of that error: another choice of levels that reaches the target, if one is found.

    It tries each level alone, and then all together. A level that clears to itself is left out,
    since its i changes nothing.
    """
    names = [level.name for level in plan.levels if level.on_clear != level.name]
    if len(names) > MOST_LEVELS_TRIED:
        return ". Other levels may do better; name them with --tune"
    choices = dict.fromkeys([*((name,) for name in names), tuple(names)])
    untried = [levels for levels in choices if levels and set(levels) != set(tuned)]
    for levels in untried:
        try:
            found = cspmdp.design(_tunable(plan, levels), **question)
        except UnreachableTargetError:
            continue
        options = " ".join(f"--tune {shlex.quote(name)}" for name in levels)
        return f". With {options} the target is met, at i = {found.i}"
    return ". No one level meets it with --tune, nor do all of them together" if untried else ""


def _tunable(plan: Plan, tuned: Sequence[str]) -> Callable[[int], Plan]:
    """The function from i to ``plan`` with that release number at each of the ``tuned`` levels."""
    names = [level.name for level in plan.levels]
    if unknown := [name for name in tuned if name not in names]:
        raise InputError(f"the plan has no level {unknown[0]!r}; {suggest(unknown[0], names)}")

    def with_release(i: int) -> Plan:
        levels = (replace(level, i=i) if level.name in tuned else level for level in plan.levels)
        name = plan.name and f"{plan.name}, tuned to i = {i}"
        return Plan(levels, plan.sampling, name, plan.lot_size)

    return with_release
