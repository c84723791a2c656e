"""`pia.extremum` expands the energy about the bottom of a well or the top of a barrier.

For u'' + R u/λ² = 0, where R holds the unknown E, the series is E = Σ λ^k E_k. Each E_k depends on
ν = n + ½, for the quantum number n. The keywords are named as the flags of `pia extremum`.
"""

from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import sympy as sp
from flint import acb
from sympy.core.function import AppliedUndef

from pia import parsing
from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.algebra.registry import Backend
from pia.api import formulas, options, sums
from pia.api.result import Result
from pia.arguments import whole
from pia.balls.digits import certify
from pia.balls.precision import Singular
from pia.balls.taylor import Taylor
from pia.errors import InputError
from pia.field import pieces
from pia.field.field import Field
from pia.formulas import engine
from pia.problem.equation import Equation
from pia.problem.extremum.place import locate
from pia.problem.extremum.request import DEGENERATE, NU, Extremum, GeneralExtremum
from pia.problem.source import load

MAX_ORDER = 500
MAX_GENERAL_ORDER = 22
"""This is the highest order N of the formulas for a general potential. E_N has a term for each
partition of 2N − 2 and every second power of ν, which makes 600,000 terms at this order."""
LOST_BITS = 4
"""The working precision allows for this many bits to be lost to cancellation at each order."""


def extremum(
    R: Any = None,
    *,
    order: int = 3,
    energy: Any = "E",
    near: Any = None,
    general: bool = False,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    at: Any = None,
    digits: int = 15,
    sum: str | None = None,
    plot: str | PathLike[str] | None = None,
    form: str = "together",
    simplify: bool | float = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the series E = Σ λ^k E_k of u'' + R u/λ² = 0 about the bottom of a well or the top of
    a barrier: the formulas E0 ... E_order in nu = n + 1/2 and the parameters.

    R         The coefficient, as text or a SymPy expression.
    order     The highest power of λ.
    energy    The unknown. R = 0 must be a linear or quadratic equation for it.
    near      A point, as "x=1.5, g=-1". Its x chooses among several extrema, and its parameters
              fix signs and branches; those left out are taken to be positive.
    general   In place of R: any E − V, in the derivatives V0, V2, V3, ... at the extremum.
    example   In place of R: the name of a built-in example.
    file      In place of R: the path of a data file.
    aux       The part a of R that is not divided by λ².
    damping   The P of u'' + P u' + R u = 0.
    tortoise  The F of F (F u')' + R u = 0.
    variable  The independent variable, if it is not x.
    set       Definitions of parameters and functions, as "g=1/10" or "f(r)=1 - 2/r".
    at        Values of nu and all parameters, to get numbers and not formulas.
    digits    The number of significant digits in those numbers; all are proven.
    sum       With `at`: best, pade or borel, to add the `sum` of the series and its `sum_error`.
    plot      With `at`: a file in which to draw the sizes of the terms against their order, or
              the Borel plane of a Borel sum.
    form      How formulas are written: together, apart (by powers of nu), powers or raw.
    simplify  Let SymPy simplify the formulas: True, or a time limit in seconds.
    backend   A name from `pia backends`, or a class.
    threads   The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.extremum("E - x^2 - g*x^4", order=2).E[2]
    3*g*(4*nu**2 + 1)/8
    >>> pia.extremum("E - x^2 - g*x^4", order=4, at="nu=1/2, g=1", digits=7).E[4]
    5.203125
    """
    settings = options.settings(backend, form, False, threads, simplify)
    digits, figure = options.digits(digits), formulas.figure_file(plot, at)
    order = whole("order", order, 0, MAX_GENERAL_ORDER if general else MAX_ORDER)
    if general:
        options.refuse_beside_general(
            R, "potential", example=example, file=file, aux=aux, damping=damping,
            tortoise=tortoise, set=set or None,
        )  # fmt: skip
        equation = GeneralExtremum.of(order, {}).equation
    elif R is None and example is None and file is None:
        raise InputError("no equation is given; give R, --example, --file or --general")
    else:
        equation = load(
            R, kind="either", example=example, file=file, aux=aux, damping=damping,
            tortoise=tortoise, variable=variable, set=set,
        )  # fmt: skip
    unknown = _unknown(equation, "E" if general else energy)
    with_nu = replace(equation, extra={"nu": NU})
    point = options.point(with_nu, at, "--at")
    reference = {**(options.point(with_nu, near, "--near") or {}), **(point or {})}
    if point is not None:
        _check_complete(equation, unknown, point)
    if general:
        request: Extremum = GeneralExtremum.of(order, reference)
    else:
        equation, piece = engine.in_one_piece(equation, {**equation.near, **reference})
        place = locate(equation, unknown, {**equation.near, **reference})
        position = sp.Rational(place.position.real)
        pieces.check_point(piece, Taylor(equation.x, {**place.values, equation.x: position}))
        request = Extremum(equation=equation, order=order, place=place)

    def compute(
        asked: Extremum, settings: engine.Settings, point: engine.Point | None, digits: int
    ) -> Result:
        if point is None:
            return Result(engine.run(asked, settings))
        # A general potential has only the derivatives that its own order needs.
        return Result(_values(request if general else asked, settings, point, digits))

    result = sums.summed(sum, compute, request, settings, point, digits)
    return formulas.drawn(result, figure, point)


def _unknown(equation: Equation, energy: Any) -> sp.Symbol:
    """Return the symbol of the unknown, after refusing equations that this series cannot treat."""
    unknown = parsing.expression(energy, label="--energy")
    if not unknown.is_Symbol or unknown == equation.x:
        raise InputError("--energy needs the name of a parameter of R")
    if equation.R.rows > 1:
        raise InputError("R is a matrix, and this series is for one equation; use pia modes")
    everything = sp.Tuple(equation.x, equation.R, equation.aux, equation.tortoise)
    if everything.has(NU):
        raise InputError("nu stands for n + 1/2 here; rename yours, as with --set nu=mu")
    if everything.has(AppliedUndef):
        raise InputError("an unspecified function has no extremum; use --set, or --general")
    return unknown


def _check_complete(equation: Equation, unknown: sp.Symbol, at: engine.Point) -> None:
    """Refuse a point that lacks the value of ν or of a parameter."""
    needed = sp.Tuple(NU, equation.R, equation.aux, equation.tortoise)
    if missing := options.without_value(needed, equation.x, [unknown, *at]):
        raise InputError(f"{', '.join(missing)} must have a value; add {missing[0]}=... to --at")


def _values(
    request: Extremum, settings: engine.Settings, at: engine.Point, digits: int
) -> engine.Run:
    """Return a run that holds the values of the E_k at a point, to `digits` proven digits.

    The position of the extremum is found anew at each precision, since it may have no closed form.
    """
    name, backend = registry.choose(settings.backend, values=True)
    start, place = perf_counter(), request.place
    if pointwise := isinstance(backend, Pointwise):
        settings = replace(settings, backend=name)
        outcome = engine.Run(request, settings, Field(NU), (), request.facts(), {})
    else:
        outcome = engine.run(request, settings)

    def balls() -> dict[str, acb]:
        if pointwise:
            return request.balls(at)
        position = place.potential.stationary(place.position, place.values)
        there = Taylor(NU, {**at, request.x0: position}, home=outcome.field)
        return {name: there.value(formula) for name, formula in outcome.formulas.items()}

    try:
        values = certify(balls, digits, extra=LOST_BITS * request.order)
    except Singular:
        raise InputError(f"these values give {DEGENERATE}, or a pole; choose others") from None
    return replace(outcome, values=values, seconds=perf_counter() - start)
