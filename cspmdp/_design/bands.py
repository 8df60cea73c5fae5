"""From the inspector's policy to his printed table, and to the ``Plan`` that it describes.

A band is a range of consecutive balances that use the same rate.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from .._base.display import Table
from .._base.extended_float import Floats
from .._base.graph import reachable
from .._base.numbers import written
from .._base.report import Finding
from .._plans.level import Level
from .._plans.plan import Plan
from .inspectors_problem import EvaluatedPolicy, InspectorsProblem, RateChoices
from .ledger import Ledger

# When bands are merged, a loss at a balance is weighted by how often the balance is visited. One
# that is seldom visited at the process average still matters when the process changes. So this
# much further weight is shared equally among all balances.
UNIFORM_WEIGHT = 0.01
ATTEMPTS = 6  # at merging bands, each with a smaller penalty for a band
RANGES_IN_A_LINE = 3  # of the printed table, where one rate has several bands


class Band(NamedTuple):
    """The balances ``low`` to ``high``, their rate, and the points that samples add there."""

    low: int
    high: int
    f: Fraction
    i: int  # the number of good samples in a row that earn `good`
    good: int  # points
    defective: int  # points; negative for a cost


def with_fewer_bands(
    problem: InspectorsProblem, optimum: EvaluatedPolicy, tolerance: float
) -> EvaluatedPolicy:
    """A policy with fewer bands that loses at most the share ``tolerance`` of the optimal G.

    Two rates are often almost equally good, and the optimal policy may then alternate between them
    from one balance to the next, which makes a long table. If no shorter table is found,
    ``optimum`` is returned.
    """
    bands = _count_bands(optimum.policy)
    # Both arrays have the shape (balances, rates). A rate that is not allowed has infinite regret.
    action_values = np.full((len(optimum.policy), len(problem.intervals)), -np.inf)
    for rate, (least, values) in enumerate(problem.action_values(optimum.relative_values)):
        action_values[least:, rate] = values
    regrets = action_values.max(axis=1, keepdims=True) - action_values
    weights = problem.stationary_distribution(optimum.policy) + UNIFORM_WEIGHT / len(optimum.policy)
    penalty = allowed_loss = tolerance * optimum.units_per_sample
    for _ in range(ATTEMPTS):
        policy = _least_penalised_policy(weights[:, None] * regrets, penalty)
        if _count_bands(policy) >= bands:
            break
        found = problem.evaluate(policy)
        if found.units_per_sample >= optimum.units_per_sample - allowed_loss:
            return found
        # That policy lost too much, perhaps at balances that the optimal one seldom visits.
        weights = np.maximum(weights, problem.stationary_distribution(policy))
        penalty /= 3
    return optimum


def _count_bands(policy: RateChoices) -> int:
    return 1 + int(np.count_nonzero(np.diff(policy)))


def _least_penalised_policy(losses: Floats, penalty: float) -> RateChoices:
    """The policy with the least sum of losses plus ``penalty`` for each band (Viterbi's method).

    ``losses[b, r]`` is the loss from using the rate with index r at the balance b.
    """
    # totals[b, r] is the least total from b up to the cap, given the rate r at b, less a constant
    # for each b.
    totals = losses.copy()
    for balance in range(len(totals) - 2, -1, -1):
        above = totals[balance + 1]
        totals[balance] += np.minimum(above - above.min(), penalty)
    policy, total_if_changed = totals.argmin(axis=1), totals.min(axis=1) + penalty
    for balance in range(1, len(totals)):
        if totals[balance, policy[balance - 1]] <= total_if_changed[balance]:
            policy[balance] = policy[balance - 1]
    return policy


def bands_of(ledger: Ledger, policy: RateChoices) -> tuple[Band, ...]:
    """The bands of a policy, from the balance 0 up to the cap.

    A balance that cannot be reached from 0 joins the band below it.
    """
    entries = [ledger.entries[rate] for rate in policy]

    def moves(balance: int) -> list[int]:
        changes = entries[balance].good, entries[balance].defective
        return [min(balance + change, ledger.cap) for change in changes]

    lows = [next(run) for _, run in groupby(sorted(reachable([0], moves)), entries.__getitem__)]
    bands = []
    for low, end in zip(lows, [*lows[1:], ledger.cap + 1], strict=True):
        interval, i, good, defective = entries[low]
        bands.append(Band(low, end - 1, 1 / interval, i, good, defective))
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
    if_negative = "use the row for the balance 0"
    if bands[0].f == 1:
        if_negative = f"inspect every unit, and {if_negative}"
    words = (
        "Hold each inspected unit, and note the row in which it was drawn. When its result comes, "
        "add or subtract the amount in that row, even if the balance has moved to another. While "
        f"the balance is negative, {if_negative}."
    )
    if any(band.i > 1 for band in bands):
        words += (
            " Also count good samples afresh whenever a result comes from another row than the "
            "result before it."
        )
    return words


def rate_table(bands: Sequence[Band]) -> Table:
    """The table that the inspector follows, with one row for each rate."""
    rows = []
    for f, group in groupby(sorted(bands, key=lambda band: -band.f), lambda band: band.f):
        at_this_rate = list(group)
        spans = [f"{b.low} to {b.high}" if b.low < b.high else f"{b.low}" for b in at_this_rate]
        starts = range(0, len(spans), RANGES_IN_A_LINE)
        balances = ",\n".join(", ".join(spans[at : at + RANGES_IN_A_LINE]) for at in starts)
        band = at_this_rate[0]
        good = f"{band.good:+}" + (f" for {band.i} in a row" if band.i > 1 else "")
        rows.append((balances, "all" if f == 1 else written(f), good, f"{band.defective:+}"))
    return Table(("balance", "inspect", "good sample", "defective"), rows, instructions(bands))


def table_as_json(bands: Sequence[Band], point: Fraction) -> Finding:
    """The table of rates as a finding that has JSON keys and no text."""
    rows = [band._asdict() | {"f": str(band.f)} for band in bands]
    return Finding("", "", {"point": str(point), "bands": rows})
