"""What all finite ends share at which R is integrable, so that u and u' have values there.

A kind of end of this sort says which values it admits, in `solutions`. What the solvers ask of it
is derived here from that frame (U, U') of N solutions, and from their log-derivative Y = U' U⁻¹,
taken inward. An end with Y < 0 attracts, as a delta function in the potential does. If Y depends on
the unknown E, the end adds −u†(dY/dE)u to ∫u†(∂R/∂E)u dx, the rate at which the solution gains
phase with E. If Y has poles at real E, the kind must also count them, in `passed`.

The methods without a docstring are described in `End`.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import (
    EPS,
    Balls,
    Doubles,
    Floats,
    Mask,
    Numbers,
    Real,
    adjoint,
    real_if_real,
)
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.origin import CLOSE, CLOSER
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.end import End, Start, log_derivatives
from pia.numerics.ends.outgoing import Approach, Outgoing, RiemannSheet


class RegularEnd(End):
    """This is a finite end at which a linear condition binds u and u'."""

    depends_on_R = False
    depends_on_unknown = True
    """A kind of end whose `solutions` are the same for every E sets this to False, for speed."""

    @abstractmethod
    def solutions(self, E: acb) -> Numbers:
        """Return the frame that the end admits: a column (u, du/dx) for each of N solutions of the
        user's equation. The entries are numbers or balls, and must be continuous in E."""

    def frame(self, E: Real) -> Balls:
        """Return those solutions as (v, dv/dx) of the normal form. With a damping P, v' is
        u' + P u/2 where v = u."""
        with working(BITS):
            u, slope = np.split(balls(self.solutions(acb(E))), 2)
            if self.segment.piece.entries[-1] != 0 and not all(z.is_zero() for z in u.ravel()):
                slope = slope + u * self.segment.at(np.array([CLOSER]), E)[-1, 0] / 2
            return np.r_[u, slope]

    def is_open(self, energies: Floats, R: Floats, distance: float) -> Mask:
        """Return where Y is not hermitian, so that a flux passes, as for u' = √(−E) u at E > 0."""
        Y = self._log_derivatives(energies)
        return ~np.all(abs(Y - adjoint(Y)) <= 64 * EPS * abs(Y), axis=(1, 2))

    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start:
        if not self._varies:
            return Start(outer, self._fixed)
        return Start(outer, self._inward(E), passed=self.passed(E), rate=self._rate(E))

    def outgoing(self, w: complex) -> Outgoing:
        return _Admitted(self)

    def mirrors(self, other: End) -> bool:
        return False

    def log_derivative(self, E: Real) -> Doubles:
        return self._log_derivatives(np.array([E]))[0]

    def may_bind(self, energies: Floats) -> Mask:
        return (self._least(energies) < 0) | (self._passed(energies) > 0)

    def phase(self, energies: Floats, R: Floats) -> Floats:
        """Return π/4 − θ, where the solution starts as sin θ. So u = 0 gives π/4, and u' = 0 gives
        −π/4."""
        angle = np.arctan2(np.sqrt(R.clip(0)), self._least(energies))
        return (np.pi / 4 - angle) * (R > 0) - np.pi * self.size * self._passed(energies)

    def opposes(self, sense: int, energies: Floats) -> bool:
        for E in energies.tolist() if self._varies else ():
            rates = sense * np.linalg.eigvalsh(np.nan_to_num(self._rate(E)))
            if rates.min() < -64 * EPS * abs(rates).max():
                return True
        return False

    @cached_property
    def _varies(self) -> bool:
        """Return whether the frame of the normal form may depend on E."""
        piece = self.segment.piece
        return self.depends_on_unknown or bool(piece.entries[-1].has(piece.unknown))

    @cached_property
    def _fixed(self) -> Balls:
        """Return the frame of an end that does not vary, with u' taken inward."""
        return self._inward(0)

    def _inward(self, E: Real) -> Balls:
        """Return the frame of the normal form with u' taken inward."""
        with working(BITS):
            return self.frame(E) * np.repeat([1, self.inward], self.size)[:, None].astype(object)

    def _log_derivatives(self, energies: Floats) -> Doubles:
        """Return Y, with the axes (energy, row, column)."""
        frames = list(map(self._inward, energies.tolist())) if self._varies else [self._fixed]
        Y = log_derivatives(real_if_real(np.array(frames).astype(complex)))
        return np.broadcast_to(Y, (len(energies), self.size, self.size))

    def _least(self, energies: Floats) -> Floats:
        """Return the least eigenvalue of Y at each energy."""
        Y = self._log_derivatives(energies)
        return Y[:, 0, 0].real if self.size == 1 else np.linalg.eigvalsh(np.nan_to_num(Y))[:, 0]

    def _passed(self, energies: Floats) -> Floats:
        """Return how many poles of Y lie below each energy."""
        return np.array(list(map(self.passed, energies.tolist())) if self._varies else 0)

    def _rate(self, E: Real) -> Doubles:
        """Return the matrix K for which −u†(dY/dE)u is s†K s, with s = (u, u') taken inward.

        For the solution (U, U')·c it is c†(U'† dU/dE − U† dU'/dE) c, which stays finite at U = 0.
        The derivative is a difference quotient, with hundreds of digits to spare.
        """
        with working(BITS):
            frame, step = self._inward(E), CLOSE * (abs(acb(E)) if E else CLOSE)
            change = ((self._inward(acb(E) + step) - frame) / step).astype(complex)
        (U, dU), (U_E, dU_E) = np.split(rounded := frame.astype(complex), 2), np.split(change, 2)
        to_c = np.linalg.pinv(np.nan_to_num(rounded))
        return adjoint(to_c) @ (adjoint(dU) @ U_E - adjoint(U) @ dU_E) @ to_c


class _Admitted(Outgoing):
    """These are the solutions that a regular end admits, as the search for a mode takes them."""

    def __init__(self, end: RegularEnd) -> None:
        super().__init__(end.segment, end.side)
        self._end = end

    def squares(self, w: Doubles) -> Doubles:
        """Return any constant k² < 0, which says that no wave travels here at any w."""
        return np.full((len(w), self._end.size), -0.25 + 0j)

    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        exact = np.zeros((self._end.size, self._end.size))
        return Approach([Stretch(self.segment, 0.0, 1.0)], self._end.frame, exact)
