"""A C99 source file."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from pia.output.code.graph import Node
from pia.output.code.language import ELEMENTARY, Function, Language, folded
from pia.output.code.runtime.c import ROUTINES
from pia.output.report import Report
from pia.output.sheet import Sheet
from pia.symbolic.known import spellings

TYPES = {False: "double", True: "double complex"}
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


class C(Language):
    name, routines, comment = "c", ROUTINES, "//"
    spelled: ClassVar = {
        **spellings("c"),
        "sqrt": "sqrt({0})",
        "i": "I",
        "nan": "NAN",
        **dict.fromkeys(["complex", "either"], "(({0}) + (double complex)0.0)"),
        "choice": "({0} < {1} ? {2} : {3})",
        "pow": "pow({0}, {1})",
        "Abs": "fabs({0})",
        "sign": "(double)((({0}) > 0) - (({0}) < 0))",
        "conjugate": "conj({0})",
        "product": "pia_product({0}, {1}, {3}, {2})",
        "root": "pia_root({0}, {2}, {1})",
        **{name: f"pia_{name}({{0}})" for name in ("gain", "phase", "if_real", "axis_atan")},
    }
    reserved = "|".join(
        [
            *(KEYWORDS + MACROS).split(),
            *(f"c?{name}" for name in (*ELEMENTARY, "pow")),
            "[cf]abs|conj|tgamma|[jy]n",
        ]
    )

    def call(self, node: Node, operands: list[str]) -> str:
        text = super().call(node, operands)
        if node.operation in (*ELEMENTARY, "pow", "Abs") and node.operands[0].is_complex:
            return "c" + text.removeprefix("f")
        return text

    def array(self, items: Sequence[str], kind: str) -> str:
        type = "int" if kind == "integer" else TYPES[kind == "complex"]
        return f"(const {type}[]){{{', '.join(items)}}}"

    def integral_fields(self, is_complex: bool, parameters: list[str]) -> dict[str, str]:
        return {
            "type": TYPES[is_complex],
            "size": "cabs" if is_complex else "fabs",
            "declared": "".join(f", double {name}" for name in parameters),
            "parameters": "".join(f", {name}" for name in parameters),
        }

    def source(self, functions: list[str]) -> Iterator[str]:
        if self.has_complex:
            yield "#include <complex.h>\n"
        yield "#include <math.h>\n"
        if {"besselj", "bessely"} & self.operations:
            yield "\n// From POSIX: a strict C99 <math.h> hides them.\n"
            yield "double jn(int, double), yn(int, double);\n"
        yield from ("\n" + function.rstrip() + "\n" for function in functions)

    def function(self, function: Function, public: bool) -> str:
        typed = zip(function.arguments, self.names(function.arguments), strict=True)
        arguments = ", ".join(f"{TYPES[a.is_complex]} {name}" for a, name in typed)
        head = f"{'static ' * (not public)}{TYPES[function.is_complex]} {function.name}"
        body = [
            *[" ".join(f"(void){a};" for a in self.names(function.unused))] * bool(function.unused),
            *(f"const {TYPES[kind]} {local} = {value};" for local, kind, value in function.steps),
            f"return {function.result};",
        ]
        statements = "".join(folded(statement, "    ") for statement in body)
        return folded(f"{head}({arguments})", "") + "{\n" + statements + "}\n"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    return C(sheet, report).pieces()
