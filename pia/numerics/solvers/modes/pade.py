"""Padé sums of a series Σ c_k λ^k, at λ = 1.

The approximant L/M is the ratio of polynomials of degrees L and M whose Taylor series agrees with
the given one through λ^(L+M).
"""

from collections.abc import Sequence

from flint import acb, acb_mat

from pia.algebra.numbers import Numbers
from pia.balls.precision import Singular


def pade(terms: Sequence[acb], L: int, M: int, *, reduce: bool = False) -> acb:
    """Return the approximant L/M at λ = 1, from the first L + M + 1 terms; for M = 0, their sum.

    If the series terminates or is a rational function of lower degrees, the linear equations for
    the denominator are singular, and the approximant is that of L − 1 and M − 1. Too few bits make
    them look singular too, so `Singular` is raised unless `reduce` allows the lower degrees.
    """

    def term(k: int) -> acb:
        return terms[k] if k >= 0 else acb(0)

    below = [acb(1)]
    if M:
        rows = range(L + 1, L + M + 1)
        system = acb_mat([[term(k - j) for j in range(1, M + 1)] for k in rows])
        try:
            below += system.solve(acb_mat([[-term(k)] for k in rows])).entries()
        except ZeroDivisionError:
            if not reduce:
                raise Singular from None
            return pade(terms, L - 1, M - 1, reduce=True) if L else acb(0)
    above = (q * term(k - j) for k in range(L + 1) for j, q in enumerate(below))
    return sum(above, acb(0)) * Numbers().invert(sum(below, acb(0)))
