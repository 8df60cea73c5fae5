"""What an answer for late results says about the commoner case, in which only samples are late.

A wait after screening protects the output, so a user who screens on the spot but gives ``delay``
would be told too low a limit. Every such answer therefore shows the other limit beside its own.
"""

from fractions import Fraction

from .._base.errors import InputError, SolverError
from .._base.numbers import percent
from .._base.report import Finding
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan, with_prompt_screening
from .._plans.support import Topic
from .default_route import certified

LATE_SAMPLES_KEY = "uaoql_if_only_samples_late"


def late_samples_findings(
    plan: Plan, inspector: Inspector, max_incoming: Fraction | None = None
) -> list[Finding]:
    """One finding if every result of ``plan`` is equally late, screening's too; otherwise none."""
    prompt = with_prompt_screening(plan)
    if prompt is None:
        return []
    try:
        limit = certified(compile_plan(prompt, inspector, Topic.UAOQL), max_incoming).value
        outcome = f"the UAOQL is {percent(limit, 4)}"
    except (InputError, SolverError):  # the answer that was asked for still stands
        limit, outcome = None, "the UAOQL differs, and could not be computed here"
    text = (
        f"If you screen on the spot and only the samples are late, {outcome}. For that case give "
        "the delay as sample_delay (--sample-delay), or in a plan file only at the levels that "
        "sample."
    )
    return [Finding("Beware", text, {LATE_SAMPLES_KEY: limit})]
