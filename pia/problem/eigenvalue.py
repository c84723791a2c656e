"""This module finds the eigenvalue Q² of the matrix G = R − aux that --branch selects.

The eigenvalue is rational in the entries of G, or holds a square root, or is a numbered root of a
polynomial of higher degree. Eigenvalues are numbered, and the signs of square roots are fixed, by
their values at the reference point.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key
from random import Random
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from pia.balls.precision import MissingValue, Singular, working
from pia.balls.roots import compare
from pia.errors import InputError, warn
from pia.problem.equation import Equation
from pia.problem.request import CROSSING, Exact, is_zero
from pia.problem.square_root import is_principal, square_root, value_there
from pia.recurrences.linear import scaled
from pia.recurrences.scalar import HALF
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Root, Unspecified

Branch = str | int
"""A branch is "plus", "minus", or the number K of an eigenvalue, counted from 1."""
TRIALS = 24
"""The order of the eigenvalues is tried for this many values of the unspecified functions. That is
enough to meet both signs of each, and either as the larger of two."""


class Multiple(InputError):
    """The chosen eigenvalue is multiple for all x, and so does not fix one eigenvector."""

    def __init__(self, *_: object) -> None:
        super().__init__("this eigenvalue is degenerate for all x; choose another --branch")


def of_pair(A: Exact, equation: Equation, branch: Branch) -> tuple[sp.Expr, Formula]:
    """Return the eigenvalue Q² of a 2×2 matrix G, and the discriminant Δ in factored form:

        Q² = (G11 + G22 ± √Δ)/2,        Δ = (G11 − G22)² + 4 G12 G21.

    A Δ or √Δ that the example or data file declares is checked against the matrix.
    """
    field, G = A.field, equation.G
    Delta = field.formula((G[0, 0] - G[1, 1]) ** 2 + 4 * G[0, 1] * G[1, 0])
    if is_zero(A, A.convert(Delta)):
        raise Multiple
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
class Candidate:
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


def position(branch: Branch, size: int) -> int:
    """Return the number of the eigenvalue that a branch means: "minus" is 1, "plus" the last."""
    return {"plus": size, "minus": 1}.get(str(branch)) or int(branch)


def of_set(A: Exact, equation: Equation, branch: Branch) -> sp.Expr:
    """Return the K-th eigenvalue of G, counted by rising real part at the reference point.

    "minus" is the first and "plus" the last. A multiple eigenvalue raises `Multiple`.
    """
    field, size = A.field, equation.R.rows
    if size == 1:
        return field.formula(equation.G[0]).expression()
    (found,) = chosen(A, candidates(A, equation.G), [position(branch, size)])
    if found.multiplicity > 1:
        raise Multiple
    return written(A, found)


def written(A: Exact, candidate: Candidate) -> sp.Expr:
    """Return an eigenvalue in the generators, with the square root by which `chosen` numbers it."""

    def sqrt(square: sp.Expr) -> sp.Expr:
        root, trial = square_root(A, Formula.of(square), "r", CROSSING), _trial_values(A)
        value = value_there(A, A.field.spelled(root).xreplace(trial), CROSSING) if trial else None
        return root if value is None or is_principal(value) else -root

    return A.field.formula(candidate.value(sqrt)).expression()


def candidates(A: Exact, G: sp.ImmutableMatrix) -> list[Candidate]:
    """Return each distinct eigenvalue of G, by factoring its characteristic polynomial."""
    field = A.field
    z = field.adjoin(sp.Dummy("z"))
    matrix = DomainMatrix.from_Matrix(G.applyfunc(lambda e: field.formula(e).expression()))
    product = sp.S.One
    for block in matrix.scc():
        coefficients = matrix.extract(block, block).charpoly()
        product *= sum(matrix.domain.to_sympy(c) * z**k for k, c in enumerate(coefficients[::-1]))
    factors: Counter[tuple[sp.Expr, ...]] = Counter()
    for polynomial, multiplicity in A.factor(Formula.of(product)).factors:
        coefficients = sp.Poly(polynomial.expression(), z).all_coeffs()
        lead, *rest = (A.convert(Formula.of(c)) for c in coefficients)
        monic = scaled(A, A.invert(lead), rest) if rest else []
        # A relation among the generators, such as sin² + cos² = 1, may hide a square.
        if len(monic) == 2 and is_zero(
            A, A.dot([(1, monic[0], monic[0]), (-4, monic[1], A.number(1))])
        ):
            monic, multiplicity = scaled(A, A.number(HALF), monic[:1]), 2 * multiplicity
        factors[tuple(A.export(c).expression() for c in monic)] += multiplicity
    return [
        Candidate(list(monic), number, multiplicity)
        for monic, multiplicity in factors.items()
        for number in range(1, len(monic) + 1)
    ]


def chosen(A: Exact, eigenvalues: list[Candidate], positions: Collection[int]) -> list[Candidate]:
    """Return the distinct eigenvalues that have these positions, counted from 1 by rising real
    part at the reference point. None of them may meet one of the others there.

    Unspecified functions get arbitrary positive values for this. There is a warning if other values
    would give other eigenvalues.
    """

    def sqrt(square: sp.Expr) -> sp.Expr:
        try:
            A.field.reference.value(square)
        except Singular:  # the two roots meet here, which they may if both are chosen or neither
            return sp.S.Zero
        return sp.sqrt(square)

    formulas = [c.value(sqrt) for c in eigenvalues]
    spelled = sp.Tuple(*map(A.field.spelled, formulas))
    calls, random = _trial_values(A), Random(0)

    def picked(values: list[Any]) -> set[int]:
        everyone = [k for k, c in enumerate(eigenvalues) for _ in range(c.multiplicity)]
        ranked = sorted(everyone, key=lambda k: cmp_to_key(compare)(values[k]))
        return {ranked[place - 1] for place in positions}

    def arbitrary() -> sp.Expr:
        return sp.Rational(random.randint(-997, 997), 991) * sp.Integer(10) ** random.randint(-2, 3)

    if depends := spelled.has(Unspecified):
        formulas = spelled.xreplace(calls)
    try:
        values = _values(A, formulas)
    except Singular:
        raise InputError(f"the reference point is a pole or {CROSSING}; choose another") from None
    found = picked(values)
    others = [value for k, value in enumerate(values) if k not in found]
    if any(compare(values[k], other) == 0 for k in found for other in others):
        raise InputError(f"the reference point is {CROSSING}; choose another point")
    for _ in range(TRIALS if depends else 0):
        with suppress(Singular):
            if picked(_values(A, spelled.xreplace({f: arbitrary() for f in calls}))) != found:
                warn(
                    "the order of the eigenvalues depends on the unspecified functions; see in "
                    "the lowest order whether you got those that you meant"
                )
                break
    return [eigenvalues[k] for k in sorted(found)]


def _trial_values(A: Exact) -> dict[sp.Expr, sp.Expr]:
    """Return the arbitrary positive values of the unspecified functions at the reference point."""
    calls = sp.ordered(sp.Tuple(*A.field.expressions).atoms(Unspecified))
    return {call: k + sp.Rational(1000, 997) for k, call in enumerate(calls)}


def _values(A: Exact, formulas: Iterable[sp.Expr]) -> list[Any]:
    """Return the values of the eigenvalues at the reference point, as balls."""
    try:
        with working(512):
            return list(map(A.field.reference.taylor().value, formulas))
    except MissingValue as error:
        advice = error.advice("--near")
        raise InputError(f"the eigenvalues are numbered at a point, and {advice}") from None
