"""The series' answers to the questions of `levels` and `transmission`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from pia.errors import ComputationError, InputError
from pia.numerics.arrays import Real
from pia.numerics.coefficient.piece import SWITCHES
from pia.numerics.levels.spectrum import Level, Setting
from pia.numerics.series.cycles import barrier, levels
from pia.numerics.series.cycles.axis import Axis
from pia.numerics.series.cycles.model import Model
from pia.numerics.series.cycles.well import Well
from pia.problem.equation import Equation


class SeriesLevels:
    def __init__(self, setting: Setting, lowest: int) -> None:
        self._setting, self._lowest = setting, lowest

    def level(self, true: Level, nmax: int | None, digits: int) -> tuple[Real, int]:
        """And its order, which without `nmax` is the best."""
        with _numerically():
            return levels.level(self._well, true.n, nmax, digits, true.value)

    @cached_property
    def _well(self) -> Well:
        setting = self._setting
        return Well(_axis(setting.equation, setting.unknown, setting.near)).centred(self._lowest)


def transmission(
    equation: Equation,
    near: float | None,
    nmax: int | None,
    digits: int,
    truth: Real,
    reflection: bool,
) -> tuple[Real, Real, int]:
    """T, the reflection and the order, which without `nmax` is the best."""
    with _numerically():
        return barrier.transmission(
            _axis(equation, sp.Dummy(), near), nmax, digits, truth, reflection
        )


def _axis(equation: Equation, unknown: sp.Symbol, near: float | None) -> Axis:
    if equation.R.rows > 1 or any(s.has(equation.x) for s in equation.R.atoms(*SWITCHES)):
        raise InputError("the series by itself is for one analytic equation; use --nmax auto")
    return Axis(_numeric(Model(equation.G[0], equation.aux, equation.x, unknown)), near)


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
