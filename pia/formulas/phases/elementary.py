"""Closed forms for those integrals ∫b dx/Q of the phases that are logarithms and arctangents.

Let t be the variable in which the equation is rational, and y² = P(t) a polynomial of degree 1 or
2. Let k be P(p) for an integrand with a pole at t = p, and else the coefficient of t² in P. Then

    ∫dt/((t − p) y) = −log((2k + P'(p)(t − p) + 2√k y)/(t − p))/√k,
    ∫dt/y = log(P' + 2√k y)/√k,

which are arctangents for k < 0. For real parameters of any sign, each is continuous on a real
interval where y ≠ 0. But y may vanish at an ordinary x where t(x) has an extremum, or at an anchor
that is a turning point. With that zero in the linear factor P1 of P = P1·P2, the continuous forms
are

    −(2/√k) atanh(√k y/(P1(p) P2))        and        (2/√k) atanh(√k y/(P1' P2)).

With two such zeros no form of this kind is continuous, and the integral is left as a named one.
"""

from fractions import Fraction

import sympy as sp

from pia.algebra.logarithms import Logarithm
from pia.field.field import Field
from pia.formulas.phases.dense import Dense, DenseRing, Element, power, times
from pia.formulas.phases.hermite import NO_POLE, Key
from pia.formulas.phases.reduction import Reduction
from pia.formulas.phases.surface import Surface
from pia.problem.request import Exact, is_zero
from pia.symbolic.formula import Formula

Form = list[tuple[Element, Element]]
"""A closed form is a sum of products. Each is a pair of a factor that is constant between turning
points, and a function."""


def forms(
    A: Exact, found: Reduction, Q: sp.Expr, rho: Element | None, from_turning: bool
) -> dict[Key, Form]:
    """Return the closed form of each integral for which one is found, by its key.

    `rho` is what `square_root` gives. `from_turning` says that the anchor is a turning point.
    """
    closed = {}
    for key, b in found.integrals.integrands.items():
        form = None if rho is None else _of_square(A, rho, Q, b)
        if form is None and found.surface:
            form = _of_genus_zero(found.surface, key, Q, from_turning)
        if form is not None:
            closed[key] = form
    return closed


def square_root(A: Exact, Q2: Formula) -> Element | None:
    """Return a function ρ of the field such that Q²/ρ² is constant, or None if there is none."""
    factors = [(p, k) for p, k in A.factor(Q2).factors if A.field.varies(p.expression())]
    if any(k % 2 for _, k in factors):
        return None
    return A.convert(Formula(Fraction(1), tuple((p, k // 2) for p, k in factors)))


def _of_square(A: Exact, rho: Element, Q: sp.Expr, b: Element) -> Form | None:
    """Return ∫b dx/Q = (ρ/Q) ∫(b/ρ) dx, for constant Q/ρ, or None if no closed form is found."""
    integral = A.integrate(times(A, b, A.invert(rho)))
    if any(A.field.generators[s].definition is None for s in A.export(integral).free_symbols):
        return None
    return [(A.multiply(rho, A.invert(A.convert(Formula.of(Q)))), integral)]


def _of_genus_zero(surface: Surface, key: Key, Q: sp.Expr, from_turning: bool) -> Form | None:
    """Return the closed form of one of the curve's integrals by the formulas of this module.

    Return None if P is not of degree 1 or 2, if the poles are those of a polynomial that is not
    linear, or if no form is continuous.
    """
    A, B, curve, ring = surface.A, surface.B, surface.curve, surface.curve.ring
    pole = None if key[0] == NO_POLE else curve.places[key[0]]
    if len(curve.P) not in (2, 3) or (pole and len(pole) > 2):
        return None
    passed = list(surface.chart.folds)
    if from_turning:
        passed.append(A.field.at_anchor(surface.chart.t))
    lines = [[surface.in_t(-sp.S(t)), B.number(1)] for t in passed]
    vanishing = [P1 for P1 in lines if is_zero(B, _at_root(ring, curve.P, P1))]
    if len(vanishing) > 1:
        return None

    def spelled(*factors: Element, with_y: int = 0) -> sp.Expr:
        """Return the product of functions of t, times √P to the power `with_y`, in terms of x."""
        in_t = times(B, *factors, power(B, curve.root(), with_y))
        in_x = times(A, surface.in_x(in_t), power(A, surface.y, with_y))
        return A.export(in_x).expression() * Q**with_y

    k = _at_root(ring, curve.P, pole)
    outside, inside = _squares_apart(B, k)
    circular = _sign(A.field, inside) != 1
    # The forms are even in this root, so its sign does not matter.
    root = outside * sp.sqrt(-inside if circular else inside)
    if vanishing:
        (P1,) = vanishing
        P2 = ring.element(ring.divide(curve.P, P1)[0])
        z = root * spelled(B.invert(P2), B.invert(_at_root(ring, P1, pole)), with_y=1)
        parts = _half_angle(z, circular, anchored=A.field.anchor is not None)
    else:
        inner = ring.derivative(curve.P)
        if pole:
            inner = ring.dot([(2, [k], ring.one), (1, [_at_root(ring, inner, pole)], pole)])
        top, over = ring.element(inner), B.invert(ring.element(pole or ring.one))
        if circular:
            parts = [(-1, sp.atan, spelled(top, with_y=-1) / (2 * root))]
        else:
            argument = spelled(top, over) + 2 * root * spelled(over, with_y=1)
            parts = [(1, sp.log, _without_constant(A.field, argument))]
    sign = -1 if pole else 1
    # At a turning point z = 0, but putting in its x may give the root of terms that cancel unseen.
    from_zero = from_turning and any(P1 is lines[-1] for P1 in vanishing)
    return [
        (A.convert(A.field.formula(sign * n / root)), _adjoined(A, function, argument, from_zero))
        for n, function, argument in parts
    ]


def _squares_apart(B: Exact, k: Element) -> tuple[sp.Expr, sp.Expr]:
    """Return (a, b) with k = a²·b, as expressions in the parameters."""
    factored = B.factor(B.export(k))
    outside = Formula(Fraction(1), tuple((p, n // 2) for p, n in factored.factors))
    inside = Formula(factored.coefficient, tuple((p, n % 2) for p, n in factored.factors))
    return B.field.spelled(outside.expression()), B.field.spelled(inside.expression())


def _at_root(ring: DenseRing, p: Dense, line: Dense | None) -> Element:
    """Return p at the root of the monic linear polynomial `line`, or p's leading coefficient if
    `line` is None."""
    return p[-1] if line is None else ring.at(p, ring.A.multiply(ring.A.number(-1), line[0]))


def _without_constant(field: Field, argument: sp.Expr) -> sp.Expr:
    """Return a logarithm's argument with its constant factor replaced by that factor's sign."""
    factors = sp.Mul.make_args(sp.factor_terms(argument))
    constant = sp.Mul(*(factor for factor in factors if not field.varies(factor)))
    return sp.Mul(*filter(field.varies, factors)) * (_sign(field, constant) or 1)


def _half_angle(
    z: sp.Expr, circular: bool, anchored: bool
) -> list[tuple[int, sp.FunctionClass, sp.Expr]]:
    """Return 2 atan z if `circular`, and else 2 atanh z, as terms (weight, function, argument)."""
    if circular:
        return [(2, sp.atan, z)]
    # Each logarithm is of a ratio to its value at the anchor, and so is real even for |z| > 1.
    return [(1, sp.log, 1 + z), (-1, sp.log, 1 - z)] if anchored else [(2, sp.atanh, z)]


def _adjoined(A: Exact, function: sp.FunctionClass, argument: sp.Expr, from_zero: bool) -> Element:
    """Return function(argument) as a generator, less its value at the anchor if there is one.
    `from_zero` says that this value is known to be 0."""
    sign = {sp.atanh: 1, sp.atan: -1}.get(function)
    if sign and A.field.anchor is None and A.field.reference.sign(1 - sign * argument**2) == -1:
        # The reciprocal takes the function off its branch cut, and changes it by a constant.
        argument = sign / argument
    if from_zero:
        definition = function(sp.factor_terms(argument))
    else:
        definition = Logarithm(sp.nan, function, argument).unscaled(A.field)
    negative = definition.could_extract_minus_sign()
    symbol = A.field.adjoin(-definition if negative else definition, "L")
    return power(A, A.convert(Formula.of(-symbol if negative else symbol)), 1)


def _sign(field: Field, k: sp.Expr) -> int | None:
    """Return the sign of k at the reference point, or else for positive parameters, or None.

    The sign only chooses between a logarithm and an arctangent, and either form is correct.
    """
    positive = k.xreplace({s: sp.Dummy(positive=True) for s in k.free_symbols})
    guess = 1 if positive.is_positive else -1 if positive.is_negative else None
    return field.reference.sign(k) or guess
