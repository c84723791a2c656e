"""This module finds the eigenvalue Q² of the matrix G = R − aux that --branch selects.

The eigenvalue is rational in the entries of G, or holds a square root, or is a numbered root of a
polynomial of higher degree. Eigenvalues are numbered, and the signs of square roots are fixed, by
their values at the reference point.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from pia.balls.precision import MissingValue, Singular, working
from pia.balls.roots import compare
from pia.errors import InputError
from pia.problem.equation import Equation
from pia.problem.request import CROSSING, Exact, is_zero
from pia.problem.square_root import square_root, value_there
from pia.recurrences.linear import scaled
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root

Branch = str | int
"""A branch is "plus", "minus", or the number K of an eigenvalue, counted from 1."""
DEGENERATE = (
    "this eigenvalue is degenerate for all x, so it fixes no eigenvector and the series does not "
    "exist; choose another --branch, or decouple the equations"
)


def of_pair(A: Exact, equation: Equation, branch: Branch) -> tuple[sp.Expr, Formula]:
    """Return the eigenvalue Q² of a 2×2 matrix G, and the discriminant Δ in factored form:

        Q² = (G11 + G22 ± √Δ)/2,        Δ = (G11 − G22)² + 4 G12 G21.

    A Δ or √Δ that the example or data file declares is checked against the matrix.
    """
    field, G = A.field, equation.G
    Delta = field.formula((G[0, 0] - G[1, 1]) ** 2 + 4 * G[0, 1] * G[1, 0])
    if is_zero(A, A.convert(Delta)):
        raise InputError(DEGENERATE)
    for name, declared, power in ("Delta", equation.Delta, 1), ("sqrtDel", equation.sqrt_Delta, 2):
        if declared is not None:
            claimed = field.formula(declared).expression() ** power
            if not is_zero(A, A.convert(Formula.of(claimed - Delta.expression()))):
                raise InputError(f"{name} does not fit the matrix; correct it, or leave it out")
    if equation.sqrt_Delta is None:
        root = square_root(A, Delta, "r", CROSSING)
    else:
        root = field.formula(equation.sqrt_Delta).expression()
        value = value_there(A, root, CROSSING)
        if isinstance(branch, int) and value is not None and compare(value, -value) < 0:
            root = -root
    sign = 1 if branch in ("plus", 2) else -1
    return (field.formula(G.trace()).expression() + sign * root) / 2, A.factor(Delta)


@dataclass(frozen=True)
class _Candidate:
    """This is an eigenvalue, as a root of an irreducible factor of det(z − G)."""

    coefficients: list[sp.Expr]
    """These are the coefficients of the monic factor, by falling power, without the leading 1."""
    number: int
    """This says which root of the factor is meant, counted from 1."""
    multiplicity: int
    """The factor occurs to this power in the characteristic polynomial."""

    def value(self, sqrt: Callable[[sp.Expr], sp.Expr] = sp.sqrt) -> sp.Expr:
        """Return the eigenvalue as an expression. `sqrt` takes the root for a quadratic factor."""
        match self.coefficients:
            case [c]:
                return -c
            case [b, c]:
                return (-b + (-1) ** self.number * sqrt(b**2 - 4 * c)) / 2
        return Root(self.number, *self.coefficients)


def of_set(A: Exact, equation: Equation, branch: Branch) -> sp.Expr:
    """Return the K-th eigenvalue of G, counted by rising real part at the reference point.

    "minus" is the first and "plus" the last. A degenerate eigenvalue is refused.
    """
    field, size = A.field, equation.R.rows
    if size == 1:
        return field.formula(equation.G[0]).expression()
    ranked = _ranked(A, list(_candidates(A, equation.G)))
    position = {"plus": size, "minus": 1}.get(str(branch)) or int(branch)
    chosen, value = ranked[position - 1]
    if chosen.multiplicity > 1:
        raise InputError(DEGENERATE)
    if any(other is not chosen and compare(value, v) == 0 for other, v in ranked):
        raise InputError(f"the reference point is {CROSSING}; choose another point")
    root = chosen.value(lambda square: square_root(A, Formula.of(square), "r", CROSSING))
    return field.formula(root).expression()


def _candidates(A: Exact, G: sp.ImmutableMatrix) -> Iterator[_Candidate]:
    """Yield each distinct eigenvalue of G, by factoring its characteristic polynomial."""
    field = A.field
    z = field.adjoin(sp.Dummy("z"))
    matrix = DomainMatrix.from_Matrix(G.applyfunc(lambda e: field.formula(e).expression()))
    product = sp.S.One
    for block in matrix.scc():
        coefficients = matrix.extract(block, block).charpoly()
        product *= sum(matrix.domain.to_sympy(c) * z**k for k, c in enumerate(coefficients[::-1]))
    for polynomial, multiplicity in A.factor(Formula.of(product)).factors:
        coefficients = sp.Poly(polynomial.expression(), z).all_coeffs()
        lead, *rest = (A.convert(Formula.of(c)) for c in coefficients)
        monic = [A.export(c).expression() for c in scaled(A, A.invert(lead), rest)] if rest else []
        for number in range(1, len(monic) + 1):
            yield _Candidate(monic, number, multiplicity)


def _ranked(A: Exact, candidates: list[_Candidate]) -> list[tuple[_Candidate, Any]]:
    """Return the eigenvalues with their values at the reference point, by rising real part.

    Each is repeated according to its multiplicity.
    """
    try:
        with working(512):
            there = A.field.reference.taylor()
            values = [there.value(c.value()) for c in candidates]
    except MissingValue as error:
        advice = error.advice("--near")
        raise InputError(f"the eigenvalues are numbered at a point, and {advice}") from None
    except Singular:
        raise InputError(f"the reference point is a pole or {CROSSING}; choose another") from None
    pairs = [(c, v) for c, v in zip(candidates, values, strict=True) for _ in range(c.multiplicity)]
    return sorted(pairs, key=lambda pair: cmp_to_key(compare)(pair[1]))
