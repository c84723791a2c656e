"""The `flint` backend: FLINT's polynomials over the integers, the fastest."""

from collections.abc import Iterable, Sequence

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from pia import FractionAlgebra, Polynomial


class FlintPolynomials:
    def __init__(self) -> None:
        self._names: dict[sp.Symbol, str] = {}
        self._symbols: dict[fmpz_mpoly_ctx, tuple[sp.Symbol, ...]] = {}

    def extend(self, symbols: Sequence[sp.Symbol]) -> None:
        names = [self._names.setdefault(s, f"v{len(self._names)}") for s in symbols]
        self._context = fmpz_mpoly_ctx.get(names, "lex")
        self._symbols[self._context] = tuple(symbols)
        self._positions = {symbol: k for k, symbol in enumerate(symbols)}

    def build(self, polynomial: Polynomial) -> fmpz_mpoly:
        positions, terms = [self._positions[s] for s in polynomial.symbols], {}
        for exponents, c in polynomial.terms():
            monomial = [0] * len(self._positions)
            for position, k in zip(positions, exponents, strict=True):
                monomial[position] = k
            terms[tuple(monomial)] = c
        return self._context.from_dict(terms)

    def read(self, p: fmpz_mpoly) -> Polynomial:
        def terms() -> Iterable[tuple[tuple[int, ...], int]]:
            for k in range(len(p)):
                yield tuple(map(int, p.monomial(k))), int(p.coefficient(k))

        return Polynomial(self._symbols[p.context()], terms)

    def length(self, p: fmpz_mpoly) -> int:
        return len(p)

    def variables(self, p: fmpz_mpoly) -> list[sp.Symbol]:
        symbols = self._symbols[p.context()]
        return [s for s, degree in zip(symbols, p.degrees(), strict=True) if degree > 0]

    def dot(self, terms: Sequence[tuple[int, fmpz_mpoly, fmpz_mpoly]]) -> fmpz_mpoly:
        total = self._context.constant(0)
        for n, p, q in terms:
            small, large = sorted((self._own(p), self._own(q)), key=len)
            total += small * n * large
        return total

    def derivative(self, p: fmpz_mpoly, symbol: sp.Symbol) -> fmpz_mpoly:
        return self._own(p).derivative(self._positions[symbol])

    def remainder(self, p: fmpz_mpoly, relation: fmpz_mpoly, symbol: sp.Symbol) -> fmpz_mpoly:
        p, relation, k = self._own(p), self._own(relation), self._positions[symbol]
        return p if p.degrees()[k] < relation.degrees()[k] else p % relation

    def divide(self, p: fmpz_mpoly, q: fmpz_mpoly) -> fmpz_mpoly | None:
        try:
            return self._own(p) / self._own(q)
        except DomainError:
            return None

    def primitive(self, p: fmpz_mpoly) -> tuple[int, fmpz_mpoly]:
        content = p.content()
        return int(content), p if content == 1 else p / content

    def factor(self, p: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
        content, parts = p.factor()
        return int(content), [(part, int(k)) for part, k in parts]

    def _own(self, p: fmpz_mpoly) -> fmpz_mpoly:
        return p if p.context() is self._context else p.project_to_context(self._context)


class FlintAlgebra(FractionAlgebra[fmpz_mpoly]):
    """FLINT's polynomials: the fastest exact arithmetic."""

    polynomials = FlintPolynomials
