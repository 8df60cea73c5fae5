"""The programs as White prints them, and the extra constraint of a budget."""

import cvxpy as cp

from .._base.errors import InputError
from .._base.numbers import Number, share
from ..models._model import Model, require_model


def problem_1(model: Model) -> cp.Problem:
    """Maximise the average of w over the long-run frequencies x of the pairs."""
    require_model(model, "problem_1")
    x = cp.Variable(len(model.w), nonneg=True, name="x")
    balance = model.leaves.T @ x - model.q.T @ x == 0
    return cp.Problem(cp.Maximize(model.w @ x), [balance, cp.sum(x) == 1])


def problem_2(model: Model) -> cp.Problem:
    """Maximise the ratio of w to w', in the variables y = x / (w' x)."""
    require_model(model, "problem_2")
    y = cp.Variable(len(model.w), nonneg=True, name="y")
    y0 = cp.Variable(nonneg=True, name="y0")
    balance = model.leaves.T @ y - model.q.T @ y == 0
    constraints = [balance, model.w_prime @ y == 1, cp.sum(y) - y0 == 0]
    return cp.Problem(cp.Maximize(model.w @ y), constraints)


def limit_incoming(program: cp.Problem, model: Model, max_incoming: Number) -> cp.Problem:
    """Add the constraint that at most a share ``max_incoming`` of submitted units is defective.

    ``program`` is :func:`problem_1` or :func:`problem_2` of ``model``, a plan's decision model.
    """
    if not isinstance(program, cp.Problem):
        raise InputError(
            "limit_incoming takes first a cvxpy Problem, from problem_1(model) or "
            f"problem_2(model), not an object of type {type(program).__name__}"
        )
    require_model(model, "limit_incoming")
    if model.defectives is None or model.units is None:
        raise InputError("only a plan's model says how many defectives each decision submits")
    p = float(share(max_incoming, "max_incoming"))
    y = next(iter(program.variables()), None)
    if y is None or y.shape != model.w.shape:
        raise InputError(
            f"the program is not this model's: its first variable must have {len(model.w):,} "
            "entries, one for each pair of a state and a decision"
        )
    budget = model.defectives @ y <= p * (model.units @ y)
    return cp.Problem(program.objective, [*program.constraints, budget])
