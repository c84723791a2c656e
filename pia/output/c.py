"""The export of formulas as a C99 source file, with one function for each result."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import ClassVar

from pia.doubles.graph import Node
from pia.formulas.sheet import Sheet
from pia.output.code.compiled import OPERATIONS, SHARED, WORDS, Compiled
from pia.output.code.language import ELEMENTARY, Function, folded, packed
from pia.output.report import Report
from pia.symbolic.known import spellings

TYPES = {False: "double", True: "double complex"}
"""This gives the C type of a number, by whether the number is complex."""
KEYWORDS = """
    alignas alignof asm auto bool break case char const constexpr continue default do double else
    enum extern false float for goto if inline int long nullptr register restrict return short
    signed sizeof static static_assert struct switch thread_local true typedef typeof typeof_unqual
    union unsigned void volatile while
"""
MACROS = r"""
    I complex imaginary noreturn errno math_errhandling linux unix i386 INFINITY NAN MAXFLOAT HUGE
    DOMAIN SING OVERFLOW UNDERFLOW TLOSS PLOSS X_TLOSS (HUGE_VAL|SNAN|CMPLX|FP_|MATH_ERR)\w*
    M_(E|PI|LN|LOG|SQRT|[12]_)\w*
"""
"""These patterns match the names that compilers and standard headers may define as macros."""


class C(Compiled):
    """A writer of one C source file."""

    name, extension, comment = "c", "c", "//"
    spelled: ClassVar = {
        **spellings("c"),
        **SHARED,
        "i": "I",
        "nan": "NAN",
        "if_real_arguments": "1.0",
        **dict.fromkeys(["complex", "either"], "(({0}) + (double complex)0.0)"),
        "choice": "({0} < 0 ? {1} : {2})",
        "pow": "pow({0}, {1})",
        "Abs": "fabs({0})",
        "sign": "(double)((({0}) > 0) - (({0}) < 0))",
        "conjugate": "conj({0})",
        "real": "creal({0})",
        "root": "pia_root({detail}, {count}, (const double complex[]){{{all}}})",
    }
    reserved = "|".join(
        [
            *(KEYWORDS + MACROS).split(),
            *(f"c?{name}" for name in (*ELEMENTARY, "pow")),
            "[cf]abs|conj|creal|tgamma|[jy]n",
        ]
    )

    def call(self, node: Node, operands: list[str]) -> str:
        """Return the text of a call. A complex operand needs the complex function: csin, cabs."""
        text = super().call(node, operands)
        if node.operation in (*ELEMENTARY, "pow", "Abs") and node.operands[0].is_complex:
            return "c" + text.removeprefix("f")
        return text

    def source(self, functions: list[Function]) -> list[str]:
        """Return the parts of the file, below its opening comment.

        The table of operations and its headers come last, where their names cannot clash with the
        user's.
        """
        public, table = list(map(self._public, functions)), list(self._table())
        parts = [*self.helpers(public + table), *public, *table]
        if table:
            parts[:0] = [
                f"typedef {TYPES[self.listing.is_complex]} pia_number;\n"
                "static pia_number pia_checked(const pia_number *, int, const int *);\n"
            ]
        if any(re.search(r"\b[jy]n\(", part) for part in parts):
            posix = "// From POSIX: a strict C99 <math.h> hides them.\n"
            parts[:0] = [posix + "double jn(int, double), yn(int, double);\n"]
        is_complex = any("double complex" in part for part in parts)
        headers = "#include <complex.h>\n" * is_complex + "#include <math.h>\n"
        return [headers, *("\n" + part for part in parts)]

    def _public(self, function: Function) -> str:
        """Return the C function for one result. It tries the formula, and then the table."""
        typed = zip(self.program.arguments, self.arguments, strict=True)
        arguments = ", ".join(f"{TYPES[argument.is_complex]} {name}" for argument, name in typed)
        body = [f"const {TYPES[kind]} {local} = {value};" for local, kind, value in function.steps]
        if function.least:
            size = "cabs" if function.is_complex else "fabs"
            body.append(f"if ({function.least} < {size}(pia_value)) return pia_value;")
        if function.ways:
            given = f"(const pia_number[]){{{', '.join(self.arguments)}}}"
            ways = (
                f"{len(function.ways) // 2}, (const int[]){{{', '.join(map(str, function.ways))}}}"
            )
            call = f"pia_checked({given}, {ways})"
            is_cast = self.listing.is_complex and not function.is_complex
            body.append(f"return creal({call});" if is_cast else f"return {call};")
        else:
            body += [" ".join(f"(void){name};" for name in self.arguments), "return pia_value;"]
        head = folded(f"{TYPES[function.is_complex]} {function.name}({arguments})", "")
        return head + "{\n" + "".join(folded(statement, "    ") for statement in body) + "}\n"

    def _table(self) -> Iterator[str]:
        """Yield the table of operations, if there is one, and the routines that carry it out."""
        listing = self.listing
        if not listing.rows:
            return

        def braced(rows: Iterable[list[int]]) -> str:
            return packed((f"{{{','.join(map(str, row))}}}" for row in rows), "    ")

        names = packed((f"PIA_{WORDS.get(name, name).upper()}" for name in OPERATIONS), "    ")
        numbers = packed(map(self.literal, listing.numbers or [Fraction(0)]), "    ")
        cases = (f"case {k}: return {text};" for k, text in enumerate(self.cases("z[{}]", 0)))
        yield "#include <float.h>\n#include <stdlib.h>\n"
        yield f"{self.about_table()}enum {{\n{names}\n}};\n"
        yield f"static const int pia_rows[][5] = {{\n{braced(self.rows())}\n}};\n"
        yield f"static const double pia_numbers[] = {{\n{numbers}\n}};\n"
        yield (
            "static pia_number pia_function(int which, const pia_number *z)\n{\n"
            "    switch (which) {\n"
            + "".join(folded(case, "    ") for case in cases)
            + "    default: return z[0];\n    }\n}\n"
        )
        blanks = (
            {"size": "cabs", "real": "creal"}
            if listing.is_complex
            else {"size": "fabs", "real": ""}
        )
        declared = (
            "static pia_runs pia_integral(const int *, const pia_number *, pia_number, double);\n\n"
        )
        yield self.routines(
            "table",
            needs=braced(self.needs()),
            declare_integral=declared * listing.integrates,
            integral="pia_integral(row, given, x.run[0], step)"
            if listing.integrates
            else "pia_all(NAN)",
            **blanks,
        )
        if listing.integrates:
            yield self.routines("quadrature", **blanks, **self.gauss_rule(" " * 8))


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return C(sheet, report).pieces()
