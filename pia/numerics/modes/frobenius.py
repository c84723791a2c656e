"""The outgoing solutions at a horizon, and the regular ones at a wall or a centrifugal barrier.

At the distance t from such an end G = t²R has a limit ¼ + k², and u = t^(½ − ik) Σ a_j τ^j. Here
τ = t^(1/p), where p is 1 unless R holds roots of t, as for a Dirac field. For a damped mode this
solution is the larger one at the end, so no starting value could single it out; the series does.

G is taken as the polynomial in τ through its values on 0 < t < t0, so R may be 0/0 at the end.
"""

from dataclasses import replace
from functools import cache
from math import lcm

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError
from pia.numerics.arrays import Array, Real
from pia.numerics.coefficient.axis import GENERIC
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.origin import CLOSE, CLOSER
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.modes.end import (
    Approach,
    End,
    Sheet,
    channels,
    coefficient,
    decaying_angles,
    distances,
    eigenvalues,
    polygon,
)
from pia.numerics.modes.sector import Sectors, singular_points
from pia.numerics.propagation.cells import Stretch

SPARE_NODES = 12
"""Beyond one for each digit."""
FEWER = 4
"""The nodes that a second polynomial does without, to show the error of the first."""
BITS_A_NODE = 12
"""For the digits, and for the cancellation among the powers of τ."""
TERMS_A_NODE = 12
"""The length at which the series is given up, for a smaller t0."""
HALVINGS = 60
"""Of t0."""
MOST_LOSS = 12
"""The logarithm of the factor by which errors may grow along the real axis."""
CHORDS = 4
"""Of the arc."""
OCTAVES = 12
"""Below t0, on which nothing may hide between the nodes."""
PARTS = 4, 8, 16, 32, 64, 128, 256
"""Into which an octave may be cut, to show that."""


def is_regular(segment: Segment) -> bool:
    """Whether t²R has a limit at the origin."""
    with working(BITS):
        close, closer = (_strength(segment, balls(t), GENERIC) for t in (CLOSE, CLOSER))
        return all(abs(a - b) < 1e-6 * (1 + abs(a)) for a, b in np.c_[close.flat, closer.flat])


class RegularEnd(End):
    def squares(self, w: Array) -> Array:
        with working(BITS):
            return eigenvalues(_strength(self.segment, balls(CLOSE), w)) - 0.25

    def approach(self, w: complex, sheet: Sheet, digits: int) -> Approach:
        """Where the real axis would lose digits, as when a second horizon is close, it leaves the
        end at an angle, and comes back to the axis on an arc."""
        segment, straight = self.segment, self._straight(w, sheet, digits)
        t0 = straight.path[0].start if straight.path else 1
        if 2 * sheet.imag.min() * np.log(t0) < MOST_LOSS:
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
                turned = RegularEnd(replace(segment, scale=arc[0]), self.side)
                found = turned._straight(w, sheet, digits)
                return found._replace(path=found.path + chords)
        return straight

    def _straight(self, w: complex, sheet: Sheet, digits: int) -> Approach:
        count = self._root * digits + SPARE_NODES
        for t0 in 2.0 ** -np.arange(HALVINGS):
            if not self._is_plain(t0, w):
                continue
            with working(_bits(count)):
                fine, rough = (self._slope(t0, w, sheet, n) for n in (count, count - FEWER))
                uncertainty = np.full(fine.shape, abs((fine - rough).astype(complex)).max())
            if uncertainty.max() <= 10.0**-digits * abs(fine.astype(complex)).max():
                break
        else:
            raise ComputationError(
                f"R has no series in powers of the distance from {self.segment.name(0)}, so the "
                "outgoing wave cannot be told there; check the equation"
            )
        path = [Stretch(self.segment, float(t0), 1.0)] if t0 < 1 else []
        return Approach(path, lambda w: self._slope(t0, w, sheet, count), uncertainty)

    @cached_property
    def _root(self) -> int:
        """p, from the powers whose base vanishes at the end."""
        piece, p = self.segment.piece, 1
        for power in sp.Tuple(*piece.entries).atoms(sp.Pow):
            if power.exp.is_Rational and power.exp.q > 1:
                with working(BITS):
                    z = self.segment.origin + self.segment.scale * balls([CLOSE, CLOSER])
                    base = enclosure(power.base, piece.x, piece.unknown)(z, balls(GENERIC))
                    p = p if 0.5 < abs(base[-1] / base[0]) < 2 else lcm(p, power.exp.q)
        return p

    def _is_plain(self, t0: float, w: complex) -> bool:
        """Whether no term that is not rational has a narrow feature there.

        Where F is a difference of close numbers, as near an extremal horizon, wide boxes fail
        however close to the end they lie. So they are cut as finely as is needed at the very end.
        """
        parts = next((n for n in PARTS if self._is_bounded(2.0**-HALVINGS, w, 1, n)), PARTS[0])
        return self._is_bounded(t0, w, OCTAVES, parts if parts == PARTS[0] else 2 * parts)

    def _is_bounded(self, t0: float, w: complex, octaves: int, parts: int) -> bool:
        piece = self.segment.piece
        doubtful = [not term.f.is_rational_function(piece.x) for term in piece.suspects]
        if not any(doubtful):
            return True
        edges = t0 * 2.0 ** -np.arange(0, octaves, 1 / parts)
        excess = self.segment.sample(
            edges[1:], edges[:-1], [w], np.zeros(len(edges) - 1, int)
        ).excess
        return not (
            excess[:, doubtful] * abs(self.segment.step * edges[1:, None]) ** 2 > 1e30
        ).any()

    def _slope(self, t0: float, w: Real, sheet: Sheet, count: int) -> Array:
        """u'/u at t0, from this many nodes; NaN if the series does not converge soon."""
        N, p = self.segment.piece.size, self._root
        with working(_bits(count)):
            nodes, to_powers = _interpolation(count)
            values = _strength(self.segment, t0 * nodes**p, w).reshape(count, -1)
            G = np.array((to_powers * acb_mat(values.tolist())).mid().tolist()).reshape(-1, N, N)
            if not all(g.is_finite() for g in values.flat):
                return np.full((N, N), acb("nan"))
            k, right, left = channels(G[0] - np.eye(N, dtype=object) / 4, sheet)
            u, slope = _summed(left @ G[1:] @ right if N > 1 else G[1:], k, p)
            inverse = np.array(acb_mat((right @ u).tolist()).mid().inv(nonstop=True).tolist())
            return right @ slope @ inverse / (self.segment.scale * t0)


def _summed(G: Array, k: Array, p: int) -> tuple[Array, Array]:
    """u and t u' at τ = 1, from G_1, G_2, ... in the basis of the channels. With σ = ½ − ik,

    ((j/p − ik_b)² + k_a²) (a_j)_ab = −Σ_i (G_i a_(j−i))_ab.
    """
    N, count = len(k), len(G) + 1
    wide, mid = -G.transpose(1, 0, 2).reshape(N, -1), np.frompyfunc(acb.mid, 1, 1)
    terms = u = balls(np.eye(N, dtype=int))  # the latest first
    slope, quiet, small = u * (0.5 - 1j * k), 0, 10.0 ** (SPARE_NODES / p - count / p - 3)
    # Until j/p has passed 2|Im k|, a small divisor may still come.
    least = 2 * p * abs(k.astype(complex).imag).max()
    for j in range(1, TERMS_A_NODE * count):
        power = acb(j) / p - 1j * k
        # Exponents that differ by a whole number only mix solutions that are both wanted.
        divisor = mid(power**2 + k[:, None] ** 2) + arb(2) ** -(BITS_A_NODE * count // 2)
        term = mid(wide[:, : len(terms)] @ terms / divisor)
        terms = np.concatenate([term, terms[: (count - 2) * N]])
        u, slope = u + term, slope + term * (0.5 + power)
        is_small = j * abs(term.astype(complex)).max() < small * abs(u.astype(complex)).max()
        quiet = quiet + 1 if is_small else 0
        if quiet > 2 * p + 2 and j > max(least, count):
            return u, slope
    return u, slope * acb("nan")


def _strength(segment: Segment, t: Array, w: Array) -> Array:
    distance = segment.scale * t
    return coefficient(segment, segment.origin + distance, w) * (distance**2)[:, None, None]


def _bits(count: int) -> int:
    return BITS_A_NODE * (count + FEWER)


@cache
def _interpolation(count: int) -> tuple[Array, acb_mat]:
    """Chebyshev's nodes on 0 < τ < 1, and the matrix from the values there to the coefficients."""
    with working(2 * _bits(count)):
        nodes = [acb(((arb(2 * j + 1) / (4 * count)).sin_pi() ** 2).mid()) for j in range(count)]
        return np.array(nodes), acb_mat([[z**j for j in range(count)] for z in nodes]).inv().mid()
