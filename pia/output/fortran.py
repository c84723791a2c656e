"""The export of formulas as a free-form Fortran 2008 module of elemental functions."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import ClassVar

from pia.doubles.expressions import DIGITS
from pia.doubles.runtime.table import ERROR_PER_SPREAD
from pia.errors import InputError
from pia.formulas.sheet import Sheet
from pia.output.code.compiled import OPERATIONS, SHARED, VALUE, WORDS, Compiled
from pia.output.code.language import ELEMENTARY, Function, folded, packed
from pia.output.report import Report
from pia.symbolic.known import spellings

MOST_CONTINUATIONS = 255
"""Fortran 2008 allows this many continuation lines in one statement."""
PER_STATEMENT = 200
"""At most this many numbers or rows go into one DATA statement, which keeps it within the limit on
continuation lines."""
TYPES = {False: "real(dp)", True: "complex(dp)"}
"""This gives the Fortran type of a number, by whether the number is complex."""
OPERATION_NAMES = WORDS | {name: f"{name}_of" for name in ("function", "root", "integral")}
"""The constants for these operations are named by these words, after the prefix pia_."""


class Fortran(Compiled):
    """A writer of one Fortran module."""

    name, extension, comment, digits = "fortran", "f90", "!", DIGITS
    spelled: ClassVar = {
        **spellings("fortran"),
        **SHARED,
        "i": "(0.0_dp, 1.0_dp)",
        **dict.fromkeys(["complex", "either"], "(({0}) + (0.0_dp, 0.0_dp))"),
        "choice": "merge({1}, {2}, {0} < 0)",
        "nan": "ieee_value(1.0_dp, ieee_quiet_nan)",
        "if_real_arguments": "1.0_dp",
        "pow": "(({0})**({1}))",
        "Abs": "abs({0})",
        "sign": "merge(sign(1.0_dp, {0}), 0.0_dp, abs({0}) > 0)",
        "conjugate": "conjg({0})",
        "real": "real({0}, dp)",
        "root": "pia_root({detail}, [complex(dp) :: {all}])",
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

    def source(self, functions: list[Function]) -> list[str]:
        routines = [*map(self._public, functions), *self._routines()]
        return [
            "module pia\n  use, intrinsic :: ieee_arithmetic\n  implicit none\n  private\n",
            "  ! For more digits and range, put selected_real_kind(30) here.\n",
            "  integer, parameter, public :: dp = kind(1.0d0)\n",
            *_declared("public", [function.name for function in functions], "  "),
            *self._table(),
            "\ncontains\n",
            *("\n" + text for text in [*routines, *self.helpers(routines)]),
            "\nend module pia\n",
        ]

    def _public(self, function: Function) -> str:
        """Return the Fortran function for one result. It tries the formula, and then the table."""
        name, arguments = function.name, ", ".join(self.arguments)
        lines = [
            _statement(f"elemental function {name}({arguments})", "  "),
            f"    {TYPES[function.is_complex]} :: {name}\n",
        ]
        for is_complex, type in TYPES.items():
            typed = zip(self.arguments, self.program.arguments, strict=True)
            given = [name for name, argument in typed if argument.is_complex == is_complex]
            lines += _declared(f"{type}, intent(in)", given)
            lines += _declared(type, [t for t, kind, _ in function.steps if kind == is_complex])
        body = [f"{local} = {value}" for local, _, value in function.steps]
        body += [f"{name} = pia_value"] * bool(function.steps)
        if function.least:
            body.append(f"if ({function.least} < abs(pia_value)) return")
        if function.ways:
            number, ways = TYPES[self.listing.is_complex], ", ".join(map(str, function.ways))
            call = f"pia_checked([{number} :: {arguments}], [{ways}])"
            is_cast = self.listing.is_complex and not function.is_complex
            body.append(f"{name} = real({call}, dp)" if is_cast else f"{name} = {call}")
        else:  # a compiler would warn of arguments that are not used
            body.append(f"if (.false.) {name} = " + " + ".join(f"abs({a})" for a in self.arguments))
        return "".join([*lines, *map(_statement, body), f"  end function {name}\n"])

    def _table(self) -> Iterator[str]:
        """Yield the declarations and DATA statements of the table of operations, if there is
        one."""
        if not self.listing.rows:
            return
        names = (f"pia_{OPERATION_NAMES.get(name, name)}" for name in OPERATIONS)
        numbers = list(map(self.literal, self.listing.numbers or [Fraction(0)]))
        rows, needs = (
            [",".join(map(str, r)) for r in rows] for rows in (self.rows(), self.needs())
        )
        yield "\n" + self.about_table("  ")
        yield from _declared(
            "integer, parameter", [f"{n} = {k}" for k, n in enumerate(names)], "  "
        )
        yield (
            "  ! pia_needs says how many more coefficients an operation needs of each operand\n"
            "  ! than it gives. pia_alone stands for the value alone, and -pia_alone for none.\n"
            f"  integer, parameter :: pia_alone = {VALUE}, pia_long = selected_int_kind(18)\n"
            "  ! The error of a value is taken to be this times the spread of its four runs.\n"
            f"  real(dp), parameter :: pia_error_per_spread = {ERROR_PER_SPREAD}_dp\n"
            f"  integer :: pia_needs(3, 0:{len(needs) - 1}), pia_rows(0:4, 0:{len(rows) - 1})\n"
            f"  real(dp) :: pia_numbers(0:{len(numbers) - 1})\n"
        )
        for array, items in ("needs(:, ", needs), ("rows(:, ", rows), ("numbers(", numbers):
            for first in range(0, len(items), PER_STATEMENT):
                some = items[first : first + PER_STATEMENT]
                head = f"  data pia_{array}{first}:{first + len(some) - 1}) / &\n"
                yield f"{head}{packed(some, ' ' * 6, ' &')} /\n"

    def _routines(self) -> Iterator[str]:
        """Yield the routines that carry out the table of operations, if there is one."""
        listing, number = self.listing, TYPES[self.listing.is_complex]
        if not listing.rows:
            return
        cases = enumerate(self.cases("z({})", 1))
        yield (
            "  pure function pia_function(which, z) result(f)\n    integer, intent(in) :: which\n"
            f"    {number}, intent(in) :: z(:)\n    {number} :: f\n    select case (which)\n"
            + "".join(f"    case ({k})\n" + _statement(f"f = {text}", " " * 6) for k, text in cases)
            + "    case default\n      f = z(1)\n    end select\n  end function pia_function\n"
        )
        integral = "pia_integral(row, given, x(1), step)" if listing.integrates else "pia_nan()"
        yield self.routines("table", number=number, integral=integral)
        if listing.integrates:
            yield self.routines("quadrature", number=number, **self.gauss_rule(" " * 8, " &"))


def _declared(attributes: str, names: Sequence[str], indent: str = "    ") -> Iterator[str]:
    """Yield statements that declare the names with these attributes, up to 100 names in each."""
    for start in range(0, len(names), 100):
        yield _statement(f"{attributes} :: {', '.join(names[start : start + 100])}", indent)


def _statement(text: str, indent: str = "    ") -> str:
    """Return a statement broken into lines, or raise InputError if it takes too many for
    Fortran."""
    lines = folded(text, indent, " &")
    if lines.count("&") > MOST_CONTINUATIONS:
        raise InputError(
            "the functions have more arguments or factors than a Fortran statement can hold; "
            "fix some parameters with --set, or choose --format c"
        )
    return lines


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return Fortran(sheet, report).pieces()
