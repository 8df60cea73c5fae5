"""The rate at which each level was really sampled, with an interval that holds at every look.

Suppose that each unit at a level is inspected with one chance r, whatever its quality and whatever
came before, and that s of n were. The ratio

    B(1 + s, b + n - s) / B(1, b)  over  r^s (1 - r)^(n - s)

sets the log's likelihood, averaged over a Beta(1, b) distribution of rates, against that at r. It
is a martingale, however the process moves the plan between its levels. By Ville's inequality it
ever reaches 1/alpha with chance at most alpha, and the interval holds each r that keeps it below.
This is Robbins's confidence sequence. With b = 1/f - 1 the average is centred on the plan's rate.
"""

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit

from .._plans.sampling import Waiting
from .escape_limit import log_threshold
from .replay import Replay


class ObservedRate(NamedTuple):
    """The units at one level and in the waits that follow it, and how many were inspected."""

    level: str
    f: float  # the plan's rate
    units: int
    inspected: int
    rate: float
    low: float
    high: float


def observed_rates(replay: Replay, confidence: Fraction) -> dict[str, ObservedRate]:
    """The rate in force at each level or wait that was reached, under probability sampling."""
    level_of = {
        name: sampling.before.level if isinstance(sampling, Waiting) else sampling.level
        for name, sampling in replay.compiled.samplings.items()
        if sampling.inspection_chance < 1
    }
    units: Counter[str] = Counter()
    inspected: Counter[str] = Counter()
    for draw in replay.draws:
        if level := level_of.get(draw.level):
            units[level.name] += draw.length
            inspected[level.name] += draw.place > 0
    levels = {level.name for level in level_of.values()}  # they share alpha, reached or not
    rates = {}
    for name, n in units.items():
        f, s = level_of[name].f, inspected[name]
        low, high = interval(s, n, f, (1 - confidence) / len(levels))
        rates[name] = ObservedRate(name, float(f), n, s, s / n, low, high)
    return {name: rates[level_of[name].name] for name in replay.reached if name in level_of}


def interval(s: int, n: int, f: Fraction, alpha: Fraction) -> tuple[float, float]:
    """The lowest and the highest rate that ``s`` inspected of ``n`` leave possible."""
    b = float(1 / f - 1)
    most = log_threshold(alpha) - betaln(1 + s, b + (n - s)) + betaln(1, b)
    return float(expit(_least_odds(s, n - s, most))), float(expit(-_least_odds(n - s, s, most)))


def _least_odds(hits: int, misses: int, most: float) -> float:
    """The least x = ln(r / (1 - r)) at which -ln(r^hits (1 - r)^misses) is at most ``most``."""
    if hits == 0:
        return -math.inf
    # That function of x is convex, so Newton's method rises to the root from any point below it.
    x = -most / hits
    while True:
        excess = hits * np.logaddexp(0, -x) + misses * np.logaddexp(0, x) - most
        if excess <= 1e-12 * (1 + most):
            return x
        x += excess / (hits * expit(-x) - misses * expit(x))
