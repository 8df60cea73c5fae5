"""The sentences of an audit: what to do next, and how far to trust its figures."""

from collections.abc import Sequence
from fractions import Fraction

from .._base.numbers import counted, given_percent, percent, written
from .._plans.assumptions import assumptions, caption
from .rates import ObservedRate
from .replay import Departure, Replay

_BREACHES = {
    "skipped": "units were skipped during screening",
    "no sample": "a block had no sample",
    "low rate": "too few units were sampled",
    "evenly spaced": "evenly spaced samples can be foreseen",
}
_NO_MISSES = (
    "The limit counts no defective that was inspected and missed. If inspection misses some, it "
    "can be far too low."
)
_FIXED_DELAY = (
    "The audit needs a fixed delay: if results came back even one unit sooner or later than the "
    "plan says, that alone can cause these departures."
)


def why_no_limit(replay: Replay, departures: Sequence[Departure]) -> str | None:
    """The sentences that say what voids the limit on escapes, or None if nothing does."""
    kinds = dict.fromkeys(departure.kind for departure in departures if departure.voids)
    if not replay.sampling.hidden:
        reason = (
            f"With {caption(replay.compiled.plan)}, the process can tell that some units will not "
            "be inspected, and the log says nothing about those."
        )
    elif kinds:
        breaches = ", and ".join(_BREACHES[kind] for kind in kinds)
        reason = (
            f"Every unit must have had the plan's chance of inspection, but {breaches}. That voids "
            "the plan's UAOQL too."
        )
    else:
        return None
    return f"{reason} {_FIXED_DELAY}" if kinds and _has_waits(replay) else reason


def _has_waits(replay: Replay) -> bool:
    """Whether the plan has a delay, so that some change of level waits for a late result."""
    return any(sampling.waits for sampling in replay.compiled.samplings.values())


def rate(observed: ObservedRate, confidence: Fraction) -> str:
    """One level's rate, beside the plan's."""
    return (
        f"{percent(observed.rate)} at {observed.level!r} ({observed.inspected:,} of "
        f"{observed.units:,}), where the plan says {percent(observed.f)}; "
        f"{given_percent(confidence)} interval {percent(observed.low)} to {percent(observed.high)}"
    )


def limits(limit: int, at_low_rates: int | None, confidence: Fraction) -> str:
    """The paragraphs on the ``limit``, the second limit ``at_low_rates``, and what they omit."""
    words = (
        f"at most {counted(limit, 'escape')}, with {given_percent(confidence)} confidence, for any "
        "process and however often the log is audited"
    )
    if at_low_rates is None:
        return f"{words}\n{_NO_MISSES}"
    both = max(2 * confidence - 1, Fraction(0))  # the intervals can fail, or the limit
    return (
        f"{words}, if the plan's rates were kept\nat most {at_low_rates:,} at the low end of each "
        f"rate's interval, with {given_percent(both)} confidence, if the rates were steady\n"
        f"{_NO_MISSES}"
    )


def assumed(replay: Replay, has_intervals: bool) -> tuple[str, ...]:
    """What the estimate, the limits and the intervals rest on."""
    whole = "The log accounts for every unit made, and its start was not chosen for its results."
    sentences = [whole, *assumptions(replay.compiled.plan)]
    if has_intervals:
        sentences.append(
            "The estimate and the limit assume that the plan's rates were kept. The intervals "
            "assume instead that every unit at a level had one steady chance of inspection, "
            "whatever its quality. So does the limit at their low ends, which may fail twice as "
            "often as the other."
        )
    if _has_waits(replay):
        sentences.append("The log stops before the first unit whose result is still to come.")
    if replay.unit <= replay.log.last:
        sentences.append(f"The units from {replay.unit} on are held for their block's sample.")
    return tuple(sentences)


def caveat(replay: Replay, departures: Sequence[Departure], estimate: float, void: bool) -> str:
    """What to say after the estimate, where it could mislead. ``void`` is said of the limit."""
    uninspected = replay.log.uninspected
    if estimate > uninspected:  # cutting it down would bias it
        seen = f"only {uninspected:,} went uninspected" if uninspected else "none went uninspected"
        return f" by a formula that is right only on average; too high here, since {seen}"
    if void:
        return f", going by the samples alone; it could be any number up to {uninspected:,}"
    if replay.overestimates:
        return ", which errs high, as the rest of a rejected block was discarded unseen"
    return ", which the departures may bias" if departures else ""


def next_step(replay: Replay) -> str:
    """What the inspector should do now, and where each result will lead."""
    sampling, level, words = replay.sampling, replay.sampling.level, []
    if replay.unit - 1 > replay.log.last:
        verb = replay.last_fate.capitalize()
        words.append(f"{verb} the rest of this block, up to unit {replay.unit - 1}.")
    end = replay.unit + sampling.step_units - 1
    block = f"units {replay.unit} to {end}"
    if level.f == 1:
        words.append("Then inspect every unit." if words else "Inspect every unit.")
    elif sampling.step_units == 1:
        words.append(f"Inspect each unit with chance {written(level.f)}, drawn afresh every time.")
    elif sampling.scheduled:
        words.append(f"Inspect unit {end}, the last of {block}.")
    else:
        when = " once all are made" if sampling.hidden else ""
        words.append(f"Inspect one of {block}, drawn at random{when}.")
    return " ".join(words + (_end_of_wait(replay) if sampling.waits else _exits(replay)))


def _end_of_wait(replay: Replay) -> list[str]:
    target = replay.sampling.level.on_clear
    return [
        f"A result is on its way, and {target!r} begins at unit {replay.end_of_wait}.",
        "Until then, replace the defectives found, but count no result.",
    ]


def _exits(replay: Replay) -> list[str]:
    def where(name: str) -> str:
        sampling = replay.compiled.samplings[name]
        if not sampling.waits:
            return repr(name)
        wait = counted(sampling.level.i * sampling.step_units, "unit")
        return f"{sampling.level.on_clear!r}, after a wait of {wait}"

    level, words = replay.sampling.level, []
    if level.on_clear != level.name:
        needed, target = level.i - replay.state.count, where(level.on_clear)
        if needed == 1:
            words.append(f"One more good result leads to {target}.")
        else:
            words.append(f"{needed:,} more good results in a row lead to {target}.")
    if level.on_defect != level.name:
        words.append(f"A defective leads to {where(level.on_defect)}.")
    elif level.on_clear != level.name and level.i > 1:
        words.append("A defective resets the count.")
    return words
