"""What `solve` is asked if the damping P of u'' + P u' + R u = 0 is a matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from pia.api.initial_problem import InitialValueProblem
from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.approximation.initial.sums import TruncatedSeries
from pia.numerics.propagation.precision import Precision
from pia.numerics.solvers.evolution.damped import Damped, PreciseDamped
from pia.parsing.rewriting import Definition, Substitution
from pia.symbolic.tabulated import Tabulated

NO_SERIES = "the truncated series is not built for a matrix --damping"
"""This is the cause that is given wherever the series is asked for."""


@dataclass(frozen=True, kw_only=True)
class DampedProblem(InitialValueProblem):
    """This initial-value problem has a matrix of damping."""

    P: sp.ImmutableMatrix
    """This is the damping, with the value of any scanned parameter put in."""

    @property
    def expressions(self) -> sp.Tuple:
        return sp.Tuple(*super().expressions, *self.P)

    def at(self, parameter: sp.Symbol, value: sp.Expr) -> DampedProblem:
        put = Substitution({parameter.name: Definition(value, ())}, self.equation.x)
        plain = super().at(parameter, value)
        return replace(self, equation=plain.equation, given=plain.given, P=self.P.applyfunc(put))

    def check(self) -> None:
        super().check()
        if self.start:
            raise InputError("--start needs a --damping that is one expression, not a matrix")
        if self.compare or self.order != "auto":
            raise InputError(f"{NO_SERIES}; leave out --{self.flag} and --compare")

    @cached_property
    def is_tabulated(self) -> bool:
        return bool(self.expressions.has(Tabulated))

    @cached_property
    def series(self) -> TruncatedSeries:
        raise InputError(f"{NO_SERIES}, so the solution has no separate waves")

    def in_doubles(self) -> Damped:
        return Damped(self.form, self.P, self.limits, self.exact_state)

    def _in_balls(self, precision: Precision) -> PreciseDamped:
        return PreciseDamped(Damped(self.form, self.P, self.limits, self.exact_state, precision))
