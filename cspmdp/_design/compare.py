"""Families and the best plan side by side, at one target."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from .._base.errors import InputError, UnreachableTargetError, shown
from .._base.numbers import Number, counted, share, whole
from .._base.progress import progress_bar
from .._base.words import squeezed
from .._plans.families import family as find_family
from .._plans.level import DELAYS
from .._plans.plan import Plan
from .best_plan import BestPlan, best_plan
from .best_question import default_reserve
from .best_rival import BEST_PLAN, BEST_TITLE, as_design, best_rival
from .comparison import Comparison, Wording
from .goal import goal_of, longest_delay
from .late_results import LateBestPlan
from .result import Design, effort
from .search import FamilyOrFunction, by_name, design

# Keyword arguments for `design`. Their values differ in type by key, and `design` checks each one.
Keywords = Mapping[str, Any]
Families = Iterable[FamilyOrFunction] | Mapping[FamilyOrFunction, Keywords]
# For each family's title, its least fraction inspected within each cap on the reserve.
Curves = Mapping[str, Mapping[Fraction, float]]


def usual_families(uaoql: Fraction | None) -> dict[str, Keywords]:
    """The families that are compared by default, each with its parameters other than i and f.

    After a first defective, CSP-2 and CSP-3 watch k samples for a second. The customary k = i
    wastes inspection, so for a UAOQL target g they get a shorter watch. A process that makes
    defectives until one is found, and then k good samples, lets out the share (1 - f)/(1 + k).
    That is below g at every rate once k + 1 >= 1/g.
    """
    watch = {"k": max(math.ceil(1 / uaoql) - 1, 1)} if uaoql else {}
    multi_level = {"csp_t": {}, "mlp-1": {"levels": 2}, "mlp_t": {"levels": 2}}
    return {"csp1": {}, "csp2": watch, "csp3": watch, **multi_level}


def compare(families: Families, p: Number, **question: object) -> Comparison:
    """Design a plan of each family, and rank them by inspection effort at process average ``p``.

    Parameters
    ----------
    families : iterable of families, or mapping from a family to its own parameters
        Each is a name or a function, as for :func:`design`. The name ``"best-plan"`` adds the plan
        of :func:`best_plan`, with rates 1/N, where it applies. Its default reserve then caps every
        family, unless you give a ``reserve``. With late results it cannot keep within the cap, so
        it is not ranked; the report gives its effort and a bound on its reserve below the table.
    p : number or str
        The process average.
    **question
        What :func:`design` is asked for each family: targets, ``reserve``, options such as
        ``sample_delay``, and ``f`` or ``i``. With neither of those two, each family gets the i and
        f with which it inspects least.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> ranked = compare(["csp1", "csp_t", "best-plan"], "1%", uaoql="5%", reserve=8.5)
    >>> {name: round(effort, 3) for name, effort in ranked.afi.items()}
    {'best-plan': 0.135, 'csp_t': 0.174, 'csp1': 0.34}
    """
    average, entries = share(p, "p"), _entries(families)
    by_default = False
    has_no_cap = question.get("reserve") is None and question.get("max_incoming") is None
    if BEST_PLAN in entries and has_no_cap and (g := goal_of(question).uaoql):
        question["reserve"], by_default = default_reserve(g, average, None), True

    asked = {name: {**question, **own} for name, own in entries.items()}
    goals = {name: goal_of(keywords) for name, keywords in asked.items()}
    designs, unreachable, left_out = {}, {}, {}
    with progress_bar(len(entries), " families") as bar:
        for name in asked:
            try:
                designs[name] = _design(name, average, asked[name])
            except UnreachableTargetError as error:
                unreachable[name], left_out[name] = error.best, str(error)
            except InputError as error:
                if name != BEST_PLAN:
                    raise
                left_out[name] = str(error)
            bar.update()
    late = None
    if BEST_PLAN in asked and longest_delay(asked[BEST_PLAN]):
        try:
            late = _late_best_plan(average, asked[BEST_PLAN])
        except InputError as error:
            left_out[BEST_PLAN] = str(error)
    ranked = dict(sorted(designs.items(), key=lambda named: effort(named[1])))
    efforts = {name: effort(found) for name, found in ranked.items()}
    wording = Wording({name: _title(name, asked[name]) for name in asked}, goals, by_default, late)
    return Comparison(average, ranked, efforts, unreachable, left_out, wording)


def _design(name: FamilyOrFunction, p: Fraction, asked: Keywords) -> Design:
    """One row of a comparison: the design of a family, or the best plan in the form of one."""
    if name != BEST_PLAN:
        return design(name, p=p, **asked)
    return as_design(_best_plan(p, asked))


def _best_plan(p: Fraction, asked: Keywords) -> BestPlan:
    """The best plan for the keywords of ``design``. An InputError says why there is none."""
    if asked.get("max_incoming") is not None:
        raise InputError("it is built to hold against any process, and takes no max_incoming")
    # The best plan is not ranked if any result is late. Passing the longer of the two delays as
    # `delay` makes best_rival refuse either kind.
    return best_rival(p, {**asked, "delay": longest_delay(asked)})


def _late_best_plan(p: Fraction, asked: Keywords) -> LateBestPlan:
    """The best plan for prompt results, run with the delays that were ``asked`` for."""
    best = _best_plan(p, {key: value for key, value in asked.items() if key not in DELAYS})
    if (aoql := goal_of(asked).aoql) is not None and aoql < best.uaoql:
        raise InputError(
            "with late results it holds only the UAOQL, which is above the AOQL target"
        )
    return best.with_delay(asked.get("delay") or 0, sample_delay=asked.get("sample_delay"))


def frontiers(
    families: Mapping[str, Keywords], p: Fraction, caps: Sequence[Fraction], question: Keywords
) -> Curves:
    """Each family's least effort as a function of the cap on the reserve.

    Parameters
    ----------
    families : mapping from a family's name to its own parameters
    p : Fraction
        The process average.
    caps : sequence of Fraction
        The caps to try, in defectives.
    question : mapping
        The targets and options, as keywords for :func:`design`.

    Returns
    -------
    dict
        For each family's title, a dict from cap to fraction inspected, with the caps rising. A cap
        that admits no plan is left out, and so is a family that has no plan at any cap.
    """
    curves = {}
    with progress_bar(len(families), " families") as bar:
        for name, own in families.items():
            if efforts := _frontier(name, p, caps, {**question, **own}):
                curves[_title(name, own)] = dict(sorted(efforts.items()))
            bar.update()
    return curves


def _frontier(
    name: str, p: Fraction, caps: Sequence[Fraction], asked: Keywords
) -> dict[Fraction, float]:
    """One family's least fraction inspected within each of the caps that admits a plan."""
    efforts: dict[Fraction, float] = {}
    found: Design | None = None
    for cap in sorted(caps, reverse=True):
        capped = {**asked, "reserve": cap}
        with suppress(InputError if name == BEST_PLAN else UnreachableTargetError):
            if name == BEST_PLAN:
                efforts[cap] = _best_plan(p, capped).afi
                continue
            # If the cheapest plan within a larger cap fits this one, it is the cheapest here too.
            if found is None or found.reserve > cap:
                found = design(name, p=p, **capped)
            efforts[cap] = effort(found)
    return efforts


def _entries(families: Families) -> dict[Any, Keywords]:
    """Read the argument ``families`` into each family's own parameters.

    The key is the family's name or, for a function of the user's, the function itself.
    """
    pairs: Iterable[tuple[FamilyOrFunction, Keywords]]
    if isinstance(families, Mapping):
        pairs = families.items()
    elif isinstance(families, str) or not isinstance(families, Iterable):
        pairs = [(families, {})]
    else:
        pairs = [(family, {}) for family in families]
    entries = {}
    for family, own in pairs:
        if not (isinstance(family, str) or callable(family)) or not isinstance(own, Mapping):
            wrong = family if isinstance(own, Mapping) else own
            raise InputError(
                "compare takes a list of families, as in ['csp1', 'csp_t'], or a mapping from each "
                "to its own parameters, as in {'csp1': {}, 'mlp_t': {'levels': 2}}. A family is a "
                "name, or a function from i to a Plan; "
                f"{'a Plan itself' if isinstance(wrong, Plan) else shown(wrong)} does not fit"
            )
        entries[_name(family)] = own
    return entries


def _name(family: FamilyOrFunction) -> FamilyOrFunction:
    """As :func:`by_name`, and with ``BEST_PLAN`` for any spelling of the best plan."""
    is_best = family is best_plan or (isinstance(family, str) and squeezed(family) == "bestplan")
    return BEST_PLAN if is_best else by_name(family)


def _title(family: FamilyOrFunction, parameters: Keywords) -> str:
    """What the table calls a family with these parameters, such as "MLP-T, 2 levels"."""
    if callable(family):
        return getattr(family, "__name__", "your own")
    if family == BEST_PLAN:
        return BEST_TITLE
    title = find_family(family).title.replace("-r", f"-{parameters.get('r') or 1}")
    if parameters.get("k") is not None:
        return f"{title}, k = {whole(parameters['k'], 'k'):,}"
    if parameters.get("levels") is None:
        return title
    return f"{title}, {counted(whole(parameters['levels'], 'levels'), 'level')}"
