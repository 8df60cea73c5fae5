"""What is supported, and the refusal of everything else.

A request is a set of topics: the question asked, its options, and the features of the plan and the
inspector. It must pass two tests.

1. ``UNSUPPORTED`` must list no two of its topics together. That table also holds the advice in each
   refusal, and the book prints it.
2. The plan's way of sampling must have declared every one of its topics. So a new way of sampling,
   or a new question, is refused until someone has made the two work together.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from .._base.errors import InputError


class Topic(StrEnum):
    """A question, an option or a feature, in the words that a refusal uses for it."""

    # Features of a plan, and of its inspector.
    PROBABILITY = "probability sampling"
    BLOCK = "block sampling"
    IN_LINE = "in-line sampling"
    SYSTEMATIC = "systematic sampling"
    LOTS = "a plan for lots"
    HELD_BLOCKS = "a block whose remainder is screened or discarded"
    LOOKING_BACK = "looking back (screening the units skipped)"
    DISCARDING_BACK = "discarding the units skipped (remainder 'discard')"
    DELAY = "late results (delay)"
    FALLIBLE = "misses or false alarms"

    # Options of a question.
    DRIFT = "a drifting process (rho)"
    CAP = "a cap on incoming defectives (max_incoming)"

    # Questions.
    UAOQL = "the UAOQL"
    FULL_MODEL = "the decision model (method 'lp')"
    REDUCED_MODEL = "Theorem 2's reduced program (method 'reduced-lp')"
    STEADY = "the steady curves"
    SHORT_RUN = "a short run"
    SHIPMENT = "the limit of a shipment"
    BACKTEST = "a backtest"
    AUDIT = "an audit"
    SIMULATION = "a simulation"
    CLOSED_UAOQL = "a closed form of the UAOQL"
    CLOSED_CURVES = "a closed form of the AOQ or AFI"
    BEST_PLAN = "the best plan"


class Declaration(NamedTuple):
    """The way of sampling called ``sampling`` works with the topics that it ``supports``."""

    sampling: str
    supports: frozenset[Topic]


# One member of a request. A plan contributes its features, and its way of sampling's declaration.
Subject = Topic | Declaration


class Unsupported(NamedTuple):
    """``topic`` cannot go with any of ``others``. ``instead`` is what the user can do."""

    topic: Topic
    others: tuple[Topic, ...]
    instead: str = ""


_SIGHTED = Topic.IN_LINE, Topic.SYSTEMATIC
_LOTS_AS_UNITS = (
    "to count whole lots as good or defective, give the same plan without lot_size, n and c "
    "(for sksp2, that is csp1)"
)

UNSUPPORTED = (
    Unsupported(Topic.LOTS, (Topic.IN_LINE,), "systematic sampling gives a safe limit"),
    Unsupported(Topic.LOTS, (Topic.FALLIBLE, Topic.DRIFT)),
    Unsupported(
        Topic.DISCARDING_BACK,
        (Topic.PROBABILITY, *_SIGHTED),
        "screen them, or use block sampling",
    ),
    Unsupported(Topic.LOOKING_BACK, (Topic.IN_LINE,), "holding a whole block is block sampling"),
    Unsupported(
        Topic.LOOKING_BACK,
        (Topic.DELAY,),
        "if the units that follow a sample are held too, until its result is known, leave out "
        "the delay; otherwise leave out the remainder",
    ),
    Unsupported(Topic.LOOKING_BACK, (Topic.FALLIBLE, Topic.DRIFT, Topic.CAP)),
    Unsupported(Topic.CAP, _SIGHTED),
    Unsupported(Topic.FULL_MODEL, (Topic.LOOKING_BACK,), "use method 'auto'"),
    Unsupported(
        Topic.REDUCED_MODEL,
        (Topic.LOTS, *_SIGHTED, Topic.HELD_BLOCKS, Topic.LOOKING_BACK, Topic.FALLIBLE),
        "the theorem does not hold there, so use method 'auto'",
    ),
    Unsupported(Topic.SHORT_RUN, (Topic.LOTS, Topic.LOOKING_BACK, Topic.DRIFT, Topic.CAP)),
    Unsupported(
        Topic.SHIPMENT, (Topic.LOTS, Topic.LOOKING_BACK, Topic.FALLIBLE, Topic.DRIFT, Topic.CAP)
    ),
    Unsupported(Topic.BACKTEST, (Topic.LOTS,), _LOTS_AS_UNITS),
    Unsupported(Topic.BACKTEST, (Topic.LOOKING_BACK, Topic.FALLIBLE)),
    Unsupported(Topic.AUDIT, (Topic.LOTS,), _LOTS_AS_UNITS),
    Unsupported(Topic.AUDIT, (Topic.LOOKING_BACK, Topic.FALLIBLE)),
    Unsupported(
        Topic.CLOSED_UAOQL,
        (Topic.LOTS, *_SIGHTED, Topic.LOOKING_BACK, Topic.FALLIBLE),
        "use cspmdp.uaoql",
    ),
    Unsupported(Topic.CLOSED_CURVES, (Topic.LOTS,), "use cspmdp.aoq or cspmdp.afi"),
    Unsupported(
        Topic.BEST_PLAN,
        (Topic.BLOCK, *_SIGHTED, Topic.LOTS, Topic.LOOKING_BACK, Topic.DELAY, Topic.FALLIBLE),
    ),
)


def refusal(request: Collection[Subject]) -> str | None:
    """Why the members of ``request`` cannot go together, or None if they can."""
    for topic, others, instead in UNSUPPORTED:
        if topic in request and (clashes := [other for other in others if other in request]):
            cause = f"not supported: {topic.value} with {clashes[0].value}"
            return f"{cause}; {instead}" if instead else cause
    for sampling, supports in (each for each in request if isinstance(each, Declaration)):
        undeclared = {each for each in request if isinstance(each, Topic)} - supports
        if names := sorted(topic.value for topic in undeclared if topic != f"{sampling} sampling"):
            return (
                f"not supported: {sampling} sampling with {' or '.join(names)}, "
                "which that way of sampling does not declare"
            )
    return None


def require_supported(request: Collection[Subject]) -> None:
    """Raise InputError, with the cause, unless the members of ``request`` can all go together."""
    if cause := refusal(request):
        raise InputError(cause)
