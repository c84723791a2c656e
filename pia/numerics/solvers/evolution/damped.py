"""The solution of u'' + P u' + R u = 0 where the damping P is a matrix.

No factor on u removes such a P, as one does if P is a number. But for any constant wave number κ
the state ψ = (κu, u') obeys i ψ' = H ψ, with

    H = i [[0, κ], [−R/κ, −P]].

So it is evolved as a first-order system, whose adiabatic states are the damped waves.
"""

from __future__ import annotations

import numpy as np
import sympy as sp
from flint import acb, arb

from pia.balls.precision import working
from pia.numerics.arrays import EPS, FIRST_BITS, MP, Balls, Doubles, Floats, Real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.normal_form import NormalForm
from pia.numerics.propagation.first_order import TaylorSteps
from pia.numerics.propagation.precision import DOUBLES, Precision
from pia.numerics.solvers.evolution.state import Evolution
from pia.numerics.solvers.initial.start import path_between

SAMPLES = GENERIC * np.array([0.5, 1, 1.5])
"""The size of R is sampled at these t of each segment, to choose κ."""
NAME = "R or --damping"
"""Messages call H by this name, since the user gave those and not H."""


class Damped:
    """This is the solution that begins with the `state` (u, u'), a vector of balls.

    It has the members by which `solve` reads a `Propagated` solution in doubles, and `precise` has
    those of a `Precise` one.
    """

    asymptote = None
    may_overflow = True

    def __init__(
        self,
        form: NormalForm,
        P: sp.ImmutableMatrix,
        limits: tuple[sp.Expr, sp.Expr],
        state: Balls,
        precision: Precision = DOUBLES,
    ) -> None:
        N, kappa = form.R.rows, _wave_number(form, limits)
        rows = [[sp.zeros(N), kappa * sp.eye(N)], [-form.R / kappa, -P]]
        H = sp.ImmutableMatrix(sp.I * sp.Matrix(sp.BlockMatrix(rows)))
        self.kappa, self.scale = float(kappa), np.repeat([float(kappa), 1.0], N)
        self.is_zero = all(entry.is_zero() for entry in state)
        precision = precision if precision is DOUBLES else TaylorSteps(precision.digits)
        with working(precision.bits):
            start = state * self.scale.astype(object) + int(self.is_zero)
        path = path_between(NormalForm(H, form.x, name=NAME), *limits)
        self.evolution = Evolution(path, start, precision, NAME)
        cells, self.chart = self.evolution.cells, self.evolution.chart
        self.real = not (cells.sampled.R.real.any() or state.astype(complex).imag.any())
        self.order, self.rounding = int(cells.order.max()), self.evolution.rounding
        self.accuracy = 0.0 if self.is_zero else self.evolution.accuracy
        self.checkpoints = self.chart.edges

    def at(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return (u, u') at each x, with the axes (points, 2N components), and for each point a
        bound on the Euclidean norm of the error of u."""
        psi, error, log = self.evolution.in_doubles(x)
        length = np.exp(log) * (not self.is_zero)
        states = psi / self.scale * length[:, None]
        least = np.finfo(float).tiny * (not self.is_zero)  # below it, values underflow
        return states.real if self.real else states, error / self.kappa * length + least

    def amplitude(self, states: Doubles, x: Floats) -> Floats:
        """Return the norm of (u, u'/κ) for each state. Unlike that of u, it does not oscillate."""
        return np.hypot.reduce(abs(states) * self.scale / self.kappa, axis=1)


class PreciseDamped:
    """This reads all the digits of `rounded`, a solution that was carried in balls."""

    def __init__(self, rounded: Damped) -> None:
        self.rounded = rounded

    def at(self, x: arb) -> tuple[Balls, Real]:
        """Return (u, u') at x as 2N balls, and a bound on the Euclidean norm of the error of u."""
        psi, error = self.rounded.evolution.at(x)
        with working(MP.prec):
            state = np.array([acb(z) for z in psi]) / self.rounded.scale.astype(object)
        return state, error / self.rounded.kappa

    def in_doubles(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return the states and errors at each x, rounded as `Damped.at` gives them."""
        states, errors = np.empty((len(x), len(self.rounded.scale)), complex), np.empty(len(x))
        for k, point in enumerate(x.tolist()):
            states[k], errors[k] = self.at(arb(point))
        sizes = np.hypot.reduce(abs(np.split(states, 2, axis=1)[0]), axis=1)
        return states, errors + EPS * sizes + np.finfo(float).tiny


def _wave_number(form: NormalForm, limits: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """Return a power of 2 near the typical √|R|, or near 1/length of the interval if that is more.

    Any κ gives the same u. This one gives both halves of ψ one size, so that the error is small.
    """
    path = path_between(form, *limits)
    with working(FIRST_BITS):
        R = np.concatenate([each.segment.at(SAMPLES, 0).astype(complex) for each in path], axis=1)
    length = sum(abs(each.segment.step) for each in path)
    typical = np.median(np.sqrt(np.nan_to_num(abs(R)).max(axis=0)))
    return sp.Integer(2) ** round(np.log2(typical + 1 / length))
