"""The Taylor series of an expression or a formula at a point, in ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from itertools import starmap
from math import log, prod
from operator import mul
from random import Random
from typing import Any, Protocol

import sympy as sp
from flint import acb, acb_series, arb, ctx, fmpq

from pia.balls import branches, quadrature, series
from pia.balls.precision import (
    FIRST_LOOK,
    MOST_BITS,
    SINGULAR_AFTER,
    MissingValue,
    Singular,
    working,
)
from pia.balls.series import Series
from pia.caching import cached_property
from pia.errors import InputError
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Root, Unspecified, internal
from pia.symbolic.generator import Generator
from pia.symbolic.known import KNOWN
from pia.symbolic.piece import AnalyticPiece

TIGHTENING = 4
"""Extra coefficients on a wide ball: its overestimate falls as this power of its radius."""
TINY_POWER = 4
"""The highest power of a tiny generator that a divisor is expected to be as small as."""
CONSTANTS = {
    sp.I: lambda: acb(0, 1),
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
}


class Home(Protocol):
    """What gives a meaning to the symbols that the point leaves open: a field."""

    anchor: sp.Expr | None
    near: Mapping[sp.Symbol, sp.Expr]
    generators: dict[sp.Symbol, Generator]
    integrands: list[Formula]
    piece: AnalyticPiece

    def formula(self, expr: sp.Expr) -> Formula: ...

    def varies(self, expr: sp.Expr | Formula) -> bool: ...


@dataclass(frozen=True)
class Taylor:
    """Series in x − point[x] of `length` coefficients, at FLINT's working precision.

    It remembers what it has expanded, so one instance serves one precision.
    """

    x: sp.Symbol
    point: Mapping[sp.Symbol, Any]
    """Exact SymPy numbers, or balls."""
    length: int = 1
    home: Home | None = None
    """The field whose generators the expressions may hold."""
    analytic: bool = False
    """Raise `Singular` where a ball that varies with x touches a branch cut."""
    generic: bool = False
    """Give unspecified functions and constants of integration arbitrary, fixed values."""
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)
    """Definitions of unspecified functions."""
    centre: Taylor | None = None
    """If x is a wide ball, the same at its midpoint, by which the series are tightened."""
    spare: int = 1
    """Quadrature takes the working precision divided by this: the rest is for the point alone."""
    trail: dict[Root, Any] = field(default_factory=dict, repr=False)
    """The real x at which each root was last found, and its value there."""
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, item: sp.Expr | Formula) -> Series:
        if self.home and self.home.piece.signs and not self.generic and not self._in_piece:
            raise InputError(self.home.piece.refusal)
        with working(length=self.length):
            return self._formula(item) if isinstance(item, Formula) else self._series(item)

    def value(self, item: sp.Expr | Formula) -> acb:
        return series.coefficient(self(item))

    def moved(self, x: Any, **changes: Any) -> Taylor:
        """The same at another x."""
        return replace(self, point={**self.point, self.x: x}, **changes)

    def on_path(self, x: acb, length: int, analytic: bool) -> Taylor:
        """At a point of a quadrature or, if `analytic`, on a ball about a piece of the path."""
        if not analytic:
            return self.moved(x, length=length)
        centre = self.moved(x.mid(), length=length + TIGHTENING)
        return centre.moved(x, analytic=True, centre=centre)

    def integrals(self, integrands: quadrature.Integrands) -> list[acb] | None:
        """Integrals from the anchor to the point; None if the two are the same."""
        assert self.home is not None
        if self.generic or self.home.anchor == self.point[self.x]:
            return None
        with working(ctx.prec // self.spare):
            return quadrature.integrate(
                integrands, self.value(self.home.anchor), self.value(self.x)
            )

    def singular_after(self) -> int:
        """The bits at which a divisor that still cannot be told from zero is taken to be zero.

        In a tail, a generator t is tiny, and a divisor such as √(1 + t²) − 1 with it.
        """
        spread = 0.0
        for symbol, generator in self.home.generators.items() if self.home else ():
            if isinstance(generator.definition, sp.exp | sp.cosh | sp.sinh):
                with suppress(Singular, InputError), working(FIRST_LOOK):
                    size = abs(replace(self, length=1, generic=True).value(symbol))
                    spread += abs(float(size.log().mid())) / log(2) if size > 0 else 0
        return SINGULAR_AFTER + int(min(TINY_POWER * spread, MOST_BITS))

    def along_path(self, formulas: list[Formula]) -> quadrature.Integrands:
        def values(x: acb, length: int, analytic: bool) -> list[Series]:
            there = self.on_path(x, length, analytic)
            return list(map(there, formulas))

        return values

    @cached_property
    def _in_piece(self) -> bool:
        """False only if it is sure that the real part of x lies outside."""
        assert self.home is not None
        plain = replace(self, home=None, length=1, analytic=False, centre=None)
        with suppress(MissingValue, Singular):
            real = plain.moved(plain.value(self.x).real)
            return not any(real.value(e).real * s < 0 for e, s in self.home.piece.signs.items())
        return True

    def _constant(self, value: Any) -> Series:
        return acb_series([value], prec=self.length)

    def _formula(self, formula: Formula) -> Series:
        number = fmpq(formula.coefficient.numerator, formula.coefficient.denominator)
        powers = (series.integer_power(self._polynomial(p), k) for p, k in formula.factors)
        return reduce(mul, powers, self._constant(acb(number)))

    def _polynomial(self, polynomial: Polynomial) -> Series:
        """The terms are collected by their integrals, which may be less precise than the rest."""
        symbols, generators = polynomial.symbols, self.home.generators if self.home else {}
        integrals = [
            i for i, s in enumerate(symbols) if s in generators and generators[s].integrand
        ]
        others = [i for i in range(len(symbols)) if i not in integrals]

        @cache
        def power(i: int, k: int) -> Any:
            f = series.integer_power(self._series(symbols[i]), k)
            return f if self.length > 1 else f[0]

        sums: dict[tuple[tuple[int, int], ...], Any] = {}
        for exponents, term in polynomial.terms():
            for i in others:
                if exponents[i]:
                    term *= power(i, exponents[i])
            key = tuple((i, exponents[i]) for i in integrals if exponents[i])
            sums[key] = sums.get(key, 0) + term
        parts = (prod(starmap(power, key), start=total) for key, total in sums.items())
        return self._tight(sum(parts, self._constant(0)), lambda at: at._polynomial(polynomial))

    def _series(self, expr: sp.Expr) -> Series:
        if expr not in self._known:
            result = self._tight(self._expand(expr), lambda at: at._series(expr))
            if not result[0].is_finite():
                raise Singular
            self._known[expr] = result
        return self._known[expr]

    def _tight(self, wide: Series, same: Callable[[Taylor], Series]) -> Series:
        if self.centre is None:
            return wide
        return series.tightened(wide, same(self.centre), self.point[self.x])

    def _expand(self, expr: sp.Expr) -> Series:
        if expr.is_Rational:
            return self._constant(acb(fmpq(expr.p, expr.q)))
        if expr in CONSTANTS:
            return self._constant(CONSTANTS[expr]())
        if expr.is_Symbol:
            return self._symbol(expr)
        if self.home and expr in self.home.piece.forms:
            return self._series(internal(self.home.piece.forms[expr]))
        if expr.is_Add:
            return sum(map(self._series, expr.args[1:]), self._series(expr.args[0]))
        if expr.is_Mul:
            return reduce(mul, map(self._series, expr.args))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, Root):
            return branches.series_of(expr, self)
        if isinstance(expr, Unspecified):
            return self._unspecified(*expr.args)
        if isinstance(expr, sp.conjugate):
            mirrored = self.moved(self.value(self.x).conjugate(), centre=None)
            return series.conjugate(mirrored(expr.args[0]))
        if expr.is_Function:
            return self._function(expr)
        raise InputError(f"cannot give {expr} a value; write it with the functions of the manual")

    def _symbol(self, symbol: sp.Symbol) -> Series:
        if symbol in self.point:
            given = self.point[symbol]
            value = self.value(given) if isinstance(given, sp.Basic) else acb(given)
            return acb_series([value, int(symbol == self.x)], prec=self.length)
        generator = self.home.generators.get(symbol) if self.home else None
        if generator is None or generator.definition == symbol:
            raise MissingValue(str(symbol))
        if generator.integrand is None or (self.generic and generator.definition is not None):
            return self._series(generator.definition)
        # Quadrature, even of a closed form: it cannot jump where a logarithm meets its cut.
        slope = self._formula(generator.integrand)
        value = self._anchored.get(symbol, acb(3) / 7 if self.generic else acb(0))
        return acb_series(series.antiderivative(slope, value).coeffs(), prec=self.length)

    @cached_property
    def _anchored(self) -> dict[sp.Symbol, acb]:
        assert self.home is not None
        named = {s: g.integrand for s, g in self.home.generators.items() if g.integrand}
        values = self.integrals(self.along_path(list(named.values())))
        return dict(zip(named, values, strict=True)) if values else {}

    def _varies(self, expr: sp.Expr) -> bool:
        return self.home.varies(expr) if self.home else bool(expr.has(self.x))

    def _off_cuts(self, argument: sp.Expr, cuts: list[acb]) -> None:
        if self.analytic and any(map(series.touches_cut, cuts)) and self._varies(argument):
            raise Singular

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Series:
        f = self._series(base)
        if exponent.is_Integer:
            return series.integer_power(f, int(exponent))
        if not self._varies(base) and not self._varies(exponent):  # sqrt(0) is no branch point
            return self._constant(
                f[0].sqrt() if exponent is sp.S.Half else f[0] ** self.value(exponent)
            )
        self._off_cuts(base, [f[0]])
        if exponent.is_Rational:
            return series.rational_power(f, exponent.p, exponent.q)
        return series.power(f, self._series(exponent))

    def _function(self, call: sp.Expr) -> Series:
        function, (*indices, argument) = call.func, call.args
        if function in (sp.Abs, sp.sign, sp.Heaviside) and not self._varies(call):
            z = self.value(call.args[0])
            if function is sp.Heaviside and z.is_zero():
                return self._series(call.args[1])
            return self._constant(
                {sp.Abs: acb(abs(z)), sp.sign: z.sgn()}.get(function, (1 + z.sgn()) / 2)
            )
        if any(map(self._varies, indices)):
            raise InputError(f"only the argument of {call} may depend on {self.x}")
        if function is sp.polygamma and indices[0].is_Integer:
            return series.polygamma(int(indices[0]), self._series(argument))
        known = KNOWN.get(function)
        if known is None or len(indices) != (function in series.BESSEL):
            raise InputError(f"{call} is not analytic, or has no series here; write it another way")
        if known.of_reciprocal:
            return self._function(known.of_reciprocal(1 / argument, evaluate=False))
        f = self._series(argument)
        if not (function in (sp.besselj, sp.besseli) and indices[0].is_Integer):
            self._off_cuts(argument, known.cuts(f[0]))
        if function in series.OWN:
            return series.OWN[function](f)
        if function in series.BESSEL:
            return series.bessel(series.BESSEL[function], self.value(indices[0]), f)
        if known.reciprocal_of:
            return series.inverse(self._function(known.reciprocal_of(argument, evaluate=False)))
        if known.series:
            return getattr(f, known.series)()
        assert known.value is not None
        value = getattr(f[0], known.value)()
        if self.length == 1 or not self._varies(argument):
            return self._constant(value)
        return series.antiderivative(self._series(call.fdiff()) * series.derivative(f), value)

    def _unspecified(self, name: Any, order: sp.Integer, argument: sp.Expr) -> Series:
        if name.name in self.functions:
            function = self.functions[name.name]
            (variable,), body = function.variables, function.expr
            return self._series(internal(body).diff(variable, order).xreplace({variable: argument}))
        if not self.generic:
            raise MissingValue(name, f"{name}({self.x})=...")
        random, f = Random(name.name), self._series(argument)
        waves = [[acb(random.randint(200, 999)) / n for n in (999, 1013)] for _ in range(8)]
        return sum((a * b ** int(order) * (f * b).exp() for a, b in waves), self._constant(0))
