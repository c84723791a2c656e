"""This module adapts FLINT's sparse polynomials over the integers to `pia.Polynomials`.

Nearly all the time goes to sums of products, Σ n·p·q. Each is taken by the method that suits its
size and shape: that of `modular`, of `lines` or of `sparse`.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from pia import Polynomial
from pia_flint import lines, modular, sparse
from pia_flint.modular import Terms
from pia_flint.terms import Held, built

if TYPE_CHECKING:
    from pia_flint.modular.operand import Operand

DENSE_FROM = 2000
"""Once a sum takes this many products of two terms, it pays to try the dense method of `lines`."""
LONG_DIVISOR = 100
"""With a divisor of more terms than this, FLINT is slow to find that a division fails. The values
at one integer point are then divided first."""
SAMPLED_FROM = 500
"""With a dividend of at least this many terms, it pays to try a division on a sample first."""


class Poly:
    """This holds a FLINT polynomial, and caches its forms for `lines` and for `modular`."""

    def __init__(self, sparse: fmpz_mpoly) -> None:
        self.sparse = sparse
        self._operand: Operand | None = None

    @cached_property
    def line(self) -> lines.Progression | None:
        return lines.line(self.sparse)

    def operand(self, number: Fraction) -> "Operand":
        """Return number·self in the form that `modular.sums` takes."""
        from pia_flint.modular.operand import Operand

        a = self._operand
        if a is None or (a.top, a.bottom) != number.as_integer_ratio():
            a = self._operand = Operand.of(number, self.sparse)
        return a

    def moved(self, context: fmpz_mpoly_ctx) -> "Poly":
        """Convert the polynomial in place to the variables of `context`, and return it. Its
        mathematical value stays the same."""
        if self.sparse.context() is not context:
            self.sparse, self._operand = self.sparse.project_to_context(context), None
            vars(self).pop("line", None)
        return self


Multiple = tuple[Fraction, Poly]


class FlintPolynomials:
    """This implements the protocol `pia.Polynomials`, which describes the methods, with FLINT."""

    def __init__(self) -> None:
        self._names: dict[sp.Symbol, str] = {}

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        names = [self._names.setdefault(s, f"v{len(self._names)}") for s in symbols]
        self._context = fmpz_mpoly_ctx.get(names, "lex")
        self._positions = {symbol: k for k, symbol in enumerate(symbols)}

    def build(self, polynomial: Polynomial) -> Poly:
        return Poly(built(polynomial, list(self._positions), self._context))

    def read(self, p: Poly) -> Polynomial:
        return Held(self._own(p).sparse, list(self._positions))

    def is_zero(self, p: Poly) -> bool:
        return p.sparse.is_zero()

    def variables(self, p: Poly) -> list[sp.Symbol]:
        degrees = self._own(p).sparse.degrees()
        return [s for s, degree in zip(self._positions, degrees, strict=True) if degree > 0]

    def dot(self, terms: Sequence[tuple[int, Poly, Poly]]) -> Poly:
        terms = [(n, self._own(p), self._own(q)) for n, p, q in terms]
        sizes = [(len(p.sparse), len(q.sparse)) for _, p, q in terms]
        if sum(j * k for j, k in sizes if min(j, k) > 4) >= DENSE_FROM:
            on_lines = [(n, p.line, q.line) for n, p, q in terms if p.line and q.line]
            if len(on_lines) == len(terms) and (dense := lines.dot(on_lines, self._context)):
                return Poly(dense)
        return Poly(sparse.dot((n, p.sparse, q.sparse) for n, p, q in terms))

    def condensed(self, terms: Terms[Multiple]) -> Terms[Multiple]:
        return modular.condensed(terms, _length, _bits, self._evaluated)

    def derivative(self, p: Poly, symbol: sp.Symbol) -> Poly:
        return Poly(self._own(p).sparse.derivative(self._positions[symbol]))

    def remainder(self, p: Poly, relation: Poly, symbol: sp.Symbol) -> Poly:
        top, bottom, k = self._own(p).sparse, self._own(relation).sparse, self._positions[symbol]
        return p if top.degrees()[k] < bottom.degrees()[k] else Poly(top % bottom)

    def divide(self, p: Poly, q: Poly) -> Poly | None:
        top, bottom = self._own(p).sparse, self._own(q).sparse
        if len(bottom) > LONG_DIVISOR:
            point = range(3, 3 + len(self._positions))
            if (value := bottom(*point)) and top(*point) % value:
                return None
        try:
            return Poly(top / bottom)
        except DomainError:
            return None

    def sample(self, p: Poly, others: Sequence[Poly]) -> Poly | None:
        """Return a small part of p on which to try a division first, or None if p is short.

        It is the quotient by the last monomial of p, in those variables that `others` lack. That
        term has the lowest derivatives, and so the highest poles. If it holds no such variable, p
        is returned.
        """
        top = self._own(p).sparse
        if len(top) < SAMPLED_FROM:
            return None
        symbols = {s for q in others for s in self.variables(q)}
        last = zip(self._positions, top.monomial(len(top) - 1), strict=True)
        exponents = tuple(0 if s in symbols else int(k) for s, k in last)
        return Poly(top // self._context.from_dict({exponents: 1})) if any(exponents) else p

    def primitive(self, p: Poly) -> tuple[int, Poly]:
        content = p.sparse.content()  # type: ignore[attr-defined]
        return int(content), p if content == 1 else Poly(p.sparse / content)

    def factor(self, p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
        content, parts = p.sparse.factor()
        return int(content), [(Poly(part), int(k)) for part, k in parts]

    def _evaluated(self, terms: Terms[Multiple]) -> Terms[Multiple] | None:
        _, (_, middle), _ = terms[len(terms) // 2]
        if lines.dimension(middle.sparse) > modular.MOST_AXES:
            return None
        from pia_flint.modular import sums

        products = [
            (w, self._own(p).operand(m), self._own(q).operand(n)) for w, (m, p), (n, q) in terms
        ]
        if not (found := sums.dot(products)):
            return None
        number = Fraction(int(found.number.p), int(found.number.q))
        total, one = Poly(self._context.from_dict(found.terms)), Poly(self._context.constant(1))
        return [(1, (number, total), (Fraction(1), one))]

    def _own(self, p: Poly) -> Poly:
        return p.moved(self._context)


def _length(a: Multiple) -> int:
    return len(a[1].sparse)


def _bits(a: Multiple) -> int:
    return modular.typical_bits(a[1].sparse)
