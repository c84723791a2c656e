"""A polynomial about its own centre.

Multiplied out, a polynomial in x − 10 cancels ruinously near x = 10. If it has a centre of
symmetry, that is the mean of its roots, −b/(n a) for a x^n + b x^(n−1) + ...
"""

from fractions import Fraction
from math import lcm

import sympy as sp
from flint import fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from pia.symbolic.formula import Formula, Polynomial


def centred(formula: Formula, x: sp.Symbol) -> Formula:
    """The same, with x − centre as a variable of each factor that it makes much shorter."""
    coefficient, factors = formula.coefficient, []
    for polynomial, k in formula.factors:
        shorter, scale = _shifted(polynomial, x) or (polynomial, 1)
        coefficient /= Fraction(scale) ** k
        factors.append((shorter, k))
    return Formula(coefficient, tuple(factors))


def _shifted(polynomial: Polynomial, x: sp.Symbol) -> tuple[Polynomial, int] | None:
    """A multiple of the polynomial that has integer coefficients, and which multiple."""
    symbols = polynomial.symbols
    if x not in symbols:
        return None
    i, terms = symbols.index(x), dict(polynomial.terms())
    n = max(exponents[i] for exponents in terms)
    ring = fmpq_mpoly_ctx.get(("v", len(symbols)))
    a, b = (
        ring.from_dict({(*e[:i], 0, *e[i + 1 :]): c for e, c in terms.items() if e[i] == degree})
        for degree in (n, n - 1)
    )
    if n < 2 or len(a) != len(b):
        return None
    try:
        centre = -b / (n * a)
    except DomainError:
        return None
    if len(centre) != 1:
        return None
    images = [v + centre if j == i else v for j, v in enumerate(ring.gens())]
    moved = dict(ring.from_dict(terms).compose(*images).terms())
    if 4 * len(moved) > 3 * len(terms):
        return None
    ((powers, c),) = centre.terms()
    where = Polynomial(symbols, [(tuple(map(int, powers)), int(c.p))]).expression() / int(c.q)
    scale = lcm(*(int(c.q) for c in moved.values()))
    scaled = [(tuple(map(int, e)), int(c * scale)) for e, c in moved.items()]
    return Polynomial((*symbols[:i], x - where, *symbols[i + 1 :]), scaled), scale
