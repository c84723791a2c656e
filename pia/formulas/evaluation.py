"""Values of the results at a point, with proven digits, from formulas or a pointwise backend.

Where a point has no values, the error names the cause, such as a pole or a turning point.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from flint import acb, ctx

from pia.balls import quadrature
from pia.balls.digits import Value, certify
from pia.balls.precision import FIRST_LOOK, SINGULAR_AFTER, Singular, working
from pia.balls.series import Series, coefficient
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.field import pieces
from pia.formulas.check import Jets
from pia.problem.request import NO_EIGENVECTOR, Request, sum_of
from pia.problem.scalar import Scalar
from pia.symbolic.formula import Formula
from pia.symbolic.functions import internal


def formula_jets(formulas: Mapping[str, Formula]) -> Jets:
    """Return a function that gives the Taylor series of each result, by summing its terms."""

    def jets(at: Taylor) -> dict[str, Series]:
        sums = defaultdict(list)
        for name, formula in formulas.items():
            sums[sum_of(name)].append(at(formula))
        with working(length=at.length):
            return {name: sum(rest, first) for name, (first, *rest) in sums.items()}

    return jets


def values(
    request: Request,
    obstacles: Sequence[tuple[str, Formula]],
    jets: Jets,
    at: Taylor,
    digits: int,
    integrates: bool = False,
) -> dict[str, Value]:
    """Return the value of each result at the point `at`, to `digits` proven digits.

    `obstacles` pairs the name of each kind of singular point with a formula that vanishes there,
    for the error message. `integrates` says that `jets` takes integrals of its own, beside those
    that the field records.
    """
    assert at.home is not None
    quadratures = (integrates or at.home.integrands) and request.anchor != at.point[at.x]

    pieces.check_point(at.home.piece, at)
    if quadratures:
        pieces.check_path(at.home.piece, at, request.anchor)

    def balls(at: Taylor) -> dict[str, acb]:
        with working(ctx.prec * at.spare):
            return {name: coefficient(f) for name, f in jets(replace(at)).items()}

    def certified(compute: Callable[[], dict[str, acb]], patient: bool) -> dict[str, Value]:
        # Expect to lose this many bits to cancellation. The recurrence for one equation cancels
        # little, and so loses fewer at each order.
        extra = request.order * (1 if isinstance(request, Scalar) else 4)
        if request.wave and quadratures:  # quadrature gives up a fifth, and then the phases cancel
            extra += digits + 4 * request.order
        return certify(
            compute, digits, extra=extra, patient=patient, singular_after=at.singular_after
        )

    def spare() -> int:
        """Return the ratio of the precision needed at the point to that needed in quadrature.

        Cancellation at the point may need thousands of bits that the integrals do not. A run with
        arbitrary numbers for the integrals shows how many.
        """
        precisions = []

        def rehearsal() -> dict[str, acb]:
            precisions.append(ctx.prec)
            return balls(replace(at, generic=True))

        try:
            certified(rehearsal, patient=True)
        except Singular:
            # The fault may lie on the path to the point, or with a closed form.
            with working(FIRST_LOOK):
                balls(at)
            return 1
        return precisions[-1] // precisions[0]

    try:
        if quadratures:
            at = replace(at, spare=spare())
        found = certified(lambda: balls(at), patient=not quadratures)
        _check_path(at)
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
            f"{describe(at.point)} is a pole or branch point of {request.equation.name}; choose "
            "another point"
        )


def describe(point: Mapping[sp.Symbol, sp.Expr]) -> str:
    return ", ".join(f"{symbol}={value}" for symbol, value in point.items())


def _check_path(at: Taylor) -> None:
    """Raise an error if an integrand is singular on the line from the anchor to the point.

    An integral in closed form would otherwise step over a pole unnoticed.
    """
    if at.home and at.home.integrands:
        with working(FIRST_LOOK):
            ends = at.value(at.home.anchor), at.value(at.x)
            list(quadrature.segments(at.along_path(at.home.integrands), *ends, wide=False))


def _is_pole(request: Request, at: Taylor) -> bool:
    """Return whether R or aux is singular at the point, at both of two precisions."""
    equation = request.equation
    for bits in (FIRST_LOOK, SINGULAR_AFTER):
        try:
            with working(bits):
                there = replace(at, length=2)
                for entry in (*equation.R, equation.aux, *sp.flatten(equation.matrices.values())):
                    there(internal(entry))
        except InputError:  # the point does not fix R
            return False
        except Singular:
            continue
        return False
    return True


def _cause(request: Request, obstacles: Sequence[tuple[str, Formula]], at: Taylor) -> str:
    """Return words for the kind of singular point that this is, to follow "x=... is"."""
    if _is_pole(request, at):
        return f"a pole or branch point of {request.equation.name}"
    with working(SINGULAR_AFTER):
        for name, formula in obstacles:
            try:
                if replace(at).value(formula).contains(0):
                    return name
            except Singular:
                return name if name == NO_EIGENVECTOR else f"{name}, or lies beyond one"
    return "singular in the formulas (give a special value of a parameter with --set)"
