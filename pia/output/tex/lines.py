r"""The breaking of a formula into the lines of a display, where TeX breaks none by itself.

A line may end before the sign of a term or, failing that, between two factors. It may not end
within braces, or between \left and \right.
"""

import re
from collections.abc import Iterator

from pia.output.tex.mathematics import BREAK, width

PLACES = re.compile(r"\\left\b|\\right\b|\\allowbreak |\\[{}]|[{}]|\n| (?=[+-] )")
"""This matches each place where a line might end, and what opens or closes a group."""
INNERMOST = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}|(?<!\\frac)(?<!\})\{([^{}]*)\}")
"""This matches a fraction or a group that has no braces within it."""


def lines_of(text: str, most: int) -> Iterator[str]:
    """Yield a formula in lines that are at most `most` letters wide, where it can be broken so."""
    line, filled = "", 0.0
    for term in _pieces(text, ("\n", " ")):
        pieces = [term] if _width(term) <= most else _pieces(term, (BREAK,))
        for k, piece in enumerate(pieces):
            if line and filled + _width(piece) > most:
                # A line that ends within a product is followed by a cross, but not within a number.
                is_product = k and line.endswith(r"\,")
                yield line.removesuffix(r"\,")
                line, filled = r"{}\times " if is_product else "{}", 0
            line += " " * bool(line and not k) + piece.replace(BREAK, "").replace("\n", " ")
            filled += _width(piece)
    yield line


def _pieces(text: str, marks: tuple[str, ...]) -> Iterator[str]:
    """Yield the text cut at those of these marks that stand within no group."""
    start = depth = 0
    for place in PLACES.finditer(text):
        depth += (place[0] in ("{", r"\left")) - (place[0] in ("}", r"\right"))
        if not depth and place[0] in marks:
            yield text[start : place.start()]
            start = place.end()
    yield text[start:]


def _width(text: str) -> float:
    """Return the width in letters, in which a fraction counts as the wider of its two sides."""

    def flat(group: re.Match[str]) -> str:
        if group[1] is None:
            return f" {group[3]} "
        return f" {max(group[1], group[2], key=width)} '"

    count = text.count(r"\frac")
    while count:
        text, count = INNERMOST.subn(flat, text)
    return width(text)
