"""Text for people, in the syntax that pia reads."""

from collections.abc import Hashable, Iterator, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import chain

import sympy as sp
from sympy.printing.str import StrPrinter

from pia.balls.digits import Value, complex_number
from pia.formulas.sheet import Antiderivative, Sheet
from pia.output.csv import flattened
from pia.output.infix import PlainInfix, integer
from pia.output.names import named, role, told_apart
from pia.output.report import Report, Rows
from pia.symbolic.functions import Unspecified

TRY_SIMPLIFY = "  # --simplify may close it"


class PlainPrinter(StrPrinter):  # type: ignore[misc]
    """SymPy's syntax, safe for long integers and for a parameter that is named E."""

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Integer(self, expr: sp.Integer) -> str:
        return integer(expr.p)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"{integer(expr.p)}/{integer(expr.q)}"


class TextPrinter(PlainPrinter):
    def __init__(self, names: Mapping[Hashable, str] | None = None) -> None:
        super().__init__()
        self._names = names or {}

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._names.get(symbol, str(symbol.name))

    def doprint(self, expr: sp.Basic) -> str:
        return str(super().doprint(expr)).replace("**", "^")

    def _print_Unspecified(self, call: Unspecified) -> str:
        name, order, argument = call.args
        return self._print_Symbol(name) + "'" * int(order) + f"({self._print(argument)})"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    names = told_apart(sheet)
    infix = PlainInfix(sheet.meanings, TextPrinter(names), sheet.x)
    yield f"# {report.heading}\n"
    for key, name in named(sheet, {}).items():
        if names[key] != name:
            yield f"# {names[key]} is {role(key, sheet)} {''.join(filter(str.isprintable, name))}\n"
    # SymPy is not asked about closed contours, or about unspecified functions.
    untried = not {"simplify", "contour"} & report.facts.keys() and not any(
        meaning.has(Unspecified) for meaning in sheet.meanings.values()
    )
    for name, meaning in sheet.definitions.items():
        remark = TRY_SIMPLIFY * (untried and isinstance(meaning, Antiderivative))
        yield f"{name} := {infix.definition(meaning)}{remark}\n"
    for name, parts in sheet.printed.items():
        yield from chain([f"{name} = "], infix.pieces(parts), ["\n"])
    yield from _verdict(report)


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    yield f"# {report.heading}\n"
    for name, value in values.items():
        remark = f"  # {unproven(value)}" if value.bound else ""
        yield f"{name} = {complex_number(value.real, value.imag, '*I')}{remark}\n"
    yield from _verdict(report)


def table(rows: Rows, report: Report) -> Iterator[str]:
    yield f"# {report.heading}\n"
    if name := report.estimated:
        rows = [{**r, name: r[name] and significant(r[name], r["error"])} for r in rows]
    lines = [["-" if cell is None else str(cell) for cell in line] for line in flattened(rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(cell.ljust(w) for cell, w in zip(line, widths, strict=True)).rstrip() + "\n"


def significant(value: str, error: str) -> str:
    """The value with no digit beyond the place of the error's first."""
    number, place = Decimal(value), Decimal(error).adjusted()
    if place <= int(number.as_tuple().exponent):
        return value
    wide = Context(prec=len(value), Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = number.quantize(Decimal((0, (1,), place)), context=wide)
    return f"{rounded:{'e' if 'e' in value else 'g'}}" if rounded else "0"


def unproven(value: Value) -> str:
    part = {(True, True): "the value", (True, False): "the real part"}.get(
        (value.real == "0", value.imag == "0"), "the imaginary part"
    )
    return f"{part} is not proven zero, only below {value.bound}"


def _verdict(report: Report) -> Iterator[str]:
    if report.check is not None:
        yield f"# {report.check}\n"
