"""One polynomial as a linear combination of others, with weights rational in the parameters."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import prod

import sympy as sp
from flint import nmod_mat
from sympy.polys.matrices import DomainMatrix

from pia.symbolic.formula import Monomial, Polynomial

Row = dict[int, dict[Monomial, int]]
"""For one monomial: the column -> its coefficient, a polynomial in the parameters."""

PRIME = 2**61 - 1
MOST_SYMBOLIC_UNKNOWNS = 60
"""With parameters, the elimination swells."""


def combination(
    parameters: Sequence[sp.Symbol], columns: Sequence[tuple[Fraction, Polynomial]]
) -> dict[int, sp.Expr] | None:
    """The weights, by position, that combine the other columns into the last; None if none do."""
    parameters = [s for s in parameters if any(s in p.free_symbols for _, p in columns)]
    rows = _rows(parameters, columns)
    needed = _needed(rows, len(columns))
    if needed is None or (parameters and len(needed) > MOST_SYMBOLIC_UNKNOWNS):
        return None
    chosen = [*needed, len(columns) - 1]
    ring = sp.ZZ[tuple(parameters) or (sp.Dummy(),)].ring
    sparse = (
        {
            k: ring.from_dict({m or (0,): c for m, c in row[j].items()})
            for k, j in enumerate(chosen)
            if j in row
        }
        for row in rows
    )
    entries = dict(enumerate(filter(None, sparse)))
    reduced, pivots = DomainMatrix(entries, (len(entries), len(chosen)), ring.to_domain()).rref()
    if len(needed) in pivots:
        return None
    weights = zip(pivots, reduced[: len(pivots), -1].to_Matrix(), strict=True)
    return {needed[k]: w * sp.Rational(columns[-1][0] / columns[needed[k]][0]) for k, w in weights}


def _rows(
    parameters: Sequence[sp.Symbol], columns: Sequence[tuple[Fraction, Polynomial]]
) -> list[Row]:
    rows: dict[frozenset[tuple[sp.Symbol, int]], Row] = defaultdict(lambda: defaultdict(dict))
    for j, (number, polynomial) in enumerate(columns):
        for exponents, c in polynomial.terms() if number else ():
            powers = {s: k for s, k in zip(polynomial.symbols, exponents, strict=True) if k}
            inner = tuple(powers.pop(s, 0) for s in parameters)
            rows[frozenset(powers.items())][j][inner] = c
    return list(rows.values())


def _needed(rows: list[Row], width: int) -> list[int] | None:
    """The columns that a solution uses, found cheaply: modulo a prime, at arbitrary parameters."""

    def at_point(entry: dict[Monomial, int]) -> int:
        values = (
            c * prod(pow(1009 + 62 * i * i, k, PRIME) for i, k in enumerate(m))
            for m, c in entry.items()
        )
        return sum(values) % PRIME

    reduced, rank = nmod_mat(
        [[at_point(row[j]) if j in row else 0 for j in range(width)] for row in rows], PRIME
    ).rref()
    lines = [line for line in reduced.tolist()[:rank] if line[-1]]
    needed = [next(j for j, value in enumerate(line) if value) for line in lines]
    return None if width - 1 in needed else needed
