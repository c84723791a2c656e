"""Partial fractions in x, for --form apart. Every other generator is taken for a constant.

Let N be the numerator of a formula, and f_i the factors of its denominator that hold x, each to the
power n_i. Then

    N / Π f_i^n_i = p + Σ_i Σ_(0<k≤n_i) a_ik / f_i^k,

where p and the a_ik are polynomials in x, and a_ik is of lower degree than f_i.

The work is done in polynomials of all the generators, of which x is the first. So that no division
leaves a fraction, each polynomial in x is paired with a denominator that is free of x.
"""

from collections.abc import Iterator
from math import prod

import sympy as sp

from pia.errors import InputError
from pia.output.ring import Poly, Ring
from pia.symbolic.formula import Formula

MOST_TERMS = 20_000
"""The expansion is refused if one numerator has more terms than this, since the work would take
minutes and fill pages."""

Fraction = tuple[Poly, Poly]
"""A polynomial in x is held as a numerator, and a denominator that is free of x."""


def partial_fractions(formula: Formula, x: sp.Symbol) -> tuple[Formula, ...]:
    """Return the partial fractions in x whose sum is the formula, with any polynomial part
    first."""
    poles = [(p, -k) for p, k in formula.factors if k < 0 and x in p.free_symbols]
    if not poles:
        return (formula,)
    ring = Ring((x, *sp.ordered(formula.free_symbols - {x})))
    above = [ring.build(p) ** k for p, k in formula.factors if k > 0 and x in p.free_symbols]
    constant = [(ring.build(p), k) for p, k in formula.factors if x not in p.free_symbols]
    divisors, parts = [(ring.build(p), k) for p, k in poles], []
    for (top, bottom), index, power in _expand(prod(above, start=ring.one), divisors):
        part = ring.product(ring.one, [(top, 1), *constant, (bottom, -1)])
        below = [(poles[index][0], -power)] if power else []
        parts.append(Formula(formula.coefficient * part.coefficient, (*part.factors, *below)))
    return tuple(reversed(parts))


def _expand(top: Poly, poles: list[tuple[Poly, int]]) -> Iterator[tuple[Fraction, int, int]]:
    """Yield the partial fractions a/f^k of top/Π f^n, where `poles` lists the pairs (f, n).

    Each is given as a, the index of its f, and k. They are subtracted one by one from the highest k
    down, with a = numerator/rest modulo f, where `rest` is the product of the later factors f^n.
    The polynomial that is left, if any, comes last, with k = 0.
    """
    bottom = one = top**0
    for index, (f, order) in enumerate(poles):
        rest = prod((g**k for g, k in poles[index + 1 :]), start=one)
        inverse, norm = _inverse(rest, f)
        for k in range(order, 0, -1):
            a, scale = _remainder(top, f)
            a, more = _remainder(a * inverse, f)
            a, scale = _lowest(a, scale * more * norm)
            if a:
                yield _lowest(a, scale * bottom), index, k
            top, bottom = _lowest(
                (top * scale - a * rest) * _lead(f) / f, bottom * scale * _lead(f)
            )
    if top:
        yield (top, bottom), 0, 0


def _inverse(g: Poly, f: Poly) -> Fraction:
    """Return 1/g modulo f, by Euclid's algorithm. Each pair (r, s) has r = s·g modulo f."""
    before, now = (f, 0 * f), _remainder(g, f)
    while now[0].degrees()[0] > 0:
        r, scale = _remainder(before[0], now[0])
        quotient = (before[0] * scale - r) / now[0]
        before, now = now, _lowest(r, before[1] * scale - quotient * now[1])
    return now[1], now[0]


def _remainder(p: Poly, f: Poly) -> Fraction:
    """Return the remainder of p on division by f, as polynomials in x."""
    scale = _lead(f) ** max(0, int(p.degrees()[0] - f.degrees()[0]) + 1)
    return _checked(p * scale) % f, scale


def _lead(f: Poly) -> Poly:
    """Return the coefficient of the highest power of x."""
    return f // f.context().gens()[0] ** f.degrees()[0]


def _lowest(top: Poly, bottom: Poly) -> Fraction:
    """Return the fraction top/bottom in lowest terms."""
    common = _checked(top).gcd(bottom)
    return top / common, bottom / common


def _checked(p: Poly) -> Poly:
    """Return the polynomial, or raise InputError if it has more than `MOST_TERMS` terms."""
    if len(p) > MOST_TERMS:
        raise InputError(
            "the partial fractions would be far longer than the formula; leave out --form apart, "
            "or fix some parameters with --set"
        )
    return p
