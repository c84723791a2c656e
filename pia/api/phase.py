"""`pia.phase` integrates the terms of the series, along the axis or round a closed contour.

The phase of a wave is ∫q dx with q = Q Σ Y_m, so its terms are w_m = ∫Q Y_m dx. One equation has
only even orders m. Taken round two turning points its phases are called periods. The keywords are
named as the flags of `pia phase`.
"""

from contextlib import suppress
from os import PathLike
from typing import Any

import sympy as sp

from pia import limits, parsing
from pia.algebra.registry import Backend
from pia.api import expansions, options, phase_result, sums
from pia.api.formulas import drawn, figure_file, read_branch
from pia.api.phase_result import PhaseResult
from pia.api.result import Result
from pia.arguments import one_of, whole
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.phases import running
from pia.formulas.phases.chart import aligned
from pia.formulas.phases.integration import GeneralIntegration, Integration
from pia.formulas.phases.sets import SetIntegration
from pia.problem.coupled import THEORIES
from pia.problem.equation import Equation
from pia.problem.source import load


class _Default(int):
    """This is a default number, which can be told from the same number given by the caller."""


NMAX, MMAX = _Default(2), 2


def phase(
    R: Any = None,
    *,
    nmax: int = NMAX,
    mmax: int | None = None,
    period: bool = False,
    around: Any = None,
    general: bool = False,
    zeta: bool = False,
    expand: Any = None,
    terms: int | None = None,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    branch: str | int | None = None,
    factor: Any = "auto",
    normalize: bool = False,
    no_phase: bool = False,
    theory: str | None = None,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    near: Any = None,
    anchor: Any = None,
    at: Any = None,
    digits: int = 15,
    sum: str | None = None,
    plot: str | PathLike[str] | None = None,
    form: str = "together",
    simplify: bool | float = False,
    check: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the phases w_2n = ∫Q Y_2n dx of u'' + R u = 0: the formulas w0 ... w_(2 nmax), each a
    closed form plus as few named integrals as possible. A matrix R has w0, w1, ... w_mmax.

    R         The coefficient or the matrix, as text or in SymPy.
    nmax      The highest n. For a matrix it may be given in place of mmax = 2 nmax.
    mmax      For a matrix: the highest order m, by default 2.
    period    Integrate round a closed contour, dropping the terms that vanish on it.
    around    Two points, as "-1, 1" or a pair, to get the values of the periods round the turning
              points nearest to them.
    general   In place of R: Z2, Z4, ..., the shortest integrands for any equation.
    zeta      With `general`: in the variable ζ = ∫Q dx.
    expand    A value of x, which may be a pole or "inf", about which to expand each phase.
    terms     The number of powers of x in each such expansion, by default 4.
    example   In place of R: the name of a built-in example.
    file      In place of R: the path of a data file.
    branch    For a matrix: the eigenvalue, as for `coupled`; by default "plus".
    factor    For a matrix: the g(x) in the eigenvector; "auto" clears its denominators.
    normalize For a matrix: take a unit eigenvector, with (s0, s0') = 0.
    no_phase  For a matrix: leave the phase factor out of that unit eigenvector.
    theory    For a matrix: simplified, fulling, wronskian or nonhermitian.
    aux       The auxiliary function a(x): Q² is R − a, or an eigenvalue of that.
    damping   The P of u'' + P u' + R u = 0. The phases are those of its normal form.
    tortoise  The F of F (F u')' + R u = 0. The phases are then integrals over dx/F.
    variable  The independent variable, if it is not x.
    set       Definitions of parameters and functions, as "g=1/10" or "f(r)=1 - 2/r".
    near      A point, as "x=1, E=-1", at which logarithms and roots are to be written real. It
              also chooses the piece of an R with corners or jumps, the side of an expansion, and
              the signs and branches of a matrix.
    anchor    The x at which every phase vanishes. From a simple turning point, a phase is half
              the integral round it.
    at        A point, to get numbers and not formulas. With `around`, the parameters alone.
    digits    The number of significant digits in those numbers; all are proven.
    sum       With `at` or `around`: best, pade or borel, to add the `sum` of the phases and its
              `sum_error`.
    plot      With `at` or `around`: a file in which to draw the sizes of the terms against their
              order, or the Borel plane of a Borel sum.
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
    digits, is_closed = options.digits(digits), period or around is not None
    figure = figure_file(plot, at or around is not None)
    if expand is not None and is_closed:
        raise InputError("a period does not depend on the variable; leave out --expand")
    expansion = expansions.read(expand, terms, at, set)
    factor = None if isinstance(factor, str) and factor.strip() == "auto" else factor
    of_matrix = {"mmax": mmax, "branch": branch, "factor": factor, "theory": theory}
    of_matrix |= {"normalize": normalize or None, "no-phase": no_phase or None}
    if general:
        options.refuse_beside_general(
            R, example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
            set=set or None, near=near or None, anchor=anchor, at=at or None, around=around,
            expand=expand, sum=sum, **of_matrix,
        )  # fmt: skip
        equation = options.general_equation(variable, zeta)
        return PhaseResult(
            running.formulas(GeneralIntegration(equation=equation, order=order), settings)
        )
    options.refuse_zeta(zeta)
    if anchor is not None and is_closed:
        raise InputError("a closed contour has no start; leave out --anchor")
    equation = _loaded(
        R, example, file, aux=aux, damping=damping, tortoise=tortoise, variable=variable, set=set,
        extra={"factor": factor, "anchor": anchor},
    )  # fmt: skip
    point, start = options.point(equation, at, "--at"), options.anchor(equation)
    chosen = options.near(equation, near, point or {})
    reference = {**(point or {}), **chosen}
    request: Integration | SetIntegration
    if equation.R.rows == 1:
        options.refuse_beside("R is one expression, not a matrix", **of_matrix)
        request = Integration(
            equation=aligned(equation), order=order, near=reference, anchor=start, period=period
        )
    elif is_closed:
        raise InputError(
            "periods are for one equation, not a matrix; leave out --period and --around"
        )
    else:
        request = SetIntegration(
            equation=equation,
            order=_order_of_set(nmax, mmax),
            near={**equation.near, **reference},
            chosen=chosen,
            anchor=start,
            branch=read_branch("plus" if branch is None else branch, equation.R.rows),
            normalize=normalize,
            phase=not no_phase,
            theory=None if theory is None else one_of("theory", theory, THEORIES),
            built_in=R is None and file is None,
        )
    if around is not None:
        point = point or {}

    def compute(
        request: Integration | SetIntegration,
        settings: engine.Settings,
        point: engine.Point | None,
        digits: int,
    ) -> Result:
        if point is None:
            return PhaseResult(phase_result.formulas(request, settings))
        if around is None or not isinstance(request, Integration):
            return PhaseResult(phase_result.values(request, settings, point, digits, {}))
        guesses = _guesses(equation, around, point)
        return PhaseResult(running.path_values(request, settings, point, digits, {}, guesses))

    result = sums.summed(sum, compute, request, settings, point, digits)
    result = expansions.expanded(result, expansion)
    if around is not None:  # the title of a plot names the turning points
        return drawn(result, figure, {equation.x: result._outcome.facts["around"], **(point or {})})
    return drawn(result, figure, point)


def _loaded(R: Any, example: str | None, file: Any, **flags: Any) -> Equation:
    """Return one equation or a set of them. With no R at all, it is the default for one."""
    if R is None and example is None and file is None:
        return load(kind="scalar", **flags)
    try:
        equation = load(R, kind="initial", example=example, file=file, **flags)
    except InputError:
        if file is not None and file != "-":  # a data file may leave R to the default
            with suppress(InputError):
                return load(R, kind="scalar", example=example, file=file, **flags)
        raise
    if equation.R.rows > limits.MAX_MATRIX_SIZE:
        raise InputError(f"R may have at most {limits.MAX_MATRIX_SIZE} rows")
    return equation


def _order_of_set(nmax: int, mmax: int | None) -> int:
    """Return the highest order for a matrix, which either of the two options may give."""
    if nmax is NMAX:
        return whole("mmax", MMAX if mmax is None else mmax, 0, limits.MAX_MMAX)
    if mmax is not None:
        raise InputError("--nmax and --mmax both give the highest order; leave out one")
    return 2 * whole("nmax", nmax, 0, limits.MAX_MMAX // 2)


def _guesses(equation: Equation, around: Any, at: engine.Point) -> list[sp.Expr]:
    """Return the two numbers of --around, which say roughly where the turning points lie."""
    if equation.x in at:
        raise InputError(f"a period does not depend on {equation.x}; leave it out of --at")
    guesses = [guess.subs(at) for guess in parsing.vector(around, equation.x, "--around")]
    if len(guesses) != 2 or not all(guess.is_number and guess.is_finite for guess in guesses):
        raise InputError("--around needs two numbers, as in --around -1,1")
    return guesses
