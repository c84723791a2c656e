"""Between FLINT's polynomials and pia's."""

import re
from collections.abc import Iterator, Sequence

import sympy as sp
from flint import fmpz_mpoly, fmpz_mpoly_ctx

from pia import Polynomial

TERM = re.compile(r"[^ +-]+")
FEW_VARIABLES = 4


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
        if self.p.context().nvars() <= FEW_VARIABLES:
            exponents = (tuple([int(m[k]) for k in self.positions]) for m in self.p.monoms())
        else:
            exponents = self._from_text()
        return zip(exponents, map(int, self.p.coeffs()), strict=False)

    def _from_text(self) -> Iterator[tuple[int, ...]]:
        """Faster than `monoms`, which makes an object of every exponent, though most are 0."""
        names = self.p.context().names()
        places = {names[k]: place for place, k in enumerate(self.positions)}
        known: dict[str, tuple[int, int]] = {}
        for term in TERM.finditer(str(self.p)):
            exponents = [0] * len(places)
            for word in term[0].split("*"):
                if word[0] == "v":
                    if word not in known:
                        name, _, k = word.partition("^")
                        known[word] = places[name], int(k or 1)
                    place, exponents[place] = known[word]
            yield tuple(exponents)


def built(
    polynomial: Polynomial, symbols: Sequence[sp.Symbol], context: fmpz_mpoly_ctx
) -> fmpz_mpoly:
    """`symbols` are what the variables of the context stand for."""
    places = {symbol: k for k, symbol in enumerate(symbols)}
    positions = [places.get(symbol, 0) for symbol in polynomial.symbols]
    if isinstance(polynomial, Held) and positions:
        mapping = dict(zip(polynomial.positions, positions, strict=True))
        return polynomial.p.project_to_context(context, mapping)
    terms = {}
    for exponents, c in polynomial.terms():
        monomial = [0] * len(symbols)
        for position, k in zip(positions, exponents, strict=True):
            monomial[position] += k
        terms[tuple(monomial)] = c
    return context.from_dict(terms)
