"""Families of levels."""

from tests.oracles import magnus
from tests.oracles.magnus import mp

from .cases import Levels, family

HALF = mp.mpf(1) / 2


def bump(draw, shape):
    """Or a dip: its text, with its sign; and its centre and width."""
    c, w = draw.real(-3, 3) if draw.random() < 0.8 else draw.real(0, 0), draw.size(0.01, 1.5)
    A, y, m = draw.size(0.01, 20), f"((x - {c})/{w})", draw.randint(1, 6)
    forms = {
        "gaussian": [f"exp(-{y}^2)", f"{y}*exp(-{y}^2)", f"exp(-{y}^2)*cos(2*{y})"],
        "rational": [f"1/(1 + {y}^2)^{m}", f"1/(1 + {y}^{2 * m})", f"{y}/(1 + {y}^2)^{m}"],
    }
    return f" {draw.sign()} {A}*{draw.choice(forms[shape])}", (float(c), float(w) / m**0.5)


def numerical(V, numbers, low, high, features=(), flat=(False, False), **options):
    truth = {n: magnus.level(V, n, low, high, features, flat) for n in numbers}
    return Levels(f"E - ({V})", truth, **options)


def bumpy(draw, shape, **options):
    text, feature = bump(draw, shape)
    V = draw.choice(["x^2", f"x^2 + {draw.real(0.01, 1)}*x^4", f"{draw.real(1, 5)}*cosh(x)"])
    n = draw.choice([draw.randint(0, 5), draw.randint(0, 60)])
    reach = 9 if "cosh" in V else 16  # a weak x⁴ leaves high levels nearly as wide as x² does
    return numerical(V + text, [n], -reach, reach, [feature], **options)


def some(draw, level, count=61):
    return {n: level(n) for n in sorted(draw.sample(range(count), min(count, 2)))}


def finite(draw, R, level, bound, **options):
    """The levels n < bound exist. All are asked for, or some and one beyond."""
    count = int(mp.ceil(bound))
    if draw.random() < 0.6:
        return Levels(R, {n: level(n) for n in range(count)}, n="all", **options)
    truth = some(draw, level, count)
    return Levels(R, truth, n=[*truth, count], **options, **draw.digits())


def root(f, low, high):
    """By bisection."""
    low, high, sign = mp.mpf(low), mp.mpf(high), f(high) > 0
    for _ in range(170):
        middle = (low + high) / 2
        low, high = (low, middle) if (f(middle) > 0) == sign else (middle, high)
    return low


@family(100)
def well_with_rational_bump(draw):
    return bumpy(draw, "rational")


@family(60)
def well_with_gaussian_bump(draw):
    return bumpy(draw, "gaussian")


@family(20)
def several_wells(draw):
    a, tilt = draw.real(1, 2.2), draw.size(0.001, 1)
    V = draw.choice(
        [
            f"{draw.real(0.5, 3)}*(x^2 - {a}^2)^2",
            f"{draw.real(0.1, 1)}*x^2*(x^2 - {a}^2)^2",
            f"x^2 + {draw.real(2, 15)}*cos({a}*2*x)",
        ]
    )
    n, reach = draw.randint(0, 8), 12 if "cos" in V else 6
    return numerical(f"{V} + {tilt}*x", [n, n + 1], -reach, reach, [(0, 0.3)])


@family(24)
def walls_and_corners(draw):
    low, high, c = float(draw.real(-3, -1)), float(draw.real(1, 3)), draw.real(-0.9, 0.9)
    V = draw.choice(["abs(x - {c})", "sign(x - {c})", "sign(x - {c})*cos(x)", "sin(2*x + {c})"])
    flat = draw.random() < 0.5, draw.random() < 0.5
    ends = ",".join("flat" if is_flat else "zero" for is_flat in flat)
    V, numbers = f"{draw.real(-12, 12)}*{V.format(c=c)}", [draw.randint(0, 2), draw.randint(3, 40)]
    options = {"from_": str(low), "to": str(high), "ends": ends}
    return numerical(V, numbers, low, high, [(float(c), 0)], flat, **options)


@family(16)
def poschl_teller_and_morse(draw):
    s, a, c = draw.size(0.6, 40), draw.size(0.01, 100), draw.real(-5, 5)
    if draw.random() < 0.5:
        R = f"E + {a}^2*{s}*({s} + 1)/cosh({a}*(x - {c}))^2"
    else:
        R = f"E - {a}^2*({s} + 1/2)^2*(exp(-2*{a}*(x - {c})) - 2*exp(-{a}*(x - {c})))"
    return finite(draw, R, lambda n: -((a * (s - n)) ** 2), s)


@family(12)
def barely_bound(draw):
    whole, excess = draw.randint(0, 4), draw.size(1e-6, 1e-2)
    s, text = whole + excess, f"({whole} + {excess})"
    if whole and draw.random() < 0.5:  # Hulthén
        R = f"E + {text}^2/(exp(x) - 1)"
        return finite(draw, R, lambda n: -(((s**2 - (n + 1) ** 2) / (2 * n + 2)) ** 2), s - 1)
    return finite(draw, f"E + {text}*({text} + 1)/cosh(x)^2", lambda n: -((s - n) ** 2), s)


@family(28)
def singular_ends(draw):
    s, Z, t = draw.choice([draw.real(0.5, 1), draw.real(1, 9)]), draw.size(0.1, 50), draw.real(1, 4)
    barrier, kind = f"{s}*({s} - 1)", draw.randrange(6)
    if kind == 0:  # Eckart
        R, B = f"E - {barrier}/sinh(x)^2 + 2*({s}^2 + {Z})/tanh(x)", s**2 + Z
        return finite(draw, R, lambda n: -((s + n) ** 2) - (B / (s + n)) ** 2, B**0.5 - s)
    R, level, options = [
        (f"E + 2*{Z}/x - {barrier}/x^2", lambda n: -((Z / (n + s)) ** 2), {}),
        (f"E - {Z}^2*x^2 - {barrier}/x^2", lambda n: Z * (4 * n + 2 * s + 1), {"from_": 0}),
        (
            f"E - {barrier}/x^2",
            lambda n: mp.besseljzero(s - HALF, n + 1) ** 2,
            {"from_": 0, "to": 1},
        ),
        (
            f"E - {barrier}/sin(x)^2 - {t}*({t} - 1)/cos(x)^2",
            lambda n: (s + t + 2 * n) ** 2,
            {"from_": 0, "to": "pi/2"},
        ),
        (f"E + 2*{Z}/x", lambda n: -((Z / (n + s)) ** 2), {"damping": f"2*{s}/x"}),
    ][kind - 1]
    return Levels(R, some(draw, level, 30), **options, **draw.digits())


@family(16)
def linear_and_square_wells(draw):
    F, c, kind = draw.size(0.01, 1000), draw.real(-5, 5), draw.randrange(3)
    if kind == 0:
        truth = some(draw, lambda n: -mp.airyaizero(n // 2 + 1, 1 - n % 2) * mp.cbrt(F) ** 2)
        return Levels(f"E - {F}*abs(x - {c})", truth, **draw.digits())
    if kind == 1:
        truth = some(draw, lambda n: F * c - mp.airyaizero(n + 1) * mp.cbrt(F) ** 2)
        return Levels(f"E - {F}*x", truth, from_=f"{c}", **draw.digits())
    a, top = draw.real(0.2, 2), mp.sqrt(F)

    def level(n):
        return root(lambda k: a * k + mp.asin(k / top) - (n + 1) * mp.pi / 2, 0, top) ** 2

    return finite(draw, f"E - If(abs(x - {c}) < {a}, 0, {F})", level, 2 * a * top / mp.pi)


@family(12)
def nonlinear_unknown(draw):
    a, m = draw.real(0.05, 0.45), draw.size(0.1, 10)
    s = HALF + mp.sqrt(HALF**2 - a**2)
    R, level = draw.choice(
        [
            (f"(E + {a}/x)^2 - {m}^2", lambda n: m / mp.sqrt(1 + (a / (n + s)) ** 2)),
            (f"E^2 - {m}^2 - {a}^2*x^2", lambda n: mp.sqrt(m**2 + a * (2 * n + 1))),
            (f"E^2*({m} - x^2)", lambda n: (2 * n + 1) / m),
            (f"{m}*(1 - x^2)/E", lambda n: m / (2 * n + 1) ** 2),
            (f"E/cosh(x)^2 - {m}^2", lambda n: (m + n) * (m + n + 1)),
        ]
    )
    return Levels(R, some(draw, level, 25), **draw.digits())


@family(12)
def hermitian_matrix(draw):
    """Two oscillators, turned by a constant unitary matrix."""
    a, b, c, d = draw.real(0.5, 2), draw.real(0.5, 2), draw.real(-1, 1), draw.real(0, 3)
    first, second = f"(E - {a}^2*x^2)", f"(E - {b}^2*(x - {c})^2 - {d})"
    phase, back = draw.choice([("1", "1"), ("I", "(-I)"), ("(3 + 4*I)/5", "(3 - 4*I)/5")])
    off = f"12*({first} - {second})/25"
    R = (
        f"[[(9*{first} + 16*{second})/25, {off}*{phase}],"
        f" [{off}*{back}, (16*{first} + 9*{second})/25]]"
    )
    both = sorted(E for n in range(20) for E in (a * (2 * n + 1), b * (2 * n + 1) + d))
    return Levels(R, some(draw, both.__getitem__, 20))


@family(16)
def levels_by_the_series(draw):
    V = f"x^2 + {draw.real(0.01, 1)}*x^4 + {draw.real(-0.3, 0.3)}/(1 + x^2/4)^{draw.randint(1, 6)}"
    nmax = draw.choice([0, 1, 2, "best", "best"])
    return numerical(V, [draw.randint(2, 60)], -11, 11, nmax=nmax)
