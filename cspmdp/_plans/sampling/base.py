"""What every way of sampling provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

from ..._base.arithmetic import Convert, Numeric
from ..._base.errors import InputError
from ..._base.numbers import share as read_share
from ..inspector import Inspector, Sample, Step
from ..level import Level
from ..support import Declaration, Subject, Topic

BITS_PER_DIGIT = 3  # rounded down from 3.32, so that digits are overestimated

# What probability, block, in-line and systematic sampling all support.
COMMON_TOPICS = frozenset(
    {
        Topic.UAOQL,
        Topic.FULL_MODEL,
        Topic.STEADY,
        Topic.SHORT_RUN,
        Topic.SHIPMENT,
        Topic.BACKTEST,
        Topic.AUDIT,
        Topic.SIMULATION,
        Topic.CLOSED_CURVES,
        Topic.DRIFT,
        Topic.DELAY,
        Topic.FALLIBLE,
    }
)

# What a step is worth to Nature: a linear function of its chances and counts.
Worth = Callable[[Step], Numeric]


class Burst(NamedTuple):
    """Against looking back: so many defectives after each sample, and then good units."""

    defectives: int

    def __str__(self) -> str:
        return f"first {self.defectives}"

    def words(self) -> str:
        """What Nature submits, to follow the word "submit"."""
        places = "place" if self.defectives == 1 else f"{self.defectives:,} places"
        return f"defectives in just the first {places} after each sample"


Decision = int | Burst
Submission = Fraction | Burst  # how a rule names a decision: a share of defectives, or a burst


class Choice(NamedTuple):
    """One of Nature's decisions, and what it is worth to her."""

    k: Decision
    worth: Numeric


class Sampling(ABC):
    """One level of a plan as Nature meets it.

    Her decisions are k = 0, ..., ``highest``, and a :class:`Rule` names decision k by the share
    k / highest. Decision 0 makes the sample surely good, and the highest surely defective. Each
    :class:`Step` here runs from one inspection to the next.

    A subclass lists in ``supports`` the questions, options and features of a plan for which it
    gives right answers. Any other is refused. The list is not inherited, because a subclass that
    changes the draw may change any answer.
    """

    name: str
    supports: ClassVar[frozenset[Topic]]
    assumption: str  # what a UAOQL assumes about the draw, as a sentence
    brief_assumption: str  # the same, as a phrase for a table or a figure
    assumption_for_lots: str  # the sentence, where this way picks lots
    hidden = False  # whether Nature must commit to a step's units before she learns of its sample
    in_blocks = True  # whether exactly one of every N = 1/f is inspected
    scheduled = False  # whether the sample is always the last unit of its block
    waits = False  # whether this is a wait for a late result, in which no verdict counts
    lot_size = 1  # the units in each of the things that f and i count

    def __init__(self, level: Level, inspector: Inspector, number: Convert) -> None:
        self.level, self.inspector, self.number = level, inspector, number
        self.size = 1 / level.f  # N: units or lots from one inspection to the next, on average
        self._steps: dict[Fraction | Decision, Step] = {}

    @classmethod
    def declaration(cls) -> Declaration:
        """What this class itself supports: nothing, unless it says otherwise."""
        return Declaration(cls.name, vars(cls).get("supports", frozenset()))

    @classmethod
    def subjects(cls) -> set[Subject]:
        """What a request must hold for this way of sampling: its declaration, and any topic."""
        return {cls.declaration(), *(topic for topic in Topic if topic == f"{cls.name} sampling")}

    @property
    @abstractmethod
    def highest(self) -> int:
        """The highest decision, the paper's K."""

    @abstractmethod
    def chosen(self, k: Numeric) -> Step:
        """The step that decision ``k`` makes; ``k`` is in this object's arithmetic."""

    @abstractmethod
    def words(self, share: Fraction) -> str:
        """What Nature submits, to follow the word "submit"."""

    @property
    def step_units(self) -> int:
        """The units in one of White's steps: a block, or else a single unit or lot."""
        return int(self.size) * self.lot_size if self.in_blocks else self.lot_size

    @property
    def inspection_chance(self) -> Fraction:
        """The chance that one of White's steps holds an inspection."""
        return Fraction(1) if self.in_blocks else self.level.f

    @property
    def count_chance(self) -> Fraction:
        """The chance that one of White's steps ends a :class:`Step`, and so changes the state."""
        return self.inspection_chance

    @property
    def clear_or_flood(self) -> bool:
        """Whether Theorem 2 holds: Nature loses nothing by only good units or only defectives."""
        passes = self.hidden and self.level.remainder == "pass"
        return self.inspector.infallible and (passes or self.size == 1)

    @property
    def sure_verdicts(self) -> bool:
        """Whether the decisions worth taking leave nothing in the inspector's verdict to chance."""
        return self.clear_or_flood

    @property
    def mostly_sure_verdicts(self) -> bool:
        """Whether the best decisions tend to leave few verdicts to chance, even in a long level."""
        return self.sure_verdicts

    @property
    def digits(self) -> int:
        """About how many decimal digits a step's chances have, as exact fractions."""
        rates = (self.level.f, self.inspector.detection, self.inspector.false_alarm)
        return max(rate.denominator for rate in rates).bit_length() // BITS_PER_DIGIT

    @property
    def cancelled_digits(self) -> int:
        """About how many digits are lost when the least chance of rejection is taken from 1."""
        return self.digits

    def read(self, typed: object) -> Submission:
        """Read a share that names a decision. Between just two, Nature may toss a coin."""
        where = f"the rule at level {self.level.name!r}"
        if str(typed).lstrip().lower().startswith("first"):
            raise InputError(
                f"{where}: {str(typed)!r} needs a level that looks back under probability sampling"
            )
        share = read_share(typed, f"{where}: share")
        if self.highest > 1 and self.highest % share.denominator:
            group = "lot" if self.lot_size > 1 else "block"
            raise InputError(
                f"{where}: a {group} of {self.highest} must hold a whole number of defectives, "
                f"so each share must be k/{self.highest}"
            )
        return share

    def named(self, k: Decision) -> Submission:
        """How a rule names decision ``k``."""
        return k if isinstance(k, Burst) else Fraction(k, self.highest)

    def decision(self, k: Fraction | Decision) -> Step:
        """:meth:`chosen` for an exact ``k``, remembered."""
        assert not isinstance(k, Burst)  # only a level that looks back has those
        if k not in self._steps:
            self._steps[k] = self.chosen(self.number(Fraction(k)))
        return self._steps[k]

    def step(self, share: Submission) -> Step:
        """The step that a rule's ``share`` makes. Between just two decisions it is a coin toss."""
        assert not isinstance(share, Burst)
        if self.highest == 1 and share.denominator > 1:
            heads, tails = self.number(share), self.number(1 - share)
            parts = zip(self.decision(1), self.decision(0), strict=True)
            return Step(*(heads * bad + tails * good for bad, good in parts))
        return self.decision(share * self.highest)

    def every_decision(self) -> Step:
        """The steps of all decisions, as one array in each field. Needs exact arithmetic."""
        import numpy as np

        if not self.in_blocks:  # two decisions, kept exact because 1/f may be huge
            return self.chosen(np.array([Fraction(0), Fraction(1)]))
        in_floats = copy(self)
        in_floats.number = float
        return in_floats.chosen(np.arange(self.highest + 1.0))

    def steady(self, p: Numeric, q: Numeric) -> Step:
        """The step when each unit is defective with chance ``p`` and good with chance ``q``.

        Such a process ignores the draw, so only the mean number of other units matters.
        """
        rest = self.number(self.size - 1)
        bad = Sample(p, rest_bad=p * p * rest, rest_good=p * q * rest)
        good = Sample(q, rest_bad=q * p * rest, rest_good=q * q * rest)
        return self.inspector.step(self.level.remainder, bad, good, self.number)

    def cut(self, size: int) -> Self:
        """A last block that the end of a run cuts to ``size``, sampled as a block of that size."""
        short = copy(self)
        if self.in_blocks:
            short.size, short._steps = Fraction(size), {}
        return short

    def may_accept(self, share: Submission) -> bool:
        """Whether the sample can be accepted."""
        return share != 1 or self.inspector.detection != 1

    def may_reject(self, share: Submission) -> bool:
        """Whether the sample can be rejected."""
        return share != 0 or self.inspector.false_alarm != 0

    def first_guess(self) -> Fraction:
        """A share with which a search can start: it passes some units, and defectives if any do."""
        leaks = self.size > 1 or self.inspector.detection < 1
        return Fraction(1 if leaks else 0)

    def best(self, worth: Worth) -> Choice:
        """The decision worth most, and the lowest if several tie.

        This tries them all. A subclass with many decisions can use the shape of its own formulas.
        """
        return self._best_of(worth, *range(self.highest + 1))

    def _best_of(self, worth: Worth, *decisions: Decision) -> Choice:
        """The best of these ``decisions``, and the first if several tie."""
        choices = (Choice(k, worth(self.decision(k))) for k in decisions)
        return max(choices, key=lambda choice: choice.worth)

    def _best_on_parabola(self, worth: Worth) -> Choice:
        """The best decision where the worth is a + b k + bend k**2, which three points fix."""
        top, middle = self.highest, self.highest // 2
        if not middle:
            return self._best_of(worth, 0, top)
        first, between, last = (worth(self.decision(k)) for k in (0, middle, top))
        bend = ((last - first) / top - (between - first) / middle) / (top - middle)
        if bend >= 0:
            return Choice(top, last) if last > first else Choice(0, first)
        vertex = (top - (last - first) / (top * bend)) / 2
        below = int(min(max(vertex, 0), top - 1))  # type: ignore[call-overload]
        return self._best_of(worth, below, below + 1)

    def _scattered(self, defectives: Numeric) -> Step:
        """The step whose sample is drawn blindly from N units that hold so many ``defectives``."""
        size = self.number(self.size)
        good_units = size - defectives
        p, q = defectives / size, good_units / size
        bad = Sample(p, rest_bad=p * (defectives - 1), rest_good=p * good_units)
        good = Sample(q, rest_bad=q * defectives, rest_good=q * (good_units - 1))
        return self.inspector.step(self.level.remainder, bad, good, self.number)


def single_units(share: Fraction) -> str:
    """In words, units that are each defective with probability ``share``."""
    if share in (0, 1):
        return "only defectives" if share else "only good units"
    return f"a defective with probability {float(share):.4g}"


def defectives_in_words(count: Fraction | int) -> str:
    """Such as "1 defective" or "3 defectives"."""
    return f"{count} defective{'s' * (count != 1)}"
