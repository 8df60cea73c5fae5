"""The named families. Each is only a list of levels; no solver knows their names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from .._base.arithmetic import Numeric
from .._base.errors import InputError, suggest
from .._base.numbers import Number, is_symbolic, rate, whole, written
from .._base.words import squeezed, word
from .level import REMAINDERS, Level, Parameter, read_delay
from .plan import MAX_LEVELS, Plan
from .sampling import SAMPLINGS

CHECKED_UNITS = 4  # CSP-3 and H-106 inspect this many units in a row after a defective


def _count(value: Parameter, level: str, what: str = "i", least: int = 1) -> Numeric:
    """Read a release number of ``level``. A symbol passes as it is."""
    if is_symbolic(value):
        return cast(Numeric, value)
    return whole(value, f"level {level!r}: {what}", least=least)


def _i_and_f(
    i: Parameter, f: Parameter, sampled: str = "sample", least: int = 1
) -> tuple[Numeric, Numeric]:
    """Read the release number of screening, and the rate of the level named ``sampled``."""
    i = _count(i, "screen", least=least)
    return i, cast(Numeric, f) if is_symbolic(f) else rate(f, f"level {sampled!r}: f")


class _Options(NamedTuple):
    """What every family takes besides its own parameters."""

    sampling: str
    remainder: str
    delay: Parameter
    sample_delay: Parameter | None


def _plan(title: str, options: _Options, levels: list[Level], /, **parameters: object) -> Plan:
    """The plan of ``levels``, named after its ``parameters`` and any options that it uses.

    A level that inspects every unit leaves no remainder, so it is not given one.
    """
    if (remainder := word(options.remainder, "remainder", REMAINDERS)) != "pass":
        levels = [v if v.f == 1 else replace(v, remainder=remainder) for v in levels]
        parameters["remainder"] = remainder
    delays = _delays(options.delay, options.sample_delay)
    return Plan(levels, options.sampling, _name(title, {**parameters, **delays}), None, **delays)


def _name(title: str, parameters: Mapping[str, object]) -> str:
    listed = ", ".join(f"{key} = {written(value)}" for key, value in parameters.items())
    return f"{title} ({listed})"


def _delays(delay: Parameter, sample_delay: Parameter | None) -> dict[str, Parameter]:
    """Read a family's two delays, and keep those that change its plan, by their keywords."""
    delays = {}
    if (delay := read_delay(delay)) != 0:
        delays["delay"] = delay
    if sample_delay is not None:
        sample_delay = read_delay(sample_delay, "sample_delay")
        if sample_delay != delay:
            delays["sample_delay"] = sample_delay
    return delays


def _two_levels(
    title: str, i: Parameter, f: Parameter, options: _Options, remainder: str = "pass"
) -> Plan:
    i, f = _i_and_f(i, f)
    levels = [
        Level("screen", 1, i, "sample", "screen"),
        Level("sample", f, 1, "sample", "screen", remainder),
    ]
    return _plan(title, options, levels, i=i, f=f)


def _holding_blocks(title: str, i: Parameter, f: Parameter, options: _Options, fate: str) -> Plan:
    """Block CSP-1 with a ``fate`` for the rest of a rejected block, which defines the family."""
    if word(options.sampling, "sampling", SAMPLINGS) != "block":
        raise InputError(f"{title} is defined for block sampling only, not {options.sampling!r}")
    if word(options.remainder, "remainder", REMAINDERS) != fate:
        raise InputError(f"{title} has remainder {fate!r}; for {options.remainder!r}, use CSP-1")
    return _two_levels(title, i, f, options._replace(remainder="pass"), fate)


def csp1(
    i: Parameter,
    f: Parameter,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-1: screen until ``i`` units in a row are good, then sample at ``f`` until a defective.

    Every family takes ``sampling``, ``delay`` and ``sample_delay`` as for :class:`Plan`, and
    ``remainder`` as for :class:`Level`. The remainder holds at every level that samples. If you
    screen on the spot and send only the samples to a laboratory, give ``sample_delay``.

    Examples
    --------
    >>> [level.name for level in csp1(i=50, f="1/10").levels]
    ['screen', 'sample']
    """
    return _two_levels("CSP-1", i, f, _Options(sampling, remainder, delay, sample_delay))


def csp4(
    i: Parameter,
    f: Parameter,
    *,
    sampling: str = "block",
    remainder: str = "discard",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-4: block CSP-1 that discards the rest of a block whose sample is defective."""
    options = _Options(sampling, remainder, delay, sample_delay)
    return _holding_blocks("CSP-4", i, f, options, "discard")


def csp5(
    i: Parameter,
    f: Parameter,
    *,
    sampling: str = "block",
    remainder: str = "screen",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-5: block CSP-1 that screens the rest of a block whose sample is defective."""
    options = _Options(sampling, remainder, delay, sample_delay)
    return _holding_blocks("CSP-5", i, f, options, "screen")


def _second_chance(
    title: str, i: Parameter, f: Parameter, k: Parameter | None, options: _Options, *check: Level
) -> Plan:
    """CSP-2, with any ``check`` level put between a first defective and the watch."""
    i, f = _i_and_f(i, f)
    k = i if k is None else _count(k, "watch", "k")
    levels = [
        Level("screen", 1, i, "sample", "screen"),
        Level("sample", f, 1, "sample", "check" if check else "watch"),
        *check,
        Level("watch", f, k, "sample", "screen"),
    ]
    return _plan(title, options, levels, i=i, f=f, k=k)


def csp2(
    i: Parameter,
    f: Parameter,
    k: Parameter | None = None,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-2: return to screening only on a second defective within ``k`` samples (default i)."""
    options = _Options(sampling, remainder, delay, sample_delay)
    return _second_chance("CSP-2", i, f, k, options)


def csp3(
    i: Parameter,
    f: Parameter,
    k: Parameter | None = None,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-3: CSP-2 that also inspects the four units after a first defective."""
    check = Level("check", 1, CHECKED_UNITS, "watch", "screen")
    options = _Options(sampling, remainder, delay, sample_delay)
    return _second_chance("CSP-3", i, f, k, options, check)


def _level_name(j: int) -> str:
    return f"level {j}" if j > 0 else "screen"


def _multi_level(i: Numeric, f: Numeric, top: int, on_defect: Callable[[int], str]) -> list[Level]:
    """Levels j = 0, ..., ``top`` at the rates f**j, each clearing to the next."""
    rates = [1, f, *(f**j for j in range(2, top + 1))]  # f itself, which knows how it was typed
    return [
        Level(
            _level_name(j),
            rates[j],
            i if j < top else 1,
            _level_name(min(j + 1, top)),
            on_defect(j),
        )
        for j in range(top + 1)
    ]


def mlp(
    i: Parameter,
    f: Parameter,
    levels: int,
    r: int = 1,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """MLP-r: rates f, f**2, ..., f**levels; ``i`` good samples climb one, a defective drops ``r``.

    The default ``r = 1`` is MLP-1.
    """
    i, f = _i_and_f(i, f, _level_name(1))
    top, drop = whole(levels, "levels", most=MAX_LEVELS - 1), whole(r, "r")
    all_levels = _multi_level(i, f, top, lambda j: _level_name(j - drop))
    options = _Options(sampling, remainder, delay, sample_delay)
    return _plan(f"MLP-{drop}", options, all_levels, i=i, f=f, levels=top)


def mlp_t(
    i: Parameter,
    f: Parameter,
    levels: int,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """MLP-T: the multi-level plan in which every defective leads back to screening."""
    i, f = _i_and_f(i, f, _level_name(1))
    top = whole(levels, "levels", most=MAX_LEVELS - 1)
    all_levels = _multi_level(i, f, top, lambda j: "screen")
    options = _Options(sampling, remainder, delay, sample_delay)
    return _plan("MLP-T", options, all_levels, i=i, f=f, levels=top)


def h106(
    i: Parameter,
    f: Parameter,
    levels: int,
    fallback: str = "level",
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """H-106: MLP-1 in which a defective starts a check of four units, then a trial of i - 4.

    A second defective, in the check or the trial, leads to the level below
    (``fallback="level"``) or to that level's check (``"check"``). Neither reading has been
    confirmed against the handbook. ``i`` must be at least 5.
    """
    fallback = word(fallback, "fallback", ("level", "check"))
    i, f = _i_and_f(i, f, _level_name(1), least=CHECKED_UNITS + 1)
    top = whole(levels, "levels", most=(MAX_LEVELS - 1) // 3)
    screen, *sampling_levels = _multi_level(i, f, top, lambda j: f"check {j}" if j else "screen")
    all_levels = [screen]
    for j, level in enumerate(sampling_levels, 1):
        down = f"{fallback} {j - 1}" if j > 1 else "screen"
        all_levels += [
            level,
            Level(f"check {j}", 1, CHECKED_UNITS, f"trial {j}", down),
            Level(f"trial {j}", level.f, i - CHECKED_UNITS, level.on_clear, down),
        ]
    options = _Options(sampling, remainder, delay, sample_delay)
    return _plan("H-106", options, all_levels, i=i, f=f, levels=top, fallback=fallback)


def csp_t(
    i: Parameter,
    f: Parameter,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-T: rates f, f/2 and f/4 in turn; every defective leads back to screening."""
    i, f = _i_and_f(i, f)
    levels = [
        Level("screen", 1, i, "sample", "screen"),
        Level("sample", f, i, "half", "screen"),
        Level("half", f / 2, i, "quarter", "screen"),
        Level("quarter", f / 4, 1, "quarter", "screen"),
    ]
    options = _Options(sampling, remainder, delay, sample_delay)
    return _plan("CSP-T", options, levels, i=i, f=f)


def csp_v(
    i: Parameter,
    f: Parameter,
    x: Parameter,
    *,
    sampling: str = "probability",
    remainder: str = "pass",
    delay: Parameter = 0,
    sample_delay: Parameter | None = None,
) -> Plan:
    """CSP-V: after ``i`` good samples in a row, a defective costs only ``x`` screened units."""
    i, f = _i_and_f(i, f, "first")
    x = _count(x, "short", "x")
    levels = [
        Level("screen", 1, i, "first", "screen"),
        Level("first", f, i, "steady", "screen"),
        Level("steady", f, 1, "steady", "short"),
        Level("short", 1, x, "first", "screen"),
    ]
    options = _Options(sampling, remainder, delay, sample_delay)
    return _plan("CSP-V", options, levels, i=i, f=f, x=x)


def sksp2(
    i: Number,
    f: Number,
    n: Number,
    c: Number,
    lot_size: Number,
    remainder: str = "screen",
    *,
    sampling: str = "probability",
    delay: Number = 0,
    sample_delay: Number | None = None,
) -> Plan:
    """SkSP-2: inspect every lot until ``i`` in a row are accepted, then a share ``f`` of the lots.

    An inspected lot of ``lot_size`` units is accepted if a random sample of ``n`` holds at most
    ``c`` defectives. A rejected lot ends the skipping. It is screened, or with
    ``remainder="discard"`` sent back, or with ``"pass"`` let out. Both delays count lots.

    Examples
    --------
    >>> [level.name for level in sksp2(i=10, f="1/10", n=50, c=1, lot_size=1000).levels]
    ['normal', 'skip']
    """
    normal = Level("normal", 1, i, "skip", "normal", remainder, n, c)
    skip = Level("skip", f, 1, "skip", "normal", remainder, n, c)
    parameters: dict[str, object] = {"i": normal.i, "f": skip.f, "n": skip.n, "c": skip.c}
    if skip.remainder == "pass":
        parameters["remainder"] = "pass"
    delays = _delays(delay, sample_delay)
    name = _name("SkSP-2", {**parameters, **delays})
    return Plan([normal, skip], sampling, name, lot_size, **delays)


@dataclass(frozen=True)
class Family:
    """What a command, a table or a search needs to know to build a family by name."""

    title: str
    build: Callable[..., Plan]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    least_i: int = 1

    def __call__(self, i: object, f: object, **parameters: object) -> Plan:
        """Build a plan; a parameter that is None counts as not given."""
        given = {key: value for key, value in parameters.items() if value is not None}
        known = ("i", "f", *self.required, *self.optional, *_Options._fields)
        if unknown := [key for key in given if key not in known]:
            raise InputError(f"{self.title} has no {unknown[0]!r}; it takes {', '.join(known)}")
        given = {
            key: value for key, value in {"i": i, "f": f, **given}.items() if value is not None
        }
        if missing := [key for key in ("i", "f", *self.required) if key not in given]:
            raise InputError(f"{self.title} needs {' and '.join(missing)}")
        return self.build(**given)


FAMILIES = {
    "csp1": Family("CSP-1", csp1),
    "csp2": Family("CSP-2", csp2, optional=("k",)),
    "csp3": Family("CSP-3", csp3, optional=("k",)),
    "csp4": Family("CSP-4", csp4),
    "csp5": Family("CSP-5", csp5),
    "csp_t": Family("CSP-T", csp_t),
    "csp_v": Family("CSP-V", csp_v, required=("x",)),
    "mlp": Family("MLP-r", mlp, required=("levels",), optional=("r",)),
    "mlp_t": Family("MLP-T", mlp_t, required=("levels",)),
    "h106": Family("H-106", h106, ("levels",), ("fallback",), least_i=CHECKED_UNITS + 1),
    "sksp2": Family("SkSP-2", sksp2, ("n", "c", "lot_size")),
}


_RECIPE = "see the recipe in the chapter 'Your own plan'"
_NO_TABLES = "the standards' look-up tables are outside cspmdp's scope"
_ANSI = "(ansi)?(asqc?)?"

# Names that are asked for and are no family: a pattern for each as family() spells it, and why.
_NOT_FAMILIES = {
    "cspf": "CSP-F is CSP-1 with its i chosen for a run of known length; find that i with "
    "`cspmdp design csp1 -f RATE --aoql RATE --run N` (in Python, design(..., run=N)), "
    "then use csp1",
    "sksp1": "SkSP-1 is CSP-1 with each lot judged good or defective as a whole; use csp1, and "
    "read its units as lots",
    "sksp3": f"SkSP-3 is not built in, but can be written as levels; {_RECIPE}",
    "single(sampling)?(plan)?": f"a single sampling plan is one level for lots; {_RECIPE}",
    rf"({_ANSI}z14|(mil)?(std)?105|iso2859)\w*": "the switch between normal and tightened "
    f"inspection of Z1.4, MIL-STD-105 and ISO 2859 can be written as levels; {_RECIPE}. Take n and "
    "c from the standard: its look-up tables and switching scores are outside cspmdp's scope",
    r"(mil)?(std)?1235\w*": f"{_NO_TABLES}; take i and f from MIL-STD-1235, and give them to csp1, "
    "csp2, csp_t or csp_v",
    r"(mil)?(std)?1916\w*": f"{_NO_TABLES}; take the numbers from MIL-STD-1916, and write its "
    "rules as levels, as in the chapter 'Your own plan'",
    rf"({_ANSI}z19|(mil)?(std)?414|iso3951|(sampling)?(by)?variable)\w*": "sampling by variables "
    "(Z1.9, MIL-STD-414, ISO 3951) is outside cspmdp's scope: here a unit is good or defective",
    "(double|multiple|sequential)(sampling)?(plan)?": "double, multiple and sequential sampling "
    "are outside cspmdp's scope: here a lot is judged by one sample",
    "switchingscores?": "switching scores are outside cspmdp's scope: here a level counts only "
    "accepted samples in a row",
}


def family(name: str) -> Family:
    """Find a family in any case, with or without its hyphen. ``MLP-2`` is MLP-r with r = 2."""
    spelt = squeezed(str(name))
    if match := re.fullmatch(r"mlp(\d{1,4})", spelt):
        drop = int(match[1])

        def build(r: Number = drop, **parameters: object) -> Plan:
            if whole(r, "r") != drop:
                raise InputError(f"MLP-{drop} has r = {drop}, not {r}")
            return FAMILIES["mlp"].build(r=drop, **parameters)

        return Family(f"MLP-{drop}", build, ("levels",), ("r",))
    for key, found in FAMILIES.items():
        if spelt in (squeezed(key), squeezed(found.title)):
            return found
    for pattern, reason in _NOT_FAMILIES.items():
        if re.fullmatch(pattern, re.sub(r"\W", "", spelt)):
            raise InputError(reason)
    raise InputError(f"unknown plan family {name!r}; {suggest(name, FAMILIES)}")
