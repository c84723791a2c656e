"""This module finds the position of an extremum in closed form, from its numerical value.

Simple guesses are tried first. Then the derivative V' of the potential is factored over the
problem's generators, and the factor that vanishes at the extremum is solved for x. The numerical
value decides among the roots, and among the branches of inverse functions.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from math import pi

import sympy as sp

from pia.balls.precision import Singular, working
from pia.balls.taylor import Taylor
from pia.field.field import Field
from pia.problem.extremum.place import BITS, Place, Point
from pia.problem.request import Exact
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Root

INVERSES = {
    **{sp.exp: sp.log, sp.log: sp.exp, sp.sin: sp.asin, sp.cos: sp.acos, sp.tan: sp.atan},
    **{sp.sinh: sp.asinh, sp.cosh: sp.acosh, sp.tanh: sp.atanh},
}
SIGNS = (1, 1), (-1, 1), (-1, -1)
"""Each pair (s, f) stands for s·(f·c)^(1/n). The real roots of t^n = c are among these three."""
LARGEST_DENOMINATOR = 100
"""A fraction, or a fraction of π, that is tried as the position has at most this denominator."""


def closed_form(exact: type[Exact], place: Place) -> sp.Expr | None:
    """Return the position of the extremum as an expression, or None if none is found.

    That happens if the position is the root of a transcendental equation.
    """
    slope, x = place.potential.slope, place.potential.equation.x
    A = exact(Field(x, [slope]))
    with working(BITS):
        position = place.potential.stationary(place.position, place.values)
        there = Taylor(x, {**place.values, x: position}, home=A.field)
        for guess in _matching(there, x, _simple_guesses(slope, x, place.position.real)):
            if with_signs(slope, {x: guess}, place.values).expand() == 0:
                return guess
        factored = A.factor(A.export(A.convert(A.field.formula(slope))))
        found = next(_solutions(A, there, factored), None)
    return None if found is None else with_signs(found, {}, place.values)


def with_signs(expr: sp.Expr, replacements: Point, values: Point) -> sp.Expr:
    """Return the expression after the replacements, simplified by the signs of the parameters.

    So √(a²) becomes a or −a, according to the sign of a in `values`.
    """
    plain, signed = {}, {}
    for symbol, value in values.items():
        if value.is_positive or value.is_negative:
            size = sp.Dummy(positive=True)
            signed[symbol], plain[size] = sp.sign(value) * size, sp.sign(value) * symbol
    return sp.expand_log(expr.xreplace(replacements).xreplace(signed)).xreplace(plain)


def _simple_guesses(slope: sp.Expr, x: sp.Symbol, value: float) -> Iterator[sp.Expr]:
    """Yield guesses for the position: a fraction, a fraction of π, and zeros of linear sums in V'.

    The last are the centres of functions such as exp(−(x − a)²). `value` is the position as a
    number.
    """
    for unit, size in (sp.S.One, 1), (sp.pi, pi):
        yield unit * sp.Rational(Fraction(value / size).limit_denominator(LARGEST_DENOMINATOR))
    for node in sp.ordered(slope.atoms(sp.Add)):
        if node.has(x) and node.is_polynomial(x) and sp.degree(node, x) == 1:
            yield from _roots(sp.Poly(node, x).all_coeffs())


def _solutions(A: Exact, there: Taylor, factored: Formula) -> Iterator[sp.Expr]:
    """Yield closed forms of the position, from the factors of `factored` that vanish there.

    `there` evaluates expressions at the extremum, in ball arithmetic.
    """
    field = A.field
    for polynomial, k in factored.factors:
        varying = [s for s in polynomial.free_symbols if field.varies(s)]
        if k < 0 or not varying or not there.value(_alone(polynomial)).contains(0):
            continue
        if len(varying) == 1:
            (t,) = varying
            coefficients = sp.Poly(polynomial.expression(), t).all_coeffs()
            for root in _matching(there, t, _roots(list(map(field.spelled, coefficients)))):
                yield from _inverted(there, field.spelled(t), root)
        elif field.relations.keys() & varying:
            yield from _solutions(A, there, A.norm(_alone(polynomial)))


def _inverted(there: Taylor, f: sp.Expr, value: sp.Expr) -> Iterator[sp.Expr]:
    """Yield the solutions x of f(x) = value, on the branches that agree with the extremum."""
    x = there.x
    if f == x:
        yield value
        return
    if f.is_polynomial(x):
        yield from _matching(there, x, _roots(sp.Poly(f - value, x).all_coeffs()))
        return
    varying = [argument for argument in f.args if argument.has(x)]
    if len(varying) != 1:
        return
    (inner,) = varying
    if f.is_Add or f.is_Mul:
        rest = f.func(*(argument for argument in f.args if argument != inner))
        principal = value - rest if f.is_Add else value / rest
    elif f.is_Pow:
        principal = value ** (1 / f.exp) if inner == f.base else sp.log(value) / sp.log(f.base)
    elif f.func in INVERSES:
        principal = INVERSES[f.func](value)
    else:
        return
    with suppress(Singular):
        branches = [
            branch + sp.pi * round(float(there.value(inner - branch).real) / pi)
            for branch in (principal, -principal)
        ]
        for branch in _matching(there, inner, branches):
            yield from _inverted(there, inner, branch)


def _roots(coefficients: list[sp.Expr]) -> Iterator[sp.Expr]:
    """Yield candidates for the roots of a polynomial, given its coefficients by falling power."""
    lead, *rest = coefficients
    if len(rest) == 1:
        yield sp.factor(-rest[0] / lead)
    elif not any(c != 0 for c in rest[:-1]):
        yield from (sign * sp.root(-flip * rest[-1] / lead, len(rest)) for sign, flip in SIGNS)
    if len(rest) == 2:
        root = sp.sqrt(sp.factor(rest[0] ** 2 - 4 * lead * rest[1]))
        yield from ((-rest[0] + sign * root) / (2 * lead) for sign in (1, -1))
    elif len(rest) > 2:
        yield from (Root(k + 1, *(c / lead for c in rest)) for k in range(len(rest)))


def _matching(there: Taylor, f: sp.Expr, candidates: Iterable[sp.Expr]) -> Iterator[sp.Expr]:
    """Yield the candidates whose value at the extremum agrees with that of f."""
    for candidate in candidates:
        with suppress(Singular):
            if there.value(candidate).overlaps(there.value(f)):
                yield candidate


def _alone(polynomial: Polynomial) -> Formula:
    return Formula(Fraction(1), ((polynomial, 1),))
