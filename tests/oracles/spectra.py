"""Solvers that share nothing with pia, and seeded families of wells and barriers for them.

Levels come from the sinc discretisation of Colbert and Miller, in x or in log r. Transmissions come
from SciPy's DOP853 between plane waves. Both are good to about 1e-12.
"""

from dataclasses import dataclass, field
from random import Random

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import eigh
from scipy.optimize import brentq, newton
from scipy.special import jv

FUNCTIONS = {name: getattr(np, name) for name in ("exp", "cosh", "tanh", "cos", "sqrt")}
FUNCTIONS["besselj"] = jv


@dataclass(frozen=True)
class Case:
    """u'' + (E − V) u = 0 between `low` and `high`."""

    V: str
    low: float
    high: float
    options: dict = field(default_factory=dict)
    ceiling: float = np.inf
    """The energy below which a well's levels fit between the ends."""

    def potential(self, x):
        return eval(self.V, {**FUNCTIONS, "x": x})  # the text is this file's own


def spectrum(case, points=700):
    radial = case.low > 0
    y, step = np.linspace(
        *(np.log if radial else np.array)([case.low, case.high]), points, retstep=True
    )
    k = np.subtract.outer(np.arange(points), np.arange(points))
    kinetic = np.where(k, 2 * (-1.0) ** k / np.maximum(k * k, 1), np.pi**2 / 3) / step**2
    x = np.exp(y) if radial else y
    weight = x**2 if radial else np.ones(points)  # u = √r v
    V = case.potential(x)
    H = kinetic + np.diag(weight * (V - V.min()) + radial / 4)
    # The reciprocal problem keeps the low levels accurate where V is huge.
    return V.min() + 1 / eigh(np.diag(weight), H, eigvals_only=True)[:-101:-1]


def _between_turning_points(V, E, bottom):
    """The nodes of Chebyshev's rule between the turning points, and the weights for ∫f dx."""
    a, b = (brentq(lambda x: V(x) - E, bottom, end, xtol=1e-15) for end in _beyond(V, E, bottom))
    angles = np.pi * (np.arange(4000) + 0.5) / 4000
    return (a + b) / 2 + (b - a) / 2 * np.cos(angles), (b - a) / 2 * np.sin(angles) * np.pi / 4000


def _beyond(V, E, bottom):
    """A point on either side of the bottom at which V first exceeds E."""
    for sense in (-1, 1):
        yield next(x for k in range(1, 10**5) if V(x := bottom + sense * k / 500) > E)


def bohr_sommerfeld(case, n, guess):
    """The E with ∫Q dx = (n + ½)π, with Langer's term if the case has one."""

    def V(x):
        return case.potential(x) + (0.25 / x**2 if "aux" in case.options else 0)

    grid = np.linspace(case.options.get("near", case.low + 1) - 1, case.high, 2001)

    def miss(E):
        x, weights = _between_turning_points(V, E, grid[np.argmin(V(grid))])
        return weights @ np.sqrt(E - V(x)) - (n + 0.5) * np.pi

    return newton(miss, float(guess), x1=float(guess) * 1.0001, tol=1e-11)


def dunham(text, n, guess):
    """The same with the next term, −(1/24) d/dE ∫V″/Q dx, for a well whose bottom is at 0."""
    V, curvature = (sp.lambdify("x", sp.diff(text, "x", k), "scipy") for k in (0, 2))

    def integral(E, f):
        x, weights = _between_turning_points(V, E, 0)
        return weights @ f(x, np.sqrt(E - V(x)))

    def miss(E):
        step = E / 100
        nearby = [integral(E + k * step, lambda x, Q: curvature(x) / Q) for k in (-2, -1, 1, 2)]
        slope = np.dot(nearby, [1, -8, 8, -1]) / (12 * step)
        return integral(E, lambda x, Q: Q) - slope / 24 - (n + 0.5) * np.pi

    return newton(miss, float(guess), x1=float(guess) * 1.0001, tol=1e-11)


def height(case):
    return case.potential(np.linspace(case.low, case.high, 20_001)).max()


def transmission(case, E):
    k_left, k_right = (np.sqrt(E - case.potential(x)) for x in (case.low, case.high))
    u, slope = solve_ivp(
        lambda x, y: [y[1], (case.potential(x) - E) * y[0]],
        [case.high, case.low], [1, 1j * k_right], "DOP853", rtol=3e-14, atol=1e-20,
    ).y[:, -1]  # fmt: skip
    return k_right / k_left / abs((u + slope / (1j * k_left)) / 2) ** 2


def wells(seed):
    random = Random(seed)

    def u(low, high):
        return round(random.uniform(low, high), 2)

    depth, langer = u(20, 150), {"aux": "1/(4*x^2)"}
    return [
        Case(f"{u(0.1, 3)}*x**2 + {u(0.02, 2)}*x**4", -9, 9),
        Case(f"{u(-2, 2)}*x + x**2 + {u(-0.5, 0.5)}*x**3 + {u(0.3, 1)}*x**4", -8, 8),
        Case(f"{u(0.5, 2)}*x**{random.choice([4, 6, 8, 10])}", -5, 5),
        Case(f"-{depth}*exp(-x**2/{u(1, 4)})", -16, 16, ceiling=-2),
        Case(f"-{depth}/(1 + exp((x**2 - {u(4, 9)})/{u(1, 3)}))", -14, 14, ceiling=-3),
        Case(f"-{depth}/cosh(x)**2 + {u(0, 5)}*tanh(x)", -16, 16, ceiling=-7),
        Case(f"-{depth}/(1 + x**2)", -22, 22, ceiling=-3),
        Case(f"{u(2, 20)}*cosh(x) + {u(0, 1)}*x", -6, 6),
        Case(f"x**2 + {u(0.1, 1)}*exp(-(x - {u(-1, 1)})**2)", -13, 13),
        Case(f"{u(5, 30)}*sqrt(1 + x**2)", -14, 14),
        Case(f"x**4 - {u(0.5, 1.3)}*x**2", -7, 7),
        Case(f"{u(1, 6)}*(x**2 - 4)**2 + {u(0, 1) * (seed % 2)}*x", -6, 6, {"near": 2}, 12),
        Case(f"{random.choice([2, 6, 12])}/x**2 + {u(1, 5)}*x", 1e-5, 45, langer),
        Case(f"{random.choice([2, 6])}/x**2 - {depth}*exp(-x/{u(2, 5)})/x", 1e-6, 40, langer, -2),
        Case(f"{100 * depth:.0f}*(1/x**12 - 1/x**6)", 0.6, 9, ceiling=-20),
        Case(f"2/x**2 - {depth}/(1 + exp((x - 5)/{u(0.4, 0.9)}))", 1e-4, 20, langer, -3),
    ]  # fmt: skip


def barriers(seed):
    random = Random(seed)

    def u(low, high):
        return round(random.uniform(low, high), 2)

    top = u(4, 80)
    return [
        Case(f"{top}/cosh(x/{u(0.7, 1.5)})**2", -30, 30),
        Case(f"{top}*exp(-x**2/{u(0.5, 4)})", -14, 14),
        Case(f"{top}/cosh(x)**2 + {u(0, 0.1) * top:.2f}*tanh(x)", -21, 21),
        Case(f"{top}*exp(-x**2)*(1 + {u(0.1, 0.8)}*tanh(x))", -7, 7),
        Case(f"{top}/(1 + exp((x**2 - {u(1, 4)})/{u(0.8, 2)}))", -10, 10),
        Case(f"{top}/cosh(x)", -40, 40),
        Case(f"{top}*exp(-x**4 - x**2/{u(1, 5)})", -3, 3),
        Case(f"{top}*exp(-x**2) + {u(0.01, 0.1)}*exp(-(x - {u(4, 7)})**2*4)", -7, 11),
    ]
