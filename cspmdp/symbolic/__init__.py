"""Closed forms, derived by sympy from a plan's levels.

Give any family or :class:`~cspmdp.Level` sympy symbols, or expressions in them, in place of its
rates, release numbers and delays. A formula holds at all real values of the symbols that agree
with their declared signs, and at which the plan is a plan:

- each rate lies in (0, 1], and is 1/N for a whole N if samples are drawn from blocks;
- each release number is a whole number, at least 1, and each delay a whole number, at least 0;
- with a delay, rates that are written differently do differ, so that a move between them is late.

So with the rate ``2*f/(1 + f)`` a formula holds for 0 < f <= 1, with ``1/N`` for N >= 1, and with
``f/(1 + f)`` for every f > 0. Only :func:`prove` may settle for less, and its result lists its
conditions in ``domain``. Declare a symbol ``positive=True`` if it is: more cycles can then be
ruled out, which may make a formula shorter.

Before a formula is returned it is compared with the numerical engines at up to three such points.
A difference raises :class:`~cspmdp.SolverError`. If no such point is found, the plan is refused
with :class:`~cspmdp.InputError`, which lists the conditions.

The chapter "CSP-1, three ways" explains :func:`program` and :func:`prove`, which follow White's
section 6. "From Theorem 2 to cycles" explains :func:`cycles` and :func:`uaoql`, and the atlas
:func:`block_optimum`. These five assume a draw that the process cannot foresee, so they refuse
in-line and systematic sampling; :func:`aoq` and :func:`afi` take all four ways. Every formula
assumes perfect inspection, and plans for lots are refused.

Examples
--------
>>> import sympy, cspmdp
>>> i, f = sympy.symbols("i f", positive=True)
>>> uaoql(cspmdp.csp1(i, f)).subs({i: 50, f: sympy.Rational(1, 10)})
3/20
"""

from ._blocks import BlockOptimum, block_optimum
from ._cycles import Cycle, cycles, uaoql
from ._program import Program, program
from ._proof import Proof, prove
from ._ratios import afi, aoq

__all__ = [
    "BlockOptimum",
    "Cycle",
    "Program",
    "Proof",
    "afi",
    "aoq",
    "block_optimum",
    "cycles",
    "program",
    "prove",
    "uaoql",
]
