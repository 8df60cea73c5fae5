"""Figures. Each function draws on the Axes ``ax``, or on a new one, and returns it.

In a figure narrower than 5.5 inches, such as a journal's column, the words are set smaller and
wrapped, and the legend stands above the curves. So give the figure its final size before you draw.

``**options`` are ``detection``, ``false_alarm`` and ``replace``, as for :func:`cspmdp.uaoql`.
"""

from ._best_plan import balance, frontier
from ._curves import accepted, afi, aoq, envelope, oc, tradeoff
from ._diagram import diagram
from ._records import audit, backtest
from ._style import use_style

__all__ = [
    "accepted",
    "afi",
    "aoq",
    "audit",
    "backtest",
    "balance",
    "diagram",
    "envelope",
    "frontier",
    "oc",
    "tradeoff",
    "use_style",
]
