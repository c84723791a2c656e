"""The Taylor series of an expression or a formula at a point, in ball arithmetic.

An expression is expanded from its leaves upward, by arithmetic on truncated series. It may hold
generators: symbols that stand for functions such as sin x, a root or an integral. These are defined
by a field, the set of rational functions of the generators in which pia does its algebra. A
generator that is an integral is evaluated by quadrature from the anchor, its lower limit.

The point may be a wide ball. The coefficients then enclose their values at all its points, which
gives the bounds that the quadrature needs.
"""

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
"""A series on a wide ball is given this many extra coefficients, with which the others are
narrowed. The overestimate of their range then falls as this power of the ball's radius."""
TINY_POWER = 4
"""A nonzero divisor is expected to be no smaller than this power of a tiny generator."""
CONSTANTS = {
    sp.I: lambda: acb(0, 1),
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
}


class Home(Protocol):
    """What `Taylor` needs of a field, which defines the symbols that the point gives no value."""

    anchor: sp.Expr | None
    """The lower limit in x of the field's integrals, if it has one."""
    near: Mapping[sp.Symbol, sp.Expr]
    """The reference point, at which the roots of a polynomial are numbered."""
    generators: dict[sp.Symbol, Generator]
    integrands: list[Formula]
    piece: AnalyticPiece
    """The range of x, between corners or jumps of the equation, in which the formulas hold."""

    def formula(self, expr: sp.Expr) -> Formula: ...

    def varies(self, expr: sp.Expr | Formula) -> bool: ...


@dataclass(frozen=True)
class Taylor:
    """A callable that expands expressions in powers of x − point[x], to `length` coefficients.

    It works at FLINT's current precision. It caches what it has expanded, so an instance must be
    used at one precision only.
    """

    x: sp.Symbol
    point: Mapping[sp.Symbol, Any]
    """The values of x and of the parameters, as exact SymPy numbers or as balls."""
    length: int = 1
    home: Home | None = None
    """The field whose generators the expressions may hold."""
    analytic: bool = False
    """Whether to raise `Singular` where an argument that varies with x touches a branch cut."""
    generic: bool = False
    """Whether unspecified functions and constants of integration get arbitrary, fixed values."""
    functions: Mapping[str, sp.Lambda] = field(default_factory=dict)
    """The definitions of unspecified functions, by name."""
    centre: Taylor | None = None
    """If x is a wide ball, the expansion at its midpoint, by which the series are narrowed."""
    spare: int = 1
    """Quadrature runs at the working precision divided by this number. The full precision is used
    only at the point itself."""
    trail: dict[Root, Any] = field(default_factory=dict, repr=False)
    """For each root, the real x at which it was last found and its value there, from which the next
    continuation starts."""
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, item: sp.Expr | Formula) -> Series:
        if self.home and self.home.piece.signs and not self.generic and not self._in_piece:
            raise InputError(self.home.piece.refusal)
        with working(length=self.length):
            return self._formula(item) if isinstance(item, Formula) else self._series(item)

    def value(self, item: sp.Expr | Formula) -> acb:
        return series.coefficient(self(item))

    def moved(self, x: Any, **changes: Any) -> Taylor:
        """Return a copy that expands at another x, with `changes` made to its other fields."""
        return replace(self, point={**self.point, self.x: x}, **changes)

    def on_path(self, x: acb, length: int, analytic: bool) -> Taylor:
        """Return a copy that expands at a point x of the path of a quadrature.

        If `analytic`, x is a wide ball about a part of the path. The copy then refuses branch cuts,
        and narrows its series by those at the midpoint of x.
        """
        if not analytic:
            return self.moved(x, length=length)
        centre = self.moved(x.mid(), length=length + TIGHTENING)
        return centre.moved(x, analytic=True, centre=centre)

    def integrals(self, integrands: quadrature.Integrands) -> list[acb] | None:
        """Return the integrals from the anchor to the point.

        Return None if the two are the same, or if constants of integration are `generic`.
        """
        assert self.home is not None
        if self.generic or self.home.anchor == self.point[self.x]:
            return None
        with working(ctx.prec // self.spare):
            return quadrature.integrate(
                integrands, self.value(self.home.anchor), self.value(self.x)
            )

    def singular_after(self) -> int:
        """Return the bits at which a divisor that cannot be told from zero is taken to be zero.

        This is more than SINGULAR_AFTER where an exponential generator is very large or small. In a
        tail such a generator t is tiny, and so is a nonzero divisor such as √(1 + t²) − 1.
        """
        spread = 0.0
        for symbol, generator in self.home.generators.items() if self.home else ():
            if isinstance(generator.definition, sp.exp | sp.cosh | sp.sinh):
                with suppress(Singular, InputError), working(FIRST_LOOK):
                    size = abs(replace(self, length=1, generic=True).value(symbol))
                    spread += abs(float(size.log().mid())) / log(2) if size > 0 else 0
        return SINGULAR_AFTER + int(min(TINY_POWER * spread, MOST_BITS))

    def along_path(self, formulas: list[Formula]) -> quadrature.Integrands:
        """Return the formulas as integrands, in the form that `quadrature` takes."""

        def values(x: acb, length: int, analytic: bool) -> list[Series]:
            there = self.on_path(x, length, analytic)
            return list(map(there, formulas))

        return values

    @cached_property
    def _in_piece(self) -> bool:
        """Whether the real part of x may lie in the analytic piece for which the formulas hold. It
        is false only if x is proven to lie outside."""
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
        """Return the series of a polynomial in the generators.

        Terms with the same powers of the integrals are summed before they are multiplied by those,
        since the integrals may be less precise than the rest.
        """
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
        """Return the cached series of an expression, or raise `Singular` if it is not finite."""
        if expr not in self._known:
            result = self._tight(self._expand(expr), lambda at: at._series(expr))
            if not result[0].is_finite():
                raise Singular
            self._known[expr] = result
        return self._known[expr]

    def _tight(self, wide: Series, same: Callable[[Taylor], Series]) -> Series:
        """Return `wide`, narrowed if x is a wide ball. `same(at)` must redo it with `at`."""
        if self.centre is None:
            return wide
        return series.tightened(wide, same(self.centre), self.point[self.x])

    def _expand(self, expr: sp.Expr) -> Series:
        """Return the series of an expression, built from the series of its arguments."""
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
        """Return the series of x, a parameter or a generator."""
        if symbol in self.point:
            given = self.point[symbol]
            value = self.value(given) if isinstance(given, sp.Basic) else acb(given)
            return acb_series([value, int(symbol == self.x)], prec=self.length)
        generator = self.home.generators.get(symbol) if self.home else None
        if generator is None or generator.definition == symbol:
            raise MissingValue(str(symbol))
        if generator.integrand is None or (self.generic and generator.definition is not None):
            return self._series(generator.definition)
        # An integral is taken by quadrature even if it has a closed form, since that form could
        # jump where a logarithm meets its cut.
        slope = self._formula(generator.integrand)
        value = self._anchored.get(symbol, acb(3) / 7 if self.generic else acb(0))
        return acb_series(series.antiderivative(slope, value).coeffs(), prec=self.length)

    @cached_property
    def _anchored(self) -> dict[sp.Symbol, acb]:
        """The value at the point of each generator that is an integral from the anchor. It is empty
        where `integrals` returns None."""
        assert self.home is not None
        named = {s: g.integrand for s, g in self.home.generators.items() if g.integrand}
        values = self.integrals(self.along_path(list(named.values())))
        return dict(zip(named, values, strict=True)) if values else {}

    def _varies(self, expr: sp.Expr) -> bool:
        return self.home.varies(expr) if self.home else bool(expr.has(self.x))

    def _off_cuts(self, argument: sp.Expr, cuts: list[acb]) -> None:
        """Raise `Singular` if `analytic` is set and a varying argument may lie on a branch cut.

        `cuts` holds the quantities that are zero or negative on the function's cuts.
        """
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
        """Return the series of derivative `order` of the function `name`, taken at `argument`.

        If it has no definition and `generic` is set, the function is a sum of eight exponentials,
        with pseudo-random constants that are fixed by its name.
        """
        if name.name in self.functions:
            function = self.functions[name.name]
            (variable,), body = function.variables, function.expr
            return self._series(internal(body).diff(variable, order).xreplace({variable: argument}))
        if not self.generic:
            raise MissingValue(name, f"{name}({self.x})=...")
        random, f = Random(name.name), self._series(argument)
        waves = [[acb(random.randint(200, 999)) / n for n in (999, 1013)] for _ in range(8)]
        return sum((a * b ** int(order) * (f * b).exp() for a, b in waves), self._constant(0))
