"""Square roots that are analytic about the reference point: √((x−1)²) is x − 1, not |x − 1|."""

from typing import Any

import sympy as sp

from pia.algebra.formula import Formula
from pia.balls.precision import Singular
from pia.errors import InputError
from pia.problem.request import Exact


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
    more, inside = _squares_apart(A.factor(_expanded(A, inside)))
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
    if value is None or (value.imag if value.real.contains(0) else value.real) > 0:
        return root
    return -root


def plain_root(A: Exact, radicand: sp.Expr, label: str) -> sp.Expr:
    """The principal root, wherever it is evaluated."""
    known = set(A.field.generators)
    root = A.field.formula(sp.sqrt(radicand)).expression()
    A.field.relabel(root.free_symbols - known, label)
    return root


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
