"""The fraction inspected by a best plan whose results come late, by simulation.

The state of this procedure includes every result that is awaited, so there are too many states to
solve for. One long run is simulated from one inspected unit to the next, and the standard error
comes from the method of batch means.
"""

import math
import random
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, islice
from statistics import fmean, stdev
from typing import NamedTuple

from .._base.errors import InputError
from .._base.progress import progress_bar
from .bands import Band, band_at_each_balance

SEED = 1965
BATCHES = 32
WARM_UP_BATCHES = 2  # simulated first, and not counted
CYCLES_IN_A_BATCH = 3  # at least; see `_batch_length`
# The length of the run, counted in inspected units, each of which takes about a microsecond.
FEWEST_SAMPLES, USUAL_MOST_SAMPLES, MOST_SAMPLES = 300_000, 1_500_000, 20_000_000
DEFECTIVES_WANTED = 1000  # found in the run; most of the noise comes from their number


class Delays(NamedTuple):
    """How many units are made while a result is awaited."""

    screening: int  # for a unit inspected at the rate 1
    sampling: int  # for a unit inspected at any lower rate

    def at(self, band: Band) -> int:
        """The delay of a unit that is inspected in this band."""
        return self.screening if band.f == 1 else self.sampling


class Estimate(NamedTuple):
    """A simulated fraction inspected, its standard error, and the units that were counted."""

    afi: float
    standard_error: float
    units: int


def simulated_afi(
    bands: Sequence[Band], delays: Delays, p: float, prompt_afi: float, seed: int = SEED
) -> Estimate:
    """The long-run fraction inspected, when each unit is defective with chance ``p`` > 0.

    ``prompt_afi`` is the fraction inspected without a delay. It only sets the length of the run.
    """
    length = _batch_length(bands, delays, p, prompt_afi)
    batches = inspected_in_each_batch(bands, delays, p, length, random.Random(seed))
    fractions = []
    with progress_bar(BATCHES, " batches") as bar:
        for inspected in islice(batches, WARM_UP_BATCHES, WARM_UP_BATCHES + BATCHES):
            fractions.append(inspected / length)
            bar.update()
    units = BATCHES * length
    # If defectives are so rare that the run finds few or none, the batch means vary too little and
    # understate the error. So the error also includes the effect of one more defective. That adds
    # at most as many inspections as there are units made while the balance regains its cost.
    one_more_defective = -min(band.defective for band in bands) / _credit_per_unit(bands) / units
    error = math.hypot(stdev(fractions) / math.sqrt(BATCHES), one_more_defective)
    return Estimate(fmean(fractions), error, units)


def _credit_per_unit(bands: Sequence[Band]) -> float:
    """The points that a unit earns on average while all samples are good, in the slowest band."""
    return float(min(band.f * band.good / band.i for band in bands))


def _batch_length(bands: Sequence[Band], delays: Delays, p: float, prompt_afi: float) -> int:
    """The units in a batch, which must be enough for the batches to be nearly independent."""
    # `cycle` is roughly the units in which the balance falls and climbs back to the cap. It has one
    # delay before the rate rises, and one before it drops again. `fall` is the mean cost, in
    # points, of the samples drawn in one delay, at the rate for which that is greatest.
    delay, credit = max(map(delays.at, bands)), _credit_per_unit(bands)
    fall = delay * p * float(max(-band.defective * band.f for band in bands))
    cycle = 2 * delay + (bands[-1].high + fall) / credit
    needed = CYCLES_IN_A_BATCH * cycle
    if BATCHES * needed * prompt_afi > MOST_SAMPLES:
        raise InputError(
            f"with this target, reserve and delay the balance takes some {cycle:,.0f} units to "
            "fall and recover, which is too long to simulate; try a shorter delay, a smaller "
            "reserve or a higher target"
        )
    samples = min(max(FEWEST_SAMPLES, DEFECTIVES_WANTED / p), USUAL_MOST_SAMPLES)
    return math.ceil(max(needed, samples / prompt_afi / BATCHES))


def inspected_in_each_batch(
    bands: Sequence[Band], delays: Delays, p: float, length: int, rng: random.Random
) -> Iterator[int]:
    """Run the plan from the balance 0, and yield the number inspected in each ``length`` units.

    The result of unit t is posted just before unit t + 1 + delay is drawn. Results that are due
    together are posted in the order of their units.
    """
    # The loop refers to each row of the printed table by its index in these lists.
    rows = list({band.f: band for band in bands}.values())
    index_of_rate = {band.f: index for index, band in enumerate(rows)}
    row_at = [index_of_rate[band.f] for band in band_at_each_balance(bands)]
    waits = [1 + delays.at(band) for band in rows]
    # The units skipped before a sample are geometric: the whole part of log(U) / log(1 - f).
    skip_scales = [0.0 if band.f == 1 else 1 / math.log1p(-band.f) for band in rows]
    cap, uniform, log = bands[-1].high, rng.random, math.log

    pending: list[tuple[int, int, int]] = []  # a heap of (when it is due, unit, row when drawn)
    balance, row = 0, row_at[0]
    good_in_a_row, counted_row = 0, row
    next_sample = int(log(1 - uniform()) * skip_scales[row])
    for end in count(length, length):
        inspected = 0
        while True:
            if pending and pending[0][0] <= next_sample and pending[0][0] < end:
                now, _, drawn_in = heappop(pending)
                band = rows[drawn_in]
                if drawn_in != counted_row:
                    good_in_a_row, counted_row = 0, drawn_in
                good_in_a_row += 1
                if uniform() < p:
                    balance, good_in_a_row = balance + band.defective, 0
                elif good_in_a_row == band.i:
                    balance, good_in_a_row = balance + band.good, 0
                if balance > cap:
                    balance = cap
                if (new_row := row_at[balance if balance > 0 else 0]) != row:
                    # The draw has no memory, so the next sample can be drawn afresh.
                    row = new_row
                    next_sample = now + int(log(1 - uniform()) * skip_scales[row])
            elif next_sample < end:
                heappush(pending, (next_sample + waits[row], next_sample, row))
                inspected += 1
                next_sample += 1 + int(log(1 - uniform()) * skip_scales[row])
            else:
                break
        yield inspected
