"""Transfer matrices in balls (numbers of any precision), for more digits than doubles have.

The cells are those that were cut in doubles, halved as often as the digits need. On each,
x = centre + half·s with −1 ≤ s ≤ 1, and the equation is d²u/ds² + G u = 0, where G = half²·R is
expanded as a Taylor series in s. A direct step sums the Taylor series of the solutions. On a long
cell of one equation, the phase-integral recurrence is run on Taylor series, and gives the waves
q^(−1/2) exp(±i∫q ds). The error is bounded as in doubles, with the tolerance in place of their
rounding; the radii of the balls are not used for it.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import ceil, log2
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, acb_series, arb, fmpq

from pia.algebra.protocol import Arithmetic
from pia.balls import series
from pia.balls.precision import Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import ComputationError
from pia.numerics.arrays import Balls, Floats, Real
from pia.numerics.coefficient import origin
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation.cells import Cells
from pia.progress import track
from pia.recurrences import scalar

MOST_HALVINGS = 24
"""A cell is halved at most this many times over before R is declared too rough for the digits."""
DIRECT_PHASE = 1.2
"""A direct step is taken on a cell of up to this many radians for each digit wanted. On a longer
cell the phase-integral series has terms that are small enough, since they fall as far as
exp(−2·phase) on a cell where R is resolved."""


class Expansions(Arithmetic[Series]):
    """The arithmetic of Taylor series of balls, in which the recurrences are run."""

    def number(self, value: int | Fraction) -> Series:
        return acb_series([acb(fmpq(value.numerator, value.denominator))])

    def add(self, a: Series, b: Series) -> Series:
        return a + b

    def multiply(self, a: Series, b: Series) -> Series:
        return a * b

    def invert(self, a: Series) -> Series:
        return series.inverse(a)

    def differentiate(self, a: Series) -> Series:
        return series.derivative(a)

    def conjugate(self, a: Series) -> Series:
        return series.conjugate(a)

    def simplify(self, a: Series) -> Series:
        return a

    def is_zero(self, a: Series) -> bool:
        return bool(a.length() == 0)


A = Expansions()


def bits_for(digits: int) -> int:
    """Return the working precision for this many digits, with room for the cancellation in a direct
    step and for phases of up to 2^64 radians."""
    return 64 * ceil((digits * (log2(10) + 2 * DIRECT_PHASE) + 96) / 64)


def transfers(cells: Cells, which: list[int], digits: int) -> list[Balls]:
    """Return the transfer matrix of (u, du/dx) across each of the cells `which`."""
    spans, found = cells.sampled, []
    with working(bits_for(digits)):
        for c in track(which, len(which), "cell"):
            a, b, stepper = arb(spans.a[c]), arb(spans.b[c]), Stepper.on(cells, c, digits)
            matrix = stepper.across(cells.segment(c), a, b, spans.analytic[c])
            found.append(np.array(matrix.tolist()))
    return found


def transfer_to(cells: Cells, cell: int, t: arb, digits: int) -> acb_mat:
    """Return the transfer matrix from the start of a cell to its point t, if R is analytic."""
    with working(bits_for(digits)):
        stepper, a = Stepper.on(cells, cell, digits), arb(cells.sampled.a[cell])
        return stepper.across(cells.segment(cell), a, t, True)


def wave(cells: Cells, cell: int, t: float, digits: int) -> tuple[acb, acb]:
    """Return q and −q'/(2q), per unit of x, for the waves q^(−1/2) exp(±i∫q dx).

    They are taken at the point t of a cell of many wavelengths, for one equation.
    """
    stepper, segment = Stepper.on(cells, cell, digits), cells.segment(cell)
    half = acb(complex(cells.sampled.half[cell]))
    with working(bits_for(digits)):
        q = stepper.summed(stepper.expanded(segment, arb(t), half, 2 * digits)[0, 0], 2)
        if q is None:
            raise ComputationError(f"the waves at {segment.name(t)} do not allow so many digits")
        return q[0] / half, -q[1] / q[0] / half / 2


@dataclass(frozen=True)
class Stepper:
    """The maker of transfer matrices to `digits`, at the energy E on a path of `path_length`."""

    digits: int
    E: Real
    path_length: float

    @classmethod
    def on(cls, cells: Cells, cell: int, digits: int) -> Stepper:
        """Return the stepper for the path that holds this cell."""
        return cls(digits, cells.energies[cells.path[cell]], cells.path_length[cells.path[cell]])

    @property
    def tolerance(self) -> float:
        return 10.0**-self.digits

    @property
    def length(self) -> int:
        """Return how many Taylor coefficients are kept: enough if they converge for |s| < 3."""
        return 2 * self.digits + 16

    def across(
        self, segment: Segment, a: arb, b: arb, analytic: bool, halvings: int = 0
    ) -> acb_mat:
        """Return the transfer matrix of (u, du/dx) from t = a to b, halving the cell as needed.

        `analytic` is false only at a singular point. `halvings` is the depth of recursion.
        """
        middle, half = (a + b) / 2, segment.scale * (b - a) / 2
        N = segment.piece.size
        if not analytic:  # at an integrable singularity, where R acts as a delta function
            mean, error = origin.mean(segment, float(a + b), self.E)
            mean = np.where(error < abs(mean.astype(complex)), mean, 0)  # 0 if it is negligible
            jump = np.eye(2 * N, dtype=int).astype(object)
            jump[N:, :N] = -2 * half * mean[:-1].reshape(N, N)
            return acb_mat(jump.tolist())
        try:
            found = self._in_s(segment, middle, half, a, b)
        except Singular:
            found = None
        if found is not None:
            found[:N, N:] *= half
            found[N:, :N] /= half
            return acb_mat(found.tolist())
        if halvings == MOST_HALVINGS:
            raise ComputationError(
                f"R is too rough near {segment.name(float(a))} for so many digits"
            )
        second = self.across(segment, middle, b, True, halvings + 1)
        return second * self.across(segment, a, middle, True, halvings + 1)

    def expanded(self, segment: Segment, t: arb, half: acb, length: int) -> Balls:
        """Return the Taylor coefficients in s of G = half²·R, where x = x(t) + half·s.

        The result has axes (row, column, power of s), with `length` powers.
        """
        piece, N = segment.piece, segment.piece.size
        # Near an origin where R may be singular, cancellation loses bits. Three more are allowed
        # for each halving of the distance from it.
        lost = (
            max(0, -3 * int(float(abs(segment.scale * t).log()) / np.log(2)))
            if segment.singular
            else 0
        )
        lost += max(
            (s.bits_lost(segment.origin + segment.scale * t) for s in piece.cancellations),
            default=0,
        )
        with working(bits_for(self.digits) + lost):
            point = {piece.x: segment.origin + segment.scale * t, piece.unknown: acb(self.E)}
            taylor = Taylor(piece.x, point, length)
            entries = [taylor(entry) for entry in piece.entries[:-1]]
        powers = np.cumprod(np.array([half * half] + [half] * (length - 1)))
        G = np.array([[f[k].mid() for k in range(length)] for f in entries])
        return (G * powers).reshape(N, N, length)

    def converged(
        self, segment: Segment, middle: arb, half: acb, a: arb, b: arb
    ) -> tuple[Balls, Floats, float] | None:
        """Return the Taylor coefficients of G about the middle of a cell, their sizes, and the
        error allowed in G. Return None if they do not give G so well from t = a to b."""
        G = self.expanded(segment, middle, half, self.length)
        sizes = abs(G.astype(complex)).max(axis=(0, 1))
        allowed = self.tolerance * max(sizes.sum(), float(abs(half)) / self.path_length)
        if not sizes[-4:].max() <= allowed:
            return None
        # A bump that begins within the cell may not show in the first terms at its middle.
        for s, t in ((-1, a), (1, b)) if segment.piece.nonpolynomial else ():
            if segment.singular and t.is_zero():
                continue
            summed = G @ s ** np.arange(len(sizes)).astype(object)
            off = self.expanded(segment, t, half, 1)[..., 0] - summed
            if not abs(off.astype(complex)).max() <= 8 * allowed:
                return None
        return G, sizes, allowed

    def _in_s(self, segment: Segment, middle: arb, half: acb, a: arb, b: arb) -> Balls | None:
        """Return the transfer matrix of (u, du/ds), or None if the cell must be halved."""
        if (found := self.converged(segment, middle, half, a, b)) is None:
            return None
        G, sizes, allowed = found
        if 2 * np.sqrt(sizes.sum()) <= DIRECT_PHASE * self.digits:
            degree = np.flatnonzero(sizes > allowed / 64).max(initial=0)
            return self._direct(G[..., : 1 + degree], min(1, allowed / self.tolerance))
        if len(G) > 1 or not sizes[1:].sum() < sizes[0]:
            return None
        return self._waves(self.expanded(segment, middle, half, self.length + self.digits)[0, 0])

    def _direct(self, G: Balls, scale: float) -> Balls:
        """Return the transfer matrix of (u, du/ds) from the Taylor series of the solutions.

        With G = Σ G_j s^j and u = Σ u_k s^k, the recurrence is

            (k + 1)(k + 2) u_(k+2) = −Σ G_j u_(k−j).

        It is run for the solutions that begin as 1 and as s at s = 0, until the terms stay below
        `scale` times the tolerance.
        """
        N, degree = len(G), G.shape[-1]
        wide = -G.transpose(0, 2, 1).reshape(N, -1)
        u = np.frompyfunc(acb, 1, 1)(np.eye(2 * N, dtype=int).astype(object))
        u = np.concatenate([u[N:], u[:N]])  # the highest power first
        largest, quiet, k = 1.0, 0, 0
        while quiet < min(degree, 8) + 2 or k < degree:
            known = min(degree, k + 1) * N
            term = wide[:, :known] @ u[N : N + known] / ((k + 1) * (k + 2))
            u, k = np.concatenate([term, u]), k + 1
            size = k * abs(term.astype(complex)).max()
            largest = max(largest, size)
            quiet = quiet + 1 if size * largest < self.tolerance * scale else 0
        powers, u = np.arange(k + 2)[::-1].astype(object), u.reshape(k + 2, -1)
        edges = [
            acb_mat(
                np.array([s**powers, powers * s ** (powers + 1)]).dot(u).reshape(2 * N, -1).tolist()
            )
            for s in (-1, 1)
        ]
        return np.array((edges[1].mid() * edges[0].mid().inv()).tolist())

    def _waves(self, G: Balls) -> Balls | None:
        """Return the transfer matrix of (u, du/ds) from the waves q^(−1/2) exp(±i∫q ds).

        G holds the Taylor coefficients for one equation. Return None if the phase-integral series,
        or the Taylor series of q, does not reach the tolerance.
        """
        length = self.length
        q = self.summed(G, length)
        if q is None or not abs(q[length - 1]) + abs(q[length - 2]) < self.tolerance * abs(q[0]):
            return None
        polynomial = acb_poly([q[k].mid() for k in range(length)])
        slope, phase = polynomial.derivative(), polynomial.integral()

        def waves(s: int) -> acb_mat:
            here: Any = polynomial(s)
            w, amplitude = -slope(s) / here / 2, (here / q[0]).rsqrt()
            plus, minus = (amplitude * (sign * 1j * phase(s)).exp() for sign in (1, -1))
            return acb_mat([[plus, minus], [plus * (w + 1j * here), minus * (w - 1j * here)]])

        (a, b), (c, d) = waves(-1).tolist()
        return np.array((waves(1) * acb_mat([[d, -b], [-c, a]]) / (a * d - b * c)).tolist())

    def summed(self, G: Balls, length: int) -> Series | None:
        """Return q = Q ΣY_2n as a Taylor series in s, given the coefficients G of Q².

        Terms are added until two in a row are below the tolerance in their first `length`
        coefficients. Return None if they do not fall so far.
        """
        with working(length=len(G)):
            Q2 = acb_series(G.tolist(), prec=len(G))
            terms = scalar.riccati(A, Q2, scalar.epsilon0(A, Q2, A.number(0)))
            Y, quiet = A.number(1), 0
            for term in islice(terms, (len(G) - length) // 2):
                Y += term
                size = sum(float(abs(c.mid())) for c in term.coeffs()[:length])
                quiet = quiet + 1 if size < self.tolerance else 0
                if quiet == 2:
                    return series.rational_power(Q2, 1, 2) * Y
                if size > 1:
                    break
        return None
