"""Families of transmissions."""

from tests.oracles import magnus
from tests.oracles.magnus import mp

from .cases import Barrier, family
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
