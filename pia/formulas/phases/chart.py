"""The search for a variable t(x) in which the equation has rational coefficients.

Such a variable, with the equation in it, is called a chart. Let F be the factor of the tortoise
coordinate (1 if there is none), aux the auxiliary function, and G = F dt/dx. Liouville's change of
variable gives v'' + (S + a) v = 0, where ' is d/dt and

    S = Q²/G²,        a = aux/G² − P'/2 − P²/4,        P = G'/G.

It leaves ∫Q dx/F = ∫√S dt and every Y_2n as they are. Only G² need be rational, so t may be cos x.

In the code, the leaves of an equation are the functions of x in which it is rational. A wave is a
leaf that is an exponential, circular or hyperbolic function of a linear function of x.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import gcd, lcm

import sympy as sp

from pia.field.rewriting import CIRCULAR, HYPERBOLIC
from pia.problem.equation import Equation

HIGHEST_POWER = 12
"""No wave or root may need a higher power of t than this. Beyond it, formulas in powers of t lose
all their digits in doubles."""

T, ROOT = sp.Dummy("t"), sp.Dummy("root")
"""T is the symbol for t. ROOT stands for a square root of a polynomial in t, as sin x is for
t = cos x."""
Images = Mapping[sp.Expr, sp.Expr]
"""This maps each leaf to the same function written in T and ROOT."""


@dataclass(frozen=True)
class Variable:
    """This is a candidate for the new variable t."""

    t: sp.Expr
    """This is t as a function of x."""
    slope2: sp.Expr
    """This is (dt/dx)², in terms of T."""
    folds: tuple[int, ...] = ()
    """These are the values of t at its extrema as x runs along the real axis, such as ±1 for cos
    x."""
    root2: sp.Expr = sp.S.One
    """This is ROOT² in terms of T, where the functions of x need a square root."""
    half_angle: bool = False
    """This is true if t = tan(θ/2) for an angle θ linear in x. It is infinite at an ordinary real
    x."""


@dataclass(frozen=True)
class RationalChart:
    """This is the equation v'' + (S + a) v = 0 in a variable t in which S and a are rational."""

    S: sp.Expr
    """This takes the place of Q², and is written in T."""
    a: sp.Expr
    """This takes the place of the auxiliary function, and is written in T."""
    t: sp.Expr
    """This is t as a function of x."""
    folds: tuple[int, ...]
    """These are the values of t at its extrema as x runs along the real axis."""
    half_angle: bool = False
    """This is true if t = tan(θ/2), which is infinite at an ordinary real x."""


def aligned(equation: Equation) -> Equation:
    """Return the equation with the shifts between its waves expanded by the addition theorems.

    Otherwise a constant might be written as a function of x, as cos 1 is in cos(x + 1) cos
    x + sin(x + 1) sin x.
    """
    leaves = _leaves_of(equation)
    multiples = _multiples(leaves, equation.x) if leaves else None
    if multiples is None:
        return equation
    (angle, shifted), images = multiples, {}
    for wave, (n, c) in shifted.items():
        if c != 0:
            unit, (a, b) = -sp.I if wave.func in CIRCULAR else 1, sp.symbols("a b", cls=sp.Dummy)
            function = wave.func if wave.is_Function else sp.exp
            general = sp.expand_power_exp(sp.expand_trig(function(a + b)))
            images[wave] = general.xreplace({a: unit * n * angle, b: unit * c})
    parts = {name: getattr(equation, name).xreplace(images) for name in ("R", "aux", "tortoise")}
    return replace(equation, **parts)


def chart_of(equation: Equation) -> RationalChart | None:
    """Return the equation in the first variable that makes it rational, or None if none does."""
    parts, leaves = _parts(equation), _leaves_of(equation)
    for variable, images in _variables(leaves, equation.x):
        Q2, aux, F2 = found = [_without_root(e.xreplace(images), variable.root2) for e in parts]
        if None not in found:
            G2 = F2 * variable.slope2
            P = G2.diff(T) / G2 / 2
            a = aux / G2 - P.diff(T) / 2 - P**2 / 4
            return _folded(
                RationalChart(Q2 / G2, a, variable.t, variable.folds, variable.half_angle)
            )
    return None


def _parts(equation: Equation) -> tuple[sp.Expr, ...]:
    """Return Q², aux and F², which must all be rational in t."""
    return equation.G[0], equation.aux, equation.tortoise**2


def _leaves_of(equation: Equation) -> list[sp.Expr]:
    found = {leaf for part in _parts(equation) for leaf in _leaves(part, equation.x)}
    return list(sp.ordered(found))


def _leaves(expr: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """Yield the functions of x of which the expression is a rational function."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for argument in expr.args:
            yield from _leaves(argument, x)
    elif expr.has(x):
        yield expr


def _variables(leaves: list[sp.Expr], x: sp.Symbol) -> Iterator[tuple[Variable, Images]]:
    """Yield candidates for t, the simplest first, each with the leaves in terms of T and ROOT."""
    roots = [leaf for leaf in leaves if leaf != x]
    if not roots:
        yield Variable(x, sp.S.One), {x: T}
    elif all(leaf.is_Pow and leaf.exp.is_Rational for leaf in roots):
        yield from _root_of_line(roots, x)
    elif multiples := _multiples(leaves, x):
        angle, shifted = multiples
        if all(leaf.func in CIRCULAR for leaf in leaves):
            yield from _paired(_circular(-sp.I * angle, x), shifted, circular=True)
        elif all(leaf.func in HYPERBOLIC for leaf in leaves):
            tanh_first = any(leaf.func in (sp.tanh, sp.coth) for leaf in leaves)
            yield from _paired(_hyperbolic(angle, x, tanh_first), shifted, circular=False)
        yield _exponential(angle, x, shifted)


def _root_of_line(roots: list[sp.Expr], x: sp.Symbol) -> Iterator[tuple[Variable, Images]]:
    """Yield t = (k x + c)^(1/n), if all the roots are powers of that one linear function."""
    base, n = roots[0].base, lcm(*(root.exp.q for root in roots))
    slope = base.diff(x)
    if all(root.base == base for root in roots) and not slope.has(x) and n <= HIGHEST_POWER:
        images = {root: T ** (n * root.exp) for root in roots}
        variable = Variable(base ** sp.Rational(1, n), (slope * T ** (1 - n) / n) ** 2)
        yield variable, {**images, x: (T**n - base.subs(x, 0)) / slope}


Shifted = Mapping[sp.Expr, tuple[int, sp.Expr]]
"""This maps a wave to (n, c), where the wave is a rational function of exp(n·angle + c)."""


def _multiples(leaves: list[sp.Expr], x: sp.Symbol) -> tuple[sp.Expr, Shifted] | None:
    """Return a common angle, linear in x, and each leaf's multiple n of it and shift c.

    For circular functions the angle includes a factor i. Return None if a leaf is no wave, if the
    rates are not in rational ratios, or if an n would exceed HIGHEST_POWER in size.
    """
    exponents = {leaf: _exponent(leaf, x) for leaf in leaves}
    if any(e is None or e.diff(x).has(x) or e.diff(x) == 0 for e in exponents.values()):
        return None
    rates = {leaf: sp.diff(e, x) for leaf, e in exponents.items()}
    ratios = {leaf: sp.cancel(rate / rates[leaves[0]]) for leaf, rate in rates.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        return None
    slowest = min(leaves, key=lambda leaf: abs(ratios[leaf]))
    ratios = {leaf: ratio / ratios[slowest] for leaf, ratio in ratios.items()}
    finer = lcm(*(ratio.q for ratio in ratios.values()))
    if finer * max(map(abs, ratios.values())) > HIGHEST_POWER:
        return None
    angle = exponents[slowest] / sp.Integer(finer)
    counts = {leaf: int(finer * ratio) for leaf, ratio in ratios.items()}
    return angle, {w: (n, sp.cancel(exponents[w] - n * angle)) for w, n in counts.items()}


def _exponent(leaf: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the z for which the leaf is a rational function of exp z, or None."""
    if leaf.func in CIRCULAR:
        return sp.I * leaf.args[0]
    if leaf.func in HYPERBOLIC or leaf.func is sp.exp:
        return leaf.args[0]
    return leaf.exp * sp.log(leaf.base) if leaf.is_Pow and not leaf.base.has(x) else None


Pairs = list[tuple[Variable, sp.Expr, sp.Expr]]
"""Each entry is a variable, with the cosine and sine (circular or hyperbolic) of the angle written
in T and ROOT."""


def _circular(angle: sp.Expr, x: sp.Symbol) -> Pairs:
    """Return the candidates t = cos θ, sin θ and tan(θ/2), where θ is the angle."""
    cos, sin, rate2, circle = sp.cos(angle), sp.sin(angle), angle.diff(x) ** 2, 1 + T**2
    half = Variable(sin / (1 + cos), rate2 * circle**2 / 4, half_angle=True)
    return [
        (Variable(cos, rate2 * (1 - T**2), (1, -1), 1 - T**2), T, ROOT),
        (Variable(sin, rate2 * (1 - T**2), (1, -1), 1 - T**2), ROOT, T),
        (half, (1 - T**2) / circle, 2 * T / circle),
    ]


def _hyperbolic(angle: sp.Expr, x: sp.Symbol, tanh_first: bool) -> Pairs:
    """Return the candidates t = cosh θ, sinh θ and tanh θ, where θ is the angle."""
    rate2 = angle.diff(x) ** 2
    tanh = Variable(sp.tanh(angle), rate2 * (1 - T**2) ** 2, (), 1 - T**2), 1 / ROOT, T / ROOT
    cosh = Variable(sp.cosh(angle), rate2 * (T**2 - 1), (1,), T**2 - 1), T, ROOT
    sinh = Variable(sp.sinh(angle), rate2 * (T**2 + 1), (), T**2 + 1), ROOT, T
    return [tanh, cosh, sinh] if tanh_first else [cosh, sinh, tanh]


def _paired(pairs: Pairs, shifted: Shifted, circular: bool) -> Iterator[tuple[Variable, Images]]:
    """Yield each candidate, with every wave written in its cosine and sine."""
    even, odd, table = (sp.cos, sp.sin, CIRCULAR) if circular else (sp.cosh, sp.sinh, HYPERBOLIC)
    angle, shift = sp.Dummy(), sp.Dummy()
    for variable, cosine, sine in pairs:
        images = {}
        for wave, (n, c) in shifted.items():
            known = {even(angle): cosine, odd(angle): sine, shift: -sp.I * c if circular else c}
            C, S = (sp.expand_trig(f(n * angle + shift)).xreplace(known) for f in (even, odd))
            j, k = table[wave.func]
            images[wave] = C**j * S**k
        yield variable, images


def _exponential(angle: sp.Expr, x: sp.Symbol, shifted: Shifted) -> tuple[Variable, Images]:
    """Return the candidate t = exp(angle), with every wave written in T."""
    images = {}
    for wave, (n, c) in shifted.items():
        images[wave] = z = sp.exp(c) * T**n
        if powers := CIRCULAR.get(wave.func) or HYPERBOLIC.get(wave.func):
            sine = (z - 1 / z) / (2 * sp.I if wave.func in CIRCULAR else 2)
            images[wave] = ((z + 1 / z) / 2) ** powers[0] * sine ** powers[1]
    return Variable(sp.exp(angle), (angle.diff(x) * T) ** 2), images


def _without_root(expr: sp.Expr, root2: sp.Expr) -> sp.Expr | None:
    """Return the expression in terms of T alone if it is even in ROOT, and else None."""
    if not expr.has(ROOT):
        return expr

    def even_and_odd(p: sp.Expr) -> list[sp.Expr]:
        terms = [(k, c * root2 ** (k // 2)) for (k,), c in sp.Poly(p, ROOT).terms()]
        return [sp.expand(sp.Add(*(c for k, c in terms if k % 2 == odd))) for odd in (0, 1)]

    (a, b), (c, d) = map(even_and_odd, sp.together(expr).as_numer_denom())
    if sp.expand(a * d - b * c) != 0:
        return None
    return a / c if c != 0 else b / d


def _folded(chart: RationalChart) -> RationalChart:
    """Return the chart in u = t^m, if the equation is the same at all m values of t for one u.

    That lowers the genus of the curve. Both t² S and t² a − ¼ are merely divided by m². A chart
    whose integrals are elementary already is left alone, so that they keep their textbook forms.
    """
    pairs = [sp.cancel(e).as_numer_denom() for e in (T**2 * chart.S, T**2 * chart.a - sp.S(1) / 4)]
    polynomials = [sp.Poly(p, T) for pair in pairs for p in pair]
    m = gcd(*(k for p in polynomials for (k,) in p.monoms()))
    if m < 2 or chart.half_angle:
        return chart
    places = [(f.degree(), k % 2) for p in polynomials[:2] for f, k in p.factor_list()[1]]
    if sum(degree * odd for degree, odd in places) <= 2 and all(odd or d == 1 for d, odd in places):
        return chart
    top, bottom, a_top, a_bottom = (
        sp.Add(*(c * T ** (k // m) for (k,), c in p.terms())) for p in polynomials
    )
    folds = {*(fold**m for fold in chart.folds), *[0] * (m % 2 == 0)}
    S, a = top / bottom / m**2, a_top / a_bottom / m**2 + sp.S(1) / 4
    return RationalChart(S / T**2, a / T**2, chart.t**m, tuple(sorted(folds)))
