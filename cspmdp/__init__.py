"""Outgoing quality limits of continuous sampling inspection plans.

The names in ``__all__`` and the modules without a leading underscore are public. Whatever needs
numpy, cvxpy, sympy or matplotlib is loaded on first use, so an exact UAOQL needs none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._base.errors import InputError, SolverError, UnreachableTargetError
from ._base.numbers import read_rate
from ._plans.families import csp1, csp2, csp3, csp4, csp5, csp_t, csp_v, h106, mlp, mlp_t, sksp2
from ._plans.level import Level
from ._plans.plan import Plan
from ._plans.rules import Rule, Schedule, TimeShare
from ._worst.result import WorstCase
from ._worst.uaoql import uaoql

if TYPE_CHECKING:
    from ._design.best_plan import BestPlan, best_plan
    from ._design.compare import compare
    from ._design.comparison import Comparison
    from ._design.result import Design
    from ._design.search import design
    from ._files.plan_file import load_plan, save_plan
    from ._records.audit import Audit, Departure, audit
    from ._records.backtest import Backtest, backtest
    from ._runs.shipment import Shipment, shipment
    from ._runs.short_run import ShortRun, WorstShortRun, short_run, worst_short_run
    from ._steady.measures import accepted, afi, aoq, asn, oc
    from ._steady.peak import Peak, aoql
    from ._steady.spells import Spells, long_screening, spells
    from ._witnesses.simulation import Simulation, simulate

__version__ = "0.4.0"

__all__ = [
    "Audit",
    "Backtest",
    "BestPlan",
    "Comparison",
    "Departure",
    "Design",
    "InputError",
    "Level",
    "Peak",
    "Plan",
    "Rule",
    "Schedule",
    "Shipment",
    "ShortRun",
    "Simulation",
    "SolverError",
    "Spells",
    "TimeShare",
    "UnreachableTargetError",
    "WorstCase",
    "WorstShortRun",
    "accepted",
    "afi",
    "aoq",
    "aoql",
    "asn",
    "audit",
    "backtest",
    "best_plan",
    "compare",
    "csp1",
    "csp2",
    "csp3",
    "csp4",
    "csp5",
    "csp_t",
    "csp_v",
    "design",
    "h106",
    "load_plan",
    "long_screening",
    "mlp",
    "mlp_t",
    "oc",
    "read_rate",
    "save_plan",
    "shipment",
    "short_run",
    "simulate",
    "sksp2",
    "spells",
    "uaoql",
    "worst_short_run",
]

_LAZY = {
    "_design.best_plan": ("BestPlan", "best_plan"),
    "_design.compare": ("compare",),
    "_design.comparison": ("Comparison",),
    "_design.result": ("Design",),
    "_design.search": ("design",),
    "_files.plan_file": ("load_plan", "save_plan"),
    "_records.audit": ("Audit", "Departure", "audit"),
    "_records.backtest": ("Backtest", "backtest"),
    "_runs.shipment": ("Shipment", "shipment"),
    "_runs.short_run": ("ShortRun", "WorstShortRun", "short_run", "worst_short_run"),
    "_steady.measures": ("accepted", "afi", "aoq", "asn", "oc"),
    "_steady.peak": ("Peak", "aoql"),
    "_steady.spells": ("Spells", "long_screening", "spells"),
    "_witnesses.simulation": ("Simulation", "simulate"),
}
_MODULES = ("models", "plots", "programs", "results", "show", "symbolic")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES, "__version__"]
