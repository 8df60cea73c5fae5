"""An independent check of a worst case. It shares no code with the solvers.

*No rule does better.* Suppose each state has a potential h such that, for every decision,

    w - price * (defectives - max_incoming * units) - upper * w' + E h(next) <= h(state).

Along any history the potentials telescope, so in the long run w <= upper * w'. Within a level h
is given at a few counts and is linear between them. The left side less the right is then
linear in the count, so each stretch need be checked only at its ends, in exact fractions.

*This rule does as well.* Every closed class that it can enter is evaluated afresh.

A wait for a late result is checked as one more level, whose count is of the steps gone by.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import NamedTuple, cast

from .._base.arithmetic import Convert, Numeric, decimals, to_decimal, unchanged
from .._base.errors import SolverError
from .._plans.level import Level, wait_name
from .._plans.rules import GOOD, Rule, Submission
from .checker_bursts import BurstSteps, is_rounded
from .checker_steps import LevelSteps, LotSteps, Outcome, UnitSteps, WaitSteps
from .claim import Claim

SPARE_DIGITS = 80  # with which a rule is evaluated, where exact fractions would grow too long
RULE_MARGIN = Fraction(1, 10**30)  # the relative error allowed for then: 50 digits to spare
LONG_RUN = 1000  # counts beyond which an exact power of a chance is too long
# How close the bounds must be, relative: what WorstCase promises of each kind of method.
DEFAULT_GAP, LP_GAP = Fraction(1, 10**9), Fraction(1, 10**7)

# The ways of sampling for which the checker has its own account of Nature's decisions.
KNOWN_SAMPLINGS = ("probability", "block", "in-line", "systematic")

Steps = Mapping[str, LevelSteps]  # by the name of each level or wait


class _PerUnit(NamedTuple):
    """Long-run counts for each unit submitted."""

    w: Fraction
    w_prime: Fraction
    defectives: Fraction


class _Counts(NamedTuple):
    """Counts in a row at which a rule submits the same share."""

    length: int
    share: Submission


def _require(holds: bool, failure: str) -> None:
    if not holds:
        raise SolverError(f"the certificate fails: {failure}")


def _check_question(claim: Claim) -> None:
    """Refuse a question for which the decisions that are checked are not all of Nature's."""
    sampling = claim.plan.sampling
    _require(sampling in KNOWN_SAMPLINGS, f"the checker does not know {sampling} sampling")
    fallible = claim.detection != 1 or claim.false_alarm != 0
    _require(not (claim.plan.lot_size and fallible), "lots need an inspector who makes no errors")
    # Where she sees the draw she is taken to fill every safe place, which a price might deter.
    hidden = sampling in ("probability", "block")
    priced = claim.price > 0 and claim.max_incoming is not None and hidden
    _require(claim.price == 0 or priced, "the price of a defective is not allowed")


def _check_numbers(claim: Claim) -> None:
    """Refuse floats, whose rounding could hide a gain, and bounds that do not fit the value."""
    pairs = [pair for breakpoints in claim.potentials.values() for pair in breakpoints]
    numbers = [claim.lower, claim.upper, claim.price, *(h for _, h in pairs)]
    _require(all(isinstance(x, Fraction | int) for x in numbers), "a number is not a fraction")
    _require(all(isinstance(count, int) for count, _ in pairs), "a count is not a whole number")
    gap = DEFAULT_GAP if claim.method == "auto" else LP_GAP
    _require(0 <= claim.upper - claim.lower <= gap * claim.upper, "the bounds are not close")
    _require(float(claim.lower) <= claim.value <= float(claim.upper), "the value is out of bounds")
    _require(
        claim.exact is None or claim.lower == claim.exact == claim.upper, "the value is not exact"
    )


def _check_potentials(claim: Claim, steps: LevelSteps) -> None:
    """Check the dual constraint of every decision, at every count of one level."""
    level = steps.level
    _, h_defect = claim.potentials[level.on_defect][0]
    _, h_clear = claim.potentials[level.on_clear][0]

    def holds(h_now: Fraction, h_next: Fraction) -> bool:
        fall, rise = h_defect - h_next, h_next - h_now

        def excess(step: Outcome) -> Fraction:
            w = step.w
            if claim.price and claim.max_incoming is not None:
                w -= claim.price * (step.defectives - claim.max_incoming * step.units)
            return w - claim.upper * step.w_prime + step.rejected * fall + rise

        return steps.never_exceeds(excess)

    breakpoints = [*claim.potentials[level.name], (level.i, h_clear)]
    failure = f"some decision at level {level.name!r} beats the potentials"
    _require(breakpoints[0][0] == 0, f"level {level.name!r} has no potential at count 0")
    for (first, h_first), (last, h_last) in pairwise(breakpoints):
        _require(first < last, f"the counts of level {level.name!r} are out of order")
        slope = Fraction(h_last - h_first, last - first)
        _require(holds(h_first, h_first + slope), failure)
        _require(last - first == 1 or holds(h_last - slope, h_last), failure)


def _runs(steps: LevelSteps, rule: Rule) -> Iterator[_Counts]:
    """What ``rule`` submits at one level, from count 0 on."""
    level = steps.level
    changes = rule.runs.get(level.name, GOOD)
    _require(changes[0][0] == 0, f"the rule at level {level.name!r} does not start at count 0")
    for (first, share), (last, _) in pairwise([*changes, (level.i, Fraction(0))]):
        _require(first < last and steps.allows(share), "Nature cannot follow the rule")
        yield _Counts(last - first, share)


def _visit(
    steps: LevelSteps, rule: Rule, number: Convert
) -> tuple[dict[str, Numeric], list[Numeric]]:
    """Where a visit to one level leads, and its expected w, w', defectives and units."""
    alive: Numeric = 1  # the chance that no sample has been rejected so far
    failed: Numeric = 0  # the chance that one has
    sums: list[Numeric] = [0] * 4
    for length, share in _runs(steps, rule):
        rejected, *counts = steps.outcome(share)
        survive = number(1 - rejected) ** length
        times = alive * ((1 - survive) / number(rejected) if rejected else length)
        sums = [total + times * number(count) for total, count in zip(sums, counts, strict=True)]
        alive, failed = alive * survive, failed + times * number(rejected)
    exits: dict[str, Numeric] = {}
    for target, chance in ((steps.level.on_clear, alive), (steps.level.on_defect, failed)):
        if chance:
            exits[target] = exits.get(target, 0) + chance
    return exits, sums


def _classes(
    steps: Steps, rule: Rule, starts: Sequence[str], number: Convert
) -> dict[str, _PerUnit]:
    """For each closed class that ``rule`` may enter: one of its levels, and its averages."""
    exits: dict[str, dict[str, Numeric]] = {}
    totals: dict[str, list[Numeric]] = {}
    waiting = list(starts)
    while waiting:
        if (name := waiting.pop()) not in exits:
            exits[name], totals[name] = _visit(steps[name], rule, number)
            waiting += exits[name]
    closed = {}
    while exits:  # fold each level into those that lead to it
        name, onward = exits.popitem()
        onward.pop(name, None)
        if not onward:
            *counts, units = totals[name]
            closed[name] = _PerUnit(*(Fraction(cast(Fraction, count / units)) for count in counts))
            continue
        leave = sum(onward.values())
        for source, row in exits.items():
            if name in row:
                weight = row.pop(name) / leave
                pairs = zip(totals[source], totals[name], strict=True)
                totals[source] = [own + weight * more for own, more in pairs]
                row.update({to: row.get(to, 0) + weight * p for to, p in onward.items()})
    return closed


def _outcomes(claim: Claim, steps: Steps, number: Convert) -> list[_PerUnit]:
    """The long-run averages in which the claim's rule may end."""
    starts = [claim.plan.levels[0].name]
    if isinstance(claim.rule, Rule):
        return list(_classes(steps, claim.rule, starts, number).values())
    # Each of the shared rules must settle in one and the same class, whichever ran before it.
    rules, shares = claim.rule.rules, claim.rule.shares
    starts += [name for rule in rules for name in _classes(steps, rule, starts, number)]
    found = [list(_classes(steps, rule, starts, number).values()) for rule in rules]
    _require(all(len(each) == 1 for each in found), "the shared rules cannot alternate")
    _require(sum(shares) == 1 and min(shares) > 0, "the shares do not add up to 1")
    weighted = ([share * x for x in only] for share, (only,) in zip(shares, found, strict=True))
    return [_PerUnit(*(sum(column, Fraction(0)) for column in zip(*weighted, strict=True)))]


def _check_rule(claim: Claim, steps: Steps) -> None:
    """Check that the rule attains the lower bound, within any budget."""
    rules = [claim.rule] if isinstance(claim.rule, Rule) else claim.rule.rules
    rejections = [
        (each, run, each.outcome(run.share).rejected)
        for rule in rules
        for each in steps.values()
        for run in _runs(each, rule)
    ]
    exact = claim.lower == claim.upper and not any(
        is_rounded(each.level, run.share) or (run.length > LONG_RUN and 0 < chance < 1)
        for each, run, chance in rejections
    )
    margin = 0 if exact else RULE_MARGIN
    # 1 - (1 - chance)**count cancels as many digits as the chance has leading zeros. Counting
    # those zeros in bits allows for more than enough.
    cancelled = max(((1 // chance).bit_length() for *_, chance in rejections if chance), default=0)
    with decimals(SPARE_DIGITS + cancelled):
        outcomes = _outcomes(claim, steps, unchanged if exact else to_decimal)
    for w, w_prime, defectives in outcomes:
        _require(w_prime > 0, "the rule passes no units")
        _require(w * (1 - margin) >= claim.lower * w_prime, "the rule falls short of the value")
        if claim.max_incoming is not None and claim.max_incoming < 1:
            _require(defectives * (1 + margin) <= claim.max_incoming, "the rule breaks the budget")


def _inspecting(claim: Claim, level: Level) -> LevelSteps:
    """The account of one inspection that fits ``level``."""
    if claim.plan.lot_size:
        return LotSteps(claim, level)
    if claim.plan.sampling == "block" or level.remainder == "pass" or level.f == 1:
        return UnitSteps(claim, level)
    simple = claim.detection == 1 and not claim.false_alarm and not level.delay
    _require(simple, "looking back needs prompt results, and an inspector who makes no errors")
    return (BurstSteps if claim.plan.sampling == "probability" else UnitSteps)(claim, level)


def _with_waits(claim: Claim, level: Level, levels: Mapping[str, Level]) -> Iterator[LevelSteps]:
    """The steps of ``level``, and of a wait on each exit that changes how units are inspected."""
    # A wait's step is one unit or lot, which is inspected with chance f, or else a whole block.
    singly = claim.plan.sampling == "probability"
    length, inspections = (level.delay, level.f) if singly else (ceil(level.delay * level.f), 1)
    via = {
        to.name: wait_name(level.name, to.name)
        for to in (levels[level.on_clear], levels[level.on_defect])
        if level.delay and (to.f != level.f or to.n != level.n or to.c != level.c)
    }
    on_clear, on_defect = (via.get(to, to) for to in (level.on_clear, level.on_defect))
    yield (steps := _inspecting(claim, replace(level, on_clear=on_clear, on_defect=on_defect)))
    for to, name in via.items():
        wait = replace(level, name=name, i=length, on_clear=to, on_defect=to)
        yield WaitSteps(wait, steps, Fraction(inspections))


def check(claim: Claim) -> None:
    """Raise SolverError unless the rule, the potentials and the stated value all agree."""
    _check_question(claim)
    _check_numbers(claim)
    _require(claim.plan.levels[0].name in claim.potentials, "the start has no potential")
    levels = {level.name: level for level in claim.plan.levels}
    steps = {
        each.level.name: each
        for level in claim.plan.levels
        if level.name in claim.potentials
        for each in _with_waits(claim, level, levels)
    }
    for name, each in steps.items():
        led_to = (name, each.level.on_clear, each.level.on_defect)
        _require(all(map(claim.potentials.get, led_to)), "a reachable level has no potential")
        _check_potentials(claim, each)
    _check_rule(claim, steps)
