"""A variable t(x) in which the equation has rational coefficients, if there is one.

With G = F dt/dx, Liouville's change of variable gives v'' + (S + a) v = 0, where

    S = Q²/G²,        a = aux/G² − P'/2 − P²/4,        P = G'/G.

It leaves ∫Q dx/F = ∫√S dt and every Y_2n as they are. Only G² need be rational, so t may be cos x.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import gcd, lcm

import sympy as sp

from pia.field.rewriting import CIRCULAR, HYPERBOLIC
from pia.problem.equation import Equation

HIGHEST_POWER = 12
"""Of t, for one wave or root. Beyond it, formulas in powers of t lose all digits in doubles."""

T, ROOT = sp.Dummy("t"), sp.Dummy("root")
Images = Mapping[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Variable:
    t: sp.Expr
    """As a function of x."""
    slope2: sp.Expr
    """(dt/dx)², in terms of T."""
    folds: tuple[int, ...] = ()
    """The values at which t turns back as x runs along the real axis."""
    root2: sp.Expr = sp.S.One
    """ROOT², in terms of T, where the functions of x need a square root."""
    half_angle: bool = False
    """t = tan(θ/2), which is infinite at an ordinary real x."""


@dataclass(frozen=True)
class RationalChart:
    S: sp.Expr
    a: sp.Expr
    """Both in terms of T."""
    t: sp.Expr
    folds: tuple[int, ...]
    half_angle: bool = False
    """These three as in `Variable`."""


def aligned(equation: Equation) -> Equation:
    """With the shifts between its waves taken out by the addition theorems, so that no constant
    is written as a function of x: cos 1 as cos(x + 1) cos x + sin(x + 1) sin x."""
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
    return equation.G[0], equation.aux, equation.tortoise**2


def _leaves_of(equation: Equation) -> list[sp.Expr]:
    found = {leaf for part in _parts(equation) for leaf in _leaves(part, equation.x)}
    return list(sp.ordered(found))


def _leaves(expr: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """The functions of x of which it is a rational function."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        for argument in expr.args:
            yield from _leaves(argument, x)
    elif expr.has(x):
        yield expr


def _variables(leaves: list[sp.Expr], x: sp.Symbol) -> Iterator[tuple[Variable, Images]]:
    """Candidates, the simplest first, each with the leaves in terms of T and ROOT."""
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
    base, n = roots[0].base, lcm(*(root.exp.q for root in roots))
    slope = base.diff(x)
    if all(root.base == base for root in roots) and not slope.has(x) and n <= HIGHEST_POWER:
        images = {root: T ** (n * root.exp) for root in roots}
        variable = Variable(base ** sp.Rational(1, n), (slope * T ** (1 - n) / n) ** 2)
        yield variable, {**images, x: (T**n - base.subs(x, 0)) / slope}


Shifted = Mapping[sp.Expr, tuple[int, sp.Expr]]
"""A wave -> (n, c), if it is a function of exp(n·angle + c)."""


def _multiples(leaves: list[sp.Expr], x: sp.Symbol) -> tuple[sp.Expr, Shifted] | None:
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
    if leaf.func in CIRCULAR:
        return sp.I * leaf.args[0]
    if leaf.func in HYPERBOLIC or leaf.func is sp.exp:
        return leaf.args[0]
    return leaf.exp * sp.log(leaf.base) if leaf.is_Pow and not leaf.base.has(x) else None


Pairs = list[tuple[Variable, sp.Expr, sp.Expr]]
"""Variables with the cosine and sine, circular or hyperbolic, in their terms."""


def _circular(angle: sp.Expr, x: sp.Symbol) -> Pairs:
    cos, sin, rate2, circle = sp.cos(angle), sp.sin(angle), angle.diff(x) ** 2, 1 + T**2
    half = Variable(sin / (1 + cos), rate2 * circle**2 / 4, half_angle=True)
    return [
        (Variable(cos, rate2 * (1 - T**2), (1, -1), 1 - T**2), T, ROOT),
        (Variable(sin, rate2 * (1 - T**2), (1, -1), 1 - T**2), ROOT, T),
        (half, (1 - T**2) / circle, 2 * T / circle),
    ]


def _hyperbolic(angle: sp.Expr, x: sp.Symbol, tanh_first: bool) -> Pairs:
    rate2 = angle.diff(x) ** 2
    tanh = Variable(sp.tanh(angle), rate2 * (1 - T**2) ** 2, (), 1 - T**2), 1 / ROOT, T / ROOT
    cosh = Variable(sp.cosh(angle), rate2 * (T**2 - 1), (1,), T**2 - 1), T, ROOT
    sinh = Variable(sp.sinh(angle), rate2 * (T**2 + 1), (), T**2 + 1), ROOT, T
    return [tanh, cosh, sinh] if tanh_first else [cosh, sinh, tanh]


def _paired(pairs: Pairs, shifted: Shifted, circular: bool) -> Iterator[tuple[Variable, Images]]:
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
    images = {}
    for wave, (n, c) in shifted.items():
        images[wave] = z = sp.exp(c) * T**n
        if powers := CIRCULAR.get(wave.func) or HYPERBOLIC.get(wave.func):
            sine = (z - 1 / z) / (2 * sp.I if wave.func in CIRCULAR else 2)
            images[wave] = ((z + 1 / z) / 2) ** powers[0] * sine ** powers[1]
    return Variable(sp.exp(angle), (angle.diff(x) * T) ** 2), images


def _without_root(expr: sp.Expr, root2: sp.Expr) -> sp.Expr | None:
    """The same in terms of T alone, if it is even in ROOT."""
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
    """In u = t^m, if the equation is the same at all m values of t. That lowers the genus.

    Both t² S and t² a − ¼ are merely divided by m². What is elementary already is left alone, for
    its textbook forms.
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
