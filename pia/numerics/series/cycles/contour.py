"""A contour round two turning points that encloses no other zero or singularity.

Q² is real on the real axis, so the lower half mirrors the upper, and only the upper is kept: a
polygon from the axis on the left to the axis on the right. It stands as far from each turning point
as the nearest obstacle allows, which for hydrogen is 1/20 at one end and n² at the other. Its sides
are cut into panels until Gauss's rule converges on each.

A polygon half as large again is verified by its moments. With z1, z2 the turning points,

    ∮ x^k Q²'/Q² dx = 2πi (z1^k + z2^k),        ∮ x^k f dx = 0.

The first counts zeros less poles and says where they are. The second shows poles and branch cuts,
however weak, since it is asked of each term f of Q² and of the auxiliary function by itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from pia.balls.precision import Singular
from pia.errors import InputError
from pia.numerics.arrays import Array, Real
from pia.numerics.series.cycles.model import EPSILON, Model

NODES = 24
RESOLVED = 1e-15
"""The error of Gauss's rule on a panel, relative to the integral of the modulus."""
MOST_PANELS = 400
MARGIN = 0.65
"""The size of the contour, relative to the one that is verified."""
AMPLE = 60.0
"""The phase from a turning point, beyond which a wider contour gains nothing."""

ABSCISSAE, WEIGHTS = legendre.leggauss(NODES)
TO_LEGENDRE = NODES * WEIGHTS[:, None] * legendre.legvander(ABSCISSAE, NODES - 1)


class Unresolved(ArithmeticError):
    """Gauss's rule does not converge: the path meets a singularity or a cut."""


@dataclass(frozen=True)
class Contour:
    pair: tuple[complex, complex]
    """The turning points, left then right; or, if they are complex, upper then lower."""
    vertices: Array
    noise: float
    """The relative error of Q² in doubles."""
    copies: int = 1
    """2 if it stops halfway, because the problem is even in x."""

    def nodes(self, abscissae: Array = ABSCISSAE) -> Array:
        """A row for each panel."""
        return self.vertices[:-1, None] + np.outer(np.diff(self.vertices), (1 + abscissae) / 2)

    @property
    def weights(self) -> Array:
        return np.outer(np.diff(self.vertices), self.copies * WEIGHTS / 2)

    @property
    def ends(self) -> tuple[float, float]:
        """Where it crosses the real axis."""
        left = self.vertices[0].real
        return left, self.vertices[-1].real if self.copies == 1 else -left

    def distance(self, points: Array) -> Array:
        return np.minimum(abs(points - self.pair[0]), abs(points - self.pair[1]))

    def split(self, panels: Array) -> Contour:
        where = np.flatnonzero(panels)
        middles = (self.vertices[where] + self.vertices[where + 1]) / 2
        if len(self.vertices) > MOST_PANELS or np.any(
            abs(middles - self.vertices[where]) < 1e-5 * self.distance(middles)
        ):
            raise Unresolved
        return replace(self, vertices=np.insert(self.vertices, where + 1, middles))

    def resolving(
        self, functions: Callable[[Contour], Array], negligible: float = 0
    ) -> tuple[Contour, Array]:
        """With panels on which each function's integral is as good as doubles allow, or has a
        negligible error; and the values of the functions at its nodes."""
        contour = self
        while True:
            values = functions(contour)
            if not np.isfinite(values).all():
                raise Unresolved
            relative = _quadrature_error(values, self.noise)
            sizes = abs(values * contour.weights).sum(axis=-1)
            # A panel that adds less than the others' rounding may be all noise, however fine.
            allowed = np.maximum(negligible, EPSILON * sizes.sum(axis=-1, keepdims=True))
            coarse = (relative > RESOLVED) & (relative * sizes > allowed / len(contour.vertices))
            if not coarse.any():
                return contour, values
            contour = contour.split(coarse.any(axis=0))


def _quadrature_error(values: Array, noise: float) -> Array:
    """The Legendre coefficient of degree 2·NODES, by the rate at which the known ones fall."""
    relative = abs(values @ TO_LEGENDRE[:, -8:]) / abs(values).max(axis=-1, keepdims=True)
    earlier, last = relative[..., :2].max(axis=-1), relative[..., -2:].max(axis=-1)
    return np.where(last > 1e4 * noise, last * np.minimum(1, last / earlier) ** (NODES / 6), 0)


def branch(Q2: Array) -> Array:
    """The root of ±Q² that is i|Q| at the start of a path, and continuous along it.

    Its integral over the upper half of the contour has the real part ∫Q dx across a well, and
    ∫|Q| dx across a barrier.
    """
    angle = np.unwrap(np.angle(Q2).ravel())
    angle -= np.pi * np.round(angle[0] / np.pi)
    return 1j * np.sqrt(abs(Q2)) * np.exp(0.5j * angle.reshape(Q2.shape))


def enclosing(model: Model, E: Real, pair: tuple[complex, complex]) -> Contour:
    centres = np.array([pair[0], pair[0] if pair[0].imag else pair[1]], complex)
    radii = np.array([_clearance(model, E, pair, centre) for centre in centres])
    smallest = 1e-5 * radii.min()
    while radii.max() > smallest > 0:
        try:
            if _is_clear(model, E, _polygon(model, E, pair, centres, radii)):
                halved = model.is_even and abs(centres.real.sum()) < 1e-6 * radii.min()
                return _polygon(model, E, pair, centres, MARGIN * radii, halved)
        except (Unresolved, Singular):
            pass
        radii = np.minimum(radii, 0.7 * radii.max())
    raise no_contour(model, pair)


def no_contour(model: Model, pair: tuple[complex, complex]) -> InputError:
    places = " and ".join(dict.fromkeys(model.place(z.real) for z in pair))
    return InputError(
        f"no contour encloses only the two turning points near {places}: another zero, a pole or a"
        " branch cut of Q² is in the way; R must be analytic there, and the zeros simple"
    )


def _polygon(
    model: Model,
    E: Real,
    pair: tuple[complex, complex],
    centres: Array,
    radii: Array,
    halved: bool = False,
) -> Contour:
    left, right = centres.real + radii * [-1, 1]
    vertices = np.array(
        [left, *(centres + radii * np.exp([2j * np.pi / 3, 1j * np.pi / 3])), right]
    )
    if halved:
        vertices = np.append(vertices[:2], 1j * vertices[1].imag)
    rounding = EPSILON * np.max(abs(centres) / radii)
    contour = Contour(pair, vertices, model.noise(vertices, E) + rounding, 1 + halved)
    while True:
        ends = contour.vertices
        long = abs(np.diff(ends)) > 1.5 * contour.distance(contour.nodes()).min(axis=1)
        if not long.any():
            return contour
        contour = contour.split(long)


def _clearance(model: Model, E: Real, pair: tuple[complex, complex], centre: complex) -> float:
    """The radius of a disc in which a and log(Q²/((x − z1)(x − z2))) have no negative powers."""
    circle = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
    most = max(abs(pair[1] - pair[0]), model.width(centre, E, AMPLE))
    for radii in most * 0.88 ** np.arange(360.0).reshape(-1, 12):
        z = centre + np.outer(radii, circle)
        Q2, aux = (part[0] for part in model.expand([model.Q2, model.aux], z, E))
        rest = Q2 / ((z - pair[0]) * (z - pair[1]))
        logarithm = np.log(abs(rest)) + 1j * np.unwrap(np.angle(rest))
        aux = aux / (abs(aux).max(axis=1, keepdims=True) + 1e-300)
        negative = abs(np.fft.fft([logarithm, aux])[..., -4:]).max(axis=(0, 2)) / len(circle)
        if (clear := negative < 1e-5).any():
            return float(radii[np.argmax(clear)])
    return 0.0


def _is_clear(model: Model, E: Real, contour: Contour) -> bool:
    def functions(contour: Contour) -> Array:
        Q2, *pieces = model.expand([model.Q2, *model.pieces], contour.nodes(), E, 2)
        values = np.array([Q2[1] / Q2[0], *(piece[0] for piece in pieces)])
        sizes = abs(values * contour.weights).sum(axis=(1, 2), keepdims=True)
        values[1:] /= sizes[1:] + 1e-300
        return values

    contour, values = contour.resolving(functions, RESOLVED)
    centre, size = np.mean(contour.pair), np.max(abs(contour.vertices - np.mean(contour.pair)))
    powers = np.arange(4)
    kernel = ((contour.nodes() - centre) / size) ** powers[:, None, None] * contour.weights
    moments = -np.einsum("kpn,fpn->fk", kernel, values).imag / np.pi  # the path runs clockwise
    moments[0] -= sum(((z - centre) / size) ** powers for z in contour.pair).real
    sizes = abs(values * contour.weights).sum(axis=(1, 2))
    allowed = sizes * 1e3 * contour.noise
    allowed[0] += 1e-7 * sizes[0]  # the turning points are not known any better
    return bool(np.all(abs(moments) <= allowed[:, None]))
