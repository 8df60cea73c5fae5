"""A plan is a list of levels, and a way of drawing samples (White 1965, section 3)."""

import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import cast

from .._base.display import Displayed, Table
from .._base.errors import InputError, suggest
from .._base.graph import reachable
from .._base.numbers import Number, SeveralOf, is_symbolic, whole, written
from .._base.words import word
from .inspector import PERFECT, Inspector
from .level import Level, Parameter, is_one_line, read_delay, wait_name
from .sampling import SAMPLINGS
from .support import Subject, Topic, require_supported

MAX_LEVELS = 5000
MAX_LOT_SIZE = 10**6
MAX_SAMPLE = 5000  # exact chances have up to 3 digits for each unit sampled
MOST_LEVELS_IN_REPR = 10


@dataclass(frozen=True, init=False, repr=False)
class Plan(Displayed):
    """A continuous sampling plan.

    Parameters
    ----------
    levels : iterable of Level
        At most 5,000. The first is the start.
    sampling : {"probability", "block", "in-line", "systematic"}
        How samples are drawn. ``"probability"`` inspects each unit with probability f. The others
        inspect one unit in each block of N = 1/f: ``"block"`` draws it at random once the block
        is finished, ``"in-line"`` takes it at a random place as the block goes by, and
        ``"systematic"`` takes every Nth unit. The process can exploit the last two.
    name : str, optional
        A label for displays.
    lot_size : int, optional
        The units in a lot, from 2 to 1,000,000, if the plan inspects lots. Every level then needs
        ``n`` and ``c``, and its ``remainder`` is the fate of a rejected lot.
    delay : int, optional
        Sets the ``delay`` of every level: all results are late, those of screening too.
    sample_delay : int, optional
        Sets the ``delay`` of every level with f < 1, as when screening is done on the spot and
        the samples go to a laboratory. Given both, ``delay`` is left for the levels with f = 1.

    Examples
    --------
    >>> plan = Plan([
    ...     Level("screen", f=1, i=50, on_clear="sample", on_defect="screen"),
    ...     Level("sample", f="1/10", i=1, on_clear="sample", on_defect="screen"),
    ... ])
    >>> plan.levels[1].f
    Fraction(1, 10)
    """

    levels: tuple[Level, ...]
    sampling: str
    name: str | None
    lot_size: int | None

    def __init__(
        self,
        levels: Iterable[Level],
        sampling: str = "probability",
        name: str | None = None,
        lot_size: Number | None = None,
        delay: Parameter | None = None,
        sample_delay: Parameter | None = None,
    ) -> None:
        sampling = word(sampling, "sampling", SAMPLINGS)
        if name is not None and not is_one_line(name):
            raise InputError(f"a plan's name must be one line of text, not {name!r}")
        if not isinstance(levels, Iterable):
            raise InputError(f"a plan is a list of Level objects, not {levels!r}")
        if lot_size is not None:
            lot_size = whole(lot_size, "lot_size", least=2, most=MAX_LOT_SIZE)
        vars(self).update(levels=tuple(levels), sampling=sampling, name=name, lot_size=lot_size)
        _check_names(self.levels)
        if delay is not None:
            every = cast(int, read_delay(delay))
            late = (replace(level, delay=every) for level in self.levels)
            vars(self).update(levels=tuple(late))
        if sample_delay is not None:
            of_samples = cast(int, read_delay(sample_delay, "sample_delay"))
            late = (v if v.f == 1 else replace(v, delay=of_samples) for v in self.levels)
            vars(self).update(levels=tuple(late))
        _check_waits(self.levels)
        require_supported(topics_of(self, self.levels))
        for level in self.levels:
            _check_lots(level, lot_size)
            if SAMPLINGS[sampling].in_blocks:
                _check_one_from_each_block(level, sampling, of_lots=lot_size is not None)

    def __repr__(self) -> str:
        lots = f", lot_size={self.lot_size}" if self.lot_size else ""
        levels = (
            repr(self.levels)
            if len(self.levels) <= MOST_LEVELS_IN_REPR
            else f"({self.levels[0]!r}, ... {len(self.levels) - 1:,} more)"
        )
        return f"Plan(levels={levels}, sampling={self.sampling!r}, name={self.name!r}{lots})"

    def _table(self) -> Table:
        columns: dict[str, list[object]] = {
            "level": [level.name for level in self.levels],
            "f": [written(level.f) for level in self.levels],
            "i": [level.i for level in self.levels],
        }
        if self.lot_size:
            columns["n"] = [level.n for level in self.levels]
            columns["c"] = [level.c for level in self.levels]
        failure = "on a rejected lot" if self.lot_size else "on a defective"
        columns["when cleared"] = [level.on_clear for level in self.levels]
        columns[failure] = [level.on_defect for level in self.levels]
        if self.lot_size or any(level.remainder != "pass" for level in self.levels):
            columns["remainder"] = [level.remainder for level in self.levels]
        if any(level.delay != 0 for level in self.levels):
            columns["delay"] = [level.delay for level in self.levels]
        lots = f" of lots of {self.lot_size:,}" if self.lot_size else ""
        title = f"{self.name or 'Plan'}, {self.sampling} sampling{lots}"
        return Table(tuple(columns), list(zip(*columns.values(), strict=True)), title)


def _check_names(levels: tuple[Level, ...]) -> None:
    if not 1 <= len(levels) <= MAX_LEVELS:
        raise InputError(f"a plan needs from 1 to {MAX_LEVELS:,} levels, not {len(levels):,}")
    names: dict[str, None] = {}
    for level in levels:
        if not isinstance(level, Level):
            raise InputError(f"a plan is a list of Level objects, but it holds {level!r}")
        if level.name in names:
            raise InputError(f"level {level.name!r}: duplicate name")
        names[level.name] = None
    for level in levels:
        for key, target in (("on_clear", level.on_clear), ("on_defect", level.on_defect)):
            if target not in names:
                raise InputError(
                    f"level {level.name!r}: {key} names an unknown level {target!r}; "
                    + suggest(target, names)
                )


def _check_lots(level: Level, lot_size: int | None) -> None:
    """Refuse a level whose n and c do not fit the plan's lots, or its lack of them."""
    where = f"level {level.name!r}"
    if lot_size is None:
        if level.n is not None:
            raise InputError(f"{where}: n and c are for lots; give the plan a lot_size")
    elif level.n is None:
        raise InputError(f"{where}: a plan for lots needs a sample size n and a number c")
    elif level.n > lot_size:
        raise InputError(f"{where}: n = {level.n:,} is more than a lot of {lot_size:,} holds")
    elif level.n > MAX_SAMPLE:
        raise InputError(f"{where}: n must be at most {MAX_SAMPLE:,}, not {level.n:,}")


def _check_one_from_each_block(level: Level, sampling: str, *, of_lots: bool) -> None:
    """Refuse 2/5, and "10 of 40", which is not 1 of 4. The fraction 10/40 may be, and warns."""
    f = level.f
    if is_symbolic(f):
        return
    taken, group = (f.taken, f.group) if isinstance(f, SeveralOf) else f.as_integer_ratio()
    if taken == 1:
        return
    cause = (
        f"level {level.name!r}: f is {taken:,} of {group:,}, but {sampling} sampling takes one "
        f"{'lot' if of_lots else 'unit'} from each block (f = 1/N)"
    )
    if of_lots:
        instead = "Several lots from one block are not supported"
    else:
        instead = (
            f"To draw {taken:,} at random from each finished {group:,}, which can let out far "
            f"more, enter the groups as lots: lot_size = {group}, and at this level f = 1, "
            f"n = {taken}, c = 0, with screening rounded down to whole lots (see 'Several units "
            "from each group' in 'Files and limits')"
        )
    if f.numerator != 1:
        raise InputError(f"{cause}. {instead}")
    if cast(SeveralOf, f).in_words:
        raise InputError(
            f"{cause}. If you mean one from every {f.denominator:,}, write {f}. {instead}"
        )
    warnings.warn(
        f"{cause}, so it is read as {f}: one from every {f.denominator:,}. {instead}", stacklevel=3
    )


def _check_waits(levels: tuple[Level, ...]) -> None:
    """Refuse a plan in which a wait would have the name of a level, or of another wait."""
    named = {level.name: level for level in levels}
    taken = set(named)
    for level in levels:
        for name in (wait_name(level.name, target) for target in level.late_exits(named)):
            if name in taken:
                raise InputError(
                    f"level {level.name!r}: its wait for a late result is called {name!r}, and "
                    "that name is taken; rename a level"
                )
            taken.add(name)


def live_levels(plan: Plan, *, symbols: bool = False) -> dict[str, Level]:
    """The levels that the start can reach, by name and in order: all that any result rests on."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, such as cspmdp.csp1(50, '1/10'), not {plan!r}")
    if not symbols and any(is_symbolic(x) for v in plan.levels for x in (v.f, v.i, v.delay)):
        raise InputError("this plan has symbolic parameters, which only cspmdp.symbolic can use")
    moves = {level.name: (level.on_clear, level.on_defect) for level in plan.levels}
    live = reachable([plan.levels[0].name], moves.__getitem__)
    return {level.name: level for level in plan.levels if level.name in live}


def with_prompt_screening(plan: Plan) -> Plan | None:
    """``plan`` with only its samples late, if every result is now equally late; otherwise None.

    It is None too where that would be the same procedure, as no level with f = 1 has a wait.
    """
    levels = live_levels(plan)
    delay = plan.levels[0].delay
    if any(level.delay != delay for level in levels.values()):
        return None
    if all(level.f == 1 for level in levels.values()):
        return None
    if not any(level.f == 1 and level.late_exits(levels) for level in levels.values()):
        return None
    return Plan(levels.values(), plan.sampling, None, plan.lot_size, delay=0, sample_delay=delay)


def topics_of(
    plan: Plan, levels: Collection[Level], inspector: Inspector = PERFECT
) -> set[Subject]:
    """The features that ``plan`` has at these ``levels``, and what its way of sampling supports."""
    sampling = SAMPLINGS[plan.sampling]
    remainders = {level.remainder for level in levels if level.f != 1 and not plan.lot_size}
    holds_blocks = Topic.HELD_BLOCKS in sampling.declaration().supports
    features = {
        Topic.LOTS: plan.lot_size is not None,
        Topic.HELD_BLOCKS: holds_blocks and not remainders <= {"pass"},
        Topic.LOOKING_BACK: not holds_blocks and "screen" in remainders,
        Topic.DISCARDING_BACK: not holds_blocks and "discard" in remainders,
        Topic.DELAY: any(level.delay != 0 for level in levels),
        Topic.FALLIBLE: not inspector.infallible,
    }
    return sampling.subjects() | {topic for topic, present in features.items() if present}
