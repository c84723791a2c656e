"""The test behind --check: put the result into the differential equation, and expand the residual.

The equation is u'' + R u = 0 with R = G/λ² + a, where λ counts the orders and a is --aux. The
result is u = s q^(−1/2) exp(i∫q/λ), with q = Q (1 + Σ λ^m Y_m) and the vector s = Σ λ^m s_m, which
is 1 for one equation. With Π = iq − λq'/(2q), the residual λ²(u'' + R u) is, but for the factor
q^(−1/2) exp(i∫q/λ),

    λ² s'' + 2λ Π s' + (λ Π' + Π² + λ² a) s + G s,

to which a matrix P of damping adds P (λ² s' + λ Π s).

It is expanded in λ in ball arithmetic, at an arbitrary point, from Taylor series of the results and
of R as the user wrote it. No recurrence and no backend's derivative takes part. With a tortoise
coordinate, d/dx = F d/dr, the series in r are first rewritten in x, by r' = F and r'' = F dF/dr.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import sympy as sp
from flint import acb, acb_series, arb

from pia.balls.precision import Singular, working
from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.errors import ComputationError
from pia.field.field import Field
from pia.problem.equation import Equation
from pia.symbolic.functions import internal

Jets = Callable[[Taylor], Mapping[str, Series]]
"""Such a function returns the Taylor series of each result, by name, at the point it is given."""
Values = list[list[acb]]
"""This is a matrix of balls, as a list of rows."""
BEYOND = 4
"""The residual is expanded to this many powers of λ past the one expected to lead it."""


@dataclass(frozen=True)
class Check:
    """This is the verdict of putting a result into the differential equation."""

    order: int | None
    """The residual is O(λ^order). This is None if it vanishes as far as it was expanded."""
    expected: int
    """A correct result leaves no power of λ below this one in the residual."""
    faults: tuple[str, ...] = ()
    """These are the names of the results that fail an identity with the others."""

    @property
    def passed(self) -> bool:
        return not self.faults and (self.order is None or self.order >= self.expected)

    def __str__(self) -> str:
        order = (
            f"vanishes through λ^{self.expected + BEYOND}"
            if self.order is None
            else f"is O(λ^{self.order})"
        )
        faults = f"; inconsistent: {', '.join(self.faults)}" if self.faults else ""
        verdict = "passed" if self.passed else "FAILED"
        return f"check {verdict}: the residual {order}, expected O(λ^{self.expected}){faults}"


class _Undecided(Exception):
    """A ball contains zero, but is too wide to be taken for zero at this precision."""


def check(equation: Equation, field: Field, order: int, jets: Jets, expected: int) -> Check:
    """Return the verdict on the results that `jets` expands, which go up to λ^order.

    The residual should be O(λ^expected).
    """
    return decided(field, order, lambda at: _check_at(equation, at, order, jets, expected))


def decided(field: Field, order: int, verdict: Callable[[Taylor], Check]) -> Check:
    """Return the verdict at the first point that is regular and decides the matter.

    Arbitrary points close to the reference point are tried in turn, each at up to five precisions.
    """
    for probe in field.reference.probes(length=3):
        for doubling in range(5):
            with working((256 + 12 * order) << doubling):
                try:
                    return verdict(replace(probe))
                except (_Undecided, Singular):
                    continue
    raise ComputationError("--check found no regular point; give one with --near")


def _check_at(equation: Equation, at: Taylor, order: int, jets: Jets, expected: int) -> Check:
    """Return the verdict at one point, at the working precision."""
    F, size = at(internal(equation.tortoise)), equation.R.rows
    results = {name: series_in_x(f, F) for name, f in jets(at).items()}
    G, a, P = (entries(at, M) for M in (equation.G, equation.a, equation.P))
    zero, one = at(sp.S.Zero), at(sp.S.One)
    Q2 = results["Q2"] if "Q2" in results else series_in_x(at(internal(equation.G[0])), F)
    with working(length=3):
        Q = results["Q"] if "Q" in results else (Q2 / Q2[0]).sqrt() * Q2[0].sqrt()
        q = [Q] + [Q * results.get(f"Y{m}", zero) for m in range(1, order + 1)]
    s = [
        [results.get(f"s{m}_{j}", zero if m else one) for m in range(order + 1)]
        for j in range(1, size + 1)
    ]
    residual = _residual(G, a, P, q, s, expected + BEYOND + 1)
    scale = arb(1) + sum(abs(f[k]) for series in ([Q2], q, *s) for f in series for k in range(3))
    found = next(
        (m for m, row in enumerate(residual) if any(is_nonzero(z, scale) for z in row)), None
    )
    faults = [name for name, z in _identities(results, Q2, Q, a[0][0]) if is_nonzero(z, scale)]
    return Check(found, expected, tuple(dict.fromkeys(faults)))


def entries(at: Taylor, M: sp.ImmutableMatrix) -> Values:
    """Return the values of a matrix, as the user wrote it, at the point."""
    return [[at.value(internal(e)) for e in row] for row in M.tolist()]


def series_in_x(f: Series, F: Series) -> Series:
    """Return the first three Taylor coefficients in x of f(r(x)), from f and F as series in r."""
    f0, f1, f2 = (coefficient(f, k) for k in range(3))
    return acb_series([f0, f1 * F[0], (f2 * F[0] + f1 * F[1] / 2) * F[0]], prec=3)


def _residual(
    G: Values, a: Values, P: Values, q: list[Series], s: list[list[Series]], length: int
) -> list[list[acb]]:
    """Return the residual, indexed [power of λ][component], for `length` powers of λ.

    q[m] is the coefficient of λ^m in q, and s[j][m] that in component j of s, as series in x.
    """

    def in_lambda(series: list[Series]) -> list[Series]:
        """Return the value and the first two x-derivatives of Σ λ^m series[m], as series in λ."""
        return [
            acb_series([coefficient(f, k) * max(k, 1) for f in series], prec=length)
            for k in range(3)
        ]

    with working(length=length):
        lam: Series = acb_series([0, 1], prec=length)
        (q0, q1, q2), vectors = in_lambda(q), list(map(in_lambda, s))
        if q0[0].contains(0):
            raise Singular
        Pi = acb(0, 1) * q0 - lam * q1 / (2 * q0)
        dPi = acb(0, 1) * q1 - lam * (q2 / q0 - (q1 / q0) * (q1 / q0)) / 2
        components = [
            lam * lam * s2
            + 2 * lam * Pi * s1
            + (lam * dPi + Pi * Pi) * s0
            + sum(
                (lam * lam * a[j][k] + G[j][k]) * v[0] + lam * (lam * v[1] + Pi * v[0]) * P[j][k]
                for k, v in enumerate(vectors)
            )
            for j, (s0, s1, s2) in enumerate(vectors)
        ]
    return [[coefficient(f, m) for f in components] for m in range(length)]


def _identities(results: dict[str, Series], Q2: Series, Q: Series, a: acb) -> list[tuple[str, acb]]:
    """Return differences that must vanish, each with the name of the result that it tests.

    They test what the residual does not depend on: that Q2 is the square of Q, that eps0 fits its
    definition, and that s_m = cp_m s⊥ + c_m s0.
    """
    value = {name: f[0] for name, f in results.items()}
    found = [("Q2", Q[0] ** 2 - Q2[0])]
    if "eps0" in value:
        eps0 = (5 * (Q2[1] / Q2[0]) ** 2 / 16 - Q2[2] / Q2[0] / 2 + a) / Q2[0]
        found.append(("eps0", value["eps0"] - eps0))
    for m in (name[2:] for name in value if name.startswith("cp")):
        for j in (1, 2):
            parts = value[f"cp{m}"] * value[f"sperp_{j}"] + value[f"c{m}"] * value[f"s0_{j}"]
            found.append((f"cp{m} or c{m}", value[f"s{m}_{j}"] - parts))
    return found


def is_nonzero(z: acb, scale: arb) -> bool:
    """Return whether the ball excludes zero.

    One that contains zero counts as zero only if its radius is below 2^−128 times `scale`.
    Otherwise this raises `_Undecided`.
    """
    if not z.contains(0):
        return True
    if not z.rad() < scale * arb(2) ** -128:
        raise _Undecided
    return False
