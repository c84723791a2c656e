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

from pia.numerics import gauss
from pia.numerics.arrays import EPS, Doubles, Floats, Integers
from pia.numerics.propagation.cells import Cells
from pia.numerics.propagation.trajectory import Trajectory

RANDOM = 0.5
"""This multiple of the root of the summed squares of the cells' bounds covers random rounding. Each
bound is itself some ten times the usual error."""
SYSTEMATIC = 0.04
"""This multiple of the plain sum of the bounds covers a bias that all cells share."""
REPEATED = 0.25
"""This takes its place for direct steps that make the same error again and again. They do if R is
constant, or is the small difference of terms that were rounded once for all cells."""
CONSTANT = 64 * EPS
"""R counts as constant on a cell if it changes by less than this fraction of its size."""
CANCELLATION = 8.0
"""R counts as a small difference if its terms are this many times as large as itself."""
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
    y, step_error = _carried_back(trajectory, rows), cells.step_error[routes.cell]
    bounds = np.zeros(y[:, 1:].shape[:3])
    for edges in (slice(None, -1), slice(1, None)):
        added = np.einsum("pcij,pcj->pci", step_error, abs(states[:, edges]))
        bounds += np.einsum("pcki,pci->pck", abs(y[:, edges]), added) / 2
    bounds[routes.idle] = 0
    in_modulus, in_value = bounds, bounds.copy()
    if (long := (cells.exponent[routes.cell] != 0) & ~routes.idle).any():
        in_modulus[long], in_value[long] = _on_long_cells(
            cells, routes.cell[long], y[:, :-1][long], states[:, :-1][long], bounds[long]
        )
    modulus, value = (combined(each, cells, routes.cell) for each in (in_modulus, in_value))
    wrong = 2 * abs(y[:, 0, :, 1]) * (admixture * abs(states[:, 0, 1]))[:, None]
    modulus, value = modulus + wrong, value + wrong
    # An error across a small amplitude changes its modulus to second order.
    size = abs(np.einsum("pki,pi->pk", rows, states[:, -1]))
    return np.fmin(modulus + value**2 / size, value), value


def combined(bounds: Floats, cells: Cells, index: Integers) -> Floats:
    """Return the error that is left by cells with these bounds. The last axis of `index`, which
    holds their indices, runs along a route. The bounds may have further axes after those."""
    R, size = cells.sampled.R, cells.sampled.size.max(axis=(1, 2))
    is_constant = abs(R[..., 0] - R[..., -1]).max(axis=(1, 2)) <= CONSTANT * size
    cancels = size > CANCELLATION * abs(gauss.middle(R)).max(axis=(1, 2, 3))
    shares = np.where((is_constant | cancels) & (cells.exponent == 0), REPEATED, SYSTEMATIC)[index]
    axis, shares = index.ndim - 1, np.expand_dims(shares, tuple(range(index.ndim, bounds.ndim)))
    total = RANDOM * np.hypot.reduce(bounds, axis=axis) + (shares * bounds).sum(axis=axis)
    return np.where(np.isnan(total), np.inf, total)


def _carried_back(trajectory: Trajectory, rows: Doubles) -> Doubles:
    """Return the rows y at every edge, with the axes (route, edge, row, component)."""
    transfer, growth = trajectory.routes.transfers(trajectory.cells)
    steps = transfer * np.exp(growth - trajectory.swept.gains[:, 1:])[..., None, None]
    y = np.empty((steps.shape[1] + 1, *rows.shape), complex)
    y[-1] = rows
    for k in reversed(range(steps.shape[1])):
        y[k] = y[k + 1, ..., :1] * steps[:, k, None, 0] + y[k + 1, ..., 1:] * steps[:, k, None, 1]
    return y.swapaxes(0, 1)


def _on_long_cells(
    cells: Cells, index: Integers, y: Doubles, states: Doubles, bounds: Floats
) -> tuple[Floats, Floats]:
    """Return the errors that these long cells add to the modulus of each y·state, and to the
    complex number. y and the states are those at the start of each cell. The `bounds` would hold if
    the error of the exponent could turn either wave into the other."""
    waves = cells.gathered([basis.start for _, basis in cells.groups])[index]
    parts = (y @ waves) * np.linalg.solve(waves, states[..., None]).swapaxes(1, 2)
    exponent, error = cells.exponent[index, None], cells.step_error[index, 0, :1]
    drift = (parts[..., 0] - parts[..., 1]) * error * np.sign(exponent)
    mixed = bounds * (MIXING + EDGE_NOISE / abs(exponent)) / abs(exponent)
    is_complex = cells.sampled.R[index].imag.any(axis=(1, 2, 3))
    is_complex |= cells.sampled.half[index].imag != 0
    along = np.where(is_complex[:, None], np.inf, (drift / np.sign(parts.sum(axis=-1))).real)
    return mixed + np.fmin(abs(along), abs(drift)), mixed + abs(drift)
