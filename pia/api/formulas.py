"""The formula commands as functions, with keywords named as the flags."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import sympy as sp

from pia import engine, limits, parsing
from pia.api.result import Result
from pia.api.written import as_written
from pia.arguments import one_of, whole
from pia.errors import InputError, warn
from pia.problem.coupled import THEORIES, Coupled
from pia.problem.equation import Equation
from pia.problem.request import Request
from pia.problem.scalar import BVectors, General, Scalar
from pia.problem.source import load

FORMS = ("together", "apart", "raw")


def scalar(
    R: Any = None,
    *,
    nmax: int = 2,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
    general: bool = False,
    zeta: bool = False,
    aux: Any = None,
    damping: Any = None,
    tortoise: Any = None,
    variable: Any = None,
    set: Any = None,
    anchor: Any = None,
    at: Any = None,
    digits: int = 15,
    form: str = "together",
    check: bool = False,
    backend: str = "auto",
    threads: int = 1,
) -> Result:
    """The corrections Y2 ... Y_(2 nmax) for one equation, u'' + R u = 0.

    >>> import pia
    >>> pia.scalar("x", nmax=2).Y[4]
    -1105/(2048*x**6)
    """
    order, settings = (
        2 * whole("nmax", nmax, 0, limits.MAX_NMAX),
        _settings(backend, form, check, threads),
    )
    if general:
        given = {"R": R, "--example": example, "--file": file, "--aux": aux, "--damping": damping}
        given |= {"--tortoise": tortoise, "--set": set or None}
        given |= {"--anchor": anchor, "--at": at or None}
        if unwanted := [flag for flag, value in given.items() if value is not None]:
            raise InputError(f"--general holds for every equation; leave out {', '.join(unwanted)}")
        equation = General.equation_in(_variable(variable, zeta), zeta)
        return _result(General(equation=equation, order=order), settings)
    if zeta:
        raise InputError("--zeta is for the general formulas; add --general")
    equation = load(
        R, kind="scalar", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set, extra={"anchor": anchor},
    )  # fmt: skip
    equation = as_written(equation, file, R, aux, damping, tortoise, variable, set)
    point = _point(equation, at, "--at")
    request = Scalar(equation=equation, order=order, near=point or {}, anchor=_anchor(equation))
    return _result(request, settings, point, digits)


def bvectors(
    *,
    mmax: int = 2,
    zeta: bool = False,
    y1_zero: bool = False,
    variable: Any = None,
    form: str = "together",
    backend: str = "auto",
    threads: int = 1,
) -> Result:
    """The vectors b1 ... b_mmax of the coupled recurrence, in terms of the lower Y_k and s_k.

    >>> import pia
    >>> pia.bvectors(mmax=1, zeta=True).b[1]
    I*Derivative(s0(zeta), zeta)
    """
    request = BVectors(
        equation=General.equation_in(_variable(variable, zeta), zeta),
        order=whole("mmax", mmax, 1, limits.MAX_B_VECTORS),
        zeta=zeta,
        y1_zero=y1_zero,
    )
    return _result(request, _settings(backend, form, False, threads))


def coupled(
    R: Any = None,
    *,
    mmax: int = 2,
    example: str | None = None,
    file: str | PathLike[str] | None = None,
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
    form: str = "together",
    check: bool = False,
    backend: str = "auto",
    threads: int = 1,
) -> Result:
    """The corrections Y_m and s_m, up to m = mmax, for a set of equations u'' + R u = 0.

    >>> import pia
    >>> pia.coupled(example="A", mmax=1).cp[1]
    2*I*sqrt(x)/(x - 1)
    """
    order, settings = (
        whole("mmax", mmax, 0, limits.MAX_MMAX),
        _settings(backend, form, check, threads),
    )
    automatic = isinstance(factor, str) and factor.strip() == "auto"
    equation = load(
        R, kind="coupled", example=example, file=file, aux=aux, damping=damping, tortoise=tortoise,
        variable=variable, set=set,
        extra={"factor": None if automatic else factor, "anchor": anchor},
    )  # fmt: skip
    equation = as_written(equation, file, R, aux, damping, tortoise, variable, set)
    point = _point(equation, at, "--at")
    request = Coupled(
        equation=equation,
        order=order,
        near={**equation.near, **(point or {}), **_near(equation, near, point or {})},
        anchor=_anchor(equation),
        branch=_branch(branch, equation.R.rows),
        normalize=normalize,
        phase=not no_phase,
        theory=None if theory is None else one_of("theory", theory, THEORIES),
        built_in=R is None and file is None,
    )
    return _result(request, settings, point, digits)


def _settings(backend: str, form: str, check: bool, threads: int) -> engine.Settings:
    count = whole("threads", threads, 1, limits.MAX_THREADS)
    return engine.Settings(backend, one_of("form", form, FORMS), check, count)


def _result(
    request: Request, settings: engine.Settings, at: engine.Point | None = None, digits: int = 15
) -> Result:
    return Result(
        engine.run(request, settings, at, whole("digits", digits, 1, limits.MAX_VALUE_DIGITS))
    )


def _variable(variable: Any, zeta: bool) -> sp.Symbol:
    return load("1", kind="scalar", variable=variable or ("zeta" if zeta else "x")).x


def _point(equation: Equation, source: Any, flag: str) -> Mapping[sp.Symbol, sp.Expr] | None:
    if source is None:
        return None
    point = parsing.point(source, flag)
    parts = equation.x, equation.R, equation.aux, equation.damping, equation.tortoise
    used = sp.Tuple(*parts, *equation.extra.values()).free_symbols
    if idle := sorted(s.name for s in point if s not in used):
        warn(f"{flag} has no effect on {', '.join(idle)}: not in the equation, or fixed by --set")
    return point


def _near(equation: Equation, source: Any, at: engine.Point) -> engine.Point:
    near = _point(equation, source, "--near") or {}
    for symbol, value in near.items():
        if symbol != equation.x and not value.is_extended_real and at.get(symbol) != value:
            raise InputError(f"{symbol} is taken to be real; give its complex value with --set")
    return near


def _anchor(equation: Equation) -> sp.Expr | None:
    anchor = equation.extra.get("anchor")
    if anchor is not None and anchor.has(equation.x):
        raise InputError(
            f"--anchor must not depend on {equation.x}; give a number, as in --anchor 2"
        )
    return anchor


def _branch(branch: object, size: int) -> str | int:
    text = str(branch).strip()
    if text in ("plus", "minus"):
        return text
    if text not in map(str, range(1, size + 1)):
        raise InputError(f"unknown --branch {text!r}; choose plus, minus or 1 to {size}")
    return int(text)
