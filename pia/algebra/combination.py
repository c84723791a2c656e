"""Writing one polynomial as a linear combination of others, with weights rational in parameters.

This is the linear system of the ansatz in `integration`. Each polynomial is a column, and each
monomial in the symbols that are not parameters is a row.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import prod

import sympy as sp
from flint import nmod_mat
from sympy.polys.matrices import DomainMatrix

from pia.symbolic.formula import Monomial, Polynomial

Row = dict[int, dict[Monomial, int]]
"""A row maps the index of a column to the coefficient of one monomial in it. That coefficient is a
polynomial in the parameters, as a map from exponents to integers."""

PRIME = 2**61 - 1
"""The system is first solved modulo this prime, to find which columns it needs."""
MOST_SYMBOLIC_UNKNOWNS = 60
"""A system with parameters is given up if it needs more unknowns than this, for the expressions
swell during elimination."""


def combination(
    parameters: Sequence[sp.Symbol], columns: Sequence[tuple[Fraction, Polynomial]]
) -> dict[int, sp.Expr] | None:
    """Return the weights, by index, that combine the other columns into the last.

    Each column is a number times a polynomial. Return None if no combination is found, or if the
    system is too large.
    """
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
    """Return the rows of the system, without the number that multiplies each column."""
    rows: dict[frozenset[tuple[sp.Symbol, int]], Row] = defaultdict(lambda: defaultdict(dict))
    for j, (number, polynomial) in enumerate(columns):
        for exponents, c in polynomial.terms() if number else ():
            powers = {s: k for s, k in zip(polynomial.symbols, exponents, strict=True) if k}
            inner = tuple(powers.pop(s, 0) for s in parameters)
            rows[frozenset(powers.items())][j][inner] = c
    return list(rows.values())


def _needed(rows: list[Row], width: int) -> list[int] | None:
    """Return the indices of the columns that a solution uses, or None if there is no solution.

    They are found cheaply: modulo a prime, and at arbitrary values of the parameters.
    """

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
