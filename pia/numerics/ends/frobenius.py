"""Frobenius's series for the solutions at an end that is a regular singular point.

These are the outgoing solutions at a horizon. Let t be the distance from the end, in units of the
length of its segment, and R the coefficient of u'' + R u = 0 in t. Then G = t²R has a limit
¼ + k², which defines k, and

    u = t^(½ − ik) Σ a_j τ^j,        τ = (t/t0)^(1/p).

The series is summed at t = t0, where propagation takes over. The integer p is 1 unless R holds
roots of t, as for a Dirac field. For a damped mode this solution is the larger of the two at the
end, so no starting value could single it out; the series does.

G is replaced by the polynomial in τ through its values at nodes in 0 < t < t0, so R may be 0/0 at
the end itself.
"""

from dataclasses import replace
from functools import cache
from math import lcm

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, fmpz_poly

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError
from pia.numerics.arrays import Balls, Doubles, Floats, Real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.origin import CLOSE, CLOSER
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.sector import Sectors, singular_points
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.outgoing import (
    Approach,
    Outgoing,
    RiemannSheet,
    channels,
    decaying_angles,
    distances,
    eigenvalues,
    polygon,
    with_log_derivative,
)

SPARE_NODES = 12
"""The number of interpolation nodes beyond the p that are taken for each digit wanted."""
CLOSER_POLE = 4
"""The series is laid out anew once w is this many times closer to one of its poles."""
FEWER = 4
"""A second polynomial has this many nodes fewer, and the difference of the two results estimates
the error of the first."""
BITS_A_NODE = 12
"""The bits of working precision for each node. They cover the digits wanted, and the cancellation
among the powers of τ."""
TERMS_A_NODE = 12
"""The series is given up for a smaller t0 after this many terms for each node."""
HALVINGS = 60
"""The number of values t0 = 1, ½, ¼, ... that are tried."""
MOST_LOSS = 12
"""The path leaves the real axis if errors would grow along it by more than exp(MOST_LOSS)."""
LEAST_GAIN = 4
"""It stays on the axis if half a turn about the end would damp them by less than exp(LEAST_GAIN),
as for a purely imaginary mode."""
CHORDS = 4
"""The number of straight chords that stand for the arc back to the real axis."""
OCTAVES = 12
"""The number of octaves of t below t0 that are checked for narrow features of R, which could hide
between the nodes."""
PARTS = 4, 8, 16, 32, 64, 128, 256
"""The numbers of intervals into which an octave may be cut for that check, tried in turn."""


def has_limit(segment: Segment) -> bool:
    """Return whether t²R has a limit at the origin t = 0 of the segment."""
    with working(BITS):
        close, closer = (segment.strength(balls(t), GENERIC) for t in (CLOSE, CLOSER))
        return all(abs(a - b) < 1e-6 * (1 + abs(a)) for a, b in np.c_[close.flat, closer.flat])


class Frobenius(Outgoing):
    """The outgoing solutions at a horizon."""

    def squares(self, w: Doubles) -> Doubles:
        with working(BITS):
            return eigenvalues(self._strength(1.0, balls(CLOSE), w)) - 0.25

    def is_outdated(self, sheet: RiemannSheet, w: complex) -> bool:
        """Return whether w has come much closer to a frequency at which a divisor of the series
        vanishes. That magnifies the error of the polynomial, and modes of the BTZ black hole and of
        de Sitter space lie exactly there."""

        def distance(k: RiemannSheet) -> float:
            orders = 1j * self._root * (k + k[:, None])
            return float(abs(orders - np.maximum(1, orders.real.round())).min())

        return CLOSER_POLE * distance(self.moved(sheet, w)) < distance(sheet)

    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        """Return the path from t0 to t = 1, and the start that the series gives at t0.

        Where the real axis would lose digits, as when a second horizon is close, the path leaves
        the end at an angle, and comes back to the axis on an arc. That needs a sector in which R is
        analytic; if none is found, the path stays on the axis.
        """
        segment, straight = self.segment, self.straight(w, sheet, digits)
        t0 = straight.path[0].start if straight.path else 1
        loss, gain = 2 * sheet.imag.min() * np.log(t0), 2 * np.pi * abs(sheet.real).max()
        if loss < MOST_LOSS or gain < LEAST_GAIN:
            return straight
        singular = distances(segment, singular_points(segment.piece, w))
        sectors = Sectors(segment.piece, w, lambda t: segment.origin + segment.scale * t, singular)
        for angle in (-angle for angle in decaying_angles(sheet)):
            if sectors.may_be_clear(0, angle, 1) and sectors.is_clear(0, angle, 1):
                with working(BITS):
                    arc = [
                        segment.scale * z for z in np.exp(1j * np.linspace(angle, 0, CHORDS + 1))
                    ]
                    chords = polygon(segment, [segment.origin + z for z in arc])
                turned = Frobenius(replace(segment, scale=arc[0]), self.side)
                found = turned.straight(w, sheet, digits)
                return found._replace(path=found.path + chords)
        return straight

    def straight(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        """Return the approach along the segment, from the largest t0 that gives these digits."""
        count = self._root * digits + SPARE_NODES
        for t0 in self._starts.tolist():
            if not self._is_plain(t0, w):
                continue
            with working(_bits(count)):
                fine, rough = (
                    self._log_derivative(t0, w, sheet, n) for n in (count, count - FEWER)
                )
                uncertainty = np.full(fine.shape, abs((fine - rough).astype(complex)).max())
            if uncertainty.max() <= 10.0**-digits * abs(fine.astype(complex)).max():
                break
        else:
            raise ComputationError(
                f"R has no series in powers of the distance from {self.segment.name(0)}, so the "
                "outgoing wave cannot be told there; check the equation"
            )

        def frame(w: Real) -> Balls:
            return with_log_derivative(self._log_derivative(t0, w, sheet, count))

        return Approach(self._path(t0), frame, uncertainty)

    @property
    def _starts(self) -> Floats:
        """Return the t0 that are tried, from the inside toward the end."""
        return 2.0 ** -np.arange(HALVINGS)

    def _strength(self, t0: float, fractions: Balls, w: Real) -> Balls:
        """Return G at these fractions of the distance of t0 from the end."""
        return self.segment.strength(t0 * fractions, w)

    def _in_x(self, t0: float, Z: Balls) -> Balls:
        """Return the matrix u'/u in x at t0, from Z, the derivative of log u by the logarithm of
        the distance from the end."""
        return Z / (self.segment.scale * t0)

    def _path(self, t0: float) -> list[Stretch]:
        """Return the path from t0 to the inner end of the segment."""
        return [Stretch(self.segment, t0, 1.0)] if t0 < 1 else []

    @cached_property
    def _root(self) -> int:
        """The integer p: the least common denominator of the exponents of those powers in R whose
        base vanishes or diverges at the end."""
        piece, p = self.segment.piece, 1
        for power in sp.Tuple(*piece.entries).atoms(sp.Pow):
            if power.exp.is_Rational and power.exp.q > 1:
                with working(BITS):
                    z = self.segment.origin + self.segment.scale * balls([CLOSE, CLOSER])
                    base = enclosure(power.base, piece.x, piece.unknown)(z, balls(GENERIC))
                    p = p if 0.5 < abs(base[-1] / base[0]) < 2 else lcm(p, power.exp.q)
        return p

    def _is_plain(self, t0: float, w: complex) -> bool:
        """Return whether the terms of R that are not rational have no narrow feature below t0.

        They are bounded by interval arithmetic on complex boxes. Where R holds a difference of
        close numbers, as near an extremal horizon, wide boxes fail however close to the end they
        lie. So the octaves are cut as finely as is needed at the very end.
        """
        parts = next((n for n in PARTS if self._is_bounded(2.0**-HALVINGS, w, 1, n)), PARTS[0])
        return self._is_bounded(t0, w, OCTAVES, parts if parts == PARTS[0] else 2 * parts)

    def _is_bounded(self, t0: float, w: complex, octaves: int, parts: int) -> bool:
        """Return whether the terms of t²R that are not rational stay bounded in boxes below t0.

        The boxes cover this many `octaves` of t, with `parts` boxes to each.
        """
        piece = self.segment.piece
        doubtful = [not term.f.is_rational_function(piece.x) for term in piece.nonpolynomial]
        if not any(doubtful):
            return True
        edges = t0 * 2.0 ** -np.arange(0, octaves, 1 / parts)
        box_bound = self.segment.sample(
            edges[1:], edges[:-1], [w], np.zeros(len(edges) - 1, int)
        ).box_bound
        return not (
            box_bound[:, doubtful] * abs(self.segment.step * edges[1:, None]) ** 2 > 1e30
        ).any()

    def _log_derivative(self, t0: float, w: Real, sheet: RiemannSheet, count: int) -> Balls:
        """Return the matrix u'/u at t0, from a polynomial for G through `count` nodes.

        It is NaN if G is not finite at a node, or the series does not converge soon.
        """
        N, p = self.segment.piece.size, self._root
        with working(_bits(count)):
            nodes, to_chebyshev, to_powers = _interpolation(count)
            values = self._strength(t0, nodes**p, w).reshape(count, -1)
            coefficients = to_powers * (to_chebyshev * acb_mat(values.tolist()))
            G = np.array(coefficients.mid().tolist()).reshape(-1, N, N)
            if not all(g.is_finite() for g in values.ravel()):
                return np.full((N, N), acb("nan"))
            k, right, left = channels(G[0] - np.eye(N, dtype=object) / 4, sheet)
            u, slope = _summed(left @ G[1:] @ right if N > 1 else G[1:], k, p)
            inverse = np.array(acb_mat((right @ u).tolist()).mid().inv(nonstop=True).tolist())
            return self._in_x(t0, right @ slope @ inverse)


def _summed(G: Balls, k: Balls, p: int) -> tuple[Balls, Balls]:
    """Return the matrices u and t du/dt at τ = 1, but for the factor t^(½ − ik) of each column.

    `G` holds the coefficients G_1, G_2, ... of the powers of τ, in the basis of the channels. From
    a_0 = 1, the entry in row a and column b of each further coefficient follows by

        ((j/p − ik_b)² + k_a²) (a_j)_ab = −Σ_i (G_i a_(j−i))_ab.

    The derivative is NaN if the series has not converged within `TERMS_A_NODE` terms a node.
    """
    N, count = len(k), len(G) + 1
    wide, mid = -acb_mat(np.hstack(list(G)).tolist()), np.frompyfunc(acb.mid, 1, 1)
    u = balls(np.eye(N, dtype=int))
    terms = u.tolist() + [[acb(0)] * N] * (N * (count - 2))  # their rows, the latest first
    slope, quiet, small = u * (0.5 - 1j * k), 0, 10.0 ** (SPARE_NODES / p - count / p - 3)
    # Until j/p has passed 2|Im k|, a small divisor may still come.
    least = 2 * p * abs(k.astype(complex).imag).max()
    for j in range(1, TERMS_A_NODE * count):
        power = acb(j) / p - 1j * k
        # The divisor vanishes where two exponents differ by j/p, so a tiny number is added. The
        # solution then takes on a large part of that with the higher power, which is its limit.
        divisor = mid(power**2 + k[:, None] ** 2) + arb(2) ** -(BITS_A_NODE * count // 2)
        term = mid(np.array((wide * acb_mat(terms)).tolist()) / divisor)
        terms = term.tolist() + terms[:-N]
        u, slope = u + term, slope + term * (0.5 + power)
        is_small = j * abs(term.astype(complex)).max() < small * abs(u.astype(complex)).max()
        quiet = quiet + 1 if is_small else 0
        if quiet > 2 * p + 2 and j > max(least, count):
            return u, slope
    return u, slope * acb("nan")


def _bits(count: int) -> int:
    """Return the working precision, in bits, for a polynomial through `count` nodes."""
    return BITS_A_NODE * (count + FEWER)


@cache
def _interpolation(count: int) -> tuple[Balls, acb_mat, acb_mat]:
    """Return `count` Chebyshev nodes on 0 < τ < 1, and two matrices. The first takes the values of
    a polynomial there to its coefficients in the T_m(1 − 2τ), and the second takes those to its
    coefficients in τ, by rising power."""
    with working(2 * _bits(count)):
        cosines = [(arb(j) / (2 * count)).cos_pi().mid() for j in range(4 * count)]
        odd = range(1, 2 * count, 2)
        nodes = [acb(((1 - cosines[j]) / 2).mid()) for j in odd]
        weights = [arb(2 if m else 1) / count for m in range(count)]
        rows = [[c * cosines[m * j % (4 * count)] for j in odd] for m, c in enumerate(weights)]
        shifted = [fmpz_poly.chebyshev_t(m)(fmpz_poly([1, -2])) for m in range(count)]
        to_powers = acb_mat([[T[j] for T in shifted] for j in range(count)])
        return np.array(nodes), acb_mat(rows).mid(), to_powers
