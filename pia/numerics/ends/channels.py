"""The channels at an end, and the waves that come in and go out in each of them.

Far out, R becomes diagonal in some constant basis, whose vectors are the channels. A channel is
open if its entry k² of R is positive there, and closed otherwise. Every wave carries unit flux.

If R reaches its limit quickly the waves are plane. Otherwise `tail` gives their log-derivative
Y = κ + D, and the wave that ends in channel j is followed inward from infinity as

    u = z exp ∫(κ_j + D_jj) dξ,        z_i' = (Y_ii − Y_jj) z_i + Σ_(l≠i) D_il z_l,

with z the unit vector j at infinity. The vector z varies slowly whether or not the thresholds are
equal, so it is found by collocation on cells of any length.

At a horizon t²R tends to ¼ + k², and the waves t^(½ ± ik) are plane in log t.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import fsum

import numpy as np
from flint import acb, acb_mat

from pia.balls.precision import working
from pia.errors import InputError
from pia.numerics import gauss
from pia.numerics.arrays import EPS, MP, Balls, Doubles, Floats, Mask, Real, leading
from pia.numerics.coefficient.origin import CLOSER
from pia.numerics.coefficient.segment import Segment
from pia.numerics.coefficient.zeros import BITS
from pia.numerics.ends import powers, tail
from pia.numerics.ends.tail import LONG, TailCells, onset
from pia.numerics.propagation.cutting import RESOLVED
from pia.numerics.propagation.waves import is_steady

TAIL_BITS = 512
"""The tail of R is evaluated with this many bits, so that its distance from the limit is known
wherever that matters, to as many digits as may be asked for."""
FALLEN = 1e-6
"""A quantity tends to 0 if it falls by this factor from the last t of a tail to a far larger one.
An effect of the last cell that exceeds it shows that the sum over the cells has no limit."""
LEAST_FALL = 1.001
"""A tail falls faster than 1/x if its exponent exceeds this."""
REMAINDER = 100.0
"""All that lies beyond the last cell of a tail has at most this many times the effect of that cell.
That holds for a tail that falls as x^(−1.02), or faster."""
WORTH_WAITING = 16.0
"""Plane waves are preferred if R is constant within this many times the distance at which the
series of the tail would serve."""
DEEP = 25.0
"""If no channel is open, solutions start where they have decayed by this many factors of e. Any
start will do there, since its error falls inward by the square of that."""
SLOW = 0.25
"""The series serves where no coupling exceeds this fraction of the product of its wave numbers."""
EQUAL = 1e-30
"""Thresholds are equal if they differ by less than this fraction of the largest k²."""


@dataclass(frozen=True)
class Channels:
    """These are the waves at one end. Each is a column (u, du/dx), at the t of the end's segment
    where the propagation takes them up."""

    t: float
    is_open: Mask
    outgoing: Doubles
    """There is a column for each channel: the wave that leaves, or the solution that decays."""
    incoming: Doubles
    """There is a column for each open channel."""
    error: float
    """Each wave may hold this relative amplitude of any other."""
    limits: Balls
    """These are the k² of the channels, far out."""
    is_diagonal: bool
    """This is true if the channels are the rows of R. If not, they are in order of falling k²."""
    lag: Doubles | None = None
    """If R becomes constant faster than 1/x, the wave that leaves in channel j tends to
    exp(ik(ξ − t) + i·lag[0, j])/√k at the distance ξ. The one that comes in has −k and lag[1, j],
    which is just the opposite phase only if R is real."""
    lag_error: float = 0.0

    @property
    def is_ambiguous(self) -> bool:
        """Return whether two open channels have the same k², and no rows of R tell them apart."""
        k2 = self.limits[self.is_open]
        gaps = abs((k2[1:] - k2[:-1]).astype(complex))
        return not self.is_diagonal and bool((gaps < EQUAL * abs(k2[:1].astype(complex))).any())


def at_horizon(segment: Segment, inward: int, E: Real, t: float) -> Channels:
    """Return the channels at the origin of a segment, taken up at a t close to it."""
    with working(BITS):
        near, limit = segment.strength(np.array([CLOSER, powers.AT_ORIGIN]), E)
        if not abs(limit.astype(complex)).max() < powers.STEEP:
            raise InputError(
                f"R grows faster than 1/x² toward {segment.name(0)}, as at an extremal horizon;"
                " that is supported for one equation only"
            )
        vectors, k2 = _basis(near, limit)
        k2 = k2 - 0.25
    is_open, distance = _open(k2, EQUAL, inward), abs(segment.step * t)
    kappa = _rates(k2.astype(complex), is_open)
    V = np.eye(len(k2)) if vectors is None else vectors.astype(complex)
    outgoing, incoming = (
        np.r_[V, V * (0.5 - rates) * inward / distance] * np.sqrt(distance / _flux(kappa))
        for rates in (kappa, -kappa)
    )
    error = 4 * powers.unsettled(segment, np.array([t]), E)[0] / _flux(kappa).min()
    return Channels(t, is_open, outgoing, incoming[:, is_open], error, k2, vectors is None)


def at_infinity(
    segment: Segment, inward: int, E: Real, tolerance: float = EPS, first: float = 0.0
) -> Channels:
    """Return the channels at the far end of a half-line, taken up as far in as they can be.

    If `first` is given they are taken up at that t, which must lie beyond such a place.
    """
    cells, side = TailCells.of(segment, [E], first), "left" if inward > 0 else "right"
    edges, N = cells.edges, segment.piece.size
    farthest = edges[-1] * tail.LADDER[-1]
    with working(TAIL_BITS):
        at_edges = segment.matrices(np.r_[edges, farthest], E)
        vectors, k2 = _basis(*at_edges[-2:])
        excess = abs((at_edges[:-1] - at_edges[-1]).astype(complex)).max(axis=(1, 2))
    is_open = _open(k2, (LONG / farthest) ** 2, inward)
    V = np.eye(N) if vectors is None else vectors.astype(complex)
    kappa = _rates(k2.astype(complex), is_open)
    if not is_open.any() and (deep := _depth(cells)) < len(edges):
        u = np.eye(2 * N, N)
        return Channels(edges[deep], is_open, u, u[:, :0], tolerance, k2, True, np.zeros((2, N)))
    # What is left of R beyond a cell shifts a phase, or reflects, by about this much.
    effect = excess * edges / np.maximum(abs(kappa).min(), 1 / edges)
    plane = int(onset(cells.is_constant[0] & (effect[:-1] <= tolerance / 8)))
    R = np.einsum("il,clmn,mj->cijn", np.linalg.inv(V), cells.R[0], V, optimize=True)
    is_settled = ((np.einsum("ciin->ci", R).real > 0) == is_open).all(axis=1)
    slow = int(
        onset(cells.is_smooth[0] & is_settled & _is_slow(R, cells.half, vectors is not None))
    )
    patience = 1 if first else WORTH_WAITING
    if plane < len(R) and (slow == len(R) or edges[plane] <= patience * edges[slow]):
        waves = [np.r_[V, -inward * V * rates] / np.sqrt(_flux(kappa)) for rates in (kappa, -kappa)]
        t, error, lag, lag_error = edges[plane], tolerance, np.zeros((2, N)), tolerance
    elif slow < len(R) - 1:
        far = _Tail(segment, E, edges[slow:], vectors, k2, is_open, side)
        (outgoing, error), (incoming, other) = far.waves(1), far.waves(-1)
        waves = [np.r_[V @ w[:N], -inward * V @ w[N:]] for w in (outgoing, incoming)]
        (leaving, off), (coming, other_off) = far.lag(1), far.lag(-1)
        lag, lag_error = np.array([leaving, coming]), max(off, other_off)
        t, error = edges[slow], max(error, other)
    else:
        raise InputError(
            f"no free waves are found on the {side}: a channel is at its threshold with a long"
            " tail, or a coupling does not die away, or R grows faster than a power; change the"
            " energy, or cut the tail off with If"
        )
    is_plain = lag_error < 1
    return Channels(
        float(t), is_open, waves[0], waves[1][:, is_open], error, k2, vectors is None,
        lag if is_plain else None, lag_error,
    )  # fmt: skip


class _Tail:
    """This holds R on the cells of a long tail, in the basis of the channels. Its arrays have the
    cells on their first axis, and the nodes on their last."""

    def __init__(
        self,
        segment: Segment,
        E: Real,
        edges: Floats,
        vectors: Balls | None,
        limits: Balls,
        is_open: Mask,
        side: str,
    ) -> None:
        self.edges, self.half, N = edges, np.diff(edges) / 2, len(limits)
        self.is_open, self.side = is_open, side
        t = edges[:-1, None] + self.half[:, None] * (1 + gauss.NODES)

        def rounded(values: Balls) -> Doubles:
            return np.moveaxis(values.astype(complex).reshape(*t.shape, *values.shape[1:]), 1, -1)

        # Differences are taken in balls, since a cell may be 1e24 wavelengths long.
        with working(TAIL_BITS):
            R = segment.matrices(t.ravel(), E)
            if vectors is not None:
                V = acb_mat(vectors.tolist())
                inverse = V.inv()
                R = np.array([(inverse * acb_mat(each.tolist()) * V).tolist() for each in R])
            diagonal = np.diagonal(R, axis1=1, axis2=2)
            self.gaps = rounded(diagonal[:, :, None] - diagonal[:, None])
            self.excess = rounded(diagonal - limits)
            self.drift = rounded(diagonal - diagonal[:: gauss.COUNT].repeat(gauss.COUNT, axis=0))
        self.coupling = rounded(R) * (1 - np.eye(N))[..., None]
        self.kappa = _rates(rounded(diagonal), is_open[:, None])
        self.limits = _rates(limits.astype(complex), is_open)

    def waves(self, sense: int) -> tuple[Doubles, float]:
        """Return the columns (u, du/dξ) at the inner edge, and their error. They go out for the
        `sense` +1, and come in for −1. Their phases leave out ∫(κ_j + D_jj) dξ."""
        kappa, D, error = self._riccati(sense)
        N, half = len(self.is_open), self.half[:, None]
        own = np.einsum("ciin->cin", D)
        gains = half * gauss.integral(kappa.real + own.real)
        absorbed = abs(half * gauss.integral(kappa.real))[-1, self.is_open].max(initial=0)
        if absorbed > FALLEN:
            raise endless_absorption(self.side)
        rates = own[:, :, None] - own[:, None] - self.gaps / (kappa[:, :, None] + kappa[:, None])
        z, z_error = self._followed(rates, D * (1 - np.eye(N))[..., None])
        flux = abs(gauss.ends(kappa + own)[1][-1].imag)
        z[:, self.is_open] *= (np.exp(-gains.sum(axis=0)) / np.sqrt(flux))[self.is_open]
        Y = gauss.ends(D[0] + kappa[0][:, None] * np.eye(N)[..., None])[0]
        rounding = EPS * (4 + abs(gains[:, self.is_open]).sum(axis=0).max(initial=0))
        return np.r_[z, Y @ z], float(error[0] + z_error + rounding + REMAINDER * absorbed)

    def lag(self, sense: int) -> tuple[Doubles, float]:
        """Return Im ∫(κ + D_jj − κ(∞)) dξ over the tail for waves of this sense, and its error.

        Beyond the last cell the integrand is taken to be a power of ξ, unless it is negligible. The
        same is done for the last cell but one, which shows the error of that.
        """
        _, D, _ = self._riccati(sense)
        rate = np.einsum("ciin->cin", D) - sense * self.excess / (self.kappa + self.limits[:, None])
        rate = np.where(self.is_open[:, None], rate.imag, 0)
        parts = gauss.integral(rate) * self.half[:, None]
        (inner, outer), edges = gauss.ends(rate[-2:]), self.edges[-3:, None]
        power = np.log(inner / outer) / np.log(edges[1:] / edges[:-1])
        beyond = np.where(power > LEAST_FALL, outer * edges[1:] / (power - 1), np.nan)
        change, plain = abs(beyond[0] - parts[-1] - beyond[1]), abs(parts[-1])
        is_negligible = (plain < change) | (plain < EPS / REMAINDER)
        remainder = np.where(is_negligible, 0, beyond[1])
        error = REMAINDER * (np.where(is_negligible, plain, change) + EPS * abs(remainder))
        error += (4 * EPS * abs(parts) + gauss.tail(rate) * self.half[:, None]).sum(axis=0)
        lag = np.array([fsum(each) for each in np.nan_to_num(np.r_[parts, [remainder]]).T])
        return lag, float(np.nan_to_num(error.max(), nan=np.inf))

    def _riccati(self, sense: int) -> tuple[Doubles, Doubles, Floats]:
        """Return κ, D and the error of D on each cell, for waves of this sense."""
        kappa = self.kappa * np.where(self.is_open, sense, 1)[:, None]
        slope = -gauss.derivative(self.drift) / self.half[:, None, None] / (2 * kappa)
        return kappa, *tail.riccati(kappa, slope, self.coupling, self.half)

    def _followed(self, rates: Doubles, D: Doubles) -> tuple[Doubles, float]:
        """Return z at the inner edge, with a column for each channel, and its error. `rates` holds
        Y_ii − Y_jj, and D has no diagonal.

        An open component takes its value from the outer edge of each cell. A closed one would grow
        from there, and so it is the one solution that varies slowly.
        """
        is_open, N = self.is_open, len(self.is_open)
        turn = abs(D[-1]) / np.maximum(abs(rates[-1]), 1 / self.half[-1])
        if (mixing := turn[:, is_open].max(initial=0)) > FALLEN:
            raise InputError(
                f"channels with equal thresholds mix without end on the {self.side}, so T has no"
                " limit; let their coupling die away faster than 1/x"
            )
        edge, error, one = np.eye(N, dtype=complex), REMAINDER * mixing, np.eye(gauss.COUNT)
        inward, slope = gauss.ONCE - gauss.WEIGHTS[:, None], gauss.derivative(one)
        is_followed = is_open[:, None, None]
        for half, rate, off in zip(self.half[::-1], rates[::-1], D[::-1], strict=True):
            if not off.any():
                continue
            step = half * rate[:, is_open, :, None]
            matrices = np.where(is_followed[..., None], one - step * inward, slope - step * one)
            inverses, outer = np.linalg.inv(matrices), edge[:, is_open, None]
            z = outer * np.ones(gauss.COUNT)
            for _ in range(tail.MOST_ITERATIONS):
                force = half * np.einsum("iln,ljn->ijn", off, z)
                known = np.where(is_followed, outer + force @ inward, force)
                z, before = (known[:, :, None] @ inverses)[:, :, 0], z
                if (change := abs(z - before).max(initial=0)) <= EPS:
                    break
            edge[:, is_open] = gauss.ends(z)[0]
            error += change + gauss.tail(z).max(initial=0)
        return edge, error


def endless_absorption(side: str) -> InputError:
    """Return the error to raise when R does not become real on the "left" or on the "right"."""
    return InputError(
        f"waves are absorbed or amplified without end on the {side}, so T has no limit;"
        " let the imaginary part of R die away faster than 1/x"
    )


def _basis(near: Balls, limit: Balls) -> tuple[Balls | None, Balls]:
    """Return the channels as unit columns, and their k², from R at a far point and at a much
    farther one. The columns are None if the entries off the diagonal tend to 0."""
    off = ~np.eye(len(limit), dtype=bool)
    pairs = zip(near[off], limit[off], strict=True)
    if all(b.contains(0) or abs(b) < FALLEN * abs(a) for a, b in pairs):
        return None, np.diagonal(limit)
    R = MP.matrix([[MP.mpc(z.real.mid(), z.imag.mid()) for z in row] for row in limit])
    values, vectors = MP.eigh(R) if MP.norm(R - R.H) <= EQUAL**2 * MP.norm(R) else MP.eig(R)
    order = sorted(range(len(limit)), key=lambda j: -MP.re(values[j]))
    columns = MP.matrix([list(vectors[:, j] / MP.norm(vectors[:, j])) for j in order])
    if not abs(MP.det(columns)) > FALLEN:
        raise InputError("far out R cannot be made diagonal, so it has no channels; check it")
    exact = np.frompyfunc(lambda z: acb(MP.re(z), MP.im(z)), 1, 1)
    return exact(np.array(columns.T.tolist())), exact(np.array([values[j] for j in order]))


def _open(k2: Balls, least: float, inward: int) -> Mask:
    """Return which channels are open. One with a positive k² below `least` is at its threshold,
    and counts as closed."""
    is_open = np.array([z.real > least for z in k2])
    if any(abs(z.imag) > EQUAL * abs(z.real) for z in k2[is_open]):
        raise endless_absorption("left" if inward > 0 else "right")
    return is_open


def _rates(k2: Doubles, is_open: Mask) -> Doubles:
    """Return the outward log-derivative κ of a plane wave that leaves, or of one that decays."""
    return np.where(is_open, 1j * np.sqrt(k2), -np.sqrt(-k2))


def _flux(kappa: Doubles) -> Floats:
    """Return the flux k of each plane wave of unit amplitude, or 1 in a closed channel."""
    return np.where(kappa.imag > abs(kappa.real), kappa.imag, 1)


def _depth(cells: TailCells) -> int:
    """Return the index of the first edge that lies `DEEP` in a region where every solution grows or
    decays, and which reaches to infinity. It is past the last edge if there is none."""
    k2 = np.linalg.eigvals(np.nan_to_num(np.moveaxis(cells.R[0], -1, 1))).real.max(axis=(1, 2))
    first = int(onset(k2 < 0))
    decay = np.cumsum((np.sqrt(-k2.clip(max=0)) * 2 * cells.half)[first:])
    return first + 1 + leading(decay < DEEP)


def _is_slow(R: Doubles, half: Floats, is_rotated: bool) -> Mask:
    """Return on which cells the series of the tail serves, for R in the basis of the channels.

    Each channel must span `LONG` radians. A coupling must be weak, and to second order it may turn
    a wave by no more than about a radian across the cell. If R was rotated into that basis, a
    coupling may be mere rounding.
    """
    k2 = np.einsum("ciin->cin", R)
    k = np.sqrt(abs(k2).min(axis=-1))
    coupling = (
        abs(R).max(axis=-1) - is_rotated * RESOLVED * abs(R).max(axis=(1, 2, 3))[:, None, None]
    )
    coupling = coupling.clip(0) * (1 - np.eye(R.shape[1]))
    sums, length = k[:, :, None] + k[:, None], 2 * half[:, None, None]
    gaps = abs(k2[:, :, None] - k2[:, None]).min(axis=-1)
    turn = (coupling / sums * length) ** 2 / np.maximum(gaps / sums * length, 1)
    is_weak = (coupling <= SLOW * k[:, :, None] * k[:, None]) & (turn <= 1)
    is_long = is_steady(k2) & (2 * half[:, None] * k >= LONG)
    return is_weak.all(axis=(1, 2)) & is_long.all(axis=1)
