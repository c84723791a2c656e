"""The laws of `pia.Polynomials`, against plain arithmetic on dictionaries of terms."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from math import gcd
from operator import add
from random import Random
from typing import Any

import sympy as sp

from pia.algebra.polynomials import Condensing, Sampling
from pia.backend_tests.laws import Broken, Check, blamed, hold, require, short
from pia.symbolic.formula import Monomial, Polynomial

Terms = dict[Monomial, int]
Pair = tuple[Terms, Terms]

SYMBOLS = x, y, z = sp.symbols("x y z")
ONE: Terms = {(0, 0, 0): 1}
BITS = (2, 20, 33, 63, 66, 127, 130, 700)
"""The coefficients have so many bits: on both sides of what one and two machine words hold."""
SHAPES = ((1, 3), (2, 3), (6, 4), (50, 5))
"""The polynomials have up to so many terms, with exponents below so many."""
LONG_SHAPES = ((2, 300), (2, 70000), (250, 8))
"""These are for the operations whose cost does not grow with the exponents."""


class PolynomialLaws:
    """Each method is a law for two polynomials p and q, neither of which is zero."""

    def __init__(self, polynomials: Callable[[], Any]) -> None:
        self._ring = polynomials()
        with blamed("extend"):
            self._ring.extend(SYMBOLS)

    def build(self, p: Terms, q: Terms) -> None:
        for terms in (p, ONE, {}):
            require(self._read(self._built(terms)) == terms, "build and read change a polynomial")
        turned = Polynomial(SYMBOLS[::-1], [(m[::-1], c) for m, c in p.items()])
        require(self._read(self._ring.build(turned)) == p, "build minds the order of the symbols")
        constant = self._ring.build(Polynomial((), [((), c := next(iter(q.values())))]))
        require(self._read(constant) == _sum((c, ONE, ONE)), "build fails without symbols")

    def extend(self, p: Terms, q: Terms) -> None:
        old, more = self._built(p), sp.symbols("v w")
        try:
            self._ring.extend([more[0], x, more[1], y, z])
            product = self._ring.dot([(1, old, self._built(q))])
            require(self._read(product) == _sum((1, p, q)), "extend spoils older polynomials")
        finally:
            self._ring = type(self._ring)()
            self._ring.extend(SYMBOLS)

    def is_zero(self, p: Terms, q: Terms) -> None:
        found = [self._call("is_zero", terms) for terms in (p, {})]
        require(found == [False, True], "is_zero is wrong")

    def variables(self, p: Terms, q: Terms) -> None:
        right = {s for k, s in enumerate(SYMBOLS) if any(m[k] for m in p)}
        require(set(self._call("variables", p)) == right, "variables is wrong")

    def dot(self, p: Terms, q: Terms) -> None:
        a, b, weight = self._built(p), self._built(q), next(iter(q.values()))
        square = (-3, 0, 0)
        for terms in ([(1, 0, 1)], [(weight, 0, 1), square, square], [(1, 0, 1), (-1, 1, 0)]):
            found = self._ring.dot([(n, (a, b)[j], (a, b)[k]) for n, j, k in terms])
            right = _sum(*((n, (p, q)[j], (p, q)[k]) for n, j, k in terms))
            require((self._read(a), self._read(b)) == (p, q), "dot changes an operand")
            given = ", ".join(f"({short(n)}, {'pq'[j]}, {'pq'[k]})" for n, j, k in terms)
            self._compare("dot", found, right, f"[{given}]")
            require(self._ring.is_zero(found) == (not right), "is_zero is wrong for what dot gives")

    def derivative(self, p: Terms, q: Terms) -> None:
        for k, symbol in enumerate(SYMBOLS):
            right = {(*m[:k], m[k] - 1, *m[k + 1 :]): m[k] * c for m, c in p.items() if m[k]}
            self._compare("derivative", self._call("derivative", p, symbol), right, f"p, {symbol}")

    def remainder(self, p: Terms, q: Terms) -> None:
        relation = {(2, 0, 0): 1, **{m: c for m, c in list(q.items())[:3] if m[0] < 2}}
        right = p
        while high := {(m[0] - 2, *m[1:]): c for m, c in right.items() if m[0] >= 2}:
            right = _sum((1, right, ONE), (-1, high, relation))
        found = self._call("remainder", p, relation, x)
        self._compare("remainder", found, right, f"p, {_text(relation)}, x")

    def divide(self, p: Terms, q: Terms) -> None:
        product = _sum((1, p, q))
        quotient = self._call("divide", product, q)
        require(quotient is not None, "divide gives None for p·q over q")
        self._compare("divide", quotient, p, "p·q, q")
        multiple = _sum((2 * gcd(*p.values()), q, ONE))
        require(
            self._call("divide", product, multiple) is None, "divide gives a fraction, not None"
        )
        if any(map(any, q)):
            for rest in (1, 2**64, 2**128):
                dividend = _sum((1, p, q), (rest, ONE, ONE))
                require(self._call("divide", dividend, q) is None, "divide overlooks a remainder")

    def primitive(self, p: Terms, q: Terms) -> None:
        multiple = _sum((next(iter(q.values())), p, ONE))
        (content, rest), right = self._call("primitive", multiple), gcd(*multiple.values())
        require(
            content == right, f"primitive gives the content {short(content)}, not {short(right)}"
        )
        quotient = {m: c // right for m, c in multiple.items()}
        self._compare("primitive", rest, quotient, _text(multiple))

    def factor(self, p: Terms, q: Terms) -> None:
        """Each factor is linear in a variable, with the coefficient 1, and so irreducible."""
        f: Terms = {(0, *m[1:]): c for m, c in list(p.items())[:2]} | {(1, 0, 0): 1}
        g: Terms = {(0, 0, m[2]): c for m, c in list(q.items())[:2]} | {(0, 1, 0): 1}
        h: Terms = {(0, 0, 2): 1, (0, 0, 1): 1, (0, 0, 0): -6}  # (z + 3)(z − 2)
        product = _sum((-6, _sum((1, f, f)), _sum((1, g, h))))
        number, factors = self._call("factor", product)
        whole = _sum((number, ONE, ONE))
        for factor, multiplicity in factors:
            for _ in range(multiplicity):
                whole = _sum((1, whole, self._read(factor)))
        require(whole == product, "factor gives factors whose product is another polynomial")
        multiplicities = sorted(k for _, k in factors)
        require(multiplicities == [1, 1, 1, 2], "factor does not find all irreducible factors")

    def condensed(self, p: Terms, q: Terms) -> None:
        def value(terms: Iterable[Any]) -> Terms:
            return _sum(*((w * m * n, self._read(a), self._read(b)) for w, (m, a), (n, b) in terms))

        a, b = (Fraction(2, 3), self._built(p)), (Fraction(-5), self._built(q))
        terms = [(Fraction(1, 2), a, b), (3, b, b), (-1, a, a)]
        right = value(terms)
        require(value(self._ring.condensed(list(terms))) == right, "condensed changes the sum")
        require(value(terms) == right, "condensed changes an operand")

    def sample(self, p: Terms, q: Terms) -> None:
        """Whatever divides a polynomial must divide its sample."""
        divisor: Terms = {(m[0], 0, 0): c for m, c in q.items()}
        found = self._ring.sample(self._built(_sum((1, p, divisor))), [self._built(divisor)])
        divides = found is None or self._ring.divide(found, self._built(divisor)) is not None
        require(divides, "sample gives a polynomial that the divisor does not divide")

    def _built(self, terms: Terms) -> Any:
        with blamed("build"):
            return self._ring.build(Polynomial(SYMBOLS, sorted(terms.items(), reverse=True)))

    def _read(self, p: Any) -> Terms:
        with blamed("read"):
            found = self._ring.read(p)
            terms, places = list(found.terms()), {s: k for k, s in enumerate(found.symbols)}
        require(all(type(c) is int for _, c in terms), "read gives a coefficient that is no int")
        require(all(c for _, c in terms), "read gives a term with the coefficient 0")
        read = {tuple(m[places[s]] if s in places else 0 for s in SYMBOLS): c for m, c in terms}
        in_order = len(read) == len(terms) and list(read) == sorted(read, reverse=True)
        require(in_order, "read does not give the terms in falling lexicographic order")
        return read

    def _call(self, method: str, *arguments: Any) -> Any:
        """Call a method, and see that it leaves its polynomials as they were."""
        own = [self._built(a) if isinstance(a, dict) else a for a in arguments]
        result = getattr(self._ring, method)(*own)
        for p, terms in zip(own, arguments, strict=True):
            if isinstance(terms, dict) and self._read(p) != terms:
                raise Broken(f"{method} changes its operand {_text(terms)}")
        return result

    def _compare(self, method: str, found: Any, right: Terms, arguments: str) -> None:
        if (terms := self._read(found)) != right:
            raise Broken(f"{method} gives {_text(terms)}, not {_text(right)}, from ({arguments})")


def checks(polynomials: Callable[[], Any]) -> Iterator[Check]:
    methods = ["build", "is_zero", "variables", "dot", "extend", "derivative", "remainder"]
    methods += ["divide", "primitive", "factor"]
    methods += ["condensed"] * isinstance(polynomials, Condensing)
    methods += ["sample"] * isinstance(polynomials, Sampling)

    def run(method: str) -> None:
        law = getattr(PolynomialLaws(polynomials), method)
        is_cheap = method in ("build", "dot", "derivative", "condensed", "sample")
        hold(method, lambda pair: law(*pair), _pairs(is_cheap), _shown, _smaller)

    return ((f"polynomials.{method}", partial(run, method)) for method in methods)


def _pairs(with_long: bool) -> Iterator[Pair]:
    random = Random(0)

    def drawn(size: int, degree: int, bits: int) -> Terms:
        monomials = (tuple(random.randrange(degree) for _ in SYMBOLS) for _ in range(size))
        return {
            m: random.choice([-1, 1]) * random.randint(2 ** (bits - 1), 2**bits) for m in monomials
        }

    for size, degree in SHAPES + LONG_SHAPES * with_long:
        for bits in BITS if size <= 50 else (66,):
            yield drawn(size, degree, bits), drawn(size, degree, bits)


def _smaller(pair: Pair) -> Iterator[Pair]:
    """Yield pairs with fewer terms, and for short polynomials with smaller numbers."""
    for side, terms in enumerate(pair):
        items, half = list(terms.items()), len(terms) // 2
        options = [dict(items[:half]), dict(items[half:])] if half else []
        for monomial, c in items if len(items) <= 6 else ():
            rest = {m: b for m, b in items if m != monomial}
            options += [rest, rest | {(0, 0, 0): c}] if any(monomial) else [rest]
            bits = c.bit_length()
            sizes = (1, 2 ** (bits * 3 // 4), 2 ** (bits - 1), abs(c) // 2, abs(c))
            options += [rest | {monomial: b} for b in sizes if b and (b < abs(c) or c < 0)]
        yield from ((p, pair[1]) if side == 0 else (pair[0], p) for p in options if p)


def _sum(*products: tuple[Any, Terms, Terms]) -> Terms:
    """Return Σ n·p·q."""
    total: Counter[Monomial] = Counter()
    for n, p, q in products:
        for first, a in p.items():
            scale = n * a
            for second, b in q.items():
                total[tuple(map(add, first, second))] += scale * b
    return {monomial: c for monomial, c in total.items() if c}


def _text(terms: Terms) -> str:
    return short(Polynomial(SYMBOLS, list(terms.items())[:20]).expression())


def _shown(pair: Pair) -> str:
    return f"p = {_text(pair[0])} and q = {_text(pair[1])}"
