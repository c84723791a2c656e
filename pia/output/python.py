"""A Python module of functions on NumPy arrays."""

import keyword
import unicodedata
from collections.abc import Iterator, Sequence
from typing import ClassVar

from pia.output.code.language import WIDTH, Function, Language, folded
from pia.output.code.runtime.python import ROUTINES
from pia.output.report import Report
from pia.output.sheet import Sheet
from pia.symbolic.known import spellings


class Python(Language):
    name, routines, comment = "python", ROUTINES, "#"
    spelled: ClassVar = {
        **spellings("python"),
        **{name: f"np.{name}({{0}})" for name in ("sqrt", "sign", "conjugate")},
        "i": "1j",
        "nan": "np.nan",
        **dict.fromkeys(["complex", "either"], "(({0}) + 0j)"),
        "choice": "np.where({0} < {1}, {2}, {3})[()]",
        "pow": "np.power({0}, {1})",
        "Abs": "np.abs({0})",
        "product": "pia_product({0}, {1}, {2})",
        **{name: f"pia_{name}({{0}}, {{1}})" for name in ("root", "if_real")},
        **{name: f"pia_{name}({{0}})" for name in ("gain", "phase", "axis_atan")},
    }
    reserved = "|".join([*keyword.kwlist, "np|special|float"])

    def identifier(self, name: str) -> str:
        stable = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        return name if stable and name[0] != "_" else super().identifier(name)

    def array(self, items: Sequence[str], kind: str) -> str:
        return f"[{', '.join(items)}]"

    def integral_fields(self, is_complex: bool, parameters: list[str]) -> dict[str, str]:
        return {"parameters": "".join(f", {name}" for name in parameters)}

    def source(self, functions: list[str]) -> Iterator[str]:
        yield "import numpy as np\n"
        if any("special." in function for function in functions):
            yield "from scipy import special\n"
        # A conjugate is not analytic, so it does not continue to complex arguments.
        real = {"conjugate", "real"} & self.operations
        arrays = ROUTINES["real_arrays" if real else "arrays"]
        quadrature = [ROUTINES["quadrature"]] * bool(self.program.integrals)
        yield from ("\n\n" + text.rstrip() + "\n" for text in [arrays, *quadrature, *functions])

    def function(self, function: Function, public: bool) -> str:
        names = self.names(function.arguments)
        arguments, result = ", ".join(names), function.result
        lines = [folded(f"def {function.name}({arguments}):", "")]
        if public:
            lines.append(folded(f"[{arguments}] = pia_arrays({arguments})", "    "))
        if len(function.unused) == len(names):
            result = f"{result} + np.zeros({names[0]}.shape)"
        lines += (_statement(f"{local} =", value) for local, _, value in function.steps)
        return "".join([*lines, _statement("return", result)])


def _statement(head: str, value: str) -> str:
    line = f"    {head} {value}\n"
    return line if len(line) <= WIDTH else f"    {head} (\n{folded(value, ' ' * 8)}    )\n"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return Python(sheet, report).pieces()
