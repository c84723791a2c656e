"""The values of --wave, in balls, from the Taylor series of the corrections.

The phase ∫q dx comes from quadrature along the straight line from the anchor, and never from a
logarithm, so it cannot jump at a branch cut. For one equation Q is the principal root at the
anchor, and is continued from there. From an anchor that is a simple turning point, the phase is
half the integral round it, and Q is the principal root at x. These are the rules of `pia phase`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sympy as sp
from flint import acb, ctx

from pia.balls import series
from pia.balls.precision import Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.formulas.check import Jets
from pia.formulas.contours.cycles import SEARCH_BITS, Loop, direction
from pia.formulas.contours.path import Blocked, Integrand
from pia.problem.equation import Equation
from pia.problem.request import Request
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

OPPOSITE = 1
"""√q is continued from the anchor as √Q is, which leaves out only the slight turning of 1 + Σ Y_m.
The principal root has the wrong sign if the ratio of the two, scaled to the size 1, is closer than
this to −1."""

Sums = Callable[[list[Series]], list[Series]]
"""Such a function returns the sums of 1, Y_1, Y_2, ... whose phases are wanted."""


@dataclass(frozen=True)
class Corrections:
    """This gives the Y_m of a run at any point, which the quadrature of the phase needs."""

    request: Request
    Q2: sp.Expr
    jets: Jets
    depth: int
    """`jets` takes this many successive derivatives."""

    def at(self, there: Taylor) -> list[Series]:
        """Return the series of Y_0 = 1, Y_1, ..., less the odd ones for one equation."""
        # The Y_m hold no integral, so those of the other results may have any value.
        return terms(self.jets(replace(there, generic=True)), there, self.request.order)

    def integrand(self, at: Taylor, sums: Sums) -> Integrand:
        equation = self.request.equation
        over_F = internal(1 / equation.tortoise)

        def factors(there: Taylor) -> list[Series]:
            return [Y * there(self.Q2) * there(over_F) for Y in sums(self.at(there))]

        others, plain = [internal(equation.aux), over_F], replace(at, length=1)
        return Integrand(plain, self.Q2, Formula.of(1), others, factors, self.depth)


def terms(found: Mapping[str, Series], at: Taylor, order: int) -> list[Series]:
    """Return 1, and then those of Y_1 ... Y_order that are among the results."""
    return [at(sp.S.One), *(found[f"Y{m}"] for m in range(1, order + 1) if f"Y{m}" in found)]


@contextmanager
def quadrature(at: Taylor, start: str, advice: str) -> Iterator[None]:
    """Work at the precision of quadrature, and refuse a path from `start` that is not regular."""
    try:
        with working(ctx.prec // at.spare):
            yield
    except Blocked as reason:
        raise InputError(f"the line from {start} {reason}; {advice}") from None


def _from_turning_point(integrand: Integrand, X: sp.Expr) -> list[acb]:
    """Return each integral from the simple turning point X to x, with Q the principal root at x."""
    at = integrand.at
    with working(max(SEARCH_BITS, ctx.prec)):
        zero, x = (replace(at).value(e) for e in (X, at.x))
        if zero.overlaps(x):
            raise Singular
        loop = Loop.about(integrand, zero, x)
    back, Q = integrand.integrals([x, loop.start], integrand.principal(x))
    w = [a - b for a, b in zip(loop.integrals(integrand, Q), back, strict=True)]
    unit = direction(integrand, loop.centre, x) if x.imag.is_zero() else None
    return w if unit is None else [unit * (z / unit).real for z in w]


def with_wave(jets: Jets, corrections: Corrections, from_turning: bool) -> Jets:
    """Return a function that gives the series of `jets`, and then those of q, phase, u and du."""
    request = corrections.request

    def phase_and_root(at: Taylor, Q: Series | None) -> tuple[acb, acb]:
        """Return the phase, and Q at x. The Q of a set is given."""
        integrand = corrections.integrand(at, lambda Y: [sum(Y[1:], Y[0])])
        x = at.value(at.x)
        root = integrand.principal(x) if Q is None else Q[0]
        if at.generic or request.anchor == at.point[at.x]:
            return acb(int(at.generic)), root
        with quadrature(at, "the anchor", "choose another --anchor"):
            if from_turning:
                return _from_turning_point(integrand, request.anchor)[0], root
            anchor = at.value(request.anchor)
            if Q is not None:
                return -integrand.integrals([x, anchor], root)[0][0], root
            (phase,), root = integrand.integrals([anchor, x], integrand.principal(anchor))
            return phase, root

    def completed(at: Taylor) -> dict[str, Series]:
        longer = replace(at, length=at.length + 1)
        found = dict(jets(longer))
        phase, root = phase_and_root(at, found.get("Q"))
        with working(length=longer.length):
            Q = found["Q"] if "Q" in found else _root_near(longer(corrections.Q2), root)
            Y = terms(found, longer, request.order)
            q, F = Q * sum(Y[1:], Y[0]), longer(internal(request.equation.tortoise))
            w = series.antiderivative(q * series.inverse(F), phase)
            amplitude = _principal_root(q)
            if not (from_turning or at.generic or request.anchor == at.point[at.x]):
                amplitude *= _continued_sign(corrections, at, Q[0], amplitude[0])
            wave = (w * acb(0, 1)).exp() * series.inverse(amplitude)
            wave *= found.get("damping_factor", 1)
            u = {f"u{j}": wave * s for j, s in amplitudes(found, request.equation).items()}
        du = {f"d{name}": series.derivative(f) for name, f in u.items()}
        return {**found, "q": q, "phase": w, **u, **du}

    return completed


def _continued_sign(corrections: Corrections, at: Taylor, Q: acb, root: acb) -> int:
    """Return the sign that makes `root`, the principal √q at x, continuous with the principal root
    at the anchor. Q is given at x."""

    def log_slope(there: Taylor) -> list[Series]:
        with working(length=there.length + 1):
            Q2 = replace(there, length=there.length + 1)(corrections.Q2)
            return [series.derivative(Q2) * series.inverse(Q2)]

    plain = Integrand(replace(at, length=1), sp.S.One, Formula.of(1), [], log_slope)
    with quadrature(at, "the anchor", "choose another --anchor"):
        ends = [at.value(e) for e in (corrections.request.anchor, at.x)]
        (growth,), _ = plain.integrals(ends, acb(1))
    there = replace(at.moved(corrections.request.anchor), length=1 + corrections.depth)
    with working(length=there.length):
        Y = corrections.at(there)
        start = _principal_root(sum(Y[1:], Y[0]) * (Q * (-growth / 2).exp()))[0]
    ratio = start * (growth / 4).exp() / root
    return -1 if abs(ratio / abs(ratio) + 1) < OPPOSITE else 1


def amplitudes(found: Mapping[str, Series], equation: Equation) -> dict[str, Series]:
    """Return each component of s = Σ s_m, by the ending of its name. One equation has s = 1."""
    if equation.R.rows == 1:
        return {"": 1}
    vectors: Sequence[str] = [n for n in found if n[0] == "s" and n[1].isdigit()]
    endings = (f"_{j}" for j in range(1, equation.R.rows + 1))
    return {j: sum(found[name] for name in vectors if name.endswith(j)) for j in endings}


def _root_near(f: Series, root: acb) -> Series:
    """Return the square root of f whose value is near `root`."""
    r = root.mid()
    if r.is_zero():
        raise Singular
    return series.rational_power(f * (1 / (r * r)), 1, 2) * r


def _principal_root(f: Series) -> Series:
    """Return √f. A value that cannot be told from a negative number counts as one."""
    if f[0].real < 0 and f[0].imag.contains(0):
        return series.rational_power(-f, 1, 2) * acb(0, 1)
    return series.rational_power(f, 1, 2)
