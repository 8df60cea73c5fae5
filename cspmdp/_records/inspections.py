"""What backtests and audits start from: the results as given in Python, and the compiled plan."""

import re
import warnings
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError, shown
from .._base.words import unwrapped
from .._files.codings import WORDS, Coding, interpret
from .._plans.compiled import CompiledPlan, compile_plan
from .._plans.inspector import PERFECT
from .._plans.plan import Plan
from .._plans.support import Topic

MAX_RESULTS = 10**7
LOWEST_RATE = Fraction(1, 10**12)

GOOD, DEFECTIVE, NOT_INSPECTED = 0, 1, -1

# Words by which a column's name, such as "passed", shows whether True is good or defective.
# The first two lists hold the beginnings of words.
_MERITS = ("pass", "accept", "approv", "success", "valid", "complian", "yield")
_FAULTS = ("defect", "fail", "fault", "error", "reject")
_MERITS_IN_TWO_WORDS = (("in", "spec"), ("in", "tolerance"), ("within", "spec"), ("defect", "free"))

Integers = NDArray[np.int64]


def compile_for(question: Topic, plan: Plan) -> CompiledPlan:
    """Compile ``plan`` for a backtest or an audit, or refuse what that ``question`` cannot take.

    Their arithmetic is in floats, which is why a rate may not be too low.
    """
    compiled = compile_plan(plan, PERFECT, question)
    for name, level in compiled.levels.items():
        if level.f < LOWEST_RATE:
            lowest = float(LOWEST_RATE)
            raise InputError(f"level {name!r}: {question.value} needs f of at least {lowest:g}")
    return compiled


def as_list(values: object, what: str) -> list[object]:
    """The elements of a list, an array or a column, in order and whatever its index."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, an array or a column, not {shown(values)}")
    if len(shape := getattr(values, "shape", (0,))) != 1:
        raise InputError(f"{what} must be a single column, not an array or table of shape {shape}")
    if hasattr(values, "tolist") and shape[0] <= MAX_RESULTS:
        return list(values.tolist())
    elements = [value for _, value in zip(range(MAX_RESULTS + 1), values, strict=False)]
    if len(elements) > MAX_RESULTS:
        raise InputError(f"{what} may have at most {MAX_RESULTS:,} entries")
    return elements


def _as_text(value: object) -> str:
    """A result as a file would hold it, with every kind of missing value blank."""
    if isinstance(value, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas's missing values
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(int(value)) if isinstance(value, bool | np.bool_) else shown(value)


def _named(values: object) -> tuple[str, ...]:
    """One value, or any collection of them, as text."""
    if (values := unwrapped(values)) is None:
        return ()
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        values = [values]
    return tuple(map(_as_text, values))


def _speaks_of_good(name: str) -> bool:
    """Whether a column's name suggests that True is a good unit, as "isOK" and "no_defect" do."""
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+", name)]
    for before, word in pairwise(["", *words]):
        meaning = DEFECTIVE if word.startswith(_FAULTS) else WORDS.get(word)
        if word.startswith(_MERITS):
            meaning = GOOD
        if meaning == (DEFECTIVE if before in ("no", "non", "not", "without") else GOOD):
            return True
    return any(pair in pairwise(words) for pair in _MERITS_IN_TWO_WORDS)


def read_results(
    results: object, defective: object, good: object, skipped: object
) -> NDArray[np.int8]:
    """Shape (units,): each of the ``results`` as GOOD, DEFECTIVE or NOT_INSPECTED.

    ``defective``, ``good`` and ``skipped`` are the user's codes for those three: each is None, one
    value or a list of values.
    """
    values = as_list(results, "the results")
    if not values:
        raise InputError("there are no results")
    # No NaN equals another, so each would count as a value of its own.
    values = [None if isinstance(v, float) and v != v else v for v in values]
    try:
        first_place = dict(zip(reversed(values), range(len(values), 0, -1), strict=True))
    except TypeError:
        raise InputError("each result must be a single number or word, or None") from None
    texts = {value: _as_text(value) for value in sorted(first_place, key=first_place.__getitem__)}
    places = {text: f"result {first_place[value]:,}" for value, text in texts.items()}
    coding = Coding(_named(defective), _named(good), _named(skipped))
    in_numbers = any(isinstance(value, Real | np.bool_) for value in texts)
    if in_numbers and not coding.defective and not coding.good:
        coding = Coding(("1",), ("0",), coding.skipped)
        if isinstance(name := getattr(results, "name", None), str) and _speaks_of_good(name):
            warnings.warn(
                f"the results are named {shown(name)}, but True or 1 is read as a defective. If it "
                "marks a good unit, give good=True; if not, give defective=True",
                stacklevel=3,
            )
    meanings = interpret(places, coding, "{}=".format)
    read = {v: NOT_INSPECTED if meanings[t] is None else meanings[t] for v, t in texts.items()}
    return np.fromiter(map(read.__getitem__, values), np.int8, len(values))
