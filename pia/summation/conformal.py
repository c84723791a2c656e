"""The conformal map s(z) of the unit disc on to the plane with radial cuts.

Let cuts run from the points s_1, ..., s_m straight away from 0, numbered anticlockwise, and let the
sector between cut j and the next have the angle 2π β_j. Then, by the formula of Schwarz and
Christoffel for a star-shaped region,

    s = c z Π_j (1 − z/ζ_j)^(−2 β_j),

where the point ζ_j of the unit circle goes to infinity in sector j. For one cut this is
s = −4 s_1 z/(1 − z)². A function that is analytic in the cut plane has a series in z that converges
in the whole disc. So a pole of its Padé approximant within the disc is either spurious, or a sign
of a singularity that has no cut yet.

The constants c and ζ_j are found in doubles. Their rounding moves the cuts a little, but adds no
error to the function, since the series is transformed exactly for the constants that are used.
"""

from cmath import phase, rect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import exp, pi, tau

import numpy as np
from flint import acb, acb_poly, acb_series, arb, ctx
from numpy.typing import NDArray
from scipy.optimize import brentq, least_squares

from pia.balls.precision import Singular, working

MISFIT = 1e-9
"""A map is accepted if its cuts start within this relative distance of the points asked for."""
MOST_CROWDING = 12
"""Each cut is the image of an arc of the unit circle between two ζ_j. The logarithm of the ratio of
any arc to the last is at most this in size. A cut that needs a shorter arc starts far out between
two others, and has almost no effect on the series."""
NEWTON_STEPS, HALVINGS = 24, 40
"""To invert the map, Newton's method takes at most this many steps; and if it fails, the step
along the path is halved at most this often."""


@dataclass(frozen=True)
class Map:
    """This is the map for some cuts. With no cut it is s = z, on the whole plane."""

    angles: Sequence[float] = ()
    """These are the directions of the cuts in radians, in rising order from −π."""
    c: complex = 1
    zeta: Sequence[complex] = ()
    beta: Sequence[float] = ()

    @classmethod
    def with_cuts(cls, starts: Iterable[complex]) -> "Map":
        """Return the map for cuts from these points, or raise `Singular` if none is found."""
        points = sorted(starts, key=phase)
        angles, wanted = np.angle(points), np.log(np.abs(points))
        beta = np.diff(angles, append=angles[0] + tau) / tau

        def directions(crowding: NDArray[np.float64]) -> NDArray[np.float64]:
            arcs = np.exp(np.append(crowding, 0))
            return np.cumsum(tau * arcs / arcs.sum())

        def misfit(crowding: NDArray[np.float64]) -> NDArray[np.float64]:
            return np.diff(wanted - _starts(directions(crowding), beta))

        crowding = np.zeros(len(points) - 1)
        if len(crowding):
            bounds = -MOST_CROWDING, MOST_CROWDING
            crowding = least_squares(misfit, crowding, bounds=bounds, xtol=1e-15, gtol=1e-15).x
            if abs(misfit(crowding)).max() > MISFIT:
                raise Singular
        alpha = directions(crowding)
        # On the first arc, which starts at z = 1, arg s − arg c has the constant value Σ β (α − π).
        c = rect(exp(wanted[0] - _starts(alpha, beta)[0]), angles[0] - beta @ (alpha - pi))
        return cls(angles.tolist(), c, np.exp(1j * alpha).tolist(), beta.tolist())

    def holds(self, z: acb) -> bool:
        """Return whether z is the image of a point of the cut plane."""
        return not self.zeta or abs(z) < 1

    def at(self, z: acb) -> tuple[acb, acb]:
        """Return s and d(log s)/dz."""
        s, slope = z * self.c, 1 / z
        for zeta, beta in zip(self.zeta, self.beta, strict=True):
            s *= (1 - z / zeta) ** (-2 * beta)
            slope += 2 * beta / (zeta - z)
        return s, slope

    def series(self, b: Sequence[acb]) -> list[acb]:
        """Return the coefficients in z of Σ b_k s^k."""
        n = len(b)
        with working(length=n):
            s = acb_series([0, self.c])
            for zeta, beta in zip(self.zeta, self.beta, strict=True):
                s *= (acb_series([1, -1 / acb(zeta)]).log() * (-2 * beta)).exp()
            found = acb_poly(acb_series(list(b))(s).coeffs())
        return [found[k].mid() for k in range(n)]

    def inverse(self, path: Iterable[acb], direction: float) -> Iterator[acb]:
        """Yield z for each log s of a path that comes from near 0 and leaves in this direction.

        In a narrow sector z is exponentially close to its ζ, so the unknown is u = log(z/(ζ − z)),
        in which log s is nearly linear at both ends.
        """
        if not self.zeta:
            yield from (log_s.exp() for log_s in path)
            return
        sector = sum(angle < direction for angle in self.angles) - 1
        zeta, own = acb(self.zeta[sector]), 2 * arb(self.beta[sector])
        others = [(zeta / z, 2 * arb(b)) for z, b in zip(self.zeta, self.beta, strict=True)]
        del others[sector]
        start, close = (zeta * self.c).log(), arb(2) ** (-ctx.prec // 2)

        def solved(u: acb, target: acb) -> acb | None:
            for _ in range(NEWTON_STEPS):
                y = u.exp()
                w = y / (1 + y)
                log_s, slope = start + u + (own - 1) * (1 + y).log(), 1 - w + own * w
                for ratio, power in others:
                    log_s -= power * (1 - w * ratio).log()
                    slope += power * w * (1 - w) * ratio / (1 - w * ratio)
                if not (y.real > -0.5 and slope.is_finite()):  # z has left the disc
                    return None
                u = (u + (target - log_s) / slope).mid()
                if abs(target - log_s) < close:
                    return u
            return None

        def followed(u: acb, last: acb, target: acb, halvings: int = HALVINGS) -> acb:
            if (found := solved(u, target)) is not None:
                return found
            if not halvings:
                raise Singular
            middle = (last + target) / 2
            return followed(followed(u, last, middle, halvings - 1), middle, target, halvings - 1)

        u = last = None
        for target in path:
            if u is None or last is None:
                u = acb(min(float((target - start).real), -8), (target - start).imag)
                last = start + u
            u, last = followed(u, last, target), target
            yield (zeta / (1 + (-u).exp())).mid()


def _starts(alpha: NDArray[np.float64], beta: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return log |s/c| at the start of each cut, for ζ_j = exp(i α_j) and α_m = 2π.

    Cut j is the image of the arc that ends at ζ_j, and starts where |s| is least on that arc.
    """

    def least(left: float, right: float) -> float:
        margin = 1e-14
        a = brentq(lambda a: beta @ (1 / np.tan((a - alpha) / 2)), left + margin, right - margin)
        return float(-2 * beta @ np.log(abs(2 * np.sin((a - alpha) / 2))))

    return np.array(list(map(least, [0, *alpha[:-1]], alpha)))
