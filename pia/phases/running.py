"""Running a request for phases: its formulas, their check, and their values."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter

import sympy as sp
from flint import acb

from pia import engine
from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.balls import series
from pia.balls.digits import certify
from pia.balls.precision import Singular, threads, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.check import Check, check
from pia.errors import InputError, warn
from pia.evaluation import describe
from pia.phases.chart import aligned, chart_of
from pia.phases.values import Phases
from pia.problem.phase import (
    UNSHOWN,
    GeneralPhase,
    Phase,
    base_root,
    starts_at_turning_point,
    sum_of,
)
from pia.problem.scalar import Scalar
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal

Functions = Mapping[str, sp.Lambda]


def formulas(request: Phase | GeneralPhase, settings: engine.Settings) -> engine.Outcome:
    outcome = engine.run(replace(request, checked=settings.check), replace(settings, check=False))
    shown = {name: f for name, f in outcome.formulas.items() if not name.endswith(UNSHOWN)}
    return replace(outcome, formulas=shown, check=_check(outcome) if settings.check else None)


def closed_values(
    outcome: engine.Outcome, at: engine.Point, digits: int, functions: Functions
) -> engine.Outcome:
    """Those of formulas with no anchor, as they are printed."""
    field, start = outcome.field, perf_counter()
    used = {s: field.generators[s] for f in outcome.formulas.values() for s in f.free_symbols}
    if any(generator.definition is None for generator in used.values()):
        raise InputError("the phases hold integrals, which need a start; add --anchor")
    logarithms = {s: g.definition for s, g in used.items() if g.integrand is not None}

    def balls() -> dict[str, acb]:
        there = Taylor(field.x, {**at, **logarithms}, home=field, functions=functions)
        return {name: f[0] for name, f in _sums(outcome.formulas, there).items()}

    try:
        values = certify(balls, digits, extra=4 * outcome.request.order)
    except Singular:
        raise InputError(
            f"{describe(at)} is a turning point or pole, or singular in the formulas; choose "
            "another point, or give special values of parameters with --set"
        ) from None
    return replace(outcome, values=values, seconds=perf_counter() - start)


def path_values(
    request: Phase,
    settings: engine.Settings,
    at: engine.Point,
    digits: int,
    functions: Functions,
    around: Sequence[sp.Expr] | None = None,
) -> engine.Outcome:
    """From the anchor to the x of the point, or round two turning points.

    The parameters get their values first, for the general weights have poles at special ones.
    """
    start, x, nmax = perf_counter(), request.equation.x, request.order // 2
    numbers = {s: value for s, value in at.items() if s != x}
    equation = aligned(request.equation.substituted(numbers))
    request = replace(request, equation=equation, anchor=equation.extra.get("anchor"), near={})
    given = sp.Tuple(equation.R, equation.aux, equation.tortoise, *equation.extra.values())
    if missing := sorted(map(str, given.free_symbols - {x})):
        raise InputError(f"{missing[0]} has no value; add {missing[0]}=... to --at, or use --set")
    name, backend = registry.choose(settings.backend, values=chart_of(equation) is None)
    exact_name, exact = registry.choose("auto" if isinstance(backend, Pointwise) else name)
    field = request.field(exact)
    turning = starts_at_turning_point(field, equation)
    with threads(settings.threads):
        if isinstance(backend, Pointwise):
            job = Scalar(equation=equation, order=request.order).prepare(exact).job
            plane = Taylor(x, {}, home=job.field, functions=functions)
            phases = Phases.pointwise(backend, job, equation, nmax, plane)
        else:
            plane = Taylor(x, {}, home=field, functions=functions)
            phases = Phases.reduced(exact(field), equation, nmax, plane, closed=not around)
        if around:
            values, ends = phases.around(around, digits)
            facts = {"around": " and ".join(ends)}
        else:
            integrate = phases.from_turning_point if turning else phases.from_anchor
            values = integrate(request.anchor, at[x], digits)
            facts = {"anchor": str(request.anchor)}
    seconds, verdict = perf_counter() - start, None
    if settings.check:
        closed = replace(request, period=True, anchor=None)
        verdict = formulas(closed, replace(settings, backend=exact_name)).check
    settings = replace(settings, backend=name)
    return engine.Outcome(request, settings, field, (), facts, {}, values, verdict, seconds)


def _sums(terms: Mapping[str, Formula], at: Taylor) -> dict[str, Series]:
    sums = defaultdict(list)
    for name, formula in terms.items():
        sums[sum_of(name)].append(at(formula))
    with working(length=at.length):
        return {name: sum(rest, first) for name, (first, *rest) in sums.items()}


def _check(outcome: engine.Outcome) -> Check:
    """Y_2n = F w_2n'/Q, by differentiating the formulas, goes into the differential equation."""
    equation, field, order = outcome.request.equation, outcome.field, outcome.request.order
    root = base_root(field, equation)

    def jets(at: Taylor) -> dict[str, Series]:
        at = replace(at, length=at.length + 1)
        with working(length=at.length):
            w, Q, F = _sums(outcome.formulas, at), at(root), at(internal(equation.tortoise))
            scale = F * series.inverse(Q)
            Y = {f"Y{m}": series.derivative(w[f"w{m}"]) * scale for m in range(0, order + 1, 2)}
            return {**Y, "Q": Q, "Q2": Q * Q * Y["Y0"]}  # and so Y0 must be 1

    verdict = check(equation, field, order, jets, expected=order + 2)
    if not verdict.passed:
        warn(f"{verdict}; do not use this result, and please report it")
    return verdict
