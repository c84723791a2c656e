"""The JSON format, in schema 1. Formulas are in SymPy's syntax, and numbers are decimal strings."""

import keyword
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, repeat
from json import dumps
from time import perf_counter
from typing import Any

import sympy as sp

from pia.balls.digits import Value
from pia.errors import InputError
from pia.formulas.sheet import Antiderivative, Function, Sheet
from pia.output.columns import Listing
from pia.output.infix import PlainInfix
from pia.output.packed import PackedRows
from pia.output.report import Report
from pia.output.text import PlainPrinter
from pia.symbolic.functions import Unspecified
from pia.symbolic.generator import Named

SCHEMA = 1
RESERVED = ("I", "pi", "exp", "sqrt", "Integral", "Root", "Function", "Symbol", "Integer")
"""Any formula may need these names, or SymPy's parser puts them in. A user's symbol of such a name
is therefore written as Symbol('name')."""


class JsonPrinter(PlainPrinter):
    """A printer of text that SymPy can read back. It writes h(x) as h, and h''(x) as h_d2."""

    def __init__(self, x: sp.Symbol, meanings: sp.Tuple) -> None:
        """Reserve also the names of the functions and constants that occur in `meanings`, so that a
        symbol of the same name is quoted."""
        super().__init__()
        self._x = x
        known = meanings.atoms(sp.Function, sp.NumberSymbol)
        self._reserved = {*RESERVED, *keyword.kwlist, *(type(part).__name__ for part in known)}

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        name = str(symbol.name)
        is_word = name.isidentifier() and re.fullmatch(r"\w+", name)
        return name if is_word and name not in self._reserved else f"Symbol({name!r})"

    def _print_Unspecified(self, call: Unspecified) -> str:
        function, order, argument = call.args
        name = function.name + f"_d{order}" * bool(order)
        if argument == self._x:
            return self._print_Symbol(sp.Symbol(name))
        return f"Function({name!r})({self._print(argument)})"


class SymPyInfix(PlainInfix):
    """A writer of formulas with ** for a power."""

    power_sign = "**"


def formulas(sheet: Sheet, report: Report) -> Iterator[str]:
    spelled = sheet.spelled(integrals=False)
    meanings = sp.Tuple(*spelled.values())
    printer = JsonPrinter(sheet.x, meanings)
    names = Counter(map(printer.doprint, meanings.atoms(sp.Symbol, Unspecified)))
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"in JSON, {twice[0]} would name a derivative too; rename the other")
    functions = {s: call for s, call in spelled.items() if isinstance(call, Named)}
    infix = SymPyInfix({**sheet.meanings, **functions}, printer, sheet.x)
    texts = ((name, infix.pieces(parts)) for name, parts in sheet.printed.items())
    return _document(report, formulas=texts, definitions=_definitions(sheet, printer))


def values(values: Mapping[str, Value], report: Report) -> Iterator[str]:
    return _document(
        report,
        values=((name, [v.real, v.imag]) for name, v in values.items()),
        bounds=((name, v.bound) for name, v in values.items() if v.bound),
    )


def table(listing: Listing, report: Report) -> Iterator[str]:
    return _document(report, listing)


def _definitions(sheet: Sheet, printer: JsonPrinter) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each abbreviation.

    Other abbreviations are written out in each, so that they can be substituted in any order. The
    exceptions are integrals, general roots and named functions, which keep their names, and the
    definition of a general root, which may use any earlier abbreviation.
    """
    spelled = sheet.spelled(integrals=False)
    infix = SymPyInfix(spelled, printer, sheet.x)
    # Equal integrals are different generators, but share one name.
    for name, symbol in {name: symbol for symbol, name in sheet.meanings.items()}.items():
        meaning = sheet.definitions.get(name)
        if isinstance(meaning, Function):
            yield printer.doprint(spelled[symbol]), infix.sum(meaning.alone)
        elif isinstance(meaning, Antiderivative):
            yield name.name, infix.integral(meaning)
        elif meaning is not None:
            yield (
                name.name,
                printer.doprint(meaning if sheet.field.is_root(symbol) else spelled[symbol]),
            )


def _document(
    report: Report, listing: Listing | None = None, **objects: Iterable[tuple[str, Any]]
) -> Iterator[str]:
    """Yield the JSON text: the facts of the report, one object for each keyword argument, the table
    if there is a `listing`, and the times in seconds."""
    head = {"schema": SCHEMA, "backend": report.backend, **report.facts}
    if report.comparison:
        head["compare"] = report.comparison.rows
    if check := report.check:
        head["check"] = {"passed": check.passed, "order": check.order, "expected": check.expected}
    yield dumps(head)[:-1]
    for key, members in objects.items():
        yield f',\n "{key}": {{'
        for k, (name, value) in enumerate(members):
            yield f"{',' * bool(k)}\n  {dumps(name)}: "
            yield from _string(value) if isinstance(value, Iterator) else [dumps(value)]
        yield "}"
    if listing:
        rows = _rows(listing)
        yield from chain([',\n "table": [' + next(rows, "").removeprefix(",")], rows, "]")
    seconds = {"compute": report.seconds, "output": perf_counter() - report.started}
    yield f',\n "seconds": {dumps({k: round(v, 6) for k, v in seconds.items()})}}}\n'


def _rows(listing: Listing) -> Iterator[str]:
    """Yield the text of the rows, each on a line of its own and with a comma before it."""
    if isinstance(listing.rows, PackedRows):
        blank = {name: column.cell(repeat("%s")) for name, column in listing.columns.items()}
        return listing.rows.lines(f",\n  {dumps(blank)}")
    return (f",\n  {dumps(row)}" for row in listing.rows)


def _string(pieces: Iterator[str]) -> Iterator[str]:
    """Yield one JSON string, with its quotes and escapes, from the pieces of its content."""
    return chain('"', (dumps(piece)[1:-1] for piece in pieces), '"')
