"""`scalar`, `bvectors` and `coupled` give the corrections of the approximation as formulas.

For u'' + R u = 0 and an auxiliary function a, let Q² be R − a, or an eigenvalue of it with the
eigenvector s0. A wave is then

    u = s q^(−1/2) exp(i∫q dx),        q = Q (1 + Σ Y_m),        s = s0 + Σ s_m.

One equation has s = 1 and only even orders m. The keywords are named as the flags of the commands.
"""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from pia import limits
from pia.algebra.registry import Backend
from pia.api import expansions, options, other_series, rotating, sums
from pia.api.result import Result
from pia.arguments import one_of, whole
from pia.errors import InputError
from pia.formulas import engine
from pia.formulas.evaluation import describe
from pia.problem.coupled import THEORIES, Coupled
from pia.problem.equation import Equation
from pia.problem.request import Request
from pia.problem.scalar import BVectors, General, Scalar, Uniform
from pia.problem.source import load


def scalar(
    R: Any = None,
    *,
    nmax: int = 2,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    general: bool = False,
    zeta: bool = False,
    wave: bool = False,
    uniform: Any = None,
    series: str | None = None,
    expand: Any = None,
    terms: int | None = None,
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
    """Return the corrections Y2 ... Y_(2 nmax) for one equation, u'' + R u = 0.

    R          The coefficient, as text or a SymPy expression.
    nmax       The number of corrections.
    example    In place of R: the name of a built-in example.
    file       In place of R: the path of a data file.
    general    In place of R: the formulas for any equation, in terms of eps0 and Q2.
    zeta       With `general`: in the variable ζ = ∫Q dx.
    wave       Add the wave: q = Q Σ Y_2n, `phase` = ∫q dx from the anchor, u and du. With
               `damping` or `tortoise`, u solves the equation as given, and du is by its variable.
    uniform    A simple turning point X. In place of the Y_2n: the terms zeta0, zeta2, ... of ζ, and
               the waves u = |ζ'|^(−1/2) Ai(−ζ) and v, with Bi, which hold at X and on both sides.
    series     In place of the Y_2n: "inverse" for the terms W_2n of Q/q, or "amplitude" for the
               terms A_m of the factor that multiplies the lowest-order wave.
    expand     A value of x, which may be a pole or "inf", about which to expand each formula.
    terms      The number of terms in each such expansion.
    aux        The auxiliary function a(x), so that Q² = R − a.
    damping    The P of u'' + P u' + R u = 0. The results are those of its normal form, whose u
               is to be multiplied by `damping_factor`.
    tortoise   The F of F (F u')' + R u = 0.
    variable   The independent variable, if it is not x.
    set        Definitions of parameters and functions, as "g=1/10" or "h(x)=exp(-x)".
    near       A point, as "x=1, a=2", that chooses the piece of an R with corners or jumps, and
               at which logarithms and roots are to be written real.
    anchor     The x at which every integral vanishes.
    at         A point, as "x=3, k=1/25" or a mapping, to get numbers and not formulas.
    digits     The number of significant digits in those numbers; all are proven.
    sum        With `at`: best, pade or borel, to add the `sum` of the series and its `sum_error`.
    plot       With `at`: a file in which to draw the sizes of the terms against their order, the
               Borel plane of a Borel sum, or the wave.
    form       How formulas are written: together, apart (partial fractions), powers (of Q²) or raw.
    simplify   Let SymPy try the remaining integrals and simplify: True, or a limit in seconds.
    check      Put the result into the differential equation; see `result.check`.
    backend    A name from `pia backends`, or a class.
    threads    The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.scalar("x", nmax=2).Y[4]
    -1105/(2048*x**6)
    """
    order = 2 * whole("nmax", nmax, 0, limits.MAX_NMAX)
    settings = options.settings(backend, form, check, threads, simplify)
    figure = figure_file(plot, at)
    if uniform is not None:
        options.refuse_beside(
            "--uniform gives a wave of its own, whose phases start at the turning point",
            wave=wave or None, anchor=anchor, series=series, expand=expand, sum=sum,
        )  # fmt: skip
        options.refuse_beside(
            "a closed form from SymPy may hold on one side of the turning point alone",
            simplify=simplify or None,
        )
    if wave:
        options.refuse_beside("--wave is built of the whole Y_2n", series=series, expand=expand)
    if series is not None:
        options.refuse_beside("--series replaces the Y_2n", sum=sum)
    expansion = expansions.read(expand, terms, at, set)
    if general:
        options.refuse_beside_general(
            R, example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
            set=set or None, near=near or None, anchor=anchor, at=at or None, expand=expand,
            sum=sum, uniform=uniform,
        )  # fmt: skip
        equation = options.general_equation(variable, zeta)
        every = General(equation=equation, order=order, wave=wave)
        return other_series.result(series, every, settings)
    options.refuse_zeta(zeta)
    equation = load(
        R, kind="scalar", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, extra={"anchor": anchor, "uniform": uniform},
    )  # fmt: skip
    point = options.point(equation, at, "--at")
    reference = {**(point or {}), **options.near(equation, near, point or {})}
    start = options.anchor(equation) if uniform is None else _turning_point(equation)
    has_wave = wave or uniform is not None
    if has_wave and start is not None and (x := start.xreplace(reference)).is_number:
        reference = {equation.x: x, **reference}  # which tells the piece of R, and the sign of Q²
    request = (Scalar if uniform is None else Uniform)(
        equation=equation,
        order=order,
        near=reference,
        anchor=start,
        in_powers=form == "powers",
        wave=has_wave,
    )
    compute = partial(other_series.result, series)
    result = sums.summed(sum, compute, request, settings, point, options.digits(digits))
    return drawn(expansions.expanded(result, expansion), figure, point)


def bvectors(
    *,
    mmax: int = 2,
    zeta: bool = False,
    y1_zero: bool = False,
    variable: Any = None,
    form: str = "together",
    simplify: bool | float = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the vectors b1 ... b_mmax of the coupled recurrence, in terms of lower Y_k and s_k.

    mmax       The highest order m.
    zeta       Write them in the variable ζ = ∫Q dx.
    y1_zero    Put Y1 = 0.
    variable   The independent variable, if it is not x.
    form       How formulas are written: together, apart (partial fractions), powers (of Q²) or raw.
    simplify   Let SymPy try the remaining integrals and simplify: True, or a limit in seconds.
    backend    A name from `pia backends`, or a class.
    threads    The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.bvectors(mmax=1, zeta=True).b[1]
    I*Derivative(s0(zeta), zeta)
    """
    request = BVectors(
        equation=options.general_equation(variable, zeta),
        order=whole("mmax", mmax, 1, limits.MAX_B_VECTORS),
        zeta=zeta,
        y1_zero=y1_zero,
    )
    return _result(request, options.settings(backend, form, False, threads, simplify))


def coupled(
    R: Any = None,
    *,
    mmax: int = 2,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    general: bool = False,
    wave: bool = False,
    branch: str | int = "plus",
    factor: Any = "auto",
    normalize: bool = False,
    no_phase: bool = False,
    theory: str | None = None,
    near: Any = None,
    anchor: Any = None,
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
    check: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Result:
    """Return the corrections Y_m and s_m, up to m = mmax, for a set of equations u'' + R u = 0.

    R          The matrix, as text, a list of rows or a SymPy matrix.
    mmax       The highest order m.
    example    In place of R: the name of a built-in example.
    file       In place of R: the path of a data file.
    general    In place of R: the formulas for any real symmetric pair, as `form="rotating"` does.
    wave       Add the wave: q = Q Σ Y_m, `phase` = ∫q dx from the anchor, u_1, u_2, ... and their
               derivatives du_1, du_2, ... They are those of the equation as given.
    branch     The eigenvalue: "plus", "minus", or K for the K-th by rising real part. A
               multiple one gives the terms K_m and S_m of u = S φ and i λ φ' = K φ instead.
    factor     The g(x) in the eigenvector; "auto" clears its denominators.
    normalize  Take a unit eigenvector, with its phase chosen so that (s0, s0') = 0.
    no_phase   Leave that phase factor out of the unit eigenvector.
    theory     simplified, fulling, wronskian or nonhermitian; by default the first if R is
               hermitian, and else the last.
    near       The point, as "x=2, k=1", that fixes signs and branches, and the piece of an R with
               corners or jumps. More than two equations need one.
    aux        The auxiliary function a(x), or a matrix, so that Q² is an eigenvalue of R − a.
    damping    The P of u'' + P u' + R u = 0. For a function, the results are those of the normal
               form, whose u is to be multiplied by `damping_factor`. For a matrix, they are those
               of u itself.
    tortoise   The F of F (F u')' + R u = 0.
    variable   The independent variable, if it is not x.
    set        Definitions of parameters and functions, as "g=1/10" or "h(x)=exp(-x)".
    anchor     The x at which every integral vanishes.
    at         A point, as "x=3, k=1/25" or a mapping, to get numbers and not formulas.
    digits     The number of significant digits in those numbers; all are proven.
    sum        With `at`: best, pade or borel, to add the `sum` of the series and its `sum_error`.
    plot       With `at`: a file in which to draw the sizes of the terms against their order, the
               Borel plane of a Borel sum, or the wave.
    form       How formulas are written: together, apart (partial fractions), powers (of Q²), raw,
               or, for a hermitian pair, rotating: in Q², the gap and the rate of rotation.
    simplify   Let SymPy try the remaining integrals and simplify: True, or a limit in seconds.
    check      Put the result into the differential equation; see `result.check`.
    backend    A name from `pia backends`, or a class.
    threads    The most threads to use; by default a long run takes up to four cores.

    >>> import pia
    >>> pia.coupled(example="A", mmax=1).cp[1]
    2*I*sqrt(x)/(x - 1)
    """
    order = whole("mmax", mmax, 0, limits.MAX_MMAX)
    settings = options.settings(backend, form, check, threads, simplify, pair=True)
    figure = figure_file(plot, at)
    automatic = isinstance(factor, str) and factor.strip() == "auto"
    theory = None if theory is None else one_of("theory", theory, THEORIES)
    if wave:
        options.refuse_beside(
            "--wave is written in the functions of a given equation",
            **{"general": general or None, "form rotating": form == "rotating" or None},
        )
    if general:
        options.refuse_beside_general(
            R, example=example, file=file, aux=aux, damping=damping, tortoise=tortoise, sum=sum,
            set=set or None, near=near or None, anchor=anchor, at=at or None,
            factor=None if automatic else factor, branch=None if branch == "plus" else branch,
            no_phase=no_phase or None,
        )  # fmt: skip
        return rotating.general_pair(variable, order, theory, settings)
    equation = load(
        R, kind="coupled", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set,
        extra={"factor": None if automatic else factor, "anchor": anchor},
    )  # fmt: skip
    point = options.point(equation, at, "--at")
    chosen = options.near(equation, near, point or {})
    request = Coupled(
        equation=equation,
        order=order,
        near={**equation.near, **(point or {}), **chosen},
        chosen=chosen,
        anchor=options.anchor(equation),
        branch=read_branch(branch, equation.R.rows),
        normalize=normalize,
        phase=not no_phase,
        theory=theory,
        built_in=R is None and file is None,
        wave=wave,
    )
    compute = rotating.result if form == "rotating" else _result
    result = sums.summed(sum, compute, request, settings, point, options.digits(digits))
    return drawn(result, figure, point)


def _turning_point(equation: Equation) -> Any:
    """Return the X of --uniform."""
    X = equation.extra["uniform"]
    if X.has(equation.x):
        raise InputError(f"--uniform must not depend on {equation.x}; give it as in --uniform 2")
    return X


def figure_file(plot: str | PathLike[str] | None, at: Any) -> Path | None:
    """Return the file to draw in, or None if no plot is asked for. A plot needs a point `at`."""
    if plot is None:
        return None
    if not at:
        raise InputError("--plot draws the terms at a point, or the wave up to it; add --at")
    from pia.plots import figures

    return figures.target(plot)


def drawn(result: Result, figure: Path | None, point: engine.Point | None) -> Result:
    """Return the result, after drawing its terms in the file `figure` if there is one."""
    if figure and point:
        from pia.plots import figures

        with figures.drawing(figure, title=f"at {describe(point)}") as (axes,):
            result.plot(axes)
    return result


def _result(
    request: Request, settings: engine.Settings, at: engine.Point | None = None, digits: int = 15
) -> Result:
    return Result(engine.run(request, settings, at, options.digits(digits)))


def read_branch(branch: object, size: int) -> str | int:
    """Return "plus", "minus", or the number of an eigenvalue from 1 to `size`."""
    text = str(branch).strip()
    if text in ("plus", "minus"):
        return text
    if text not in map(str, range(1, size + 1)):
        raise InputError(f"unknown --branch {text!r}; choose plus, minus or 1 to {size}")
    return int(text)
