"""Running a request on a backend, which gives formulas or values at a point.

`run` picks the backend and the analytic piece of the equation, lets the request prepare its lowest
order, and runs the recurrence. It then adds the wave, and evaluates, simplifies or checks the
results, as asked. `evaluate` gives values for a run that is already made.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any, cast

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.algebra import registry
from pia.algebra.fractions import FractionAlgebra
from pia.algebra.protocol import Finished, Pointwise
from pia.balls.digits import Value
from pia.balls.precision import FIRST_LOOK, Singular, working
from pia.balls.taylor import Taylor
from pia.cores import threads
from pia.errors import InputError, warn
from pia.field import pieces
from pia.field.field import Field
from pia.field.reference import Reference
from pia.formulas import block_check
from pia.formulas.check import Check, Jets, check, decided
from pia.formulas.evaluation import check_regular, formula_jets, values
from pia.formulas.jumps import warn_of_jumps
from pia.formulas.phases.chart import aligned
from pia.formulas.simplification import simplified
from pia.formulas.waves import finishing
from pia.formulas.waves.built import WHOLE
from pia.formulas.waves.check import check_uniform, check_wave
from pia.problem.adiabatic import Adiabatic
from pia.problem.block import Eigenspace
from pia.problem.coupled import MEANT_FOR, Coupled
from pia.problem.eigenvector import LowestOrder
from pia.problem.equation import Equation
from pia.problem.request import Prepared, Request
from pia.problem.scalar import General, Scalar, Uniform
from pia.problem.square_root import is_principal
from pia.symbolic.formula import Formula
from pia.symbolic.piece import AnalyticPiece

Point = Mapping[sp.Symbol, sp.Expr]
"""A point gives values to x and to parameters."""


@dataclass(frozen=True)
class Settings:
    """These options say how a request is to be run."""

    backend: registry.Backend = "auto"
    form: str = "together"
    """This is the choice of --form. With "raw" the results are not brought to lowest terms."""
    check: bool = False
    """If this is set, the results are put into the differential equation."""
    threads: int | None = None
    simplify: float = 0
    """SymPy is given this many seconds for --simplify. With 0 it is not called."""


@dataclass(frozen=True)
class Run:
    """This is the outcome of a run. It holds no element of a backend, so it can be pickled."""

    request: Request
    """The request keeps all pieces of a piecewise equation; `field.piece` is the one taken."""
    settings: Settings
    """The settings name the backend that was actually used, in place of "auto"."""
    field: Field
    obstacles: tuple[tuple[str, Formula], ...]
    """Each pair names a kind of singular point, and gives a formula that vanishes there."""
    facts: Mapping[str, str]
    """These are the choices that were made for the user, to be reported with the results."""
    formulas: Mapping[str, Formula]
    """These are the results, or their terms, by name. A pointwise backend gives none."""
    values: Mapping[str, Value] | None = None
    """These are the values of the results, by name, if values were asked for."""
    check: Check | None = None
    seconds: float = 0.0
    """The computation took this many seconds of wall time."""
    lowest: LowestOrder | None = None
    """For coupled equations, these are the choices of branch, sign and scale that fix the wave."""
    block: Eigenspace | None = None
    """For the block recurrence, these are the eigenvalues and eigenvectors that fix the block."""
    at: Point | None = None
    """This is the point of the values."""
    functions: Mapping[str, sp.Lambda] | None = None
    """These are the definitions of unspecified functions that the values were found with."""


def run(
    request: Request,
    settings: Settings,
    at: Point | None = None,
    digits: int = 15,
    functions: Mapping[str, sp.Lambda] | None = None,
) -> Run:
    """Return the formulas for a request and, if `at` is given, their values to `digits` digits.

    `functions` defines unspecified functions, by name, for those values.
    """
    name, backend = registry.choose(settings.backend, values=at is not None)
    if at is None and isinstance(backend, Pointwise):
        raise InputError(
            f"backend {registry.name_of(name)} gives values only; add --at, or choose another"
        )
    exact = backend if issubclass(backend, FractionAlgebra) else registry.choose("auto")[1]
    start = perf_counter()
    with threads(settings.threads):
        if at is not None:
            asked, request = request, _for_values(request, at)
        smooth, piece = in_one_piece(request.equation, request.near)
        if request.wave and isinstance(request, Scalar):
            smooth = aligned(smooth)  # as the reduction of its phase needs
        whole, request = request, replace(request, equation=smooth)
        check_regular(request)
        problem = request.prepare(exact)
        field, found = problem.job.field, None
        field.restrict(piece)
        if whole.anchor is not None and (at is None or asked.anchor is not None):
            pieces.check_path(piece, field.reference.taylor(), whole.anchor)
        taylor = None if at is None else Taylor(field.x, at, home=field, functions=functions or {})
        if request.wave:
            finishing.check_possible(request, problem, taylor)
        formulas, jets = _solve(problem, backend, settings)
        if request.wave and taylor:
            jets = finishing.jets_of(exact(field), request, problem, formulas, jets, taylor)
        elif request.wave:
            formulas = finishing.formulas_of(exact(field), request, formulas)
            jets = formula_jets(formulas)
        facts = dict(problem.facts) | ({"piece": str(piece)} if piece.signs else {})
        if taylor:
            integrates = problem.job.integrates or request.wave
            if (field.integrands or integrates) and not isinstance(request, Uniform):
                facts["anchor"] = str(request.anchor)
                if asked.anchor is None and request.anchor == taylor.point[field.x]:
                    warn("the integrals start at this very point, and so are 0; give an --anchor")
            found = values(request, problem.obstacles, jets, taylor, digits, integrates)
            _warn_of_jumps(problem.lowest or problem.block, taylor)
        elif settings.simplify:
            shorter, facts["simplify"] = simplified(
                field,
                {name: f for name, f in formulas.items() if WHOLE not in name.split()},
                settings.simplify,
                # Round a closed contour, an antiderivative tells nothing.
                integrals="contour" not in facts,
                results=settings.form == "together",
            )
            formulas |= shorter
    seconds = perf_counter() - start
    verdict = _check(request, problem, jets) if settings.check else None
    settings, obstacles = replace(settings, backend=name), tuple(problem.obstacles)
    outcome = Run(whole, settings, field, obstacles, facts, formulas, found, verdict, seconds)
    return replace(outcome, lowest=problem.lowest, block=problem.block, at=at, functions=functions)


def evaluate(outcome: Run, at: Point, digits: int, functions: Mapping[str, sp.Lambda]) -> Run:
    """Return the run with the values of its formulas at a point.

    The request is run again if its formulas cannot serve there: if they take something for real
    that is not, or if they hold integrals and have no anchor. So is that for a wave, whose phase
    comes from quadrature.
    """
    request, field = outcome.request, outcome.field
    settings = replace(outcome.settings, check=False)
    conjugated = not isinstance(request, Scalar) and _complex_parameters(request, at)
    if not conjugated and not _holds(outcome, at, functions):
        return run(_about(request, at, functions), settings, at, digits)
    if conjugated or request.wave or (field.integrands and field.anchor is None):
        other = run(request, settings, at, digits, functions)
        if _holds(other, at, functions):
            return other
        return run(_about(request, at, functions), settings, at, digits)
    start, taylor = perf_counter(), Taylor(field.x, at, home=field, functions=functions)
    request = replace(request, equation=request.equation.replaced(field.piece.forms))
    found = values(request, outcome.obstacles, formula_jets(outcome.formulas), taylor, digits)
    _warn_of_jumps(outcome.lowest or outcome.block, taylor)
    if outcome.block:
        _warn_of_block(outcome, at, functions)
    elif isinstance(request, Coupled):
        _warn_of_signs(
            request, outcome, Reference(field, field.x, {**at, **request.chosen}, functions)
        )
    return replace(outcome, values=found, seconds=perf_counter() - start, at=at)


def _warn_of_jumps(lowest: LowestOrder | Eigenspace | None, at: Taylor) -> None:
    """Warn if an eigenvalue or a unit eigenvector jumps on the way to a real point."""
    if (x := at.point.get(at.x)) is not None and x.is_comparable:
        warn_of_jumps(cast(Field, at.home), lowest, at.point, [float(x)], at.functions)


def _warn_of_signs(request: Coupled, outcome: Run, there: Reference) -> None:
    """Warn if the formulas have another eigenvalue, or sign of Q or s0, than a new run would.

    Formulas keep the signs that they were made with, whereas a call with `at=` chooses them anew,
    at the reference point `there`.
    """
    if there.point == outcome.field.near:
        return
    with suppress(Singular):
        Q2, Q = (there.value(outcome.formulas[name]) for name in ("Q2", "Q"))
        D = there.value(outcome.formulas["D"]) if "D" in outcome.formulas else None
        length = outcome.lowest and there.value(outcome.lowest.scale.length)
        if Q2 is None or Q is None:
            return
        branch_is_free = isinstance(request.branch, int) or request.equation.sqrt_Delta is None
        # D is a positive multiple of (the other eigenvalue − this one).
        apart = D is not None and branch_is_free and there.point[outcome.field.x].is_extended_real
        if apart and is_principal(D) == (request.branch in ("plus", 2)):
            other = "follow another eigenvalue than at= would"
        elif is_principal(Q) == bool(Q2.real < 0 and Q2.imag.contains(0)):
            other = "give Q and the odd orders another sign than at= would"
        elif length is not None and not is_principal(length):
            other = "give the eigenvector another sign than at= would"
        else:
            return
        warn(f"here the formulas {other}; give near= to choose")


def _warn_of_block(outcome: Run, at: Point, functions: Mapping[str, sp.Lambda]) -> None:
    """Warn if the formulas have other eigenvalues, or signs in S_0, than a new run would choose.

    That can be only if `at` adds something to their reference point.
    """
    if not functions and at.keys() <= outcome.field.near.keys():
        return
    with suppress(Singular, InputError):
        other = run(_about(replace(outcome.request, order=0), at, functions), Settings())
        ours, theirs = (
            Taylor(r.field.x, at, home=r.field, functions=functions) for r in (outcome, other)
        )
        with working(FIRST_LOOK):
            agree = other.formulas.keys() <= outcome.formulas.keys() and all(
                ours.value(outcome.formulas[name]).overlaps(theirs.value(formula))
                for name, formula in other.formulas.items()
                if name.startswith(("K", "S"))
            )
        if not agree:
            warn(
                "here the formulas follow other eigenvalues, or have other signs, than at= would "
                "give; give near= to choose"
            )


def in_one_piece(equation: Equation, point: Point) -> tuple[Equation, AnalyticPiece]:
    """Return the analytic equation that holds about the point, and the piece where it holds."""
    piece = pieces.piece_at(_parts(equation), equation.x, point, equation.name)
    return equation.replaced(piece.forms), piece


def _parts(equation: Equation) -> sp.Tuple:
    """Return all the expressions that state the equation."""
    given = equation.aux, equation.damping, equation.tortoise, equation.Delta, equation.sqrt_Delta
    extra = sp.flatten(equation.extra.values())
    return sp.Tuple(*equation.R, *(e for e in given if e is not None), *extra)


def _holds(outcome: Run, at: Point, functions: Mapping[str, sp.Lambda]) -> bool:
    """Return whether what the formulas take for real is real at the reference point.

    Values that the run's reference point lacks are taken from `at`. The formulas of one equation
    always hold.
    """
    field = outcome.field
    if not outcome.request.takes_conjugates:
        return True
    there = Reference(field, field.x, {**at, **field.near}, functions)
    return field.conjugates_hold(there, radicals=outcome.facts["theory"] in MEANT_FOR)


def _about(request: Request, at: Point, functions: Mapping[str, sp.Lambda]) -> Request:
    """Return the request as `at=` and `set=` would have made it.

    The unspecified functions are replaced by their definitions, and `at` completes the reference
    point.
    """
    calls = _parts(request.equation).atoms(AppliedUndef, sp.Derivative, sp.Subs)
    bodies = {sp.Function(name): body for name, body in functions.items()}
    equation = request.equation.replaced({call: call.subs(bodies).doit() for call in calls})
    return replace(request, equation=equation, near={**at, **request.near})


def _solve(problem: Prepared, backend: Any, settings: Settings) -> tuple[dict[str, Formula], Jets]:
    """Return the formulas, and a function that expands the results in Taylor series.

    A pointwise backend gives no formulas, and runs the job each time that function is called.
    """
    job = problem.job
    if isinstance(backend, Pointwise):
        return {}, lambda at: backend.jets(job, at)
    A = backend(job.field)

    def exported(element: Any) -> Formula:
        if isinstance(element, Finished):
            return element.formula
        return cast(Formula, A.export(element if settings.form == "raw" else A.simplify(element)))

    formulas = {name: exported(element) for name, element in job.run(A)}
    return formulas, formula_jets(formulas)


def _complex_parameters(request: Request, at: Point) -> dict[sp.Symbol, sp.Expr]:
    return {s: v for s, v in at.items() if s != request.equation.x and not v.is_extended_real}


def _for_values(request: Request, at: Point) -> Request:
    """Return the request made ready for values at a point.

    Complex parameters get their values now, before anything is conjugated. A missing anchor becomes
    the x of the reference point, or else that of `at`.
    """
    equation, x = request.equation, request.equation.x
    if x not in at:
        raise InputError(f"{x} has no value; add {x}=... to --at")
    if known := _complex_parameters(request, at):
        equation = equation.substituted(known)
    anchor = request.near.get(x, at[x]) if request.anchor is None else request.anchor
    return replace(request, equation=equation, anchor=anchor)


def _check(request: Request, problem: Prepared, jets: Jets) -> Check:
    """Return the verdict of --check, with a warning if it fails."""
    field, order = problem.job.field, request.order
    if problem.block:
        is_first = isinstance(request, Adiabatic)
        residual = block_check.first_order if is_first else block_check.second_order
        verdict = decided(field, order, partial(residual, request, len(problem.block.pivots), jets))
    elif isinstance(request, Uniform):
        verdict = decided(field, order, partial(check_uniform, request, jets))
    else:
        # One equation has no odd orders, so its residual starts one power of λ later.
        expected = order + (2 if isinstance(request, Scalar | General) else 1)
        verdict = check(request.equation, field, order, jets, expected)
        if request.wave:
            verdict = decided(field, order, partial(check_wave, request, jets, verdict))
    if not verdict.passed:
        warn(f"{verdict}; do not use this result, and please report it")
    return verdict
