"""Rewriting the polynomials of a formula in powers of x − c, for a constant c called the centre.

The algebra multiplies (x − 1000)³ out, and the result cancels ruinously near x = 1000. So the
polynomials are written in powers of x − c again, for a c that occurs so in the input.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from math import lcm

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from pia.field.field import Field
from pia.symbolic.formula import Formula, Polynomial

MOST_CENTRES = 8
"""At most this many candidates for the centre are taken from the input."""
LONGEST_CENTRE = 3
"""A centre may be a sum of at most this many terms."""
TRIALS, LONGEST_TRIAL = 12, 200
"""The centre of a whole result is chosen on at most TRIALS of its polynomials, each of at most
LONGEST_TRIAL terms."""
TERM_BITS = 8
"""The length of a polynomial counts this many bits for each term, plus those of its coefficient."""
SHORTER = 2 / 3
"""A centre is preferred to 0 only if it brings the polynomials below this fraction of their
length."""


def centres(field: Field) -> list[sp.Expr]:
    """Return the c of each x − c in the input, written in the field's constant generators.

    Only those that are a polynomial over a monomial are kept.
    """
    found = (c for e in field.expressions for c in _shifts(e, field.x))
    formulas = map(field.formula, dict.fromkeys(found))
    # `_shifted` can reduce by the relation of a root of a number, but by that of no other algebraic
    # generator. Centres that hold one of the others are left out.
    nested = {s for s, relation in field.relations.items() if relation.free_symbols != {s}}
    usable = (
        f.expression()
        for f in formulas
        if all(k > 0 or p.is_monomial for p, k in f.factors) and not f.free_symbols & nested
    )
    return list(islice(usable, MOST_CENTRES))


def best_centre(field: Field, formulas: Iterable[Formula]) -> sp.Expr:
    """Return the centre, possibly 0, about which a sample of the polynomials is shortest."""
    candidates = [c for c in centres(field) if c != 0]
    factors = (p for f in formulas for p, _ in f.factors if 1 < len(p) <= LONGEST_TRIAL)
    curved = (p for p in factors if _degree(p, field.x) > 1)
    trials = list(islice(curved, TRIALS)) if candidates else []

    def length(centre: sp.Expr) -> float:
        moved = (_shifted(p, field, centre, field.x)[0] if centre != 0 else p for p in trials)
        bits = sum(TERM_BITS + c.bit_length() for p in moved for _, c in p.terms())
        return bits * SHORTER if centre == 0 else bits

    return min([sp.S.Zero, *candidates], key=length)


def about(formula: Formula, field: Field, centre: sp.Expr) -> Formula:
    """Return the formula with its polynomials rewritten in the generator that `offset` gives.

    A polynomial stays as it is unless `_gains` accepts it.
    """
    x, factors, outside = field.x, [], sp.S.One
    for polynomial, k in formula.factors:
        if centre != 0 and _gains(polynomial, field, centre):
            polynomial, power = polynomial.without_power(x)
            polynomial, monomial = _shifted(polynomial, field, centre, offset(field, centre))
            outside *= (monomial * x**power) ** k
        factors.append((polynomial, k))
    return _times(formula, factors, outside)


def offset(field: Field, centre: sp.Expr) -> sp.Symbol:
    """Return a generator for x − c, or for d x − n if the centre c is n/d with parameters in d."""
    below = _below(centre)
    return field.adjoin(below * field.x - sp.expand(below * centre), "t")


def is_expanded(expr: sp.Basic) -> bool:
    """Return whether the expression is a sum of monomials, with some exponent above 1."""
    parts = [f for term in expr.args for f in sp.Mul.make_args(term)] if expr.is_Add else []
    powers = [f.as_base_exp() for f in parts if not f.is_Rational]
    monomials = all(base.is_Symbol and k.is_Integer and k > 0 for base, k in powers)
    return monomials and any(k > 1 for _, k in powers)


def _shifts(expr: sp.Basic, x: sp.Symbol) -> Iterator[sp.Expr]:
    """Yield c for each part k (x − c) of the expression, and 0 for each x that stands alone."""
    if expr == x:
        yield sp.S.Zero
    elif expr.has(x):
        if expr.is_Add:
            constant, varying = expr.as_independent(x, as_Add=True)
            slope, rest = varying.as_independent(x, as_Add=False)
            if rest == x:
                if len(sp.Add.make_args(constant)) <= LONGEST_CENTRE:
                    yield -constant / slope
                return
        for part in expr.args:
            yield from _shifts(part, x)


def _degree(polynomial: Polynomial, x: sp.Symbol) -> int:
    """Return the degree in x, not counting a power of x that all terms share."""
    if x not in polynomial.symbols:
        return 0
    i = polynomial.symbols.index(x)
    exponents = {monomial[i] for monomial, _ in polynomial.terms()}
    return max(exponents) - min(exponents)


def _times(formula: Formula, factors: list[tuple[Polynomial, int]], monomial: sp.Expr) -> Formula:
    """Return the formula with `factors` in place of its own, multiplied by `monomial`."""
    if factors == list(formula.factors):
        return formula
    powers = sp.Mul(monomial, *(p.expression() ** k for p, k in factors if p.is_monomial))
    outside, sums = Formula.of(powers), ((p, k) for p, k in factors if not p.is_monomial)
    return Formula(formula.coefficient * outside.coefficient, (*sums, *outside.factors))


def _below(centre: sp.Expr) -> sp.Expr:
    """Return the denominator of the centre, without its numerical coefficient."""
    return sp.denom(sp.together(centre)).as_coeff_Mul()[1]


def _gains(polynomial: Polynomial, field: Field, centre: sp.Expr) -> bool:
    """Return whether the polynomial is worth rewriting about the centre.

    It must hold every symbol of the centre. It must also be of degree 2 or more in x, or be linear
    and become a shorter sum.
    """
    if not centre.free_symbols <= polynomial.free_symbols:
        return False
    degree = _degree(polynomial, field.x)
    if degree == 1:
        return 1 < len(_shifted(polynomial, field, centre, field.x)[0]) < len(polynomial)
    return degree > 1


def _shifted(
    polynomial: Polynomial, field: Field, centre: sp.Expr, t: sp.Expr
) -> tuple[Polynomial, sp.Expr]:
    """Return (p, m) such that the polynomial is m·p, with p a polynomial in t = d (x − centre).

    Here d is the denominator that `_below` gives, and m is a number times powers of its symbols.
    """
    symbols, below = polynomial.symbols, _below(centre)
    if not centre.free_symbols <= set(symbols):
        return polynomial, sp.S.One
    # The ring has one more variable, which stands for d. With it the polynomial times d^degree is
    # formed, in which x^j becomes (t + d·centre)^j d^(degree − j).
    ring, i = fmpq_mpoly_ctx.get(("v", len(symbols) + 1)), symbols.index(field.x)

    def read(expr: sp.Expr) -> fmpq_mpoly:
        terms = sp.Poly(expr, *symbols).terms()
        return ring.from_dict({(*m, 0): fmpq(c.p, c.q) for m, c in terms})

    degree = max(m[i] for m, _ in polynomial.terms())
    images = [*ring.gens()[:-1], read(below)]
    images[i] += read(sp.expand(below * centre))
    moved = ring.from_dict({(*m, degree - m[i]): c for m, c in polynomial.terms()}).compose(*images)
    for root in centre.free_symbols & field.relations.keys():
        moved %= read(field.relations[root].expression())
    scale = lcm(*(int(c.q) for c in moved.coeffs()))
    terms = [(tuple(map(int, m[:-1])), int(c * scale)) for m, c in moved.terms()]
    result, monomial = (
        Polynomial((*symbols[:i], t, *symbols[i + 1 :]), terms),
        below**-degree / scale,
    )
    for symbol in below.free_symbols:
        result, power = result.without_power(symbol)
        monomial *= symbol**power
    return result, monomial
