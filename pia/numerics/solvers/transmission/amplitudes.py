"""The amplitudes of the incoming and reflected waves that give a transmitted wave of unit flux.

The transmitted wave is propagated from right to left. There it is split into two waves with
u'/u = w ± iq, where q is the local wave number and w the log-derivative of the amplitude. The wave
with + runs to the right and is the incoming one; that with − is the reflected one.

The whole axis is cut into cells, which shows that nothing far out reflects. The outermost cells, as
long as each holds many radians of a phase-integral wave, only pass each wave on, with what it loses
by absorption. These outer cells are left out of the sweep, which is the propagation from cell to
cell by transfer matrices.
"""

from __future__ import annotations

from math import fsum
from typing import NamedTuple

import numpy as np
from flint import acb

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.arrays import EPS, MP, Real, leading
from pia.numerics.coefficient.path import Path
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precise import Precision
from pia.numerics.propagation.sweep import spread, sweep
from pia.numerics.solvers.transmission.regions import Side

LONG = 400.0
"""In doubles, a cell can be left out of the sweep if its phase exceeds this many radians. Its
phase-integral waves are then accurate at its edges too."""
LONG_A_DIGIT = 6
"""In balls, a cell can be left out of the sweep if its phase exceeds this many radians for each
digit, since it may reflect an amplitude exp(−phase/2)."""
EDGE = 256 * EPS
"""The relative error of u'/u for the waves at the edge of such a cell, in doubles."""
LARGEST_LOG = 1e15
"""The largest natural logarithm that an amplitude may have. Beyond it the bound on the error is
itself lost in rounding."""


class Amplitude(NamedTuple):
    """The modulus of a wave's amplitude, as the square root of its flux, and its absolute error."""

    size: Real
    error: Real

    @property
    def relative(self) -> Real:
        """The relative error, which is infinite for an amplitude of 0."""
        return self.error / self.size if self.size else MP.inf


class _Waves(NamedTuple):
    """The two waves at one end of the sweep: u'/u = w ± iq, where + runs to the right."""

    q: acb
    w: acb
    uncertainty: float
    """The relative amplitude of the other wave that each may hold."""
    gain: float = 0.0
    """The logarithm of the factor by which the amplitude of the wave + grows, from right to left,
    across the outer cells."""
    gain_uncertainty: float = 0.0
    """The absolute error of that logarithm."""
    stray: Real = 0.0
    """A bound on the amplitude that the outer cells reflect, relative to the incoming one."""


def amplitudes(
    path: Path,
    left: Side,
    right: Side,
    precision: Precision | None,
    known: Real | None = None,
    all_absorption: bool = False,
    most_cells: float = np.inf,
) -> tuple[Amplitude, Amplitude, int]:
    """Return the incoming amplitude, the reflected one, and the highest order of the waves used.

    The path runs from right to left. The work is in doubles if `precision` is None. Off the real
    axis the incoming amplitude is lost in rounding, and must be given as `known`. Absorption in the
    outer cells is summed in doubles, unless `all_absorption` asks for it at full precision. A path
    on which more than `most_cells` would be swept is refused.
    """
    tolerance = precision.tolerance if precision else EPS
    cells = cut([path], [0.0], tolerance)
    first, last = _swept(cells, (right, left), precision, all_absorption)
    if last - first > most_cells:
        raise ComputationError("the path has too many cells")
    with working(precision.bits if precision else 128):
        outgoing = _waves(cells, right, range(first - 1, -1, -1), 0, precision)
        arriving = _waves(cells, left, range(last, len(cells)), -1, precision)
        start = np.array([[acb(1)], [outgoing.w + 1j * outgoing.q]])
        (transfer, growth), part = cells.transfer, slice(first, last)
        kappa = np.r_[abs(complex(outgoing.q)), cells.sampled.k[part] + 1 / cells.extent]
        if precision:
            matrices = precision.transfers(cells, range(first, last)) if last > first else []
            swept, _, (u, slope) = precision.sweep(matrices, start, kappa)
            u, slope, size = u[0], slope[0], acb(1)
        else:
            swept = sweep(
                transfer[None, part], growth[None, part], start.astype(complex)[None], kappa[None]
            )
            (u, slope), size = (
                map(acb, swept.frames[0, -1, :, 0]),
                sum(map(acb, swept.gains[0]), acb(0)).exp(),
            )
        difference = (slope - arriving.w * u) / (1j * arriving.q)
        a, b = (MP.mpf(abs(u + sign * difference).mid()) / 2 for sign in (1, -1))
        unit = MP.mpf(abs(size * (arriving.q / outgoing.q).sqrt()).mid()) * MP.exp(outgoing.gain)
        length = MP.mpf(abs(u).mid()) + MP.mpf(abs(difference).mid())
    if not abs(swept.logs[0, -1]) < LARGEST_LOG:
        power = f"{2 * swept.logs[0, -1]:.6g}"
        raise ComputationError(f"T is about exp(-{power}), too small to write; check the units")

    # The transmitted wave starts with a small admixture of the wave that runs the other way. For a
    # real R that is its complex conjugate, which arrives with a and b exchanged. Otherwise it is
    # treated as an error made before the first cell.
    is_real = np.isrealobj(transfer)
    mixed = arriving.uncertainty + outgoing.uncertainty * is_real
    initial = tolerance if is_real else outgoing.uncertainty
    q, w = complex(arriving.q), complex(arriving.w)
    step_error = np.r_[
        [[[initial, 0], [initial * kappa[0], 0]]], cells.step_error[part] * tolerance / EPS
    ]
    idle = swept._replace(
        frames=swept.frames[:, np.r_[0, : len(kappa)]], gains=np.c_[0, 0, swept.gains[:, 1:]]
    )
    errors = spread(np.r_[[np.eye(2)], transfer[part]], np.r_[0, growth[part]], step_error, idle)
    split = np.array([[1 + 1j * w / q, -1j / q], [1 - 1j * w / q, 1j / q]]) / 2
    frame = swept.frames[0, -1, :, 0]
    off = errors.bound(np.array([-1]), split[None])[0] / (
        abs(frame[0]) + abs((frame[1] - w * frame[0]) / q)
    )
    off_a, off_b = (length * MP.mpf(e) for e in np.nan_to_num(off, nan=np.inf))
    # The waves conserve the flux, so even a large admixture changes a only by a factor, and cannot
    # cancel it.
    off_a += max(a, b) * (1 - 1 / MP.sqrt(1 + 2 * MP.mpf(mixed)))
    off_b += max(a, b) * mixed
    drift = outgoing.gain_uncertainty + arriving.gain_uncertainty
    incoming, back = unit * MP.exp(arriving.gain), unit * MP.exp(-arriving.gain)
    stray = (outgoing.stray + arriving.stray) * (known or incoming * a)
    return (
        Amplitude(incoming * a, incoming * (off_a + drift * a)),
        Amplitude(back * b, back * (off_b + drift * b) + stray),
        int(cells.order[max(first - 1, 0) : last + 1].max()),
    )


def _swept(
    cells: Cells, sides: tuple[Side, Side], precision: Precision | None, all_absorption: bool
) -> tuple[int, int]:
    """Return the index of the first cell that is swept, and that of the one after the last.

    `sides` are in the order of the path: the right one, then the left.
    """
    spans, least = cells.sampled, LONG_A_DIGIT * precision.digits if precision else LONG
    long, counts = (cells.exponent != 0) & (spans.phase > least), []
    for side, sense in zip(sides, (1, -1), strict=True):
        same = np.array([segment.piece is side.segment.piece for segment in cells.segments])[
            spans.stretch
        ]
        outer = leading((long & same)[::sense])
        if precision and all_absorption:
            slight = EDGE * abs(cells.exponent.real[::sense]) <= precision.tolerance
            outer = min(outer, max(1, leading(slight)))
        is_fixed = side.wave and (side.at_table or np.iscomplexobj(spans.R))
        counts.append(0 if is_fixed else outer)
    if sum(counts) > len(cells):
        counts = [len(cells) // 2, len(cells) - len(cells) // 2]
    return counts[0], len(cells) - counts[1]


def _waves(cells: Cells, side: Side, outer: range, end: int, precision: Precision | None) -> _Waves:
    """Return the waves at the inner edge of the `outer` cells, or at the path's end if none.

    `outer` holds the indices of those cells, from the inside outward. `end` is 0 on the right,
    where the path starts, and −1 on the left.
    """
    if not outer:
        return _Waves(*side.end_wave())
    cell, spans = outer[0], cells.sampled
    if precision:
        q, w = precision.wave(cells, cell, (spans.a if end else spans.b)[cell])
    else:
        index, basis = next(group for group in cells.groups if cell in group[0])
        u, slope = (basis.start if end else basis.end)[np.argmax(index == cell)]
        plus, minus = slope / u
        q, w = acb((plus - minus) / 2j), acb((plus + minus) / 2)
    exponent = cells.exponent[list(outer)]
    gains = -exponent.real * np.sign(exponent.imag)
    if not abs(exponent[-1].imag) > abs(gains[-1]):
        raise side.no_waves()
    if abs(gains[-1]) > 1e-6:
        raise InputError(
            f"waves are absorbed or amplified without end on the {side.name}, so T has no limit;"
            " let the imaginary part of R die away faster than 1/x"
        )
    uncertainty = EDGE * (precision.tolerance / EPS if precision else 1)
    # Where R is analytic a cell turns at most exp(−phase/2) of one wave into the other.
    heights = (np.cumsum(gains[::-1])[::-1] - gains) * (1 if end else -1)
    stray = len(outer) * MP.exp((-2 * heights - abs(exponent.imag) / 2).max())
    gain_uncertainty = 100 * abs(gains[-1]) + 16 * EPS * abs(gains).sum()
    return _Waves(q if q.real > 0 else -q, w, uncertainty, fsum(gains), gain_uncertainty, stray)
