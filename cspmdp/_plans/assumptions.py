"""What an answer assumes. Each result has one such list, and every display prints that list."""

from fractions import Fraction

from .._base.numbers import counted, given_percent
from .inspector import PERFECT, Inspector
from .level import Level
from .plan import Plan, live_levels, topics_of
from .sampling import SAMPLINGS
from .support import Subject, Topic

INDEPENDENT = "Units are defective independently, at one steady rate."


def assumptions(
    plan: Plan, inspector: Inspector = PERFECT, *, any_process: bool = True
) -> tuple[str, ...]:
    """The sentences on the draw, the inspector, the delay and any units that are held.

    The draw matters only against ``any_process``. A result adds whatever else it assumes, such
    as a steady process or a run from the plan's start.
    """
    levels = list(live_levels(plan).values())
    topics = topics_of(plan, levels, inspector)
    sentences = _draw(plan) if any_process else []
    sentences += [_inspection(inspector), _delay(plan, levels, topics)]
    if Topic.LOOKING_BACK in topics:
        sentences.append("The units skipped since the last sample are held until the next one.")
    return tuple(sentences)


def within_cap(max_incoming: Fraction | None) -> tuple[str, ...]:
    """The sentence on a cap on incoming defectives, if there is one."""
    if max_incoming is None:
        return ()
    cap = given_percent(max_incoming)
    return (f"In the long run at most {cap} of the units submitted are defective.",)


def caption(plan: Plan) -> str:
    """What a UAOQL of ``plan`` assumes, as a phrase short enough for a figure's legend."""
    phrase = SAMPLINGS[plan.sampling].brief_assumption
    if plan.lot_size:
        phrase += ", counting lots"
    # Never "up to": a shorter delay at one level can raise the limit.
    levels = list(live_levels(plan).values())
    delays = {level.delay for level in levels}
    if delay := _delay_of_samples_alone(levels):
        phrase += f" and only the samples {counted(delay, _item(plan))} late"
    elif len(delays) > 1:
        phrase += " and each level's own delay"
    elif delay := delays.pop():
        phrase += f" and every result {counted(delay, _item(plan))} late"
    return phrase


def whole_steps(plan: Plan) -> str | None:
    """What a stretch must consist of for the reserve to bound it, such as "whole blocks"."""
    looks_back = Topic.LOOKING_BACK in topics_of(plan, live_levels(plan).values())
    if looks_back and not SAMPLINGS[plan.sampling].in_blocks:
        return "whole intervals from one sample to the next"
    steps = ["blocks"] * SAMPLINGS[plan.sampling].in_blocks + ["lots"] * bool(plan.lot_size)
    return f"whole {' of '.join(steps)}" if steps else None


def _delay_of_samples_alone(levels: list[Level]) -> int:
    """The one delay of the levels with f < 1, if there are others and those have none; else 0."""
    of_screening = {level.delay for level in levels if level.f == 1}
    of_samples = {level.delay for level in levels if level.f != 1}
    return of_samples.pop() if of_screening == {0} and len(of_samples) == 1 else 0


def _item(plan: Plan) -> str:
    return "lot" if plan.lot_size else "unit"


def _draw(plan: Plan) -> list[str]:
    sampling = SAMPLINGS[plan.sampling]
    if plan.lot_size is None:
        return [sampling.assumption]
    return [
        sampling.assumption_for_lots,
        "The units sampled are drawn at random from the finished lot.",
    ]


def _inspection(inspector: Inspector) -> str:
    fate = "replaced" if inspector.replace else "removed"
    if inspector.infallible:
        return f"Inspection is perfect, and the defectives found are {fate}."
    return (
        f"Inspection finds {given_percent(inspector.detection)} of the defectives inspected and "
        f"rejects {given_percent(inspector.false_alarm)} of the good units; rejects are {fate}."
    )


def _delay(plan: Plan, levels: list[Level], topics: set[Subject]) -> str:
    delays = {level.delay for level in levels}
    if delays == {0}:
        return "Each result is acted on at once."
    late = "late by the delay of the level that is left"
    if len(delays) == 1:
        late = f"{counted(max(delays), _item(plan))} late, from screening too"
    elif delay := _delay_of_samples_alone(levels):
        late = f"at once from screening, but from sampling {counted(delay, _item(plan))} late"
    blocks = " (rounded up to whole blocks)" if SAMPLINGS[plan.sampling].in_blocks else ""
    held = "whatever is inspected"
    if Topic.HELD_BLOCKS in topics:
        held = "the whole of each sampled block"
    elif plan.lot_size and any(level.remainder != "pass" for level in levels):
        held = "the whole of each inspected lot"
    return (
        f"A change of inspection comes {late}{blocks}; results in between do not count, and "
        f"{held} is held until its result is known."
    )
