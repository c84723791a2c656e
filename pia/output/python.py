"""The export of formulas as a Python module of functions on NumPy arrays.

The module holds a copy of the routines of `pia.doubles.runtime`, so it runs without pia.
"""

import inspect
import keyword
import re
import unicodedata
from collections.abc import Iterator
from types import ModuleType

from pia.doubles.arrays import SPELLED, as_lambda
from pia.doubles.runtime import functions, quadrature, series, table, values
from pia.formulas.sheet import Sheet
from pia.output.code.language import WIDTH, Function, Language, folded, packed
from pia.output.report import Report

ONLY_REAL = """\
def pia_arrays(*given):
    if any(map(np.iscomplexobj, given)):
        raise TypeError("these formulas hold complex conjugates, and need real arguments")
    return arrays(*given)
"""
"""This code goes into a module whose formulas hold complex conjugates, to refuse complex input."""


class Python(Language):
    """A writer of one Python module."""

    name, comment, spelled = "python", "#", SPELLED
    reserved = "|".join([*keyword.kwlist, "np|special|float"])

    def identifier(self, name: str) -> str:
        stable = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        return name if stable and name[0] != "_" else super().identifier(name)

    def source(self, functions: list[Function]) -> list[str]:
        parts = [*map(self._public, functions), *self._runtime(), self._table()]
        parts += _helpers(parts[: len(functions)] + parts[-1:])
        imports = "from typing import Any, NamedTuple\n\nimport numpy as np\n"
        imports += "from numpy.typing import NDArray\n"
        imports += "from scipy import special\n" * any("special." in part for part in parts)
        names = packed((f'"{function.name}"' for function in functions), "    ")
        return [imports, f"\n__all__ = [\n{names}\n]\n", *("\n\n" + part for part in parts)]

    def _public(self, function: Function) -> str:
        """Return the Python function for one result. It tries the formula, and then the table."""
        arguments = ", ".join(self.arguments)
        steps = [_statement(f"{local} =", value) for local, _, value in function.steps]
        value = "pia_value" if steps else "np.nan + 0j" if function.is_complex else "np.nan"
        pairs = zip(function.ways[::2], function.ways[1::2], strict=True)
        call = f"pia_checked({value}, {function.least or -1}, pia_table, {list(pairs)}, pia_given)"
        lines = [
            '@np.errstate(all="ignore")\n',
            folded(f"def {function.name}({arguments}):", ""),
            folded(f"[{arguments}] = pia_given = pia_arrays({arguments})", "    "),
        ]
        if any("pia_real" in text for text in (*steps, call)):
            lines.append("    pia_real = pia_are_real(pia_given)\n")
        return "".join([*lines, *steps, _statement("return", call)])

    def _runtime(self) -> Iterator[str]:
        """Yield the source of the routines that pia itself runs, and then aliases for them that
        start with pia_, so that no argument's name can hide them."""
        yield from map(_body, (series, table, *[quadrature] * self.listing.integrates, values))
        yield ONLY_REAL if self.program.has_conjugates else "pia_arrays = arrays\n"
        yield "pia_checked, pia_are_real = checked, are_real\n"

    def _table(self) -> str:
        """Return the source of the table of operations."""
        listing, indent = self.listing, " " * 8
        rows = packed((repr(row).replace(" ", "") for row in listing.rows), indent)
        numbers = packed(map(self.literal, listing.numbers), indent)
        calls = "".join(f"{indent}{as_lambda(node)},\n" for node in listing.functions)
        return (
            f"{self.about_table()}pia_table = OperationTable(\n    rows=[\n{rows}\n    ],\n"
            f"    numbers=[\n{numbers}\n    ],\n    functions=[\n{calls}    ],\n"
            + "    integrate=integrals,\n" * listing.integrates
            + ")\n"
        )


def _body(module: ModuleType) -> str:
    """Return the text of a module without its imports, and with its docstring as a comment."""
    _, about, code = inspect.getsource(module).split('"""', 2)
    code = re.sub(r"^(import|from) .*?(\([^)]*\))?\n", "", code, flags=re.MULTILINE)
    comment = "".join(f"# {line}".rstrip() + "\n" for line in about.splitlines())
    return f"{comment}\n{code.strip()}\n"


def _helpers(texts: list[str]) -> list[str]:
    """Return the text of those routines of `runtime.functions` that the texts call."""
    called = {name for text in texts for name in re.findall(r"pia_(\w+)\(", text)}
    return [
        inspect.getsource(function).replace("def ", "def pia_", 1)
        for name, function in inspect.getmembers(functions, inspect.isfunction)
        if name in called
    ]


def _statement(head: str, value: str) -> str:
    """Return the statement `head value`, with the value in brackets if it needs several lines."""
    line = f"    {head} {value}\n"
    return line if len(line) <= WIDTH else f"    {head} (\n{folded(value, ' ' * 8)}    )\n"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return Python(sheet, report).pieces()
