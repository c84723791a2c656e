"""The outgoing solutions at infinity, where R is a function of exp(−at) alone, as 1/cosh² t is.

Here t is the distance along the axis. In s = exp(−at) the end is a regular singular point, just as
a horizon is: √s·u obeys an equation with s²R = ¼ + R/a². So Frobenius's series in s gives the
outgoing solutions at every w, and they have no branch cut.

A ray into the complex plane is cheaper, and serves for most w. But for a strongly damped wave it
would have to lean back toward the poles of R, which repeat up the imaginary direction.
"""

from functools import reduce

import numpy as np
import sympy as sp
from flint import acb

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import Balls, Floats, Real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.frobenius import HALVINGS, Frobenius
from pia.numerics.ends.outgoing import Approach, RiemannSheet, decaying_angles
from pia.numerics.ends.ray import Ray

EXPONENTIAL = sp.exp, sp.cosh, sp.sinh, sp.tanh, sp.coth, sp.sech, sp.csch
"""Each of these functions is rational in the exponential of its argument."""
MOST_POWER = 8
"""No exponential in R may be a higher power of s than this, or the series would be too long."""
FAR = 400
"""R has a limit if it has reached it at this many times 1/a, and is the same twice as far out."""
SAMPLES = np.r_[0:64:1, 64:FAR:8]
"""At these values of a·t, R is checked for a distant feature."""
STEADY = 16
"""There is none if the distance of R from its limit, divided by s, grows by less than this
factor."""


def decay_rate(segment: Segment) -> sp.Expr | None:
    """Return an a for which R is rational in exp(−at), or None if there is none or no limit."""
    x, entries = segment.piece.x, sp.Tuple(*segment.piece.entries)
    calls = [call for call in sp.ordered(entries.atoms(*EXPONENTIAL)) if call.has(x)]
    rates = [call.args[0].diff(x) for call in calls]
    if not rates or not all(rate.is_number and rate.is_real for rate in rates):
        return None
    names = {call: sp.Dummy() for call in calls}
    rest = entries.xreplace(names)
    if rest.has(x) or not all(entry.is_rational_function(*names.values()) for entry in rest):
        return None
    ratios = [abs(rate / rates[0]) for rate in rates]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    if max(ratios) > MOST_POWER * (common := reduce(sp.gcd, ratios)):
        return None
    rate = abs(rates[0]) * common
    with working(BITS):
        near, far = segment.at(np.array([FAR, 2 * FAR]) / float(rate), 1 + 1j).T
        return rate if all(abs(a - b) < 1e-100 for a, b in zip(near, far, strict=True)) else None


class ExponentialTail(Ray):
    """The outgoing solutions where R is rational in exp(−at), with a = `rate`."""

    has_branch_cut = False

    def __init__(self, segment: Segment, side: str, w: complex, rate: sp.Expr) -> None:
        super().__init__(segment, side, w)
        self._rate = float(rate)
        self._series = _Series(segment, side, rate)

    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        if _leans_back(sheet):
            return self._series.straight(w, sheet / self._rate, digits)
        return super().approach(w, sheet, digits)

    def is_outdated(self, sheet: RiemannSheet, w: complex) -> bool:
        return _leans_back(sheet) and self._series.is_outdated(sheet / self._rate, w)


def _leans_back(sheet: RiemannSheet) -> bool:
    """Return whether the best ray would make more than a right angle with the outward axis."""
    return bool(abs(decaying_angles(sheet)[0]) > np.pi / 2)


class _Series(Frobenius):
    """Frobenius's series in s = exp(−at). Its k are the wave numbers in t, divided by a."""

    _root = 1

    def __init__(self, segment: Segment, side: str, rate: sp.Expr) -> None:
        super().__init__(segment, side)
        x = segment.piece.x
        with working(BITS):
            self._rate: acb = enclosure(rate, x, x)(balls(0), None)[0].mid()

    @property
    def _starts(self) -> Floats:
        """Return binary fractions t, from each of which to the next s falls by a factor near 2."""
        return np.arange(1, HALVINGS) * 2.0 ** np.floor(-np.log2(float(self._rate.real)))

    def _strength(self, t0: float, fractions: Balls, w: Real) -> Balls:
        t = t0 - np.array([fraction.log() for fraction in fractions]) / self._rate
        quarter = np.eye(self.segment.piece.size, dtype=object) / 4
        return self.segment.matrices(t, w) / self._rate**2 + quarter

    def _in_x(self, t0: float, Z: Balls) -> Balls:
        return (np.eye(len(Z), dtype=object) / 2 - Z) * self._rate / self.segment.scale

    def _path(self, t0: float) -> list[Stretch]:
        return [Stretch(self.segment, t0, 0.0)]

    def _is_plain(self, t0: float, w: complex) -> bool:
        """Return whether R nears its limit at least as fast as s does, from t0 on. If not, it has a
        feature at some small s that the nodes would miss, as 1/(1 + 1e-20·exp(at)) has."""
        beyond = self._departures[t0 * float(self._rate.real) <= SAMPLES]
        return bool(beyond.max() <= STEADY * beyond[:3].max())

    @cached_property
    def _departures(self) -> Floats:
        """The distance of R from its limit at the `SAMPLES`, divided by s."""
        with working(BITS // 2):
            R = self.segment.matrices(np.r_[SAMPLES, 2 * FAR] / float(self._rate.real), 1 + 1j)
            off = abs((R[:-1] - R[-1]).astype(complex)).max(axis=(1, 2))
        return off * np.exp(SAMPLES)
