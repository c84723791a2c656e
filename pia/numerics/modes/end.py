"""An end of the axis, and which waves leave through it.

Toward the end the solutions go as exp(±i∫k dζ), where ζ runs outward. For Im w > 0 the outgoing one
decays, so Im k > 0. Below the real axis it is the continuation of that, which depends on the way
round each threshold: the `Sheet`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat

from pia.numerics.arrays import Array, Real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.numerics.coefficient.segment import Segment
from pia.numerics.propagation.cells import Stretch

Sheet = Array
"""The k of each channel at an end, for some w nearby. Only their directions count."""

STAGES = 32
"""In which the k are followed from one w to another."""
OPEN = 4
"""At this many times its real part, a mode lies above the threshold of any mass that it bears."""
ABOVE = 0.01
"""How far above the real axis that begins, relative to |w|."""
MARGINS = 1 / 4, 1 / 8, 1 / 16, 1 / 32
"""By which a ray lies within the angles at which the waves decay, as shares of their range."""
CUT = np.pi / 2 + 1e-9
"""Arguments of k are taken from −CUT, where a tail that falls as a power has its branch cut."""


class Approach(NamedTuple):
    """From an end to the real axis, for the w near the one that it was laid out for."""

    path: list[Stretch]
    start: Callable[[Real], Array]
    """u'/u where the path begins, as a matrix of balls."""
    uncertainty: Array
    """A bound on the error of each entry."""


class End(ABC):
    def __init__(self, segment: Segment, side: str) -> None:
        self.segment, self.side = segment, side

    @abstractmethod
    def squares(self, w: Array) -> Array:
        """The k² at the very end, over these w and the channels."""

    @abstractmethod
    def approach(self, w: complex, sheet: Sheet, digits: int) -> Approach: ...

    def sheet(self, anchor: float, w: complex) -> Sheet:
        """Continued to w from just above this point of the real axis."""
        first = w if w.imag > ABOVE * abs(w) else complex(anchor, ABOVE * abs(w))
        upper, *others = np.sqrt(self.squares(np.linspace(first, w, STAGES)))
        k = np.where(upper.imag < 0, -upper, upper)
        for roots in others:
            k = roots * signs(roots, k)
        return k

    def moved(self, sheet: Sheet, w: complex) -> Sheet:
        (roots,) = np.sqrt(self.squares(np.array([w])))
        return roots * signs(roots, sheet)


def signs(roots: Array, sheet: Sheet) -> Array:
    """±1 for each root, whichever brings it nearer in direction to a k of the sheet."""
    directions = np.exp(1j * np.angle(roots))[..., None] * np.exp(-1j * np.angle(sheet))
    return np.where(directions.real.max(axis=-1) >= (-directions.real).max(axis=-1), 1, -1)


def decaying_angles(sheet: Sheet, power: float = 1) -> list[float]:
    """Arguments of ζ at which all the outgoing waves decay, the best first. ∫k dζ turns `power`
    times as fast as ζ."""
    arguments = (np.angle(sheet) + CUT) % (2 * np.pi) - CUT
    low, high = -arguments.min() / power, (np.pi - arguments.max()) / power
    margins = (share * (high - low) for share in MARGINS)
    return list(dict.fromkeys(min(max(0, low + margin), high - margin) for margin in margins))


def polygon(segment: Segment, corners: Sequence[acb]) -> list[Stretch]:
    """For the R of this segment. Call it at full precision."""
    return [Stretch(Segment(segment.piece, b, a - b), 1.0, 0.0) for a, b in pairwise(corners)]


def distances(segment: Segment, z: Array) -> Array:
    """The t of these points, but for the origin itself."""
    t = (z - segment.start) / segment.step
    return t[abs(t) > 1e-12]


def written(w: complex) -> str:
    """For messages."""
    real, imag = (part if abs(part) > 1e-12 * abs(w) else 0 for part in (w.real, w.imag))
    return f"{complex(real, imag):.6g}".replace("j", "i")


def coefficient(segment: Segment, z: Array, w: Array) -> Array:
    """R in balls, over the points, rows and columns. z and w are broadcast against each other."""
    piece, shape = segment.piece, np.broadcast_shapes(np.shape(z), np.shape(w), (1,))
    values = (enclosure(e, piece.x, piece.unknown)(balls(z), balls(w)) for e in piece.entries[:-1])
    return np.array([np.broadcast_to(v, shape) for v in values]).T.reshape(-1, *[piece.size] * 2)


def eigenvalues(matrices: Array) -> Array:
    """In doubles; NaN where an entry is not finite."""
    rounded = matrices.astype(complex)
    finite = np.isfinite(rounded).all(axis=(1, 2))
    found = np.linalg.eigvals(np.where(finite[:, None, None], rounded, 0))
    return np.where(finite[:, None], found, np.nan)


def channels(squares: Array, sheet: Sheet) -> tuple[Array, Array, Array]:
    """The k of a matrix of balls, its eigenvectors, and their inverse."""
    if len(squares) == 1:
        values, vectors = [squares[0, 0].mid()], acb_mat([[1]])
    else:
        values, vectors = acb_mat(squares.tolist()).mid().eig(right=True, algorithm="approx")
    roots = np.array([acb(value).mid().sqrt() for value in values])
    k = roots * signs(roots.astype(complex), sheet).astype(object)
    return k, np.array(vectors.mid().tolist()), np.array(vectors.mid().inv().mid().tolist())
