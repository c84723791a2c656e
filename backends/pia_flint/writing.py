"""The text of a long polynomial, a little at a time.

python-flint's own `str` never frees its memory, and reading each exponent of many variables is
slow. So the exponents of a term are packed into one integer, as its digits, and the text for a few
digits together is made once.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from math import prod

from flint import fmpz_mpoly, fmpz_mpoly_ctx

PIECE = 1000
"""Terms that are written at once."""
MOST_WORDS = 2**14
"""Monomials in the variables whose text is made together."""

Power = Callable[[int, int], str]
"""Names a variable, given by its number, to a power."""


def pieces(p: fmpz_mpoly, power: Power) -> Iterator[str]:
    """As "3*a*b - c", for p ≠ 0."""
    bases = [int(degree) + 1 for degree in p.degrees()]
    t = fmpz_mpoly_ctx.get(("t",), "lex").gen(0)
    packed = p.compose(*(t ** prod(bases[k + 1 :]) for k in range(len(bases))), ctx=t.context())
    words = _words(power, bases)

    def term(i: int) -> str:
        c, word = str(packed.coefficient(i)), words(int(packed.monomial(i)[0]))
        sign, size = (" - ", c[1:]) if c[0] == "-" else (" + ", c)
        return sign + (word[1:] if word and size == "1" else size + word)

    first = term(0)
    yield first[3:] if first[1] == "+" else "-" + first[3:]
    for start in range(1, len(p), PIECE):
        yield "".join(map(term, range(start, min(len(p), start + PIECE))))


def _words(power: Power, bases: Sequence[int]) -> Callable[[int], str]:
    """From packed exponents to their text, as "*a*b^2"."""
    if not bases:
        return lambda _: ""
    first = len(bases) - 1
    while first and prod(bases[first - 1 :]) <= MOST_WORDS:
        first -= 1
    # The terms are sorted, so those that start alike come in a row.
    start, unit = lru_cache(1)(_words(power, bases[:first])), prod(bases[first:])

    @cache
    def end(digits: int) -> str:
        word = ""
        for k in reversed(range(first, len(bases))):
            digits, j = divmod(digits, bases[k])
            word = f"*{power(k, j)}{word}" if j else word
        return word

    return lambda exponents: start(exponents // unit) + end(exponents % unit)
