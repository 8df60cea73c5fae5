"""The figures that ``evaluate`` and ``table`` share: both limits, and those at one defect rate."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import cspmdp

from .._base.numbers import amount, percent
from .._base.progress import progress_bar
from .._base.report import Finding, Report
from .._plans.inspector import Inspector
from .._plans.plan import Plan

Facts = dict[str, Any]  # values that JSON can hold

STEADY = Fraction(0)  # the serial correlation of independent units
SLOW_SAMPLE = 1000  # from this sample size up, the UAOQL of a plan for lots may take seconds


def worst_report(
    plan: Plan,
    inspector: Inspector,
    method: str = "auto",
    max_incoming: Fraction | None = None,
    *,
    reserve: bool = True,
) -> Report:
    """The verified UAOQL. Under a cap, the limit without the cap and its reserve follow."""
    slow = any((level.n or 0) >= SLOW_SAMPLE for level in plan.levels)
    steps = 3 if reserve else 2  # solve, verify, and find the reserve
    with progress_bar(steps, " steps", at_once=slow) as bar:
        unlimited = cspmdp.uaoql(plan, method, **vars(inspector))
        bar.update()
        unlimited.verify()
        bar.update()
        reserve_report = Report("", [unlimited._reserve_finding()] if reserve else [])
    report = unlimited._report()
    if max_incoming is not None:
        capped = cspmdp.uaoql(plan, method, max_incoming=max_incoming, **vars(inspector))
        capped.verify()
        text = f"The UAOQL is then {percent(unlimited.value, 4)}."
        values = {
            "unlimited_uaoql": unlimited.value,
            "max_incoming": float(max_incoming),
        }
        report = capped._report() + Report("", [Finding("No cap", text, values)])
    return replace(report + reserve_report, title="")


def steady_figures(plan: Plan, p: Fraction, inspector: Inspector, rho: Fraction = STEADY) -> Facts:
    """What a process with defect rate ``p`` gets in the long run."""
    options: dict[str, Any] = {**vars(inspector), "rho": rho}
    facts = {
        "aoq": cspmdp.aoq(plan, p, **options),
        "afi": cspmdp.afi(plan, p, **options),
        "oc": cspmdp.oc(plan, p, **options),
    }
    if plan.lot_size:
        facts |= {"accepted": cspmdp.accepted(plan, p), "asn": cspmdp.asn(plan, p)}
    return facts


def steady_finding(
    plan: Plan, p: Fraction, inspector: Inspector, rho: Fraction, spell: int | None
) -> Finding:
    """The same in words, with the chance that a spell of screening passes ``spell`` units."""
    facts = {"p": float(p)} | steady_figures(plan, p, inspector, rho)
    process = "a drifting process with this average" if rho else "a steady process with this"
    aoq, afi, oc = percent(facts["aoq"]), percent(facts["afi"]), percent(facts["oc"], 4)
    lines = [
        f"In the long run, for {process} defect rate:",
        f"{aoq} of the output is defective (aoq); {afi} is inspected (afi).",
    ]
    if plan.lot_size:
        accepted, asn = percent(facts["accepted"], 4), amount(facts["asn"])
        lines.append(f"{oc} of the lots arrive while lots are being skipped (oc).")
        lines.append(f"{accepted} are accepted, with {asn} units sampled per lot submitted.")
    else:
        lines.append(f"{oc} of the units are passed under sampling (oc).")
    if spell:
        chance = cspmdp.long_screening(plan, p, spell, **vars(inspector))
        facts |= {"spell": spell, "spell_chance": chance}
        lines.append(f"{percent(chance)} of screening spells last more than {spell:,} units.")
    return Finding(f"At {percent(p)}", "\n".join(lines), facts)
