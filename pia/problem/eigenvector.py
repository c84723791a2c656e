"""The eigenvector s0 = g·(1, (Q² − G11)/G12, ...), and the length and phase that normalise it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from pia.algebra.tortoise import in_x
from pia.errors import InputError
from pia.problem.eigenvalue import DEGENERATE
from pia.problem.request import NO_EIGENVECTOR, Exact, exponential, is_zero
from pia.problem.square_root import square_root
from pia.recurrences.linear import Matrix, Vector, adjugate, inner, scaled, transposed
from pia.recurrences.scalar import HALF
from pia.symbolic.formula import Formula


class Eigenvector(NamedTuple):
    s0: Vector[Any]
    g: Any
    gap: Any
    """The product of the distances to the other eigenvalues."""
    column: int
    over_adjugate: Any
    """s0 is this multiple of that column of adj(Q² − G)."""


def eigenvector(A: Exact, G: Matrix[Any], Q2: Any, factor: sp.Expr | None) -> Eigenvector:
    """Return the eigenvector for the eigenvalue Q², with the factor g that was given, if any.

    Every column of adj(Q² − G) is an eigenvector or zero, so no entry of G need be nonzero. The
    first component that does not vanish is g; by default g just clears the denominators.
    """
    projector, _, gap = adjugate(A, G, Q2)
    if is_zero(A, gap):
        raise InputError(DEGENERATE)
    columns = list(enumerate(transposed(projector)))[::-1]
    k, column, first = next((k, v, c) for k, v in columns for c in v if not is_zero(A, c))
    over_first = A.invert(first)
    ratios = scaled(A, over_first, column)
    if factor is None:
        g = _common_denominator(A, ratios)
    else:
        g = A.convert(A.field.formula(factor))
        if is_zero(A, g):
            raise InputError("--factor is zero; give a function that is not, or auto")
    return Eigenvector(scaled(A, g, ratios), g, gap, k, A.simplify(A.multiply(g, over_first)))


def _common_denominator(A: Exact, ratios: Vector[Any]) -> Any:
    g = A.number(1)
    for ratio in ratios:
        factors = A.export(A.simplify(A.multiply(g, ratio))).factors
        below = Formula(Fraction(1), tuple((p, -k) for p, k in factors if k < 0))
        g = A.simplify(A.multiply(g, A.convert(below)))
    return g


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


@dataclass(frozen=True)
class LowestOrder:
    """The choices of branch, sign and scale that fix one wave of a set, as formulas."""

    Q2: Formula
    Q: Formula
    sqrt_Delta: Formula | None
    """For two equations, Q² less the other eigenvalue."""
    radicals: frozenset[sp.Symbol]
    """The generators that Q² has and the matrix has not."""
    s0: list[Formula]
    column: int
    over_adjugate: Formula
    """s0 is this multiple of that column of adj(Q² − G)."""
    scale: Normalisation
    is_hermitian: bool
    bra_sign: int | None
    """For a conserving theory, the sign that λ/(iQ) takes in the first factor of (s, s')."""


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
