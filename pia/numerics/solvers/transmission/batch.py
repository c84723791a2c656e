"""The amplitudes of one equation at many values of a parameter, found together in doubles.

The parameter is the unknown of the problem, so R is a sum of products c(parameter)·f(x), and each f
is sampled once for all the values. Each value has its own path, which ends where the tail of R no
longer reflects. All the paths are cut, and then swept, as one array.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

import numpy as np

from pia.balls.precision import working
from pia.numerics import gauss
from pia.numerics.arrays import EPS, MP, Doubles, Floats, Mask, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.path import backwards
from pia.numerics.ends import powers, tail
from pia.numerics.ends.channels import TAIL_BITS
from pia.numerics.ends.end import End
from pia.numerics.ends.singular import SingularPoint
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.routes import Routes
from pia.numerics.propagation.trajectory import propagate
from pia.numerics.propagation.waves import SWING
from pia.numerics.solvers.transmission.amplitudes import LARGEST_LOG, Amplitude, Amplitudes
from pia.numerics.solvers.transmission.regions import AsymptoticRegions
from pia.numerics.solvers.transmission.rounding import rounding_errors

MOST_CELLS = 60_000
"""A batch of more cells than this is refused, which keeps its memory near 200 MB."""


class _Waves(NamedTuple):
    """These are the waves u'/u = w ± iq at one end, with an entry for each value."""

    t: Floats
    q: Floats
    w: Floats
    admixture: Floats
    """Each wave may hold this relative amplitude of the other."""
    is_found: Mask


def amplitudes_at(region: AsymptoticRegions, values: Sequence[Real]) -> list[Amplitudes | None]:
    """Return the amplitudes at each value of the unknown. They are None where an end has no waves,
    or absorbs them."""
    ends = [
        _at_horizon(end, values) if isinstance(end, SingularPoint) else _at_infinity(end, values)
        for end in (region.left, region.right)
    ]
    found: list[Amplitudes | None] = [None] * len(values)
    if not len(chosen := np.flatnonzero(ends[0].is_found & ends[1].is_found)):
        return found
    left, right = (_Waves._make(field[chosen] for field in end) for end in ends)
    paths = [backwards(region.between(*t)) for t in zip(left.t, right.t, strict=True)]
    cells = cut(paths, [values[k] for k in chosen.tolist()], most_cells=MOST_CELLS)
    count = np.bincount(cells.path)
    routes = Routes(np.cumsum(count) - count, count, np.zeros(len(count), bool))
    starts = np.c_[np.ones(len(count)), right.w + 1j * right.q][..., None]
    trajectory = propagate(cells, list(starts), routes=routes)
    one, q, w = np.ones(len(count)), left.q, left.w
    split = (
        np.array([[one + 1j * w / q, -1j / q], [one - 1j * w / q, 1j / q]]).transpose(2, 0, 1) / 2
    )
    sizes = abs(split @ trajectory.states[:, -1])[..., 0]
    is_real = np.isrealobj(cells.transfer[0])
    errors, _ = rounding_errors(trajectory, split, 0 if is_real else right.admixture)
    # For a real R the wrong wave on the right arrives with the two amplitudes exchanged.
    errors += sizes[:, ::-1] * (left.admixture + right.admixture * is_real)[:, None] + EPS * sizes
    orders = np.maximum.reduceat(cells.order, routes.first)
    for p, gains in enumerate(trajectory.swept.gains.tolist()):
        if abs(growth := fsum(gains)) < LARGEST_LOG:
            unit = MP.exp(growth) * np.sqrt(q[p] / right.q[p])
            error = errors[p] + EPS * abs(growth) * sizes[p]
            a, b = (Amplitude(unit * sizes[p, k], unit * error[k]) for k in (0, 1))
            found[chosen[p]] = Amplitudes(a, b, int(orders[p]), is_real)
    return found


def _at_infinity(end: End, values: Sequence[Real]) -> _Waves:
    """Return the waves at the first cell from which R is constant, or reflects nothing."""
    cells = tail.TailCells.of(end.segment, values)
    R, rows = cells.R[:, :, 0, 0].real, np.arange(len(values))
    least, most = R.min(axis=-1), R.max(axis=-1)
    is_clear = cells.is_smooth & (least > 0)
    if np.iscomplexobj(cells.R):
        is_clear &= abs(cells.R.imag).max(axis=(2, 3, 4)) * cells.half <= EPS * np.sqrt(most) / 8
    is_long = (2 * cells.half * np.sqrt(least) >= tail.LONG) & (most < SWING * least)
    first = np.minimum(tail.onset(is_clear & is_long), tail.onset(is_clear & cells.is_constant))
    is_found = (first < len(cells.half)) & is_long[:, -1]
    first = first.clip(max=len(cells.half) - 1)
    R, half, is_long = R[rows, first], cells.half[first], is_long[rows, first]
    kappa: Doubles = 1j * np.sqrt(R)[:, None]
    slope = -(gauss.derivative(R) * (is_long / half)[:, None])[:, None] / (2 * kappa)
    D, error = tail.riccati(kappa, slope, np.zeros((len(R), 1, 1, 1)), half)
    Y = gauss.ends(kappa[:, 0] + D[:, 0, 0])[0]
    noise = EPS * cells.size[rows, first] / least[rows, first]
    admixture = error + noise * np.where(cells.is_constant[rows, first], 1, 4)
    return _Waves(cells.edges[first], Y.imag, -end.inward * Y.real, admixture, is_found)


def _at_horizon(end: SingularPoint, values: Sequence[Real]) -> _Waves:
    """Return the waves t^(½ ± ik), close to a point at which t²R tends to ¼ + k²."""
    segment = end.segment
    t = min(end.settled(values[0]), end.settled(values[-1]))
    with working(2 * TAIL_BITS):
        here, limit = (
            segment.at(np.array([s]), balls(values))[0] * (segment.scale * s) ** 2
            for s in (t, t * t * t)
        )
        k2, off = (limit - 0.25).astype(complex), abs((here - limit).astype(complex))
    k, distance, one = np.sqrt(k2.real), segment.step * t, np.ones(len(values))
    is_found = (k2.real > 0) & (k2.imag == 0) & (off < powers.CRITICAL * k)
    return _Waves(
        t * one, k / abs(distance), one / (2 * distance), 4 * off / k + EPS / k + EPS, is_found
    )
