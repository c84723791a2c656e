"""Running a request for phases: its formulas, their check, and their values."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

import sympy as sp
from flint import acb

from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.balls import series
from pia.balls.digits import certify
from pia.balls.precision import Singular, working
from pia.balls.series import Series
from pia.balls.taylor import Taylor
from pia.cores import threads
from pia.errors import InputError, warn
from pia.field import pieces
from pia.formulas import engine
from pia.formulas.check import Check, check
from pia.formulas.contours.cycles import Cycle
from pia.formulas.evaluation import describe, formula_jets
from pia.formulas.phases.chart import aligned, chart_of
from pia.formulas.phases.integration import (
    UNSHOWN,
    GeneralIntegration,
    Integration,
    starts_at_turning_point,
)
from pia.formulas.phases.values import Functions, Phases
from pia.problem.scalar import Scalar
from pia.symbolic.functions import internal
from pia.symbolic.piece import AnalyticPiece


def formulas(request: Integration | GeneralIntegration, settings: engine.Settings) -> engine.Run:
    """Return the run that gives the phases as formulas, without the terms only --check needs."""
    outcome = engine.run(replace(request, checked=settings.check), replace(settings, check=False))
    shown = {name: f for name, f in outcome.formulas.items() if not name.endswith(UNSHOWN)}
    return replace(outcome, formulas=shown, check=_check(outcome) if settings.check else None)


def closed_values(
    outcome: engine.Run, at: engine.Point, digits: int, functions: Functions
) -> engine.Run:
    """Return the run with the values of its formulas at a point, for phases with no anchor.

    The formulas are evaluated as they are printed, so they may hold logarithms but no named
    integral.
    """
    field, start = outcome.field, perf_counter()
    used = {s: field.generators[s] for f in outcome.formulas.values() for s in f.free_symbols}
    if any(generator.definition is None for generator in used.values()):
        raise InputError("the phases hold integrals, which need a start; add --anchor")
    pieces.check_point(field.piece, Taylor(field.x, at, functions=functions))
    logarithms = {s: g.definition for s, g in used.items() if g.integrand is not None}

    def balls() -> dict[str, acb]:
        there = Taylor(field.x, {**at, **logarithms}, home=field, functions=functions)
        return {name: f[0] for name, f in formula_jets(outcome.formulas)(there).items()}

    try:
        values = certify(balls, digits, extra=4 * outcome.request.order)
    except Singular:
        raise InputError(
            f"{describe(at)} is a turning point or pole, or singular in the formulas; choose "
            "another point, or give special values of parameters with --set"
        ) from None
    return replace(outcome, values=values, seconds=perf_counter() - start)


def path_values(
    request: Integration,
    settings: engine.Settings,
    at: engine.Point,
    digits: int,
    functions: Functions,
    around: Sequence[sp.Expr] | None = None,
) -> engine.Run:
    """Return a run with the values of the phases, found by quadrature.

    The path goes from the anchor to the x of `at`, or round the turning points nearest to the two
    guesses in `around`. The parameters get their values first, for the general weights have poles
    at special values.
    """
    start, x, nmax = perf_counter(), request.equation.x, request.order // 2
    equation = request.equation.substituted({s: value for s, value in at.items() if s != x})
    given = sp.Tuple(equation.R, equation.aux, equation.tortoise, *equation.extra.values())
    if missing := sorted(map(str, given.free_symbols - {x})):
        raise InputError(f"{missing[0]} has no value; add {missing[0]}=... to --at, or use --set")
    inside = {x: sum(around) / 2 if around else at[x]}
    equation, piece = engine.in_one_piece(equation, inside)
    equation, anchor = aligned(equation), equation.extra.get("anchor")
    request = replace(request, equation=equation, anchor=anchor, near={})
    if anchor is not None:
        pieces.check_path(piece, Taylor(x, inside), anchor)
    name, backend = registry.choose(settings.backend, values=chart_of(equation) is None)
    exact_name, exact = registry.choose("auto" if isinstance(backend, Pointwise) else name)
    field = request.field(exact)
    turning = starts_at_turning_point(field, equation)
    with threads(settings.threads):
        if isinstance(backend, Pointwise):
            job = Scalar(equation=equation, order=request.order).prepare(exact).job
            phases = Phases.pointwise(backend, job, equation, nmax, functions)
        else:
            phases = Phases.reduced(exact(field), equation, nmax, functions, closed=not around)
        if around:
            cycle = phases.cycle(around)
            _check_within(piece, x, cycle)
            values, facts = phases.periods(cycle, digits), {"around": str(cycle)}
        else:
            integrate = phases.from_turning_point if turning else phases.from_anchor
            values = integrate(anchor, at[x], digits)
            facts = {"anchor": str(anchor)}
    seconds, verdict = perf_counter() - start, None
    if settings.check:
        closed = replace(request, period=True, anchor=None)
        verdict = formulas(closed, replace(settings, backend=exact_name)).check
    settings = replace(settings, backend=name)
    return engine.Run(request, settings, field, (), facts, {}, values, verdict, seconds)


def _check_within(piece: AnalyticPiece, x: sp.Symbol, cycle: Cycle) -> None:
    """Raise `InputError` unless the real parts of both turning points lie in one analytic piece."""
    a, b = (sp.Rational(float(loop.centre.real)) for loop in (cycle.first, cycle.second))
    try:
        pieces.check_point(piece, Taylor(x, {x: b}))
        pieces.check_path(piece, Taylor(x, {x: b}), a)
    except InputError:
        raise InputError(
            f"R has a break between the turning points {cycle} of the piece where {piece}; a "
            "period needs an analytic R"
        ) from None


def _check(outcome: engine.Run) -> Check:
    """Return the verdict of --check on the formulas of the phases, with a warning if it fails.

    They are differentiated, and Y_2n = F w_2n'/Q is put into the differential equation.
    """
    equation, field, order = outcome.request.equation, outcome.field, outcome.request.order
    root = sp.sqrt(internal(equation.G[0]))

    def jets(at: Taylor) -> dict[str, Series]:
        at = replace(at, length=at.length + 1)
        with working(length=at.length):
            w, Q, F = formula_jets(outcome.formulas)(at), at(root), at(internal(equation.tortoise))
            scale = F * series.inverse(Q)
            Y = {f"Y{m}": series.derivative(w[f"w{m}"]) * scale for m in range(0, order + 1, 2)}
            # With this Q2, the test that it is the square of Q shows that Y0 is 1.
            return {**Y, "Q": Q, "Q2": Q * Q * Y["Y0"]}

    verdict = check(equation, field, order, jets, expected=order + 2)
    if not verdict.passed:
        warn(f"{verdict}; do not use this result, and please report it")
    return verdict
