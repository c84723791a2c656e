"""The choice of the waves that leave through an end, at a complex frequency w.

Let ζ be a coordinate that runs outward, and k the wave number in it of one channel, that is, of one
eigenvector of R at the end. Toward the end the solutions go as exp(±i∫k dζ). For Im w > 0 the
outgoing one decays, so Im k > 0. Below the real axis the outgoing solution is the analytic
continuation of that. It depends on which side w passes each threshold, a branch point at which
k = 0. A `RiemannSheet` records that choice.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from pia.balls.eigenvectors import diagonalised
from pia.numerics.arrays import Balls, Doubles, Floats, Integers, Real
from pia.numerics.coefficient.enclosure import balls
from pia.numerics.coefficient.path import Stretch
from pia.numerics.coefficient.segment import Segment

RiemannSheet = Doubles
"""A Riemann sheet, given by the wave number k of each channel at one end, for some w nearby. Only
the complex arguments of the k matter, since they serve to choose the sign of √k²."""

STAGES = 32
"""The number of equally spaced w at which the k are taken, to continue them to another w."""
OPEN = 4
"""This multiple of the real part of a mode is taken to lie above the threshold of any mass of the
field, so that a continuation from there starts with open channels."""
ABOVE = 0.01
"""The height above the real axis at which the continuation of k starts, relative to |w|."""
MARGINS = 1 / 4, 1 / 8, 1 / 16, 1 / 32
"""The margins by which a ray stays inside the range of angles in which the waves decay, as
fractions of that range, in the order in which they are tried."""
CUT = np.pi / 2 + 1e-9
"""The arguments of k are taken from −CUT to 2π − CUT, in radians. A potential whose tail falls as a
power has its branch cut at −CUT."""


class Approach(NamedTuple):
    """A path from an end inward, and the outgoing solutions at its start.

    It is valid for the w near the one for which it was laid out.
    """

    path: list[Stretch]
    """The stretches that lead to the inner end of the outermost segment, on the real axis."""
    frame: Callable[[Real], Balls]
    """A function of w that returns a column (u, du/dx) for each of the N solutions, at the start of
    the path."""
    uncertainty: Floats
    """A bound on the absolute error of each entry of their log-derivative u' u⁻¹."""


class Outgoing(ABC):
    """The solutions that leave through the end that `segment` reaches. `side` is "left" or "right",
    for messages."""

    has_branch_cut = False
    """Whether the solutions jump at some argument of w, as they do where R has a long tail."""

    def __init__(self, segment: Segment, side: str) -> None:
        self.segment, self.side = segment, side

    @abstractmethod
    def squares(self, w: Doubles) -> Doubles:
        """Return k² at the very end, as an array over the given w and then the channels."""

    @abstractmethod
    def approach(self, w: complex, sheet: RiemannSheet, digits: int) -> Approach:
        """Return the path and the start of the outgoing solutions near w, good to `digits`."""

    def is_outdated(self, sheet: RiemannSheet, w: complex) -> bool:
        """Return whether an approach that was laid out for these k loses its accuracy at w, even
        though that is close."""
        return False

    def sheet(self, anchor: float, w: complex) -> RiemannSheet:
        """Return the k at w, continued along a straight line from just above the real `anchor`.

        If w itself lies clearly above the real axis, they are simply the roots with Im k > 0.
        """
        first = w if w.imag > ABOVE * abs(w) else complex(anchor, ABOVE * abs(w))
        upper, *others = np.sqrt(self.squares(np.linspace(first, w, STAGES)))
        k = np.where(upper.imag < 0, -upper, upper)
        for roots in others:
            k = roots * signs(roots, k)
        return k

    def moved(self, sheet: RiemannSheet, w: complex) -> RiemannSheet:
        """Return the k at w on the same sheet as `sheet`, which is for a frequency nearby."""
        (roots,) = np.sqrt(self.squares(np.array([w])))
        return roots * signs(roots, sheet)


def with_log_derivative(Y: Balls) -> Balls:
    """Return the columns (u, u') of the solutions that have u = 1 and u' = Y, as N×N matrices."""
    return np.r_[balls(np.eye(len(Y), dtype=int)), Y]


def signs(roots: Doubles, sheet: RiemannSheet) -> Integers:
    """Return ±1 for each root: the sign that brings its argument nearest to a k of the sheet."""
    directions = np.exp(1j * np.angle(roots))[..., None] * np.exp(-1j * np.angle(sheet))
    return np.where(directions.real.max(axis=-1) >= (-directions.real).max(axis=-1), 1, -1)


def decaying_angles(sheet: RiemannSheet, power: float = 1) -> list[float]:
    """Return arguments of ζ, in radians, at which all the outgoing waves decay, the best first.

    Each is as near to the real axis as one of the `MARGINS` allows. The phase ∫k dζ goes as
    ζ^power, so its argument turns `power` times as fast as that of ζ.
    """
    arguments = (np.angle(sheet) + CUT) % (2 * np.pi) - CUT
    low, high = -arguments.min() / power, (np.pi - arguments.max()) / power
    margins = (share * (high - low) for share in MARGINS)
    return list(dict.fromkeys(min(max(0, low + margin), high - margin) for margin in margins))


def polygon(segment: Segment, corners: Sequence[acb]) -> list[Stretch]:
    """Return the path of straight stretches through these complex points, with the segment's R.

    Call it at full precision, since it subtracts the corners at the working precision.
    """
    return [Stretch(Segment(segment.piece, b, a - b), 1.0, 0.0) for a, b in pairwise(corners)]


def distances(segment: Segment, z: Doubles) -> Doubles:
    """Return the complex t of the points z = origin + scale·t, leaving out any at the origin."""
    t = (z - segment.start) / segment.step
    return t[abs(t) > 1e-12]


def written(w: complex) -> str:
    """Return w as text for a message, to six digits, with 0 for a part below 1e-12 of |w|."""
    real, imag = (part if abs(part) > 1e-12 * abs(w) else 0 for part in (w.real, w.imag))
    return f"{complex(real, imag):.6g}".replace("j", "i")


def eigenvalues(matrices: Balls) -> Doubles:
    """Return the eigenvalues of a stack of matrices in doubles, over matrices and then channels.

    They are NaN for a matrix with an entry that is not finite.
    """
    rounded = matrices.astype(complex)
    finite = np.isfinite(rounded).all(axis=(1, 2))
    found = np.linalg.eigvals(np.where(finite[:, None, None], rounded, 0))
    return np.where(finite[:, None], found, np.nan)


def channels(squares: Balls, sheet: RiemannSheet) -> tuple[Balls, Balls, Balls]:
    """Return the wave numbers k on this sheet, the eigenvectors, and the inverse of their matrix.

    `squares` is a matrix of balls whose eigenvalues are the k². The eigenvectors are columns.
    """
    if len(squares) == 1:
        values, vectors = [squares[0, 0].mid()], acb_mat([[1]])
    else:
        values, vectors = diagonalised(acb_mat(squares.tolist()))
    roots = np.array([acb(value).mid().sqrt() for value in values])
    k = roots * signs(roots.astype(complex), sheet).astype(object)
    return k, np.array(vectors.mid().tolist()), np.array(vectors.mid().inv().mid().tolist())
