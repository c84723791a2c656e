"""The Borel sum of Σ c_k λ^k at λ = 1, which is ∫ e^(−t) B(t) dt from 0 to ∞, B = Σ c_k t^k/k!.

If a cut of B lies on the positive axis there is one ray of integration on each side of it, and the
two integrals are the lateral sums.

The error has five parts: the change of the approximant when the last terms are left out, the part
of the integral that lies too far out for the terms to tell, the poles of the approximant that are
too close to the axis to be sure of their side, the error of the quadrature and, if no singularity
is located, the last terms themselves, as far as the earlier ones fail to predict them.
"""

from cmath import phase
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb

from pia.summation.estimates import CAUTION, Estimate
from pia.summation.pade import predicted
from pia.summation.series import Series
from pia.summation.transform import NEAR_AXIS, Plane, Pole, Transform

DOUBTFUL = 0.3
"""A pole within this angle of the axis counts as an error, with its residue. Between two such poles
the approximant may draw a cut that crosses the axis, where B has none."""
SURE = 1e-7
"""A singularity is surely on the axis if its relative uncertainty is less than this. For any other
the ambiguity counts as an error too."""
BEFORE_CUT = 4.0
"""The lateral sums share their path up to this distance from the singularity on the axis, so that
their difference is not lost in rounding."""
PREDICTED = 0.1
"""An approximant has caught the trend of a series if it predicts the next term to this part."""


@dataclass(frozen=True)
class BorelSum:
    sum: Estimate
    """If there is an ambiguity, this is the mean of the two lateral sums."""
    ambiguity: Estimate | None
    """This is half the size of their difference, if the positive axis seems to be singular."""
    is_sure: bool
    """This says that a singularity has been located on the positive axis."""
    plane: Plane


def borel_sum(series: Series, bits: int) -> BorelSum:
    """Return the Borel sum, whose quadrature aims at `bits` of relative accuracy."""
    B = Transform(series, bits)
    on_axis = next((s for s in B.cuts if phase(s.position) == 0), None)
    is_sure = on_axis is not None and on_axis.uncertainty < SURE
    doubtful = [p for p in B.poles if abs(phase(p.t)) < DOUBTFUL]
    if is_sure or not on_axis:
        doubtful = [p for p in doubtful if not B.is_beside_cut(p.t)]
    near = [p for p in doubtful if abs(phase(p.t)) < NEAR_AXIS]
    rays = B.rays(split=bool(on_axis or near))
    lateral = [B.integral(angle) for angle in rays]
    value = series.head + sum((s.value for s in lateral), acb(0)) / len(rays)
    error = max(s.error for s in lateral)
    half = Estimate(acb(abs(lateral[0].value - lateral[-1].value) / 2), error)
    if on_axis and (origin := abs(B.in_t(on_axis.position)) - BEFORE_CUT) > BEFORE_CUT:
        below, above = (B.integral(angle, origin) for angle in rays)
        half = Estimate(acb(abs(above.value - below.value) / 2), max(above.error, below.error))
    is_nearest = not B.cuts and near and min(B.poles, key=lambda p: abs(p.t)) in near
    # Poles on the axis stand for a singularity if they matter much, or if there is no nearer one.
    is_ambiguous = on_axis or half.value.real > error * (0.01 if is_nearest else 1)
    error += _jumps(near) + CAUTION * _jumps([p for p in doubtful if p not in near])
    if not is_sure:
        error += 3 * half.value.real  # the true sum may be either lateral one, or lie beyond
    if not (plane := B.plane()).nearest:
        error += _unpredicted(series.tail, B.b).min(abs(value)).mid()
    return BorelSum(Estimate(value, error), half if is_ambiguous else None, is_sure, plane)


def _unpredicted(c: Sequence[acb], b: Sequence[acb]) -> arb:
    """Return the error that is due to the last two terms c_k, if their Taylor coefficients b_k in
    the Borel transform do not follow from the earlier ones. It is at most the largest correction.

    After a term that is small by accident, as near a point of symmetry, the approximants have a
    pole close to 0. They then ignore the later terms however large, and agree on a wrong sum.
    """
    missed = arb(0)
    for k in range(max(2, len(b) - 2), len(b)):
        if not b[k].is_zero() and (miss := abs(predicted(b[:k]) / b[k] - 1)) > PREDICTED:
            missed = missed.max(miss * abs(c[k])).mid()
    return missed.min(max(abs(term).mid() for term in c[1:])).mid()


def _jumps(poles: Sequence[Pole]) -> arb:
    """Return how much these poles weigh: those above the axis together, and those below it."""
    above, below = ([p.jump for p in poles if (p.t.imag > 0) == side] for side in (True, False))
    return abs(sum(above, acb(0))) + abs(sum(below, acb(0)))
