"""Is `sum_error` ever below the true error of `sum`? Run `python -m tests.study.sums`.

Follow the line through x on which Q dx is imaginary. The Borel sum of q is W/(2i u v), where u and
v are the solutions that decay toward its two ends, and W is their Wronskian. So it has a closed
form wherever the solutions have one. On a Stokes line the true value is the mean of those on its
two sides. All closed forms come from mpmath.
"""

import json
import warnings
from collections import defaultdict
from dataclasses import dataclass
from random import Random
from statistics import median

import click
import mpmath

import pia

mp = mpmath.mp.clone()
mp.dps = 50
METHODS = ("borel", "best", "borel", "pade")
TERMS = (2, 3, 4, 6, 8, 10, 14, 20, 30, 40, 60, 80)
ORDER = {"scalar": "nmax", "phase": "nmax", "adiabatic": "mmax", "extremum": "order"}


@dataclass(frozen=True)
class Case:
    command: str
    R: str
    options: dict
    true: object


def number(random, low, high):
    """A decimal of three digits, whose logarithm is uniform."""
    return mp.mpf(f"{low * (high / low) ** random.random():.3g}")


def text(z):
    z = mp.mpc(z)
    return (
        f"({mp.nstr(z.real, 12)} + {mp.nstr(z.imag, 12)}*I)"
        if z.imag
        else f"({mp.nstr(z.real, 12)})"
    )


def rounded(z):
    return mp.mpc(mp.nstr(z.real, 6), mp.nstr(z.imag, 6))


def beyond(random, turning):
    """A point to the right of a turning point, often near it."""
    return mp.mpf(mp.nstr(turning + number(random, 0.1, 8), 5))


def scalar(R, x, true, **options):
    return Case("scalar", R, {"at": f"x={text(x)}", **options}, true)


def airy_q(x):
    return 1 / (mp.pi * (mp.airyai(-x) ** 2 + mp.airybi(-x) ** 2))


def airy(random):
    x = number(random, 0.15, 8)
    return scalar("x", x, airy_q(x))


def airy_near_stokes(random):
    angle = random.choice([-1, 1]) * (mp.pi / 3 - number(random, 0.001, 1))
    x = rounded(number(random, 0.4, 6) * mp.expj(angle))
    return scalar("x", x, airy_q(x))


def airy_on_stokes(random):
    x = number(random, 0.4, 8)
    Ai, Bi = mp.airyai(x), mp.airybi(x)
    return scalar("-x", x, 1j * Bi / (2 * mp.pi * Ai * (Ai**2 + Bi**2)))


def airy_phase(random):
    x = number(random, 0.3, 6)
    angle, w0 = mp.atan(mp.airyai(-x) / mp.airybi(-x)) - mp.pi / 4, 2 * x**1.5 / 3
    return Case("phase", "x", {"at": f"x={text(x)}"}, angle + mp.pi * mp.nint((w0 - angle) / mp.pi))


def bessel(random):
    nu, kind = number(random, 0.5, 12), random.choice(["real", "complex", "stokes", "modified"])
    R, x = f"1 - ({text(nu)}^2 - 1/4)/x^2", beyond(random, nu)
    if kind == "modified":
        x = number(random, 0.2, 10)
        true = 1j / (2 * x * mp.besseli(nu, x) * mp.besselk(nu, x))
        return scalar(f"-2 + {R}", x, true, aux="1/(4x^2)")
    if kind == "complex":
        x = rounded(nu + (x - nu) * mp.expj(random.uniform(-1.04, 1.04)))
    if kind == "stokes":
        x = mp.mpf(mp.nstr(nu * random.uniform(0.1, 0.9), 3))
    J, Y = mp.besselj(nu, x), mp.bessely(nu, x)
    true = (-1j * Y / J if kind == "stokes" else 2) / (mp.pi * x * (J**2 + Y**2))
    return scalar(R, x, true, aux="1/(4x^2)")


def weber_q(a, x):
    turn = mp.expj(-mp.pi / 4)
    z, b = x * turn, -1j * a
    return (turn * (z / 2 - mp.pcfu(b - 1, z) / mp.pcfu(b, z))).imag


def weber(random):
    """Above the barrier the line x = 0 is a Stokes line, and two singularities close in on it."""
    a, kind = number(random, 0.2, 6), random.choice(["above", "above", "stokes", "below"])
    x = {"above": number(random, 0.003, 5), "stokes": 0, "below": beyond(random, 2 * a**0.5)}[kind]
    a = -a if kind == "below" else a
    return scalar(f"x^2/4 + {text(a)}", x, weber_q(a, x))


def landau_zener(random):
    """K is i φ'/φ, where φ = L ψ and L is the left eigenvector with L S_0 = 1."""
    g, x = number(random, 0.5, 3), number(random, 0.2, 4)
    turn, b = mp.sqrt(2) * mp.expj(mp.pi / 4), (1j * g**2 - 1) / 2

    def phi(x):
        u, z = mp.pcfu(b, turn * x), turn * x
        v = (1j * turn * (z * u / 2 - mp.pcfu(b - 1, z)) - x * u) / g
        ratio = (mp.hypot(x, g) - x) / g
        return (u + ratio * v) / (1 + ratio**2)

    H = f"[[x, {text(g)}], [{text(g)}, -x]]"
    return Case("adiabatic", H, {"at": f"x={text(x)}"}, 1j * mp.diff(phi, x) / phi(x))


def coulomb(random):
    eta, ell = random.choice([-1, 1]) * number(random, 0.2, 5), random.randrange(4)
    x = beyond(random, eta + mp.hypot(eta, ell + 0.5))
    H = abs(mp.whitw(-1j * eta, ell + 0.5, -2j * x)) * mp.exp(mp.pi * eta / 2)  # |G + iF|
    return scalar(f"1 - 2*{text(eta)}/x - {ell * (ell + 1)}/x^2", x, 1 / H**2, aux="1/(4x^2)")


def poeschl_teller(random):
    """Below a barrier or a well, u and v are the solutions that decay at x = ±∞."""
    k, x = number(random, 0.5, 6), number(random, 0.05, 2)
    V = random.choice([number(random, 0.3, 30), -k * k * (1 - number(random, 0.03, 0.9))])
    V = mp.mpf(mp.nstr(V, 4))
    s = mp.sqrt(0.25 - V) - 0.5
    u, v = (mp.hyp2f1(-s, s + 1, 1 + k, (1 - mp.tanh(y)) / 2) for y in (x, -x))
    W = 2 * mp.gamma(1 + k) ** 2 * mp.rgamma(k - s) * mp.rgamma(k + s + 1)
    return scalar(f"-{text(k)}^2 - {text(V)}/cosh(x)^2", x, 1j * mp.re(W / (2 * u * v)))


def poeschl_teller_level(random):
    """This series converges if V > 1/4."""
    V, nu = number(random, 0.1, 30), random.randrange(3) + 0.5
    if random.random() < 0.5:
        R, true = f"E + {text(V)}/cosh(x)^2", -((mp.sqrt(V + 0.25) - nu) ** 2)
    else:
        V += mp.mpf("0.3")
        R, true = f"E - {text(V)}/cosh(x)^2", (mp.sqrt(V - 0.25) - 1j * nu) ** 2
    return Case("extremum", R, {"at": f"nu={nu}"}, true)


def morse(random):
    """E = −k² lies below the bottom −d² of the well, often just below."""
    d, x = number(random, 0.5, 6), number(random, 1, 4) - 2
    k, z = d + number(random, 0.05, 4), 2 * d * mp.exp(-x)
    true = 1j * z * mp.gamma(1 + 2 * k) * mp.rgamma(0.5 + k - d)
    true /= 2 * mp.whitm(d, k, z) * mp.whitw(d, k, z)
    return scalar(f"-{text(k)}^2 - {text(d)}^2*(exp(-2x) - 2*exp(-x))", x, true)


def morse_level(random):
    """This series ends."""
    D, nu = number(random, 2, 50), random.randrange(2) + 0.5
    true = 2 * mp.sqrt(D) * nu - nu**2
    return Case("extremum", f"E - {text(D)}*(1 - exp(-x))^2", {"at": f"nu={nu}"}, true)


FAMILIES = (
    *(airy, airy_near_stokes, airy_on_stokes, airy_phase, bessel, bessel, weber, weber),
    *(landau_zener, coulomb, poeschl_teller, poeschl_teller_level, morse, morse, morse_level),
)


def draw(seed, index):
    """The name of the family, the case, and the keywords that ask for its sum."""
    random, family = Random(f"{seed} {index}"), FAMILIES[index % len(FAMILIES)]
    case = family(random)
    terms = random.choice(TERMS[:-3] if case.command == "phase" else TERMS)
    keywords = {ORDER[case.command]: terms, "digits": random.choice([15, 15, 25])}
    return family.__name__, case, {**case.options, **keywords, "sum": METHODS[index % len(METHODS)]}


def computed(case, keywords):
    """The values of the case, by name, with the digits that are printed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pia.PiaWarning)
        return printed(getattr(pia, case.command)(case.R, **keywords))


def printed(result):
    return {k: mp.mpc(*v) for k, v in json.loads(result.render("json"))["values"].items()}


def ratio(case, keywords):
    """The ratio of `sum_error` to the true error of `sum`, which must not be below 1."""
    values = computed(case, keywords)
    error = abs(values["sum"] - case.true)
    return float(values["sum_error"].real / error) if error else float("inf")


@click.command()
@click.option("--seed", default=0, help="Each seed draws other cases.")
@click.option("--count", default=300, type=click.IntRange(1), help="The number of cases.")
def main(seed, count):
    """Sum series that have closed forms. The exit status is 1 if any error is understated."""
    ratios = defaultdict(list)
    for index in range(count):
        family, case, keywords = draw(seed, index)
        found = ratio(case, keywords)
        if found < 1:
            click.echo(f"understated {1 / found:.3g} times: {case.command} {case.R} {keywords}")
        for group in (family, f"--sum {keywords['sum']}", "~all"):
            ratios[group].append(found)
    click.echo(f"{'':22}{'cases':>8}{'below':>8}{'to 100':>8}{'least':>8}{'median':>8}")
    for group, found in sorted(ratios.items()):
        counts = len(found), sum(r < 1 for r in found), sum(1 <= r <= 100 for r in found)
        cells = [*counts, f"{min(found):.3g}", f"{median(found):.3g}"]
        click.echo(f"{group.lstrip('~'):22}" + "".join(f"{cell:>8}" for cell in cells))
    raise SystemExit(min(ratios["~all"]) < 1)


if __name__ == "__main__":
    main()
