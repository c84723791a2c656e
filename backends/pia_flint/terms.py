"""This module converts between FLINT's polynomials and `pia.Polynomial`."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from pia import Polynomial
from pia_flint import writing


class Held(Polynomial):
    """This is a `pia.Polynomial` whose data stay in FLINT until its terms are read."""

    def __init__(self, p: fmpz_mpoly, symbols: Sequence[sp.Symbol]) -> None:
        """Wrap p, whose variables stand for `symbols`, in that order."""
        self.p, self._variables = p, symbols
        self.positions = [k for k, degree in enumerate(p.degrees()) if degree > 0]
        super().__init__(tuple(symbols[k] for k in self.positions), ())
        self.free_symbols = frozenset(self.symbols)

    def __len__(self) -> int:
        return len(self.p)

    def terms(self) -> Iterator[tuple[tuple[int, ...], int]]:
        for i in range(len(self.p)):
            exponents = self.p.monomial(i)
            yield tuple([int(exponents[k]) for k in self.positions]), int(self.p.coefficient(i))

    def written(self, power: Callable[[sp.Symbol, int], str]) -> Iterator[str]:
        return writing.pieces(self.p, lambda k, j: power(self._variables[k], j))


def built(
    polynomial: Polynomial, symbols: Sequence[sp.Symbol], context: fmpz_mpoly_ctx
) -> fmpz_mpoly:
    """Return the polynomial in FLINT's `context`, whose variables stand for `symbols`, in order."""
    places = {symbol: k for k, symbol in enumerate(symbols)}
    positions = [places.get(symbol, 0) for symbol in polynomial.symbols]
    if isinstance(polynomial, Held) and positions:
        return polynomial.p.project_to_context(
            context, dict(zip(polynomial.positions, positions, strict=True))
        )
    terms = {}
    for exponents, c in polynomial.terms():
        monomial = [0] * len(symbols)
        for position, k in zip(positions, exponents, strict=True):
            monomial[position] += k
        terms[tuple(monomial)] = c
    return context.from_dict(terms)
