"""`pia.phase` integrates the terms of the series, along the axis or round a closed contour.

The phase of a wave is ∫q dx with q = Q Σ Y_2n, so its terms are w_2n = ∫Q Y_2n dx. Taken round two
turning points they are called periods. The keywords are named as the flags of `pia phase`.
"""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import sympy as sp

from pia import limits, parsing
from pia.algebra import registry
from pia.algebra.protocol import Pointwise
from pia.algebra.registry import Backend
from pia.api import options
from pia.api.result import Result
from pia.arguments import whole
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.phases import running
from pia.formulas.phases.chart import aligned
from pia.formulas.phases.integration import GeneralIntegration, Integration
from pia.formulas.phases.values import Functions
from pia.problem.equation import Equation
from pia.problem.source import load


def phase(
    R: Any = None,
    *,
    nmax: int = 2,
    period: bool = False,
    around: Any = None,
    general: bool = False,
    zeta: bool = False,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    near: Any = None,
    anchor: Any = None,
    at: Any = None,
    digits: int = 15,
    form: str = "together",
    simplify: bool | float = False,
    check: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the phases w_2n = ∫Q Y_2n dx of u'' + R u = 0: the formulas w0 ... w_(2 nmax), each a
    closed form plus as few named integrals as possible.

    R         The coefficient, as text or a SymPy expression.
    nmax      The highest n.
    period    Integrate round a closed contour, dropping the terms that vanish on it.
    around    Two points, as "-1, 1" or a pair, to get the values of the periods round the turning
              points nearest to them.
    general   In place of R: Z2, Z4, ..., the shortest integrands for any equation.
    zeta      With `general`: in the variable ζ = ∫Q dx.
    example   In place of R: the name of a built-in example.
    file      In place of R: the path of a data file.
    aux       The auxiliary function a(x): Q² = R − a.
    damping   The P of u'' + P u' + R u = 0. The phases are those of its normal form.
    tortoise  The F of F (F u')' + R u = 0. The phases are then integrals over dx/F.
    variable  The independent variable, if it is not x.
    set       Definitions of parameters and functions, as "g=1/10" or "f(r)=1 - 2/r".
    near      A point, as "x=1, E=-1", at which logarithms and roots are to be written real. It
              also chooses the piece of an R with corners or jumps.
    anchor    The x at which every phase vanishes. From a simple turning point, a phase is half
              the integral round it.
    at        A point, to get numbers and not formulas. With `around`, the parameters alone.
    digits    The number of significant digits in those numbers; all are proven.
    form      How each term is written: together, apart, powers (of Q²) or raw.
    simplify  Let SymPy try the named integrals, and simplify: True, or a time limit in seconds.
    check     Differentiate the result, and put that into the differential equation.
    backend   A name from `pia backends`, or a class.
    threads   The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.phase("x", nmax=1).w[2]
    -5/(48*x**(3/2))
    >>> pia.phase("5 - x^2 - x^4", around="-1.3, 1.3", digits=10).w[0]
    10.10520927
    """
    order = 2 * whole("nmax", nmax, 0, limits.MAX_NMAX)
    settings = options.settings(backend, form, check, threads, simplify)
    digits = options.digits(digits)
    if general:
        options.refuse_beside_general(
            R, example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
            set=set or None, near=near or None, anchor=anchor, at=at or None, around=around,
        )  # fmt: skip
        equation = options.general_equation(variable, zeta)
        return PhaseResult(
            running.formulas(GeneralIntegration(equation=equation, order=order), settings)
        )
    options.refuse_zeta(zeta)
    if anchor is not None and (period or around is not None):
        raise InputError("a closed contour has no start; leave out --anchor")
    equation = load(
        R, kind="scalar", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, extra={"anchor": anchor},
    )  # fmt: skip
    equation = aligned(equation)
    point, start = options.point(equation, at, "--at"), options.anchor(equation)
    reference = {**(point or {}), **options.near(equation, near, point or {})}
    request = Integration(
        equation=equation, order=order, near=reference, anchor=start, period=period
    )
    if around is not None:
        guesses = _guesses(equation, around, point or {})
        return PhaseResult(running.path_values(request, settings, point or {}, digits, {}, guesses))
    if point is None:
        return PhaseResult(running.formulas(request, settings))
    return PhaseResult(_values(request, settings, point, digits, {}))


class PhaseResult(Result):
    """This is the result of `phase`, whose `at` integrates numerically from any anchor."""

    def __reduce__(self) -> tuple[Any, ...]:
        return PhaseResult, (self._outcome,)

    def _evaluated(self, at: engine.Point, digits: int, functions: Functions) -> engine.Run:
        outcome = self._outcome
        if not isinstance(outcome.request, Integration):
            return running.closed_values(outcome, at, digits, functions)
        return _values(outcome.request, outcome.settings, at, digits, functions, outcome)

    def _for_arrays(self, given: Mapping[sp.Symbol, Any]) -> Result:
        if getattr(self._outcome.request, "period", False):
            raise InputError("the values of periods need their turning points; give around=")
        return self


def _values(
    request: Integration,
    settings: engine.Settings,
    at: engine.Point,
    digits: int,
    functions: Functions,
    formulas: engine.Run | None = None,
) -> engine.Run:
    """Return a run that holds the values of the phases at a point.

    With an anchor they come by quadrature. Without one they come from the closed forms, which are
    derived here unless `formulas` holds them already.
    """
    if request.period:
        raise InputError("the values of periods need their turning points; give --around A,B")
    if (x := request.equation.x) not in at:
        raise InputError(f"{x} has no value; add {x}=... to --at")
    if request.anchor is not None:
        return running.path_values(request, settings, at, digits, functions)
    if isinstance(registry.choose(settings.backend)[1], Pointwise):
        name = registry.name_of(settings.backend)
        raise InputError(f"backend {name} integrates numerically, and needs a start; add --anchor")
    return running.closed_values(
        formulas or running.formulas(request, settings), at, digits, functions
    )


def _guesses(equation: Equation, around: Any, at: engine.Point) -> list[sp.Expr]:
    """Return the two numbers of --around, which say roughly where the turning points lie."""
    if equation.x in at:
        raise InputError(f"a period does not depend on {equation.x}; leave it out of --at")
    guesses = [guess.subs(at) for guess in parsing.vector(around, equation.x, "--around")]
    if len(guesses) != 2 or not all(guess.is_number and guess.is_finite for guess in guesses):
        raise InputError("--around needs two numbers, as in --around -1,1")
    return guesses
