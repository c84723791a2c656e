"""Values at a point, from formulas or from a pointwise backend, and why a point has none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp
from flint import acb

from pia.balls import quadrature
from pia.balls.digits import SINGULAR_AFTER, Value, certify
from pia.balls.precision import Singular, working
from pia.balls.series import coefficient
from pia.balls.taylor import Taylor
from pia.check import Jets
from pia.errors import InputError
from pia.problem.request import NO_EIGENVECTOR, Request
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal


def formula_jets(formulas: Mapping[str, Formula]) -> Jets:
    return lambda at: {name: at(formula) for name, formula in formulas.items()}


def values(
    request: Request,
    obstacles: Sequence[tuple[str, Formula]],
    jets: Jets,
    at: Taylor,
    digits: int,
    integrates: bool = False,
) -> dict[str, Value]:
    """`integrates` says that `jets` takes integrals of its own."""
    assert at.home is not None
    integrands = at.home.integrands
    quadratures = (integrates or integrands) and request.anchor != at.point[at.x]

    def balls() -> dict[str, acb]:
        return {name: coefficient(f) for name, f in jets(replace(at)).items()}

    try:
        found = certify(balls, digits, extra=4 * request.order, patient=not quadratures)
        if integrands:  # a closed form would step over a pole in silence
            with working(128):
                ends = at.value(request.anchor), at.value(at.x)
                list(quadrature.segments(at.along_path(integrands), *ends))
    except Singular:
        raise InputError(
            f"{describe(at.point)} is {_cause(request, obstacles, at)}; choose another point"
        ) from None
    return found


def check_regular(request: Request) -> None:
    """Refuse a reference point at which R itself is singular, before anything else fails."""
    at = Taylor(request.equation.x, request.near)
    if request.near and _is_pole(request, at):
        raise InputError(
            f"{describe(at.point)} is a pole or branch point of R; choose another point"
        )


def describe(point: Mapping[sp.Symbol, sp.Expr]) -> str:
    return ", ".join(f"{symbol}={value}" for symbol, value in point.items())


def _is_pole(request: Request, at: Taylor) -> bool:
    equation = request.equation
    for bits in (256, SINGULAR_AFTER):
        try:
            with working(bits):
                there = replace(at, length=2)
                for entry in (*equation.R, equation.aux):
                    there(internal(entry))
        except InputError:  # the point does not fix R
            return False
        except Singular:
            continue
        return False
    return True


def _cause(request: Request, obstacles: Sequence[tuple[str, Formula]], at: Taylor) -> str:
    if _is_pole(request, at):
        return "a pole or branch point of R"
    with working(SINGULAR_AFTER):
        for name, formula in obstacles:
            try:
                if replace(at).value(formula).contains(0):
                    return name
            except Singular:
                return name if name == NO_EIGENVECTOR else f"{name}, or lies beyond one"
    return "singular in the formulas (give a special value of a parameter with --set)"
