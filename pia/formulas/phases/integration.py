"""The requests that give the phases w_2n = ∫Q Y_2n dx as formulas.

Each phase is a sum that would be long as one fraction. So the job yields its terms one by one, each
under the name of the phase, a space, and a word or number of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from pia.algebra.fractions import FractionAlgebra
from pia.algebra.protocol import Job
from pia.errors import InputError, warn
from pia.field.field import Field
from pia.formulas.phases import elementary, parts
from pia.formulas.phases.chart import aligned
from pia.formulas.phases.dense import Element, power, times
from pia.formulas.phases.reduction import fewest, reduction
from pia.problem.equation import Equation
from pia.problem.request import RATIONAL, Exact, Prepared, Request, check_base, tortoise
from pia.recurrences.scalar import log_slope
from pia.recurrences.series import slope
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal, unspecified

Terms = Iterator[tuple[str, Element]]

UNSHOWN = "unshown"
"""A term whose name ends in this word is needed only by --check, and is not printed."""
FACTORED = 30
"""An integrand with up to this many terms is factored, which also brings out its constant."""


def base_root(field: Field, equation: Equation) -> sp.Expr:
    """Return a generator for Q = √(Q²), or Q itself if it is a rational number.

    Q only ever multiplies or divides a whole term, so the field need not know its square.
    """
    Q2 = internal(equation.G[0])
    # Multiplied out, aux often cancels a term of R.
    if equation.aux != 0:
        Q2 = min(Q2, sp.expand_mul(Q2, deep=False), sp.expand_mul(Q2), key=sp.count_ops)
    root, taken = sp.sqrt(Q2), sp.Symbol("Q") in field.generators
    return root if root.is_Rational else field.adjoin(root, "sqrtQ2" if taken else "Q")


def starts_at_turning_point(field: Field, equation: Equation) -> bool:
    """Return whether the anchor is a simple zero of Q².

    Raise `InputError` if it is any other singular point.
    """
    if field.anchor is None:
        return False
    Q2 = field.formula(equation.G[0])
    over = [field.formula(1 / e) for e in (equation.tortoise, equation.G[0])]
    for formula in (Q2, field.formula(equation.aux), over[0]):
        field.check_anchor(formula)
    if not field.reference.is_singular(over[1], field.anchor):
        return False
    field.check_anchor(field.formula(1 / equation.G[0].diff(field.x)))
    return True


@dataclass(frozen=True, kw_only=True)
class Integration(Request):
    """This request asks for the phases w_0, w_2, ... of one equation, up to its order."""

    period: bool = False
    """If this is set, the integrals are round a closed contour, and total derivatives are
    dropped."""
    checked: bool = False
    """If this is set, the job also yields in full the terms that only --check needs."""

    def field(self, exact: type[Exact]) -> Field:
        """Return the field of the equation, after refusing a Q² or F that is identically zero."""
        # With the root of an exponential factor at hand, a Q² such as exp(−2x²) shows as a square.
        waves = [f for f in sp.Mul.make_args(self.equation.G[0]) if isinstance(f, sp.exp)]
        field = self.new_field(*(sp.exp(wave.exp / 2) for wave in waves))
        setup = exact(field)
        check_base(setup, setup.convert(field.formula(self.equation.G[0])))
        tortoise(setup, self.equation)
        return field

    def root(self, A: Exact) -> sp.Expr:
        """Return Q as an expression in the generators."""
        return base_root(A.field, self.equation)

    def prepare(self, exact: type[Exact]) -> Prepared:
        facts = {"contour": "any closed one, the same for each integral"} if self.period else {}
        if not self.period and sp.Tuple(self.equation.G, self.equation.tortoise).has(sp.I):
            warn(
                "Q² is complex, so the principal roots and logarithms of the formulas may jump; "
                "the values from --anchor with --at do not"
            )
        elif not self.period and self.anchor is not None and self.anchor.has(sp.I):
            warn(
                "the anchor is complex, so the principal roots and logarithms of the formulas may "
                "jump on the way from it; the values from --at do not"
            )
        ready = replace(self, equation=aligned(self.equation))
        return Prepared(Job(ready.field(exact), ready._terms, self.order), facts=facts)

    def _terms(self, A: Any) -> Terms:
        """Yield the named terms of each phase.

        They are the closed part Q·g, the constant that makes it vanish at the anchor if one is
        needed, and then the integrals with their weights.
        """
        A, equation = _exact(A), self.equation
        turning, Q = starts_at_turning_point(A.field, equation), self.root(A)
        found = reduction(A, equation, self.order // 2, closed=self.checked or not self.period)
        if turning and not found.on_curve and any(found.integrals.weights[1:]):
            raise InputError(
                "the anchor is a turning point, from which the integrals of this R diverge; add "
                "--at for values, or choose another --anchor"
            )
        Q2 = A.convert(A.field.formula(equation.G[0]))
        rho = None if self.period else elementary.square_root(A, A.export(Q2))
        forms = {} if self.period else elementary.forms(A, found, Q, rho, turning)
        named = fewest(A, found.integrals.without(forms), fixed=self.period)
        integrals = {key: _named(A, b, Q2, Q, rho) for key, b in named.integrands.items()}
        anchored = A.field.anchor is not None and not turning
        for n, g in enumerate(found.closed):
            w, weights = f"w{2 * n}", found.integrals.weights[n]
            yield f"{w} {UNSHOWN if self.period else RATIONAL}", A.multiply(g, _factor(A, Q))
            if anchored and not A.is_zero(g):
                start = A.convert(A.field.formula(A.field.at_anchor(Q)))
                yield f"{w} start", A.dot([(1, start, A.anchor(g)), (-1, start, g)])
            sums = [(c, forms[key]) for key, c in weights.items() if key in forms]
            sums += [(c, [integrals[key]]) for key, c in named.weights[n].items()]
            terms = [A.multiply(times(A, c, scale), f) for c, form in sums for scale, f in form]
            yield from ((f"{w} {k}", term) for k, term in enumerate(terms or [A.number(0)]))


@dataclass(frozen=True, kw_only=True)
class GeneralIntegration(Request):
    """This request asks for the general integrands Z_2n, in terms of eps0 and Q2.

    Q Z_2n differs from Q Y_2n by a derivative. The equation is that of `General.equation_in`.
    """

    checked: bool = False
    """If this is set, the job also yields the phases, which only --check needs."""

    def root(self, A: Exact) -> sp.Expr:
        """Return Q as an expression in the generators."""
        return base_root(A.field, self.equation)

    def prepare(self, exact: type[Exact]) -> Prepared:
        return Prepared(Job(self.new_field(), self._terms, self.order))

    def _terms(self, A: Any) -> Terms:
        """Yield each Z_2n and, for --check, each phase.

        Z_2n is a polynomial in the derivatives of eps0 by ζ = ∫Q dx. With h_k = Q^(k+2) d^k
        eps0/dζ^k in their place it gains the factor Q^2n, which is then divided out.
        """
        A, Q = _exact(A), self.root(A)
        Q2 = A.convert(A.field.formula(self.equation.G[0]))
        h = [A.multiply(Q2, A.convert(A.field.formula(unspecified("eps0", A.field.x))))]
        for k in range(self.order):
            h.append(A.simplify(A.dot(slope(A, h[k], -k - 2, log_slope(A, Q2)))))
        value = parts.substitution(A, h)
        if self.checked:
            yield f"w0 {UNSHOWN}", times(A, *_named(A, Q2, Q2, Q))
        for n, (B, terms) in enumerate(parts.in_zeta(type(A), self.order // 2), 1):
            scale = power(A, Q2, -n)
            yield f"Z{2 * n}", (Z := times(A, value(terms), scale))
            if self.checked:
                integral = times(A, *_named(A, times(A, Z, Q2), Q2, Q))
                closed = times(A, value(B), scale, _factor(A, Q))
                yield f"w{2 * n} {UNSHOWN}", A.add(closed, integral)


def _exact(A: Any) -> Exact:
    """Return the algebra, or raise `InputError` if it is not one that can factor."""
    if not isinstance(A, FractionAlgebra):
        raise InputError("phases need a backend that factors, as flint does; choose another")
    return A


def _factor(A: Exact, symbol: sp.Expr) -> Element:
    """Return the symbol as an element that the algebra keeps as a separate factor."""
    return power(A, A.convert(Formula.of(symbol)), 1)


def _named(
    A: Exact, b: Element, Q2: Element, Q: sp.Expr, rho: Element | None = None
) -> tuple[Element, Element]:
    """Return ∫b dx/Q as a constant and a new generator for an integral, whose product it is.

    Q stands in the numerator or the denominator of the integrand, whichever is shorter. If `rho` is
    given, Q is a constant times that function ρ, and ρ/Q is taken outside the integral.
    """
    outside = A.number(1)
    if rho is None:
        choices = (A.export(b), 1 / Q), (A.export(times(A, b, A.invert(Q2))), Q)
        formula, root = min(choices, key=lambda choice: sum(len(p) for p, _ in choice[0].factors))
    else:
        formula, root = A.export(times(A, b, A.invert(rho))), sp.S.One
        outside = A.multiply(rho, _factor(A, 1 / Q))
    if all(len(p) <= FACTORED for p, _ in formula.factors):
        formula = A.factor(formula)
    field, last = A.field, Formula.of(root)
    varying = [(p, k) for p, k in formula.factors if any(map(field.varies, p.free_symbols))]
    constant = tuple(factor for factor in formula.factors if factor not in varying)
    integral = field.integral(Formula(Fraction(1), (*varying, *last.factors)))
    scale = A.convert(Formula(formula.coefficient * last.coefficient, constant))
    return A.multiply(outside, scale), _factor(A, integral.expression())
