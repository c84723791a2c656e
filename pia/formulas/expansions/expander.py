"""The series of a formula about a point, built from the series of the functions in it.

With f = c t^v (1 + h), where h vanishes at t = 0,

    f^p = c^p t^(vp) (1 + h)^p,        log f = log c + v log t + log(1 + h).

Any other function has its Taylor series about the limit of its argument. Where an inverse circular
or hyperbolic function has none, it is written as a logarithm. A named integral is integrated term
by term, and gets no constant.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import chain, count
from math import factorial

import sympy as sp

from pia.field.rewriting import CIRCULAR, HYPERBOLIC
from pia.formulas.expansions.constants import Constants
from pia.formulas.expansions.origin import Origin
from pia.formulas.phases.dense import Element, polynomial_in, times
from pia.problem.request import Exact, is_zero
from pia.recurrences.puiseux import ZERO, Puiseux, PuiseuxRing
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Root, Unspecified
from pia.symbolic.known import KNOWN

Series = Puiseux[Element]

INVERSES = sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh
"""These functions can be written as logarithms, on their principal branches."""


class NoSeries(Exception):
    """A formula has no series in powers and logarithms. The message gives the cause."""


class Cancelled(Exception):
    """All the terms that were kept have cancelled, where the leading one is needed."""


class Expander:
    """This expands formulas of the algebra A about an origin, with `length` terms at each step."""

    def __init__(self, A: Exact, origin: Origin, length: int) -> None:
        self._A, self._field, self._origin = A, A.field, origin
        self._ring, self._length = PuiseuxRing(A, length), length
        self.constants = Constants(A)
        self.is_one_sided = False
        """This becomes true once a series rests on t > 0, as a root or logarithm of t does."""
        self.integrals: dict[sp.Symbol, Series] = {}
        """These are the series of the named integrals that were met."""
        self.logarithm = A.field.adjoin(sp.log(origin.side * origin.offset, evaluate=False), None)
        """This generator stands for log t, or for −log t about infinity."""
        self._log_t = A.convert(Formula.of(origin.degree * self.logarithm))
        self._series, self._polynomial = cache(self._of_expression), cache(self._of_polynomial)
        self._raised = cache(lambda expr, k: self._power(self._series(expr), Fraction(k)))

    def __call__(self, *formulas: Formula) -> Series:
        """Return the series of a sum of formulas."""
        ring, products = self._ring, []
        for formula in (f for f in formulas if f.coefficient):
            powers = (self._power(self._polynomial(p), Fraction(k)) for p, k in formula.factors)
            products.append(
                (formula.coefficient, reduce(ring.multiply, powers, ring.one), ring.one)
            )
        total = ring.dot(products)
        return Puiseux({p: c for p, c in total.terms.items() if not is_zero(self._A, c)}, total.cut)

    def log_degree(self, c: Element, polynomial: bool = False) -> int:
        """Return the degree of a coefficient in log t. It must be a rational function of log t, or
        with `polynomial` a polynomial."""
        formula, log = self._A.export(c), self.logarithm
        degrees = [
            k * sp.degree(p.expression(), log) for p, k in formula.factors if log in p.free_symbols
        ]
        others = formula.free_symbols - {log}
        if any(map(self._field.varies, others)) or (polynomial and min(degrees, default=0) < 0):
            raise NoSeries("it holds a function of a logarithm")
        return int(sum(degrees))

    def _of_polynomial(self, polynomial: Polynomial) -> Series:
        """Return the series of a polynomial, whose terms are first collected by their functions."""
        ring, symbols, products = self._ring, polynomial.symbols, []
        for key, part in polynomial_in(
            polynomial, set(filter(self._field.varies, symbols))
        ).items():
            constant = self._A.convert(Formula(Fraction(1), ((part, 1),)))
            powers = (self._raised(s, k) for s, k in zip(symbols, key, strict=True) if k)
            products.append((1, ring.constant(constant), reduce(ring.multiply, powers, ring.one)))
        return ring.dot(products)

    def _of_expression(self, expr: sp.Expr) -> Series:
        ring, origin = self._ring, self._origin
        if not self._field.varies(expr):
            return self._constant(expr)
        if expr == origin.x:
            offset = Puiseux({origin.degree: self._A.number(origin.side)})
            return self._sum(self._constant(origin.x - origin.offset), offset)
        if expr.is_Symbol:
            definition = self._field.generators[expr].definition
            return self._integral(expr) if definition is None else self._series(definition)
        if expr.is_Add:
            return self._sum(*map(self._series, expr.args))
        if expr.is_Mul:
            return reduce(ring.multiply, map(self._series, expr.args))
        if expr.is_Pow and expr.exp.is_Rational:
            return self._power(self._series(expr.base), Fraction(expr.exp.p, expr.exp.q))
        if expr.is_Pow and self._field.varies(expr.exp):
            return self._series(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        return self._of_call(expr)

    def _of_call(self, call: sp.Expr) -> Series:
        """Return the series of a function of x, or of a power whose exponent is not rational."""
        function, z = call.func, sp.Dummy("z")
        if function in (Root, sp.conjugate):
            raise NoSeries("it holds a root of a polynomial, or a conjugate, with no closed form")
        argument = call.base if call.is_Pow else call.args[-1]
        general = z**call.exp if call.is_Pow else function(*call.args[:-1], z)
        if self._field.varies(general):
            raise NoSeries(f"{self._named(call)} depends on x through its order")
        if function is sp.log:
            return self._logarithm(self._series(argument))
        if function in KNOWN and (other := KNOWN[function].of_reciprocal):
            return self._series(other(1 / argument, evaluate=False))
        for table, even, odd in ((CIRCULAR, sp.cos, sp.sin), (HYPERBOLIC, sp.cosh, sp.sinh)):
            if function in table and function not in (even, odd):
                j, k = table[function]
                return self._series(even(argument) ** j * odd(argument) ** k)
        u = self._trimmed(self._series(argument))
        if u.cut <= 0 and not u.terms:
            raise Cancelled
        if u.lowest >= 0 and (found := self._taylor(general, z, u)):
            return found
        if function in INVERSES:
            return self._series(general.rewrite(sp.log).xreplace({z: argument}))
        if call.is_Pow:
            raise NoSeries(f"the exponent of {self._named(call)} is no rational number")
        if isinstance(call, Unspecified):
            raise NoSeries(f"nothing is known of {self._named(call)} there")
        raise NoSeries(f"{self._named(call)} is not analytic there")

    def _taylor(self, f: sp.Expr, z: sp.Symbol, u: Series) -> Series | None:
        """Return f(u) by Taylor's series about the limit of u, or None if f is singular there."""
        start, power = self.constants.spelled(u.terms.get(ZERO, self._A.number(0))), sp.S.Zero
        if f.func is sp.exp:  # exp(p log t) is t^p
            log = self._field.spelled(self.logarithm)
            power = sp.expand(start, log=False).coeff(log)
            start, power = sp.expand(start - power * log, log=False), power * self._origin.degree
            self.is_one_sided |= power != 0
        if self._field.varies(start) or not power.is_Rational or (f.is_Pow and start == 0):
            return None
        if f.func in KNOWN and KNOWN[f.func].recurrence and start == 0 and not f.args[0].is_Integer:
            return None

        try:
            coefficients = self._coefficients(f, z, start)
            return self._ring.composed(coefficients, u.after(0)).shifted(Fraction(power))
        except ZeroDivisionError:
            return None

    def _coefficients(self, f: sp.Expr, z: sp.Symbol, start: sp.Expr) -> Iterator[Element]:
        """Yield the Taylor coefficients of f about z = start, or raise `ZeroDivisionError`."""
        A, x = self._A, self._origin.x
        for k in count(1):
            if (value := f.subs(z, start)).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise ZeroDivisionError
            for unknown in value.atoms(sp.zeta):
                raise NoSeries(f"its coefficients hold {unknown}, which pia cannot evaluate")
            yield self.constants.element(value)
            if f.func in INVERSES:
                break
            f = f.diff(z) / k
        # The derivative is algebraic, and its series is found much faster than its derivatives.
        inner = Expander(A, Origin(x, start, 1), self._length)
        inner.constants = self.constants
        if (slope := inner._series(f.diff(z).xreplace({z: x}))).lowest < 0:
            raise ZeroDivisionError
        for k in count(1):
            if k - 1 >= slope.cut:
                return
            yield A.multiply(
                A.number(Fraction(1, k)), slope.terms.get(Fraction(k - 1), A.number(0))
            )

    def _power(self, f: Series, p: Fraction) -> Series:
        A, ring = self._A, self._ring
        if p.denominator == 1 and p > 0:
            return ring.integer_power(f, int(p))
        c, v, h = self._split(f)
        if p.denominator == 1:
            lead = ring.integer_power(ring.constant(A.invert(c)), -int(p))
        else:
            lead = ring.constant(self.constants.power(c, p))
            self.is_one_sided |= v != 0
        return ring.multiply(lead, ring.binomial(h, p)).shifted(v * p)

    def _logarithm(self, f: Series) -> Series:
        A, (c, v, h) = self._A, self._split(f)
        self.is_one_sided |= v != 0
        start = A.add(self.constants.logarithm(c), A.multiply(A.number(v), self._log_t))
        others = (A.number(Fraction(-((-1) ** k), k)) for k in count(1))
        return self._ring.composed(chain([start], others), h)

    def _integral(self, symbol: sp.Symbol) -> Series:
        """Return the series of a named integral. By parts, with c_j for the j-th derivative of c by
        ℓ = log t, ∫c t^(p−1) dt is t^p Σ (−1)^j c_j/p^(j+1), or Σ (−1)^j c_j ℓ^(j+1)/(j+1)! for
        p = 0."""
        A, origin, field = self._A, self._origin, self._field
        if field.anchor is not None and not (
            origin.is_finite and is_zero(A, self.constants.element(field.anchor - origin.point))
        ):
            raise NoSeries(
                "a named integral from the anchor has no closed form there; leave out --anchor, or "
                "put it at that point"
            )
        integrand, terms = field.generators[symbol].integrand, {}
        assert integrand is not None
        f = self(integrand).shifted(origin.degree)  # dx = side·degree·t^degree dt/t
        by_log = self.constants.element(origin.offset * origin.degree)
        for p, c in f.terms.items():
            c, parts, log_power = (
                A.multiply(A.number(origin.side * origin.degree), c),
                [],
                A.number(1),
            )
            for j in range(self.log_degree(c, polynomial=True) + 1):
                log_power = A.multiply(log_power, self._log_t) if p == 0 else log_power
                weight = 1 / p ** (j + 1) if p else Fraction(1, factorial(j + 1))
                parts.append(((-1) ** j * weight, c, log_power))
                c = times(A, A.differentiate(c), by_log)
            terms[p] = A.simplify(A.dot(parts))
        self.is_one_sided |= ZERO in terms
        self.integrals[symbol] = Puiseux(terms, f.cut)
        return self.integrals[symbol]

    def _split(self, f: Series) -> tuple[Element, Fraction, Series]:
        """Return c, v and h of f = c t^v (1 + h)."""
        if not (f := self._trimmed(f)).terms:
            raise Cancelled
        v, c = next(iter(f.terms.items()))
        rest = f.after(v).shifted(-v)
        return c, v, self._ring.multiply(self._ring.constant(self._A.invert(c)), rest)

    def _trimmed(self, f: Series) -> Series:
        """Return the series without any leading terms that vanish by a relation which the algebra
        does not know."""
        while f.terms and is_zero(self._A, next(iter(f.terms.values()))):
            f = f.after(f.lowest)
        return f

    def _constant(self, expr: sp.Expr) -> Series:
        return self._ring.constant(self.constants.element(expr))

    def _sum(self, *terms: Series) -> Series:
        return self._ring.dot((1, f, self._ring.one) for f in terms)

    def _named(self, call: sp.Expr) -> str:
        """Return a function as text for a message."""
        spelled = self._field.spelled(call)
        shown = spelled.replace(lambda e: isinstance(e, Unspecified), lambda e: e.standard())
        return str(shown).replace("**", "^")
