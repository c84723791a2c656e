"""This module finds the eigenvector of a set of equations, and the factor that normalises it.

Let Q² be a simple eigenvalue of G = R − aux. Its eigenvector s0 is fixed up to a factor g(x), which
is its first component that does not vanish. For two equations, as a rule,

    s0 = g·(1, (Q² − G11)/G12).

Below, (a, b) is the hermitian inner product, and adj is the adjugate of a matrix.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from pia.algebra.tortoise import in_x
from pia.errors import InputError
from pia.problem.eigenvalue import Multiple
from pia.problem.request import NO_EIGENVECTOR, Exact, exponential, is_zero
from pia.problem.square_root import square_root
from pia.recurrences.linear import Matrix, Vector, adjugate, inner, scaled, transposed
from pia.recurrences.scalar import HALF
from pia.symbolic.formula import Formula


class Eigenvector(NamedTuple):
    """This holds the eigenvector s0 and its factor g, as elements of the exact algebra."""

    s0: Vector[Any]
    g: Any
    gap: Any
    """This is the product of the differences between Q² and each other eigenvalue."""
    column: int
    """This is the index, from 0, of the column of adj(Q² − G) that s0 was made from."""
    over_adjugate: Any
    """The eigenvector s0 is this factor times column `column` of adj(Q² − G)."""


def eigenvector(A: Exact, G: Matrix[Any], Q2: Any, factor: sp.Expr | None) -> Eigenvector:
    """Return the eigenvector for the eigenvalue Q², with the factor g that was given, if any.

    Every column of adj(Q² − G) is an eigenvector or zero, so no entry of G need be nonzero. The
    first component that does not vanish is g; by default g just clears the denominators.
    """
    projector, _, gap = adjugate(A, G, Q2)
    if is_zero(A, gap):
        raise Multiple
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
    """This describes the factor ν = phase/length in the eigenvector ν s0 that is reported."""

    h: Formula
    """This is the logarithmic derivative ν'/ν."""
    length: Formula
    """This is the length √(s0, s0), or 1 if the eigenvector is not normalised."""
    phase: Formula
    """This is the phase factor exp(iθ), or 1 if there is none."""
    theta: Formula | None = None
    """This is the angle θ of the phase factor, or None if no phase factor was asked for."""
    parallel: bool = False
    """This tells whether (ν s0, (ν s0)') = 0, the condition of parallel transport."""


AS_IT_IS = Normalisation(Formula(Fraction(0)), Formula(Fraction(1)), Formula(Fraction(1)))
"""This normalisation, ν = 1, leaves the eigenvector unchanged."""


@dataclass(frozen=True)
class LowestOrder:
    """This holds, as formulas, the choices of branch, sign and scale that fix one wave of a set."""

    Q2: Formula
    Q: Formula
    sqrt_Delta: Formula | None
    """For two equations this is Q² minus the other eigenvalue, and otherwise it is None."""
    radicals: frozenset[sp.Symbol]
    """These are the algebraic generators that occur in Q², but not in the matrix."""
    s0: list[Formula]
    column: int
    """This is the index, from 0, of the column of adj(Q² − G) that s0 was made from."""
    over_adjugate: Formula
    """The eigenvector s0 is this factor times column `column` of adj(Q² − G)."""
    scale: Normalisation
    is_hermitian: bool
    bra_sign: int | None
    """In a theory that conserves the current or the Wronskian, this is the sign that λ/(iQ) takes
    in the first factor of (s, s'). In the other theories it is None."""


def normalisation(
    A: Exact, F: Formula, s0: Vector[Any], s0_bar: Vector[Any], phase: bool
) -> Normalisation:
    """Return the factor that gives s0 unit length and, with `phase`, makes (ν s0, (ν s0)') = 0.

    With n² = (s0, s0), the length is n and the angle is θ = i ∫ ((s0, s0')/n² − n'/n) dx. `s0_bar`
    is the complex conjugate of s0, and derivatives are d/dx = F d/dr.
    """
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
