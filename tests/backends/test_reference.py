"""The values that the check of a backend uses follow from the paper's sums, in ball arithmetic."""

from math import prod

import pytest
import sympy as sp
from flint import acb, acb_poly, acb_series, arb

from pia.backend_tests.problems import stored
from pia.balls.precision import working
from tests.oracles import literal

CASES = stored()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_values_follow_from_the_literal_sums(case):
    """By FLINT's series about the anchor, or about the point; pia takes no part."""
    command, flags = case["command"], case["keywords"]
    R = flags["R"]
    point = {k: sp.S(v) for k, v in (pair.split("=") for pair in flags["at"].split(","))}
    start = sp.S(flags.get("anchor", point["x"]))

    symbols = {**point, "x": sp.Symbol("t") + start}

    def series(text):
        return expand(sp.sympify(text, locals=symbols))

    # The anchors lie 1/50 from their points, so 26 more terms give 30 digits.
    with working(300, length=18 if start == point["x"] else 32):
        if command == "scalar":
            a = series(flags["aux"])
            Q2 = series(R) - a
            eps0 = literal.epsilon0(Q2, a, d)
            Y = literal.scalar(Q2, eps0, int(flags["nmax"]), d)
            found = {"Q2": Q2, "eps0": eps0, **{f"Y{m}": Y[m] for m in Y}}
        else:
            G = [list(map(series, row)) for row in sp.sympify(R, locals=symbols)]
            found = of_a_pair(G, series(flags["factor"]), flags, "normalize" in flags)
        step = expand(point["x"] - start)[0]
        for name, parts in case["values"].items():
            right = acb(*map(arb, parts))
            error = abs(acb_poly(found[name].coeffs())(step) - right)
            assert error < 1e-29 * abs(right) + 1e-33, name


def expand(expr):
    """An expression in t as a series."""
    if expr.is_Rational or expr is sp.I:
        return acb_series([acb(0, 1) if expr is sp.I else acb(expr.p) / expr.q])
    if expr.is_Symbol:
        return acb_series([0, 1])
    parts = list(map(expand, expr.args))
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else prod)(parts)
    if expr.is_Pow:
        base = parts[0].sqrt() if expr.exp.q == 2 else parts[0]
        return prod([base if expr.exp > 0 else 1 / base] * abs(expr.exp.p))
    if expr.func is sp.cosh:
        return (parts[0].exp() + (-parts[0]).exp()) / 2
    return getattr(parts[0], expr.func.__name__)()


def d(f):
    return f.derivative()


def bar(f):
    return acb_series([c.conjugate() for c in f.coeffs()], prec=f.prec)


def of_a_pair(G, g, flags, normalize):
    """With the conventions of the manual."""
    i, theory, zero = acb(0, 1), flags["theory"], acb_series([])
    root = ((G[0][0] - G[1][1]) ** 2 + 4 * G[0][1] * G[1][0]).sqrt()
    Q2 = (G[0][0] + G[1][1] + (root if flags["branch"] == "plus" else -root)) / 2
    Q = Q2.sqrt() if Q2[0].real > 0 else (-Q2).sqrt() * -i
    s0 = [g, g * (Q2 - G[0][0]) / G[0][1]]
    if normalize:
        length = sum(bar(f) * f for f in s0).sqrt()
        s0 = [f / length for f in s0]
        turn = (-sum(bar(f) * d(f) for f in s0).integral()).exp()
        s0 = [f * turn for f in s0]
    c = [None]

    def multiple(s):
        """Such that (s, s') = 0, with −λ in the first factor for the Wronskian."""
        m, sign = len(s[0]) - 1, -1 if theory == "wronskian" else 1
        rest = sum(sign**k * bar(f[k]) * d(f[m - k]) for f in s for k in range(m + 1))
        c.append(-rest.integral() if theory in ("fulling", "wronskian") else zero)
        return c[-1]

    mmax, s0_bar = int(flags["mmax"]), list(map(bar, s0))
    Y, cp, _ = literal.coupled(G, Q, s0, s0_bar, mmax, theory != "nonhermitian", d, i, multiple)
    found = {"Q2": Q2, "Q": Q, "eps0": literal.epsilon0(Q2, 0, d), "s0_1": s0[0], "s0_2": s0[1]}
    for m in range(1, mmax + 1):
        found |= {f"Y{m}": Y[m], f"cp{m}": cp[m], f"c{m}": c[m]}
        found[f"s{m}_1"] = c[m] * s0[0] - cp[m] * s0_bar[1]
        found[f"s{m}_2"] = c[m] * s0[1] + cp[m] * s0_bar[0]
    return found
