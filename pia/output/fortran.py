"""A free-form Fortran 2008 module of elemental functions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import ClassVar

from pia.errors import InputError
from pia.output.code.language import ELEMENTARY, Function, Language, folded
from pia.output.code.program import DIGITS
from pia.output.code.runtime.fortran import ROUTINES
from pia.output.report import Report
from pia.output.sheet import Sheet
from pia.symbolic.known import spellings

MOST_CONTINUATIONS = 255
TYPES = {False: "real(dp)", True: "complex(dp)"}


class Fortran(Language):
    name, routines, comment, digits = "fortran", ROUTINES, "!", DIGITS
    spelled: ClassVar = {
        **spellings("fortran"),
        "sqrt": "sqrt({0})",
        "i": "(0.0_dp, 1.0_dp)",
        **dict.fromkeys(["complex", "either"], "(({0}) + (0.0_dp, 0.0_dp))"),
        "choice": "merge({2}, {3}, {0} < {1})",
        "nan": "ieee_value(1.0_dp, ieee_quiet_nan)",
        "pow": "(({0})**({1}))",
        "Abs": "abs({0})",
        "sign": "merge(sign(1.0_dp, {0}), 0.0_dp, abs({0}) > 0)",
        "conjugate": "conjg({0})",
        "product": "pia_product({0}, {1}, {2})",
        "root": "pia_root({0}, {1})",
        **{name: f"pia_{name}({{0}})" for name in ("gain", "phase", "if_real", "axis_atan")},
    }
    reserved = "|".join(
        [
            *ELEMENTARY,
            "gamma|abs|sign|merge|conjg|bessel_[jy]n|dp|pia|ieee_value|ieee_quiet_nan|real|complex",
        ]
    )

    def fold(self, name: str) -> str:
        return name.lower()

    def literal(self, value: Fraction) -> str:
        return super().literal(value) + "_dp"

    def array(self, items: Sequence[str], kind: str) -> str:
        return "[" + "complex(dp) :: " * (kind == "complex") + ", ".join(items) + "]"

    def integral_fields(self, is_complex: bool, parameters: list[str]) -> dict[str, str]:
        return {
            "type": TYPES[is_complex],
            "parameters": "".join(f", &\n        {name}" for name in parameters),
        }

    def source(self, functions: list[str]) -> Iterator[str]:
        yield "module pia\n  use, intrinsic :: ieee_arithmetic\n  implicit none\n  private\n"
        yield "  ! For more digits and range, put selected_real_kind(30) here.\n"
        yield "  integer, parameter, public :: dp = kind(1.0d0)\n"
        yield from _declared("public", list(self.program.results), "  ")
        yield "\ncontains\n"
        yield from ("\n" + function.rstrip() + "\n" for function in functions)
        yield "\nend module pia\n"

    def function(self, function: Function, public: bool) -> str:
        name, arguments = function.name, function.arguments
        lines = [
            _statement(f"elemental function {name}({', '.join(self.names(arguments))})", "  "),
            f"    {TYPES[function.is_complex]} :: {name}\n",
        ]
        for is_complex, type in TYPES.items():
            given = self.names(a for a in arguments if a.is_complex == is_complex)
            lines += _declared(f"{type}, intent(in)", given)
            lines += _declared(type, [t for t, kind, _ in function.steps if kind == is_complex])
        if function.unused:
            sizes = " + ".join(f"abs({unused})" for unused in self.names(function.unused))
            lines.append(_statement(f"if (.false.) {name} = {sizes}")[:-1] + "  ! not needed\n")
        lines += (_statement(f"{local} = {value}") for local, _, value in function.steps)
        lines += _statement(f"{name} = {function.result}"), f"  end function {name}\n"
        return "".join(lines)


def _declared(attributes: str, names: Sequence[str], indent: str = "    ") -> Iterator[str]:
    for start in range(0, len(names), 100):
        yield _statement(f"{attributes} :: {', '.join(names[start : start + 100])}", indent)


def _statement(text: str, indent: str = "    ") -> str:
    lines = folded(text, indent, " &")
    if lines.count("&") > MOST_CONTINUATIONS:
        raise InputError(
            "the functions have more arguments or factors than a Fortran statement can hold; "
            "fix some parameters with --set, or choose --format c"
        )
    return lines


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return Fortran(sheet, report).pieces()
