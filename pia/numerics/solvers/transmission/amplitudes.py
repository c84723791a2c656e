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
from pia.errors import ComputationError
from pia.numerics.arrays import EPS, MP, Doubles, Floats, Real, leading
from pia.numerics.coefficient.path import Path
from pia.numerics.ends.channels import FALLEN, REMAINDER, endless_absorption
from pia.numerics.ends.end import End, Waves, no_waves
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.precision import DOUBLES, Precision
from pia.numerics.propagation.routes import Routes
from pia.numerics.propagation.trajectory import Trajectory, propagate
from pia.numerics.solvers.transmission.rounding import rounding_errors

EDGE = 8 * EPS
"""The relative error of u'/u for the waves at the edge of an outer cell, in doubles."""
LARGEST_LOG = 1e15
"""The largest natural logarithm that an amplitude may have. Beyond it the bound on the error is
itself lost in rounding."""


class TooManyCells(ComputationError):
    """This is raised in place of a sweep that would take longer than its result is worth."""


class Amplitude(NamedTuple):
    """This is a wave's amplitude, whose square is its flux, with its absolute error. It is the
    modulus alone, except in `Phases`."""

    size: Real
    error: Real
    floor: Real = 0
    """This part of the error comes from what lies beyond the ends, and no digits remove it."""

    @property
    def reducible(self) -> Real:
        """The relative error, or 0 if more digits would hardly lessen it."""
        return self.relative if self.error > 2 * self.floor else 0

    @property
    def relative(self) -> Real:
        """The relative error, which is infinite for an amplitude of 0."""
        return self.error / self.size if self.size else MP.inf


class Phases(NamedTuple):
    """These are the two amplitudes as complex numbers, relative to waves whose u is real at the two
    ends of the sweep."""

    a: Amplitude
    b: Amplitude
    left: float
    """The sweep ends at this t of the left end."""
    right: float
    """The sweep starts at this t of the right end."""


class Amplitudes(NamedTuple):
    """These are the amplitudes on the left that give a transmitted wave of unit flux."""

    a: Amplitude
    """This is the amplitude of the incoming wave."""
    b: Amplitude
    """This is the amplitude of the reflected wave."""
    order: int
    """This is the highest order of the phase-integral waves that were used."""
    is_real: bool
    """This is true if R is real, so that |a|² = 1 + |b|²."""
    phases: Phases | None = None


class _Outer(NamedTuple):
    """The two waves at one end of the sweep, and what the outer cells do to them."""

    waves: Waves
    cells: int = 0
    """The number of outer cells."""
    gain: float = 0.0
    """The logarithm of the factor by which the amplitude of the wave + grows, from right to left,
    across the outer cells."""
    gain_uncertainty: float = 0.0
    """The absolute error of that logarithm."""
    gain_beyond: float = 0.0
    """The part of that error which is for absorption beyond the last cell."""
    stray: Real = 0.0
    """A bound on the amplitude that the outer cells reflect, relative to the incoming one."""


def amplitudes(
    path: Path,
    left: End,
    right: End,
    precision: Precision,
    known: Real | None = None,
    all_absorption: bool = False,
    most_cells: float = np.inf,
    tails: tuple[float, float] | None = None,
) -> Amplitudes:
    """Return the incoming amplitude and the reflected one.

    The path runs from right to left. Off the real axis the incoming amplitude is lost in rounding,
    and must be given as `known`. Absorption in the outer cells is summed in doubles, unless
    `all_absorption` asks for it at full precision. A path on which more than `most_cells` would be
    swept is refused. If phases are wanted, `tails` holds the t on the left and on the right out to
    which the sweep must reach.
    """
    cells = cut([path], [0.0], precision.tolerance)
    first, last = _swept(cells, (right, left), precision, all_absorption)
    spans = cells.sampled
    if tails:
        inner = np.minimum(spans.a, spans.b)
        on_left, on_right = (
            np.array([s is end.segment for s in cells.segments])[spans.stretch] & (inner >= t)
            for end, t in zip((left, right), tails, strict=True)
        )
        first, last = min(first, leading(on_right)), max(last, len(cells) - leading(on_left[::-1]))
    if last - first > most_cells:
        raise TooManyCells("the path has too many cells")
    with working(precision.bits):
        outgoing = _outer(cells, right, path[0].start, range(first - 1, -1, -1), precision)
        arriving = _outer(cells, left, path[-1].end, range(last, len(cells)), precision)
        first, last = outgoing.cells, len(cells) - arriving.cells
        (q_out, w_out, off_out), (q_in, w_in, off_in) = outgoing.waves, arriving.waves
        start = np.array([[acb(1)], [w_out + 1j * q_out]])
        trajectory = propagate(cells, [start], precision, Routes.over(range(first, last)))
        u, slope = trajectory.last_frame[:, 0] / [trajectory.kappa[0, -1], 1]
        difference = (slope - w_in * u) / (1j * q_in)
        a, b = (_modulus(u + sign * difference) / 2 for sign in (1, -1))
        turns = [MP.sign(_number(u + sign * difference)) for sign in (1, -1)]
        unit = _modulus(trajectory.last_length * (q_in / q_out).sqrt()) * MP.exp(outgoing.gain)
        length = _modulus(u) + _modulus(difference)
    if not abs(growth := trajectory.logs[0, -1]) < LARGEST_LOG:
        raise ComputationError(
            f"T is about exp(-{2 * growth:.6g}), too small to write; check the units"
        )

    # The transmitted wave starts with a small admixture of the wave that runs the other way. For a
    # real R that is its complex conjugate, which arrives with a and b exchanged. Otherwise it is
    # treated as an error of the start.
    is_real = np.isrealobj(cells.transfer[0])
    mixed = off_in + off_out * is_real
    q, w, state = complex(q_in), complex(w_in), trajectory.states[0, -1, :, 0]
    split = np.array([[1 + 1j * w / q, -1j / q], [1 - 1j * w / q, 1j / q]]) / 2
    errors = _errors(trajectory, split, precision.tolerance if is_real else off_out, complex(q_out))
    scale = length / MP.mpf(abs(state[0]) + abs((state[1] - w * state[0]) / q))
    # The waves conserve the flux, so even a large admixture changes a only by a factor, and cannot
    # cancel it.
    mixing = max(a, b) * (1 - 1 / MP.sqrt(1 + 2 * MP.mpf(mixed))), max(a, b) * mixed
    drift = outgoing.gain_uncertainty + arriving.gain_uncertainty
    units = unit * MP.exp(arriving.gain), unit * MP.exp(-arriving.gain)
    strays = 0, (outgoing.stray + arriving.stray) * (known or units[0] * a)

    def amplitude(k: int, turn: Real, error: float) -> Amplitude:
        size = (a, b)[k]
        off = scale * MP.mpf(error) + mixing[k] + drift * size
        floor = (outgoing.gain_beyond + arriving.gain_beyond) * size
        floor += (left.neglected + right.neglected) * max(a, b)
        return Amplitude(units[k] * size * turn, units[k] * off + strays[k], units[k] * floor)

    phases = None
    if tails:
        incoming, back = (amplitude(k, turns[k], errors[1][k]) for k in (0, 1))
        phases = Phases(incoming, back, float(spans.b[last - 1]), float(spans.a[first]))
    order = int(cells.order[max(first - 1, 0) : last + 1].max())
    moduli = amplitude(0, 1, errors[0][0]), amplitude(1, 1, errors[0][1])
    return Amplitudes(*moduli, order, is_real, phases)


def _errors(
    trajectory: Trajectory, split: Doubles, admixture: float, q: complex
) -> tuple[Floats, Floats]:
    """Return the errors of the moduli of split·state at the end of the sweep, and those of the
    complex numbers. The sweep starts with the wave number q, and this admixture of the other wave.

    The errors of a table are not random, and nor are those of the series that balls sum. For these
    the bound on the worst case is taken.
    """
    is_tabulated = any(segment.piece.tabulated for segment in trajectory.cells.segments)
    if trajectory.precision is DOUBLES and not is_tabulated:
        modulus, value = rounding_errors(trajectory, split[None], admixture)
        return modulus[0], value[0]
    bound = trajectory.error_bound(2 * admixture * np.array([[1, 0], [abs(q), 0]]))
    worst = np.nan_to_num(bound.at_end(split), nan=np.inf)
    return worst, worst


def _number(z: acb) -> Real:
    return MP.mpc(z.real.mid(), z.imag.mid())


def _modulus(z: acb) -> Real:
    return MP.mpf(abs(z).mid())


def _swept(
    cells: Cells, ends: tuple[End, End], precision: Precision, all_absorption: bool
) -> tuple[int, int]:
    """Return the index of the first cell that is swept, and that of the one after the last.

    `ends` are in the order of the path: the right one, then the left.
    """
    spans, counts = cells.sampled, []
    long = (cells.exponent != 0) & (spans.phase > precision.long_phase)
    for end, sense in zip(ends, (1, -1), strict=True):
        piece = end.segment.piece
        same = np.array([segment.piece is piece for segment in cells.segments])[spans.stretch]
        outer = leading((long & same)[::sense])
        if all_absorption:
            slight = 32 * EDGE * abs(cells.exponent.real[::sense]) <= precision.tolerance
            outer = min(outer, max(1, leading(slight)))
        is_fixed = end.is_cut_off and (piece.tabulated or np.iscomplexobj(spans.R))
        counts.append(0 if is_fixed else outer)
    if sum(counts) > len(cells):
        counts = [len(cells) // 2, len(cells) - len(cells) // 2]
    return counts[0], len(cells) - counts[1]


def _outer(cells: Cells, end: End, t: float, outer: range, precision: Precision) -> _Outer:
    """Return the waves at the inner edge of the `outer` cells, whose indices run from the inside
    outward. If there are none, they are the waves of the end itself, at t.

    A cell is left to the sweep if its waves do not reach the precision, as at the foot of a bump.
    """
    if not outer:
        return _Outer(end.waves(t))
    try:
        q, w = precision.wave(cells, outer[0], at_start=end.inward > 0)
    except ComputationError:
        if len(outer) == 1:
            raise
        return _outer(cells, end, t, outer[1:], precision)
    exponent = cells.exponent[list(outer)]
    gains = -exponent.real * np.sign(exponent.imag)
    if not abs(exponent[-1].imag) > abs(gains[-1]):
        raise no_waves(end.side)
    if abs(gains[-1]) > FALLEN:
        raise endless_absorption(end.side)
    # Where R is analytic a cell turns at most exp(−phase/2) of one wave into the other.
    heights = (np.cumsum(gains[::-1])[::-1] - gains) * end.inward
    stray = len(outer) * MP.exp((-2 * heights - abs(exponent.imag) / 2).max())
    beyond = REMAINDER * abs(gains[-1])
    gain_uncertainty = beyond + 16 * EPS * abs(gains).sum()
    noise = cells.sampled.size[outer[0], 0, 0] / abs(cells.sampled.R[outer[0]]).min()
    waves = Waves(q if q.real > 0 else -q, w, EDGE * noise * precision.error_scale + end.neglected)
    return _Outer(waves, len(outer), fsum(gains), gain_uncertainty, beyond, stray)
