"""One solution of one equation, singled out and normalised by its leading term at an end.

Let d be the distance |x − A| from a finite end A, or |x| at infinity. If the user's equation has a
damping term P u', then v = u·exp(½∫P dx) obeys one without it, v'' + R v = 0. The logarithmic
derivative y = d·(dv/dd)/v then obeys Riccati's equation

    d·dy/dd − y + y² + d²R = 0.

If d²R is a series in powers of d (see `expansion`), so is y. The sign of one square root in its
first term picks the solution. Then log u = ∫y dlog d − ½∫P dx is integrated term by term, and no
constant is added, so that

    u = d^s · exp(Σ a_p d^p) · (1 + terms that vanish at the end),

where the sum holds the powers that grow toward the end. This covers x^s, e^(ikx), e^(−κx) with or
without Coulomb's power, and Airy's x^(−1/4) exp(−⅔ x^(3/2)).

The series may diverge, and R may hold more than its series shows. So the truncated y is put back
into Riccati's equation, octave by octave out to the end, and the residual gives the error.
Propagation takes over at the point where that error, plus what the path will add, is least. Points
are given by the parameter t of the segment of x that touches the end: t goes to 0 at a finite end,
and to infinity at an infinite one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import EPS, Balls, Doubles, Floats, leading, real_if_real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.nodes import MODERATE
from pia.numerics.coefficient.ranges import FAR
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends.expansion import PowerSeries, Vicinity
from pia.numerics.propagation.precision import Precision

STARTS = ("regular", "decaying", "rightward", "leftward")
"""These are the solutions that can be asked for."""
SPARE_TERMS = 16
"""The series has this many terms more than there are digits. Even if it diverges, it then gives D
digits at about D radians from the last turning point."""
NEGLIGIBLE = 1e-30
"""A coefficient of the series counts as zero if it is this small beside the others."""
SPARE_OCTAVES = 48
"""The residual is followed over one octave of distance for each bit wanted, and this many more."""
SEARCHED_OCTAVES = 40
"""At a finite end, narrow features of R are looked for in this many octaves. Closer in, a
removable singularity such as that of sin(x)/x defeats the interval arithmetic."""
LARGEST = 1e100
"""The residual is followed only while |y| is below this, so that nothing overflows."""
MARGIN = 4.0
"""The residual on an octave is taken as this times the largest of its three samples there."""
MOST_RIPPLED = 9
"""The path may cover this many octaves on which R is not smooth on the scale of the distance, as in
an oscillating tail. Each takes twice as many cells as the last."""
ROUGH = 1e-3
"""The solution has taken its asymptotic form where the series has this relative error. If the path
cannot start that far out, the start is refused."""
RADIANS_SHOWN = 16.0
"""The printed rows begin at least this many radians, or decay lengths, out toward infinity."""


@dataclass(frozen=True)
class Asymptote:
    """This is the series of the solution, which holds from the point t of the segment outward."""

    vicinity: Vicinity
    q: int
    """The series are in the small variable τ for which d = τ^q. At infinity q is negative."""
    y: PowerSeries
    damping: PowerSeries
    """This is the series of (x − A)·P, or of x·P at infinity."""
    t: float
    error: float
    """This bounds the relative error of u, and the error of y relative to 1 + |y|."""
    shown: float
    """At infinity, this is a t at which the solution is seen to have its asymptotic form."""

    @classmethod
    def of(cls, vicinity: Vicinity, start: str, precision: Precision) -> Asymptote:
        """Return the solution that one of `STARTS` names, or raise an error that says why there is
        none."""
        _check_end(vicinity, start)
        found = vicinity.series(precision.digits + SPARE_TERMS)
        if found is None or (found[0].lowest and found[0].coefficients[0].is_zero()):
            raise InputError(
                f"at {vicinity.name} the equation does not go as a power of the distance, so a"
                " solution has no leading term to set to 1; give --u0 and --du0 at a nearby point"
            )
        (G, damping), q = found, vicinity.q
        if G.lowest % 2:  # y goes as the root of G
            G, damping, q = _in_root(G), _in_root(damping), 2 * q
        with working(BITS):
            y = _riccati(G, q, _first_term(G, q, vicinity, start))
        t = _octaves(vicinity, y, q, precision)
        errors, sizes, rippled = _errors(vicinity, y, damping, q, t)
        usable = errors[: leading(rippled <= MOST_RIPPLED)]
        if not usable.min(initial=np.inf) < ROUGH:
            raise ComputationError(
                f"R nears its leading powers at {vicinity.name} too slowly, or not at all, so the"
                f" {start} solution cannot be normalised there; give --u0 and --du0 instead"
            )
        # Each radian and each octave of the path adds an error of about the tolerance.
        cost = precision.tolerance * (sizes + np.arange(len(sizes)))
        first = np.argmin(usable + cost[: len(usable)])
        radians = sizes * t[: len(sizes)] / (abs(vicinity.segment.start) + t[: len(sizes)])
        shown = np.argmax((errors < ROUGH) & ((radians >= RADIANS_SHOWN) | (not y.lowest)))
        error = float(errors[first]) + precision.tolerance
        return cls(vicinity, q, y, damping, float(t[first]), error, float(t[shown]))

    def at(self, d: acb) -> tuple[acb, acb, acb]:
        """Return log u, u'/u and v'/v at this distance, where ' is d/dx and v solves the normal
        form. The caller sets the working precision."""
        tau, x = balls(d ** (acb(1) / self.q)), self.vicinity.sign * d
        (y,), (damping,) = self.y(tau), self.damping(tau)
        logarithm = self._integral(self.y, tau) - self._integral(self.damping, tau) / 2
        return logarithm, (y - damping / 2) / x, y / x

    def in_doubles(self) -> RoundedAsymptote:
        """Return the series as plain arrays, for evaluation at many points."""
        vicinity, parts = self.vicinity, (self.y, self.damping)
        with working(BITS):
            unit = float(vicinity.distance(balls(self.t))[0].real)
            tau, centre = acb(unit) ** (acb(1) / self.q), float(vicinity.centre.real)
            y, damping = (part.coefficients * tau**part.powers for part in parts)
            rounding = float(vicinity.centre.real - centre)
        shown = float(vicinity.segment.place(self.shown))
        terms = real_if_real(np.r_[y, -damping / 2].astype(complex))
        powers = np.concatenate([part.powers for part in parts]).astype(float) / self.q
        kept, unit = terms != 0, vicinity.sign * unit
        return RoundedAsymptote(
            centre, rounding, unit, terms[kept], powers[kept], self.error, shown
        )

    def _integral(self, f: PowerSeries, tau: Balls) -> acb:
        """Return ∫f dlog d at one τ, with no constant term."""
        terms = [c / p if p else acb(0) for c, p in zip(f.coefficients, f.powers, strict=True)]
        logarithm = f.coefficients[-f.lowest] * tau[0].log()
        return self.q * (PowerSeries(f.lowest, np.array(terms))(tau)[0] + logarithm)


@dataclass(frozen=True)
class RoundedAsymptote:
    """This is an `Asymptote` in doubles. With z = (x − centre)/unit, it gives the logarithmic
    derivative dlog u/dlog z = Σ terms·z^powers."""

    centre: float
    rounding: float
    """The true centre lies this much beyond the double that stands for it."""
    unit: float
    """This is x − centre at the point where propagation takes over."""
    terms: Doubles
    powers: Floats
    error: float
    shown: float
    """This is the x of `Asymptote.shown`."""

    def at(self, x: Floats) -> tuple[Doubles, Floats]:
        """Return (u, u') at each x, with the axes (points, 2), and a bound on the error of u."""
        z, is_power = ((x[:, None] - self.centre) - self.rounding) / self.unit, self.powers != 0
        terms = self.terms * z**self.powers
        parts = terms * np.where(is_power, 1 / self.powers, np.log(z) + np.log(abs(self.unit)))
        u = np.exp(parts.sum(axis=1))
        sizes = (abs(parts) + abs(terms) * (1 + abs(np.log(z)))).sum(axis=1)
        slope = u * terms.sum(axis=1) / (z[:, 0] * self.unit)
        return np.c_[u, slope], abs(u) * (self.error + 4 * EPS * (1 + sizes))


def _check_end(vicinity: Vicinity, start: str) -> None:
    """Refuse a start that does not suit this kind of end."""
    if not vicinity.segment.piece.is_smooth:
        raise InputError(
            f"R has break points without end toward {vicinity.name}; give --u0 and --du0"
        )
    if start == "regular" and not vicinity.is_finite:
        raise InputError("--start regular is for a finite --from; at infinity use decaying")
    if start in ("rightward", "leftward") and vicinity.is_finite:
        raise InputError(f"--start {start} needs plain waves far away; make --from -inf or inf")


def _first_term(G: PowerSeries, q: int, vicinity: Vicinity, start: str) -> acb:
    """Return the first coefficient of y for the solution that is asked for, where G is d²R."""
    g, where = G.coefficients[0], vicinity.name
    if start in ("rightward", "leftward"):
        if G.lowest != 2 * q or not all(c.is_zero() for c in G.coefficients[1 : 1 - q]):
            raise InputError(
                f"--start {start} needs plain waves e^(±ikx), but toward {where} R does not reach"
                " a constant k² ≠ 0 faster than 1/x; give --u0 and --du0 at a distant point"
            )
        k = g.sqrt()
        if not k.real > NEGLIGIBLE * abs(k):
            raise InputError(f"R is negative at {where}, so no wave travels there; use decaying")
        first = k * 1j * vicinity.sign * (1 if start == "rightward" else -1)
        if first.real > 0:
            raise InputError(
                f"the {start} wave grows toward {where}, so any amount of the other could be added"
                " to it; start from the other"
            )
        return first
    if start == "decaying" and vicinity.is_finite and not G.lowest:
        raise InputError(
            f"solutions go as powers of the distance from {where}; use --start regular"
        )
    square = -g if G.lowest else 0.25 - g
    if not G.lowest and abs(square) < NEGLIGIBLE:  # the other solution has a logarithm
        return acb(0.5)
    root = square.sqrt()
    if not root.real > NEGLIGIBLE * abs(root):
        is_plain = G.lowest == 2 * q < 0
        advice = (
            "use rightward or leftward" if is_plain else "give --u0 and --du0 at a nearby point"
        )
        raise InputError(f"all solutions oscillate toward {where}, and none is {start}; {advice}")
    return (root if q > 0 else -root) + (0 if G.lowest else 0.5)


def _in_root(f: PowerSeries) -> PowerSeries:
    """Return the same function as a series in √τ."""
    coefficients = balls([0] * (2 * len(f.coefficients)))
    coefficients[::2] = f.coefficients
    return PowerSeries(2 * f.lowest, coefficients)


def _riccati(G: PowerSeries, q: int, first: acb) -> PowerSeries:
    """Return the series y = τ^(−h) Σ y_j τ^j with y_0 = `first`, for G = τ^(−2h) Σ g_j τ^j.

    Riccati's equation gives Σ y_i y_(j−i) + ((j − 2h)/q − 1) y_(j−h) + g_j = 0.
    """
    h, y = -G.lowest // 2, [first]
    for j in range(1, len(G.coefficients)):
        factor = acb(j - 2 * h) / q - 1
        known = sum((y[i] * y[j - i] for i in range(1, j)), G.coefficients[j])
        known += factor * y[j - h] if 0 < h <= j else 0
        y.append((-known / (2 * first + (0 if h else factor))).mid())
    return PowerSeries(-h, np.array(y))


def _octaves(vicinity: Vicinity, y: PowerSeries, q: int, precision: Precision) -> Floats:
    """Return the values of t at which propagation might start: powers of 2, toward the end.

    Toward infinity the first is about one radian out, or where there is no phase, as far out as
    the segment's origin.
    """
    steps = np.arange(SPARE_OCTAVES - np.log2(precision.tolerance))
    if vicinity.is_finite:
        return 2.0 ** -(1 + steps)
    first = np.log2(abs(vicinity.segment.start) or 1)
    if y.lowest:
        first = -float(abs(y.coefficients[0]).log()) / np.log(2) * q / y.lowest
    t = 2.0 ** (np.floor(first) + steps)
    return t[t <= FAR]


def _errors(
    vicinity: Vicinity, y: PowerSeries, damping: PowerSeries, q: int, t: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return three arrays over the leading values of t: the error of the series from there to the
    end, |y|, and the number of octaves before it on which R has narrow features.

    A residual r of Riccati's equation adds r/(2y) to dlog u/dlog d where y is large. Where
    solutions go as powers, it adds at most ∫r dlog d.
    """
    with working(BITS):
        d = vicinity.distance(balls(np.c_[t, t * 2 ** (-0.5 if q > 0 else 0.5)].ravel()))
        tau, (G, P) = d ** (acb(1) / q), vicinity.values(d)
        values, slope = y(tau), PowerSeries(y.lowest, y.coefficients * y.powers / q)(tau)
        first = y.coefficients[0] * tau**y.lowest
        found = slope - values + values**2 + G, P - damping(tau), first, d
    residual, drift, size, d = abs(np.array(found).astype(complex))
    count = leading(size[::2] < LARGEST) - 1
    if count < 1:
        return np.zeros(0), np.zeros(0), np.zeros(0)

    def by_octave(f: Floats) -> Floats:
        return MARGIN * np.maximum(f[: 2 * count].reshape(-1, 2).max(axis=1), f[2::2][:count])

    d, size = d[::2][: count + 1], size[::2][:count]
    widths = abs(np.diff(np.log(d)))
    widths[-1] *= count  # the last octave stands for all that follow
    unseen, is_rough = _unseen(vicinity, t[: count + 1], np.maximum(d[:-1], d[1:]))
    residual = by_octave(residual) + unseen[0]
    rate = residual / size.clip(1) if y.lowest else _to_end(residual * widths)
    errors = _to_end((rate + by_octave(drift) + unseen[1]) * widths)
    rippled = np.cumsum(np.r_[False, is_rough[:-1]])
    return np.nan_to_num(errors, nan=np.inf), size, rippled


def _unseen(vicinity: Vicinity, t: Floats, d: Floats) -> tuple[Floats, Floats]:
    """Return bounds on what may lie between the samples in each octave, with one row for d²R and
    one for d·P; and for each octave, whether some term is not smooth on the scale of the octave.

    A term of R counts as smooth if it is not much larger in a complex box about the octave than on
    the axis. Otherwise its whole variation there counts, unless that is down to rounding.
    """
    unseen, is_rough = np.zeros((2, len(d))), np.zeros(len(d), bool)
    if entries := [term.entry for term in vicinity.segment.piece.nonpolynomial]:
        t = t[: SEARCHED_OCTAVES + 1] if vicinity.is_finite else t
        count = len(t) - 1
        samples = vicinity.segment.sample(t[:-1], t[1:], [vicinity.E], np.zeros(count, int))
        units, size = d[:count, None] ** np.array([2, 1])[entries], samples.size[:, entries]
        rough = ~(samples.box_bound <= MODERATE * np.fmax(size, 1 / units))
        variation = np.where(rough & ~(samples.variation <= EPS * size), samples.variation, 0)
        if vicinity.is_finite:  # a term that is rough all the way in holds a 0/0, as x − sin x does
            variation[np.logical_and.accumulate(rough[::-1])[::-1]] = 0
        for column, entry in zip((variation * units).T, entries, strict=True):
            unseen[entry, :count] += column
        is_rough[:count] = (rough & ~(samples.variation * units <= EPS**2)).any(axis=1)
    return unseen, is_rough


def _to_end(parts: Floats) -> Floats:
    """Return the sum of the parts from each one to the last."""
    return np.cumsum(parts[::-1])[::-1]
