"""Square roots that are analytic about the reference point: √((x−1)²) is x − 1, not |x − 1|."""

from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb

from pia.balls.precision import MissingValue, Singular, working
from pia.errors import InputError
from pia.problem.request import Exact
from pia.symbolic.formula import Formula


def value_there(A: Exact, item: Formula | sp.Expr, zero: str) -> Any:
    """At the reference point, or None if that does not fix it. `zero` names a zero of it."""
    try:
        return A.field.reference.value(item)
    except Singular:
        point = ", ".join(f"{s}={v}" for s, v in A.field.reference.point.items())
        raise InputError(f"{point} is {zero} or a pole; choose another point") from None


def square_root(A: Exact, formula: Formula, label: str, zero: str) -> sp.Expr:
    """The root that is principal at the reference point, or else has a positive leading
    coefficient, as an expression in the generators. No square is left under the radical."""
    outside, inside = _squares_apart(A.factor(formula))
    # Reduced, the rest may show a square that its factors hid, as (1 − cos)(1 + cos) does.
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
    """Whether this ball, rather than its negative, is the principal root of its square."""
    return bool((root.imag if root.real.contains(0) else root.real) > 0)


def plain_root(A: Exact, radicand: sp.Expr, label: str) -> sp.Expr:
    """The principal root, wherever it is evaluated."""
    known = set(A.field.generators)
    root = A.field.formula(sp.sqrt(radicand)).expression()
    A.field.relabel(root.free_symbols - known, label)
    return root


def _zeros_shown(A: Exact, factored: Formula) -> Formula:
    """The same, with the double zero of a factor that holds a radical brought into the open.

    For r = √(1 + x²), the root of r − 1 is like |x|; the root of x²/(r + 1) is smooth.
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
    """At that real zero of the polynomials in x which is nearest to the reference point."""
    x, near = A.field.x, A.field.reference.point
    parameters = {s: v for s, v in near.items() if s != x and v.is_Rational}
    known = [q for p in polynomials if (q := p.xreplace(parameters)).free_symbols == {x}]
    zeros = [zero.evalf(120) for q in known for zero in sp.Poly(q, x).real_roots(radicals=False)]
    if not zeros:
        return False
    zero = sp.Rational(min(zeros, key=lambda z: abs(z - near.get(x, 0))))
    try:
        with working(500):
            there = A.field.reference.taylor().moved(zero, length=3)(f)
            return bool(abs(there[0]) + abs(there[1]) < abs(there[2]) * arb(10) ** -80)
    except (MissingValue, Singular):
        return False


def _expanded(A: Exact, product: sp.Expr) -> Formula:
    expanded = A.export(A.convert(Formula.of(sp.expand(product)))).expression()
    return Formula.of(sp.expand(expanded))


def _squares_apart(factored: Formula) -> tuple[sp.Expr, sp.Expr]:
    """(a, b) with a²·b the formula, and b a polynomial."""
    top, bottom = factored.coefficient.as_integer_ratio()
    square = sp.sqrt(abs(top) * bottom).as_coeff_Mul()[0]
    outside, inside = square / bottom, top * bottom / square**2
    for polynomial, k in factored.factors:
        outside *= polynomial.expression() ** (k // 2)
        inside *= polynomial.expression() ** (k % 2)
    return outside, inside
