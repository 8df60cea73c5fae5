"""Howard's policy iteration on the levels of a plan.

A policy gives Nature one kind of visit to each level, or lets her stop there. Each round does this:

1. Let g be the best ratio of any closed class seen so far.
2. Cut every other closed class open, by letting Nature stop at one of its levels.
3. Give each level a potential: what the policy gains from there, until it stops or comes to the
   *anchor*, a fixed level of the best class.
4. Let each level switch to the visit that gains most at those potentials.

A class that closes after such switches has a ratio above g. So g never falls, and while it stays
the same the potentials only rise; no policy can come round again. When no level can switch, the
potentials satisfy the dual program and prove g the maximum.

In a plan with many levels, a level often switches only after the level that it clears to has done
so. Step 4 as stated would then change one level in each round. So after the first few rounds it
becomes a Gauss-Seidel sweep: it takes each level after the one that it clears to, and uses each
raised potential at once. The argument above still holds.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from .._base.arithmetic import Numeric
from .._base.chain import Chain, Row, closed_class
from .._base.errors import SolverError
from .._plans.rules import Runs
from .visits import Earnings, LevelProblem, Visit, gain

# In rounded arithmetic, a potential below this would use up the digits that the others need. It
# marks a level that is all but never left, where Nature does better to stop.
TRAPPED = -(10**18)

# Most plans settle within this many rounds, and are spared the work of ordering their levels.
PLAIN_ROUNDS = 8

STOP: Row[str] = Row({}, Earnings(0, 0))

Policy = dict[str, Visit]  # Nature stops at a level that is left out
Attack = Mapping[str, Runs]  # her shares at each level of one closed class


class Optimum(NamedTuple):
    """The best closed class and its ratio, and potentials that prove no ratio above ``bound``."""

    attack: Attack
    ratio: Numeric
    bound: Numeric
    potentials: dict[str, Numeric]


def rounds(problems: Mapping[str, LevelProblem]) -> range:
    """Far more rounds than any plan has needed: a guard against rounding, not a stopping rule."""
    return range(200 + 10 * len(problems))


def rows_of(problems: Mapping[str, LevelProblem], policy: Policy) -> dict[str, Row[str]]:
    """The Markov chain on levels that ``policy`` makes."""
    return {
        name: policy[name].row(problem.level) if name in policy else STOP
        for name, problem in problems.items()
    }


def expected_gains(chain: Chain[str], g: Numeric) -> dict[str, Numeric]:
    """From each level, the expected reward - g w' until the chain comes to one of its roots."""
    return chain.expect(dict.fromkeys(chain.roots, 0), partial(gain, g=g))


def policy_iteration(problems: Mapping[str, LevelProblem], slack: Numeric = 0) -> Optimum:
    """Maximise reward / w' over closed classes.

    In rounded arithmetic a tie could look like a gain. So the potentials are computed at
    g = ratio (1 + slack), and a switch must beat them while paying ratio (1 + 2 slack) for each
    unit. Rounding alone then causes no switch, and the higher figure is the bound proved.
    """
    policy = {name: problem.first_guess() for name, problem in problems.items()}
    ratio: Numeric | None = None
    attack, anchor = {}, None
    for done in rounds(problems):
        if done == PLAIN_ROUNDS:
            problems = _from_the_top(problems)
        rows = rows_of(problems, policy)
        chain = Chain(rows, last=anchor)
        for root, (reward, w_prime) in chain.roots.items():
            if w_prime and (ratio is None or reward / w_prime > ratio):
                ratio, anchor = reward / w_prime, root
                attack = {name: policy[name].runs for name in closed_class(rows, root)}
        assert ratio is not None  # the first guesses close a class that passes units
        g = ratio + abs(ratio) * slack if slack else ratio
        bound = g + abs(ratio) * slack if slack else ratio
        h = expected_gains(chain, g)
        for root in chain.roots.keys() - {anchor}:
            policy.pop(root, None)
        if slack and (traps := [name for name in policy if h[name] < TRAPPED]):
            del policy[min(traps, key=h.__getitem__)]
        elif not improve(problems, policy, dict(h), bound, sweep=done >= PLAIN_ROUNDS):
            return Optimum(attack, ratio, bound, h)
    raise SolverError("policy iteration did not settle")


def _from_the_top(problems: Mapping[str, LevelProblem]) -> dict[str, LevelProblem]:
    """Put each level after the one that it clears to, as far as cycles allow."""
    ordered: dict[str, LevelProblem] = {}
    for name in problems:
        climb = {}
        while name not in ordered and name not in climb:
            climb[name] = problems[name]
            name = problems[name].level.on_clear
        ordered.update(reversed(climb.items()))
    return ordered


def improve(
    problems: Mapping[str, LevelProblem],
    policy: Policy,
    h: dict[str, Numeric],
    g: Numeric,
    sweep: bool,
    margin: Numeric = 1,
) -> bool:
    """Switch each level whose best visit beats ``margin`` times its potential.

    Returns whether any did. A ``sweep`` raises the potentials ``h`` as it goes.
    """
    switched = False
    for name, problem in problems.items():
        h_defect = h[problem.level.on_defect]
        best = problem.best(h[problem.level.on_clear] - h_defect, g)
        if (raised := best.gain + h_defect) > h[name] * margin:
            if sweep:
                h[name] = raised
            if name not in policy or policy[name].runs != best.runs:
                policy[name], switched = problem.visit(best.runs), True
    return switched
