"""The integrals ∫b dx/Q that are logarithms and arctangents.

For y² = P(t) of degree 1 or 2, and k = P(p) or the coefficient of t²,

    ∫dt/((t − p) y) = −log((2k + P'(p)(t − p) + 2√k y)/(t − p))/√k,
    ∫dt/y = log(P' + 2√k y)/√k,

or the arctangents that these are for k < 0. For real parameters of any sign, each is continuous on
a real interval where y ≠ 0. But y may vanish at an ordinary x where t turns back, or at an anchor
that is a turning point. With that zero in the factor P1 of P = P1·P2, the continuous forms are

    −(2/√k) atanh(√k y/(P1(p) P2))        and        (2/√k) atanh(√k y/(P1' P2)).

With two such zeros no form of this kind is continuous, and the integral keeps its name.
"""

from fractions import Fraction

import sympy as sp

from pia.algebra.logarithms import Logarithm, _root
from pia.field.field import Field
from pia.phases.dense import Dense, Element, power, times
from pia.phases.hermite import NO_POLE, Key
from pia.phases.surface import Surface
from pia.problem.request import Exact, is_zero
from pia.symbolic.formula import Formula

Form = list[tuple[Element, Element]]
"""A sum of products: a factor that is constant between turning points, and a function."""


def square_root(A: Exact, Q2: Formula) -> Element | None:
    """The ρ of which Q² is a constant times the square, if the field has one."""
    factors = [(p, k) for p, k in A.factor(Q2).factors if A.field.varies(p.expression())]
    if any(k % 2 for _, k in factors):
        return None
    return A.convert(Formula(Fraction(1), tuple((p, k // 2) for p, k in factors)))


def of_square(A: Exact, rho: Element, Q: sp.Expr, b: Element) -> Form | None:
    """Q/ρ is constant, and b/ρ is in the field."""
    integral = A.integrate(times(A, b, A.invert(rho)))
    if any(A.field.generators[s].definition is None for s in A.export(integral).free_symbols):
        return None
    return [(A.multiply(rho, A.invert(A.convert(Formula.of(Q)))), integral)]


def of_genus_zero(surface: Surface, key: Key, Q: sp.Expr, from_turning: bool) -> Form | None:
    A, curve, ring = surface.A, surface.curve, surface.curve.ring
    pole = None if key[0] == NO_POLE else curve.places[key[0]]
    if len(curve.P) not in (2, 3) or (pole and len(pole) > 2):
        return None
    passed = [A.number(fold) for fold in surface.chart.folds]
    if from_turning:
        passed.append(A.convert(A.field.formula(A.field.at_anchor(surface.chart.t))))
    zeros = [t for t in passed if is_zero(A, ring.at(curve.P, t))]
    if len(zeros) > 1:
        return None
    p = pole and A.multiply(A.number(-1), pole[0])

    def there(polynomial: Dense) -> Element:
        return ring.at(polynomial, p) if pole else polynomial[-1]

    def spelled(*factors: Element) -> sp.Expr:
        return A.export(times(A, *factors)).expression()

    k = A.field.spelled(spelled(there(curve.P)))
    circular = _is_negative(A.field, k)
    root, sign = _root(-k if circular else k), -1 if pole else 1
    if zeros:
        P1 = [A.multiply(A.number(-1), zeros[0]), A.number(1)]
        P2 = ring.at(ring.divide(curve.P, P1)[0], surface.t)
        z = root * Q * spelled(surface.root, A.invert(P2), A.invert(there(P1)))
        forms = _half_angle(z, circular, anchored=A.field.anchor is not None)
    else:
        inner = ring.derivative(curve.P)
        if pole:
            inner = ring.dot([(2, [there(curve.P)], ring.one), (1, [there(inner)], pole)])
        top, below = ring.at(inner, surface.t), A.invert(ring.at(pole or ring.one, surface.t))
        if circular:
            forms = [(-1, sp.atan, spelled(top, A.invert(surface.root)) / (2 * root * Q))]
        else:
            argument = spelled(top, below) + 2 * root * Q * spelled(surface.root, below)
            factors = sp.Mul.make_args(sp.factor_terms(argument))
            constant = sp.Mul(*(factor for factor in factors if not A.field.varies(factor)))
            constant *= -1 if _is_negative(A.field, constant) else 1
            forms = [(1, sp.log, sp.Mul(*factors) / constant)]
    return [
        (A.convert(A.field.formula(sign * n / root)), _adjoined(A, function, argument))
        for n, function, argument in forms
    ]


def _half_angle(
    z: sp.Expr, circular: bool, anchored: bool
) -> list[tuple[int, sp.FunctionClass, sp.Expr]]:
    if circular:
        return [(2, sp.atan, z)]
    # Each logarithm is of a ratio to its value at the anchor, and so is real even for |z| > 1.
    return [(1, sp.log, 1 + z), (-1, sp.log, 1 - z)] if anchored else [(2, sp.atanh, z)]


def _adjoined(A: Exact, function: sp.FunctionClass, argument: sp.Expr) -> Element:
    definition = Logarithm(sp.nan, function, argument).unscaled(A.field)
    negative = definition.could_extract_minus_sign()
    symbol = A.field.adjoin(-definition if negative else definition, "L")
    return power(A, A.convert(Formula.of(-symbol if negative else symbol)), 1)


def _is_negative(field: Field, k: sp.Expr) -> bool:
    """At the reference point, or else for positive parameters. Either answer gives a true form."""
    if (sign := field.reference.sign(k)) is not None:
        return sign < 0
    return bool(k.xreplace({s: sp.Dummy(positive=True) for s in k.free_symbols}).is_negative)
