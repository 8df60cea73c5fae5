"""Results that set the best plan against the named families."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

from matplotlib.axes import Axes

import cspmdp

from .._base.display import Table
from .._base.numbers import Number, given_percent, share
from .._design.compare import Curves, Keywords, frontiers, usual_families
from .._design.result import Design, effort
from .._plans.families import family
from .._plans.level import Level
from .._plans.plan import Plan
from ..plots._best_plan import RESERVES, draw_frontiers
from ..show import number, percent, table
from ._catalogue import certified, result

CHECKS = (
    "Each UAOQL's certificate is checked, and so is the bound that makes a plan the best. "
    "The tests compare with the linear program, with random plans and with simulation."
)
SEARCHES = "The tests compare the searches with brute force, and the best plan with its LP."
HEADER = ("plan", "reserve", "inspected")
CAPS = tuple(map(Fraction, ("2", "3", "5", "8.5", "15", "30")))
RIVALS = ("csp1", "csp2", "csp_t", "mlp-1", "mlp_t")


def _row(name: str | None, plan: Plan, p: Number) -> tuple[str | None, str, str]:
    worst = cspmdp.uaoql(plan)
    worst.verify()
    return name, number(worst.reserve, ".3g"), percent(cspmdp.afi(plan, p))


def _cheapest_csp1(uaoql: Number, p: Number) -> Plan:
    """Among f = 1/N: blocks allow no other rate, and give CSP-1 the same figures."""
    found = cspmdp.design("csp1", p=p, uaoql=uaoql, sampling="block")
    return cspmdp.csp1(found.i, found.f)


@result(
    "best-plan",
    "table",
    "CSP-1 and the best plan with rates 1/N, for a UAOQL of 5% at a process average of 1% "
    "(multi-level plans, which come much closer to the best plan, are left out)",
    CHECKS,
)
def best_plan(uaoql: Number = "5%", p: Number = "1%", f: Number = "1/10") -> Table:
    rivals = {
        "CSP-1, i = {i}, f = {f}": cspmdp.design("csp1", f=f, uaoql=uaoql).plan,
        "best CSP-1 with f = 1/N (i = {i}, f = {f})": _cheapest_csp1(uaoql, p),
    }
    rows = []
    for name, plan in rivals.items():
        screen, sample = plan.levels
        reserve = screen.i * cspmdp.uaoql(plan).upper  # as an exact fraction
        best = cspmdp.best_plan(uaoql=uaoql, p=p, reserve=reserve)
        rows.append(_row(name.format(i=screen.i, f=sample.f), plan, p))
        rows.append(_row("best of all plans", best.plan, p))
    return table(HEADER, rows)


def _named(uaoql: Number, p: Number, f: Number) -> dict[str, Plan]:
    """A plan of each family with probability sampling, with the least i for the target."""
    own = usual_families(None)  # with the customary watch
    found = {name: cspmdp.design(name, f=f, uaoql=uaoql, **own[name]) for name in RIVALS}
    plans = {family(name).title: each.plan for name, each in found.items()}
    return plans | {"Best CSP-1": _cheapest_csp1(uaoql, p)}


def _draw_frontier(ax: Axes, uaoql: Number, p: Number, f: Number) -> Axes:
    return cspmdp.plots.frontier(uaoql, p, ax, plans=_named(uaoql, p, f))


@result(
    "frontier",
    "figure",
    "The least inspection at each reserve with rates 1/N, and the named families held to one "
    "rate, which is not their cheapest",
    CHECKS,
    _draw_frontier,
)
def frontier(uaoql: Number = "5%", p: Number = "1%", f: Number = "1/10") -> Table:
    bests = [cspmdp.best_plan(uaoql=uaoql, p=p, reserve=reserve) for reserve in RESERVES]
    rows = [_row(plan.name, plan, p) for plan in _named(uaoql, p, f).values()]
    for best in bests:
        cspmdp.uaoql(best.plan).verify()
        rows.append(("best plan", number(float(best.reserve), ".3g"), percent(best.afi)))
    return table(HEADER, rows)


def _at_each_rate(family: str, own: Keywords, question: Keywords) -> Iterator[Design]:
    """The plans with f = 1, 1/2, 1/3 and so on, for as long as the reserve allows."""
    for size in count(1):
        try:
            yield cspmdp.design(family, f=f"1/{size}", **own, **question)
        except cspmdp.UnreachableTargetError:
            return


@result(
    "which-plan",
    "table",
    "CSP-1, CSP-T, MLP with two to four sampling levels, and the best plan, each at its cheapest "
    "with rates 1/N, for a UAOQL of 5% and a reserve of 8.5 at a process average of 1% (other "
    "multi-level plans can inspect less than these named ones)",
    f"Each UAOQL's certificate is checked. {SEARCHES}",
)
def which_plan(uaoql: Number = "5%", p: Number = "1%", reserve: Number = 8.5) -> Table:
    question = {"uaoql": uaoql, "p": p, "reserve": reserve}
    mlps = [{"levels": levels, "r": r} for levels in (2, 3, 4) for r in range(1, levels + 1)]
    shapes: dict[str, Sequence[Keywords]] = {"csp1": [{}], "csp_t": [{}], "mlp": mlps}
    plans: dict[str, Plan] = {}
    for name, choices in shapes.items():
        designs = [found for own in choices for found in _at_each_rate(name, own, question)]
        if designs:
            cheapest = min(designs, key=effort).plan
            plans[str(cheapest.name)] = cheapest
    plans["best plan, keeping a balance"] = cspmdp.best_plan(uaoql=uaoql, p=p, reserve=reserve).plan
    rows = []
    for name, plan in plans.items():
        worst = cspmdp.uaoql(plan)
        shares = cspmdp.afi(plan, p), cspmdp.aoql(plan).value, certified(worst)
        rows.append((name, *map(percent, shares), number(worst.reserve, ".2g")))
    return table(("plan", "inspected", "AOQL", "UAOQL", "reserve"), rows)


@result(
    "effort-and-risk",
    "table",
    "Four plans with a UAOQL of at most 5% and rates 1/N: the share inspected at a process "
    "average of 1%, and the limit on the defectives in a shipment of 100 units, with 95% "
    "confidence, for any process and from any state",
    "Each UAOQL's certificate is checked, and each shipment's limit is exact. The tests compare "
    "the searches with brute force, the best plan with its LP, and the six-level plan's effort "
    "and AOQL with a formula.",
)
def effort_and_risk(units: int = 100, confidence: Number = "95%") -> Table:
    uaoql, p, reserve = "5%", "1%", 8.5  # the six-level plan's counts suit these alone
    question = {"uaoql": uaoql, "p": p, "reserve": reserve}
    six_levels = [
        Level("screen", 1, 18, on_clear="half", on_defect="screen"),
        Level("half", "1/2", 10, on_clear="third", on_defect="screen"),
        Level("third", "1/3", 6, on_clear="quarter", on_defect="screen"),
        Level("quarter", "1/4", 10, on_clear="sixth", on_defect="screen"),
        Level("sixth", "1/6", 13, on_clear="tenth", on_defect="screen"),
        Level("tenth", "1/10", 1, on_clear="tenth", on_defect="screen"),
    ]
    plans = {
        "CSP-1": min(_at_each_rate("csp1", {}, question), key=effort).plan,
        "CSP-T": min(_at_each_rate("csp_t", {}, question), key=effort).plan,
        "six levels": Plan(six_levels),
        "best plan": cspmdp.best_plan(uaoql=uaoql, p=p, reserve=reserve).plan,
    }
    rows = []
    for name, plan in plans.items():
        worst = cspmdp.uaoql(plan)
        worst.verify()
        inspected, aoql = percent(cspmdp.afi(plan, p)), percent(cspmdp.aoql(plan).value)
        limit = cspmdp.shipment(plan, units, confidence, start="any").limit
        rows.append((name, inspected, aoql, limit, number(worst.reserve, ".2g")))
    return table(("plan", "inspected", "AOQL", "shipment's limit", "reserve"), rows)


def _frontiers(uaoql: Number, p: Number) -> Curves:
    own = usual_families(share(uaoql, "uaoql")) | {"mlp_t": {"levels": 4}, "best-plan": {}}
    families = {name: own[name] for name in (*RIVALS, "best-plan")}
    return frontiers(families, share(p, "p"), CAPS, {"uaoql": uaoql})


def _draw_frontiers(ax: Axes, uaoql: Number, p: Number) -> Axes:
    curves, target = _frontiers(uaoql, p), given_percent(share(uaoql, "uaoql"))
    title = f"A UAOQL of at most {target}, given an unpredictable draw"
    return draw_frontiers(ax, curves, share(p, "p"), title)


@result(
    "family-frontiers",
    "figure",
    "The least inspection within each cap on the reserve: each family, and the best plan",
    SEARCHES,
    _draw_frontiers,
)
def family_frontiers(uaoql: Number = "5%", p: Number = "1%") -> Table:
    rows = [
        (name, float(cap), percent(least))
        for name, curve in _frontiers(uaoql, p).items()
        for cap, least in curve.items()
    ]
    return table(("plan", "cap", "inspected"), rows)
