"""The code that the exports to C and Fortran share.

It fills in the templates in `runtime/`, whose routines follow those of `pia.doubles.runtime`, and
writes the table of operations as whole numbers.
"""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from importlib.resources import files
from string import Template
from typing import ClassVar

from flint import arb

from pia.balls.precision import working
from pia.doubles.graph import Node
from pia.doubles.runtime import quadrature, table, values
from pia.output.code.language import Language, packed

VALUE = 9
"""In the rows of `Compiled.needs`, this code says that an operation needs only the value of an
operand, and none of its higher Taylor coefficients. Its negative marks an unused operand."""
OPERATIONS = sorted(table.NEEDS, key=lambda operation: operation not in table.EXACT)
"""The exported code numbers each operation by its index in this list. The operations that do not
round come first, and "number" is the next."""
WORDS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
"""These words stand for the arithmetic signs in the names of exported constants."""
SHARED = {
    "exponent": "pia_exponent({0})",
    "scaled": "(({0})*pia_half_power({1}, 0)*pia_half_power({1}, 1))",
    **{name: f"pia_{name}({{0}})" for name in ("if_real", "axis_atan", "real_ai", "real_bi")},
    "sqrt": "sqrt({0})",
}
"""These operations have the same text in C and in Fortran; {0} and {1} stand for the operands."""


class Compiled(Language):
    """A writer of C or Fortran, whose routines for the table come from templates."""

    extension: ClassVar[str]
    """The language's templates in `runtime/` have this file name extension."""

    def routines(self, name: str, **blanks: str) -> str:
        """Return the template `name` of `runtime/`, with its placeholders filled in from `blanks`
        and from the numerical constants of the Python routines."""
        text = (files("pia.output.code") / "runtime" / f"{name}.{self.extension}").read_text(
            "utf-8"
        )
        for module in (table, values, quadrature):
            for key, value in vars(module).items():
                if key.isupper() and isinstance(value, int | float):
                    whole = isinstance(value, int)
                    blanks[key] = str(value) if whole else self.literal(Fraction(repr(value)))
        return Template(text).substitute(blanks)

    def helpers(self, texts: Iterable[str]) -> Iterator[str]:
        """Return those routines of the template `functions` that the texts need."""
        called, needed = {name for text in texts for name in re.findall(r"pia_\w+", text)}, []
        for routine in reversed(self.routines("functions").split("\n\n")):  # callers come later
            if (names := re.findall(r"pia_\w+", routine))[0] in called:
                called.update(names)
                needed.append(routine.rstrip() + "\n")
        return reversed(needed)

    def gauss_rule(self, indent: str, mark: str = "") -> dict[str, str]:
        """Return the Gauss–Legendre nodes and weights on the interval from 0 to 1, each as the text
        of a list of numbers. `mark` ends a line that is continued."""
        with working(200):
            n = quadrature.NODES
            rule = [arb.legendre_p_root(n, k, weight=True) for k in range(n)]
            parts = {"nodes": [(1 - x) / 2 for x, _ in rule], "weights": [w / 2 for _, w in rule]}
        return {
            name: packed(
                (self.literal(Fraction(v.str(45, radius=False))) for v in vs), indent, mark
            )
            for name, vs in parts.items()
        }

    def needs(self) -> list[list[int]]:
        """Return `table.NEEDS` as three whole numbers for each operation: how many more Taylor
        coefficients it needs of each operand than it gives. See `VALUE` for the special codes."""
        rows = ([VALUE if n is None else n for n in table.NEEDS[name]] for name in OPERATIONS)
        return [[*row, -VALUE, -VALUE, -VALUE][:3] for row in rows]

    def rows(self) -> Iterator[list[int]]:
        """Yield the rows of the table, with the number of each operation in place of its name."""
        return ([OPERATIONS.index(operation), *rest] for operation, *rest in self.listing.rows)

    def cases(self, element: str, first: int) -> Iterator[str]:
        """Yield the text of a call of each function that the table uses.

        The operands are the elements of an array. `element` is the text of one, such as z[{}], and
        `first` is the index of the first.
        """

        def operand(k: int, node: Node) -> str:
            text = element.format(first + k)
            is_cast = self.listing.is_complex and not node.is_complex
            return self.spelled["real"].format(text) if is_cast else text

        for node in self.listing.functions:
            yield self.call(node, [operand(k, n) for k, n in enumerate(node.operands)])
