"""From the inspector's policy to a few bands of balances, and the plan that they describe."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._base.display import Table
from .._base.extended_float import Floats
from .._base.graph import reachable
from .._base.numbers import written
from .._plans.level import Level
from .._plans.plan import Plan
from .inspectors_problem import InspectorsProblem, RateChoices, Valuation
from .ledger import Ledger

# A balance that is seldom seen at the process average still matters when the process changes. So
# this much weight, out of 1, is spread evenly over the balances.
EVEN_WEIGHT = 0.01
ATTEMPTS = 6
RANGES_IN_A_LINE = 3


class Band(NamedTuple):
    """The balances ``low`` to ``high``, their rate, and the points that samples add there."""

    low: int
    high: int
    f: Fraction
    i: int  # the good samples in a row that earn ``good``
    good: int
    defective: int


def tidied(problem: InspectorsProblem, best: Valuation, allowance: float) -> Valuation:
    """A policy with fewer bands, whose G is within ``allowance`` (relative) of that of ``best``.

    Rates often tie, or nearly, and the optimal policy then flickers between them.
    """
    bands = 1 + np.count_nonzero(np.diff(best.policy))
    worths = np.full((len(best.policy), len(problem.sizes)), -np.inf)
    for place, (least, worth) in enumerate(problem.worths(best.values)):
        worths[least:, place] = worth
    regrets = worths.max(axis=1, keepdims=True) - worths
    weights = problem.shares(best.policy) + EVEN_WEIGHT / len(best.policy)
    price = affordable = allowance * best.units_per_sample
    for _ in range(ATTEMPTS):
        policy = _cheapest_bands(weights[:, None] * regrets, price)
        if 1 + np.count_nonzero(np.diff(policy)) >= bands:
            break
        found = problem.evaluate(policy)
        if found.units_per_sample >= best.units_per_sample - affordable:
            return found
        # That policy lost too much, perhaps at balances that the best one seldom visits.
        weights, price = np.maximum(weights, problem.shares(policy)), price / 3
    return best


def _cheapest_bands(losses: Floats, price: float) -> RateChoices:
    """The policy with the least sum of losses, plus ``price`` for each band (Viterbi's method)."""
    totals = losses.copy()  # from each balance up to the cap, for each rate at that balance
    for balance in range(len(totals) - 2, -1, -1):
        above = totals[balance + 1]
        totals[balance] += np.minimum(above - above.min(), price)
    cheapest, enough = totals.argmin(axis=1), totals.min(axis=1) + price
    policy = cheapest.copy()
    for balance in range(1, len(totals)):
        if totals[balance, policy[balance - 1]] <= enough[balance]:
            policy[balance] = policy[balance - 1]
    return policy


def bands_of(ledger: Ledger, policy: RateChoices) -> tuple[Band, ...]:
    """The bands of a policy. Balances that cannot occur join the band below them."""
    entries = [ledger.entries[place] for place in policy]

    def moves(balance: int) -> list[int]:
        changes = entries[balance].good, entries[balance].defective
        return [min(balance + change, ledger.cap) for change in changes]

    lows = [next(run) for _, run in groupby(sorted(reachable([0], moves)), entries.__getitem__)]
    bands = []
    for low, end in zip(lows, [*lows[1:], ledger.cap + 1], strict=True):
        size, i, good, defective = entries[low]
        bands.append(Band(low, end - 1, 1 / size, i, good, defective))
    return tuple(bands)


def band_at_each_balance(bands: Sequence[Band]) -> list[Band]:
    """The band of each balance, from 0 to the cap."""
    return [band for band in bands for _ in range(band.low, band.high + 1)]


def plan_of(bands: Sequence[Band], name: str) -> Plan:
    """The plan with one level for each balance that can occur, from 0 upwards."""
    cap = bands[-1].high
    band_at = band_at_each_balance(bands)

    def moves(balance: int) -> list[int]:
        band = band_at[balance]
        return [min(balance + band.good, cap), min(balance + band.defective, cap)]

    def level(balance: int) -> Level:
        here, on_clear, on_defect = (f"balance {b}" for b in (balance, *moves(balance)))
        return Level(here, band_at[balance].f, band_at[balance].i, on_clear, on_defect)

    return Plan(map(level, sorted(reachable([0], moves))), name=name)


def instructions(bands: Sequence[Band]) -> str:
    """What the inspector needs to know besides the table."""
    if len(bands) == 1:
        return "The rate never changes, so there is no need to keep the balance."
    words = f"Start the balance at 0, and never let it exceed {bands[-1].high}."
    words += "\nAfter each inspected unit, add or subtract the amount in the balance's row."
    if any(band.i > 1 for band in bands):
        words += "\nCount good samples afresh after each credit and each defective."
    return words


def late_instructions(bands: Sequence[Band]) -> str:
    """What the inspector must do in addition when results come late."""
    if len(bands) == 1:
        return "Hold each inspected unit until its result comes."
    if_negative = "inspect every unit" if bands[0].f == 1 else "use the row for the balance 0"
    words = (
        "Hold each inspected unit, and note the row in which it was drawn. When its result comes, "
        "add or subtract the amount in that row, whatever the balance is by then. While the "
        f"balance is negative, {if_negative}"
    )
    words += ", with the amounts of the row for 0." if bands[0].f == 1 else "."
    if any(band.i > 1 for band in bands):
        words += " Count good samples afresh whenever a result's row differs from the last one's."
    return words


def rate_table(bands: Sequence[Band]) -> Table:
    """The table that the inspector follows, with one row for each rate."""
    rows = []
    for f, group in groupby(sorted(bands, key=lambda band: -band.f), lambda band: band.f):
        alike = list(group)
        spans = [f"{b.low} to {b.high}" if b.low < b.high else f"{b.low}" for b in alike]
        starts = range(0, len(spans), RANGES_IN_A_LINE)
        balances = ",\n".join(", ".join(spans[at : at + RANGES_IN_A_LINE]) for at in starts)
        band = alike[0]
        good = f"{band.good:+}" + (f" for {band.i} in a row" if band.i > 1 else "")
        rows.append((balances, "all" if f == 1 else written(f), good, f"{band.defective:+}"))
    return Table(("balance", "inspect", "good sample", "defective"), rows, instructions(bands))
