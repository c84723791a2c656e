"""A `Request` says which formulas are wanted, and `Prepared` holds one that is ready to run.

The formulas are rational functions of the generators of a `Field`: the variable, the parameters,
and the functions and radicals that occur in the equation. The reference point is a choice of values
for the variable and the parameters, which fixes signs and branches.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy as sp

from pia import limits
from pia.algebra.fractions import FractionAlgebra
from pia.algebra.protocol import Job
from pia.errors import InputError
from pia.field.field import Field
from pia.problem.equation import Equation
from pia.symbolic.formula import Formula
from pia.symbolic.functions import Unspecified

if TYPE_CHECKING:
    from pia.problem.block import Eigenspace
    from pia.problem.eigenvector import LowestOrder

Exact = FractionAlgebra[Any]
"""This is the type of an algebra that computes with exact formulas, and not with numbers."""

TURNING_POINT = "a turning point (Q² = 0)"
CROSSING = "a crossing of eigenvalues"
HORIZON = "a horizon (F = 0), where the integrals over dr/F stop"
NO_TORTOISE = "--tortoise is identically zero, which leaves no derivative; correct it"
RATIONAL = "rational"
"""In the name of a term, this word follows the name of the sum if --form may split the term."""
NO_EIGENVECTOR = "a zero of the eigenvector, or 0/0 in its formula"


@dataclass(frozen=True)
class Prepared:
    """This is a job that is ready to run, with what was learnt in preparing it."""

    job: Job
    obstacles: Sequence[tuple[str, Formula]] = ()
    """These are the formulas at whose zeros the results may be singular. Each comes after the words
    that describe such a point in messages, such as `TURNING_POINT`."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """These are the choices that were made for the user, which are reported with the results."""
    lowest: "LowestOrder | None" = None
    """For a set of equations, this holds the eigenvalue and eigenvector that fix the wave."""
    block: "Eigenspace | None" = None
    """For the block recurrence, this holds the eigenvalues and eigenvectors that fix the block."""


@dataclass(frozen=True, kw_only=True)
class Request(ABC):
    """A request says what is to be computed for an equation, and to which order."""

    equation: Equation
    order: int
    """This is the highest power of λ, the parameter that counts the orders."""
    near: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """This is the reference point, as values of the variable and the parameters."""
    anchor: sp.Expr | None = None
    """This is the x at which all integrals vanish, if one was given."""
    wave: bool = False
    """If this is set, the engine puts the wave together from the corrections."""

    @property
    def takes_conjugates(self) -> bool:
        """Return whether the formulas hold only if the parameters and functions are real."""
        return False

    @abstractmethod
    def prepare(self, exact: type[Exact]) -> Prepared:
        """Work out the lowest order with the backend `exact`, and return the problem.

        The lowest order is exact even if the higher orders are then computed as numbers.
        """

    def new_field(self, *more: sp.Expr | None) -> Field:
        """Return a field for all the expressions of the equation and for those in `more`."""
        equation = self.equation
        inputs = [*equation.R, equation.aux, equation.damping, equation.tortoise]
        inputs += [*sp.flatten(equation.extra.values()), *more]
        made = Field(equation.x, [e for e in inputs if e is not None], self.near, self.anchor)
        _check_growth(made, self.order)
        made.reserve(self.order)
        return made


def tortoise(A: Exact, equation: Equation) -> Formula:
    """Return the F of the tortoise coordinate, d/dx = F d/dr, and refuse one that is zero."""
    F = A.field.formula(equation.tortoise)
    if is_zero(A, A.convert(F)):
        raise InputError(NO_TORTOISE)
    return F


def damping_factor(A: Exact, equation: Equation) -> dict[str, Formula]:
    """Return exp(−½∫P dx) under its name as a result, or nothing if the damping P is 0.

    The solution of the normal form is to be multiplied by this factor.
    """
    if equation.damping == 0:
        return {}
    integral = A.export(A.simplify(A.integrate(A.convert(A.field.formula(equation.damping)))))
    return {"damping_factor": exponential(A.field, -integral.expression() / 2, "damping")}


def exponential(field: Field, exponent: sp.Expr, label: str) -> Formula:
    """Return the exponential of an expression in the generators, adjoined as a new generator."""
    return Formula.of(field.adjoin(sp.exp(exponent, evaluate=False), label) if exponent != 0 else 1)


def is_zero(A: Exact, a: Any) -> bool:
    """Return whether an element is identically zero.

    That includes zero by a relation that the generators are not known to obey, such as that between
    log x² and log x.
    """
    return A.is_zero(a) or A.field.reference.vanishes(A.export(a))


def is_hermitian(A: Exact, M: Sequence[Sequence[Any]]) -> bool:
    """Return whether a matrix is hermitian, for real x and real parameters."""
    one = A.number(1)
    return all(
        is_zero(A, A.dot([(1, M[j][k], one), (-1, A.conjugate(M[k][j]), one)]))
        for j in range(len(M))
        for k in range(j + 1)
    )


def check_base(A: Exact, Q2: Any) -> None:
    """Refuse a Q² that is identically zero."""
    if is_zero(A, Q2):
        raise InputError("Q² is identically zero, so there is no phase; choose another --aux")


def sum_of(term: str) -> str:
    """Return the name of a result, given the name of one of its terms.

    A job may yield a long sum term by term. Each term is then named by the name of the sum, a
    space, and further words that tell it from the others.
    """
    return term.split()[0]


def is_rational(term: str) -> bool:
    """Return whether --form may split the term of this name. Constants and integrals stay whole."""
    return term.split()[1:2] in ([], [RATIONAL])


def numbered(name: str, items: Iterable[Any], start: int = 1) -> Iterator[tuple[str, Any]]:
    """Yield each item with a name made of `name` and its number, such as "b1", "b2", ..."""
    return ((f"{name}{k}", item) for k, item in enumerate(items, start))


def _check_growth(field: Field, order: int) -> None:
    """Refuse an order at which unspecified functions would give too many terms.

    Order m holds one product of derivatives for each partition of m among the functions.
    """
    functions = {
        g.definition.args[::2]
        for g in field.generators.values()
        if g.varies and isinstance(g.definition, Unspecified)
    }
    if not functions:
        return
    partitions = [1] + [0] * order
    for part in range(1, order + 1):
        for _ in range(min(len(functions), 3)):
            for m in range(part, order + 1):
                partitions[m] += partitions[m - part]
        if partitions[part] > limits.MAX_GENERAL_TERMS:
            raise InputError(
                f"with unspecified functions, the terms past order {part - 1} (nmax "
                f"{(part - 1) // 2}) run to tens of millions; lower the order, or define them"
            )
