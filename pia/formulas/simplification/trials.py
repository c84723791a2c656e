"""The numerical tests, in ball arithmetic, that an expression (a form) from SymPy must pass.

SymPy's forms may hold for one sign of a parameter only, or jump where the integrand is regular, as
atan(tan(x/2)) does. So they are tried with parameters of either sign, and an antiderivative is
followed along the real axis to its first singular point, which must be one of the integrand too.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from random import Random

import sympy as sp
from flint import acb, arb

from pia.balls import quadrature
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.series import Series, derivative
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.field.field import Field
from pia.symbolic.formula import Formula

AGREEMENT = 100
"""Two Taylor series count as equal if they agree to this many bits, relative to their size."""
REACH = 2**40
"""An antiderivative is followed at most this far in x to either side of its start."""
STEPS = 400
"""An antiderivative is followed for at most this many segments to either side of its start."""
SAME_PLACE = 2.0**-30
"""Singular points near x count as one if they are closer than this times max(1, |x|)."""


def points(field: Field, varied: bool = False) -> Iterator[Taylor]:
    """Yield arbitrary points for the tests, with the signs of x and the parameters varied.

    The symbols that the reference point leaves open are first all positive, then all negative, then
    of random signs. If `varied`, those that it fixes have their signs changed in the same way.
    """
    random = Random(0)
    for k, probe in enumerate(field.reference.probes(length=3)):
        free = [s for s in probe.point if varied or s not in field.near]
        signs = {s: (1, -1)[k] if k < 2 else random.choice((1, -1)) for s in free}
        yield replace(probe, point={s: signs.get(s, 1) * v for s, v in probe.point.items()})


def with_real_logarithms(field: Field, form: sp.Expr, at: Taylor) -> sp.Expr:
    """Return the form with log(−z) for each log(z) whose z depends on x and is negative at `at`.

    Each such logarithm changes only by a constant.
    """

    def real_log(argument: sp.Expr) -> sp.Expr:
        with working(FIRST_LOOK):
            value = replace(at, length=1).value(argument)
        return sp.log(-argument if field.varies(argument) and value.real < 0 else argument)

    return form.replace(sp.log, real_log)


def is_equal(field: Field, form: sp.Expr, formula: Formula) -> bool:
    """Return whether the two agree in value and in two derivatives at every trial point."""
    try:
        with working(FIRST_LOOK):
            return all(_agree(at(form), at(formula)) for at in points(field, varied=True))
    except (Singular, InputError):
        return False


def is_antiderivative(field: Field, form: sp.Expr, integrand: Formula) -> bool:
    """Return whether the form is a continuous antiderivative that vanishes at the anchor, if any.

    It is followed both ways from the anchor, or else from each trial point. A start at which the
    integrand is singular is skipped, but one must pass.
    """
    passed = 0
    for at in points(field):
        start = at.point[field.x] if field.anchor is None else field.anchor
        with working(FIRST_LOOK):
            try:
                at = at.moved(at.value(start))
                at(integrand)
            except (Singular, InputError):
                continue
            try:
                # Beyond a pole a logarithm may lie on its cut. With no anchor that does no harm.
                followed = with_real_logarithms(field, form, at) if field.anchor is None else form
                if not (
                    _agree(derivative(at(form)), at(integrand))
                    and (field.anchor is None or at.value(form).contains(0))
                    and all(_runs_on(at, followed, integrand, side) for side in (1, -1))
                ):
                    return False
            except (Singular, InputError):
                return False
        passed += 1
    return passed > 0


def _runs_on(at: Taylor, form: sp.Expr, integrand: Formula, side: int) -> bool:
    """Return whether the form is analytic as far as the integrand is, and matches its quadrature.

    It is followed along the real axis from `at`, to the right if `side` is 1 and to the left if it
    is −1. The values are compared over one short segment.
    """
    start = end = at.value(at.x)

    def closed(x: acb, length: int, analytic: bool) -> list[Series]:
        return [at.on_path(x, length, analytic)(form)]

    try:
        for centre, half, _ in islice(
            quadrature.segments(closed, start, start + side * REACH, wide=False), STEPS
        ):
            end = (centre + half).mid()
    except InputError:
        around = end + arb(0, SAME_PLACE * max(1, abs(complex(end))))
        with suppress(Singular):
            at.on_path(around, 1, analytic=True)(integrand)
            return False
    x = start + side * min(1, abs(complex(end - start)) / 2)
    # The form may be regular further than the integrand: Si x passes the 0/0 of sin(x)/x.
    f = at.along_path([integrand])
    centre, half, _ = next(quadrature.segments(f, start, x, wide=False))
    x = (centre + half).mid()
    (integral,) = quadrature.integrate(f, start, x)
    return bool(integral.overlaps(at.moved(x).value(form) - at.value(form)))


def _agree(f: Series, g: Series) -> bool:
    """Return whether the coefficients that both series have agree to AGREEMENT bits."""
    length = min(f.prec, g.prec)
    scale = sum((abs(g[k]) for k in range(length)), arb(0)) * arb(2) ** -AGREEMENT
    return all(abs(f[k] - g[k]) <= scale for k in range(length))
