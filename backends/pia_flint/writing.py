"""This module writes a long polynomial as text, a little at a time.

python-flint's own `str` never frees its memory, and reading each exponent of many variables is
slow. So the exponents of a term are packed into one integer, as its digits, and the text for a few
digits together is made once.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from math import prod

from flint import fmpz_mpoly, fmpz_mpoly_ctx

PIECE = 1000
"""This many terms are written at once, which bounds the memory."""
MOST_WORDS = 2**14
"""Variables are written in groups that have at most this many monomials, whose text is cached."""

Power = Callable[[int, int], str]
"""A function of this type takes the index of a variable and an exponent, and returns their text."""


def pieces(p: fmpz_mpoly, power: Power) -> Iterator[str]:
    """Yield the text of a polynomial p ≠ 0, such as "3*a*b - c", in successive pieces."""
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
    """Return a function that turns packed exponents into the text of a monomial, as "*a*b^2"."""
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
