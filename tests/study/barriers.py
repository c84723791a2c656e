"""Families of transmissions."""

import numpy as np

import pia
from tests.oracles import channels, magnus
from tests.oracles.magnus import mp

from .cases import Barrier, Case, Check, family
from .wells import bump

REACH = 30


def numerical(R, features, reach=REACH, reflection=True, **options):
    T, reflected = magnus.scattering(R, reach, features)
    return Barrier(R, T, reflected if reflection else None, **options)


def closed(draw, R, odds):
    """From the ratio of the reflection to T."""
    return Barrier(R, 1 / (1 + odds), odds / (1 + odds), **draw.digits())


def bumpy(draw, shape):
    text, feature = bump(draw, shape)
    V = draw.choice(["1/cosh(x)^2", "exp(-x^2)", "1/(1 + x^2)"])
    return numerical(f"{draw.real(2, 20)} - {draw.real(1, 25)}*{V}{text}", [feature, (0, 1)])


@family(90)
def barrier_with_rational_bump(draw):
    return bumpy(draw, "rational")


@family(50)
def barrier_with_gaussian_bump(draw):
    return bumpy(draw, "gaussian")


@family(20)
def eckart_and_parabola(draw):
    k, V, a, c = draw.size(0.01, 25), draw.size(0.3, 1000), draw.size(0.01, 100), draw.real(-9, 9)
    if draw.random() < 0.3:
        E = draw.real(-20, 20)
        return closed(draw, f"{a}^4*(x - {c})^2/4 + {a}^2*{E}", mp.exp(-2 * mp.pi * E))
    odds = (mp.cosh(mp.pi * mp.sqrt(V - 0.25)) / mp.sinh(mp.pi * k)) ** 2
    return closed(draw, f"{a}^2*({k}^2 - {V}/cosh({a}*(x - {c}))^2)", odds)


@family(20)
def steps(draw):
    k, q, a, kind = draw.size(0.05, 10), draw.size(0.05, 10), draw.size(0.01, 2), draw.randrange(3)
    if kind == 0:
        odds = mp.sinh(mp.pi * a * (k - q)) ** 2 / mp.sinh(2 * mp.pi * a * k)
        R = f"{q}^2 + ({k}^2 - {q}^2)/(1 + exp(x/{a}))"
        return closed(draw, R, odds / mp.sinh(2 * mp.pi * a * q))
    if kind == 1:
        return closed(draw, f"If(x < {a}, {k}^2, {q}^2)", (k - q) ** 2 / (4 * k * q))
    odds = ((k**2 + q**2) * mp.sinh(2 * q * a) / (2 * k * q)) ** 2
    return closed(draw, f"If(abs(x) < {a}, -{q}^2, {k}^2)", odds)


@family(12)
def resonances(draw):
    """Two square barriers, with the energy at or beside a peak."""
    k, q, w = draw.real(0.5, 3), draw.real(1, 4), draw.real(0.3, 2)
    turn = mp.atan((k**2 - q**2) / (2 * k * q) * mp.tanh(q * w))
    gap = mp.nstr((1.5 * mp.pi - turn) / k, draw.randint(3, 12))
    single = ((k**2 + q**2) * mp.sinh(q * w) / (2 * k * q)) ** 2
    odds = 4 * single * (1 + single) * mp.cos(k * mp.mpf(gap) + turn) ** 2
    return closed(draw, f"If({gap}/2 < abs(x) < {gap}/2 + {w}, -{q}^2, {k}^2)", odds)


@family(24)
def tails_and_absorption(draw):
    E, A, c = draw.real(2, 12), draw.real(0.5, 10), draw.real(1, 4)
    V = draw.choice(
        [
            f"{A}/sqrt(1 + x^2)",
            f"{A}/(1 + abs(x))",
            f"{A}*x/(1 + x^2) + tanh(x)",
            f"({A} - {c}*I)*exp(-x^2)",
            f"{A}/cosh(x)^2 - I*exp(-(x - {c})^2)",
            f"{A}*(exp(-(x - {c})^2) + exp(-(x + {c})^2))",
        ]
    )
    return numerical(f"{E} - ({V})", [(0, 0), (0, 1)])


@family(12)
def transmission_by_the_series(draw):
    V = draw.real(10, 60)
    R = f"{V}*{draw.real(0.4, 1.2)} - {V}*{draw.choice(['exp(-x^2)', '1/cosh(x)^2'])}"
    return numerical(R, [], 24, False, nmax=draw.choice([0, 1, 2, "best"]))


class Coupled(Case):
    """The truth is the oracle's t and r at two resolutions."""

    command = staticmethod(pia.transmission)

    def __init__(self, rows, reach, thresholds=None):
        truth = [channels.amplitudes(rows, reach, steps, thresholds) for steps in magnus.STEPS]
        super().__init__(
            channels.text(rows), truth, {"reflection": True, "amplitudes": not thresholds}
        )

    def checks(self, table, faults):
        (*coarse, _, _), (*fine, left, right) = self.truth
        pairs = [(i, j) for i in np.flatnonzero(left | right) for j in np.flatnonzero(left)]
        if [(row.outgoing - 1, row.incoming - 1) for row in table] != pairs:
            faults["missed"] = "the channels are not those that are open"
            return
        names = ("T", "error", "t"), ("reflection", "reflection_error", "r")
        for row, pair in zip(table, pairs, strict=True):
            sides = zip(names, coarse, fine, (right, left), strict=True)
            for (name, error, amplitude), rough, exact, is_open in sides:
                z, z0 = (
                    magnus.exact(each[pair]) * int(is_open[pair[0]]) for each in (exact, rough)
                )
                doubt = abs(z - z0) / 4 + 10 * magnus.ROUNDING
                off = abs(row[name] - abs(z) ** 2)
                yield Check(off, row[error], doubt * (2 * abs(z) + doubt), abs(z) ** 2)
                if amplitude in row:
                    yield Check(abs(row[amplitude] - z), row[f"{amplitude}_error"], doubt, abs(z))


@family(40)
def coupled_barriers(draw):
    """Two to five channels, of which some are closed, equal or open on one side only."""
    N, kind = draw.randint(2, 5), draw.choice(["real", "real", "hermitian", "general"])
    k2 = [draw.real(3, 9)]
    for _ in range(1, N):
        k2.append(draw.choice([k2[0], draw.real(0.1, 9), draw.real(-9, -0.1)]))
    rows = [[""] * N for _ in range(N)]
    for i in range(N):
        step = f" + {draw.real(-2, 2)}*tanh(3*x)" * (draw.random() < 0.4)
        rows[i][i] = f"{k2[i]} - {draw.real(-9, 20)}*exp(-(x - {draw.real(-1, 1)})^2){step}"
        for j in range(i):
            a, b, shape = draw.real(-3, 3), draw.real(0.1, 2), f"exp(-(x - {draw.real(-1, 1)})^2)"
            pair = {
                "real": (a, a),
                "hermitian": (f"({a} + {b}*I)", f"({a} - {b}*I)"),
                "general": (f"({a} + {b}*I)", b),
            }[kind]
            rows[i][j], rows[j][i] = (f"{c}*{shape}" for c in pair)
    return Coupled(rows, 9)


@family(8)
def coupled_long_tails(draw):
    """Tails of 1/x, 1/x² or 1/x³ in every entry, with the second channel open or closed."""
    k2 = draw.real(8, 10), draw.choice([draw.real(2, 3), draw.real(-4, -1)])
    power = draw.choice(["0.5", "1.0", "1.5"])
    a, b, c = (f"{draw.real(-3, 3)}/(1 + x^2)^{power}" for _ in range(3))
    return Coupled([[f"{k2[0]} + {a}", b], [b, f"{k2[1]} + {c}"]], 150, k2)
