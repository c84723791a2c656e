"""The matrices of transmission and reflection between the channels of coupled equations.

The N solutions that leave or decay on the right are propagated to the left. There one combination
of them is a wave that comes in through channel j, plus waves that leave or decay:

    u = in_j + Σ r_ij out_i   on the left,        u = Σ t_ij out_i   on the right.

Each wave carries unit flux, so the probabilities are |t_ij|² and |r_ij|².

An error δs in the state s = (u, u') at some place changes t_ij by the Wronskian v·δu' − v'·δu,
where v solves the transposed equations and comes in from the right through channel i. The same
holds for r_ij, with v from the left. These solutions weigh the error of every cell. The first also
gives t_ij a second time, by reciprocity, as a check.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pia.errors import ComputationError, InputError
from pia.numerics.arrays import EPS, MP, Doubles, Floats, Real
from pia.numerics.coefficient.path import Path, backwards
from pia.numerics.coefficient.piece import piece
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.channels import Channels
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.cutting import cut
from pia.numerics.propagation.trajectory import propagate
from pia.numerics.solvers.transmission.amplitudes import Amplitude
from pia.numerics.solvers.transmission.plane import turns
from pia.numerics.solvers.transmission.regions import AsymptoticRegions
from pia.numerics.solvers.transmission.rounding import combined

AMBIGUOUS = (
    "two channels have the same k² far away, where R is not diagonal, so only the sum of their"
    " probabilities has a meaning"
)
SMALLEST = 1e-300
"""An amplitude below this may have been lost to underflow, so no error is smaller."""


@dataclass(frozen=True)
class Conversion:
    """These are the amplitudes with which a wave of one channel on the left leaves in another. One
    is 0 if the outgoing channel is closed on its side. Channels are numbered from 1."""

    outgoing: int
    incoming: int
    t: Amplitude
    r: Amplitude


@np.errstate(all="ignore")
def conversions(
    region: AsymptoticRegions, E: Real, reflection: bool, phases: bool
) -> tuple[list[Conversion], tuple[str, ...]]:
    """Return the amplitudes for each pair of open channels with the unknown at E, and warnings.

    Without `reflection`, channels that are open on the left alone are left out as outgoing ones.
    The amplitudes refer to plane waves if `phases` is set, and else only their moduli count.
    """
    left, right = region.left.channels(E), region.right.channels(E)
    if not left.is_open.any() or not (right.is_open.any() or reflection):
        side = "right" if left.is_open.any() else "left"
        advice = "raise the energy" + ", or add --reflection" * (side == "right")
        raise InputError(
            f"no channel is open on the {side}: R has no positive eigenvalue far out, so no wave"
            f" travels there; {advice}"
        )
    N = len(left.is_open)
    (reflected, incoming), (transmitted, _) = (
        turns(end, channels) if phases else ([MP.one] * N,) * 2
        for end, channels in ((region.left, left), (region.right, right))
    )
    off = (left.lag_error + right.lag_error) * 2 if phases else 0
    neglected = region.left.neglected + region.right.neglected
    path = backwards(region.between(left.t, right.t))
    t, r, t_error, r_error = _matrices(path, E, left, right, neglected, reflection or phases)

    def amplitude(value: complex, error: float, turn: Real, is_open: bool) -> Amplitude:
        if not is_open:
            return Amplitude(MP.zero, MP.zero)
        return Amplitude(MP.mpc(value) / turn, MP.mpf(error + off * abs(value) + SMALLEST))

    found = [
        Conversion(
            i + 1,
            j + 1,
            amplitude(t[i, k], t_error[i, k], transmitted[i] / incoming[j], right.is_open[i]),
            amplitude(r[i, k], r_error[i, k], reflected[i] / incoming[j], left.is_open[i]),
        )
        for i in np.flatnonzero(right.is_open | (left.is_open & reflection)).tolist()
        for k, j in enumerate(np.flatnonzero(left.is_open).tolist())
    ]
    notes = region.notes(float(t_error[right.is_open].max(initial=0)))
    return found, notes + (AMBIGUOUS,) * (left.is_ambiguous or right.is_ambiguous)


def _matrices(
    path: Path, E: Real, left: Channels, right: Channels, neglected: float, reflection: bool
) -> tuple[Doubles, Doubles, Floats, Floats]:
    """Return t, r and their errors, with a row for each channel and a column for each open one on
    the left. The path runs from right to left. The error of r is found only for `reflection`."""
    cells, N = cut([path], [E]), len(left.is_open)
    # The Wronskian with these columns vanishes for the solutions that leave.
    left_dual, right_dual = _dual(left.outgoing), _dual(right.outgoing)
    wanted = _wronskian(left_dual, left.incoming)
    s = _solutions(cells, right.outgoing, _wronskian(left_dual, np.eye(2 * N)), wanted)
    t = np.linalg.solve(right.outgoing[:N], s[0, :N])
    r = np.linalg.solve(left.outgoing[:N], (s[-1] - left.incoming)[:N])
    if not (np.isfinite(t).all() and np.isfinite(r).all()):
        raise ComputationError("the amplitudes pass the range of a double; check the units")

    v = _adjoints(cells, path, E, left_dual, right.outgoing, backward=True)
    t_error = _rounding(cells, v, s) + abs(t - _wronskian(v[-1], left.incoming))
    r_error = np.full(r.shape, np.inf)
    if reflection:
        w = _adjoints(cells, path, E, right_dual, left.outgoing, backward=False)
        r_error = _rounding(cells, w, s)
        r_error += _at_ends(w, s, left, right, neglected)
    return t, r, t_error + _at_ends(v, s, left, right, neglected), r_error


def _solutions(cells: Cells, start: Doubles, rows: Doubles, values: Doubles) -> Doubles:
    """Return the combinations of the solutions `start` for which rows·state has these values at the
    end of the cells. The result has the axes (edge, component, combination)."""
    trajectory, last = propagate(cells, [start]), np.array([len(cells)])
    try:
        weights = np.linalg.solve(rows @ trajectory.states[0, -1], values)
    except np.linalg.LinAlgError:
        raise ComputationError(
            "a solution exists without any incoming wave, so T is not defined; change the energy"
        ) from None
    return np.stack([trajectory.solutions(last, w[None])[0] for w in weights.T], axis=-1)


def _adjoints(
    cells: Cells, path: Path, E: Real, start: Doubles, outgoing: Doubles, backward: bool
) -> Doubles:
    """Return solutions of the transposed equations at the edges of the cells, in their order.

    They are combinations of `start` at one end, and are propagated to the other. There solution i
    has the Wronskian 1 with column i of `outgoing`, and 0 with the other columns.
    """
    (layout,), N = cells.layouts([path]), len(start) // 2
    other = [stretch._replace(segment=_transposed(stretch.segment)) for stretch in path]
    edges, crossed = [layout[stretch] for stretch in path], cells
    if backward:
        other, edges = backwards(other), [each[::-1] for each in edges[::-1]]
    if other != list(path):
        crossed = cut([other], [E], layouts=[dict(zip(other, edges, strict=True))])
    v = _solutions(crossed, start, -_wronskian(outgoing, np.eye(2 * N)), np.eye(N))
    # These cells begin as the given ones, but may have been cut further.
    (finer,) = crossed.layouts([other])
    is_shared = [np.isin(finer[each][1:], t) for each, t in zip(other, edges, strict=True)]
    return v[np.concatenate([[True], *is_shared])][:: -1 if backward else 1]


def _transposed(segment: Segment) -> Segment:
    """Return the segment with the transpose of R on it."""
    old, N = segment.piece, segment.piece.size
    entries = (*(old.entries[N * j + i] for i in range(N) for j in range(N)), old.entries[-1])
    if entries == old.entries:
        return segment
    return replace(segment, piece=piece(entries, old.x, old.unknown))


def _dual(frame: Doubles) -> Doubles:
    """Return the frame whose log-derivative u' u⁻¹ is the transpose of this one's."""
    u, slope = np.split(frame, 2)
    return np.r_[np.eye(len(u)), np.linalg.solve(u.T, slope.T)]


def _wronskian(v: Doubles, u: Doubles) -> Doubles:
    """Return the matrix of v·u' − v'·u, for each column of v and each of u."""
    N = len(v) // 2
    return v[:N].T @ u[N:] - v[N:].T @ u[:N]


def _rounding(cells: Cells, v: Doubles, s: Doubles) -> Floats:
    """Return the error that the cells make in the Wronskian of each adjoint v with each s."""
    rows = abs(np.roll(v, v.shape[1] // 2, axis=1)).swapaxes(1, 2)
    bounds = sum(
        rows[edges] @ cells.step_error @ abs(s[edges]) for edges in (slice(-1), slice(1, None))
    )
    if any(segment.piece.tabulated for segment in cells.segments):
        return np.sum(bounds, axis=0)
    return combined(np.divide(bounds, 2), cells, np.arange(len(cells)))


def _at_ends(v: Doubles, s: Doubles, left: Channels, right: Channels, neglected: float) -> Floats:
    """Return the error that comes from the waves at the two ends, each of which may hold a little
    of any other."""
    total = np.zeros((v.shape[2], s.shape[2]))
    for edge, channels in ((0, right), (-1, left)):
        waves = np.c_[channels.outgoing, channels.incoming]
        sizes = abs(np.linalg.lstsq(waves, s[edge])[0]).sum(axis=0)
        effects = abs(_wronskian(v[edge], waves)).max(axis=1)
        total += (channels.error + neglected + 2 * EPS) * np.outer(effects, sizes)
    return total
