"""The eigenvector s0 = g·(1, (Q² − G11)/G12, ...), and the length and phase that normalise it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from pia.algebra.tortoise import in_x
from pia.errors import InputError
from pia.problem.eigenvalue import DEGENERATE
from pia.problem.request import NO_EIGENVECTOR, Exact, exponential, is_zero
from pia.problem.square_root import square_root
from pia.recurrences.linear import Matrix, Vector, adjugate, inner, scaled, transposed
from pia.recurrences.scalar import HALF
from pia.symbolic.formula import Formula


def eigenvector(
    A: Exact, G: Matrix[Any], Q2: Any, factor: sp.Expr | None
) -> tuple[Vector[Any], Any, Any]:
    """s0, g, and the product of the distances to the other eigenvalues.

    Every column of adj(Q² − G) is an eigenvector or zero, so no entry of G need be nonzero. The
    first component that does not vanish is g; by default g just clears the denominators.
    """
    projector, _, gap = adjugate(A, G, Q2)
    if is_zero(A, gap):
        raise InputError(DEGENERATE)
    column, first = next(
        (column, c) for column in transposed(projector)[::-1] for c in column if not is_zero(A, c)
    )
    ratios = scaled(A, A.invert(first), column)
    if factor is not None:
        g = A.convert(A.field.formula(factor))
        if is_zero(A, g):
            raise InputError("--factor is zero; give a function that is not, or auto")
        return scaled(A, g, ratios), g, gap
    g = A.number(1)
    for ratio in ratios:
        factors = A.export(A.simplify(A.multiply(g, ratio))).factors
        below = Formula(Fraction(1), tuple((p, -k) for p, k in factors if k < 0))
        g = A.simplify(A.multiply(g, A.convert(below)))
    return scaled(A, g, ratios), g, gap


@dataclass(frozen=True)
class Normalisation:
    """The reported eigenvector is ν s0, with ν = phase/length."""

    h: Formula
    """ν'/ν."""
    length: Formula
    phase: Formula
    theta: Formula | None = None
    parallel: bool = False
    """Whether (ν s0, (ν s0)') = 0."""


AS_IT_IS = Normalisation(Formula(Fraction(0)), Formula(Fraction(1)), Formula(Fraction(1)))


def normalisation(
    A: Exact, F: Formula, s0: Vector[Any], s0_bar: Vector[Any], phase: bool
) -> Normalisation:
    """With n² = (s0, s0), the phase is θ = i ∫ ((s0, s0')/n² − n'/n) dx."""
    field, one, X = A.field, A.number(1), in_x(A, F)
    length2 = inner(A, s0_bar, s0)
    over = A.invert(length2)
    stretch = A.simplify(A.dot([(-HALF, X.differentiate(length2), over)]))
    h = A.simplify(A.dot([(-1, inner(A, s0_bar, list(map(X.differentiate, s0))), over)]))
    twist = A.simplify(A.dot([(1, stretch, one), (-1, h, one)]))
    parallel = is_zero(A, twist)
    theta = A.number(0)
    if phase and not parallel:
        theta = A.simplify(X.integrate(A.multiply(A.convert(field.formula(sp.I)), twist)))
    return Normalisation(
        h=A.export(h if phase else stretch),
        length=Formula.of(square_root(A, A.export(length2), "n", NO_EIGENVECTOR)),
        phase=exponential(field, sp.I * A.export(theta).expression(), "phase"),
        theta=A.export(theta) if phase else None,
        parallel=phase or parallel,
    )
