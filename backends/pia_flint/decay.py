"""This module integrates a rational function of x from infinity, if the result is rational.

If the integrand is M/Π f^e, it is N/Π f^(e−1), where, with B = Π f and C = −x B Σ (e−1) f'/f,

    B x N' + C N = x M.

The term x^k of N gives x^(k + deg B) times (k − d)·lead(B), where d = Σ (e−1) deg f > k, and
lower powers. So N follows from the top, one term at a time.
"""

from collections.abc import Sequence
from itertools import zip_longest
from math import lcm, prod
from typing import TypeVar

import sympy as sp
from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from pia import Formula, Polynomial
from pia_flint.terms import Held, built

Coefficient = TypeVar("Coefficient", fmpz, fmpz_mpoly)


def degree(formula: Formula, x: sp.Symbol) -> int:
    return sum(k * _top_terms(p, x)[0] for p, k in formula.factors)


def has_simple_lead(formula: Formula, x: sp.Symbol) -> bool:
    """Tell whether, in each factor, the highest power of x has a single term for its
    coefficient."""
    return all(_top_terms(p, x)[1] == 1 for p, _ in formula.factors if x in p.free_symbols)


def antiderivative(formula: Formula, x: sp.Symbol) -> Formula:
    symbols = (x, *sp.ordered(formula.free_symbols - {x}))
    context = fmpz_mpoly_ctx.get(("v", len(symbols)), "lex")
    constants = [(p, k) for p, k in formula.factors if x not in p.free_symbols]
    varying = [
        (p, built(p, symbols, context), k) for p, k in formula.factors if x in p.free_symbols
    ]
    one = context.constant(1)
    M = prod((f**k for _, f, k in varying if k > 0), start=one)
    B = prod((f for _, f, k in varying if k < 0), start=one)
    X = context.gen(0)
    C = X * sum(((k + 1) * f.derivative(0) * (B / f) for _, f, k in varying if k < 0), 0 * one)
    d = sum((-k - 1) * int(f.degrees()[0]) for _, f, k in varying if k < 0)
    B_rows, C_rows, right = (_rows(p, int(p.degrees()[0]) + 1) for p in (B, C, X * M))
    rows, scale = solve(B_rows, C_rows, right, d)
    N = _joined(rows)
    common = scale.gcd(N.term_content())
    return Formula(
        formula.coefficient,
        (
            (Held(N / common, symbols), 1),
            *constants,
            *((p, k + 1) for p, _, k in varying if k < 0),
            (Held(scale / common, symbols), -1),
        ),
    )


def solve(
    B: Sequence[Coefficient],
    C: Sequence[Coefficient],
    right: Sequence[Coefficient],
    d: int,
    stride: int = 1,
) -> tuple[list[Coefficient], Coefficient]:
    """Return (N, scale) such that B x N' + C N = scale·right, with d as above. Each polynomial is a
    list of coefficients, by rising powers of x^stride."""
    top, lead, zero = len(B) - 1, B[-1], 0 * B[-1]
    divisors = [stride * j - d for j in range(len(right) - top)]
    scale = lead ** len(divisors) * lcm(*divisors)  # which makes every division exact
    pairs = zip_longest(B[:top], C[:top], fillvalue=zero)
    lower = [(i, stride * b, c) for i, (b, c) in enumerate(pairs) if b or c]
    rest, N = [scale * row for row in right], [zero] * len(divisors)
    for j in reversed(range(len(N))):
        if row := rest.pop():
            N[j] = row / (lead * divisors[j])
            for i, b, c in lower:
                rest[j + i] -= N[j] * (j * b + c)
    if any(rest):
        raise ArithmeticError("the antiderivative is not rational")
    return N, scale


def _rows(p: fmpz_mpoly, count: int) -> list[fmpz_mpoly]:
    """Return the coefficients of x^0 to x^(count − 1), by splitting p in halves again and again."""
    if count < 2 or not p:
        return [p] * count
    high, low = divmod(p, p.context().gen(0) ** (count // 2))
    return _rows(low, count // 2) + _rows(high, count - count // 2)


def _joined(rows: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    """Return Σ rows[k]·x^k, which undoes `_rows`."""
    if not (half := len(rows) // 2):
        return rows[0]
    return _joined(rows[:half]) + _joined(rows[half:]) * rows[0].context().gen(0) ** half


def _top_terms(polynomial: Polynomial, x: sp.Symbol) -> tuple[int, int]:
    """Return the degree in x, and the number of terms that have that degree."""
    if x not in polynomial.free_symbols:
        return 0, 1
    powers = [exponents[polynomial.symbols.index(x)] for exponents, _ in polynomial.terms()]
    return max(powers), powers.count(max(powers))
