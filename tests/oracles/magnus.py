"""Numerical answers, each with its own doubt: the difference between two resolutions.

All rest on the sixth-order Magnus method (Blanes, Casas and Ros, 2000) in long doubles, with even
steps between given edges. Pyslise numbers the levels, and shooting gives them their last digits.
"""

import re
from itertools import pairwise

import mpmath
import numpy as np
from pyslise import Pyslise

mp = mpmath.mp.clone()
mp.dps = 50

LONG = np.longdouble
ROUNDING = 300 * float(np.finfo(LONG).eps)
"""What some thousands of steps gather, relative to the amplitude."""
STEPS = 16, 24
"""For each radian, or each width of a feature."""
NAMES = "exp", "sqrt", "cosh", "tanh", "sin", "cos", "sign"


def function(text, library=np, number=LONG):
    """Of x, with the decimals of the text read in full precision. The text is the study's own."""
    code = re.sub(r"\d+\.\d+", r"number('\g<0>')", text).replace("^", "**")
    names = {name: getattr(library, name) for name in NAMES}
    return eval(f"lambda x: {code} + 0*x", {**names, "number": number, "I": 1j})


def exact(z):
    """A long double as an mpmath number."""
    parts = [mp.mpf(float(p)) + mp.mpf(float(p - LONG(float(p)))) for p in (z.real, z.imag)]
    return mp.mpc(*parts) if parts[1] else parts[0]


def mesh(start, end, k, steps, features=()):
    """For wave numbers up to k. A feature is a centre and a width; one of no width is a corner."""
    start, end = LONG(str(start)), LONG(str(end))
    marks = [LONG(str(c)) + w * s for c, w in features for s in (-27, -9, -3, 0, 3, 9, 27)]
    edges = np.unique(np.clip([start, end, *marks], min(start, end), max(start, end)))
    parts = []
    for a, b in pairwise(edges):
        rates = [2 / max(w, abs((a + b) / 2 - c) / 4) for c, w in features if w]
        count = int(steps * (1 + (b - a) * max([k, *rates])))
        parts.append(a + (b - a) * np.arange(count) / count)
    return np.concatenate([*parts, edges[-1:]])[:: 1 if start < end else -1]


def transfer(R, x, damping=None):
    """The matrix that takes (u, u') from the first of the points to the last."""

    def system(nodes):
        values = np.array(R(nodes))
        values = values[None, None] if values.ndim == 2 else values
        N = len(values)
        A = np.zeros((*nodes.shape, 2 * N, 2 * N), values.dtype)
        A[..., :N, N:], A[..., N:, :N] = np.eye(N), -np.moveaxis(values, (0, 1), (2, 3))
        if damping:
            A[..., N:, N:] = -damping(nodes)[..., None, None] * np.eye(N)
        return A

    return ordered_product(system, x)


def ordered_product(system, x):
    """The matrix that takes y from the first of the points to the last, where y' = system(x) y."""
    h, root = np.diff(x), np.sqrt(LONG(15))
    A = system(x[:-1] + h * (0.5 + np.array([[-1], [0], [1]]) * root / 10)) * h[:, None, None]
    a, b, c = A[1], root / 3 * (A[2] - A[0]), (A[2] - 2 * A[1] + A[0]) * 10 / 3
    first = _commutator(a, b)
    second = -_commutator(a, 2 * c + first) / 60
    omega = a + c / 12 + _commutator(first - 20 * a - c, b + second) / 240
    steps = one = np.eye(A.shape[-1])
    for order in range(11, 0, -1):
        steps = one + omega @ steps / order
    while len(steps) > 1:
        even = len(steps) // 2 * 2
        steps = np.concatenate([steps[1:even:2] @ steps[:even:2], steps[even:]])
    return steps[0]


def _commutator(a, b):
    return a @ b - b @ a


def _walls(V, n, low, high):
    """Moved in to where a level a little above n has fallen by exp(−25); and its wave number."""
    x, step = np.linspace(low, high, 2001, retstep=True)
    V = V(x)
    E = V.min() + 1
    while np.sqrt((E - V).clip(0)).sum() * step < (n + 3) * np.pi:
        E += 0.05 * (E - V.min())
    action = np.cumsum(np.sqrt((V - E).clip(0))) * step
    first, last = action[V < E][[0, -1]]
    kept = (first - 25 < action) & (action < last + 25)
    return *x[kept][[0, -1]], 1 + float(abs(E - V[kept]).max()) ** 0.5


def level(V, n, low, high, features=(), flat=(False, False)):
    """Of u'' + (E − V) u = 0 between two walls."""
    rough, V = function(V, number=float), function(V)
    low, high, k = _walls(rough, n, low, high)
    cuts = sorted({c + w * s for c, w in features for s in (-4, -1, 0, 1, 4)})
    solver = Pyslise(rough, low, high, 1e-11, [c for c in cuts if low < c < high])
    starts = [np.array([1.0, 0.0] if is_flat else [0.0, 1.0]) for is_flat in flat]
    ((index, guess),) = solver.eigenvaluesByIndex(n, n + 1, *starts)
    assert index == n

    def shot(steps):
        points = mesh(low, high, k, steps, features)
        nudge = 1e-10 * (1 + abs(guess))
        E = LONG(guess) + np.array([0, nudge])
        f = [(transfer(lambda x, e=e: e - V(x), points) @ starts[0])[int(flat[1])] for e in E]
        return exact(E[0] - f[0] * (E[1] - E[0]) / (f[1] - f[0]))

    coarse, fine = map(shot, STEPS)
    moved = abs(fine - guess)
    assert moved < 1e-7 * (1 + abs(guess)), "the two oracles disagree"
    return fine, abs(fine - coarse) / 4 + ROUNDING * k**2 + 1e-8 * moved


def scattering(R, reach, features=()):
    """T and the reflection, where R is real and slow beyond ±reach."""
    left, right = (_wave(function(R, mp, mp.mpf), x) for x in (-reach, reach))
    R = function(R)
    k = 1 + float(abs(R(np.linspace(-reach, reach, 2001))).max()) ** 0.5

    def shares(steps):
        matrix = transfer(R, mesh(reach, -reach, k, steps, features))
        u, slope = (exact(row[0]) + exact(row[1]) * right for row in matrix)
        a = (slope - mp.conj(left) * u) / (2j * left.imag)
        noise = ROUNDING * float(abs(matrix).max()) * k / abs(a)
        return right.imag / left.imag / abs(a) ** 2, abs(u / a - 1) ** 2, noise

    (T0, r0, _), (T, r, noise) = map(shares, STEPS)
    return (T, abs(T - T0) / 4 + noise * T), (r, abs(r - r0) / 4 + noise * (r**0.5 + noise))


def _wave(R, x, terms=14):
    """u'/u of the wave that runs to the right, by iterating y = i √(R + y') on Taylor series."""
    R, y = mp.taylor(R, x, terms), [0] * (terms + 2)
    while len(y) > 1:
        square, root = [R[j] + (j + 1) * y[j + 1] for j in range(len(y) - 1)], []
        for j, term in enumerate(square):
            cross = mp.fdot(root[1:], root[:0:-1])
            root.append((term - cross) / (2 * root[0]) if j else mp.sqrt(term))
        y = [1j * term for term in root]
    return y[0]


def solution(R, start, end, state, features=(), damping=None):
    """The components of u at the end."""
    rows = R if isinstance(R, list) else [[R]]
    entries, P = [list(map(function, row)) for row in rows], damping and function(damping)

    def matrix(x):
        return [[entry(x) for entry in row] for row in entries]

    x = np.linspace(start, end, 1000)
    k = 2 + np.nanmax(abs(np.array(matrix(x)))) ** 0.5 + (abs(P(x)).max() if P else 0)
    rough, fine = (transfer(matrix, mesh(start, end, k, 2 * s, features), P) for s in STEPS)
    u0, u = ((T @ np.array(state))[: len(rows)] for T in (rough, fine))
    noise = ROUNDING * (abs(fine) @ abs(np.array(state))).max()
    return list(map(exact, u)), float(np.linalg.norm(u - u0) / 4 + noise)
