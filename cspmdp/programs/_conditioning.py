"""Rescaling a model for the LP solver, and turning its answer into bounds on both sides."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._base.extended_float import Floats
from .._base.graph import reachable, steer
from ..models._model import Label, Model

SUM_ERROR = 1e-15  # relative: a few units in the last place of each term of a sum of floats
# A pair that passes no units may gain this share of the value: the solver's own tolerance.
FREE_GAIN = 1e-10


class Rescaled(NamedTuple):
    """An equivalent model, and the factors that lead back to the original."""

    model: Model
    steps: Floats | float  # the original steps that each pair stands for
    divisor: float  # of w and the other totals


def _moves(model: Model) -> sparse.csr_array:
    """q without the chances of staying put."""
    moves = sparse.csr_array(model.q - model.q.multiply(model.leaves))
    moves.eliminate_zeros()
    return moves


def rescaled(model: Model, power: float) -> Rescaled:
    """An equivalent model that counts changes of state rather than steps.

    That lifts the small rates in the flow equations to 1. The totals are then divided by the
    largest w' to the given ``power``, which keeps the solution's entries well above 0.
    """
    moves = _moves(model)
    leave = moves.sum(axis=1)
    steps = 1 / np.where(leave > 0, leave, 1)
    q = sparse.diags_array(steps) @ moves + sparse.diags_array(1.0 * (leave == 0)) @ model.leaves
    largest = float((model.w_prime * steps).max())
    divisor = largest**power if largest else 1.0
    totals: dict[str, Any] = {
        name: None if (part := getattr(model, name)) is None else part * steps / divisor
        for name in ("w", "w_prime", "defectives", "units")
    }
    return Rescaled(replace(model, q=q, **totals), steps, divisor)


def upper_bound(model: Model, value: float, potentials: Floats) -> float:
    """The least g that ``potentials`` prove: w - g w' + E h(next) - h <= 0 for every pair."""
    if value <= 0 and not _earns_in_the_long_run(model):
        return 0.0
    moves = _moves(model).tocoo()
    rises = moves.data * (potentials[moves.col] - potentials[model.state[moves.row]])
    gain = model.w + np.bincount(moves.row, rises, len(model.w))
    rounding = SUM_ERROR * (model.w + np.bincount(moves.row, abs(rises), len(model.w)))
    passes = model.w_prime > 0
    if np.any(gain[~passes] > FREE_GAIN * value):
        return np.inf
    return float(np.max((gain + rounding)[passes] / model.w_prime[passes]))


def _earns_in_the_long_run(model: Model) -> bool:
    """Whether a pair with w > 0 can be used for ever. No tolerance can prove an optimum of 0."""
    moves, kept = model.q.tocoo(), np.ones(len(model.w), bool)
    while True:
        graph = model.leaves[kept].T @ model.q[kept]
        part = csgraph.connected_components(graph, connection="strong")[1]
        leaving = moves.row[kept[moves.row] & (part[moves.col] != part[model.state[moves.row]])]
        if not len(leaving):
            return bool(model.w[kept].any())
        kept[leaving] = False


def read_rule(model: Model, weights: Floats) -> dict[Hashable, Label]:
    """The heaviest decision where the program puts weight, and a sure way there from elsewhere.

    The rule is empty if there is no sure way from the start.
    """
    options = model.options()
    targets = np.split(model.q.indices, model.q.indptr[1:-1])
    heaviest = [max(rows.values(), key=weights.__getitem__) for rows in options]
    core = int(model.state[np.argmax(weights * model.w_prime)])
    weighted = {j: n for j, n in enumerate(heaviest) if weights[n] > 0}
    used = reachable([core], lambda j: targets[weighted[j]].tolist() if j in weighted else [])
    chosen = {j: weighted[j] for j in used if j in weighted}
    moves = {j: {n: targets[n].tolist() for n in rows.values()} for j, rows in enumerate(options)}
    chosen |= steer(moves, chosen)
    if 0 not in chosen:
        return {}
    labels = model.decision.tolist()
    return {state: labels[chosen.get(j, heaviest[j])] for j, state in enumerate(model.states)}
