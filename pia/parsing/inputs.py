"""The reading of the inputs of one problem, such as R, the definitions and the reference point.

Each may be given as text, as Python numbers or as SymPy objects.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.core.symbol import Str

from pia import limits
from pia.errors import InputError
from pia.parsing import functions, objects, pieces, texts
from pia.parsing.assignments import assignments, defined
from pia.parsing.characters import Text, is_letter, normal_name, quoted, symbol_name
from pia.parsing.reader import items
from pia.parsing.rewriting import Definition, Substitution
from pia.parsing.size import TOO_DEEP, measure, parts
from pia.parsing.syntax import parse
from pia.parsing.tokens import formal_name


@contextmanager
def about(label: str) -> Iterator[None]:
    """Put `label` in front of the message of an InputError, so that it says which input is meant. A
    RecursionError becomes an InputError too."""
    try:
        yield
    except RecursionError:
        raise InputError(f"{label}: {TOO_DEEP}") from None
    except InputError as error:
        if str(error).startswith(label):
            raise
        raise InputError(f"{label}: {error}") from None


def names(expr: sp.Basic) -> tuple[set[str], set[str]]:
    """Return the names of the symbols in an expression, and those of its unspecified functions."""
    found = list(parts(expr))
    return (
        {part.name for part in found if type(part) is sp.Symbol},
        {part.name for part in found if isinstance(part, AppliedUndef)},
    )


class Inputs:
    """A reader for the inputs of one problem, whose independent variable is `x`.

    It reads each source as it is written. Definitions are applied afterwards.
    """

    def __init__(self, variable: object = "x") -> None:
        self.importer = objects.Importer()
        self.x = _variable(variable)

    def value(self, source: Any, label: str, *, bare_list: bool = False) -> sp.Basic:
        """Return the expression that a source holds, or nested Tuples of expressions for a list.
        With `bare_list`, a text without brackets such as "1, 0" is a list too."""
        with about(label):
            if isinstance(source, str):
                reading = texts.read(source, label, self.x.name, bare_list)
                self._keep(reading.forms)
                return reading.value
            if isinstance(source, sp.MatrixBase | sp.NDimArray):
                _check_rows(max(source.shape, default=0))
                source = source.tolist()
            elif hasattr(source, "__array__"):
                # Unlike tolist, this keeps a float32, which would print other digits as a float.
                array = source.__array__()
                source = list(array) if array.ndim else array[()]
            if isinstance(source, Sequence | sp.Tuple) and not isinstance(source, bytes):
                _check_rows(len(source))
                return sp.Tuple(*(self.value(entry, label) for entry in source))
            if isinstance(source, sp.Poly):
                source = source.as_expr()
            if isinstance(source, sp.Basic):
                return self.importer(source)
            return objects.number(source)

    def remember(self, text: Text) -> Text:
        """Return the text, after recording the forms of the letters in its names for the exports.
        They are kept in `importer.originals`, as SymPy Str objects."""
        self._keep(text.forms.items())
        return text

    def _keep(self, forms: Iterable[tuple[str, str]]) -> None:
        self.importer.originals.update({Str(name): Str(form) for name, form in forms})

    def definitions(self, source: object, label: str) -> dict[str, Definition]:
        """Return the definitions, by name, from a text, a mapping, a list of those or None. A name
        that is given two different values is refused."""
        found: dict[str, Definition] = {}
        with about(label):
            for name, new in self._definitions(source, label):
                old = found.setdefault(name, new)
                if old is not new and not (
                    len(old.formals) == len(new.formals)
                    and old.at(old.formals) == new.at(old.formals)
                ):
                    raise InputError(f"{quoted(name)} is given two values; keep one of them")
        return found

    def _definitions(self, source: object, label: str) -> Iterator[tuple[str, Definition]]:
        if isinstance(source, str):
            text = self.remember(Text(source, label))
            for assignment in assignments(text, items(parse(text, self.x.name))):
                yield assignment.name.value, assignment.definition(self.x.name)
        elif isinstance(source, Mapping):
            for key, value in source.items():
                yield self._definition(key, value, label)
        elif isinstance(source, list | tuple):
            for piece in source:
                yield from self._definitions(piece, label)
        elif source is not None:
            raise InputError("expected name=value, or a mapping from names to values")

    def _definition(self, key: object, value: object, label: str) -> tuple[str, Definition]:
        """Return the name and the definition for one item of a mapping."""
        if isinstance(key, str) and normal_name(key).rstrip().endswith((")", "]")):
            key = self.value(key, label)
        formals: Sequence[sp.Basic] = ()
        if isinstance(key, AppliedUndef):
            formals = key.args
        elif isinstance(value, sp.Lambda):
            formals, value = value.variables, value.expr
        elif isinstance(key, UndefinedFunction):
            formals = [self.x]
        named = isinstance(key, str | sp.Symbol | AppliedUndef | UndefinedFunction)
        if not named or len({f for f in formals if f.is_Symbol}) < len(formals):
            raise InputError(f"{quoted(key)} cannot be given a value; use a name or f(x)")
        symbols = [sp.Symbol(formal_name(symbol_name(formal.name))) for formal in formals]
        if isinstance(value, str) and len(symbols) == 1:
            body = Inputs(symbols[0]).value(value, label)
        else:
            body = self.value(value, label)
        return symbol_name(getattr(key, "name", str(key)).strip()), defined(body, symbols)

    def finished(self, value: sp.Basic, label: str) -> sp.Basic:
        """Return the final form of a value to which no definitions apply: its derivatives are
        carried out, and it has passed `check_functions`."""
        with about(label):
            value = Substitution({}, self.x)(value)
            check_functions([value], self.x)
        return value


def _variable(given: object) -> sp.Symbol:
    """Return the symbol for the independent variable, or raise InputError if its name cannot
    serve."""
    if isinstance(given, sp.Symbol):
        return sp.Symbol(symbol_name(given.name))
    name = normal_name(given.strip()) if isinstance(given, str) else ""
    reserved = name in functions.CONSTANTS or functions.is_function_only(name) or "π" in name
    if reserved or not (name.isidentifier() and is_letter(name[0])):
        raise InputError(f"{quoted(given)} cannot be the variable; give a name such as t or r")
    return sp.Symbol(name)


def _check_rows(count: int, most: int = limits.MAX_CHANNELS) -> None:
    if count > most:
        other = f"; the numerical commands take {limits.MAX_CHANNELS}" * (
            count <= limits.MAX_CHANNELS
        )
        raise InputError(f"at most {most} equations can be coupled, not {count}{other}")


def check_functions(values: Iterable[sp.Basic], x: sp.Symbol) -> None:
    """Raise InputError for faults that show only once every definition has been applied.

    These are a condition that is no inequality, a name used both as a parameter and as a function,
    an unspecified function that has not exactly one argument, and an orthogonal polynomial whose
    degree is not a number.
    """
    whole = sp.Tuple(*values)
    pieces.check_conditions(whole, x)
    for name in sorted(set.intersection(*names(whole))):
        raise InputError(
            f"{quoted(name)} is used both as a parameter and as a function; write a product with"
            " *, or rename one of them"
        )
    for part in parts(whole):
        if isinstance(part, AppliedUndef) and len(part.args) != 1:
            raise InputError(
                f"{quoted(part.name)} is not a known function, and an unspecified one takes one"
                " argument; check its spelling, or define it"
            )
        if isinstance(part, functions.POLYNOMIALS):
            raise InputError(f"the degree of {part.func} must be a number; give it with --set")


def as_scalar(value: sp.Basic, label: str) -> sp.Expr:
    if isinstance(value, sp.Tuple):
        raise InputError(f"{label} must be one expression, not a list; group with ( )")
    return value


def as_vector(value: sp.Basic, label: str) -> list[sp.Expr]:
    """Return the components of a list, of a matrix with one row or column, or of one expression."""
    entries = list(value) if isinstance(value, sp.Tuple) else [value]
    if all(isinstance(entry, sp.Tuple) for entry in entries) and (
        len(entries) == 1 or {len(entry) for entry in entries} == {1}
    ):
        entries = [entry for row in entries for entry in row]
    if not entries or any(isinstance(entry, sp.Tuple) for entry in entries):
        raise InputError(f"{label} must be a list of expressions, such as [1, 0]")
    return entries


def as_matrix(
    value: sp.Basic, label: str, most: int = limits.MAX_MATRIX_SIZE
) -> sp.ImmutableMatrix:
    """Return a list of rows as a square matrix, which may have at most `most` rows."""
    rows = value if isinstance(value, sp.Tuple) else ()
    if not rows or not all(isinstance(row, sp.Tuple) for row in rows):
        raise InputError(f"{label} must be a list of rows, such as [[a, b], [c, d]]")
    with about(label):
        _check_rows(len(rows), most)
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"{label} must be square, but row {index} of {len(rows)} has length {len(row)}"
            )
    return sp.ImmutableMatrix([[as_scalar(e, f"an entry of {label}") for e in row] for row in rows])


def as_point(
    values: Mapping[str, Definition], substitute: Substitution, skipped: Collection[str] = ()
) -> dict[sp.Symbol, sp.Expr]:
    """Return the value of each name that is not `skipped`, with `substitute` applied to it. Raise
    InputError unless every value is a constant."""
    point = {}
    for name, (body, formals) in values.items():
        if name in skipped:
            continue
        if formals:
            raise InputError(f"{quoted(name)} is a function; define it with --set")
        value = as_scalar(substitute(body), quoted(name))
        if not measure(value).constant:
            unknown = min(set.union(*names(value)))
            hint = "write exp(...)" if unknown in ("e", "E") else "give a number, or use --set"
            raise InputError(f"the value of {quoted(name)} depends on {quoted(unknown)}; {hint}")
        point[sp.Symbol(name)] = value
    return point
