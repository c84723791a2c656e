"""Polynomials about a centre.

The algebra multiplies (x − 1000)³ out, and the result cancels ruinously near x = 1000. So the
polynomials are written in powers of x − c again, for a c that the input shows.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from math import lcm

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from pia.field.field import Field
from pia.symbolic.formula import Formula, Polynomial

MOST_CENTRES = 8
LONGEST_CENTRE = 3
"""In terms."""
TRIALS, LONGEST_TRIAL = 12, 200
"""How many polynomials, of up to how many terms, decide on the centre of a whole result."""
TERM_BITS = 8
"""What a term counts in the length of a polynomial, beside its coefficient."""
SHORTER = 2 / 3
"""To this share of their length a centre must bring the polynomials, to be preferred to 0."""


def centres(field: Field, *, raised: bool = False) -> list[sp.Expr]:
    """The c of each x − c in the input, as polynomials in the field's constants. With `raised`,
    only where it stands in a power or a product, so that its digits matter near x = c."""
    found = (c for e in field.expressions for c, is_raised in _shifts(e, field.x, False)
             if is_raised or not raised)  # fmt: skip
    formulas = map(field.formula, dict.fromkeys(found))
    usable = (
        f.expression()
        for f in formulas
        if all(k > 0 for _, k in f.factors) and not f.free_symbols & field.relations.keys()
    )
    return list(islice(usable, MOST_CENTRES))


def best_centre(field: Field, formulas: Iterable[Formula]) -> sp.Expr:
    """The one about which the formulas are shortest."""
    candidates = [c for c in centres(field) if c != 0]
    factors = (p for f in formulas for p, _ in f.factors if 1 < len(p) <= LONGEST_TRIAL)
    curved = (p for p in factors if _degree(p, field.x) > 1)
    trials = list(islice(curved, TRIALS)) if candidates else []

    def length(centre: sp.Expr) -> float:
        moved = (_shifted(p, field.x, centre, field.x)[0] if centre != 0 else p for p in trials)
        bits = sum(TERM_BITS + c.bit_length() for p in moved for _, c in p.terms())
        return bits * SHORTER if centre == 0 else bits

    return min([sp.S.Zero, *candidates], key=length)


def about(formula: Formula, field: Field, centre: sp.Expr) -> Formula:
    """The same, with a generator for x − centre in the place of x."""
    x, coefficient, factors, powers_of_x = field.x, formula.coefficient, [], 0
    for polynomial, k in formula.factors:
        if centre != 0 and _gains(polynomial, x, centre):
            polynomial, power = polynomial.without_power(x)
            polynomial, scale = _shifted(polynomial, x, centre, offset(field, centre))
            coefficient, powers_of_x = coefficient / Fraction(scale) ** k, powers_of_x + power * k
        factors.append((polynomial, k))
    if powers_of_x:
        factors.append((Polynomial((x,), [((1,), 1)]), powers_of_x))
    return Formula(coefficient, tuple(factors))


def offset(field: Field, centre: sp.Expr) -> sp.Symbol:
    return field.adjoin(field.x - centre, "t")


def about_own_centres(formula: Formula, field: Field) -> Formula:
    """Each factor about its centre of symmetry, if it has one: that makes it much shorter."""
    coefficient, factors = formula.coefficient, []
    for polynomial, k in formula.factors:
        centre = _mean_of_roots(polynomial, field.x)
        if centre != 0:
            shorter, scale = _shifted(polynomial, field.x, centre, field.x - centre)
            if 4 * len(shorter) <= 3 * len(polynomial):
                polynomial, coefficient = shorter, coefficient / Fraction(scale) ** k
        factors.append((polynomial, k))
    return Formula(coefficient, tuple(factors))


def is_expanded(expr: sp.Basic) -> bool:
    """Whether it is a sum of monomials, not all of which are linear."""
    parts = [f for term in expr.args for f in sp.Mul.make_args(term)] if expr.is_Add else []
    powers = [f.as_base_exp() for f in parts if not f.is_Rational]
    monomials = all(base.is_Symbol and k.is_Integer and k > 0 for base, k in powers)
    return monomials and any(k > 1 for _, k in powers)


def _shifts(expr: sp.Basic, x: sp.Symbol, raised: bool) -> Iterator[tuple[sp.Expr, bool]]:
    if expr == x:
        yield sp.S.Zero, True
    elif expr.has(x):
        if expr.is_Add:
            constant, varying = expr.as_independent(x, as_Add=True)
            slope, rest = varying.as_independent(x, as_Add=False)
            if rest == x:
                if len(sp.Add.make_args(constant)) <= LONGEST_CENTRE:
                    yield -constant / slope, raised
                return
        polynomials = [f for f in expr.args if expr.is_Mul and f.has(x) and f.is_polynomial(x)]
        raises = expr.is_Pow or expr.func is sp.log or len(polynomials) > 1
        for part in expr.args:
            yield from _shifts(part, x, raises)


def _degree(polynomial: Polynomial, x: sp.Symbol) -> int:
    """Apart from a power of x that all terms share."""
    if x not in polynomial.symbols:
        return 0
    i = polynomial.symbols.index(x)
    exponents = {monomial[i] for monomial, _ in polynomial.terms()}
    return max(exponents) - min(exponents)


def _gains(polynomial: Polynomial, x: sp.Symbol, centre: sp.Expr) -> bool:
    if not centre.free_symbols <= polynomial.free_symbols:
        return False
    degree = _degree(polynomial, x)
    return degree > 1 or (
        degree == 1 and 1 < len(_shifted(polynomial, x, centre, x)[0]) < len(polynomial)
    )


def _mean_of_roots(polynomial: Polynomial, x: sp.Symbol) -> sp.Expr:
    """−b/(n a) for a x^n + b x^(n−1) + ..., if that is a monomial; else 0."""
    if _degree(polynomial, x) < 2:
        return sp.S.Zero
    symbols, terms = polynomial.symbols, dict(polynomial.terms())
    i = symbols.index(x)
    n = max(exponents[i] for exponents in terms)
    ring = fmpq_mpoly_ctx.get(("v", len(symbols)))
    a, b = (
        ring.from_dict({(*e[:i], 0, *e[i + 1 :]): c for e, c in terms.items() if e[i] == degree})
        for degree in (n, n - 1)
    )
    if len(a) != len(b):
        return sp.S.Zero
    centre, remainder = divmod(-b, n * a)
    if remainder or len(centre) != 1:
        return sp.S.Zero
    ((powers, c),) = centre.terms()
    return Polynomial(symbols, [(tuple(map(int, powers)), int(c.p))]).expression() / int(c.q)


def _shifted(
    polynomial: Polynomial, x: sp.Symbol, centre: sp.Expr, t: sp.Expr
) -> tuple[Polynomial, int]:
    """A multiple of the polynomial in t = x − centre with integer coefficients, and which."""
    symbols = polynomial.symbols
    if not centre.free_symbols <= set(symbols):
        return polynomial, 1
    ring, i = fmpq_mpoly_ctx.get(("v", len(symbols))), symbols.index(x)
    shift = {m: fmpq(c.p, c.q) for m, c in sp.Poly(centre, *symbols).terms()}
    images = [v + ring.from_dict(shift) if j == i else v for j, v in enumerate(ring.gens())]
    moved = list(ring.from_dict(dict(polynomial.terms())).compose(*images).terms())
    scale = lcm(*(int(c.q) for _, c in moved))
    terms = [(tuple(map(int, e)), int(c * scale)) for e, c in moved]
    return Polynomial((*symbols[:i], t, *symbols[i + 1 :]), terms), scale
