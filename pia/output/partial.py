"""Partial fractions in x, with every other generator taken for a constant."""

from collections.abc import Iterator
from math import prod
from typing import Any

import sympy as sp

from pia.symbolic.formula import Formula, Polynomial


def partial_fractions(formula: Formula, x: sp.Symbol) -> tuple[Formula, ...]:
    poles = [(p, -k) for p, k in formula.factors if k < 0 and x in p.free_symbols]
    if not poles:
        return (formula,)
    above = [(p, k) for p, k in formula.factors if k > 0 and x in p.free_symbols]
    constant = Formula(
        formula.coefficient, tuple(f for f in formula.factors if x not in f[0].free_symbols)
    )
    others = list(sp.ordered(set().union(*(p.free_symbols for p, _ in above + poles)) - {x}))
    ring = (sp.QQ.frac_field(*others) if others else sp.QQ)[x].ring
    numerator = prod((ring(p.expression()) ** k for p, k in above), start=ring.one)
    parts = []
    for top, below in _expand(numerator, [(p, ring(p.expression()), k) for p, k in poles]):
        part = Formula.of(sp.factor(top.as_expr() * constant.expression()))
        parts.append(Formula(part.coefficient, (*part.factors, *below)))
    return tuple(reversed(parts))


def _expand(numerator: Any, poles: list[tuple[Polynomial, Any, int]]) -> Iterator[tuple[Any, Any]]:
    """Peel off a/f^k, where a = numerator/rest modulo f, until a polynomial is left."""
    one = numerator.ring.one
    for index, (polynomial, f, order) in enumerate(poles):
        later = [(g, k) for _, g, k in poles[index + 1 :]]
        rest = prod((g**k for g, k in later), start=one)
        inverse = (rest % f).gcdex(f)[0]
        for k in range(order, 0, -1):
            a = numerator % f * inverse % f
            numerator = (numerator - a * rest).exquo(f)
            if a:
                yield a, ((polynomial, -k),)
    if numerator:
        yield numerator, ()
