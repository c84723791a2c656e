"""A Python module of functions on NumPy arrays."""

import keyword
import unicodedata
from collections.abc import Iterator, Sequence
from typing import ClassVar

from pia.output.code.graph import Node
from pia.output.code.language import ELEMENTARY, WIDTH, Function, Language, folded
from pia.output.code.runtime.python import ROUTINES
from pia.output.report import Report
from pia.output.sheet import Sheet

SPECIAL = {
    **{name: f"special.{name}({{0}})" for name in ("erf", "erfc", "erfi", "gamma", "loggamma")},
    **{f"bessel{kind}": f"special.{kind}v({{0}}, {{1}})" for kind in "jyik"},
    **{
        name: f"special.airy({{0}})[{k}]"
        for k, name in enumerate(["airyai", "airyaiprime", "airybi", "airybiprime"])
    },
    "polygamma": "special.polygamma({0}, {1})",
    "Ei": "special.expi({0})",
    "Si": "special.sici({0})[0]",
    # For a negative number, SciPy drops the imaginary part.
    "Ci": "(special.sici({0})[1] + 0*np.log({0}))",
    "LambertW": "pia_LambertW({0})",
}


class Python(Language):
    routines, comment = ROUTINES, "#"
    spelled: ClassVar = {
        **{name: f"np.{name}({{0}})" for name in (*ELEMENTARY, "sign", "conjugate")},
        **SPECIAL,
        "i": "1j",
        "complex": "(({0}) + 0j)",
        "pow": "np.power({0}, {1})",
        "Abs": "np.abs({0})",
        "product": "pia_product({0}, {1}, {2})",
        **{name: f"pia_{name}({{0}}, {{1}})" for name in ("root", "real_root")},
        **{name: f"pia_{name}({{0}})" for name in ("gain", "phase")},
    }
    real_only: ClassVar = {"polygamma"}
    reserved = "|".join([*keyword.kwlist, "np|special|float"])

    def identifier(self, name: str) -> str:
        stable = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        return name if stable and name[0] != "_" else super().identifier(name)

    def knows(self, name: str, operands: list[Node]) -> bool:
        order = operands[0]
        if name.startswith("bessel") and order.is_complex:
            return False
        if name == "polygamma" and (order.operation != "number" or order.detail.denominator > 1):
            return False
        return super().knows(name, operands)

    def array(self, items: Sequence[str], kind: str) -> str:
        return f"[{', '.join(items)}]"

    def integral_fields(self, is_complex: bool, parameters: list[str]) -> dict[str, str]:
        return {"parameters": "".join(f", {name}" for name in parameters)}

    def source(self, functions: list[str]) -> Iterator[str]:
        yield "import numpy as np\n"
        if SPECIAL.keys() & self.operations:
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
