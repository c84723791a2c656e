"""Families of levels of 2 to 12 coupled channels."""

import numpy as np

from tests.oracles import elements, magnus
from tests.oracles.matrices import text

from .cases import Levels, family

FAR = np.r_[np.arange(0, 4.5, 0.75), 4.5 * 1.4 ** np.arange(5), 25 * 2.5 ** np.arange(12)]
"""The edges of the elements on x > 0. They reach far enough for a level bound by 1e-9."""
MOST = 14
"""A well with this many levels or more is asked for its lowest few, and any other for all."""


def potential(draw, diagonal, coupling):
    """A hermitian matrix with about two couplings a channel. One in four is complex."""
    N, is_complex = (
        draw.choice([2, 2, 2, 3, 3, 3, 4, 4, 5, draw.randint(6, 12)]),
        draw.random() < 0.25,
    )
    rows = [[diagonal(i) if i == j else "0" for j in range(N)] for i in range(N)]
    for i in range(1, N):
        for j in {draw.randrange(i), draw.randrange(i)}:
            real, imaginary, shape = draw.real(-2, 2), draw.real(-1, 1), coupling()
            for a, b, sign in (i, j, "+"), (j, i, "-"):
                rows[a][b] = f"({real}{f' {sign} I*{imaginary}' * is_complex})*{shape}"
    return rows


def case(draw, make, edges, has_threshold=True, **options):
    """`make` draws the potential, again if the oracle cannot tell its levels apart."""
    while True:
        rows, ceiling = make(), np.inf
        if has_threshold:
            far = np.array([1e30], dtype=magnus.LONG)
            limit = [[complex(magnus.function(e)(far)[0]) for e in row] for row in rows]
            ceiling = np.linalg.eigvalsh(limit)[0]
        try:
            truth = elements.levels(rows, edges, MOST, ceiling)
        except elements.TooClose:
            continue
        if truth:
            break
    R = text([f"{'E' * (i == j)} - ({e})" for j, e in enumerate(row)] for i, row in enumerate(rows))
    if len(truth) < MOST:
        return Levels(R, truth, n="all", **options)
    return Levels(R, {n: truth[n] for n in sorted(draw.sample(range(MOST), 3))}, **options)


def threshold(draw, channel):
    """Many channels share the lowest threshold, and some are far closed."""
    return draw.choice([0, draw.real(0, 3), draw.size(1, 50)]) if channel else 0


@family(80)
def confined_channels(draw):
    def diagonal(i):
        well = f"{draw.real(0.7, 2)}*(x - {draw.real(-1, 1)})^2 + {draw.real(0, 0.1)}*x^4"
        return f"{well} + {threshold(draw, i)}"

    def coupling():
        return draw.choice(["1", "x/2", "exp(-x^2/2)", "tanh(x)", "cos(x)"])

    return case(draw, lambda: potential(draw, diagonal, coupling), np.arange(-12, 13), False)


@family(60)
def channels_with_thresholds(draw):
    """In a third of these the channels stay coupled at infinity."""
    lasting = ["1/2"] * (draw.random() < 1 / 3)

    def bump():
        y = f"((x - {draw.real(-1, 1)})/{draw.real(0.8, 1.6)})"
        return draw.choice([f"exp(-{y}^2)", f"1/(1 + {y}^2)^2", f"exp(-sqrt(1 + 4*{y}^2))"])

    bumps = [bump() for _ in range(3)]

    def diagonal(i):
        return f"{threshold(draw, i)} - {draw.size(0.3, 10)}*{draw.choice(bumps)}"

    def coupling():
        return draw.choice(bumps + 3 * lasting)

    return case(draw, lambda: potential(draw, diagonal, coupling), np.r_[-FAR[:0:-1], FAR])


@family(60)
def radial_channels(draw):
    a = draw.real(0.7, 1.5)

    def diagonal(i):
        shape = draw.choice([f"exp(-x/{a})", f"exp(-x/{a})/(2*x)", f"exp(-(x/{a})^2/2)"])
        barrier = draw.choice([0, 0, 2, 6, 12])
        return f"{threshold(draw, i)} + {barrier}/x^2 - {draw.real(3, 25)}*{shape}"

    def coupling():
        return draw.choice(["exp(-x)", "x*exp(-x^2)", "1/(1 + x^2)^2", "x^2/(1 + x^2)^3"])

    edges = np.r_[0, 0.1, 0.3, FAR[1:]]
    return case(draw, lambda: potential(draw, diagonal, coupling), edges, from_=0)
