"""What is asked for, and the same made ready to run."""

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
    from pia.problem.eigenvector import LowestOrder

Exact = FractionAlgebra[Any]

TURNING_POINT = "a turning point (Q² = 0)"
CROSSING = "a crossing of eigenvalues"
HORIZON = "a horizon (F = 0), where the integrals over dr/F stop"
NO_TORTOISE = "--tortoise is identically zero, which leaves no derivative; correct it"
RATIONAL = "rational"
"""The first word for a term that --form may split."""
NO_EIGENVECTOR = "a zero of the eigenvector, or 0/0 in its formula"


@dataclass(frozen=True)
class Problem:
    job: Job
    obstacles: Sequence[tuple[str, Formula]] = ()
    """What a point is called at which this formula vanishes."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Choices that were made for the user, to be reported."""
    lowest: "LowestOrder | None" = None
    """For a set, what fixes its wave."""


@dataclass(frozen=True, kw_only=True)
class Request(ABC):
    equation: Equation
    order: int
    """The highest power of λ."""
    near: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    anchor: sp.Expr | None = None

    @abstractmethod
    def prepare(self, exact: type[Exact]) -> Problem:
        """Do the lowest order, which is exact even if the rest is not, with this backend."""

    def new_field(self, *more: sp.Expr | None) -> Field:
        equation = self.equation
        inputs = [*equation.R, equation.aux, equation.damping, equation.tortoise]
        inputs += [*equation.extra.values(), *more]
        made = Field(equation.x, [e for e in inputs if e is not None], self.near, self.anchor)
        _check_growth(made, self.order)
        made.reserve(self.order)
        return made


def tortoise(A: Exact, equation: Equation) -> Formula:
    """The F of d/dx = F d/dr."""
    F = A.field.formula(equation.tortoise)
    if is_zero(A, A.convert(F)):
        raise InputError(NO_TORTOISE)
    return F


def damping_factor(A: Exact, equation: Equation) -> dict[str, Formula]:
    """exp(−½∫P dx), by which the solution of the normal form is to be multiplied."""
    if equation.damping == 0:
        return {}
    integral = A.export(A.simplify(A.integrate(A.convert(A.field.formula(equation.damping)))))
    return {"damping_factor": exponential(A.field, -integral.expression() / 2, "damping")}


def exponential(field: Field, exponent: sp.Expr, label: str) -> Formula:
    """exp of an expression in the generators, as one more generator."""
    return Formula.of(field.adjoin(sp.exp(exponent, evaluate=False), label) if exponent != 0 else 1)


def is_zero(A: Exact, a: Any) -> bool:
    """Also where the generators obey a relation that is not known, as log x² and log x do."""
    return A.is_zero(a) or A.field.reference.vanishes(A.export(a))


def check_base(A: Exact, Q2: Any) -> None:
    if is_zero(A, Q2):
        raise InputError("Q² is identically zero, so there is no phase; choose another --aux")


def sum_of(term: str) -> str:
    """Return the name of a result, from that of one of its terms. A job may yield a long sum term
    by term, each under the name of the sum, a space, and words of its own."""
    return term.split()[0]


def is_rational(term: str) -> bool:
    """Tell whether --form may split this term. Constants and integrals are left whole."""
    return term.split()[1:2] in ([], [RATIONAL])


def numbered(name: str, items: Iterable[Any], start: int = 1) -> Iterator[tuple[str, Any]]:
    return ((f"{name}{k}", item) for k, item in enumerate(items, start))


def _check_growth(field: Field, order: int) -> None:
    """Order m holds a product of derivatives for each partition of m among the functions."""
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
