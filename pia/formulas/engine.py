"""Running a request on a backend."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, cast

import sympy as sp
from sympy.core.function import AppliedUndef

from pia.algebra import registry
from pia.algebra.fractions import FractionAlgebra
from pia.algebra.protocol import Finished, Pointwise
from pia.balls.digits import Value
from pia.balls.precision import Singular
from pia.balls.taylor import Taylor
from pia.cores import threads
from pia.errors import InputError, warn
from pia.field import pieces
from pia.field.field import Field
from pia.field.reference import Reference
from pia.formulas.check import Check, Jets, check
from pia.formulas.evaluation import check_regular, formula_jets, values
from pia.formulas.simplification import simplified
from pia.problem.coupled import MEANT_FOR, Coupled
from pia.problem.eigenvector import LowestOrder
from pia.problem.equation import Equation
from pia.problem.request import Problem, Request
from pia.problem.scalar import General, Scalar
from pia.problem.square_root import is_principal
from pia.symbolic.formula import Formula
from pia.symbolic.piece import AnalyticPiece

Point = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Settings:
    backend: registry.Backend = "auto"
    form: str = "together"
    check: bool = False
    threads: int | None = None
    simplify: float = 0
    """The seconds that SymPy is given."""


@dataclass(frozen=True)
class Run:
    """All that a run leaves. It holds no element of a backend, so it can be pickled."""

    request: Request
    """With all its pieces; the field knows which was taken."""
    settings: Settings
    """With the backend that was taken."""
    field: Field
    obstacles: tuple[tuple[str, Formula], ...]
    facts: Mapping[str, str]
    formulas: Mapping[str, Formula]
    values: Mapping[str, Value] | None = None
    check: Check | None = None
    seconds: float = 0.0
    lowest: LowestOrder | None = None


def run(
    request: Request,
    settings: Settings,
    at: Point | None = None,
    digits: int = 15,
    functions: Mapping[str, sp.Lambda] | None = None,
) -> Run:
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
        whole, request = request, replace(request, equation=smooth)
        check_regular(request)
        problem = request.prepare(exact)
        field, found = problem.job.field, None
        field.restrict(piece)
        if whole.anchor is not None and (at is None or asked.anchor is not None):
            pieces.check_path(piece, field.reference.taylor(), whole.anchor)
        formulas, jets = _solve(problem, backend, settings)
        facts = dict(problem.facts) | ({"piece": str(piece)} if piece.signs else {})
        if at is not None:
            if field.integrands or problem.job.conjugates:
                facts["anchor"] = str(request.anchor)
                if asked.anchor is None and request.anchor == at[field.x]:
                    warn("the integrals start at this very point, and so are 0; give an --anchor")
            taylor = Taylor(field.x, at, home=field, functions=functions or {})
            found = values(request, problem.obstacles, jets, taylor, digits, problem.job.conjugates)
        elif settings.simplify:
            formulas, facts["simplify"] = simplified(
                field,
                formulas,
                settings.simplify,
                integrals="contour" not in facts,  # round one, a closed form tells nothing
                results=settings.form == "together",
            )
    seconds = perf_counter() - start
    verdict = _check(request, field, jets) if settings.check else None
    settings, obstacles = replace(settings, backend=name), tuple(problem.obstacles)
    outcome = Run(whole, settings, field, obstacles, facts, formulas, found, verdict, seconds)
    return replace(outcome, lowest=problem.lowest)


def evaluate(outcome: Run, at: Point, digits: int, functions: Mapping[str, sp.Lambda]) -> Run:
    """The values of an outcome's formulas, or of others if these assume what is false there."""
    request, field = outcome.request, outcome.field
    settings = replace(outcome.settings, check=False)
    conjugated = not isinstance(request, Scalar) and _complex_parameters(request, at)
    if not conjugated and not _holds(outcome, at, functions):
        return run(_about(request, at, functions), settings, at, digits)
    if conjugated or (field.integrands and field.anchor is None):
        other = run(request, settings, at, digits, functions)
        if _holds(other, at, functions):
            return other
        return run(_about(request, at, functions), settings, at, digits)
    start, taylor = perf_counter(), Taylor(field.x, at, home=field, functions=functions)
    request = replace(request, equation=request.equation.replaced(field.piece.forms))
    found = values(request, outcome.obstacles, formula_jets(outcome.formulas), taylor, digits)
    if isinstance(request, Coupled):
        _warn_of_signs(
            request, outcome, Reference(field, field.x, {**at, **request.chosen}, functions)
        )
    return replace(outcome, values=found, seconds=perf_counter() - start)


def _warn_of_signs(request: Coupled, outcome: Run, there: Reference) -> None:
    """Formulas keep their signs. `at=` chooses them anew, at the reference point `there`."""
    if there.point == outcome.field.near:
        return
    with suppress(Singular):
        Q2, Q = (there.value(outcome.formulas[name]) for name in ("Q2", "Q"))
        D = there.value(outcome.formulas["D"]) if "D" in outcome.formulas else None
        if Q2 is None or Q is None:
            return
        branch_is_free = isinstance(request.branch, int) or request.equation.sqrt_Delta is None
        # D is a positive multiple of the other eigenvalue less this one.
        apart = D is not None and branch_is_free and there.point[outcome.field.x].is_extended_real
        if apart and is_principal(D) == (request.branch in ("plus", 2)):
            other = "follow another eigenvalue than at= would"
        elif is_principal(Q) == bool(Q2.real < 0 and Q2.imag.contains(0)):
            other = "give Q and the odd orders another sign than at= would"
        else:
            return
        warn(f"here the formulas {other}; give near= to choose")


def in_one_piece(equation: Equation, point: Point) -> tuple[Equation, AnalyticPiece]:
    """The analytic equation that holds about the point, and where it does."""
    piece = pieces.piece_at(_parts(equation), equation.x, point)
    return equation.replaced(piece.forms), piece


def _parts(equation: Equation) -> sp.Tuple:
    given = equation.aux, equation.damping, equation.tortoise, equation.Delta, equation.sqrt_Delta
    return sp.Tuple(*equation.R, *(e for e in given if e is not None), *equation.extra.values())


def _holds(outcome: Run, at: Point, functions: Mapping[str, sp.Lambda]) -> bool:
    """Whether the formulas are those of the reference point that `at` completes."""
    field = outcome.field
    if not isinstance(outcome.request, Coupled):
        return True
    there = Reference(field, field.x, {**at, **field.near}, functions)
    return field.conjugates_hold(there, radicals=outcome.facts["theory"] in MEANT_FOR)


def _about(request: Request, at: Point, functions: Mapping[str, sp.Lambda]) -> Request:
    """The request as `at=` and `set=` would have made it."""
    calls = _parts(request.equation).atoms(AppliedUndef, sp.Derivative, sp.Subs)
    bodies = {sp.Function(name): body for name, body in functions.items()}
    equation = request.equation.replaced({call: call.subs(bodies).doit() for call in calls})
    return replace(request, equation=equation, near={**at, **request.near})


def _solve(problem: Problem, backend: Any, settings: Settings) -> tuple[dict[str, Formula], Jets]:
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
    """Integrals get an anchor, and complex parameters their values before any is conjugated."""
    equation, x = request.equation, request.equation.x
    if x not in at:
        raise InputError(f"{x} has no value; add {x}=... to --at")
    if known := _complex_parameters(request, at):
        equation = equation.substituted(known)
    anchor = request.near.get(x, at[x]) if request.anchor is None else request.anchor
    return replace(request, equation=equation, anchor=anchor)


def _check(request: Request, field: Field, jets: Jets) -> Check:
    # One equation has no odd orders.
    expected = request.order + (2 if isinstance(request, Scalar | General) else 1)
    verdict = check(request.equation, field, request.order, jets, expected)
    if not verdict.passed:
        warn(f"{verdict}; do not use this result, and please report it")
    return verdict
