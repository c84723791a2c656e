"""The laws of `pia.Algebra`. What the backend exports is evaluated in ball arithmetic, and compared
with the value of the same function as SymPy writes it."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

import sympy as sp

from pia.backend_tests.laws import Broken, Check, blamed, hold, require, short
from pia.balls.precision import working
from pia.balls.taylor import Taylor
from pia.field.field import Field
from pia.symbolic.functions import internal, unspecified

Pair = tuple[sp.Expr, sp.Expr]

x, k = sp.symbols("x k")
POINT, ANCHOR = {x: sp.Rational(13, 11), k: sp.Rational(7, 5)}, sp.S.One
BITS = 4000
"""The precision is several times the bits of the largest product of coefficients."""
FUNCTIONS = [
    *(x, k * x**2, 1 / (x + 2), sp.I * x, sp.sqrt(x), sp.sqrt(2) * x, sp.exp(x), sp.sin(x)),
    *(sp.sqrt(x + sp.I), sp.sqrt(x**2 + k), sp.cbrt(x), sp.log(x + 1), unspecified("h", x)),
]
NUMBERS = [sp.Integer(n) for n in (3, -(2**33) - 1, 2**64, 2**66 + 1, 3**90, 2**128, -(7**100))]
FRACTIONS = 8
"""So many pairs of fractions are drawn from those."""


class AlgebraLaws:
    """Each method is a law for two functions f and g, of which a and b are the backend's forms."""

    def __init__(self, backend: Any, f: sp.Expr, g: sp.Expr) -> None:
        self._field = Field(x, [f, g], POINT, ANCHOR)
        with blamed("the constructor"):
            self._A = backend(self._field)
        self._f, self._g, self._a, self._b = f, g, self._converted(f), self._converted(g)

    def convert(self) -> None:
        self._compare("convert or export", self._a, self._f)
        self._compare("convert", self._A.convert(self._A.export(self._a)), self._f)

    def number(self) -> None:
        for n in (0, 1, *(int(n) for n in self._f.atoms(sp.Integer))):
            self._compare("number", self._A.number(n), sp.Integer(n))
            self._compare("number", self._A.number(Fraction(-5, n or 1)), sp.Rational(-5, n or 1))

    def add(self) -> None:
        self._compare("add", self._A.add(self._a, self._b), self._f + self._g)
        self._compare("add", self._A.add(self._a, self._a), 2 * self._f)

    def multiply(self) -> None:
        self._compare("multiply", self._A.multiply(self._a, self._b), self._f * self._g)
        self._compare("multiply", self._A.multiply(self._a, self._a), self._f**2)

    def dot(self) -> None:
        a, b, f, g = self._a, self._b, self._f, self._g
        found = self._A.dot(iter([(Fraction(-1, 3), a, b), (2**70, b, b), (0, a, a)]))
        self._compare("dot", found, 2**70 * g * g - f * g / 3)
        self._compare("dot", self._A.dot([]), sp.S.Zero)

    def invert(self) -> None:
        self._compare("invert", self._A.invert(self._a), 1 / self._f)

    def differentiate(self) -> None:
        self._compare("differentiate", self._A.differentiate(self._a), self._f.diff(x))

    def conjugate(self) -> None:
        mirrored = sp.conjugate(self._f, evaluate=False)
        self._compare("conjugate", self._A.conjugate(self._a), mirrored)

    def simplify(self) -> None:
        A = self._A
        self._compare("simplify", A.simplify(A.add(self._a, self._b)), self._f + self._g)
        one = A.export(A.simplify(A.multiply(self._a, A.invert(self._a)))).expression()
        require(one == 1, f"simplify leaves f/f as {short(one)}")

    def is_zero(self) -> None:
        A, f = self._A, self._f
        require(not A.is_zero(self._a), "is_zero says that f is zero")
        product, right = A.multiply(self._a, self._a), self._converted(-sp.expand(f * f))
        require(
            A.is_zero(A.simplify(A.add(product, right))), "is_zero misses that f·f − f² is zero"
        )

    def integrate(self) -> None:
        integral = self._A.integrate(self._a)
        self._compare("integrate", integral, self._f, derivative=1)
        self._vanishes_at_anchor("integrate", integral)

    def anchor(self) -> None:
        anchored = self._A.anchor(self._a)
        self._compare("anchor", anchored, self._f.diff(x), derivative=1)
        self._vanishes_at_anchor("anchor", anchored)

    def operands_are_kept(self, method: str) -> None:
        for element, function in (self._a, self._f), (self._b, self._g):
            require(self._equals(element, function), f"{method} changes an operand")

    def _converted(self, f: sp.Expr) -> Any:
        with blamed("convert"):
            return self._A.convert(self._field.formula(f))

    def _equals(self, element: Any, right: sp.Expr, derivative: int = 0) -> bool:
        with blamed("export"):
            formula = self._A.export(element)
        with working(BITS):
            at = Taylor(x, POINT, derivative + 1, self._field, generic=True)
            return bool(at(formula)[derivative].overlaps(at.value(internal(right))))

    def _compare(self, method: str, element: Any, right: sp.Expr, derivative: int = 0) -> None:
        if not self._equals(element, right, derivative):
            found = self._field.spelled(self._A.export(element).expression())
            relation = "whose derivative is not" if derivative else "not"
            raise Broken(f"{method} gives {short(found)}, {relation} {short(right)}")

    def _vanishes_at_anchor(self, method: str, element: Any) -> None:
        formula, field = self._A.export(element), self._field
        named = {s: sp.S.Zero for s, generator in field.generators.items() if generator.integrand}
        with working(BITS):
            value = Taylor(x, {**POINT, **named, x: ANCHOR}, 1, field, generic=True).value(formula)
        require(value.contains(0), f"what {method} gives does not vanish at the anchor")


def checks(backend: Any) -> Iterator[Check]:
    def run(method: str) -> None:
        def law(pair: Pair) -> None:
            laws = AlgebraLaws(backend, *pair)
            try:
                getattr(laws, method)()
            finally:
                if method != "convert":
                    laws.operands_are_kept(method)

        # An integral of a long fraction is a long search for a closed form.
        pairs = _pairs(0 if method in ("integrate", "anchor") else FRACTIONS)
        hold(method, law, pairs, lambda pair: f"f = {short(pair[0])} and g = {short(pair[1])}")

    methods = "convert number add multiply dot invert differentiate conjugate simplify is_zero"
    return ((name, partial(run, name)) for name in [*methods.split(), "integrate", "anchor"])


def _pairs(fractions: int) -> Iterator[Pair]:
    """Yield single functions, then sums with large numbers, and then fractions of such sums."""
    random = Random(0)

    def drawn() -> sp.Expr:
        return random.choice(NUMBERS) * random.choice(FUNCTIONS) + random.choice(NUMBERS)

    yield from ((f, x + 1) for f in FUNCTIONS)
    yield from ((n * x + m, m * x - n) for n, m in zip(NUMBERS, [*NUMBERS[1:], 1], strict=True))
    yield from ((n * x, sp.I * x + n) for n in NUMBERS)
    yield from ((drawn() / drawn(), drawn() / drawn()) for _ in range(fractions))
