"""Running a request for phases: its formulas, their check, and their values."""

import re
from collections.abc import Callable, Mapping, Sequence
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
from pia.errors import InputError
from pia.field import pieces
from pia.field.field import Field
from pia.formulas import engine
from pia.formulas.check import Check, Jets
from pia.formulas.contours.cycles import Cycle
from pia.formulas.derived import verdict
from pia.formulas.evaluation import describe, formula_jets
from pia.formulas.phases.chart import aligned, chart_of
from pia.formulas.phases.integration import (
    UNSHOWN,
    GeneralIntegration,
    Integration,
    starts_at_turning_point,
)
from pia.formulas.phases.values import Functions, Phases, Results
from pia.problem.equation import Equation
from pia.problem.scalar import Scalar
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal
from pia.symbolic.generator import Generator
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
    used = _generators(field, *outcome.formulas.values())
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
    results: Callable[[Equation], Results] | None = None,
) -> engine.Run:
    """Return a run with the values of the phases, found by quadrature.

    The path goes from the anchor to the x of `at`, or round the turning points nearest to the two
    guesses in `around`. The parameters get their values first, for the general weights have poles
    at special values. Given the equation with those values, `results` says what is to be made of
    the phases from an anchor.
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
            phases = replace(phases, results=results(equation)) if results else phases
            integrate = phases.from_turning_point if turning else phases.from_anchor
            values = integrate(anchor, at[x], digits)
            facts = {"anchor": str(anchor)}
    seconds, checked = perf_counter() - start, None
    if settings.check:
        closed = Integration(equation=equation, order=request.order, period=True)
        checked = formulas(closed, replace(settings, backend=exact_name)).check
    settings = replace(settings, backend=name)
    return engine.Run(request, settings, field, (), facts, {}, values, checked, seconds)


def _generators(field: Field, *formulas: Formula) -> dict[sp.Symbol, Generator]:
    """Return the generators in the formulas, and those in their definitions."""
    symbols = set().union(*(formula.free_symbols for formula in formulas))
    for symbol, generator in reversed(field.generators.items()):
        if symbol in symbols and generator.definition is not None:
            symbols |= generator.definition.free_symbols
    return {s: generator for s, generator in field.generators.items() if s in symbols}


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
    equation, order = outcome.request.equation, outcome.request.order

    def corrections(w: Jets, at: Taylor) -> dict[str, Series]:
        Q = replace(at, length=at.length + 1)(sp.sqrt(internal(equation.G[0])))
        return differentiated(w, at, equation, lambda _: Q)

    return verdict(outcome, corrections, expected=order + 2)


def differentiated(
    jets: Jets, at: Taylor, equation: Equation, root: Callable[[Mapping[str, Series]], Series]
) -> dict[str, Series]:
    """Return the results that `jets` gives, with Y_m = F w_m'/Q for each phase w_m among them.

    `root` returns Q, given those results.
    """
    at = replace(at, length=at.length + 1)
    with working(length=at.length):
        found = jets(at)
        Q, phases = root(found), {n: f for n, f in found.items() if re.fullmatch(r"w\d+", n)}
        scale = at(internal(equation.tortoise)) * series.inverse(Q)
        Y = {f"Y{name[1:]}": series.derivative(w) * scale for name, w in phases.items()}
        # With this Q2, the test that it is the square of Q shows that Y0 is 1.
        return {**found, **Y, "Q": Q, "Q2": Q * Q * Y["Y0"]}
