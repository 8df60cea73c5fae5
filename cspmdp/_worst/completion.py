"""Complete an attack on one closed class to a rule that gets there (White's Assumption A)."""

from collections.abc import Container, Iterable

from .._base.errors import InputError
from .._base.graph import steer
from .._plans.compiled import CompiledPlan
from .._plans.rules import BAD, GOOD, Rule, rule_from_runs
from .classes import exits, visited
from .policy_iteration import Attack


def complete_rule(compiled: CompiledPlan, attack: Attack, also_from: Iterable[str] = ()) -> Rule:
    """A rule that leads surely into ``attack``'s class, naming only the levels it visits."""
    starts = [compiled.start, *also_from]
    if all(name in attack for name in starts):
        return rule_at(compiled, attack, attack)
    options = {
        name: {runs: list(exits(sampling, runs).values()) for runs in (GOOD, BAD)}
        for name, sampling in compiled.samplings.items()
    }
    shares = {**attack, **steer(options, attack)}
    if lost := [name for name in starts if name not in shares]:
        raise InputError(
            f"not supported: Nature cannot be sure to get from level {lost[0]!r} to her best "
            f"attack, at level {min(attack)!r}; these options need a plan whose levels all "
            "lead to one another (Assumption A)"
        )
    return rule_at(compiled, visited(compiled, shares, starts), shares)


def rule_at(compiled: CompiledPlan, names: Container[str], shares: Attack) -> Rule:
    """The rule that follows ``shares`` at the levels in ``names``, in the plan's order."""
    runs = {name: shares[name] for name in compiled.samplings if name in names}
    return rule_from_runs(compiled.plan, runs)
