"""The Borel transform B(t) = Σ c_k t^k/k! of a series, continued beyond its circle of convergence.

The terms that count have the orders k = first + j·step, for j = 0, 1, 2, ... (see `series`), so
B is t^first f(s) with s = t^step. From each singularity of f that the terms locate, a cut runs
straight away from 0 to infinity. The cut plane of s is mapped on to a disc, and f is replaced by
its Padé approximant in the variable z of that disc.

The Borel sum is the integral of e^(−t) B(t) along the positive axis. By Cauchy's theorem it may be
taken along another ray from 0, if no singularity lies between the two. The quadrature is quickest
on the ray that is farthest from them all.
"""

from cmath import phase, rect
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, tee
from math import remainder, tau
from typing import NamedTuple

from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.summation import laplace
from pia.summation.conformal import Map
from pia.summation.estimates import CAUTION, Estimate, compared, estimate
from pia.summation.pade import diagonal
from pia.summation.series import Series
from pia.summation.singularities import Singularity, candidates, radius_of

MOST_CUTS = 5
"""The map has at most this many cuts. The approximant takes care of the other singularities."""
CONFIRMED = 0.15
"""A point that `candidates` finds may be singular only on another Riemann sheet. It gets a cut if
the approximant has a pole near it: within this relative distance, plus its own uncertainty."""
ON_CUT = 0.02
"""A singularity that is within this angle of a cut, in radians, is taken to lie on it."""
BESIDE_CUT = 0.25
"""A Padé approximant imitates a cut by a row of poles. A pole counts as one of these if it is
within this angle of the cut, and within a quarter of the angle to the next cut."""
NEAR_AXIS = 0.1
"""If a pole is within this angle of the positive axis, the singularity of B that causes it may lie
on the axis, or on either side."""
STEEPEST = 1.3
"""The sector for a ray ends at this angle from the axis, so that e^(−t) still falls quickly."""
BEYOND_RADIUS = 1.6
"""A singularity is not the nearest if it lies this many times farther out than the growth of the
terms allows."""
LOCATED = 0.1
"""The nearest singularity is reported only if its relative uncertainty is less than this. A vaguer
one comes from too few terms, and may be wrong by a factor."""
LARGEST = 1e100
"""A position in t is kept only between this and its inverse, well within a double."""
BITS_PER_TERM = 4
"""This many bits for each term may cancel in the value of an approximant."""


@dataclass(frozen=True)
class Plane:
    """This is what is known of the plane of t, for its picture."""

    singularities: Sequence[Singularity]
    """These are the starts of the cuts."""
    nearest: Singularity | None
    """This is the singularity nearest to 0, if the terms locate it. Of several, it is that with the
    greatest real part, and then imaginary part."""
    poles: Sequence[complex]
    """These are the poles of the Padé approximant of B itself, which line up along its cuts."""


class Pole(NamedTuple):
    """This is a pole of the approximant. Of the `step` values of t that belong to its s, it holds
    the one nearest to the positive axis."""

    t: complex
    jump: acb
    """The integral changes by this much if the ray crosses the pole."""


class Transform:
    """This is the Borel transform of the tail of a series, continued to the cut plane.

    The variable s is (t/unit)^step, where `unit` keeps it within the range of a double.
    """

    def __init__(self, series: Series, bits: int) -> None:
        self.first, self.step, self.bits = series.first, series.step, bits
        b = [c / arb.fac_ui(self.first + self.step * j) for j, c in enumerate(series.tail)]
        radius = float(radius_of(b).root(self.step))
        self.unit = min(max(radius, 1 / LARGEST), LARGEST)
        self.b = [(c * arb(self.unit) ** (self.step * j)).mid() for j, c in enumerate(b)]
        self.cuts: list[Singularity] = []
        self._map_by(Map())
        self._plain_poles = [p.t for p in self.poles]
        for candidate in candidates(self.b) if self.unit == radius else ():
            self._cut_at(candidate)
        self._others = [diagonal(self._in_z[:k]) for k in compared(len(b))[1:]]

    def _map_by(self, map: Map) -> None:
        """Take this map, and find the approximant in its variable and the poles of that."""
        self.map, self._in_z = map, map.series(self.b)
        self._best = diagonal(self._in_z)
        self.poles = []
        for z, residue in self._best.poles():
            if map.holds(z):
                s, slope = map.at(z)
                t = self.unit * s.mid().root(self.step)
                jump = residue * slope * t ** (self.first + 1) / self.step * (-t).exp()
                if 1 / LARGEST < abs(t) < LARGEST:
                    self.poles.append(Pole(complex(t), (jump * acb(0, tau)).mid()))

    def _cut_at(self, candidate: Singularity) -> None:
        """Add a cut from this point, if it is singular on the present sheet and on no cut yet."""
        s, uncertainty = candidate
        if abs(s.imag) <= uncertainty * abs(s):
            s = complex(s.real)
        for cut in self.cuts:
            is_across = s.real > 0 and s.imag * cut.position.imag < 0
            apart = abs(phase(s / cut.position))
            if apart < uncertainty + cut.uncertainty + (0 if is_across else ON_CUT * self.step):
                return
        poles = ((acb(p.t) / self.unit) ** self.step for p in self.poles)
        is_confirmed = any(abs(pole / s - 1) < CONFIRMED + uncertainty for pole in poles)
        if is_confirmed and len(self.cuts) < MOST_CUTS:
            with suppress(Singular):
                self._map_by(Map.with_cuts([s, *(cut.position for cut in self.cuts)]))
                self.cuts.append(Singularity(s, uncertainty))

    def in_t(self, s: complex) -> complex:
        """Return the t of least angle that belongs to this s."""
        return rect(self.unit * abs(s) ** (1 / self.step), phase(s) / self.step)

    def is_beside_cut(self, t: complex) -> bool:
        """Return whether a pole here only helps to draw a cut, rather than stands for another."""
        if not self.cuts:
            return False
        left = max(a for a in self._angles() if a <= phase(t))
        right = min(a for a in self._angles() if a > phase(t))
        return min(phase(t) - left, right - phase(t)) < min(BESIDE_CUT, (right - left) / 4)

    def _angles(self) -> list[float]:
        """Return the directions of the cuts in t, for a turn of s to either side as well."""
        return [(a + turn) / self.step for a in self.map.angles for turn in (-tau, 0, tau)]

    def rays(self, split: bool) -> list[float]:
        """Return the angle of the ray of integration or, if `split`, of one on each side of the
        axis where there is room. Each lies midway in the widest gap between poles that matter."""
        size = abs(self.b[0]) * arb(2) ** -self.bits
        poles = {phase(p.t): self.is_beside_cut(p.t) for p in self.poles if abs(p.jump) > size}
        cuts = self._angles()
        walls = [*cuts, *(a for a, beside in poles.items() if abs(a) >= NEAR_AXIS and not beside)]
        widest = min(STEEPEST, tau / self.step)
        low = max([-widest, *(a for a in walls if a < 0)])
        high = min([widest, *(a for a in walls if a > 0)])
        sectors = [(low, high)]
        if split and (0 in cuts or min(-low, high) > NEAR_AXIS / 2):
            sectors = [(low, 0), (0, high)]
        gaps = (pairwise(sorted([a, b, *(p for p in poles if a < p < b)])) for a, b in sectors)
        return [sum(max(each, key=lambda gap: gap[1] - gap[0])) / 2 for each in gaps]

    def integral(self, angle: float, origin: float = 0) -> Estimate:
        """Return the integral of e^(−t) B(t) along the ray that leaves `origin` at this angle."""
        nearest = min([1, *(abs(t) for t in self._plain_poles)])
        with working(self.bits + 32):
            along = partial(self._along, angle)
            rules = laplace.estimates(along, origin, angle, nearest / 4, self.bits)
            for (coarse, *_), (*integrals, unknown) in pairwise(rules):
                value, error = estimate(dict(zip(compared(len(self.b)), integrals, strict=True)))
                error += abs(unknown) + abs(value) * arb(2) ** -self.bits
                if (change := abs(value - coarse)) < error / CAUTION:
                    break
            return Estimate(value, (error + change).mid())

    def _along(self, angle: float, points: Iterable[acb]) -> Iterator[list[acb]]:
        """Yield B by each approximant at these points of a ray, and then what is unknown of B.

        A series in z of n terms tells nothing within 1/n of the unit circle. Once the ray has come
        so far, the last entry is the size that B would have if it grew like t from there; before,
        it is 0. Its phase cancels that of e^(−t), so that its integral is one of absolute values.
        """
        ours, theirs = tee(points)
        path = (self.step * (t / self.unit).log() for t in theirs)
        disc, reach = self.map.inverse(path, remainder(self.step * angle, tau)), None
        for t, z in zip(ours, disc, strict=True):
            with working(self.bits + BITS_PER_TERM * len(self.b) + 64):
                values = [t**self.first * f(z) for f in (self._best, *self._others)]
            if self.cuts and (1 - abs(z)) * len(self.b) < 1:
                reach = reach or abs(t).mid()
                yield [*values, abs(values[0] * t / reach) * acb(0, t.imag).exp()]
            else:
                yield [*values, acb(0)]

    def plane(self) -> Plane:
        """Return the singularities and the poles in t, of which each s has `step`."""
        turns = [rect(1, tau * k / self.step) for k in range(self.step)]
        found = [
            Singularity(self.in_t(s) * turn, uncertainty / self.step)
            for s, uncertainty in self.cuts
            for turn in turns
        ]
        poles = [t * turn for t in self._plain_poles for turn in turns]
        return Plane(found, _nearest(found, BEYOND_RADIUS * self.unit), poles)


def _nearest(found: Sequence[Singularity], limit: float) -> Singularity | None:
    """Return the singularity that `Plane.nearest` describes, unless it lies beyond the limit or
    is too uncertain."""
    if not (within := [s for s in found if abs(s.position) < limit]):
        return None
    t, uncertainty = min(within, key=lambda s: abs(s.position))
    slack = 2 * uncertainty * abs(t)
    tied = [s for s in within if abs(s.position) <= abs(t) + slack]
    right = max(s.position.real for s in tied) - slack
    chosen = max(tied, key=lambda s: (s.position.real >= right, s.position.imag))
    return chosen if chosen.uncertainty < LOCATED else None
