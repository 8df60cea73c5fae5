"""One level of a plan (White 1965, section 3)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .._base.arithmetic import Numeric
from .._base.errors import InputError
from .._base.numbers import Number, is_symbolic, rate, whole
from .._base.words import word

REMAINDERS = ("pass", "screen", "discard")
DELAYS = ("delay", "sample_delay")  # the keywords that make results late

Parameter = Number | Numeric  # a number as typed, or a sympy expression

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def is_one_line(text: object) -> bool:
    """Whether ``text`` can serve as a name."""
    return isinstance(text, str) and not _CONTROL.search(text)


def read_delay(value: Parameter, what: str = "delay") -> Parameter:
    """Read a delay, which may be a symbol. ``what`` names it in an error."""
    try:
        return value if is_symbolic(value) else whole(value, what, least=0)
    except InputError as error:
        raise InputError(
            f"{error}; count the units or lots made while a result is awaited"
        ) from None


def wait_name(source: str, target: str) -> str:
    """What rules and certificates call the wait on a late move between two levels."""
    return f"{source} -> {target}"


@dataclass(frozen=True, init=False, repr=False)
class Level:
    """One sampling rate, and the two ways out of it. Every move resets the count.

    Parameters
    ----------
    name : str
        Unique within the plan.
    f : Fraction, int, float or str
        Share of units inspected, in (0, 1]: ``"1/10"``, ``"10%"``, ``0.1`` or ``"1 in 10"``.
    i : int
        Release number: this many inspected good units in a row clear the level.
    on_clear, on_defect : str
        The levels to which clearing and a found defective lead.
    remainder : {"pass", "screen", "discard"}
        When a sample is rejected, the fate of the rest of its block or lot. Under probability
        and systematic sampling, ``"screen"`` looks back: the units skipped since the last sample
        are held, and then inspected.
    n, c : int, optional
        In a plan for lots, the units sampled from an inspected lot, and the most defectives among
        them with which it is accepted. ``f`` and ``i`` then count lots, and a rejected lot takes
        the place of a defective.
    delay : int
        How late the results are. When the plan leaves for a level with another f, n or c, this
        many units (or lots) are still treated as here, rounded up to whole blocks. Defectives
        found among them are replaced, but their results count at neither level. Rules call such
        a wait by both names, as in ``"sample -> screen"``.

    Notes
    -----
    ``f``, ``i`` and ``delay`` may be sympy expressions, for use with :mod:`cspmdp.symbolic`.
    """

    name: str
    f: Fraction
    i: int
    on_clear: str
    on_defect: str
    remainder: str
    n: int | None
    c: int | None
    delay: int = 0

    def __init__(
        self,
        name: str,
        f: Parameter,
        i: Parameter,
        on_clear: str,
        on_defect: str,
        remainder: str = "pass",
        n: Number | None = None,
        c: Number | None = None,
        delay: Parameter = 0,
    ) -> None:
        where = f"level {name!r}"
        for key, text in (("name", name), ("on_clear", on_clear), ("on_defect", on_defect)):
            if not is_one_line(text) or not text.strip():
                raise InputError(f"{where}: {key} must be one line of text, not {text!r}")
        remainder = word(remainder, "remainder", REMAINDERS, where=f"{where}: ")
        if (n is None) != (c is None):
            raise InputError(f"{where}: give both the sample size n and the acceptance number c")
        if n is not None:
            n = whole(n, f"{where}: n")
            c = whole(c, f"{where}: c", least=0)
            if c >= n:
                raise InputError(f"{where}: c = {c} must be below n = {n}, or no lot is rejected")
        vars(self).update(
            name=name,
            f=f if is_symbolic(f) else rate(f, f"{where}: f"),
            i=i if is_symbolic(i) else whole(i, f"{where}: i"),
            on_clear=on_clear,
            on_defect=on_defect,
            remainder=remainder,
            n=n,
            c=c,
            delay=read_delay(delay, f"{where}: delay"),
        )

    def late_exits(self, levels: Mapping[str, "Level"]) -> list[str]:
        """The ``levels`` to which a move from here is late: those that inspect differently."""
        if self.delay == 0:
            return []
        targets = (levels[name] for name in dict.fromkeys((self.on_clear, self.on_defect)))
        return [to.name for to in targets if (to.f, to.n, to.c) != (self.f, self.n, self.c)]

    def __repr__(self) -> str:
        fields = vars(self) | {"delay": self.delay or None}
        given = (f"{key}={value!r}" for key, value in fields.items() if value is not None)
        return f"Level({', '.join(given)})"
