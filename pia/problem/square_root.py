"""This module takes square roots of formulas so that they are analytic about the reference point.

Square factors are taken out of the radical: √((x − 1)²) is ±(x − 1), and not |x − 1|. The value at
the reference point decides the sign.
"""

from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb

from pia.balls.precision import MissingValue, Singular, working
from pia.balls.zeros import enclosed, real_zeros
from pia.errors import InputError
from pia.problem.request import Exact
from pia.symbolic.formula import Formula


def value_there(A: Exact, item: Formula | sp.Expr, zero: str) -> Any:
    """Return the value at the reference point as a ball, or None if the point does not fix it.

    A value that is zero or infinite is refused. `zero` is what the message calls a zero of the
    item.
    """
    try:
        return A.field.reference.value(item)
    except Singular:
        point = ", ".join(f"{s}={v}" for s, v in A.field.reference.point.items())
        raise InputError(f"{point} is {zero} or a pole; choose another point") from None


def square_root(A: Exact, formula: Formula, label: str, zero: str) -> sp.Expr:
    """Return a square root of the formula, as an expression in the generators.

    It is the principal root at the reference point. If that point does not fix its value, it is the
    root with a positive leading coefficient. No square is left under the radical. `label` names any
    new generator, and `zero` is what a message calls a zero of the formula.
    """
    outside, inside = _squares_apart(A.factor(formula))
    # Once multiplied out and reduced, the rest may show a new square: (1 − cos)(1 + cos) = sin².
    more, inside = _squares_apart(_zeros_shown(A, A.factor(_expanded(A, inside))))
    inside = _expanded(A, inside).expression()
    root = outside * more
    radicand = value_there(A, inside, zero)
    if radicand is not None and radicand.real < 0:  # keep clear of the branch cut
        root, inside = root * A.field.formula(sp.I).expression(), -inside
    if inside.is_Add:  # its numerical factor stays inside, which spares a generator
        root *= A.field.algebraic(sp.sqrt(inside), [0, -inside], label)
    else:
        root *= plain_root(A, inside, label)
    value = value_there(A, root, zero)
    return root if value is None or is_principal(value) else -root


def is_principal(root: Any) -> bool:
    """Return whether this ball, rather than its negative, is the principal root of its square."""
    return bool((root.imag if root.real.contains(0) else root.real) > 0)


def plain_root(A: Exact, radicand: sp.Expr, label: str) -> sp.Expr:
    """Return the square root that is principal at every point, whatever the reference point."""
    known = set(A.field.generators)
    root = A.field.formula(sp.sqrt(radicand)).expression()
    A.field.relabel(root.free_symbols - known, label)
    return root


def _zeros_shown(A: Exact, factored: Formula) -> Formula:
    """Return the same formula, with a double zero hidden in a factor written as a square.

    Such a factor holds a radical, and is rewritten by its norm, a multiple of it that holds none.
    For r = √(1 + x²), the root of r − 1 behaves like |x|, but that of the equal x²/(r + 1) is
    smooth.
    """
    coefficient, factors = factored.coefficient, []
    for polynomial, k in factored.factors:
        f = Formula(Fraction(1), ((polynomial, 1),))
        if k % 2 and not polynomial.is_monomial and f.free_symbols & A.field.relations.keys():
            norm = A.norm(f)
            if _vanishes_at_nearest(A, f, [p.expression() for p, j in norm.factors if j > 1]):
                other = A.export(A.simplify(A.multiply(A.convert(norm), A.invert(A.convert(f)))))
                coefficient *= (norm.coefficient / other.coefficient) ** k
                factors += [(p, j * k) for p, j in norm.factors]
                factors += [(p, -j * k) for p, j in other.factors]
                continue
        factors.append((polynomial, k))
    return Formula(coefficient, tuple(factors))


def _vanishes_at_nearest(A: Exact, f: Formula, polynomials: list[sp.Expr]) -> bool:
    """Return whether f has a double zero at one real zero of these polynomials in the generators.

    The zero that is tested, numerically, is the one nearest to the reference point.
    """
    x, near = A.field.x, A.field.reference.point
    parameters = {s: v for s, v in near.items() if s != x and v.is_Rational}
    spelled = (A.field.spelled(p).xreplace(parameters) for p in polynomials)
    centre = complex(near.get(x, 0)).real
    try:
        known = (q for q in spelled if q.free_symbols == {x})
        zeros = [(z, q) for q in known for z in real_zeros(q, x, {}, centre)]
        if not zeros:
            return False
        zero, q = min(zeros, key=lambda pair: abs(pair[0] - centre))
        with working(500):
            there = A.field.reference.taylor().moved(enclosed(q, x, {}, zero).mid(), length=3)(f)
            return bool(abs(there[0]) + abs(there[1]) < abs(there[2]) * arb(10) ** -80)
    except (MissingValue, Singular):
        return False


def _expanded(A: Exact, product: sp.Expr) -> Formula:
    """Return the product multiplied out, and reduced by the relations among the generators."""
    expanded = A.export(A.convert(Formula.of(sp.expand(product)))).expression()
    return Formula.of(sp.expand(expanded))


def _squares_apart(factored: Formula) -> tuple[sp.Expr, sp.Expr]:
    """Return (a, b) such that the formula is a²·b, where b is a polynomial."""
    top, bottom = factored.coefficient.as_integer_ratio()
    square = sp.sqrt(abs(top) * bottom).as_coeff_Mul()[0]
    outside, inside = square / bottom, top * bottom / square**2
    for polynomial, k in factored.factors:
        outside *= polynomial.expression() ** (k // 2)
        inside *= polynomial.expression() ** (k % 2)
    return outside, inside
