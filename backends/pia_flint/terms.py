"""Between FLINT's polynomials and pia's."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from pia import Polynomial

POWER = re.compile(r"(v[\d^]+)")
PIECE = re.compile(r".{1,50000}\S*")
"""Text is translated in pieces, for its words take ten times its memory."""


class Held(Polynomial):
    """A polynomial that stays in FLINT until its terms are read."""

    def __init__(self, p: fmpz_mpoly, symbols: Sequence[sp.Symbol]) -> None:
        """`symbols` are what the variables of p stand for."""
        self.p = p
        self.positions = [k for k, degree in enumerate(p.degrees()) if degree > 0]
        super().__init__(tuple(symbols[k] for k in self.positions), ())
        self.free_symbols = frozenset(self.symbols)

    def __len__(self) -> int:
        return len(self.p)

    def terms(self) -> Iterator[tuple[tuple[int, ...], int]]:
        exponents = (tuple([int(m[k]) for k in self.positions]) for m in self.p.monoms())
        return zip(exponents, map(int, self.p.coeffs()), strict=True)

    def written(self, power: Callable[[sp.Symbol, int], str]) -> str:
        names = self.p.context().names()
        symbols = {names[k]: s for k, s in zip(self.positions, self.symbols, strict=True)}

        @cache
        def translated(word: str) -> str:
            name, _, k = word.partition("^")
            return power(symbols[name], int(k or 1))

        def piece(match: re.Match[str]) -> str:
            words = POWER.split(match[0])
            words[1::2] = map(translated, words[1::2])
            return "".join(words)

        return PIECE.sub(piece, str(self.p))


def built(
    polynomial: Polynomial, symbols: Sequence[sp.Symbol], context: fmpz_mpoly_ctx
) -> fmpz_mpoly:
    """`symbols` are what the variables of the context stand for."""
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
