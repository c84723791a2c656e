"""Padé sums of a series in λ, at λ = 1."""

from collections.abc import Sequence

from flint import acb, acb_mat

from pia.algebra.numbers import Numbers
from pia.balls.precision import Singular


def pade(terms: Sequence[acb], L: int, M: int, *, reduce: bool = False) -> acb:
    """The approximant of degree L above and M below, from L + M + 1 terms. M = 0 is their sum.

    If the series terminates or is a rational function of lower degrees, its equations are
    singular, and the approximant is that of L − 1 and M − 1. Too few bits make them look singular
    too, so `Singular` is raised unless `reduce` allows that step.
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
