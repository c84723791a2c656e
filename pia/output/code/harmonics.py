"""A polynomial in cos θ and sin θ as a sum of cos mθ and sin mθ; the same for cosh and sinh.

The algebra has written the input's cos 4θ as 8 cos⁴θ − 8 cos²θ + 1, whose powers cancel ever more.
With z = e^(iθ), 2^(j+k) cos^j θ sin^k θ = (z + 1/z)^j (z − 1/z)^k / i^k brings the waves back.
"""

from collections import Counter
from fractions import Fraction
from functools import cache

import sympy as sp
from flint import fmpz_poly

from pia.field.field import Field
from pia.symbolic.formula import Formula, Monomial, Polynomial


def in_harmonics(formula: Formula, field: Field) -> Formula:
    """A symbol of the result may be a Lambda, whose m-th power stands for its value at m."""
    for pair in field.harmonics:
        coefficient, factors = formula.coefficient, []
        for polynomial, k in formula.factors:
            if polynomial.is_monomial or not polynomial.free_symbols.intersection(pair):
                factors.append((polynomial, k))
                continue
            for symbol in pair:  # a zero of high order keeps its digits only as a factor
                polynomial, power = polynomial.without_power(symbol)
                factors += [(Polynomial((symbol,), [((1,), 1)]), power * k)] * bool(power)
            waves, scale = _waves(polynomial, field, *pair)
            coefficient /= Fraction(scale) ** k
            factors.append((waves, k))
        formula = Formula(coefficient, tuple(factors))
    return formula


def _waves(
    polynomial: Polynomial, field: Field, cos: sp.Symbol, sin: sp.Symbol
) -> tuple[Polynomial, int]:
    """A multiple of the polynomial that has integer coefficients, and which multiple."""
    symbols = [s for s in polynomial.symbols if s not in (cos, sin)]
    terms = []
    for monomial, c in polynomial.terms():
        powers = dict(zip(polynomial.symbols, monomial, strict=True))
        terms.append((powers.pop(cos, 0), powers.pop(sin, 0), tuple(powers.values()), c))
    degree = max(j + k for j, k, _, _ in terms)
    if degree < 2:
        return polynomial, 1
    even, odd = (field.generators[s].definition for s in (cos, sin))
    assert even is not None and odd is not None
    square_of_i = -1 if even.func is sp.cos else 1
    sums = Counter[Monomial]()
    for j, k, others, c in terms:
        for m, a in _spectrum(j, k):
            wave = (0, m) if k % 2 else (m, 0)
            sums[*others, *wave] += c * a * square_of_i ** (k // 2) << (degree - j - k)
    m = sp.Dummy("m")
    waves = [sp.Lambda(m, call.func(m * call.args[0])) for call in (even, odd)]
    return Polynomial((*symbols, *waves), [term for term in sums.items() if term[1]]), 1 << degree


@cache
def _spectrum(j: int, k: int) -> list[tuple[int, int]]:
    """(m, a) for the terms a (z^m ± z^−m)/2 of (z + 1/z)^j (z − 1/z)^k."""
    product = fmpz_poly([1, 0, 1]) ** j * fmpz_poly([-1, 0, 1]) ** k
    upper = enumerate(map(int, product.coeffs()[j + k :]))
    return [(m, 2 * a if m else a) for m, a in upper if a]
