"""Partial fractions in x, with every other generator taken for a constant.

The work is in polynomials of all the generators. So that no division leaves a fraction, each
polynomial in x goes with a denominator that is free of x.
"""

from collections.abc import Iterator
from math import prod

import sympy as sp

from pia.errors import InputError
from pia.output.ring import Poly, Ring
from pia.symbolic.formula import Formula

MOST_TERMS = 20_000
"""Beyond this many terms in one numerator, the work would take minutes and fill pages."""

Fraction = tuple[Poly, Poly]


def partial_fractions(formula: Formula, x: sp.Symbol) -> tuple[Formula, ...]:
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
    """Peel off a/f^k, where a = numerator/rest modulo f, until a polynomial is left. Yield each a
    with the index of its f, and k."""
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
    common = _checked(top).gcd(bottom)
    return top / common, bottom / common


def _checked(p: Poly) -> Poly:
    if len(p) > MOST_TERMS:
        raise InputError(
            "the partial fractions would be far longer than the formula; leave out --form apart, "
            "or fix some parameters with --set"
        )
    return p
