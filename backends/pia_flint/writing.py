"""The text of a long polynomial, a little at a time.

python-flint's own `str` never frees its memory, and reading each exponent of many variables is
slow. So neighbouring variables are packed into one, as the digits of its exponent, and the text
for each such exponent is made once.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from operator import call

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

PIECE = 1000
"""Terms that are written at once."""
MOST_WORDS = 2**14
"""Monomials in the variables that are packed together."""

Power = Callable[[int, int], str]
"""Names a variable, given by its number, to a power."""


def pieces(p: fmpz_mpoly, power: Power) -> Iterator[str]:
    """As "3*a*b - c", for p ≠ 0."""
    bases = [int(degree) + 1 for degree in p.degrees()]
    groups = _groups(bases)
    context = fmpz_mpoly_ctx.get(("v", len(groups)), "lex")
    units = zip(context.gens(), groups, strict=True)
    packed = p.compose(*(t**unit for t, group in units for _, unit in group), ctx=context)
    words = [cache(partial(_word, power, group)) for group in groups]

    def term(i: int) -> str:
        c, word = str(packed.coefficient(i)), "".join(map(call, words, packed.monomial(i)))
        sign, size = (" - ", c[1:]) if c[0] == "-" else (" + ", c)
        return sign + (word[1:] if word and size == "1" else size + word)

    first = term(0)
    yield first[3:] if first[1] == "+" else "-" + first[3:]
    for start in range(1, len(p), PIECE):
        yield "".join(map(term, range(start, min(len(p), start + PIECE))))


def _groups(bases: Sequence[int]) -> list[list[tuple[int, int]]]:
    """In each, the numbers of its variables, and what one power of each adds to the exponent."""
    groups: list[list[tuple[int, int]]] = [[]]
    unit = 1
    for k in reversed(range(len(bases))):
        if groups[0] and unit * bases[k] > MOST_WORDS:
            groups, unit = [[], *groups], 1
        groups[0].insert(0, (k, unit))
        unit *= bases[k]
    return groups


def _word(power: Power, group: Sequence[tuple[int, int]], exponent: fmpz) -> str:
    """As "*a*b^2"."""
    word, rest = "", int(exponent)
    for k, unit in group:
        j, rest = divmod(rest, unit)
        word += f"*{power(k, j)}" if j else ""
    return word
