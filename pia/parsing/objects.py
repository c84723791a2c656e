"""The conversion of Python numbers and SymPy objects into exact expressions.

The symbols of these expressions carry no assumptions, such as being real or positive.
"""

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
    """Return a Python number exactly. A float means the decimal that it prints as: 0.1 is 1/10."""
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
    """A rewriter that turns the caller's SymPy expression into one that pia accepts.

    Each symbol is replaced by one of the same name with no assumptions, and each float by a
    fraction.
    """

    trusted = False

    def __init__(self) -> None:
        super().__init__()
        self.originals: dict[sp.Basic, sp.Basic] = {}
        """This maps each of pia's symbols and functions back to the caller's own."""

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
        """Return `plain` and record its original. Two different originals of one name are
        refused."""
        if self.originals.setdefault(plain, original) != original:
            raise InputError(
                f"two different symbols are named {quoted(plain)}; create it once, with one set of"
                " assumptions"
            )
        return plain
