"""Seeded black holes, and their modes by a method that shares no code with pia.

For R = k² − F U, with rational F, k and matrix U, put u = exp(±i∫k dr/F) ψ. Then

    F ψ'' + (F' ± 2ik) ψ' + (±ik' − U) ψ = 0

has polynomial coefficients, and ψ is regular at a horizon. It is carried by its exact Taylor
series, with the lower sign from the left and the upper from the right.

    python -m tests.oracles.black_holes COUNT

compares four overtones of that many problems; and then Schwarzschild's, with Leaver's fraction.
"""

import sys
import warnings
from cmath import exp, phase
from math import pi
from random import Random
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp
from flint import acb, acb_mat, acb_poly, ctx, fmpq, fmpq_poly

import pia
from tests.oracles import leaver

r, w = sp.symbols("r w")
BITS, TERMS = 256, 70
KINDS = "charged", "de Sitter", "regular", "pair", "skew pair"


class Problem(NamedTuple):
    F: sp.Expr
    k: sp.Expr
    U: sp.Matrix

    def modes(self, n, **keywords):
        R = self.k**2 * sp.eye(self.U.rows) - self.F * self.U
        return pia.modes(R, n=n, variable="r", tortoise=self.F, **keywords)


def problem(seed):
    random, kind = Random(seed), KINDS[seed % len(KINDS)]

    def share(most):
        return sp.Rational(random.randint(1, 100), 100) * sp.Rational(most)

    ell, Q, k = random.randint(1, 5), share("0.98"), w
    F = 1 - 2 / r + Q**2 / r**2
    if kind == "charged":
        k = w - share(1) * Q / r
    elif kind == "de Sitter":
        F -= share("0.035") * r**2
    elif kind == "regular":  # Hayward's
        F = 1 - 2 * r**2 / (r**3 + share("1.15"))
    U = sp.Matrix([ell * (ell + 1) / r**2 + random.randint(0, 1) * F.diff(r) / r])
    if "pair" in kind:
        ell, one, other = ell + 1, share(10) / r**4, share(6) / r**3
        U = ell * (ell + 1) / r**2 * sp.eye(2) + sp.Matrix(
            [[-share(4) / r**3, one], [other if "skew" in kind else one, share(4) / r**3]]
        )
    return Problem(F, k, U)


def distance(problem, value):
    """From this value, as [re, im], to the nearest mode: one step of Newton's method."""
    before, ctx.prec = ctx.prec, BITS
    try:
        z, h = acb(*value), acb(2) ** -40
        here, beside = (_mismatch(problem, z + step) for step in (0, h))
        return float(abs(here * h / (beside - here)))
    finally:
        ctx.prec = before


def _mismatch(problem, z):
    top = [fmpq(c.p, c.q) for c in sp.Poly(sp.numer(sp.cancel(problem.F)), r).all_coeffs()]
    roots = [root for root, _ in fmpq_poly(top[::-1]).complex_roots()]
    real = sorted(
        (x.mid() for x in roots if x.imag.is_zero() and x.real > 0), key=lambda x: float(x.real)
    )
    is_closed = problem.F.subs(r, 10**6) < 0
    horizon, middle = real[-1 - int(bool(is_closed))], acb(3)
    left = _carried(problem, z, -1, [horizon, middle])
    if is_closed:
        right = _carried(problem, z, 1, [real[-1], middle])
    else:  # from so far off the axis that the other solution dies away by exp(−60)
        far = 4 + 43 / abs(complex(z)) * exp(1j * (pi / 4 - phase(complex(z))))
        right = _carried(problem, z, 1, [acb(round(far.real), round(far.imag)), acb(4), middle])
    return (right - left).det()


def _carried(problem, z, sign, path):
    """u'/u at the end of the path."""
    F, k, U = problem
    N, unit = U.rows, acb_mat(np.eye(U.rows, dtype=int).tolist())
    parts = [F, F.diff(r) + 2 * sp.I * sign * k, *(sp.I * sign * k.diff(r) * sp.eye(N) - U)]
    common = sp.lcm([sp.denom(sp.together(part)) for part in (F, F.diff(r), k.diff(r), *U)])
    polynomials = [_polynomial(sp.cancel(part * common), z) for part in parts]
    singular = np.roots([complex(c) for c in polynomials[0].coeffs()[::-1]])
    x, psi, slope = path[0], unit, None if path[0].imag.is_zero() else 0 * unit
    for goal in path[1:]:
        while x is not goal:
            room = sorted(abs(singular - complex(x)))[slope is None] / 3
            share = min(room, 3 / abs(complex(z))) / float(abs(goal - x))
            following = goal if share >= 1 else (x + (goal - x) * share).mid()
            psi, slope = _step(polynomials, x, following - x, psi, slope)
            x, psi, slope = following, unit, (slope * psi.inv()).mid()
    k, F = (
        _polynomial(sp.numer(f), z)(x) / _polynomial(sp.denom(f), z)(x)
        for f in map(sp.cancel, (k, F))
    )
    return slope + unit * (1j * sign * k / F)


def _polynomial(expr, z):
    total = acb_poly([])
    for (i, j), c in sp.Poly(expr, r, w).terms():
        number = acb(*(fmpq(part.p, part.q) for part in c.as_real_imag()))
        total += acb_poly([0] * i + [number * z**j])
    return total


def _step(polynomials, x, h, psi, slope):
    """By the series in s = (r − x)/h. Without a slope, x is a horizon."""
    N, shifted = psi.nrows(), [p(acb_poly([x, h])) for p in polynomials]
    length = max(p.length() for p in shifted) + 1
    a, b = ([p[j] * h**i for j in range(length)] for i, p in enumerate(shifted[:2]))
    c = [acb_mat(N, N, [p[j] * h**2 for p in shifted[2:]]) for j in range(length)]
    terms = [psi] if slope is None else [psi, slope * h]
    for m in range(TERMS):  # the coefficient of s^m in the equation gives the next term
        total, known = 0 * psi, len(terms)
        for i in range(max(0, m - length + 1), known):
            j = m - i
            weight = i * (i - 1) * (a[j + 2] if j + 2 < length else 0)
            weight += i * (b[j + 1] if -1 <= j < length - 1 else 0)
            total += terms[i] * weight + (c[j] * terms[i] if j >= 0 else 0 * psi)
        lead = known * ((known - 1) * a[1] + b[0] if slope is None else (known - 1) * a[0])
        terms.append((-total / lead).mid())
    return sum(terms[1:], psi), sum((t * i for i, t in enumerate(terms)), 0 * psi) / h


def compared(seed, n):
    """For each row: itself, and its true error."""
    case = problem(seed)
    with warnings.catch_warnings(action="ignore", category=pia.PiaWarning):
        rows = case.modes(n)
    return [
        (row, row.w and distance(case, cells["w"]))
        for row, cells in zip(rows, rows._rows, strict=True)
    ]


if __name__ == "__main__":
    for seed in range(int(sys.argv[1])):
        for row, off in compared(seed, "0:3"):
            print(seed, row, off and f"true/error = {off / row.error:.2g}", flush=True)
    for spin, ell in ((s, m) for s in range(3) for m in range(s, 7)):
        U = sp.Matrix([ell * (ell + 1) / r**2 + 2 * (1 - spin**2) / r**3])
        for n, cells in enumerate(Problem(1 - 2 / r, w, U).modes("0:3")._rows):
            with mpmath.workdps(30):
                off = abs(mpmath.mpc(*cells["w"]) - leaver.mode(spin, ell, n, digits=17))
            print(spin, ell, cells, f"true/error = {float(off) / float(cells['error']):.2g}")
