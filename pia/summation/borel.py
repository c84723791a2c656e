"""The Borel sum of Σ c_k λ^k at λ = 1, which is ∫ e^(−t) B(t) dt from 0 to ∞, B = Σ c_k t^k/k!.

Apart from a polynomial, B is t^first f(s) with s = t^step. The plane of s is cut outward from each
singularity of f that the terms locate, and mapped on to a disc. There f is replaced by a Padé
approximant, as Costin and Dunne advise. The ray of integration is turned away from the cuts and
poles, but not across them. If a cut lies on the positive axis there is one ray on each side of it,
and the two integrals are the lateral sums.

The error has four parts: the change of the approximant when the last terms are left out, the part
of the integral that lies too far out for the terms to tell, the poles of the approximant that are
too close to the axis to be sure of their side, and the error of the quadrature.
"""

from cmath import phase, rect
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, tee
from math import inf, pi, remainder, tau
from typing import NamedTuple

from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.summation import laplace
from pia.summation.conformal import Map
from pia.summation.pade import Approximant, diagonal
from pia.summation.series import Series
from pia.summation.singularities import Singularity, candidates

MOST_CUTS = 5
"""The map has at most this many cuts. The approximant takes care of the other singularities."""
CONFIRMED = 0.15
"""A candidate is a singularity of this sheet if the approximant has a pole within this relative
distance of it, beyond its uncertainty."""
ON_CUT = 0.02
"""A point that is within this angle of a cut, in radians, is taken to lie on it."""
NEAR_AXIS = 0.1
"""A pole within this angle of the positive axis may stand for a singularity on either side."""
STEEPEST = 1.3
"""The sector for a ray ends at this angle from the axis, so that e^(−t) still falls quickly."""
SURE = 1e-4
"""A singularity is surely on the axis if its relative uncertainty is less than this. For any other
the ambiguity counts as an error too."""
CAUTION = 4
"""The error is this many times what is seen of it. The study in tests/study/sums.py sets it."""
BEFORE_CUT = 4.0
"""The lateral sums share their path up to this distance from the singularity on the axis, so that
their difference is not lost in rounding."""


class Estimate(NamedTuple):
    """This is a number with its estimated absolute error."""

    value: acb
    error: arb


@dataclass(frozen=True)
class Plane:
    """This is what is known of the plane of t, for its picture."""

    singularities: Sequence[Singularity]
    """These are the starts of the cuts. The first is the nearest to 0; of several, that with the
    greatest real part, and then imaginary part."""
    poles: Sequence[complex]
    """These are the poles of the Padé approximant of B itself, which line up along its cuts."""
    rays: Sequence[float]
    """These are the angles of the rays of integration."""


@dataclass(frozen=True)
class BorelSum:
    sum: Estimate
    """If there is an ambiguity, this is the mean of the two lateral sums."""
    ambiguity: Estimate | None
    """This is half the size of their difference, if the positive axis seems to be singular."""
    is_sure: bool
    """This says that a singularity has been located on the positive axis."""
    plane: Plane


class _Pole(NamedTuple):
    """This is a pole of the approximant, at the t of least angle."""

    t: complex
    jump: acb
    """The integral changes by this much if the ray crosses the pole."""


def borel_sum(series: Series, bits: int) -> BorelSum:
    """Return the Borel sum, whose quadrature aims at `bits` of relative accuracy."""
    B = _Transform(series, bits)
    on_axis = next((s for s in B.cuts if phase(s.position) == 0), None)
    near = [p for p in B.poles if abs(phase(p.t)) < NEAR_AXIS and not B.is_on_cut(p.t)]
    rays = B.rays(split=bool(on_axis or near))
    lateral = [B.integral(angle) for angle in rays]
    value = series.head + sum((s.value for s in lateral), acb(0)) / len(rays)
    error = max(s.error for s in lateral)
    half = Estimate(acb(abs(lateral[0].value - lateral[-1].value) / 2), error)
    if on_axis and (origin := abs(B.in_t(on_axis.position)) - BEFORE_CUT) > BEFORE_CUT:
        below, above = (B.integral(angle, origin) for angle in rays)
        half = Estimate(acb(abs(above.value - below.value) / 2), max(above.error, below.error))
    is_nearest = not B.cuts and near and min(B.poles, key=lambda p: abs(p.t)) in near
    is_ambiguous = on_axis or (len(rays) == 2 and (is_nearest or half.value.real > error))
    is_sure = on_axis is not None and on_axis.uncertainty < SURE
    for side in (True, False):
        error += abs(sum((p.jump for p in near if (p.t.imag > 0) == side), acb(0)))
    if not is_sure:
        error += 2 * half.value.real
    return BorelSum(Estimate(value, error), half if is_ambiguous else None, is_sure, B.plane(rays))


class _Transform:
    """This is the Borel transform of the tail of a series, continued to the cut plane.

    The variable s is (t/unit)^step, where `unit` keeps it within the range of a double.
    """

    def __init__(self, series: Series, bits: int) -> None:
        self.first, self.step, self.bits = series.first, series.step, bits
        b = [c / arb.fac_ui(self.first + self.step * j) for j, c in enumerate(series.tail)]
        sizes = [(j, abs(c)) for j, c in enumerate(b) if not c.is_zero()]
        (i, early), (j, late) = sizes[(len(sizes) - 1) // 2], sizes[-1]
        self.unit = float((early / late).root(self.step * (j - i)))
        self.b = [(c * arb(self.unit) ** (self.step * j)).mid() for j, c in enumerate(b)]
        self.cuts: list[Singularity] = []
        self._map_by(Map())
        self._plain_poles = [p.t for p in self.poles]
        for candidate in candidates(self.b):
            self._cut_at(candidate)
        n = len(b)
        fewer = {n - 1, n - 2, n - 3, n - 2 - n // 16, n - 3 - n // 12}
        self._others = [diagonal(self._in_z[:k]) for k in sorted(fewer) if k > 0]

    def _map_by(self, map: Map) -> None:
        """Take this map, and find the approximant in its variable and the poles of that."""
        self.map, self._in_z = map, map.series(self.b)
        self._best: Approximant = diagonal(self._in_z)
        self.poles = []
        for z, residue in self._best.poles():
            if map.holds(z):
                s, slope = map.at(z)
                t = self.unit * s.mid().root(self.step)
                jump = residue * slope * t ** (self.first + 1) / self.step * (-t).exp()
                self.poles.append(_Pole(complex(t), (jump * acb(0, tau)).mid()))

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
        poles = ((p.t / self.unit) ** self.step for p in self.poles if abs(p.t) < 1e6 * self.unit)
        is_confirmed = any(abs(pole / s - 1) < CONFIRMED + uncertainty for pole in poles)
        if is_confirmed and len(self.cuts) < MOST_CUTS:
            with suppress(Singular):
                self._map_by(Map.with_cuts([s, *(cut.position for cut in self.cuts)]))
                self.cuts.append(Singularity(s, uncertainty))

    def in_t(self, s: complex) -> complex:
        """Return the t of least angle that belongs to this s."""
        return rect(self.unit * abs(s) ** (1 / self.step), phase(s) / self.step)

    def is_on_cut(self, t: complex) -> bool:
        return any(abs(phase(t / self.in_t(cut.position))) < ON_CUT for cut in self.cuts)

    def rays(self, split: bool) -> list[float]:
        """Return the angle of the ray of integration or, if `split`, of one on each side of the
        axis where there is room. Each lies midway in the widest gap between poles that matter."""
        size = abs(self.b[0]) * arb(2) ** -self.bits
        poles = [phase(p.t) for p in self.poles if abs(p.jump) > size]
        cuts = [(a + turn) / self.step for a in self.map.angles for turn in (-tau, 0, tau)]
        walls = [a for a in cuts if a] + [a for a in poles if abs(a) >= NEAR_AXIS]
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
        reach = arb(len(self.b)) ** -2 if self.cuts else arb(-inf)

        def integrand(points: Iterable[acb]) -> Iterator[list[acb]]:
            ours, theirs = tee(points)
            path = (self.step * (t / self.unit).log() for t in theirs)
            direction = remainder(self.step * angle, tau)
            for t, z in zip(ours, self.map.inverse(path, direction), strict=True):
                with working(self.bits + 4 * len(self.b) + 64):
                    best, *others = (f(z) for f in (self._best, *self._others))
                # The last function is e^(i Im t) |B| where z is too near the circle, and else 0.
                beyond = abs(best) * acb(0, t.imag).exp() if 1 - abs(z) < reach else acb(0)
                yield [t**self.first * value for value in (best, *others, beyond)]

        nearest = min([1, *(abs(t) for t in self._plain_poles)])
        with working(self.bits + 32):
            rules = laplace.estimates(integrand, origin, angle, nearest / 4, self.bits)
            for (coarse, *_), (value, *others, beyond) in pairwise(rules):
                spread = max(abs(value - other).mid() for other in others)
                error = (CAUTION * spread + abs(beyond)).mid()
                change = abs(value - coarse).mid()
                if change < error / 30 + abs(value) * arb(2) ** -self.bits:
                    break
            return Estimate(value.mid(), (error + change + abs(value) * 2.0**-self.bits).mid())

    def plane(self, rays: Sequence[float]) -> Plane:
        turns = [rect(1, tau * k / self.step) for k in range(self.step)]
        found = [
            Singularity(self.in_t(s) * turn, uncertainty / self.step)
            for s, uncertainty in self.cuts
            for turn in turns
        ]
        if found:
            t, uncertainty = min(found, key=lambda s: abs(s.position))
            slack = 2 * uncertainty * abs(t)
            nearest = [s for s in found if abs(s.position) <= abs(t) + slack]
            right = max(s.position.real for s in nearest) - slack
            first = max(nearest, key=lambda s: (s.position.real >= right, s.position.imag))
            found.sort(key=lambda s: s is not first)
        return Plane(found, [t * turn for t in self._plain_poles for turn in turns], rays)
