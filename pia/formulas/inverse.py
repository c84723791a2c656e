"""The terms W_2n of 1/q = (1 + Σ λ^2n W_2n)/Q, for one equation.

They are the reciprocal series of 1 + Σ λ^2n Y_2n. The square of the wave's modulus is 1/q, so these
are the terms that adiabatic regularisation subtracts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

from flint import acb_series

from pia.algebra.protocol import Algebra, Finished
from pia.balls.precision import working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.formulas import engine
from pia.formulas.check import Jets
from pia.formulas.derived import verdict
from pia.problem.request import Exact, Prepared
from pia.problem.scalar import General, Scalar
from pia.recurrences.series import reciprocal


@dataclass(frozen=True, kw_only=True)
class Inverse(Scalar):
    """This is the request for the W_2n of one given equation."""

    def prepare(self, exact: type[Exact]) -> Prepared:
        return _inverted(Scalar.prepare(replace(self, in_powers=False), exact))


@dataclass(frozen=True, kw_only=True)
class GeneralInverse(General):
    """This is the request for the W_2n of any equation, in terms of eps0 and Q2."""

    def prepare(self, exact: type[Exact]) -> Prepared:
        return _inverted(super().prepare(exact))


def run(
    request: Inverse | GeneralInverse,
    settings: engine.Settings,
    at: engine.Point | None,
    digits: int,
) -> engine.Run:
    """Return the formulas of the W_2n and, if `at` is given, their values."""
    outcome = engine.run(request, replace(settings, check=False), at, digits)
    orders = range(2, request.order + 1, 2)

    def corrections(jets: Jets, at: Taylor) -> dict[str, Series]:
        found, Y = jets(at), {0: acb_series([1], prec=at.length)}
        with working(length=at.length):
            for m in orders:
                Y[m] = -reduce(add, (found[f"W{m - k}"] * Y[k] for k in Y))
        return {**found, **{f"Y{m}": Y[m] for m in orders}}

    if not settings.check:
        return outcome
    return replace(outcome, check=verdict(outcome, corrections, request.order + 2))


def _inverted(problem: Prepared) -> Prepared:
    """Return the problem with the W_2n in place of the Y_2n among its results."""

    def results(A: Algebra[Any]) -> Iterator[tuple[str, Any]]:
        Y = []
        for name, element in problem.job.run(A):
            if not name.startswith("Y"):
                yield name, element
            else:
                Y.append(A.convert(element.formula) if isinstance(element, Finished) else element)
        yield from ((f"W{2 * n}", W) for n, W in enumerate(reciprocal(A, Y), 1))

    return replace(problem, job=replace(problem.job, run=results))
