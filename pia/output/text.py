"""The text format, which is meant for people. Its formulas are in the syntax that pia reads."""

from collections.abc import Hashable, Iterator, Mapping
from itertools import chain

import sympy as sp
from sympy.printing.str import StrPrinter

from pia.balls.digits import Value, complex_number
from pia.formulas.sheet import Antiderivative, Sheet
from pia.output.columns import Listing
from pia.output.infix import PlainInfix, integer, ordered_terms
from pia.output.names import key_of, named, role, told_apart
from pia.output.packed import PackedRows
from pia.output.report import Report
from pia.symbolic.functions import Unspecified
from pia.symbolic.generator import Named

TRY_SIMPLIFY = "  # --simplify may close it"
"""This hint follows an integral for which --simplify may yet find a closed form."""


class PlainPrinter(StrPrinter):  # type: ignore[misc]
    """A printer in SymPy's syntax that can write integers of any length. It writes Euler's number
    as exp(1), since a parameter may be named E."""

    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr)

    def _print_Named(self, call: Named) -> str:
        return str(self._print_Unspecified(call))  # SymPy looks for no parent of a function

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Integer(self, expr: sp.Integer) -> str:
        return integer(expr.p)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"{integer(expr.p)}/{integer(expr.q)}"


class TextPrinter(PlainPrinter):
    """A printer in pia's own syntax, with ^ for powers and primes for derivatives. `names` gives
    other spellings for symbols and unspecified functions."""

    def __init__(self, names: Mapping[Hashable, str] | None = None) -> None:
        super().__init__()
        self._names = names or {}

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self._names.get(key_of(symbol), str(symbol.name))

    def doprint(self, expr: sp.Basic) -> str:
        return str(super().doprint(expr)).replace("**", "^")

    def _print_Unspecified(self, call: Unspecified) -> str:
        name, order, argument = call.args
        spelling = self._names.get(key_of(call), str(name.name))
        return spelling + "'" * int(order) + f"({self._print(argument)})"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    names = told_apart(sheet)
    infix = PlainInfix(sheet.meanings, printer := TextPrinter(names), sheet.x)
    yield f"# {report.heading}\n"
    for key, name in named(sheet, {}).items():
        if names[key] != name:
            yield f"# {names[key]} is {role(key, sheet)} {''.join(filter(str.isprintable, name))}\n"
    # --simplify does not ask SymPy about closed contours or unspecified functions: give no hint.
    untried = not {"simplify", "contour", "uniform"} & report.facts.keys() and not any(
        meaning.has(Unspecified) for meaning in sheet.meanings.values()
    )
    for name, meaning in sheet.definitions.items():
        remark = TRY_SIMPLIFY * (untried and isinstance(meaning, Antiderivative))
        yield f"{printer.doprint(name)} := {infix.definition(meaning)}{remark}\n"
    for name, parts in sheet.stated.items():
        yield from chain([f"{name} = "], infix.pieces(parts), ["\n"])
    yield from _verdict(report)


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    yield f"# {report.heading}\n"
    for name, value in values.items():
        remark = f"  # {unproven(value)}" if value.bound else ""
        yield f"{name} = {complex_number(value.real, value.imag, '*I')}{remark}\n"
    yield from _verdict(report)


def table(listing: Listing, report: Report) -> Iterator[str]:
    yield f"# {report.heading}\n"
    yield from _aligned(listing)
    if orders := report.comparison:
        yield from (f"# {line}" for line in [f"{orders.caption}:\n", *_aligned(orders)])


def _aligned(listing: Listing) -> Iterator[str]:
    """Yield the header and the rows, with each column padded to one width."""
    if isinstance(rows := listing.rows, PackedRows):
        widths = list(map(max, map(len, listing.header), rows.widths))
        template = "".join(f"%-{width}s  " for width in widths[:-1]) + "%s\n"
        yield from chain([template % tuple(listing.header)], rows.lines(template))
        return
    lines = [["-" if c is None else str(c) for c in line] for line in listing.lines(rounding=True)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(cell.ljust(w) for cell, w in zip(line, widths, strict=True)).rstrip() + "\n"


def unproven(value: Value) -> str:
    """Return the remark for a value of which a part is printed as 0 without proof that it is 0."""
    part = {(True, True): "the value", (True, False): "the real part"}.get(
        (value.real == "0", value.imag == "0"), "the imaginary part"
    )
    return f"{part} is not proven zero, only below {value.bound}"


def _verdict(report: Report) -> Iterator[str]:
    """Yield the comment line with the outcome of the check, if the result was checked."""
    if report.check is not None:
        yield f"# {report.check}\n"
