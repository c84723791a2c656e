"""Integration that always ends: an ansatz of bounded size, and else a named integral.

After Risch and Norman, the antiderivative of N/Π f^e is sought as

    (a polynomial of bounded degree)/Π f^(e−1) + Σ (constant)·(a logarithm or an arctangent),

which is a linear system for SymPy. The bounds count unknowns, not seconds, so every machine gives
the same result.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia.algebra.combination import combination
from pia.algebra.logarithms import Logarithm, logarithms
from pia.errors import ComputationError
from pia.field.field import Field
from pia.symbolic.formula import Formula, Polynomial
from pia.symbolic.functions import Unspecified

if TYPE_CHECKING:
    from pia.algebra.fractions import FractionAlgebra, Quotient

MOST_UNKNOWNS = 500


def antiderivative(A: FractionAlgebra[Any], f: Quotient[Any]) -> Quotient[Any]:
    field, formula = A.field, A.export(f)
    field.check_anchor(formula)
    field.integrands.append(formula)
    closed = _closed_form(A, f, formula)
    return A.convert(field.integral(formula)) if closed is None else closed


def _closed_form(
    A: FractionAlgebra[Any], f: Quotient[Any], formula: Formula
) -> Quotient[Any] | None:
    field = A.field
    bounds = _degree_bounds(field, formula)
    if prod(bound + 1 for bound in bounds.values()) > MOST_UNKNOWNS:
        return None
    over = A.convert(_denominator(field, formula))
    rational = [A.multiply(A.convert(monomial), over) for monomial in _monomials(bounds)]
    # The weights are rational in the parameters, so i and √2 need columns of their own.
    constants = _monomials({s: bound for s, bound in bounds.items() if not field.varies(s)})
    forms = list(product(logarithms(A, formula), map(A.convert, constants)))
    slopes = [A.multiply(A.convert(field.formula(form.slope)), c) for form, c in forms]
    parameters = [s for s in field.generators if _is_parameter(field, s)]
    weights = combination(parameters, A.numerators([*map(A.differentiate, rational), *slopes, f]))
    if weights is None:
        return None
    rational_terms, logarithmic_terms = [], []
    for k, weight in weights.items():
        element = A.convert(Formula.of(weight))
        if k < len(rational):
            rational_terms.append((1, element, rational[k]))
        else:
            form, constant = forms[k - len(rational)]
            logarithmic_terms.append((1, A.multiply(element, constant), _adjoin(A, form)))
    result = A.add(A.anchor(A.simplify(A.dot(rational_terms))), A.dot(logarithmic_terms))
    _verify(A, A.differentiate(result), f)
    return result


def _adjoin(A: FractionAlgebra[Any], logarithm: Logarithm) -> Quotient[Any]:
    field = A.field
    slope = A.convert(field.formula(logarithm.slope))
    _verify(A, A.convert(field.formula(field.total_derivative(logarithm.expression()))), slope)
    scale = A.convert(field.formula(logarithm.scale))
    unscaled = A.export(A.simplify(A.multiply(slope, A.invert(scale))))
    return A.multiply(scale, A.convert(field.integral(unscaled, logarithm.unscaled(field))))


def _verify(A: FractionAlgebra[Any], derivative: Quotient[Any], f: Quotient[Any]) -> None:
    difference = A.dot([(1, derivative, A.number(1)), (-1, f, A.number(1))])
    if not (A.is_zero(difference) or A.field.reference.vanishes(A.export(difference))):
        raise ComputationError(
            "an antiderivative failed its check; if the backend is your own, run pia backends"
            " --check, and else please report this problem"
        )


def _degree_bounds(field: Field, f: Formula) -> dict[sp.Symbol, int]:
    symbols = _variables(field, f)
    return {
        s: _top(field.relations[s], s) - 1
        if s in field.relations
        else 1 + max(_degree(field, f, s, 1), _degree(field, f, s, -1))
        for s in field.generators
        if s in symbols
    }


def _monomials(bounds: dict[sp.Symbol, int]) -> list[Formula]:
    exponents = sorted(product(*(range(bound + 1) for bound in bounds.values())), key=sum)
    return [Formula(Fraction(1), ((Polynomial(tuple(bounds), [(m, 1)]), 1),)) for m in exponents]


def _denominator(field: Field, f: Formula) -> Formula:
    """Of the antiderivative. A derivative raises a power by one, unless it is of exp x, say."""
    below = [(p, k) for p, k in f.factors if k < 0 and any(map(field.varies, p.free_symbols))]
    lowered = ((p, k if p.is_monomial and p.free_symbols != {field.x} else k + 1) for p, k in below)
    return Formula(Fraction(1), tuple(lowered))


def _variables(field: Field, f: Formula) -> set[sp.Symbol]:
    """The generators that an antiderivative may hold, but for parameters."""
    symbols = {field.x, *f.free_symbols}
    for symbol in sp.ordered(symbols):
        definition = field.generators[symbol].definition
        if symbol not in field.relations and not isinstance(definition, Unspecified):
            symbols |= field.derivative(symbol).free_symbols
    for symbol in reversed(field.relations):
        if symbol in symbols:
            symbols |= field.relations[symbol].free_symbols
    return {s for s in symbols if not _is_parameter(field, s)}


def _is_parameter(field: Field, symbol: sp.Symbol) -> bool:
    return not field.generators[symbol].varies and symbol not in field.relations


def _top(polynomial: Polynomial, symbol: sp.Symbol) -> int:
    if symbol not in polynomial.free_symbols:
        return 0
    position = polynomial.symbols.index(symbol)
    return max(m[position] for m, _ in polynomial.terms())


def _degree(field: Field, f: Formula, symbol: sp.Symbol, side: int) -> int:
    """Of the numerator (side 1) or denominator (−1), with what radicals add as they reduce."""

    def top(p: Polynomial) -> Fraction:
        relations = [(s, field.relations[s]) for s in p.free_symbols & field.relations.keys()]
        hidden = (Fraction(_top(p, s) * _top(r, symbol), _top(r, s)) for s, r in relations)
        return _top(p, symbol) + sum(hidden, Fraction(0))

    return int(sum(top(p) * k * side for p, k in f.factors if k * side > 0))
