"""One point of a scan, or the whole of a command without one: what a worker is sent."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from pia.errors import ComputationError, InputError, PiaError
from pia.numerics.spectra import barrier
from pia.numerics.spectra.axis import Axis
from pia.numerics.spectra.estimate import Estimate
from pia.numerics.spectra.levels import level
from pia.numerics.spectra.model import Model
from pia.numerics.spectra.well import Well
from pia.parsing.rewriting import Definition, Substitution
from pia.progress import track

Outcome = Estimate | str
"""Or the reason why there is none."""


@dataclass(frozen=True)
class Task:
    model: Model
    near: float | None
    nmax: int | None
    digits: int
    levels: Sequence[int] | None
    """None for a transmission."""

    def results(self) -> list[Estimate]:
        """The last is taken first, since that is the one that may not exist."""
        steps = self._steps()
        return [step() for step in track(reversed(steps), len(steps), "level")][::-1]

    def outcomes(self, setting: tuple[sp.Symbol, sp.Expr]) -> list[Outcome]:
        """The same with a value for the scanned parameter, and with reasons for failures."""
        try:
            steps = self._with(*setting)._steps()
        except PiaError as error:
            return [str(error)] * len(self.levels or [None])
        return [_attempt(step) for step in steps]

    def _with(self, symbol: sp.Symbol, value: sp.Expr) -> Task:
        model = self.model
        substitute = Substitution({symbol.name: Definition(value, ())}, model.x)
        return replace(
            self, model=replace(model, Q2=substitute(model.Q2), aux=substitute(model.aux))
        )

    def _steps(self) -> list[Callable[[], Estimate]]:
        with _numerically():
            axis = Axis(_numeric(self.model), self.near)
            if self.levels is None:
                return [_numerically()(lambda: barrier.transmission(axis, self.nmax, self.digits))]
            well = Well(axis).centred(min(self.levels))

        def step(n: int) -> Callable[[], Estimate]:
            return _numerically()(lambda: level(well, n, self.nmax, self.digits))

        return [step(n) for n in self.levels]


def _attempt(step: Callable[[], Estimate]) -> Outcome:
    try:
        return step()
    except PiaError as error:
        return str(error)


@contextmanager
def _numerically() -> Iterator[None]:
    """The searches probe poles and overflow on purpose, and look at what they get."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ArithmeticError as error:
        raise ComputationError(
            "R is singular, or beyond the range of doubles, where it is needed; check it, or choose"
            " other units"
        ) from error


def _numeric(model: Model) -> Model:
    """Fit for doubles: real, in range, and with 1/cosh as sech, whose tails do not overflow."""
    if model.Q2.has(sp.I) or model.aux.has(sp.I):
        raise InputError("R must be real on the real axis; write it without the imaginary unit")
    numbers = sp.Tuple(model.Q2, model.aux).atoms(sp.Rational)
    if any(number and not 1e-250 < abs(number) < 1e250 for number in numbers):
        raise InputError("R holds a number beyond the range of doubles; choose other units")
    inverses = {sp.cosh: sp.sech, sp.sinh: sp.csch}

    def tamed(expr: sp.Expr) -> sp.Expr:
        return expr.replace(
            lambda e: e.is_Pow and e.base.func in inverses and e.exp.is_Integer and e.exp < 0,
            lambda e: inverses[e.base.func](*e.base.args, evaluate=False) ** -e.exp,
        )

    return replace(model, Q2=tamed(model.Q2), aux=tamed(model.aux))
