"""The Taylor series of an expression or a formula at a point, in ball arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import mul
from random import Random
from typing import TYPE_CHECKING, Any

import sympy as sp
from flint import acb, acb_series, arb, fmpq

from pia.balls import branches, quadrature, series
from pia.balls.precision import MissingValue, Singular, working
from pia.balls.series import Series
from pia.errors import InputError
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Root, Unspecified, internal

if TYPE_CHECKING:
    from pia.field.field import Field

TIGHTENING = 4
"""Extra coefficients on a wide ball: its overestimate falls as this power of its radius."""
CONSTANTS = {
    sp.I: lambda: acb(0, 1),
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
}


@dataclass(frozen=True)
class Taylor:
    """Series in x − point[x] of `length` coefficients, at FLINT's working precision.

    It remembers what it has expanded, so one instance serves one precision.
    """

    x: sp.Symbol
    point: Mapping[sp.Symbol, Any]
    """Exact SymPy numbers, or balls."""
    length: int = 1
    home: Field | None = None
    """The field whose generators the expressions may hold."""
    analytic: bool = False
    """Raise `Singular` where a ball that varies with x touches a branch cut."""
    generic: bool = False
    """Give unspecified functions and constants of integration arbitrary, fixed values."""
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)
    """Definitions of unspecified functions."""
    centre: Taylor | None = None
    """If x is a wide ball, the same at its midpoint, by which the series are tightened."""
    trail: dict[Root, Any] = field(default_factory=dict, repr=False)
    """The real x at which each root was last found, and its value there."""
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, item: sp.Expr | Formula) -> Series:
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
        return quadrature.integrate(integrands, self.value(self.home.anchor), self.value(self.x))

    def along_path(self, formulas: list[Formula]) -> quadrature.Integrands:
        def values(x: acb, length: int, analytic: bool) -> list[Series]:
            there = self.on_path(x, length, analytic)
            return list(map(there, formulas))

        return values

    def _constant(self, value: Any) -> Series:
        return acb_series([value], prec=self.length)

    def _formula(self, formula: Formula) -> Series:
        number = fmpq(formula.coefficient.numerator, formula.coefficient.denominator)
        powers = (series.integer_power(self._polynomial(p), k) for p, k in formula.factors)
        return reduce(mul, powers, self._constant(acb(number)))

    def _polynomial(self, polynomial: Polynomial) -> Series:
        powers: dict[tuple[int, int], Any] = {}
        total: Any = acb(0)
        for exponents, term in polynomial.terms():
            for key in enumerate(exponents):
                if key[1]:
                    if key not in powers:
                        power = series.integer_power(
                            self._series(polynomial.symbols[key[0]]), key[1]
                        )
                        powers[key] = power if self.length > 1 else power[0]
                    term *= powers[key]
            total += term
        return self._tight(self._constant(0) + total, lambda at: at._polynomial(polynomial))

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
            raise MissingValue(f"{symbol} has no value; add {symbol}=... to --at, or use --set")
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
        function, argument = call.func, call.args[-1]
        if function in series.OF_RECIPROCAL:
            return self._function(series.OF_RECIPROCAL[function](1 / argument, evaluate=False))
        if function in (sp.Abs, sp.sign, sp.Heaviside) and not self._varies(call):
            z = self.value(call.args[0])
            return self._constant(
                {sp.Abs: acb(abs(z)), sp.sign: z.sgn()}.get(function, (1 + z.sgn()) / 2)
            )
        if any(map(self._varies, call.args[:-1])):
            raise InputError(f"only the argument of {call} may depend on {self.x}")
        f = self._series(argument)
        if function in series.MEROMORPHIC:
            return series.MEROMORPHIC[function](f)
        if function is sp.polygamma and call.args[0].is_Integer:
            return series.polygamma(int(call.args[0]), f)
        if function is sp.log:
            self._off_cuts(argument, [f[0]])
            return series.log(f)
        if function is sp.LambertW and len(call.args) == 1:
            self._off_cuts(argument, [f[0] + acb(-1).exp()])
            return f.lambertw()
        if function in series.BESSEL:
            if function in (sp.bessely, sp.besselk) or not call.args[0].is_Integer:
                self._off_cuts(argument, [f[0]])
            return series.bessel(series.BESSEL[function], self.value(call.args[0]), f)
        if function in series.BRANCHED:
            value, cuts = series.BRANCHED[function]
            self._off_cuts(argument, cuts(f[0]))
            if self.length == 1 or not self._varies(argument):
                return self._constant(value(f[0]))
            slope = self._series(call.fdiff()) * series.derivative(f)
            return series.antiderivative(slope, value(f[0]))
        raise InputError(f"{call} is not analytic, or has no series here; write it another way")

    def _unspecified(self, name: Any, order: sp.Integer, argument: sp.Expr) -> Series:
        if name.name in self.functions:
            function = self.functions[name.name]
            (variable,), body = function.variables, function.expr
            return self._series(internal(body).diff(variable, order).xreplace({variable: argument}))
        if not self.generic:
            raise MissingValue(f"{name} has no value; define it with --set '{name}({self.x})=...'")
        random, f = Random(name.name), self._series(argument)
        waves = [[acb(random.randint(200, 999)) / n for n in (999, 1013)] for _ in range(8)]
        return sum((a * b ** int(order) * (f * b).exp() for a, b in waves), self._constant(0))
