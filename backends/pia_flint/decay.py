"""The antiderivative that vanishes at infinity, of a rational function that has a rational one.

If the integrand is M/Π f^e, it is N/Π f^(e−1), where, with B = Π f and C = B Σ (e−1) f'/f,

    B N' − C N = M.

The term x^k of N gives x^(k + deg B − 1) times (k − d)·lead(B), where d = Σ (e−1) deg f > k, and
lower powers. So N follows from the top, one term at a time.
"""

from collections import defaultdict
from math import lcm, prod
from operator import add, sub

import sympy as sp
from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from pia import Formula, Polynomial
from pia_flint.terms import Held, built

Exponents = tuple[int, ...]
NOT_RATIONAL = "the antiderivative is not rational"


def degree(formula: Formula, x: sp.Symbol) -> int:
    return sum(k * _top_terms(p, x)[0] for p, k in formula.factors)


def has_simple_lead(formula: Formula, x: sp.Symbol) -> bool:
    """Whether the highest power of x in each factor has a single term for its coefficient."""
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
    C = sum(((-k - 1) * f.derivative(0) * (B / f) for _, f, k in varying if k < 0), 0 * one)
    d = sum((-k - 1) * int(f.degrees()[0]) for _, f, k in varying if k < 0)
    # So that every division by (k − d)·lead(B) is exact, but for the parameters in it.
    scale = lcm(*range(1, d + 1)) * int(B.leading_coefficient()) ** d
    terms = _solve(B, C, M * scale)
    shift = [max(0, -min(powers)) for powers in zip(*terms, strict=True)]
    N = context.from_dict({tuple(map(add, m, shift)): c for m, c in terms.items()})
    below = [(p, k + 1) for p, _, k in varying if k < 0]
    if any(shift):
        below.append((Held(context.from_dict({tuple(shift): 1}), symbols), -1))
    return Formula(formula.coefficient / scale, ((Held(N, symbols), 1), *constants, *below))


def _solve(B: fmpz_mpoly, C: fmpz_mpoly, M: fmpz_mpoly) -> dict[Exponents, fmpz]:
    # B N' − C N takes x^k·m to Σ (k·b − c)·x^(k + shift)·m·monomial.
    operator: dict[tuple[int, Exponents], list[fmpz]] = defaultdict(lambda: [fmpz(0), fmpz(0)])
    for side, polynomial in enumerate((B, C)):
        for (power, *rest), c in polynomial.terms():
            operator[int(power) + side - 1, tuple(map(int, rest))][side] = c
    ((top, lead), (b, c)), *lower = sorted(operator.items(), reverse=True)
    rows: dict[int, dict[Exponents, fmpz]] = defaultdict(lambda: defaultdict(fmpz))
    for (power, *rest), value in M.terms():
        rows[int(power)][tuple(map(int, rest))] = value
    N = {}
    for k in range(max(rows) - top, -1, -1):
        for monomial, value in rows.pop(k + top, {}).items():
            if value:
                m, (n, left) = tuple(map(sub, monomial, lead)), divmod(value, k * b - c)
                if left:
                    raise ArithmeticError(NOT_RATIONAL)
                N[k, *m] = n
                for (shift, other), (b_low, c_low) in lower:
                    rows[k + shift][tuple(map(add, m, other))] -= n * (k * b_low - c_low)
    if any(any(row.values()) for row in rows.values()):
        raise ArithmeticError(NOT_RATIONAL)
    return N


def _top_terms(polynomial: Polynomial, x: sp.Symbol) -> tuple[int, int]:
    """The degree in x, and the number of terms that have it."""
    if x not in polynomial.free_symbols:
        return 0, 1
    powers = [exponents[polynomial.symbols.index(x)] for exponents, _ in polynomial.terms()]
    return max(powers), powers.count(max(powers))
