"""The rewriting of an expression as a rational function of generators.

A generator is a symbol that stands for a function. Functions that depend on one another share
generators, so that their identities follow from the arithmetic of polynomials:

    sin x, tan x, cos 2x        cos x and sin x, with sin² + cos² = 1
    exp x, exp 2x, cosh x       exp x
    √x, x^(1/3)                 t = x^(1/6), with t⁶ = x
    J_0(x), J_1(x), J_2(x)      J_0(x) and J_1(x), by the recurrence of Bessel functions

The arguments within a family of functions are written as integer multiples of common units, as
`multiples` describes. A dependence that is missed makes formulas longer, but not wrong.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import lcm
from typing import TYPE_CHECKING

import sympy as sp

from pia.errors import InputError
from pia.field import multiples
from pia.field.multiples import LARGEST, Multiples
from pia.symbolic.formula import fraction
from pia.symbolic.functions import Root
from pia.symbolic.known import KNOWN

if TYPE_CHECKING:
    from pia.field.field import Field

# The exponents (j, k) that write each function below as cos^j sin^k, or cosh^j sinh^k.
_POWERS = [(1, 0), (0, 1), (-1, 1), (1, -1), (-1, 0), (0, -1)]
CIRCULAR = dict(zip([sp.cos, sp.sin, sp.tan, sp.cot, sp.sec, sp.csc], _POWERS, strict=True))
HYPERBOLIC = dict(zip([sp.cosh, sp.sinh, sp.tanh, sp.coth, sp.sech, sp.csch], _POWERS, strict=True))
NOT_ANALYTIC = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise)
LONGEST_SUM = 40
"""A sum of more parameters than this becomes one generator, since the cost of factoring grows as
the cube of their number."""
HIGHEST_ROOT = 60
"""A power x^(p/q) with q above this is treated like one with a symbolic exponent, whose cost does
not grow with q."""


class Translator:
    """A callable that rewrites expressions in the generators of a field, adding those it needs.

    It first surveys all the expressions of the problem, to find the finest unit that each family of
    functions needs: x/2 for sin x and sin(x/2), or the sixth root for √x and x^(1/3).
    """

    def __init__(self, field: Field, expressions: Iterable[sp.Expr]) -> None:
        self._field = field
        self._done: dict[sp.Expr, sp.Expr] = {}
        self._orders: dict[tuple[object, ...], list[sp.Expr]] = defaultdict(list)
        nodes = {node for e in expressions for node in sp.preorder_traversal(e)}
        for call in [n for n in nodes if n.func in KNOWN and KNOWN[n.func].is_integral]:
            nodes.update(sp.preorder_traversal(call.fdiff()))
        # The lowest orders of Bessel functions become the generators, since the recurrence
        # downwards would write J0 with a pole at 0.
        bessels = sp.ordered(n for n in nodes if n.func in KNOWN and KNOWN[n.func].recurrence)
        for call in sorted(bessels, key=lambda call: call.args[0].as_coeff_Add()[0]):
            self._step(call)
        arguments: dict[object, list[sp.Expr]] = defaultdict(list)
        self._roots: dict[sp.Expr, int] = {}
        for node in nodes:
            if node.func in CIRCULAR:
                arguments["circular"].append(_phase_apart(node.args[0])[1])
            elif node.func in HYPERBOLIC:
                arguments["exp"].append(node.args[0])
            elif _is_exponential(node):
                real, imaginary = _real_and_imaginary(node.as_base_exp()[1])
                arguments["exp"].append(real)
                arguments["circular"].append(_phase_apart(imaginary)[1])
            elif node.is_Pow:
                rational, symbolic = _exponent_parts(node.exp)
                arguments[node.base].append(symbolic)
                if rational.q > 1:
                    key = node.base.as_content_primitive()[1]
                    self._roots[key] = lcm(self._roots.get(key, 1), rational.q)
        # The generators follow the input, so that results are in the user's own functions: exp,
        # tanh, or cosh and sinh; and the sine is the independent one if only it was written.
        varying = [n for n in nodes if n.has(field.x)]
        calls = {n.func for n in varying}
        self._as_exp = any(_is_exponential(n) and n.has(field.x) for n in varying)
        self._as_tanh = calls & HYPERBOLIC.keys() in ({sp.tanh}, {sp.coth}, {sp.tanh, sp.coth})
        self._by_sine = {
            odd: calls & table.keys() <= {odd, inverse}
            for odd, inverse, table in ((sp.sin, sp.csc, CIRCULAR), (sp.sinh, sp.csch, HYPERBOLIC))
        }
        hyperbolic = not self._as_exp and calls & HYPERBOLIC.keys()
        rules: dict[object, Callable[[multiples.Combination], bool]] = {
            "circular": multiples.for_circular,
            "exp": multiples.for_hyperbolic if hyperbolic else multiples.for_exponentials,
        }
        self._multiples: dict[object, Multiples] = defaultdict(Multiples)
        for family in dict.fromkeys([*rules, *arguments]):
            members = (m for m in arguments[family] if sp.expand(m) != 0)
            self._multiples[family] = Multiples(members, rules.get(family, multiples.for_powers))

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._done:
            self._done[expr] = self._rewrite(expr)
        return self._done[expr]

    def _rewrite(self, expr: sp.Expr) -> sp.Expr:
        field = self._field
        if expr.is_Rational:
            return expr
        if expr in (sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise InputError("the problem divides by zero; check it, and any --set or --anchor")
        if expr.is_Add and len(expr.args) > LONGEST_SUM:
            return self._long_sum(expr)
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self, expr.args))
        if expr is sp.I:
            return field.algebraic(expr, [0, 1])
        if _is_exponential(expr):
            return self._exponential(expr.as_base_exp()[1])
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if expr.func in CIRCULAR:
            j, k = CIRCULAR[expr.func]
            cos, sin = self._circular(expr.args[0])
            return cos**j * sin**k
        if expr.func in HYPERBOLIC:
            return self._hyperbolic(expr)
        if expr.func in KNOWN and (recurrence := KNOWN[expr.func].recurrence):
            return self._bessel(expr, *recurrence)
        if isinstance(expr, Root):
            return self._integral(expr, expr.args[1:], "z")
        if isinstance(expr, NOT_ANALYTIC) and expr.has(field.x):
            raise InputError(f"{expr} is not analytic in {field.x}; treat each side by itself")
        if not isinstance(expr, sp.Symbol | sp.NumberSymbol | sp.Function):
            raise InputError(
                f"{expr} has no closed form; let only the argument depend on {field.x}"
            )
        return field.adjoin(expr)

    def _long_sum(self, expr: sp.Expr) -> sp.Expr:
        """Rewrite a sum of many terms, collecting those with the same dependence on x.

        A coefficient that holds more than LONGEST_SUM parameters, and no function, becomes one
        generator.
        """
        coefficients = defaultdict(list)
        for term in expr.args:
            constant, varying = term.as_independent(self._field.x, as_Add=False)
            coefficients[varying].append(constant)
        terms = []
        for varying, constants in coefficients.items():
            total = sp.Add(*constants)
            if len(total.free_symbols) > LONGEST_SUM and not total.has(sp.Dummy, sp.Function):
                terms.append(self._field.adjoin(total, "k") * self(varying))
            else:
                terms += (self(c * varying) for c in constants)
        return sp.Add(*terms)

    def _exponential(self, argument: sp.Expr) -> sp.Expr:
        """Return exp(argument) in generators, with exp(iφ) written as cos φ + i sin φ."""
        real, imaginary = _real_and_imaginary(argument)
        result = sp.S.One
        if imaginary != 0:
            cos, sin = self._circular(imaginary)
            result = cos + self(sp.I) * sin
        for unit, n in self._split("exp", real).items():
            result *= self._field.adjoin(sp.exp(unit)) ** n
        return result

    def _circular(self, argument: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return the cosine and the sine of the argument, in generators."""
        phase, rest = _phase_apart(argument)
        start = self(sp.cos(phase)), self(sp.sin(phase))
        return self._added(start, self._split("circular", rest), sp.cos, sp.sin, -1)

    def _hyperbolic(self, call: sp.Expr) -> sp.Expr:
        """Return a hyperbolic function in terms of exp, of tanh, or of cosh and sinh."""
        j, k = HYPERBOLIC[call.func]
        units = self._split("exp", call.args[0])
        if self._as_exp:
            exp = sp.Mul(*(self._field.adjoin(sp.exp(u)) ** n for u, n in units.items()))
            cosh, sinh = (exp + 1 / exp) / 2, (exp - 1 / exp) / 2
        elif self._as_tanh and j == -k:
            tanhs = [(self._signed(sp.tanh(u)), n) for u, n in units.items()]
            exp2 = sp.Mul(*(((1 + t) / (1 - t)) ** n for t, n in tanhs))
            cosh, sinh = exp2 + 1, exp2 - 1
        else:
            cosh, sinh = self._added((sp.S.One, sp.S.Zero), units, sp.cosh, sp.sinh, 1)
        return sp.cancel(cosh**j * sinh**k)

    def _added(
        self,
        start: tuple[sp.Expr, sp.Expr],
        units: dict[sp.Expr, int],
        even: sp.FunctionClass,
        odd: sp.FunctionClass,
        sign: int,
    ) -> tuple[sp.Expr, sp.Expr]:
        """Return the cosine and sine, or cosh and sinh, of an angle plus Σ multiple·unit.

        `even` and `odd` are the two functions, and even² − sign·odd² = 1. `start` holds their
        values at the angle. Chebyshev polynomials give those at a multiple of a unit, and the
        addition theorems those at the sum.
        """
        C, S = start
        for unit, n in units.items():
            if unit.could_extract_minus_sign():
                unit, n = -unit, -n
            c, s = even(unit), odd(unit)
            if (c.func, s.func) != (even, odd):  # a value that SymPy knows
                c, s = self(c), self(s)
            elif self._by_sine[odd]:
                s = self._field.adjoin(s)
                c = self._field.algebraic(c, [0, -1 - sign * s**2])
            else:
                c = self._field.adjoin(c)
                s = self._field.algebraic(s, [0, sign * (1 - c**2)])
            c, s = sp.chebyshevt(abs(n), c), sp.sign(n) * s * sp.chebyshevu(abs(n) - 1, c)
            C, S = C * c + sign * S * s, S * c + C * s
        return C, S

    def _signed(self, call: sp.Expr) -> sp.Expr:
        """Return a function as ± its generator, since SymPy turns tanh(−u) into −tanh u."""
        sign, call = call.as_coeff_Mul()
        return sign * self._field.adjoin(call)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """Return base^exponent in generators, taking the rational part of the exponent apart."""
        rational, symbolic = _exponent_parts(exponent)
        result = self(base) ** rational if rational.q == 1 else self._radical(base, rational)
        for unit, n in self._split(base, symbolic).items():
            result *= self._field.adjoin(base**unit) ** n
        return result

    def _radical(self, base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """Return a fractional power in generators, with a numerical factor split into primes."""
        # The rational factor is positive, so no root changes its branch when it is taken out.
        content, base = base.as_content_primitive()
        result = sp.S.One
        for prime, power in sp.factorrat(content, limit=2**16).items():
            result *= self._root(sp.Integer(prime), power * exponent)
        return result if base == 1 else result * self._root(base, exponent)

    def _root(self, base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        """Return base^exponent as a power of the root of `base` that the whole problem shares.

        If the degree of that root would exceed HIGHEST_ROOT, the exponent's own denominator is
        used.
        """
        if exponent.q == 1:
            return base**exponent
        n = lcm(self._roots.get(base, 1), exponent.q)
        n = n if n <= HIGHEST_ROOT else exponent.q
        root = self._integral(base ** sp.Rational(1, n), [*[sp.S.Zero] * (n - 1), -base], "r")
        return root ** int(exponent * n)

    def _integral(self, root: sp.Expr, coefficients: Sequence[sp.Expr], label: str) -> sp.Expr:
        """Return `root`, a root of t^n + c_1 t^(n−1) + ... + c_n, in terms of a generator.

        If the coefficients c_k have denominators, the generator is a multiple of the root whose
        relation has none. It is then integral in the sense of algebra.
        """
        quotients = [[p.expression() for p in fraction(self(c))] for c in coefficients]
        number, rest = sp.S.One, sp.S.One
        for k, (_, bottom) in enumerate(quotients, 1):
            content, parts = sp.sqf_list(bottom)
            number = sp.lcm(number, content)
            rest = sp.lcm(rest, sp.Mul(*(part ** -(-j // k) for part, j in parts)))
        scale = number * sp.factor(rest)
        relation = []
        for k, (top, bottom) in enumerate(quotients, 1):
            # SymPy's own cancel can exhaust the memory when there are many symbols.
            above, below = (p.expression() for p in fraction(scale**k / bottom))
            relation.append(top * (above / below))
        return self._field.algebraic(scale * root, relation, label) / scale

    def _bessel(self, call: sp.Expr, a: int, b: int) -> sp.Expr:
        """Return a Bessel function C_ν(z) in terms of two neighbouring orders, the generators.

        The other orders follow from C_(ν+1) = a (2ν/z) C_ν + b C_(ν−1).
        """
        (order, z), step = call.args, self._step(call)
        if step in (0, 1):
            return self._field.adjoin(call)
        direction = 1 if step > 0 else -1
        near, far = (self(call.func(order - k * direction, z)) for k in (1, 2))
        ratio = a * self(2 * (order - direction) / z)
        return sp.expand(ratio * near + b * far if step > 0 else b * (far - ratio * near))

    def _step(self, call: sp.Expr) -> int:
        """Return how far the order of a Bessel function lies above that of its first generator.

        If no earlier order of this function and argument differs from it by an integer of at most
        LARGEST, it is recorded as a first order itself.
        """
        order, z = call.args
        firsts = self._orders[call.func, z]
        for first in firsts:
            if (order - first).is_Integer and abs(order - first) <= LARGEST:
                return int(order - first)
        firsts.append(order)
        return 0

    def _split(self, family: object, argument: sp.Expr) -> dict[sp.Expr, int]:
        """Return {unit: multiple} in the family "circular", "exp", or that of a power's base."""
        return self._multiples[family].split(argument)


def _is_exponential(expr: sp.Basic) -> bool:
    return expr is sp.E or isinstance(expr, sp.exp)


def _real_and_imaginary(argument: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return a and b of argument = a + ib, where only an explicit i counts as imaginary."""
    if not argument.has(sp.I):
        return argument, sp.S.Zero
    argument = sp.expand(argument)
    imaginary = argument.coeff(sp.I)
    return sp.expand(argument - sp.I * imaginary), imaginary


def _phase_apart(argument: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return a term of the argument that is a multiple of π/12, or 0, and the rest of it.

    The sine and cosine of such a term are plain radicals.
    """
    for term in sp.Add.make_args(argument):
        if (12 * term / sp.pi).is_Integer:
            return term, argument - term
    return sp.S.Zero, argument


def _exponent_parts(exponent: sp.Expr) -> tuple[sp.Rational, sp.Expr]:
    """Return the rational term of an exponent, and the rest.

    If the denominator of that term exceeds HIGHEST_ROOT, its fractional part goes with the rest.
    """
    rational = exponent.as_coeff_Add()[0]
    if rational.q > HIGHEST_ROOT:
        rational = sp.floor(rational)
    return rational, exponent - rational
