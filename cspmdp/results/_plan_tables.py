"""Headline tables."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import cspmdp

from .._base.display import Table
from .._base.numbers import Number
from .._design.compare import Keywords
from .._plans.families import FAMILIES
from .._plans.plan import Plan
from ..show import number, percent, table
from ._catalogue import certified, result

CERTIFICATE = "The certificate of each UAOQL is checked as it is computed."
STEADY = "The tests check the AOQ against Dodge's formulas and by simulation."
RATES = ("1/2", "1/3", "1/5", "1/10", "1/20", "1/50")


def _examples(i: int, f: Number) -> list[Plan]:
    """One plan of each family. The multi-level ones halve their rate three times."""
    single = (cspmdp.csp1, cspmdp.csp2, cspmdp.csp3, cspmdp.csp4, cspmdp.csp5, cspmdp.csp_t)
    return [
        *(build(i, f) for build in single),
        cspmdp.csp_v(i, f, x=(i + 2) // 3),
        *(build(i, "1/2", levels=3) for build in (cspmdp.mlp, cspmdp.mlp_t, cspmdp.h106)),
    ]


@result(
    "named-plans", "table", "Both limits, for one plan of each family", f"{CERTIFICATE} {STEADY}"
)
def named_plans(i: int = 50, f: Number = "1/10") -> Table:
    rows = []
    for plan in _examples(i, f):
        steady, worst = cspmdp.aoql(plan).value, certified(cspmdp.uaoql(plan))
        rows.append((plan.name, percent(steady), percent(worst), number(worst / steady, ".1f")))
    return table(("plan", "AOQL", "UAOQL", "ratio"), rows)


@result(
    "row-reduction",
    "table",
    "The full and the reduced program: rows × columns, and optima",
    "The two LPs are solved separately, and each answer is checked against its dual.",
)
def row_reduction(i: int = 50, f: Number = "1/10") -> Table:
    from ..models import decision_model, reduced_model
    from ..programs import solve

    rows = []
    for plan in [*_examples(i, f), cspmdp.csp1(17420, "1/200")]:
        if plan.sampling == "probability":
            models = decision_model(plan), reduced_model(plan)
            sizes = [f"{len(m.states) + 1:,} × {len(m.w):,}" for m in models]
            optima = [number(solve(m, n).value, ".8f") for n, m in enumerate(models, 1)]
            rows.append((plan.name, *sizes, *optima))
    return table(("plan", "full", "reduced", "full optimum", "reduced optimum"), rows)


def atlas_table(family: str, rates: Sequence[str], **parameters: object) -> Table:
    rows = []
    for i in (10, 20, 50, 100, 500):
        plans = [FAMILIES[family](i, f, **parameters) for f in rates]
        rows.append((i, *(percent(certified(cspmdp.uaoql(plan))) for plan in plans)))
    return table(("i", *(f"f = {f}" for f in rates)), rows)


_ATLAS: dict[str, tuple[str, str, Keywords]] = {
    "csp1": ("CSP-1", "csp1", {}),
    "csp2": ("CSP-2 with k = i", "csp2", {}),
    "csp3": ("CSP-3 with k = i", "csp3", {}),
    "csp4": ("CSP-4", "csp4", {}),
    "csp5": ("CSP-5", "csp5", {}),
    "csp-t": ("CSP-T", "csp_t", {}),
    "csp-v": ("CSP-V, for any x", "csp_v", {"x": 1}),
    "mlp-1": ("MLP-1 with three sampling levels", "mlp", {"levels": 3}),
    "mlp-2": ("MLP-2 with three sampling levels", "mlp", {"levels": 3, "r": 2}),
    "mlp-t": ("MLP-T with three sampling levels", "mlp_t", {"levels": 3}),
    "h106": ("H-106 with three sampling levels, falling to a level", "h106", {"levels": 3}),
    "h106-check": (
        "H-106 with three sampling levels, falling to a check",
        "h106",
        {"levels": 3, "fallback": "check"},
    ),
}
for _label, (_title, _family, _extra) in _ATLAS.items():
    result(f"atlas-{_label}", "table", f"UAOQLs of {_title}", CERTIFICATE)(
        partial(
            atlas_table, family=_family, rates=RATES[:4] if "levels" in _extra else RATES, **_extra
        )
    )


@result(
    "square-root-bound", "table", "The whole-number optimum and the square-root bound", CERTIFICATE
)
def square_root_bound() -> Table:
    rows = []
    for build in (cspmdp.csp4, cspmdp.csp5):
        for i, size in ((100, 2), (100, 5), (50, 10), (50, 100)):
            plan = build(i, Fraction(1, size))
            best, worst = cspmdp.symbolic.block_optimum(plan), cspmdp.uaoql(plan)
            k = worst.rule.share("sample") * size  # type: ignore[union-attr]
            real, bound = (
                number(float(best.best_share * size), ".2f"),
                percent(float(best.bound), 4),
            )
            rows.append((plan.name, real, k, percent(certified(worst), 4), bound))
    return table(("plan", "best real k", "best whole k", "UAOQL", "bound"), rows)


@result(
    "standard-plan",
    "table",
    "The plans of MIL-STD-1916's worked example, taken as plain CSP-1",
    f"{CERTIFICATE} {STEADY}",
)
def standard_plan() -> Table:
    rows = []
    for letter, i, f in (("C", 116, "1/48"), ("E", 228, "1/96")):
        plan = cspmdp.csp1(i, f)
        peak, worst = cspmdp.aoql(plan), certified(cspmdp.uaoql(plan))
        rows.append((letter, i, f, percent(peak.value), percent(worst), worst))
    return table(("code letter", "i", "f", "AOQL", "UAOQL", "exactly"), rows)


def smallest_i(limit: str, targets: Sequence[str], family: str = "csp1", **own: object) -> Table:
    questions: list[Keywords] = [{limit: target, **own} for target in targets]
    rows = [(f, *(cspmdp.design(family, f=f, **each).i for each in questions)) for f in RATES]
    return table(("f", *targets), rows)


for _limit, _checks in (("aoql", STEADY), ("uaoql", "The search compares exact fractions.")):
    result(
        f"i-for-{_limit}",
        "table",
        f"The smallest i that gives CSP-1 a target {_limit.upper()}",
        f"{_checks} The tests check each entry against CSP-1's formulas, solved for i.",
        assumes="a steady process" if _limit == "aoql" else "an unpredictable draw",
    )(partial(smallest_i, limit=_limit, targets=("0.1%", "0.5%", "1%", "2%", "5%", "10%")))


@result(
    "skip-lot",
    "table",
    "The two-step skip-lot rule, counting lots",
    f"{CERTIFICATE} {STEADY}",
)
def skip_lot() -> Table:
    plan = cspmdp.mlp_t(10, "1/2", levels=2)
    peak, worst = cspmdp.aoql(plan), certified(cspmdp.uaoql(plan))
    row = percent(peak.value), percent(peak.p), percent(worst), worst
    return table(("AOQL", "at a share of bad lots", "UAOQL", "exactly"), [row])


def _simulated(seen: "cspmdp.Simulation") -> tuple[str, str]:
    return percent(seen.outgoing_quality), percent(seen.standard_error, 1)


@result(
    "draws",
    "table",
    "CSP-1 under the four ways of drawing samples",
    f"{CERTIFICATE} Nature's rule is simulated (seed 1), and the tests require agreement.",
    assumes=None,
)
def draws(i: int = 50, f: Number = "1/10", seed: int = 1) -> Table:
    rows = []
    for sampling in "probability", "block", "in-line", "systematic":
        plan = cspmdp.csp1(i, f, sampling=sampling)
        steady, worst = cspmdp.aoql(plan), cspmdp.uaoql(plan)
        simulated = _simulated(cspmdp.simulate(plan, worst.rule, 200_000, seed))
        rows.append((sampling, percent(steady.value), percent(certified(worst)), *simulated))
    return table(("sampling", "AOQL", "UAOQL", "simulated", "standard error"), rows)


@result(
    "sksp2",
    "table",
    "SkSP-2 with rejected lots screened",
    f"{CERTIFICATE} The tests check both limits by simulation, and the UAOQL by the LP.",
)
def sksp2(i: int = 10, f: Number = "1/10", n: int = 50, c: int = 1, lot_size: int = 1000) -> Table:
    plan = cspmdp.sksp2(i, f, n, c, lot_size)
    peak = cspmdp.aoql(plan)
    row = percent(peak.value), percent(peak.p), percent(certified(cspmdp.uaoql(plan)))
    return table(("AOQL", "at a defect rate of", "UAOQL"), [row])


@result(
    "side-by-side",
    "table",
    "One plan, and what each set of assumptions lets through",
    "Each row is simulated (seed 1); the tests require agreement within four standard errors.",
)
def side_by_side(i: int = 50, f: Number = "1/10", seed: int = 1) -> Table:
    plan, rows = cspmdp.csp1(i, f), []

    def steady(process: str, inspection: str, options: Keywords) -> None:
        peak = cspmdp.aoql(plan, **options)
        seen = cspmdp.simulate(plan, peak.p, 10**6, seed, **options)
        rows.append((process, inspection, percent(peak.value), *_simulated(seen)))

    def hostile(process: str, inspection: str, options: Keywords, cap: str | None = None) -> None:
        worst = cspmdp.uaoql(plan, max_incoming=cap, **options)
        seen = cspmdp.simulate(plan, worst.rule, 2 * 10**6, seed, **options)
        rows.append((process, inspection, percent(certified(worst)), *_simulated(seen)))

    steady("steady (the AOQL)", "perfect", {})
    steady("steady", "1% false alarms", {"false_alarm": "1%"})
    steady("steady", "95% detection", {"detection": "95%"})
    steady("drifting, correlation 0.9", "perfect", {"rho": 0.9})
    hostile("any, at most 5% defective", "perfect", {}, cap="5%")
    short = cspmdp.worst_short_run(plan, 500)
    seen = cspmdp.simulate(plan, short.rule, 500, seed, runs=1000)
    rows.append(("any, run of 500 units", "perfect", percent(short.value), *_simulated(seen)))
    hostile("any (the UAOQL)", "perfect", {})
    hostile("any", "1% false alarms", {"false_alarm": "1%"})
    hostile("any", "no replacement", {"replace": False})
    hostile("any", "95% detection", {"detection": "95%"})
    hostile("any", "95% detection, no replacement", {"detection": "95%", "replace": False})
    return table(("process", "inspection", "limit", "simulated", "standard error"), rows)
