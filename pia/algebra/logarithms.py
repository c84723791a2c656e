"""The logarithms and arctangents that the ansatz of `integration` may use in an antiderivative.

Wherever the integrand is regular, every argument is real and finite, and that of a logarithm keeps
one sign. So each form is continuous on any real interval that the integral can cross. Where a
parameter's sign is unknown the form holds a square root of it, and stays continuous if that root is
imaginary.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia.field.field import Field
from pia.symbolic.formula import Formula

if TYPE_CHECKING:
    from pia.algebra.fractions import FractionAlgebra


@dataclass(frozen=True)
class Logarithm:
    """This is the function scale·function(argument), whose derivative by x is `slope`.

    Despite the name, `function` may be an arctangent, circular or hyperbolic.
    """

    slope: sp.Expr
    function: sp.FunctionClass
    argument: sp.Expr
    scale: sp.Expr = sp.S.One

    def expression(self) -> sp.Expr:
        return self.scale * self.function(self.argument)

    def unscaled(self, field: Field) -> sp.Expr:
        """Return function(argument), up to an additive constant.

        The constant makes it vanish at the anchor. With no anchor, a logarithm is made real at the
        reference point.
        """
        argument = sp.factor_terms(self.argument)
        if self.function is not sp.log:
            start = 0 if field.anchor is None else self.function(field.at_anchor(argument))
            return self.function(argument) - start
        if field.anchor is not None:
            return sp.log(argument / field.at_anchor(argument))
        argument = argument.as_coeff_Mul()[1]
        return sp.log(argument * (field.reference.sign(argument) or 1))


def logarithms(A: FractionAlgebra[Any], f: Formula) -> list[Logarithm]:
    """Return the logarithms and arctangents that are worth trying in an antiderivative of f."""
    field = A.field
    radicals = [s for s in field.relations if s in f.free_symbols and field.varies(s)]
    poles = [Formula.of(p.expression()) for p, k in f.factors if k < 0]
    norms = [p.expression() for pole in poles for p, _ in A.norm(pole).factors]
    # ∫dx/sin x has 1 ± cos x, which is no factor of sin x.
    cosines = [
        s for s in field.relations if isinstance(field.generators[s].definition, sp.cos | sp.cosh)
    ]
    partners = [c + k for c in cosines for k in (1, -1)]
    real = [
        p
        for p in dict.fromkeys([*norms, *(pole.expression() for pole in poles), *partners])
        if field.varies(p) and all(field.conjugate(s).expression() == s for s in p.free_symbols)
    ]
    found = [Logarithm(field.total_derivative(p) / p, sp.log, p) for p in real]
    found += [form for p in real for form in _over_quadratic(field, p)]
    found += [form for t in sp.ordered(f.free_symbols) for form in _of_tanh(field, t)]
    return found + [form for y in radicals for form in _over_radical(field, y, real)]


def _of_tanh(field: Field, t: sp.Symbol) -> Iterator[Logarithm]:
    """Yield log cosh u and log sinh u, if the generator t is the tanh of a real u."""
    call = field.generators[t].definition
    if isinstance(call, sp.tanh) and field.varies(t) and field.conjugate(t).expression() == t:
        (u,) = call.args
        yield Logarithm(field.total_derivative(u) * t, sp.log, sp.cosh(u))
        yield Logarithm(field.total_derivative(u) / t, sp.log, sp.sinh(u))


def _coefficients(field: Field, p: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """Return the coefficients of p in t, the highest first, or none if any depends on x."""
    coefficients: list[sp.Expr] = sp.Poly(p, t).all_coeffs()
    return [] if any(map(field.varies, coefficients)) else coefficients


def _over_quadratic(field: Field, p: sp.Expr) -> Iterator[Logarithm]:
    """Yield the closed form of ∫dt/p, if p = a t² + b t + c for a generator t and constant a, b,
    c."""
    t = next(s for s in sp.ordered(p.free_symbols) if field.varies(s))
    if len(coefficients := _coefficients(field, p, t)) == 3:
        a, b, c = coefficients
        slope, inner, disc = (
            field.total_derivative(t) / p,
            2 * a * t + b,
            sp.expand(b**2 - 4 * a * c),
        )
        if field.reference.sign(disc) == 1:
            root = _root(disc)
            yield Logarithm(slope, sp.log, (inner - root) / (inner + root), 1 / root)
        elif disc != 0:
            root = _root(-disc)
            yield Logarithm(slope, sp.atan, inner / root, 2 / root)


def _over_radical(field: Field, y: sp.Symbol, poles: list[sp.Expr]) -> Iterator[Logarithm]:
    """Yield the closed forms of ∫dx/y and ∫dx/((x − p) y), if y² = P(x) is of degree 1 or 2.

    The p are the roots of those `poles` that are linear in x. ∫dx/y is yielded for degree 2 only.
    """
    x, P = field.x, sp.expand(y**2 - field.relations[y].expression())
    coefficients = _coefficients(field, P, x)
    if len(coefficients) == 3:
        yield from _with_root(field, 1 / y, coefficients[0], P.diff(x), y, sp.S.One, 1)
    if len(coefficients) in (2, 3):
        for pole in poles:
            if len(line := _coefficients(field, pole, x)) == 2:
                p = -line[1] / line[0]
                k = sp.cancel(P.subs(x, p))
                inner = sp.expand(2 * k + P.diff(x).subs(x, p) * (x - p))
                yield from _with_root(field, 1 / ((x - p) * y), k, inner, y, x - p, -1)


def _with_root(
    field: Field, slope: sp.Expr, k: sp.Expr, inner: sp.Expr, y: sp.Expr, below: sp.Expr, sign: int
) -> Iterator[Logarithm]:
    """Yield sign·log((inner + 2√k y)/below)/√k, or the arctangent that it becomes for k < 0."""
    if field.reference.sign(k) == -1:
        root = _root(-k)
        yield Logarithm(slope, sp.atan, inner / (2 * root * y), -sign / root)
    elif k != 0:
        root = _root(k)
        # If y² is linear in x, then inner = k + y², and the numerator is a square.
        is_square = sp.expand(inner - k + field.relations[y].expression()) == y**2
        above = (y + root) ** 2 if is_square else inner + 2 * root * y
        yield Logarithm(slope, sp.log, above / below, sign / root)


def _root(k: sp.Expr) -> sp.Expr:
    """Return either square root of k, with square factors outside: the forms are even in it."""
    number, parts = sp.factor_list(sp.numer(k) * sp.denom(k))
    outside = sp.Mul(*(p ** (n // 2) for p, n in parts)) / sp.denom(k)
    return outside * sp.sqrt(number * sp.Mul(*(p ** (n % 2) for p, n in parts)))
