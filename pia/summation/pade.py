"""Padé approximants of a series Σ c_k λ^k.

The approximant L/M is the ratio of polynomials of degrees L and M whose Taylor series agrees with
the given one through λ^(L+M).
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, ctx

from pia.algebra.numbers import Numbers
from pia.balls.precision import Singular

ROOT_TOLERANCE = 2.0**-100
"""Roots are found to this absolute error, since the residues of close poles nearly cancel."""


class Approximant(NamedTuple):
    """This is a ratio of two polynomials."""

    above: acb_poly
    below: acb_poly

    def __call__(self, z: acb) -> acb:
        return (self.above(z).mid() / self.below(z).mid()).mid()

    def poles(self) -> list[tuple[acb, acb]]:
        """Return each pole with its residue."""
        residue = Approximant(self.above, self.below.derivative())
        return [(pole, residue(pole)) for pole in roots(self.below)]


def approximant(
    terms: Sequence[acb], L: int, M: int, *, reduce: bool = False, proven: bool = True
) -> Approximant:
    """Return the approximant L/M, from the first L + M + 1 terms.

    If the series terminates or is a rational function of lower degrees, the linear equations for
    the denominator are singular, and the approximant is that of L − 1 and M − 1. Too few bits make
    them look singular too, so `Singular` is raised unless `reduce` allows the lower degrees.
    Without `proven` the equations are solved in floating point, which is several times faster.
    """

    def term(k: int) -> acb:
        return terms[k] if k >= 0 else acb(0)

    below = [acb(1)]
    if M:
        rows = range(L + 1, L + M + 1)
        system = acb_mat([[term(k - j) for j in range(1, M + 1)] for k in rows])
        right = acb_mat([[-term(k)] for k in rows])
        try:
            below += system.solve(right, algorithm=None if proven else "approx").entries()
        except ZeroDivisionError:
            if not reduce:
                raise Singular from None
            if not L:
                return Approximant(acb_poly([]), acb_poly([1]))
            return approximant(terms, L - 1, M - 1, reduce=True, proven=proven)
    above = [sum((q * term(k - j) for j, q in enumerate(below)), acb(0)) for k in range(L + 1)]
    return Approximant(acb_poly(above), acb_poly(below))


def pade(terms: Sequence[acb], L: int, M: int, *, reduce: bool = False) -> acb:
    """Return a ball that holds the approximant L/M at λ = 1; for M = 0, the sum of the terms."""
    above, below = approximant(terms, L, M, reduce=reduce)
    return above(acb(1)) * Numbers().invert(below(acb(1)))


def diagonal(terms: Sequence[acb]) -> Approximant:
    """Return the approximant M/M or (M + 1)/M that uses all these terms, in floating point.

    With these degrees, a constant that is added to the series is simply added to the approximant.
    """
    M = (len(terms) - 1) // 2
    return approximant(terms, len(terms) - 1 - M, M, reduce=True, proven=False)


def predicted(terms: Sequence[acb]) -> acb:
    """Return the term that follows these in the Taylor series of their diagonal approximant."""
    below = diagonal(terms).below.coeffs()
    return -sum((q * terms[-j] for j, q in enumerate(below) if j), acb(0)).mid()


def roots(polynomial: acb_poly) -> list[acb]:
    """Return the roots of the polynomial whose coefficients are the midpoints of these.

    FLINT finds simple roots only, so multiple ones are split by a change far below the accuracy of
    the terms.
    """
    coefficients = [c.mid() for c in polynomial.coeffs()]
    if len(coefficients) < 2:
        return []
    coefficients[0] = (coefficients[0] * (1 + acb(2) ** (-3 * ctx.prec // 4))).mid()
    found = acb_poly(coefficients).roots(tol=ROOT_TOLERANCE, maxprec=16 * ctx.prec)
    return [root.mid() for root in found]
