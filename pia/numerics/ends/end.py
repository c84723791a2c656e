"""An end of the interval: where solutions of u'' + R u = 0 start, and which ones it admits.

For N equations an end admits N independent solutions. Their initial values form a frame: a 2N × N
matrix with a column (u, u') for each solution. The solvers ask an end for three things:

    levels          the solutions that stay bounded, at a real value E of the unknown: `start`;
    modes           the solutions that leave, at a complex value w of the unknown: `outgoing`;
    transmission    the two travelling waves: `wave_start` and `waves`; for a set, `channels`.

An end is open at an energy if waves travel there, and closed otherwise. A position is given by the
t of the end's segment x = origin + scale·t. A finite end lies at t = 0.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum, auto
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import acb

from pia.errors import InputError
from pia.numerics.arrays import EPS, Doubles, Floats, Mask, Numbers, Real
from pia.numerics.coefficient.segment import Segment
from pia.numerics.ends.outgoing import Outgoing

if TYPE_CHECKING:
    from pia.numerics.ends.channels import Channels

WALL = 1e100
"""This value of the log-derivative u'/u stands for u = 0."""
STIFF = 1e8
"""If u vanishes for only some of the solutions, this log-derivative, in the units of their frame,
stands for that. Beside `WALL` the others would be lost in rounding."""


class Beyond(Enum):
    """This says how a bounded solution goes on, outward from the place where it is started."""

    NOTHING = auto()
    """The interval ends there."""
    NEGLIGIBLE = auto()
    """The place is so deep in the forbidden region that the solution has died away."""
    UNKNOWN = auto()
    """The data for R end there, and u = 0 is taken for want of more."""
    EXPONENTIAL = auto()
    """R is constant from there to infinity, and the solution decays exponentially."""
    POWER_TO_POINT = auto()
    """The solution goes as a power of the distance from a singular point."""
    POWER_TO_INFINITY = auto()
    """The solution goes as a power of x out to infinity."""


class Start(NamedTuple):
    """These are the initial values of the bounded solutions at one end of a path."""

    t: float
    """The solutions start at this t on the outermost segment of the path."""
    frame: Numbers
    """This has a column (u, u') for each solution, with u' taken inward."""
    beyond: Beyond = Beyond.NOTHING
    passed: int = 0
    """The frame has passed through u = 0 this many times as E came from the lowest levels to its
    present value. Each time counts as a zero of the solution."""
    rate: Doubles | None = None
    """If the frame depends on E, the state s = (u, u') there adds s†·rate·s to ∫u†(∂R/∂E)u dx."""

    @staticmethod
    def anyhow(t: float, size: int) -> Start:
        """Return a start with u = 0, for a place at which the initial values do not matter."""
        return Start(t, vanishing(size), Beyond.NEGLIGIBLE)


class Waves(NamedTuple):
    """These are the two waves u = q^(−1/2) exp(±i∫q dx) of one equation at some place, where
    u'/u = −q'/(2q) ± iq. The wave with + runs to the right."""

    q: acb
    amplitude_rate: acb
    """This is −q'/(2q), the log-derivative of the amplitude."""
    admixture: float
    """The waves are not exact, and each may hold this relative amplitude of the other."""


class End(ABC):
    """This is the end that `segment` reaches. `inward` is +1 on the left and −1 on the right."""

    is_singular = False
    """This is true at a singular point, where the lowest order needs Langer's term."""
    depends_on_R = True
    """This is false if R has no say in whether waves travel at the end."""
    is_cut_off = False
    """This is true if R goes on beyond the end, but is left out."""
    neglected = 0.0
    """Terms of R that are left out beyond the end may change the amplitude of a wave by this."""
    notes: tuple[str, ...] = ()
    """These are warnings about the end, for the user."""

    def __init__(self, segment: Segment, inward: int) -> None:
        self.segment, self.inward, self.size = segment, inward, segment.piece.size

    @property
    def side(self) -> str:
        """Return "left" or "right", for messages."""
        return "left" if self.inward > 0 else "right"

    @property
    def has_threshold(self) -> bool:
        """Return whether this is an infinite end at which the sign of R decides if waves travel."""
        return False

    @property
    def is_arbitrary(self) -> bool:
        """Return whether u = 0 is taken here only because the data for R end."""
        return False

    @abstractmethod
    def is_open(self, energies: Floats, R: Floats, distance: float) -> Mask:
        """Return, for each energy, whether waves travel here. R holds its largest eigenvalue at
        each energy, close to the end, at `distance` from the origin of the segment."""

    @abstractmethod
    def start(self, E: Real, outer: float, inner: float, tolerance: float) -> Start | None:
        """Return the bounded solutions, right to the relative `tolerance`; or None if there are
        none. `outer` and `inner` are the t at the ends of the outermost stretch of the path."""

    @abstractmethod
    def outgoing(self, w: complex) -> Outgoing:
        """Return the solutions that leave through this end, for frequencies of the size of w."""

    def wave_start(self, tolerance: float) -> float:
        """Return the t at which a scattered wave is taken up, for work to this tolerance."""
        raise InputError(
            f"R has no value to the {self.side} of {self.segment.name(0)}, so no wave travels there"
        )

    def waves(self, t: float) -> Waves:
        """Return the two travelling waves at a t that `wave_start` gave."""
        raise no_waves(self.side)

    def channels(self, E: Real) -> Channels:
        """Return the waves of coupled equations that come in and go out, with the unknown at E."""
        raise InputError(
            f"R has no value to the {self.side} of {self.segment.name(0)}, so no wave travels there"
        )

    def mirrors(self, other: End) -> bool:
        """Return whether the other end admits the mirror images of this one's solutions, if R is
        symmetric. The problem is then solved on one half."""
        return type(other) is type(self)

    def log_derivative(self, E: Real) -> Doubles:
        """Return the inward u' u⁻¹ at the very end, as an N × N matrix with `WALL` for u = 0."""
        return WALL * np.eye(self.size)

    def passed(self, E: Real) -> int:
        """Return how often the frame has passed through u = 0, as for `Start.passed`."""
        return 0

    def may_bind(self, energies: Floats) -> Mask:
        """Return, for each energy, whether the end may hold a level although R < 0 beside it."""
        return np.zeros(len(energies), bool)

    def phase(self, energies: Floats, R: Floats) -> Floats:
        """Return the radians that the end adds to the action ∫√R dx of a level, beyond what a
        turning point would. R is its value at the end, at each energy."""
        return np.zeros(len(energies))

    def opposes(self, sense: int, energies: Floats) -> bool:
        """Return whether, at any of the energies, the end takes zeros away from the solution as
        `sense` times the unknown rises."""
        return False


def no_waves(side: str) -> InputError:
    """Return the error to raise when no wave can travel on the "left" or on the "right"."""
    return InputError(
        f"the barrier does not end on the {side}: R is not positive far out, so no wave travels"
        " there; raise the energy"
    )


def log_derivatives(frames: Doubles) -> Doubles:
    """Return the hermitian matrix u' u⁻¹ of each frame, with `WALL` in place of infinity."""
    u, slope = np.split(frames, 2, axis=-2)
    if frames.shape[-1] == 1:
        return slope / (u + slope / WALL)
    sizes = np.linalg.svd(np.nan_to_num(u), compute_uv=False)
    is_partial = sizes[..., -1] < 16 * EPS * sizes[..., 0]
    wall = np.full(is_partial.shape, WALL)
    wall[is_partial] = STIFF * abs(slope[is_partial]).max(axis=(1, 2)) / sizes[is_partial, 0]
    return slope @ np.linalg.inv(u + slope / wall[:, None, None])


@cache
def vanishing(size: int) -> Numbers:
    """Return the frame in which u = 0 and u' is the unit matrix."""
    return np.eye(2 * size, size, -size, dtype=int)
