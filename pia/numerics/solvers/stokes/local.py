"""The phase w = ∫Q dx near one point c, and a step along a line on which Im w is constant.

Let Q² = g u^m (Σ a_k u^k)², with u = x − c and a_0 = 1. The order m is 0 at a regular point,
positive at a turning point, and −1 at a simple pole. With ν = m/2 + 1,

    w − w(c) = (√g/ν) ζ^ν,        where        ζ = u (Σ a_k u^k ν/(k + ν))^(1/ν).

The local coordinate ζ is analytic in u, and near to u. So a line is known in closed form in ζ, and
Newton's method gives x. No branch of a square root is chosen: a step takes the value of Q at which
the last one ended, and so crosses every cut of Q.
"""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb, acb_poly, acb_series, arb

from pia.balls import newton
from pia.balls.precision import Singular, working
from pia.balls.series import Series, rational_power

RATIO = 4
"""Within the radius of an expansion its terms fall at least as fast as the powers of 1/RATIO."""
REACH = 0.85
"""A step goes to where |ζ| is this fraction of the radius, since |ζ/u − 1| is less than 0.15."""
ENTRY = 0.7
"""A line takes up the expansion at a critical point within this fraction of its radius, where |ζ|
is still short of the reach."""
SAMPLES = 3
"""A step is drawn, and compared with the window, at this many points."""


@dataclass(frozen=True)
class Expansion:
    """This is the local coordinate ζ about one point."""

    centre: acb
    nu: arb
    """The phase goes as this power of ζ."""
    zeta: acb_poly
    """This is ζ as a polynomial in u = x − centre."""
    slope: acb_poly
    radius: arb
    """The polynomial is accurate for |u| up to this, and its slope is within 1/3 of 1."""
    phase: arb
    """This is |w − w(centre)| at the reach, where |ζ| = REACH · radius."""

    @classmethod
    def of(cls, centre: acb, order: int, series: Series, most: arb) -> Expansion:
        """Return the expansion at a point, from the series of Q²/u^order, with a radius up to
        `most`. At a higher pole w is infinite, and the radius is that of the series alone."""
        m, terms = order if order > -2 else 0, series.prec
        with working(length=terms):
            a = (series * (1 / series[0])).sqrt().coeffs()
            mean = acb_series([c * (m + 2) / (2 * k + m + 2) for k, c in enumerate(a)], prec=terms)
            zeta = acb_poly([0, *(rational_power(mean, 2, m + 2) if m else mean).coeffs()])
        slope = zeta.derivative()
        rates = [c.abs_upper().root(k).mid() for k, c in enumerate(slope.coeffs()) if k and c != 0]
        if not all(rate.is_finite() for rate in rates):
            raise Singular
        radius, nu = (1 / max([1 / most, RATIO * max(rates, default=0)])).mid(), arb(m + 2) / 2
        return cls(
            centre, nu, zeta, slope, radius, abs(series[0]).sqrt() * (REACH * radius) ** nu / nu
        )

    def point(self, zeta: acb) -> acb:
        """Return the u at which the local coordinate has this value."""
        return newton.refined(lambda u: (self.zeta(u) - zeta, self.slope(u)), zeta)[0]

    def leaving(self, direction: arb) -> Step:
        """Return the step of the line that leaves the centre at this angle."""
        zeta = REACH * self.radius * acb(0, direction).exp()
        return Step(self, zeta, acb(self.phase), acb(0), self.phase.mid())

    def crossing(self, x: acb, Q: acb) -> Step:
        """Return the step of the line through x, on which w rises with the real part of Q dx."""
        zeta, Q = self.zeta(x - self.centre), Q / self.slope(x - self.centre)
        first = Q * zeta / self.nu
        last = (self.phase**2 - first.imag**2).sqrt().mid()
        return Step(self, *((acb(1), Q) if self.nu == 1 else (zeta, first)), first, last)


@dataclass(frozen=True)
class Step:
    """This is a piece of a line within one expansion, on which Re w rises and Im w is constant.

    Here w is counted from the centre of the expansion.
    """

    expansion: Expansion
    zeta: acb
    w: acb
    """At the local coordinate `zeta` the phase is `w`. That fixes the branch of ζ^ν."""
    first: acb
    """This is w where the step begins."""
    last: arb
    """This is Re w where the step ends."""

    def samples(self) -> list[arb]:
        """Return rising values of Re w, evenly spaced in x, from past the start to the end. If the
        step passes the centre, one of them is at the nearest point."""
        fractions = [arb(k / SAMPLES) ** self.expansion.nu for k in range(1, SAMPLES)]
        before = [self.first.real * f for f in reversed(fractions)] + [arb(0)]
        after = [self.last * f for f in fractions] + [self.last]
        return [t.mid() for t in before * (self.first.real < 0) + after * (self.last > 0)]

    def at(self, real: arb) -> tuple[acb, acb]:
        """Return x and dw/dx at the point of the step where w has this real part."""
        local, w = self.expansion, acb(real, self.first.imag).mid()
        if local.nu == 1:
            u = local.point(w * self.zeta / self.w)
            return local.centre + u, self.w / self.zeta * local.slope(u)
        if w.is_zero():
            return local.centre, acb(0)
        zeta = self.zeta * (w / self.w).mid() ** (1 / local.nu)
        u = local.point(zeta)
        return local.centre + u, local.nu * w * local.slope(u) / zeta
