"""Large binomial coefficients, for a search that needs thousands with nearly the same arguments."""

from functools import lru_cache
from math import comb, perm

SPACING = 64  # between the values of n at which C(n, r) is computed afresh and remembered

_remembered = lru_cache(maxsize=1024)(comb)


def choose(n: int, r: int) -> int:
    """Exactly ``math.comb(n, r)``, but quick if it was lately asked for a nearby n and the same r.

    It uses C(n, r) = C(n - d, r) P(n, d) / P(n - r, d), where P(n, d) = n! / (n - d)!.
    """
    d = n % SPACING
    if n - d < r:
        return comb(n, r)
    return _remembered(n - d, r) * perm(n, d) // perm(n - r, d)
