"""An estimate of what rounding in doubles does to the amplitudes of one equation.

An amplitude is y·s, where s = (u, u') is the state at the end of the sweep and y is a row. Carried
back through the cells, y weighs an error δs at any edge by its effect y·δs.

The errors of different cells are nearly independent, so they add in squares. A small part of their
plain sum is added, since cells on which R is the same round in the same way.

On a long cell most of the error is in the exponent of the waves. With s = c₊ + c₋ in those waves,
it changes the amplitude in proportion to y·c₊ − y·c₋. If R is real this often only turns the
amplitude in the complex plane, and leaves the probability as it is.
"""

import numpy as np

from pia.numerics.arrays import Doubles, Floats
from pia.numerics.propagation.trajectory import Trajectory

RANDOM = 0.6
"""This multiple of the root of the summed squares of the cells' bounds covers random rounding. Each
bound is itself some ten times the usual error."""
SYSTEMATIC = 0.06
"""This multiple of the plain sum of the bounds covers errors that repeat from cell to cell."""
EDGE_NOISE = 600.0
"""At the edge of a long cell, a derivative magnifies noise by about the square of the number of
nodes. That many times the noise, over the phase of the cell, turns one wave into the other."""
MIXING = 4.0
"""On any long cell, at least this many times the noise turns one wave into the other."""


def rounding_errors(
    trajectory: Trajectory, rows: Doubles, admixture: Floats | float
) -> tuple[Floats, Floats]:
    """Return the errors of the modulus of each row·state at the end of each route, and those of the
    complex numbers themselves. `rows` has the axes (route, row, component), and the results have
    (route, row). They are on the scale of the last of `Trajectory.states`.

    The wave that starts each route may hold the relative amplitude `admixture` of the other wave.
    """
    cells, routes, states = trajectory.cells, trajectory.routes, trajectory.states[..., 0]
    transfer, growth = routes.transfers(cells)
    steps = transfer * np.exp(growth - trajectory.swept.gains[:, 1:])[..., None, None]
    y = np.empty((states.shape[1], *rows.shape), complex)
    y[-1] = rows
    for k in reversed(range(steps.shape[1])):
        y[k] = y[k + 1, ..., :1] * steps[:, k, None, 0] + y[k + 1, ..., 1:] * steps[:, k, None, 1]
    y, step_error = y.swapaxes(0, 1), cells.step_error[routes.cell]
    bounds = sum(
        (
            abs(y[:, edges])
            * np.einsum("pcij,pcj->pci", step_error, abs(states[:, edges]))[:, :, None]
        ).sum(axis=-1)
        for edges in (slice(None, -1), slice(1, None))
    ) * (~routes.idle[..., None] / 2)
    in_modulus, in_value = bounds, bounds.copy()
    if (long := (cells.exponent[routes.cell] != 0) & ~routes.idle).any():
        cell = routes.cell[long]
        waves, exponent = (
            cells.gathered([b.start for _, b in cells.groups])[cell],
            cells.exponent[cell],
        )
        parts = (y[:, :-1][long] @ waves) * np.linalg.solve(
            waves, states[:, :-1][long][..., None]
        ).swapaxes(1, 2)
        drift = (parts[..., 0] - parts[..., 1]) * (step_error[long][:, 0, 0] * np.sign(exponent))[
            :, None
        ]
        mixed = bounds[long] * ((MIXING + EDGE_NOISE / abs(exponent)) / abs(exponent))[:, None]
        along = abs((drift / np.sign(parts.sum(axis=-1))).real)
        is_real = ~cells.sampled.R[cell].imag.any(axis=(1, 2, 3)) & (
            cells.sampled.half[cell].imag == 0
        )
        in_value[long] = mixed + abs(drift)
        in_modulus[long] = mixed + np.fmin(np.where(is_real[:, None], along, np.inf), abs(drift))
    modulus, value = combined(in_modulus, axis=1), combined(in_value, axis=1)
    wrong = 2 * abs(y[:, 0, :, 1]) * (admixture * abs(states[:, 0, 1]))[:, None]
    modulus, value = modulus + wrong, value + wrong
    # An error across a small amplitude changes its modulus to second order.
    size = abs(np.einsum("pki,pi->pk", rows, states[:, -1]))
    return np.fmin(modulus + value**2 / size, value), value


def combined(bounds: Floats, axis: int) -> Floats:
    """Return the error that is left by cells with these bounds, which lie along the axis."""
    total = RANDOM * np.hypot.reduce(bounds, axis=axis) + SYSTEMATIC * bounds.sum(axis=axis)
    return np.where(np.isnan(total), np.inf, total)
