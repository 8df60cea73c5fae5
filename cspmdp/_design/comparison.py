"""The result of :func:`cspmdp.compare`."""

import math
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .._base.display import Table
from .._base.errors import SolverError
from .._base.numbers import amount, percent, written
from .._base.report import Finding, Report, side_by_side
from .._plans.assumptions import whole_steps
from .._worst.late_samples import LATE_SAMPLES_KEY
from .best_rival import BEST_PLAN
from .goal import Goal
from .late_results import LateBestPlan
from .result import Design, effort
from .tabulated import Tabulated

BEST_PLAN_NOTE = (
    "It keeps a running balance, which sets its rate; the command best-plan prints its rules. "
    "Unless the balance had to be rounded, no plan with rates 1/N, set by the results so far, "
    "inspects less. The families may use other rates too."
)


class Wording(NamedTuple):
    """What a comparison's report needs besides the figures."""

    titles: Mapping[str, str]  # for each family's name, what the table calls it
    goals: Mapping[str, Goal]  # for each family's name
    default_cap: bool  # whether the cap on the reserve was chosen for the user
    late_best_plan: LateBestPlan | None = None  # shown below the table, if results are late


@dataclass(frozen=True)
class Comparison(Tabulated):
    """From :func:`~cspmdp.compare`.

    Attributes
    ----------
    p : Fraction
        The process average.
    designs : dict
        For each family's name, its :class:`Design`, with the least effort first. The best plan's
        ``f`` is its lowest rate.
    afi : dict
        In the same order, each plan's fraction inspected at ``p`` (in the run, if the question has
        one).
    unreachable : dict
        For each family that cannot meet the target, the lowest limit that it can attain. That is
        NaN if only the cap on the reserve stands in the way.
    left_out : dict
        For each of those families, and for a best plan that is not ranked, the reason.
    """

    p: Fraction
    designs: dict[str, Design] = field(hash=False)
    afi: dict[str, float] = field(hash=False)
    unreachable: dict[str, float] = field(compare=False)
    left_out: dict[str, str] = field(default_factory=dict, hash=False)
    _wording: InitVar[Wording | None] = None  # not a field, so that pandas does not list it

    def __post_init__(self, wording: Wording | None) -> None:
        names = {name: name for name in [*self.designs, *self.unreachable, *self.left_out]}
        self._words: Wording
        vars(self).update(_words=wording or Wording(names, {}, False))

    @property
    def _cap(self) -> Fraction | None:
        """The cap on the reserve, if all the families have the same."""
        caps = {goal.reserve for goal in self._words.goals.values()}
        return caps.pop() if len(caps) == 1 else None

    def _table(self) -> Table:
        rows = [
            {"family": self._words.titles[name], **_cells(name, d)}
            for name, d in self.designs.items()
        ]
        for name, best in self.unreachable.items():
            note = "no plan within the cap" if math.isnan(best) else f"at best {percent(best)}"
            rows.append({"family": self._words.titles[name], "note": note})
        header = tuple({heading: None for row in rows for heading in row}) or ("family",)
        return Table(header, [tuple(row.get(key, "") for key in header) for row in rows])

    def _notes(self) -> Report:
        targets = self._shared(
            {name: [goal.words(self.p)] for name, goal in self._words.goals.items()}
        )
        if self.afi and min(self.afi.values()) == 1:
            targets.append("None of these families meets it without inspecting every unit.")
        if self._words.default_cap:
            targets.append(
                "No cap on the reserve was given, so it is the best plan's default: the reserve "
                "of the cheapest CSP-1 with a rate from 1/2 to 1/100, probability sampling and no "
                "delay, rounded up to a tenth. A larger cap can buy less inspection."
            )
        if_prompt = {
            name: dict(finding.values)
            for name, found in self.designs.items()
            for finding in found._if_only_samples_late()
        }
        values = {
            "p": float(self.p),
            "reserve": None if self._cap is None else float(self._cap),
            "reserve_is_default": self._words.default_cap,
            "plans": [self._values(name) | if_prompt.get(name, {}) for name in self.designs],
            "left_out": [{"family": name, "reason": why} for name, why in self.left_out.items()],
        }
        findings = [Finding("Target", "\n".join(targets), values)]
        if if_prompt:
            findings.append(self._if_only_samples_late(if_prompt))
        if self.designs:
            steps = {whole_steps(found.plan) for found in self.designs.values()}
            text = (
                f"Over consecutive {' or '.join(sorted(filter(None, steps))) or 'units'}, the "
                "expected escapes are at most the UAOQL times the output, plus the reserve. That "
                "bounds a mean; for what one shipment may hold, use evaluate --run."
            )
            findings.append(Finding("Reserve", text))
        if BEST_PLAN in self.designs:
            findings.append(Finding("Best plan", BEST_PLAN_NOTE))
        left_out = dict(self.left_out)
        if self._words.late_best_plan is not None:
            cap = self._words.goals[BEST_PLAN].reserve
            findings.append(_late_best_plan_finding(self._words.late_best_plan, cap))
            del left_out[BEST_PLAN]  # that finding says why it is not in the table
        if left_out:
            reasons = (f"{self._words.titles[name]}: {why}." for name, why in left_out.items())
            findings.append(Finding("Left out", "\n".join(reasons)))
        assumed = self._shared({name: found._assumed() for name, found in self.designs.items()})
        return Report("", findings, assumed)

    def _if_only_samples_late(self, values: Mapping[str, Mapping[str, object]]) -> Finding:
        """The UAOQLs with prompt screening. ``values`` has each family's, under its JSON key."""
        limits = []
        for name, own in values.items():
            limit = own[LATE_SAMPLES_KEY]
            figure = percent(limit) if isinstance(limit, float) else "unknown"
            limits.append(f"{figure} ({self._words.titles[name]})")
        return Finding(
            "Beware",
            "The table takes every result to be late. If you screen on the spot and only the "
            f"samples are late, the UAOQLs of these plans are {'; '.join(limits)}. For that case "
            "give the delay as sample_delay (--sample-delay).",
        )

    def _shared(self, sentences: Mapping[str, list[str]]) -> list[str]:
        """Merge the families' sentences. One that only some families have is marked with those."""
        reports = {self._words.titles[name]: Report("", [], own) for name, own in sentences.items()}
        return list(side_by_side(reports).assumptions)

    def _values(self, name: str) -> dict[str, object]:
        """One family's entry in the JSON list ``plans``."""
        found = self.designs[name]
        return {
            "family": name,
            "plan": found.plan.name,
            "i": None if name == BEST_PLAN else found.i,
            "f": str(found.f),
            "afi": self.afi[name],
            "aoql": found.aoql,
            "uaoql": found.uaoql,
            "reserve": _reserve(found),
        }


def _late_best_plan_finding(late: LateBestPlan, cap: Fraction | None) -> Finding:
    """What the best plan inspects with late results, and the reserve that it then needs."""
    effort = percent(late.afi)
    if late.standard_error:
        error = percent(late.standard_error, 2).removesuffix("%")
        effort += f" (simulated, with a standard error of {error} percentage points)"
    bound = f"the bound on its reserve is {math.ceil(late.reserve_bound):,} defectives"
    if cap is not None and late.reserve_bound <= float(cap):  # as when it inspects every unit
        price = "It keeps within the cap."
    else:
        price = f"But it is outside the cap, and so is not ranked: {bound}."
    text = (
        "A plan that keeps a running balance, and posts each result to it on arrival, holds the "
        f"UAOQL at any delay. Here it inspects {effort}. {price} The command best-plan, with the "
        "same delay, prints its rules."
    )
    values = late._attributes("afi", "standard_error", "reserve_bound")
    return Finding("Best plan", text, {"late_best_plan": values})


def _reserve(found: Design) -> float | None:
    """A design's reserve, or None if it cannot be computed, which leaves its limits valid."""
    try:
        return found.reserve
    except SolverError:
        return None


def _reserve_text(reserve: float | None) -> str:
    if reserve is None:
        return "unknown"
    return "unlimited" if reserve == math.inf else amount(reserve)


def _cells(name: str, found: Design) -> dict[str, object]:
    """One row of the table: for each column's heading, what the design shows there."""
    varies = name == BEST_PLAN  # it has many rates, and no one i
    cells: dict[str, object] = {
        "i": "-" if varies else found.i,
        "f": f"1 to {found.f}" if varies and found.f < 1 else written(found.f),
        "AOQL": percent(found.aoql),
        "UAOQL": percent(found.uaoql),
        "reserve": _reserve_text(_reserve(found)),
    }
    within = "" if found.run is None else f" in {found.run:,} units"
    if found.run_aoql is not None and found.run_worst is not None:
        cells[f"AOQL{within}"] = percent(found.run_aoql)
        cells[f"UAOQL{within}"] = percent(found.run_worst)
    if found.p is not None:
        cells[f"inspected at {percent(found.p)}{within}"] = percent(effort(found))
    return cells
