"""Families of initial-value problems. Their ends are quarters, which doubles hold exactly."""

from tests.oracles import magnus
from tests.oracles.magnus import mp

from .cases import CLOSED, Initial, family


def ends(draw, low, high):
    """One in each outer third, in either order."""
    third = (high - low) / 3
    pair = [low + third * draw.random(), high - third * draw.random()]
    return [round(4 * x) / 4 for x in draw.sample(pair, 2)]


def numerical(draw, R, span, features=(), **options):
    (start, end), N = ends(draw, *span), len(R) if isinstance(R, list) else 1
    state = [draw.randint(1, 8) / draw.choice([-4, 4]) for _ in range(2 * N)]

    def truth(x):
        return magnus.solution(R, start, x, state, features, options.get("damping"))

    values = (state[:N], state[N:]) if N > 1 else state
    return Initial(str(R).replace("'", ""), truth, start, end, *values, **options)


def closed(draw, R, pair, span, **options):
    """From two independent solutions."""
    (start, end), u0, du0 = ends(draw, *span), draw.real(0.1, 2), draw.real(-2, 2)
    (f, df), (g, dg) = ((u(mp.mpf(start)), mp.diff(u, start)) for u in pair)
    a, b = ((u0 * dg - du0 * g), (du0 * f - u0 * df))

    def truth(x):
        parts = [c * u(mp.mpf(x)) / (f * dg - df * g) for c, u in zip((a, b), pair, strict=True)]
        return [sum(parts)], CLOSED * mp.norm(parts)

    return Initial(R, truth, start, end, u0, du0, **options)


@family(24)
def airy_weber_and_bessel(draw):
    k, kind = draw.size(1, 1e6), draw.randrange(4)
    if kind == 0:  # through a turning point, at any frequency
        pair = [lambda x, f=f: f(-x) for f in (mp.airyai, mp.airybi)]
        return closed(draw, "x", pair, (-6, -6 + 24 * draw.random() + 3))
    if kind == 1:
        pair = [lambda x, f=f: f(-(mp.cbrt(k) ** 2) * x) for f in (mp.airyai, mp.airybi)]
        return closed(draw, f"{k}^2*x", pair, (0, 3))
    if kind == 2:
        a = draw.real(-5, 5)
        pair = [lambda x: mp.pcfw(a, x), lambda x: mp.pcfw(a, -x)]
        return closed(draw, f"x^2/4 - {a}", pair, (-20, 20))
    nu, k = draw.real(0, 12), draw.size(1, 1e4)
    pair = [lambda x, f=f: f(nu, k * x) for f in (mp.besselj, mp.bessely)]
    return closed(draw, f"{k}^2 - {nu}^2/x^2", pair, (0.25, 4), damping="1/x")


@family(24)
def turning_points(draw):
    k, a, c = draw.size(1, 25), draw.real(0.5, 3), draw.real(-1, 1)
    R = draw.choice([f"(x - {c})", f"(x^2 - {a}/9)", f"(cos({a}*x) + 0.7)", f"(x - {c})^2"])
    return numerical(draw, f"{k}^2*{R}{draw.choice(['', '', ' + I*x'])}", (-3, 3))


@family(24)
def corners_and_removable_points(draw):
    k, c = draw.size(1, 20), draw.real(-0.9, 0.9)
    y = f"(x - {c})"
    R = draw.choice(
        [f"abs{y}", f"(0.8 + sign{y})", f"(1 + x*sign{y})", f"sin(3*{y})/{y}", f"tanh{y}/{y}"]
    )
    return numerical(draw, f"{k}^2*{R}", (-3, 3), [(float(c), 0)])


@family(20)
def damping(draw):
    k, g, c = draw.size(1, 20), draw.real(-2, 4), draw.real(-0.9, 0.9)
    P = draw.choice([f"{g}", f"{g}*x", f"{g}*sign(x - {c})", f"{g}*abs(x - {c})", f"{g}*sin(x)"])
    return numerical(draw, f"{k}^2*(1 + x/2)", (-3, 3), [(float(c), 0)], damping=P)


@family(16)
def crossings(draw):
    k, slope, gap = draw.size(2, 20), draw.real(0.05, 0.5), draw.size(0.001, 5)
    off = draw.choice([(f"{gap}", f"{gap}"), (f"{gap}*x", f"{gap}*x"), (f"{gap}", f"{gap}*cos(x)")])
    R = [[f"{k}^2*(1 + {slope}*x)", off[0]], [off[1], f"{k}^2*(1 - {slope}*x)"]]
    return numerical(draw, R, (-3, 3))


@family(12)
def solutions_by_the_series(draw):
    R = f"{draw.size(5, 30)}^2*(2 + {draw.real(0.1, 0.9)}*cos({draw.real(0.5, 2)}*x))"
    return numerical(draw, R, (-2, 2), nmax=draw.choice([0, 1, 2, 3, "best"]))
