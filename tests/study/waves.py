"""The order at which the error of --wave falls, and the doubles of both waves against balls.

`python -m tests.study.waves` takes about half a minute. R is k² G, so that λ = 1/k. A wave is
compared with the solution that a Runge-Kutta method finds from the wave's own u and du at the
anchor.
"""

import random
import warnings
from fractions import Fraction

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import pia

x = sp.Symbol("x")
HERMITIAN = sp.Matrix([[2, x - sp.I], [x + sp.I, 2 + x**2]])
"""The eigenvalues are 1 and 3 + x², and the eigenvector of the second is (1, x + i)."""
THEORIES = {
    "simplified": (HERMITIAN, "plus"),
    "fulling": (HERMITIAN, "plus"),
    "wronskian": (-HERMITIAN, "minus"),
    "nonhermitian": (sp.Matrix([[2, 2 * (x - sp.I)], [(x + sp.I) / 2, 2 + x**2]]), "plus"),
}
UNIFORM = [
    {"R": "k*(4 - x^2)", "uniform": 2},
    {"R": "k*(x + x^3)", "uniform": 0},
    {"R": "k*(1/cosh(x)^2 - 1/cosh(1)^2)", "uniform": 1},
    {"R": "k*(exp(x) - 2)", "uniform": "log(2)"},
    {"R": "k*(x + sin(x)/2)", "uniform": 0},
    {"R": "k*(1 - 2*cos(x))", "uniform": "pi/3"},
    {"R": "k*log(x)", "uniform": 1, "damping": "1/(2x)", "aux": "3/(16x^2)"},
    {"R": "k*(x - 3)", "uniform": 3, "tortoise": "1 - 2/x"},
]


def error(G, k, start, end, **options):
    """Return the relative error of (u, du/k) at `end`, for the wave that is exact at `start`."""
    R, options = k**2 * G, {"wave": True, "anchor": start, "digits": 11, **options}
    waves = (pia.coupled(R, at={x: point}, **options) for point in (start, end))
    first, last = (np.array([*w.u, *w.du / k], complex) for w in waves)
    f, n = sp.lambdify(x, G), G.rows

    def slope(x, y):
        return k * np.concatenate([y[n:], -f(x) @ y[:n]])

    true = solve_ivp(slope, (start, end), first, "DOP853", rtol=1e-12, atol=1e-16).y[:, -1]
    return np.linalg.norm(last - true) / np.linalg.norm(true)


def order(G, start, end, **options):
    """Return the power of λ with which the error falls, from λ = 1/80 to 1/160."""
    return np.log2(error(G, 80, start, end, **options) / error(G, 160, start, end, **options))


def doubles(options, chance):
    """Return the largest relative error of the uniform wave on arrays, and the number of NaNs."""
    result, k = pia.scalar(**options), chance.choice([1, 30, 1000])
    X = float(sp.sympify(options["uniform"]))
    points = [X + sign * size * chance.uniform(0.5, 1) for sign in (1, -1) for size in (1e-6, 0.9)]
    with warnings.catch_warnings(action="ignore"):
        arrays = result.on(x=points, k=[k] * len(points))
    exact = [pia.scalar(**options, at={"x": Fraction(t), "k": k}, digits=13) for t in points]
    errors = [abs(arrays[n][j] / float(at[n]) - 1) for j, at in enumerate(exact) for n in result]
    return np.nanmax(errors), int(np.isnan(errors).sum())


if __name__ == "__main__":
    for theory, (G, branch) in THEORIES.items():
        found = (order(G, 0, 0.5, theory=theory, branch=branch, mmax=m) for m in (1, 2, 3))
        print(f"{theory}, mmax 1 to 3: the error falls as λ to", *map("{:.2f}".format, found))
    for options in UNIFORM:
        print("{}: {:.0e}, {} NaN".format(options["R"], *doubles(options, random.Random(0))))
