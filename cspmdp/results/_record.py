"""The record of all results as JSON, and the comparison of two records."""

import json
import math
import platform
from collections.abc import Iterator, Mapping
from fractions import Fraction
from importlib.metadata import version
from typing import Any

from .. import __version__
from .._base.display import Table
from ._catalogue import CATALOGUE, compute

TOLERANCE = 1e-9
LOCATION_TOLERANCE = 1e-6  # the top of a flat peak can be placed only to about 1e-8
LIBRARIES = ("numpy", "scipy", "sympy", "cvxpy", "highspy")

Json = dict[str, Any]  # as json.loads gives it


def _plain(cell: object) -> object:
    """A float or an int as it is; a fraction, a formula or a word as text."""
    value = getattr(cell, "value", cell)
    if isinstance(value, float):
        return float(value)
    return value if isinstance(value, int) else str(value)


def entry(label: str, computed: Table | None = None) -> Json:
    """One result, with the parameters and any seed that it was computed from."""
    found, data = CATALOGUE[label], computed or compute(label)
    return {
        "kind": found.kind,
        "title": found.title,
        "checks": found.checks,
        "parameters": json.loads(json.dumps(found.defaults)),  # tuples become lists
        "header": [str(name) for name in data.header],
        "rows": [[_plain(cell) for cell in row] for row in data.rows],
    }


def record(computed: Mapping[str, Table] | None = None) -> Json:
    """Every result. Those that are not among the ``computed`` are computed now."""
    versions = {"cspmdp": __version__, "python": platform.python_version()}
    return {
        "format": 1,
        "versions": versions | {name: version(name) for name in LIBRARIES},
        "results": {label: entry(label, (computed or {}).get(label)) for label in CATALOGUE},
    }


def decimal(cell: str | float) -> str | float:
    """A cell of the record with any fraction as a decimal, which no spreadsheet makes a date."""
    try:
        return float(Fraction(cell)) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def differences(recorded: Json, fresh: Json) -> Iterator[str]:
    """One line for each result that has moved, appeared or gone."""
    old, new = recorded["results"], fresh["results"]
    for label in {**old, **new}:
        if label not in old or label not in new:
            yield f"{label}: {'no longer computed' if label in old else 'not in the record'}"
        elif change := next(_changes(old[label], new[label]), None):
            yield f"{label}: {change}"


def _changes(old: Json, new: Json) -> Iterator[str]:
    if any(old[key] != new[key] for key in ("parameters", "header")):
        yield "its parameters or columns have changed"
    if list(map(len, old["rows"])) != list(map(len, new["rows"])):
        yield "its rows have changed in number or length"
    for number, rows in enumerate(zip(old["rows"], new["rows"], strict=False), 1):
        for column, was, now in zip(new["header"], *rows, strict=False):
            if isinstance(was, float) and isinstance(now, float):
                tolerance = LOCATION_TOLERANCE if column.startswith("at ") else TOLERANCE
                same = math.isclose(was, now, rel_tol=tolerance, abs_tol=1e-15)
            else:
                same = type(was) is type(now) and was == now
            if not same:
                yield f"row {number}, {column!r}, was {was} and is now {now}"
