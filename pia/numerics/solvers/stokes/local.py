"""The integral w = ∫Q dx near one point c, and a step along a line on which Im w is constant.

Let Q² = g u^m (Σ a_k u^k)², with u = x − c and a_0 = 1. The order m is 0 at a regular point,
positive at a turning point, and −1 at a simple pole. With ν = m/2 + 1,

    w − w(c) = (√g/ν) ζ^ν,        where        ζ = u (Σ a_k u^k ν/(k + ν))^(1/ν).

The local coordinate ζ = u + O(u²) is analytic. So a line is known in closed form in ζ, and Newton's
method turns ζ into x. No branch of a square root is chosen: a step takes the value of Q at which
the last one ended, and so crosses every cut of Q.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, log

import numpy as np
from flint import acb, acb_poly, acb_series, arb, ctx

from pia.balls import newton
from pia.balls.precision import Singular, working
from pia.balls.series import Series, rational_power

FEWEST_TERMS = 12
"""An expansion has at least this many terms, so that its last ones show how fast they fall."""
BEND = 0.05
"""A step is drawn, and compared with the window, at points between which it turns by about this
many radians."""
SAMPLES = 4
"""On each side of a turning point or a pole, a step is drawn at this many points."""


@dataclass(frozen=True)
class Expansion:
    """This is the local coordinate ζ about one point."""

    centre: acb
    nu: arb
    """The integral w goes as this power of ζ."""
    zeta: acb_poly
    """This is ζ as a polynomial in u = x − centre."""
    slope: acb_poly
    """This is dζ/du."""
    radius: arb
    """For |u| up to this the polynomial is accurate, and the term u^k of its slope is less than
    2^(−k)/k. So the slope is within log 2 of 1, and ζ takes no value twice."""
    reach: arb
    """Every ζ up to this size belongs to a u within the radius."""
    phase: arb
    """This is |w − w(centre)| at the reach."""
    enough: int
    """The next expansion needs about this many terms. More would not lengthen its step."""

    @classmethod
    def of(cls, centre: acb, order: int, series: Series, most: arb, bits: int) -> Expansion:
        """Return the expansion that the series of Q²/u^order gives to this many bits, with a
        radius up to `most`. At a pole of the second or a higher order w is infinite, so only the
        radius has a meaning: within it Q² is close to its leading term."""
        m = order if order > -2 else 0
        with working(length=series.prec):
            root = (series * (1 / series[0])).sqrt()
            zeta = _coordinate(root, m) if m else acb_poly(root.coeffs()).integral()
        slope, k = zeta.derivative(), np.arange(1, series.prec)
        # Write the size of the term u^k of the slope as (r|u|)^k; `rates` holds each log(r·most).
        # Rounding counts in that size, since a long step magnifies it even where Q² is flat.
        sizes = (slope[j].abs_upper() for j in k.tolist())
        logs = [-np.inf if size.is_zero() else float(size.log()) for size in sizes]
        rates = np.array(logs) / k + float(most.log())
        if not (rates < np.inf).all():
            raise Singular
        wanted, last = min(0, -max(rates + log(2) + np.log(k) / k)), max(rates[2 * len(k) // 3 :])
        shrink = min(wanted, -last - bits * log(2) / series.prec)
        radius, nu = (most * arb(shrink).exp()).mid(), arb(m + 2) / 2
        reach = (radius * float(1 - sum(np.exp(k * (rates + shrink)) / (k + 1)))).mid()
        phase = (abs(series[0]).sqrt() * reach**nu / nu).mid()
        enough = max(FEWEST_TERMS, ceil(bits * log(2) / -(last + wanted)))
        return cls(centre, nu, zeta, slope, radius, reach, phase, enough)

    def point(self, zeta: acb) -> acb:
        """Return the u at which the local coordinate has this value."""
        guess = zeta - self.zeta[2] * zeta**2
        return newton.refined(lambda u: (self.zeta(u) - zeta, self.slope(u)), guess)[0]

    def holds(self, x: acb) -> bool:
        """Return whether x lies so far within the reach that a step may start there."""
        u = x - self.centre
        return bool(abs(u) < self.radius and abs(self.zeta(u)) < 0.9 * self.reach)

    def leaving(self, direction: arb) -> Step:
        """Return the step of the line that leaves the centre at this angle."""
        return Step(self, self.reach * acb(0, direction).exp(), acb(self.phase), acb(0), self.phase)

    def crossing(self, x: acb, Q: acb) -> Step:
        """Return the step of the line through x, where dw/dx is Q."""
        zeta, Q = self.zeta(x - self.centre), Q / self.slope(x - self.centre)
        first = Q * zeta / self.nu
        last = (self.phase**2 - first.imag**2).sqrt().mid()
        return Step(self, *((acb(1), Q) if self.nu == 1 else (zeta, first)), first, last)


def _coordinate(root: Series, m: int) -> acb_poly:
    """Return ζ at a point of the order m, from the series Σ a_k u^k."""
    terms = [a * (m + 2) / (2 * k + m + 2) for k, a in enumerate(root.coeffs())]
    return acb_poly([0, *rational_power(acb_series(terms, prec=root.prec), 2, m + 2).coeffs()])


@dataclass(frozen=True)
class Step:
    """This is a piece of a line within one expansion, on which Re w rises and Im w is constant.

    Here w is counted from the centre of the expansion.
    """

    expansion: Expansion
    zeta: acb
    w: acb
    """At the local coordinate `zeta` the integral is `w`. That fixes the branch of ζ^ν."""
    first: acb
    """This is w where the step begins."""
    last: arb
    """This is Re w where the step ends."""

    def samples(self) -> list[arb]:
        """Return rising values of Re w, evenly spaced in x, from past the start to the end. If the
        step passes the centre, one of them is at the nearest point."""
        local, count = self.expansion, SAMPLES
        if local.nu == 1:
            count = 1 + int(abs(float(local.slope(self.last / self.w).mid().arg())) / BEND)
        fractions = [arb(k / count) ** local.nu for k in range(1, count)]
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

    def course(self, real: arb, Q: acb) -> acb:
        """Return the unit tangent of the line where w has this real part, and dw/dx is Q."""
        if Q.is_zero():  # the line leaves the centre, or arrives there
            Q = (1 if self.last > real else -1) / self.zeta
        return (abs(Q) / Q).mid()

    def parallel(self, direction: acb, before: arb, after: arb) -> arb:
        """Return the Re w between these two at which the line is parallel to a direction."""

        def side(real: arb) -> bool:
            return bool((self.course(real, self.at(real)[1]) / direction).imag.mid() > 0)

        last = side(after)
        for _ in range(ctx.prec // 2):
            middle = ((before + after) / 2).mid()
            before, after = (before, middle) if side(middle) == last else (middle, after)
        return middle
