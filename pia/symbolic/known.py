"""The table of the analytic functions that pia knows, with one record for each.

A record says how the function is evaluated in ball arithmetic, how it is related to others in the
exact algebra, and how it is written in exported code. Every function is on its principal branch, as
in mpmath.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class KnownFunction:
    """The facts that pia uses about one analytic function f(z)."""

    mathematica: str
    """The name of the function in Mathematica."""
    series: str | None = None
    """The name of FLINT's method that applies f to a Taylor series, if it has a good one."""
    value: str | None = None
    """The name of FLINT's method that applies f to a ball, for use where `series` is None. The
    Taylor series then follows from the derivatives of f."""
    cuts: Callable[[Any], list[Any]] = lambda z: []
    """A function of z that returns quantities, of which one is negative or zero wherever z is on a
    branch cut of f."""
    reciprocal_of: sp.FunctionClass | None = None
    """The function g, if f is defined by f(z) = 1/g(z)."""
    of_reciprocal: sp.FunctionClass | None = None
    """The function g, if f is defined by f(z) = g(1/z)."""
    recurrence: tuple[int, int] | None = None
    """For a Bessel function C_ν, the signs (a, b) in C_(ν+1) = a (2ν/z) C_ν + b C_(ν−1)."""
    is_integral: bool = False
    """Whether f is an integral, like erf or Si, whose derivative brings in exp, sin or cos."""
    code: Mapping[str, str] = field(default_factory=dict)
    """The text of a call of f in each export language that has it, with {0} and {1} for the
    arguments. {order} stands for the first argument where that must be a whole number."""
    real_in: tuple[str, ...] = ()
    """The export languages in which f is computed for real arguments only."""
    is_elementary: bool = False
    """Whether f is exp, log, or one of sin, cos, tan, their hyperbolic forms and their inverses.
    Every export language has these."""


COMPILED = ("c", "fortran")


def _elementary(name: str, **facts: Any) -> KnownFunction:
    """Return the record of the elementary function that has this name in C."""
    title = "Arc" + name[1:].title() if name[0] == "a" else name.title()
    numpy = title.lower()  # NumPy 1 has arcsin, but no asin
    operand = "pia_sided({0})" if name[0] == "a" and name != "acosh" else "{0}"
    operand = "{0} + 0.0" if name in ("log", "acosh") else operand  # that turns −0 into +0
    code = _code(f"np.{numpy}({operand})", f"{name}({{0}})")
    return KnownFunction(title, **facts, code=code, is_elementary=True)


def _code(python: str, c: str | None = None, fortran: str | None = None) -> dict[str, str]:
    """Return the texts of a call by language. Fortran's is that of C unless it is given."""
    texts = {"python": python, "c": c, "fortran": fortran or c}
    return {language: text for language, text in texts.items() if text}


def _bessel(kind: str, recurrence: tuple[int, int], *compiled: str) -> KnownFunction:
    """Return the record of a Bessel function. `compiled` holds its texts in C and Fortran."""
    return KnownFunction(
        f"Bessel{kind.upper()}",
        value=f"bessel_{kind}",
        cuts=_negative,
        recurrence=recurrence,
        code=_code(f"special.{kind}v({{0}}, {{1}} + 0.0)", *compiled),
        real_in=COMPILED,
    )


def _airy(mathematica: str, series: str, position: int) -> KnownFunction:
    """Return the record of an Airy function, whose `position` is 0 to 3 for Ai, Ai', Bi, Bi'."""
    return KnownFunction(mathematica, series, code=_code(f"pia_airy({position}, {{0}})"))


def _error(name: str, compiled: bool) -> KnownFunction:
    """Return the record of an error function. `compiled` says whether C and Fortran have it."""
    code = _code(f"special.{name}({{0}})", f"{name}({{0}})" * compiled)
    return KnownFunction(name.title(), name, is_integral=True, code=code, real_in=COMPILED)


def _negative(z: Any) -> list[Any]:
    """Return the `cuts` of a function that is cut along the negative real axis."""
    return [z]


def _beyond_one(z: Any) -> list[Any]:
    """Return the `cuts` of a function that is cut along the real axis where |z| ≥ 1."""
    return [1 - z, 1 + z]


def _beyond_i(z: Any) -> list[Any]:
    """Return the `cuts` of a function that is cut along the imaginary axis where |z| ≥ 1."""
    return [1 + z * z]


KNOWN: dict[sp.FunctionClass, KnownFunction] = {
    sp.exp: _elementary("exp", series="exp"),
    sp.log: _elementary("log", cuts=_negative),
    sp.sin: _elementary("sin", series="sin"),
    sp.cos: _elementary("cos", series="cos"),
    sp.tan: _elementary("tan", series="tan"),
    sp.sinh: _elementary("sinh"),
    sp.cosh: _elementary("cosh"),
    sp.tanh: _elementary("tanh"),
    sp.cot: KnownFunction("Cot", reciprocal_of=sp.tan),
    sp.sec: KnownFunction("Sec", reciprocal_of=sp.cos),
    sp.csc: KnownFunction("Csc", reciprocal_of=sp.sin),
    sp.coth: KnownFunction("Coth", reciprocal_of=sp.tanh),
    sp.sech: KnownFunction("Sech", reciprocal_of=sp.cosh),
    sp.csch: KnownFunction("Csch", reciprocal_of=sp.sinh),
    sp.asin: _elementary("asin", value="asin", cuts=_beyond_one),
    sp.acos: _elementary("acos", value="acos", cuts=_beyond_one),
    sp.atan: _elementary("atan", value="atan", cuts=_beyond_i),
    sp.asinh: _elementary("asinh", value="asinh", cuts=_beyond_i),
    sp.acosh: _elementary("acosh", value="acosh", cuts=lambda z: [z - 1]),
    sp.atanh: _elementary("atanh", value="atanh", cuts=_beyond_one),
    sp.acot: KnownFunction("ArcCot", of_reciprocal=sp.atan),
    sp.asec: KnownFunction("ArcSec", of_reciprocal=sp.acos),
    sp.acsc: KnownFunction("ArcCsc", of_reciprocal=sp.asin),
    sp.acoth: KnownFunction("ArcCoth", of_reciprocal=sp.atanh),
    sp.asech: KnownFunction("ArcSech", of_reciprocal=sp.acosh),
    sp.acsch: KnownFunction("ArcCsch", of_reciprocal=sp.asinh),
    sp.erf: _error("erf", compiled=True),
    sp.erfc: _error("erfc", compiled=True),
    sp.erfi: _error("erfi", compiled=False),
    sp.airyai: _airy("AiryAi", "airy_ai", 0),
    sp.airyaiprime: _airy("AiryAiPrime", "airy_ai_prime", 1),
    sp.airybi: _airy("AiryBi", "airy_bi", 2),
    sp.airybiprime: _airy("AiryBiPrime", "airy_bi_prime", 3),
    sp.besselj: _bessel("j", (1, -1), "jn({order}, {1})", "bessel_jn({order}, {1})"),
    sp.bessely: _bessel("y", (1, -1), "yn({order}, {1})", "bessel_yn({order}, {1})"),
    sp.besseli: _bessel("i", (-1, 1)),
    sp.besselk: _bessel("k", (1, 1)),
    sp.gamma: KnownFunction(
        "Gamma",
        series="gamma",
        code=_code("special.gamma({0})", "tgamma({0})", "gamma({0})"),
        real_in=COMPILED,
    ),
    sp.loggamma: KnownFunction(
        "LogGamma",
        value="lgamma",
        cuts=_negative,
        code=_code("special.loggamma({0} + 0.0)", "pia_loggamma({0})"),
        real_in=COMPILED,
    ),
    sp.polygamma: KnownFunction(
        "PolyGamma", code=_code("pia_polygamma({order}, {1})"), real_in=("python",)
    ),
    sp.LambertW: KnownFunction(
        "ProductLog",
        series="lambertw",
        cuts=lambda z: [z + type(z)(-1).exp()],
        code=_code("pia_lambertw({0} + 0.0)"),
    ),
    sp.Ei: KnownFunction(
        "ExpIntegralEi",
        value="ei",
        cuts=_negative,
        is_integral=True,
        code=_code("special.expi({0} + 0.0)"),
    ),
    sp.Si: KnownFunction(
        "SinIntegral", series="si", is_integral=True, code=_code("special.sici({0})[0]")
    ),
    sp.Ci: KnownFunction(
        "CosIntegral",
        value="ci",
        cuts=_negative,
        is_integral=True,
        code=_code("pia_cosine_integral({0} + 0.0)"),
    ),
}


def spellings(language: str) -> dict[str, str]:
    """Return the text of a call of each function that the language has, keyed by SymPy's name."""
    return {
        f.__name__: known.code[language] for f, known in KNOWN.items() if language in known.code
    }
