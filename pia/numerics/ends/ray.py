"""The outgoing solutions at infinity, and at an extremal horizon, from a complex ray.

Let ζ be the distance along the axis, or the reciprocal of the distance from the horizon, and k the
wave number in ζ. On the real axis a damped mode grows outward, and any error at the start would
swamp it on the way in. On a ray ζ = ζ1 + s·exp(iθ), s > 0, with Im(k·exp(iθ)) > 0 it decays
outward, so the error of a crude start u'/u = ik dies away on the way in. The point ζ1, at which the
ray leaves the real axis, is its apex.

A ray is taken as early on the axis, and as steep, as the singular points of R allow. Where R
reaches its limit faster than the mode grows, as a Gaussian does, any ray will do, even the real
axis.
"""

from dataclasses import replace

import numpy as np
import sympy as sp
from flint import acb
from scipy.integrate import cumulative_trapezoid

from pia.balls.precision import working
from pia.caching import cached_property
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import Balls, Doubles, Real, leading
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.piece import Piece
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
    signs,
    with_log_derivative,
    written,
)

FAR = 1e6
"""Where the phase |k|ζ on the real axis exceeds this many radians, k is taken for its limit."""
LADDER = 2.0 ** np.arange(-100, 101, 2)
"""The values of ζ among which the first with a phase above `FAR` is sought."""
SHALLOW = 0.6, 0.3, 0.0
"""The angles |θ|, in radians, that are tried if no ray will do on which the waves decay."""
DETOURS = 0, *2.0 ** np.arange(-2, 8), *2.0 ** np.arange(9, 28, 2)
"""The distances along the real axis at which the apex is tried in turn, in radians of phase."""
USUAL_DETOUR, MOST_GROWTH = 128, 4
"""Beyond USUAL_DETOUR radians an apex is tried only if no wave grows by exp(MOST_GROWTH) on the way
there. That lets a short wave, which is hardly damped, get clear of the barrier."""
LENGTHS = 2.0 ** np.arange(-6, 12, 1 / 3)
"""The lengths s at which a ray may end, in units of 1/k."""
RADIANS_A_DIGIT = 30
"""The largest phase ∫|k| ds of a ray, in radians for each digit wanted."""
GAUSSIAN = {sp.exp: 2, sp.erf: 1, sp.erfc: 1}
"""For each function, the least degree of a polynomial argument with which it reaches its limit as
fast as a Gaussian does."""
ALIKE = 4
"""At the tip of a ray, |k²| may be at most this many times its value as far out on the axis."""
CAUTION = 40
"""The safety factor on the estimate of how much of the incoming waves the start holds."""


class Ray(Outgoing):
    """The outgoing solutions at infinity, or at a point where the phase grows as a power of ζ.

    The frequency w that is given here sets the length scales.
    """

    has_branch_cut = True

    def __init__(self, segment: Segment, side: str, w: complex) -> None:
        super().__init__(segment, side)
        if not segment.piece.is_smooth:
            raise InputError(
                f"R has break points without end on the {side}, so no wave leaves there"
            )
        self._w, self._is_finite = w, bool(np.isfinite(segment.reach))
        self._first = int(self._is_finite)
        """The ζ of the segment's inner end: 1 if the end is a finite point, and otherwise 0."""

    def squares(self, w: Doubles) -> Doubles:
        with working(BITS // 4):
            return eigenvalues(self._squares(balls(self._scales[1]), w))

    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        """Return the path down the first ray that will do and on along the axis, with its start.

        The apexes are tried from the inside outward, and at each of them all the angles.
        """
        unit, _, power = self._scales
        steep = decaying_angles(sheet, power)
        angles = steep + [np.sign(steep[0]) * angle for angle in SHALLOW if angle < abs(steep[0])]
        ray, sectors = self, self._sectors(w)
        growth = (-sheet.imag).max() / abs(sheet).max()
        for detour in (d for d in DETOURS if d <= USUAL_DETOUR or d * growth < MOST_GROWTH):
            apex = _short(self._first + detour * unit)
            if ray is self and self._has_settled(apex, w, digits):
                ray = Ray(replace(self.segment, piece=self._settled), self.side, self._w)
                sectors = ray._sectors(w)
            for angle in (angle for angle in angles if sectors.may_be_clear(apex, angle)):
                if found := ray._ray(w, sheet, digits, apex, angle, sectors):
                    t = _short(1 / apex) if self._is_finite else apex
                    found.path.extend(
                        [Stretch(self.segment, t, self._first)] * int(t != self._first)
                    )
                    return found
        raise ComputationError(
            f"no path on the {self.side} makes the outgoing wave decay at {written(w)}: the mode "
            "is too damped for the way that R falls off, or R is singular or unsettled there"
        )

    @cached_property
    def _settled(self) -> Piece:
        """R with each function that reaches its limit as fast as a Gaussian replaced by that limit.

        Off the axis these functions would grow without bound.
        """
        piece, limits = self.segment.piece, {}
        for call in sp.Tuple(*piece.entries).atoms(*GAUSSIAN) if not self._is_finite else ():
            argument = call.args[0].as_poly(piece.x)
            if argument and argument.degree() >= GAUSSIAN[call.func] and argument.LC().is_real:
                sign = argument.LC() * int(np.sign(self.segment.step)) ** argument.degree()
                limits[call] = call.func(sign * sp.oo)
        entries = sp.Tuple(*piece.entries).xreplace(
            {c: v for c, v in limits.items() if v.is_finite}
        )
        return piece if entries.has(sp.nan, sp.zoo) else replace(piece, entries=tuple(entries))

    def _has_settled(self, apex: float, w: complex, digits: int) -> bool:
        """Return whether R equals `_settled` to `digits`, at samples of the axis past the apex."""
        if self._settled == self.segment.piece:
            return False
        with working(4 * digits + 128):
            z = self._place(balls(apex + self._scales[0] * np.r_[0, LENGTHS]))
            R, limit = (piece.matrices(z, w) for piece in (self.segment.piece, self._settled))
            off, size = (abs(m.astype(complex)).max(axis=(1, 2)) for m in (R - limit, R))
        return bool((off <= 10.0**-digits * size).all())

    def _sectors(self, w: complex) -> Sectors:
        t = distances(self.segment, singular_points(self.segment.piece, w))
        return Sectors(self.segment.piece, w, self._place, 1 / t if self._is_finite else t)

    @cached_property
    def _scales(self) -> tuple[float, float, float]:
        """The length in ζ of one radian of phase, the ζ at which the phase exceeds `FAR`, and the
        power of ζ with which the phase k·ζ grows there (taken as at least ¼)."""
        with working(BITS // 4):
            ladder = LADDER[self._first <= LADDER]
            squares = eigenvalues(self._squares(balls(ladder), self._w))
        radians = np.sqrt(abs(squares)).max(axis=1) * ladder
        beyond = np.flatnonzero((radians > FAR) & np.isfinite(radians))
        if not len(beyond) or (radians[beyond[-1] :] < FAR).any():
            raise InputError(
                f"there are no waves at the {self.side} end, where R dies away or has no value; "
                "check the equation"
            )
        far = max(1, beyond[0])
        power = np.log2(radians[far] / radians[far - 1]) / 2
        return ladder[far] * radians[far] ** (-1 / max(power, 1)), ladder[far], max(power, 0.25)

    def _ray(
        self,
        w: complex,
        sheet: RiemannSheet,
        digits: int,
        apex: float,
        angle: float,
        sectors: Sectors,
    ) -> Approach | None:
        """Return the approach along the ray with this apex and angle, or None if it will not do.

        The start of wave a holds a share R'_ab/(k_a + k_b)³ of the incoming wave b. The ray ends
        where the decay of both waves makes that negligible at the apex. It fails if there is no
        such point, if its phase is too large, or if R is not shown to be analytic between it and
        the axis.
        """
        (unit, _, power), direction = self._scales, np.exp(1j * angle)
        s = unit * LENGTHS
        zeta, step = apex + s * direction, 2.0**-30 * unit
        with working(4 * digits + 128):
            here, beside = (self._in_x(balls(zeta) + d, w) for d in (0, step))
            on_axis = abs(eigenvalues(self._squares(balls(abs(zeta)), w))).max(axis=1)
            jacobian = self._jacobian(balls(zeta)).astype(complex)[:, None, None]
            R, change = here.astype(complex), (beside - here).astype(complex) / step
        if (count := leading(np.isfinite(R + change).all(axis=(1, 2)))) < 2:
            return None
        s, zeta, jacobian, change = s[:count], zeta[:count], jacobian[:count], change[:count]
        squares, right = np.linalg.eig(R[:count] * jacobian**2)
        turned = sheet * np.exp(1j * (power - 1) * np.angle(zeta))[:, None]
        k = np.array([z * signs(z, near) for z, near in zip(np.sqrt(squares), turned, strict=True)])
        order = np.argsort((k * direction).imag, axis=1)
        k, right = np.take_along_axis(k, order, 1), np.take_along_axis(right, order[:, None], 2)
        left, sums = np.linalg.pinv(right), k[:, :, None] + k[:, None]
        off = CAUTION * abs(left @ change @ right) * abs(jacobian / sums) ** 2
        decay = cumulative_trapezoid((sums * direction).imag, s, axis=0, initial=0)
        kept = (np.log(off / abs(sums)) - decay).max(axis=(1, 2)) + digits * np.log(10)
        # Where R has grown as it does not on the axis, the decaying wave is another solution.
        kept[abs(squares).max(axis=1) > ALIKE * on_axis[:count]] = np.inf
        # The share must be negligible both at the tip and at the next point, since R' may vanish by
        # accident.
        last = leading(~(np.maximum(kept[:-1], kept[1:]) < 0))
        radians = np.trapezoid(abs(k[: last + 1]).max(axis=1), s[: last + 1])
        if last == count - 1 or not radians < RADIANS_A_DIGIT * digits:
            return None
        if not sectors.is_clear(apex, angle, s[last]):
            return None
        tip, toward = balls(zeta[last]), turned[last]

        def frame(w: Real) -> Balls:
            k, right, left = channels(self._squares(tip, w)[0], toward)
            return with_log_derivative((right * (1j * k)) @ left / self._jacobian(tip)[0])

        uncertainty = abs(right[last]) @ off[last] @ abs(left[last] / jacobian[last])
        return Approach(self._path(apex, zeta[: last + 1]), frame, uncertainty)

    def _path(self, apex: float, zeta: Doubles) -> list[Stretch]:
        """Return the path from the last of the points `zeta` of a ray back to its apex.

        At a horizon x is linear in 1/ζ, so the ray is an arc in x, and is followed by chords.
        """
        segment, between = self.segment, zeta[-3::-2]
        between = between[abs(between - apex) > apex / 8] if self._is_finite else between[:0]
        with working(BITS):
            foot = segment.origin + segment.scale * (_short(1 / apex) if self._is_finite else apex)
            return polygon(segment, [*self._place(balls(np.r_[zeta[-1], between])), foot])

    def _place(self, zeta: Balls) -> Balls:
        """Return the positions x of these ζ."""
        return self.segment.origin + self.segment.scale * (1 / zeta if self._is_finite else zeta)

    def _jacobian(self, zeta: Balls) -> Balls:
        """Return dx/dζ at these ζ."""
        return self.segment.scale * (-1 / zeta**2 if self._is_finite else zeta * 0 + acb(1))

    def _in_x(self, zeta: Balls, w: Real) -> Balls:
        """Return R at these ζ in balls, as an array over the points, rows and columns."""
        return self.segment.piece.matrices(self._place(zeta), w)

    def _squares(self, zeta: Balls, w: Real) -> Balls:
        """Return R (dx/dζ)², whose eigenvalues are the k², over the points, rows and columns."""
        return self._in_x(zeta, w) * (self._jacobian(zeta) ** 2)[:, None, None]


def _short(t: float) -> float:
    """Return t rounded to two significant bits, so that the halving of cells soon reaches it."""
    mantissa, exponent = np.frexp(t)
    return float(np.ldexp(np.round(4 * mantissa) / 4, exponent))
