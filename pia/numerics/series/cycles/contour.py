"""A contour round two turning points that encloses no other zero or singularity.

Q² is real on the real axis, so the lower half mirrors the upper, and only the upper is kept: a
polygon from the axis on the left to the axis on the right. It stands as far from each turning point
as the nearest obstacle allows, which for hydrogen is 1/20 at one end and n² at the other. Samples
propose those distances, and they shrink until a polygon half as large again is proven clear. Its
sides are cut into panels until Gauss's rule converges on each.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from pia.errors import InputError
from pia.numerics.arrays import EPS, Array, Real
from pia.numerics.gauss import COUNT, NODES, WEIGHTS
from pia.numerics.series.cycles.model import Model
from pia.numerics.series.cycles.proof import holds_two_zeros
from pia.numerics.series.smooth import name

RESOLVED = 1e-15
"""The error of Gauss's rule on a panel, relative to the integral of the modulus."""
ABOVE_NOISE = 1e4
"""How many times the rounding of Q² a Legendre coefficient of a high order must be to count."""
MOST_PANELS = 400
"""In balls that many take minutes."""
LONGEST, SHORTEST = 1.5, 1e-5
"""Of a panel, relative to its distance from the turning points. Gauss's rule resolves the one; the
other is needed only beside a singularity."""
MARGIN = 0.65
"""The size of the contour, relative to the one that is proven clear."""
AMPLE = 60.0
"""The phase from a turning point, beyond which a wider contour gains nothing."""
SHRINK, SMALLEST = 0.7, 1e-5
"""The step by which a contour that is not clear shrinks, and how far it may."""
RADII = 0.88 ** np.arange(360.0).reshape(-1, 12)
"""Of the circles that are tried about a turning point, twelve at a time and over 20 decades."""
CIRCLE = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
POWERS, FAINT = 4, 1e-5
"""On a circle that seems clear, this many negative powers of the radius are this faint."""
SYMMETRIC = 1e-6
"""How far from 0 the middle of the turning points of an even Q² is found, in radii."""

LAST_LEGENDRE = COUNT * WEIGHTS[:, None] * legendre.legvander(NODES, COUNT - 1)[:, -8:]


@dataclass(frozen=True)
class Pair:
    """Two turning points: left then right or, if they are complex, upper then lower."""

    model: Model
    first: complex
    second: complex
    least: float
    """A length that is small for Q², or their distance."""

    def distance(self, points: Array) -> Array:
        return np.minimum(abs(points - self.first), abs(points - self.second))

    def no_contour(self) -> InputError:
        x, origin = self.model.x, self.model.origin
        places = (name(x, origin + z.real, self.least) for z in (self.first, self.second))
        return InputError(
            "no contour encloses only the two turning points near"
            f" {' and '.join(dict.fromkeys(places))}: another zero, a pole or a branch cut of Q² is"
            " in the way; the series by itself needs R analytic there, and the zeros simple"
        )


@dataclass(frozen=True)
class Contour:
    pair: Pair
    outline: Array
    """The corners of the polygon."""
    vertices: Array
    """The ends of the panels."""
    noise: float
    """The relative error of Q² in doubles."""
    copies: int
    """2 if the panels stop halfway, because the problem is even in x."""

    def nodes(self, abscissae: Array = NODES) -> Array:
        """A row for each panel."""
        return self.vertices[:-1, None] + np.outer(np.diff(self.vertices), (1 + abscissae) / 2)

    @property
    def weights(self) -> Array:
        return np.outer(np.diff(self.vertices), self.copies * WEIGHTS / 2)

    def split(self, panels: Array) -> Contour:
        where = np.flatnonzero(panels)
        middles = (self.vertices[where] + self.vertices[where + 1]) / 2
        too_short = abs(middles - self.vertices[where]) < SHORTEST * self.pair.distance(middles)
        if len(self.vertices) > MOST_PANELS or too_short.any():
            raise self.pair.no_contour()
        return replace(self, vertices=np.insert(self.vertices, where + 1, middles))

    def resolving(
        self, functions: Callable[[Contour], Array], negligible: float
    ) -> tuple[Contour, Array]:
        """With panels on which each function's integral is as good as doubles allow, or has a
        negligible error; and the values of the functions at its nodes."""
        contour = self
        while True:
            values = functions(contour)
            if not np.isfinite(values).all():
                raise FloatingPointError
            relative = _quadrature_error(values, self.noise)
            sizes = abs(values * contour.weights).sum(axis=-1)
            # A panel that adds less than the others' rounding may be all noise, however fine.
            allowed = np.maximum(negligible, EPS * sizes.sum(axis=-1, keepdims=True))
            coarse = (relative > RESOLVED) & (relative * sizes > allowed / len(contour.vertices))
            if not coarse.any():
                return contour, values
            contour = contour.split(coarse.any(axis=0))


def _quadrature_error(values: Array, noise: float) -> Array:
    """The Legendre coefficient of degree 2·COUNT, by the fall of the known ones in six degrees."""
    relative = abs(values @ LAST_LEGENDRE) / abs(values).max(axis=-1, keepdims=True)
    earlier, last = relative[..., :2].max(axis=-1), relative[..., -2:].max(axis=-1)
    fall = np.minimum(1, last / earlier) ** (COUNT / 6)
    return np.where(last > ABOVE_NOISE * noise, last * fall, 0)


def branch(Q2: Array) -> Array:
    """The root of ±Q² that is i|Q| at the start of a path, and continuous along it.

    Its integral over the upper half of the contour has the real part ∫Q dx across a well, and
    ∫|Q| dx across a barrier.
    """
    angle = np.unwrap(np.angle(Q2).ravel())
    angle -= np.pi * np.round(angle[0] / np.pi)
    return 1j * np.sqrt(abs(Q2)) * np.exp(0.5j * angle.reshape(Q2.shape))


def enclosing(pair: Pair, E: Real) -> Contour:
    centres = np.array([pair.first, pair.first if pair.first.imag else pair.second], complex)
    radii = np.array([_clearance(pair, E, centre) for centre in centres])
    smallest = SMALLEST * radii.min()
    while radii.max() > smallest > 0:
        if holds_two_zeros(pair.model, E, _outline(centres, radii)):
            return _in_panels(pair, E, centres, MARGIN * radii)
        radii = np.minimum(radii, SHRINK * radii.max())
    raise pair.no_contour()


def _outline(centres: Array, radii: Array) -> Array:
    left, right = centres.real + radii * [-1, 1]
    return np.array([left, *(centres + radii * np.exp([2j * np.pi / 3, 1j * np.pi / 3])), right])


def _in_panels(pair: Pair, E: Real, centres: Array, radii: Array) -> Contour:
    outline = _outline(centres, radii)
    halved = pair.model.is_even and abs(centres.real.sum()) < SYMMETRIC * radii.min()
    vertices = np.append(outline[:2], 1j * outline[1].imag) if halved else outline
    noise = pair.model.noise(vertices, E) + EPS * np.max(abs(centres) / radii)
    contour = Contour(pair, outline, vertices, noise, 1 + halved)
    while True:
        long = abs(np.diff(contour.vertices)) > LONGEST * pair.distance(contour.nodes()).min(axis=1)
        if not long.any():
            return contour
        contour = contour.split(long)


def _clearance(pair: Pair, E: Real, centre: complex) -> float:
    """The radius of a disc in which a and log(Q²/((x − z1)(x − z2))) seem to be analytic."""
    model, least = pair.model, max(pair.least, abs(pair.second - pair.first))
    for radii in model.width(centre, E, least, AMPLE) * RADII:
        z = centre + np.outer(radii, CIRCLE)
        Q2, aux = (part[0] for part in model.expand([model.Q2, model.aux], z, E))
        rest = Q2 / ((z - pair.first) * (z - pair.second))
        logarithm = np.log(abs(rest)) + 1j * np.unwrap(np.angle(rest))
        aux = aux / (abs(aux).max(axis=1, keepdims=True) + np.finfo(float).tiny)
        negative = abs(np.fft.fft([logarithm, aux])[..., -POWERS:]).max(axis=(0, 2)) / len(CIRCLE)
        if (clear := negative < FAINT).any():
            return float(radii[np.argmax(clear)])
    return 0.0
