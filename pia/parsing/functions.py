"""The functions and constants that the input may use, under their usual names and Mathematica's.

These functions are called known. Any other name that is called, such as h in h(x), is an
unspecified function, unless the user defines it.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.special.polynomials import OrthogonalPolynomial

from pia import limits
from pia.errors import InputError
from pia.parsing import arithmetic, pieces
from pia.parsing.derivatives import check_order
from pia.parsing.size import TOO_LONG, measure, parts

CONSTANTS = {
    "I": sp.I,
    "i": sp.I,
    "pi": sp.pi,
    "Pi": sp.pi,
    "π": sp.pi,
    "ⅈ": sp.I,
    "ⅇ": sp.E,
    "EulerGamma": sp.EulerGamma,
    **dict.fromkeys(["∞", "Infinity", "oo", "inf", "zoo", "nan", "NaN"], sp.nan),
}
"""This gives the value of each constant. The names of infinity map to NaN, so that they are
refused."""

ALSO_PARAMETERS = {
    "gamma",
    "Gamma",
    "Ai",
    "Bi",
    "Ci",
    "Ei",
    "Si",
    "sign",
    "min",
    "max",
    "Min",
    "Max",
}
"""These names are functions when they are called, and parameters otherwise."""

OF_SEVERAL = {"if", "If", "where", "Which", "And", "Or", "fmin", "fmax"}
"""These names are known functions only when they have several arguments. So fmax is a parameter,
and fmax(x) an unspecified function."""

WORDS = {
    *OF_SEVERAL,
    *("piecewise", "Piecewise", "unitstep", "UnitStep", "Boole", "Not"),
    *("fabs", "RealAbs", "log_e", "log_2", "log_10"),
}
"""These names are parameters unless a bracket follows, or a bare argument as in log_2 x."""

UNSUPPORTED = {
    *("conjugate", "conj", "re", "im", "floor", "ceil", "ceiling", "round"),
    *("diracdelta", "integrate", "sum", "simplify", "expand"),
}
"""A call of one of these names, in any mix of capitals, is refused. pia lacks them, and nobody
means an unspecified function by one."""


class Known(NamedTuple):
    """The way to build a call of one known function."""

    build: Callable[..., sp.Expr]
    arities: tuple[int, ...] = (1,)
    """The function takes any of these numbers of arguments. If this is empty, any number will
    do."""
    takes_lists: bool = False


def _logarithm(argument: sp.Expr, base: sp.Expr = sp.E) -> sp.Expr:
    numerator, denominator = evaluate(sp.log, argument), evaluate(sp.log, base)
    if argument.is_Rational and base.is_Rational:
        return sp.log(argument, base)
    return arithmetic.product([numerator, arithmetic.power(denominator, sp.S.NegativeOne)])


def _derivative(expr: sp.Expr, *variables: sp.Basic) -> sp.Expr:
    """Return the derivative for D[f, x], D[f, {x, n}] or diff(f, x, n). It stays unevaluated until
    the definitions are known."""
    arithmetic.scalars([expr])
    match sp.flatten(variables):
        case [sp.Symbol() as variable]:
            return sp.Derivative(expr, variable)
        case [sp.Symbol() as variable, order]:
            return sp.Derivative(expr, (variable, check_order(order)))
    raise InputError("write a derivative as D[f, x], D[f, {x, 2}] or diff(f, x, 2)")


def _of(function: type[sp.Function], *arities: int) -> Known:
    """Return the entry for a SymPy function with these numbers of arguments, by default one."""
    return Known(lambda *arguments: evaluate(function, *arguments), arities or (1,))


def _either(short: type[sp.Function], long: type[sp.Function]) -> Known:
    """Return the entry for a name that means `short` with two arguments and `long` with three."""
    return Known(lambda *given: evaluate(short if len(given) == 2 else long, *given), (2, 3))


def _steps(at_zero: sp.Expr) -> Known:
    """Return the entry for a step function of Mathematica that has this value at 0. With several
    arguments it is the product of their steps."""
    step = lambda z: evaluate(sp.Heaviside, z, at_zero)  # noqa: E731
    return Known(lambda *given: arithmetic.product(list(map(step, given))), ())


_CIRCULAR = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]
_SPELLINGS = {
    **{getattr(sp, name): f"{name} {name.title()}" for name in _CIRCULAR},
    **{getattr(sp, f"a{name}"): f"a{name} arc{name} Arc{name.title()}" for name in _CIRCULAR},
    sp.exp: "exp Exp",
    sp.erf: "erf Erf",
    sp.erfc: "erfc Erfc",
    sp.erfi: "erfi Erfi",
    sp.airyai: "airyai AiryAi Ai",
    sp.airybi: "airybi AiryBi Bi",
    sp.airyaiprime: "airyaiprime AiryAiPrime",
    sp.airybiprime: "airybiprime AiryBiPrime",
    sp.besselj: "besselj BesselJ",
    sp.bessely: "bessely BesselY",
    sp.besseli: "besseli BesselI",
    sp.besselk: "besselk BesselK",
    sp.gamma: "gamma Gamma",
    sp.loggamma: "loggamma LogGamma",
    sp.Ei: "Ei ExpIntegralEi",
    sp.Si: "Si SinIntegral",
    sp.Ci: "Ci CosIntegral",
    sp.Abs: "abs Abs fabs RealAbs",
    sp.sign: "sign Sign sgn",
    sp.Heaviside: "heaviside Heaviside",
    sp.hermite: "hermite HermiteH",
    sp.chebyshevt: "chebyshevt ChebyshevT",
    sp.chebyshevu: "chebyshevu ChebyshevU",
    sp.assoc_legendre: "assoc_legendre",
    sp.assoc_laguerre: "assoc_laguerre",
    sp.gegenbauer: "gegenbauer GegenbauerC",
    sp.jacobi: "jacobi JacobiP",
}
"""This gives the names that the input may use for each SymPy function, separated by spaces."""
_BESSEL = (sp.besselj, sp.bessely, sp.besseli, sp.besselk)
_SLOW_WHEN_LARGE = (
    *_BESSEL,
    *(sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime),
    *(sp.gamma, sp.loggamma, sp.polygamma, sp.erf, sp.erfc, sp.erfi),
)
"""SymPy is slow to evaluate these functions at a large constant argument."""
POLYNOMIALS = (OrthogonalPolynomial, sp.assoc_legendre)
_ARITIES = {
    **dict.fromkeys((*_BESSEL, sp.hermite, sp.chebyshevt, sp.chebyshevu), (2,)),
    **dict.fromkeys((sp.assoc_legendre, sp.assoc_laguerre, sp.gegenbauer), (3,)),
    sp.jacobi: (4,),
    sp.Heaviside: (1, 2),
}
_TABLE = {
    **{names: _of(function, *_ARITIES.get(function, ())) for function, names in _SPELLINGS.items()},
    "sqrt Sqrt √": Known(lambda z: arithmetic.power(z, sp.S.Half)),
    "cbrt": Known(lambda z: arithmetic.power(z, sp.Rational(1, 3))),
    "pow Power": Known(arithmetic.power, (2,)),
    "log ln log_e": Known(_logarithm, (1, 2)),
    "Log": Known(lambda *given: _logarithm(*reversed(given)), (1, 2)),
    "log10 Log10 log_10": Known(lambda z: _logarithm(z, sp.Integer(10))),
    "log2 Log2 log_2": Known(lambda z: _logarithm(z, sp.Integer(2))),
    "sinc Sinc": Known(lambda z: sp.S.One if z == 0 else evaluate(sp.sin, z) / z),
    "lambertw LambertW ProductLog": _of(sp.LambertW),
    "digamma": Known(lambda z: evaluate(sp.polygamma, sp.S.Zero, z)),
    "polygamma PolyGamma": Known(lambda *z: evaluate(sp.polygamma, *(sp.S.Zero, *z)[-2:]), (1, 2)),
    "legendre LegendreP": _either(sp.legendre, sp.assoc_legendre),
    "laguerre LaguerreL": _either(sp.laguerre, sp.assoc_laguerre),
    "diff Derivative": Known(_derivative, (2, 3), takes_lists=True),
    "HeavisideTheta": _steps(sp.S.Half),
    "unitstep UnitStep": _steps(sp.S.One),
    "min Min fmin": Known(partial(pieces.extreme, sp.Min), (), takes_lists=True),
    "max Max fmax": Known(partial(pieces.extreme, sp.Max), (), takes_lists=True),
    "if If where": Known(pieces.if_else, (3,)),
    "Which": Known(pieces.which, ()),
    "piecewise Piecewise": Known(pieces.from_pairs, (), takes_lists=True),
    "Boole": Known(partial(pieces.logical, sp.And)),
    "And": Known(partial(pieces.logical, sp.And), ()),
    "Or": Known(partial(pieces.logical, sp.Or), ()),
    "Not": Known(partial(pieces.logical, sp.Not)),
}
FUNCTIONS = {name: known for names, known in _TABLE.items() for name in names.split()}


def spelling(name: str, arguments: int = 1) -> str | None:
    """Return the key in `FUNCTIONS` for a name, such as SIN or Ln, that is called with this many
    arguments. Return None if it is not a known function."""
    known = next((known for known in (name, name.lower()) if known in FUNCTIONS), None)
    return None if known in OF_SEVERAL and arguments == 1 else known


def is_function_only(name: str) -> bool:
    """Return whether the name is that of a known function and can never be a parameter."""
    return name in FUNCTIONS and name not in ALSO_PARAMETERS and name not in WORDS


@cache
def constants(in_file: bool) -> dict[str, sp.Expr]:
    """Return the constants by name. A data file also has Mathematica's E and Degree."""
    return {**CONSTANTS, "E": sp.E, "Degree": sp.pi / 180} if in_file else CONSTANTS


def is_known(expr: sp.Basic) -> bool:
    """Return whether the expression is a call of a SymPy function that the input may use."""
    name = type(expr).__name__
    return name in FUNCTIONS and type(expr) is getattr(sp, name, None)


def call(name: str, arguments: Sequence[sp.Basic]) -> sp.Expr:
    """Return the known function `name` of these arguments, once their number has been checked."""
    build, arities, takes_lists = FUNCTIONS[name]
    if arities and len(arguments) not in arities:
        counts = " or ".join(map(str, arities)) + " argument" + "s" * (arities != (1,))
        raise InputError(f"{name} takes {counts}, not {len(arguments)}")
    arithmetic.scalars(() if takes_lists else arguments)
    return arithmetic.checked(build(*arguments))


def evaluate(function: type[sp.Function], *arguments: sp.Expr) -> sp.Expr:
    """Return function(*arguments), or raise InputError if SymPy would take too long over it.

    The call is left unevaluated where SymPy would rewrite it with functions that are not known.
    """
    if function is sp.exp:
        arithmetic.check_exponential(arguments[0])
    if function in _SLOW_WHEN_LARGE:
        moduli = [arithmetic.modulus(z) if measure(z).constant else 0 for z in arguments]
        if max(moduli) > limits.MAX_ARGUMENT:
            raise InputError(
                f"a constant argument of {function} is above {limits.MAX_ARGUMENT}; use a parameter"
            )
        # polygamma(n, k) holds the sum of 1/j^(n + 1) over j < k.
        if function is sp.polygamma and moduli[0] * moduli[1] > limits.MAX_DIGITS:
            raise InputError(TOO_LONG)
    try:
        if issubclass(function, POLYNOMIALS):
            return _polynomial(function, *arguments)
        value = arithmetic.bounded(function(*arguments))
    except InputError:
        raise
    # SymPy's cache turns the TypeError of an undecided comparison into an AttributeError.
    except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{function} cannot be evaluated at these arguments; check them"
        ) from error
    if value.func is not function and any(map(_is_foreign, parts(value))):
        return function(*arguments, evaluate=False)
    return value


def _is_foreign(expr: sp.Basic) -> bool:
    """Return whether the expression is a call of a function that is neither known nor
    unspecified."""
    return expr.is_Function and not isinstance(expr, AppliedUndef) and not is_known(expr)


def _polynomial(function: type[sp.Function], degree: sp.Expr, *arguments: sp.Expr) -> sp.Expr:
    """Return an orthogonal polynomial written out, or unevaluated if its degree is still a
    symbol."""
    *indices, argument = arguments
    numeric = [degree, *indices] if function is sp.assoc_legendre else [degree]
    if not all(measure(number).constant for number in numeric):
        return function(degree, *arguments, evaluate=False)
    # Coefficients that are not small fractions make SymPy's recurrence slow.
    simple = all(index.is_Rational and max(abs(index.p), index.q) < 10**6 for index in indices)
    highest = limits.MAX_POLYNOMIAL_DEGREE // (1 if simple else 10)
    if not all(n.is_Integer and abs(n) <= highest for n in numeric) or degree < 0:
        raise InputError(f"the degree of {function} must be a whole number from 0 to {highest}")
    z = sp.Dummy()
    terms = (term.as_coeff_exponent(z) for term in sp.Add.make_args(function(degree, *indices, z)))
    return arithmetic.total(
        [
            arithmetic.product([rest.xreplace({z: argument}), arithmetic.power(argument, exponent)])
            for rest, exponent in terms
        ]
    )
