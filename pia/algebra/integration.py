"""Integration that always ends, in a closed form from an ansatz or else in a named integral.

Let the integrand be N/Π f^e, with N and the f polynomials in the field's generators. After Risch
and Norman, its antiderivative is sought as

    (a polynomial of bounded degree)/Π f^(e−1) + Σ (constant)·(a logarithm or an arctangent).

The unknown coefficients obey a linear system, which SymPy solves. The limits on the work count
unknowns, not seconds, so every machine gives the same result.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, product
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
"""No closed form is sought if the polynomial of the ansatz would have more coefficients than
this."""


def antiderivative(A: FractionAlgebra[Any], f: Quotient[Any]) -> Quotient[Any]:
    """Return ∫f dx, from the anchor if there is one: a closed form, or else a new generator.

    The field records f, so that a path of integration can be checked for its singularities.
    """
    field, formula = A.field, A.export(f)
    field.check_anchor(formula)
    field.integrands.append(formula)
    closed = _closed_form(A, f, formula)
    return A.convert(field.integral(formula)) if closed is None else closed


def _closed_form(
    A: FractionAlgebra[Any], f: Quotient[Any], formula: Formula
) -> Quotient[Any] | None:
    """Return the antiderivative that the ansatz gives, or None. `formula` is f, exported."""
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
    elements = {k: A.convert(Formula.of(weight)) for k, weight in weights.items()}
    rational_terms = [(1, w, rational[k]) for k, w in elements.items() if k < len(rational)]
    used = {k - len(rational): w for k, w in elements.items() if k >= len(rational)}
    logarithmic_terms = [
        (1, A.multiply(w, forms[k][1]), _adjoin(A, forms[k][0]))
        for k, w in _fewer(A, used, [form for form, _ in forms], slopes).items()
    ]
    result = A.add(A.anchor(A.simplify(A.dot(rational_terms))), A.dot(logarithmic_terms))
    _verify(A, A.differentiate(result), f)
    return result


def _fewer(
    A: FractionAlgebra[Any],
    weights: dict[int, Quotient[Any]],
    forms: list[Logarithm],
    slopes: list[Quotient[Any]],
) -> dict[int, Quotient[Any]]:
    """Return the weights of the forms, with two replaced by one wherever that has their derivative.

    So log(1 − cos x) + log(1 + cos x) becomes 2 log sin x. `slopes` are their derivatives.
    """
    for j, k in combinations(weights, 2):
        if forms[j] is forms[k] or not forms[j].function is forms[k].function is sp.log:
            continue
        both = A.dot((1, weights[i], slopes[i]) for i in (j, k))
        for i in (i for i in range(len(forms)) if i not in weights):
            ratio = A.simplify(A.multiply(both, A.invert(slopes[i])))
            if not A.field.varies(A.export(ratio)):
                others = {n: w for n, w in weights.items() if n not in (j, k)}
                return _fewer(A, {**others, i: ratio}, forms, slopes)
    return weights


def _adjoin(A: FractionAlgebra[Any], logarithm: Logarithm) -> Quotient[Any]:
    """Return the logarithm or arctangent as its constant scale times a generator of the field."""
    field = A.field
    slope = A.convert(field.formula(logarithm.slope))
    _verify(A, A.convert(field.formula(field.total_derivative(logarithm.expression()))), slope)
    scale = A.convert(field.formula(logarithm.scale))
    unscaled = A.export(A.simplify(A.multiply(slope, A.invert(scale))))
    return A.multiply(scale, A.convert(field.integral(unscaled, logarithm.unscaled(field))))


def _verify(A: FractionAlgebra[Any], derivative: Quotient[Any], f: Quotient[Any]) -> None:
    """Raise `ComputationError` unless `derivative` equals f, exactly or by a numerical test."""
    difference = A.dot([(1, derivative, A.number(1)), (-1, f, A.number(1))])
    if not (A.is_zero(difference) or A.field.reference.vanishes(A.export(difference))):
        raise ComputationError(
            "an antiderivative failed its check; if the backend is your own, run pia backends"
            " --check, and else please report this problem"
        )


def _degree_bounds(field: Field, f: Formula) -> dict[sp.Symbol, int]:
    """Return the highest power of each generator in the polynomial of the ansatz.

    For an algebraic generator it is one less than the degree of its relation. For any other it is
    one more than its degree in the numerator or the denominator of f, whichever is higher.
    """
    symbols = _variables(field, f)
    return {
        s: _top(field.relations[s], s) - 1
        if s in field.relations
        else 1 + max(_degree(field, f, s, 1), _degree(field, f, s, -1))
        for s in field.generators
        if s in symbols
    }


def _monomials(bounds: dict[sp.Symbol, int]) -> list[Formula]:
    """Return every monomial whose exponents are within the bounds, by rising total degree."""
    exponents = sorted(product(*(range(bound + 1) for bound in bounds.values())), key=sum)
    return [Formula(Fraction(1), ((Polynomial(tuple(bounds), [(m, 1)]), 1),)) for m in exponents]


def _denominator(field: Field, f: Formula) -> Formula:
    """Return the denominator of the ansatz, as a formula with no positive exponents.

    Differentiation raises the order of a pole by one, so each factor has one power less than in f.
    A monomial other than a power of x keeps its power, as exp x does when it is differentiated.
    """
    below = [(p, k) for p, k in f.factors if k < 0 and any(map(field.varies, p.free_symbols))]
    lowered = ((p, k if p.is_monomial and p.free_symbols != {field.x} else k + 1) for p, k in below)
    return Formula(Fraction(1), tuple(lowered))


def _variables(field: Field, f: Formula) -> set[sp.Symbol]:
    """Return the generators, other than parameters, that an antiderivative of f may hold."""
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
    """Return whether the generator is a constant that obeys no relation."""
    return not field.generators[symbol].varies and symbol not in field.relations


def _top(polynomial: Polynomial, symbol: sp.Symbol) -> int:
    """Return the degree of the polynomial in the symbol."""
    if symbol not in polynomial.free_symbols:
        return 0
    position = polynomial.symbols.index(symbol)
    return max(m[position] for m, _ in polynomial.terms())


def _degree(field: Field, f: Formula, symbol: sp.Symbol, side: int) -> int:
    """Return the degree in `symbol` of the numerator of f (side 1) or its denominator (side −1).

    A radical counts with the degree that its relation gives it: √(x² + 1) is of degree 1 in x.
    """

    def top(p: Polynomial) -> Fraction:
        relations = [(s, field.relations[s]) for s in p.free_symbols & field.relations.keys()]
        hidden = (Fraction(_top(p, s) * _top(r, symbol), _top(r, s)) for s, r in relations)
        return _top(p, symbol) + sum(hidden, Fraction(0))

    return int(sum(top(p) * k * side for p, k in f.factors if k * side > 0))
