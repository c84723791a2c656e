"""What a numerical command is asked: the equation, its unknown, the interval and the two ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from pia.caching import cached_property
from pia.errors import InputError
from pia.numerics.coefficient.axis import NO_UNKNOWN
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.boundary import Boundary
from pia.numerics.ends.choice import end_at
from pia.numerics.ends.end import End
from pia.parsing.rewriting import Definition, Substitution
from pia.problem.equation import Equation

LARGEST = 1e250
"""The nonzero numbers in R, and their reciprocals, must stay below this to fit in doubles."""


@dataclass(frozen=True)
class Problem:
    """This is a numerical problem as the user posed it.

    It may still hold the parameter of a scan, which `at` replaces by a value. A solver needs every
    parameter but the unknown to have one.
    """

    equation: Equation
    unknown: sp.Symbol = NO_UNKNOWN
    """This symbol of R is solved for: the energy of a level, or the frequency of a mode."""
    left: Boundary = field(default_factory=Boundary)
    right: Boundary = field(default_factory=Boundary)
    near: float | None = None
    """This x, if it is given, picks one well, one barrier or one region between horizons."""

    @cached_property
    def form(self) -> NormalForm:
        """Return the equation in normal form."""
        return NormalForm.of(self.equation)

    @property
    def size(self) -> int:
        """Return N, the number of equations."""
        return int(self.equation.R.rows)

    @property
    def expressions(self) -> sp.Tuple:
        """Return every expression of the problem, so that its symbols can be listed."""
        equation = self.equation
        ends = *self.left.expressions, *self.right.expressions
        return sp.Tuple(*equation.R, equation.aux, equation.damping, equation.tortoise, *ends)

    @property
    def is_hermitian(self) -> bool:
        """Return whether R is real or hermitian, and the conditions real, as they are written."""
        R, ends = self.equation.R, sp.Tuple(*self.left.expressions, *self.right.expressions)
        return R.xreplace({sp.I: -sp.I}) in (R, R.T) and not ends.has(sp.I)

    def at(self, parameter: sp.Symbol, value: sp.Expr) -> Problem:
        """Return the problem with this value in place of a parameter."""
        put = Substitution({parameter.name: Definition(value, ())}, self.equation.x)
        parts = {name: put(getattr(self.equation, name)) for name in ("aux", "damping", "tortoise")}
        equation = replace(self.equation, R=self.equation.R.applyfunc(put), **parts)
        return replace(
            self, equation=equation, left=self.left.mapped(put), right=self.right.mapped(put)
        )

    def ends(self, segments: Sequence[Segment]) -> tuple[End, End]:
        """Return the left and the right end of the interval that these segments cover."""
        return end_at(segments[0], 1, self.left), end_at(segments[-1], -1, self.right)

    def check(self) -> None:
        """Refuse ends that are not real or not in order, and numbers that no double can hold."""
        low, high = self.left.position, self.right.position
        for flag, end in (("--from", low), ("--to", high)):
            if end is not None and not (end.is_number and end.is_real):
                raise InputError(f"{flag} must be a real number or inf, not {end}")
        if low is not None and high is not None and not low < high:
            raise InputError("--from must be less than --to")
        numbers = sp.Tuple(*self.equation.R, self.equation.aux).atoms(sp.Rational)
        if any(number and not 1 / LARGEST < abs(number) < LARGEST for number in numbers):
            raise InputError(
                f"{self.equation.name} holds a number beyond the range of doubles;"
                " choose other units"
            )
