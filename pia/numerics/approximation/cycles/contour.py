"""A contour round two turning points that encloses no other zero or singularity of Q².

Q² is real on the real axis, so the lower half of the contour mirrors the upper, and only the upper
is kept: a polygon from the axis on the left to the axis on the right. It stands as far from each
turning point as the nearest other zero or singularity allows, which for hydrogen is 1/20 at one end
and, for level n, n² at the other. Samples on circles suggest those distances, and they shrink until
a polygon half as large again is proven to enclose nothing else. The sides are cut into panels,
straight intervals with one Gauss rule each, until the rule converges on every panel.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from pia.errors import InputError
from pia.numerics.approximation.cycles.base import BaseFunction
from pia.numerics.approximation.cycles.proof import holds_two_zeros
from pia.numerics.approximation.smooth import name
from pia.numerics.arrays import EPS, Doubles, Floats, Mask, Real
from pia.numerics.gauss import COUNT, NODES, WEIGHTS

RESOLVED = 1e-15
"""A panel is fine enough if the error of Gauss's rule is below this fraction of ∫|f dx| on it."""
ABOVE_NOISE = 1e4
"""A high Legendre coefficient is ignored unless it exceeds the rounding of Q² by this factor."""
MOST_PANELS = 400
"""A contour that needs more panels is refused: in ball arithmetic this many take minutes."""
LONGEST, SHORTEST = 1.5, 1e-5
"""These bound the length of a panel, relative to its distance from the nearer turning point.

Gauss's rule resolves a panel of the longest size. One below the shortest is needed only beside a
singularity, so the contour is then refused.
"""
MARGIN = 0.65
"""The contour's distances from the turning points are this fraction of those that are proven."""
AMPLE = 60.0
"""A contour gains nothing by lying further from a turning point than this phase, in radians."""
SHRINK, SMALLEST = 0.7, 1e-5
"""The larger radius of a contour that fails the proof is multiplied by SHRINK, until it is down to
SMALLEST times the smaller of the initial radii."""
RADII = 0.88 ** np.arange(360.0).reshape(-1, 12)
"""The radii of the circles that are tried about a turning point, relative to the largest. They span
20 decades, and are tried a row of twelve at a time."""
CIRCLE = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
"""The points at which the unit circle is sampled."""
POWERS, FAINT = 4, 1e-5
"""A function seems analytic in a circle if the first POWERS negative powers of its Laurent series
are smaller than FAINT on that circle."""
SYMMETRIC = 1e-6
"""The turning points of an even Q² count as mirror images if the sum of their real parts is below
this fraction of the contour's smaller radius."""

LAST_LEGENDRE = COUNT * WEIGHTS[:, None] * legendre.legvander(NODES, COUNT - 1)[:, -8:]
"""This matrix takes values at the nodes to, roughly, their last eight Legendre coefficients."""


@dataclass(frozen=True)
class TurningPoints:
    """Two turning points: left then right or, if they are complex, upper then lower.

    They are measured from the origin of the base function.
    """

    base: BaseFunction
    first: complex
    second: complex
    least: float
    """The length in x from which the search for the size of a contour starts. For a well it is the
    distance between the turning points; for a barrier, a length over which Q² changes little."""

    def distance(self, points: Doubles) -> Floats:
        """Return the distance of each point from the nearer turning point."""
        return np.minimum(abs(points - self.first), abs(points - self.second))

    def no_contour(self) -> InputError:
        """Return the error which says that no contour encloses these two points alone."""
        x, origin = self.base.x, self.base.origin
        places = (name(x, origin + z.real, self.least) for z in (self.first, self.second))
        return InputError(
            "no contour encloses only the two turning points near"
            f" {' and '.join(dict.fromkeys(places))}: another zero, a pole or a branch cut of Q² is"
            " in the way; the truncated series needs R analytic there, and the zeros simple"
        )


@dataclass(frozen=True)
class Contour:
    """The upper half of a contour round two turning points, cut into panels."""

    pair: TurningPoints
    outline: Doubles
    """The corners of the polygon, from left to right."""
    vertices: Doubles
    """The ends of the panels."""
    noise: float
    """The relative error of Q² on the contour, when it is computed in doubles."""
    copies: int
    """The factor on the integral over the panels: 2 if they stop at the imaginary axis, because the
    problem is even in x, and otherwise 1."""

    def nodes(self, abscissae: Floats = NODES) -> Doubles:
        """Return the complex x of the quadrature nodes, with a row for each panel."""
        return self.vertices[:-1, None] + np.outer(np.diff(self.vertices), (1 + abscissae) / 2)

    @property
    def weights(self) -> Doubles:
        """The complex weights of the nodes, with a row for each panel. They include `copies`."""
        return np.outer(np.diff(self.vertices), self.copies * WEIGHTS / 2)

    def split(self, panels: Mask) -> Contour:
        """Return the contour with those panels halved that the boolean mask selects."""
        where = np.flatnonzero(panels)
        middles = (self.vertices[where] + self.vertices[where + 1]) / 2
        too_short = np.abs(middles - self.vertices[where]) < SHORTEST * self.pair.distance(middles)
        if len(self.vertices) > MOST_PANELS or too_short.any():
            raise self.pair.no_contour()
        return replace(self, vertices=np.insert(self.vertices, where + 1, middles))

    def resolving(
        self, functions: Callable[[Contour], Doubles], negligible: float
    ) -> tuple[Contour, Doubles]:
        """Return a contour whose panels resolve the functions, and their values at its nodes.

        `functions` gives an array over functions, panels and nodes. Panels are halved until the
        integral of each function is as good as doubles allow, or has an absolute error below
        `negligible`.
        """
        contour = self
        while True:
            values = functions(contour)
            if not np.isfinite(values).all():
                raise FloatingPointError
            relative = _quadrature_error(values, self.noise)
            sizes = abs(values * contour.weights).sum(axis=-1)
            # An error below the rounding of the whole integral is allowed too: a panel that adds
            # so little may be all noise, however finely it is cut.
            allowed = np.maximum(negligible, EPS * sizes.sum(axis=-1, keepdims=True))
            coarse = (relative > RESOLVED) & (relative * sizes > allowed / len(contour.vertices))
            if not coarse.any():
                return contour, values
            contour = contour.split(coarse.any(axis=0))


def _quadrature_error(values: Doubles, noise: float) -> Floats:
    """Estimate the relative error of Gauss's rule, for each function and panel.

    The estimate is the Legendre coefficient of degree 2·COUNT, the first that the rule misses. It
    is extrapolated from the fall of the last known coefficients over six degrees, and is 0 where
    those are lost in `noise`, the relative rounding error.
    """
    relative = np.abs(values @ LAST_LEGENDRE) / np.abs(values).max(axis=-1, keepdims=True)
    earlier, last = relative[..., :2].max(axis=-1), relative[..., -2:].max(axis=-1)
    fall = np.minimum(1, last / earlier) ** (COUNT / 6)
    return np.where(last > ABOVE_NOISE * noise, last * fall, 0)


def branch(Q2: Doubles) -> Doubles:
    """Return the square root of ±Q² that is i|Q| at the start of a path, and continuous along it.

    `Q2` holds the values in their order along the path. The integral of the root over the upper
    half of the contour has the real part ∫Q dx across a well, and ∫|Q| dx across a barrier.
    """
    angle = np.unwrap(np.angle(Q2).ravel())
    angle -= np.pi * np.round(angle[0] / np.pi)
    return 1j * np.sqrt(np.abs(Q2)) * np.exp(0.5j * angle.reshape(Q2.shape))


def enclosing(pair: TurningPoints, E: Real) -> Contour:
    """Return a contour that is proven to enclose only these turning points at the energy E."""
    centres = np.array([pair.first, pair.first if pair.first.imag else pair.second], complex)
    radii = np.array([_clearance(pair, E, centre) for centre in centres])
    smallest = SMALLEST * radii.min()
    while radii.max() > smallest > 0:
        if holds_two_zeros(pair.base, E, _outline(centres, radii)):
            return _in_panels(pair, E, centres, MARGIN * radii)
        radii = np.minimum(radii, SHRINK * radii.max())
    raise pair.no_contour()


def _outline(centres: Doubles, radii: Floats) -> Doubles:
    """Return the four corners of the upper half of a contour, from left to right.

    Two lie on a circle about each centre, and the first and the last are on the real axis.
    """
    left, right = centres.real + radii * [-1, 1]
    return np.array([left, *(centres + radii * np.exp([2j * np.pi / 3, 1j * np.pi / 3])), right])


def _in_panels(pair: TurningPoints, E: Real, centres: Doubles, radii: Floats) -> Contour:
    """Return the contour of these radii, in panels that are no longer than LONGEST allows."""
    outline = _outline(centres, radii)
    halved = pair.base.is_even and abs(centres.real.sum()) < SYMMETRIC * radii.min()
    vertices = np.append(outline[:2], 1j * outline[1].imag) if halved else outline
    noise = pair.base.noise(vertices, E) + EPS * np.max(np.abs(centres) / radii)
    contour = Contour(pair, outline, vertices, noise, 1 + halved)
    while True:
        long = np.abs(np.diff(contour.vertices)) > LONGEST * pair.distance(contour.nodes()).min(
            axis=1
        )
        if not long.any():
            return contour
        contour = contour.split(long)


def _clearance(pair: TurningPoints, E: Real, centre: complex) -> float:
    """Return the radius of a disc about a turning point that seems to hold no obstacle, or 0.

    With z1 and z2 the turning points, aux and log(Q²/((x − z1)(x − z2))) must be analytic in the
    disc. That is judged from their Fourier coefficients on its rim, and is not a proof.
    """
    base, least = pair.base, max(pair.least, abs(pair.second - pair.first))
    for radii in base.width(centre, E, least, AMPLE) * RADII:
        z = centre + np.outer(radii, CIRCLE)
        Q2, aux = (part[0] for part in base.expand([base.Q2, base.aux], z, E))
        rest = Q2 / ((z - pair.first) * (z - pair.second))
        logarithm = np.log(abs(rest)) + 1j * np.unwrap(np.angle(rest))
        aux = aux / (abs(aux).max(axis=1, keepdims=True) + np.finfo(float).tiny)
        negative = abs(np.fft.fft([logarithm, aux])[..., -POWERS:]).max(axis=(0, 2)) / len(CIRCLE)
        if (clear := negative < FAINT).any():
            return float(radii[np.argmax(clear)])
    return 0.0
