"""What a design is asked to meet: the targets and the caps, read from what the user typed."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError, shown
from .._base.numbers import MAX_WHOLE, exact, given_percent, share, whole
from .._plans.level import DELAYS
from .._plans.support import Topic, require_supported
from .._runs.short_run import MAX_UNITS


class Goal(NamedTuple):
    """The conditions that a plan must meet. A field is None if it was not given.

    Attributes
    ----------
    aoql, uaoql : Fraction
        The targets, as shares of the output. At least one is given.
    run : int
        The units in a run. The targets then limit that run's expected outgoing quality.
    reserve : Fraction
        The cap on the plan's reserve, in defectives.
    max_incoming : Fraction
        The targets need hold only for processes that make at most this share of defectives.
    """

    aoql: Fraction | None
    uaoql: Fraction | None
    run: int | None
    reserve: Fraction | None
    max_incoming: Fraction | None = None

    def words(self, p: Fraction | None) -> str:
        """The goal as a sentence, which names the process average ``p`` if there is one."""
        limits = {"an AOQL": self.aoql, "a UAOQL": self.uaoql}
        text = " and ".join(f"{a} of at most {given_percent(g)}" for a, g in limits.items() if g)
        if self.run is not None:
            text += f" in {self.run:,} units"
        if self.max_incoming is not None:
            text += f" if at most {given_percent(self.max_incoming)} come in defective"
        if self.reserve is not None:
            text += f", with a reserve of at most {float(self.reserve):.10g}"
        if p is not None:
            text += f", at a process average of {given_percent(p)}"
        return f"{text[0].upper()}{text[1:]}."


def read_goal(
    aoql: object, uaoql: object, run: object, reserve: object, max_incoming: object = None
) -> Goal:
    """Read these arguments of ``design``, and refuse any that cannot go together."""
    if aoql is None and uaoql is None:
        raise InputError("give a target: an AOQL, a UAOQL or both")
    goal = Goal(
        None if aoql is None else read_target(aoql, "AOQL"),
        None if uaoql is None else read_target(uaoql, "UAOQL"),
        None if run is None else whole(run, "run", most=MAX_UNITS),
        None if reserve is None else read_reserve(reserve),
        None if max_incoming is None else share(max_incoming, "max_incoming"),
    )
    if goal.max_incoming is not None and goal.run is not None:
        require_supported({Topic.SHORT_RUN, Topic.CAP})
    if goal.max_incoming is not None and goal.reserve is not None:
        raise InputError(
            "a cap on the reserve cannot go with max_incoming, which holds only in the long run "
            "and so does not limit how far a short stretch can exceed the target; give one of them"
        )
    return goal


def goal_of(asked: Mapping[str, object]) -> Goal:
    """Read the goal from a mapping of keywords for ``design``, which may hold others too."""
    return read_goal(*map(asked.get, Goal._fields))


def longest_delay(asked: Mapping[str, object]) -> int:
    """The larger of ``delay`` and ``sample_delay`` among such keywords; 0 if neither is given."""
    given = (key for key in DELAYS if asked.get(key) is not None)
    return max((whole(asked[key], key, least=0) for key in given), default=0)


def read_target(value: object, name: str) -> Fraction:
    """Read a target for the limit called ``name``: a share strictly between 0 and 1."""
    return share(value, f"the {name} target", zero=False, one=False)


def read_reserve(reserve: object) -> Fraction:
    """Read a cap on the reserve: a number of defectives, which need not be whole."""
    cap = exact(reserve, "the reserve")
    if isinstance(reserve, str) and re.search("[%％]|cent", reserve, re.IGNORECASE):
        raise InputError(f"the reserve is a number of defectives, not a share: {shown(reserve)}")
    if not 0 <= cap <= MAX_WHOLE:
        raise InputError(f"the reserve must be from 0 to {MAX_WHOLE:.0e}, not {shown(reserve)}")
    return cap
