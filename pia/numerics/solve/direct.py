"""The equation as given, integrated step by step with SciPy: what --compare compares with."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import acb

from pia.balls.precision import working
from pia.errors import ComputationError, InputError
from pia.numerics.solve.chebyshev import Array, locate
from pia.numerics.solve.enclosure import BITS, enclosure
from pia.numerics.solve.orders import Problem
from pia.parsing.arithmetic import derivative

MOST_RADIANS = 30_000
"""About a minute of steps."""
TOLERANCE = 3e-14
"""The least that SciPy takes."""


def direct(problem: Problem) -> Callable[[Array], Array]:
    """u, over points and components."""
    from scipy.integrate import solve_ivp  # slow to import

    panels, size = problem.panels, len(problem.u0)
    equation, x, P = panels.equation, panels.equation.x, panels.equation.damping
    rate = abs(panels.spectrum.Q).max(axis=-1) + np.sqrt(abs(panels.aux)) + abs(panels.damping)
    if (radians := 2 * (rate * abs(panels.half)).mean(axis=1).sum()) > MOST_RADIANS:
        raise InputError(
            f"--compare would have to step through {radians:.2g} radians, and its limit is"
            f" {MOST_RADIANS}; shorten the interval, or leave it out"
        )
    R = equation.R + (derivative(P, x, 1) / 2 + P**2 / 4) * sp.eye(size)
    # In these units u and u' are alike, and start at about 1.
    k = rate[0, 0]
    start = np.concatenate([problem.u0, problem.du0 / k]).astype(complex)
    unit = abs(start).max() or 1.0
    with working(BITS):
        entries = [enclosure(entry, x) for entry in (*R, P)]

        def slope(place: float, state: Array) -> Array:
            z, u, v = acb(place), state[:size], state[size:]
            values = np.array([complex(entry(z)) for entry in entries])
            return np.concatenate(
                [k * v, -values[:-1].reshape(size, size) @ u / k - values[-1] * v]
            )

        # Panel by panel, so that no step passes over a narrow feature.
        pieces, state = [], start / unit
        for span in zip(panels.edges[:-1], panels.edges[1:], strict=True):
            least = max(1e-3 * TOLERANCE * abs(state).max(), 1e-300)
            run = solve_ivp(
                slope, span, state, "DOP853", dense_output=True, rtol=TOLERANCE, atol=least
            )
            if not run.success:
                raise ComputationError("the direct integration failed; leave out --compare")
            pieces.append(run.sol)
            state = run.y[:, -1]

    def u(points: Array) -> Array:
        panel, _ = locate(panels.edges, points)
        values = np.empty((len(points), size), complex)
        for p in np.unique(panel):
            values[panel == p] = pieces[p](points[panel == p])[:size].T
        return values * unit

    return u


def distance(u: Array, truth: Array) -> Array:
    """At each point, and without squares that could overflow."""
    return np.asarray(np.hypot.reduce(abs(u.reshape(truth.shape) - truth), axis=1))
