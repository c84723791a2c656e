"""What C and Fortran share: the routines in `runtime/`, which follow `pia.doubles.runtime`."""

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
"""In the table of what each operation needs, this stands for the value of an operand alone."""
OPERATIONS = sorted(table.NEEDS, key=lambda operation: operation not in table.EXACT)
"""The operations by their numbers. Those that do not round come first, and then "number"."""
WORDS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
SHARED = {
    "exponent": "pia_exponent({0})",
    "scaled": "(({0})*pia_half_power({1}, 0)*pia_half_power({1}, 1))",
    **{name: f"pia_{name}({{0}})" for name in ("if_real", "axis_atan")},
    "sqrt": "sqrt({0})",
}


class Compiled(Language):
    extension: ClassVar[str]

    def routines(self, name: str, **blanks: str) -> str:
        """Return a file of `runtime/`, with the constants that the Python routines have."""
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
        """Yield those routines of `functions` that the texts call."""
        called = {name for text in texts for name in re.findall(r"pia_\w+", text)}
        for routine in self.routines("functions").split("\n\n"):
            if re.findall(r"pia_\w+", routine)[0] in called:
                yield routine.rstrip() + "\n"

    def gauss_rule(self, indent: str, mark: str = "") -> dict[str, str]:
        """Return the nodes and the weights on the interval from 0 to 1, as lists of numbers."""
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
        """Return `table.NEEDS` as three whole numbers for each operation."""
        rows = ([VALUE if n is None else n for n in table.NEEDS[name]] for name in OPERATIONS)
        return [[*row, -VALUE, -VALUE, -VALUE][:3] for row in rows]

    def rows(self) -> Iterator[list[int]]:
        return ([OPERATIONS.index(operation), *rest] for operation, *rest in self.listing.rows)

    def cases(self, element: str, first: int) -> Iterator[str]:
        """Yield the text of each function that the table calls, with its operands in an array."""

        def operand(k: int, node: Node) -> str:
            text = element.format(first + k)
            is_cast = self.listing.is_complex and not node.is_complex
            return self.spelled["real"].format(text) if is_cast else text

        for node in self.listing.functions:
            yield self.call(node, [operand(k, n) for k, n in enumerate(node.operands)])
