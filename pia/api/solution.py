"""What `pia.solve` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pia.errors import ComputationError, InputError
from pia.numerics.solve.bound import Approximation
from pia.numerics.solve.chebyshev import EPS, Array
from pia.numerics.solve.orders import rounded_up
from pia.output.report import Printable, Report


class Comparison(NamedTuple):
    """The largest errors of one order, over the points of the table."""

    order: int
    error: float
    true_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Wave:
    """A function of x on the interval. For a set of equations the last axis is the component."""

    _found: Approximation
    _weights: Array
    _real: bool = False

    def __call__(self, x: ArrayLike) -> Any:
        return self._values(x, derivative=False)

    def derivative(self, x: ArrayLike) -> Any:
        return self._values(x, derivative=True)

    def __repr__(self) -> str:
        start, end = self._found.waves.edges[[0, -1]]
        return f"<pia {type(self).__name__.lower()} of order {self._found.order}, {start} to {end}>"

    def _values(self, x: ArrayLike, derivative: bool) -> Any:
        points = self._points(x)
        with np.errstate(all="ignore"):
            values = _finite(self._rows(points, derivative), points)
        shape = values.shape[1:] if values.shape[1] > 1 else ()
        return (values.real if self._real else values).reshape((*np.shape(x), *shape))[()]

    def _rows(self, points: Array, derivative: bool) -> Array:
        return self._found.values(points, self._weights, derivative)

    def _points(self, x: ArrayLike) -> Array:
        low, high = sorted(self._found.waves.edges[[0, -1]])
        try:
            points = np.asarray(x, complex).ravel()
        except (TypeError, ValueError):
            raise InputError("a solution takes numbers; give a number or an array") from None
        slack = 4 * np.spacing(max(abs(low), abs(high)))
        inside = (points.imag == 0) & (points.real >= low - slack) & (points.real <= high + slack)
        if not inside.all():
            stray = np.real_if_close(points[~inside][0], 0.0)
            raise InputError(
                f"{stray:g} is outside the interval from {low:g} to {high:g}; solve on a longer one"
            )
        return points.real


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(Wave, Printable):
    """The solution of an initial-value problem: call it, or its `derivative` or `error`, on x.

    Values are real if the equation and the initial values are, and complex otherwise.
    """

    _initial: tuple[Array, Array]
    _count: int
    _true_errors: Array | None = None
    comparison: tuple[Comparison, ...] = ()
    """With `compare=True`: (order, error, true_error) for each order."""
    seconds: float = 0.0

    @property
    def order(self) -> int:
        """The nmax that was used; for a set of equations, the mmax."""
        return self._found.order

    @property
    def x(self) -> Array:
        """The points of the table."""
        start, end = self._found.waves.edges[[0, -1]]
        k = np.arange(self._count)
        points = (start * k[::-1] + end * k) / k[-1]  # 0.3, where linspace has 0.30000000000000004
        points[[0, -1]] = start, end
        return np.asarray(points)

    @property
    def waves(self) -> tuple[Wave, ...]:
        """s q^(−1/2) exp(±i∫q dx), + then −, for each Q² by its rising real part at the start."""
        return tuple(Wave(self._found, row) for row in np.eye(len(self._weights)))

    @property
    def coefficients(self) -> Array:
        """The solution is the sum of the waves, each times its coefficient."""
        return self._weights.copy()

    def error(self, x: ArrayLike) -> Any:
        """A bound on the distance of u from the true solution."""
        points = self._points(x)
        with np.errstate(all="ignore"):
            errors = self._found.error(points)
        start, (u0, du0) = self._found.waves.edges[0], self._initial
        errors[points == start] = EPS * (abs(u0) + abs(start * du0)).sum()  # their own rounding
        return _finite(errors, points).reshape(np.shape(x))[()]

    def _rows(self, points: Array, derivative: bool) -> Array:
        """At the start, the initial values as they were given: 0, and not 1e-20."""
        rows = super()._rows(points, derivative)
        rows[points == self._found.waves.edges[0]] = self._initial[derivative]
        return rows

    def _report(self) -> Report:
        x, flag = self.x, "nmax" if len(self._weights) == 2 else "mmax"
        columns = {
            "x": map(_decimal, x),
            "u": map(_pairs, self(x)),
            "du": map(_pairs, self.derivative(x)),
            "error": map(rounded_up, self.error(x)),
        }
        if self._true_errors is not None:
            columns["true_error"] = map(rounded_up, self._true_errors)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        orders = [
            {flag: order, "error": rounded_up(error), "true_error": rounded_up(true_error)}
            for order, error, true_error in self.comparison
        ]
        return _Table(rows, "numpy", self.seconds, {flag: self.order}, orders=orders)


@dataclass(frozen=True)
class _Table(Report):
    """The comparison by order is a key of the JSON, and comment lines below the text."""

    orders: list[dict[str, Any]] = field(default_factory=list)

    def pieces(self, format: str) -> Iterator[str]:
        facts = {**self.facts, "compare": self.orders} if format == "json" else self.facts
        yield from Report.pieces(replace(self, facts=facts) if self.orders else self, format)
        if self.orders and format == "text":
            _, *lines = Report(self.orders, self.backend, self.seconds).pieces(format)
            yield from (f"# {line}" for line in ["the largest errors, by order:\n", *lines])


def _finite(values: Array, points: Array) -> Array:
    if not (finite := np.isfinite(values).reshape(len(points), -1 if values.size else 1)).all():
        raise ComputationError(
            f"the solution or its error passes the range of a double by the point"
            f" {points[~finite.all(axis=1)][0]:.6g}; end the interval before that, or scale the"
            " initial values down"
        )
    return values


def _decimal(value: float) -> str:
    """The shortest that gives the double back."""
    return repr(float(value)).removesuffix(".0") if value else "0"


def _pairs(value: Any) -> list[Any]:
    if np.ndim(value):
        return list(map(_pairs, value))
    return [_decimal(value.real), _decimal(value.imag)]
