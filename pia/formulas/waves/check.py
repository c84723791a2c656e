"""The tests of --check for a wave, in ball arithmetic at an arbitrary point. No recurrence and no
backend's derivative takes part.

The corrections of a travelling wave are put into the differential equation by `pia.formulas.check`.
Here q, the phase, u and du are compared with their definitions. For the uniform wave, the residual

    ζ'² ζ + ½ λ² {ζ, x} − Q² − λ² a,        {ζ, x} = ζ'''/ζ' − (3/2) (ζ''/ζ')²,

is expanded in λ. Times λ^(−2) u, it is what u leaves in the differential equation.
"""

from collections.abc import Mapping
from dataclasses import replace

from flint import acb, acb_series, arb

from pia.balls import series
from pia.balls.precision import working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.formulas.check import BEYOND, Check, Jets, is_nonzero
from pia.formulas.waves.values import amplitudes, terms
from pia.problem.request import Request
from pia.symbolic.functions import internal


def check_wave(request: Request, jets: Jets, verdict: Check, at: Taylor) -> Check:
    """Return the verdict on the corrections, with the faults of the wave added to it."""
    equation, found = request.equation, jets(at)
    q, phase, F = found["q"], found["phase"], at.value(internal(equation.tortoise))
    Q2 = found["Q2"][0] if "Q2" in found else at.value(internal(equation.G[0]))
    Y = sum(f[0] for f in terms(found, at, request.order))
    damping = _damping_factor(request, found, at)
    pairs = [("q", q[0] ** 2, Q2 * Y**2), ("phase", phase[1] * F, q[0]), damping]
    wave = (phase[0] * acb(0, 1)).exp() * found.get("damping_factor", [1])[0]
    for j, s in amplitudes(found, equation).items():
        u, du = found[f"u{j}"], found[f"du{j}"]
        pairs.append((f"u{j}", (u[0] / wave) ** 2 * q[0], s if isinstance(s, int) else s[0] ** 2))
        pairs.append((f"du{j}", du[0] / wave, u[1] / wave))
    return replace(verdict, faults=(*verdict.faults, *_faults(pairs)))


def check_uniform(request: Request, jets: Jets, at: Taylor) -> Check:
    """Return the verdict on the terms of ζ, and on u and v."""
    equation, expected, at = request.equation, request.order + 2, replace(at, length=4)
    found, F = jets(at), at(internal(equation.tortoise))
    derivatives = [[found.get(f"zeta{m}", F * 0) for m in range(request.order + 1)]]
    with working(length=4):
        for _ in range(3):
            derivatives.append([series.derivative(f) * F for f in derivatives[-1]])
    Q2, a = (at.value(internal(e)) for e in (equation.G[0], equation.aux))
    with working(length=(length := expected + BEYOND + 1)):
        z, z1, z2, z3 = (acb_series([f[0] for f in row], prec=length) for row in derivatives)
        over, square = series.inverse(z1), acb_series([0, 0, 1], prec=length)
        schwarz = z3 * over - z2 * z2 * over * over * 3 / 2
        residual = z1 * z1 * z + square * (schwarz / 2 - a) - Q2
    scale = arb(1) + sum(abs(f[0]) for row in derivatives for f in row)
    order = next((m for m in range(length) if is_nonzero(residual[m], scale)), None)
    zeta, slope = (sum((f[0] for f in row), acb(0)) for row in derivatives[:2])
    factor, airy = found.get("damping_factor", [1])[0], (-zeta).airy()[::2]
    waves = zip("uv", airy, strict=True)
    pairs = [(name, (found[name][0] / factor / f) ** 4 * slope**2, acb(1)) for name, f in waves]
    return Check(order, expected, _faults([*pairs, _damping_factor(request, found, at)]))


def _damping_factor(
    request: Request, found: Mapping[str, Series], at: Taylor
) -> tuple[str, acb, acb]:
    """Return the logarithmic derivative of the damping factor, and the −P/2 that it should be."""
    f = found.get("damping_factor", [acb(1), acb(0)])
    return "damping_factor", f[1] / f[0], -at.value(internal(request.equation.damping)) / 2


def _faults(pairs: list[tuple[str, acb, acb]]) -> tuple[str, ...]:
    """Return the names of those pairs of values that differ."""
    return tuple(name for name, a, b in pairs if is_nonzero(a - b, 1 + abs(a) + abs(b)))
