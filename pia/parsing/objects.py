"""Python numbers and SymPy objects -> exact expressions over plain symbols."""

import numbers
from decimal import Decimal

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.errors import InputError
from pia.parsing import arithmetic, functions
from pia.parsing.characters import quoted, symbol_name
from pia.parsing.rewriting import Rewriter, unspecified

_EXTREMES = ("min", "Min", "max", "Max")


def number(value: object) -> sp.Expr:
    """A float is the decimal that it prints as: 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, numbers.Complex | Decimal):
        raise InputError(
            f"{type(value).__name__} is not an expression; give text, a number or a SymPy"
            " expression"
        )
    if isinstance(value, numbers.Rational):
        return arithmetic.checked(sp.Rational(int(value.numerator), int(value.denominator)))
    if isinstance(value, numbers.Real | Decimal):
        return arithmetic.decimal(str(value))
    return number(value.real) + sp.I * number(value.imag)


class Importer(Rewriter):
    """Strips assumptions by name, and remembers the caller's own symbols and functions."""

    trusted = False

    def __init__(self) -> None:
        super().__init__()
        self.originals: dict[sp.Basic, sp.Basic] = {}

    def atom(self, atom: sp.Basic) -> sp.Basic:
        if isinstance(atom, sp.Symbol):
            if not atom.is_commutative:
                raise InputError(f"{quoted(atom)} does not commute; use a matrix of plain symbols")
            return self._remember(sp.Symbol(symbol_name(atom.name)), atom)
        if atom.is_Float:
            double = float(atom)
            return arithmetic.decimal(repr(double) if sp.Float(double) == atom else str(atom))
        if atom is sp.GoldenRatio:
            return (1 + sp.sqrt(5)) / 2
        if atom.is_Rational or atom in (sp.I, sp.pi, sp.E, sp.EulerGamma):
            return atom
        raise InputError(f"{quoted(atom)} is not supported; use a number or a symbol")

    def call(self, function: AppliedUndef, arguments: list[sp.Basic], order: int) -> sp.Basic:
        name = symbol_name(function.name)
        if (known := functions.spelling(name)) and known not in {*functions.WORDS, *_EXTREMES}:
            raise InputError(
                f"Function({quoted(name)}) has the name of a known function; use SymPy's own, or"
                " choose another name"
            )
        self._remember(sp.Function(name), function.func)
        return unspecified(name, arguments, order)

    def _remember(self, plain: sp.Basic, original: sp.Basic) -> sp.Basic:
        if self.originals.setdefault(plain, original) != original:
            raise InputError(
                f"two different symbols are named {quoted(plain)}; create it once, with one set of"
                " assumptions"
            )
        return plain
