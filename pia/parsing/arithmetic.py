"""SymPy's arithmetic, with the cost of each step bounded before SymPy takes it.

SymPy evaluates as it builds, so a short input such as 9^9^9 could run for ever. These functions
raise InputError instead where a result would exceed `pia.limits`.

A list is a sympy.Tuple. Lists of one shape can be added, and a list can be multiplied by a scalar.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from math import lcm

import sympy as sp

from pia import limits
from pia.errors import InputError
from pia.parsing.size import (
    NOT_FINITE,
    TOO_HIGH,
    TOO_LONG,
    digits,
    fixed_part,
    measure,
    parts,
)


def checked(expr: sp.Basic) -> sp.Basic:
    """Return the expression, or raise InputError if it is not finite or exceeds a limit on size."""
    measure(expr)
    return expr


def scalars(values: Iterable[sp.Basic]) -> None:
    """Raise InputError if any of the values is a list."""
    if any(isinstance(value, sp.Tuple) for value in values):
        raise InputError("a list stands where one expression is needed; group with ( )")


def decimal(written: str) -> sp.Rational:
    """Return the exact value of a decimal number such as 12, 0.1, 1e-3 or 1.5*^-3."""
    mantissa, _, exponent = written.lower().replace("*^", "e").partition("e")
    if not Decimal(mantissa).is_finite():
        raise InputError(NOT_FINITE)
    if len(mantissa) > limits.MAX_DIGITS or len(exponent) > 20:
        raise InputError(TOO_LONG)
    if abs(int(exponent or 0)) > limits.MAX_DIGITS:
        raise InputError(TOO_LONG)
    return checked(sp.Rational(*Decimal(f"{mantissa}e{exponent or 0}").as_integer_ratio()))


def total(terms: Sequence[sp.Basic]) -> sp.Basic:
    """Return the sum of expressions, or of lists that have one shape."""
    if all(isinstance(term, sp.Tuple) and len(term) == len(terms[0]) for term in terms):
        return checked(sp.Tuple(*map(total, zip(*terms, strict=True))))
    if any(isinstance(term, sp.Tuple) for term in terms):
        raise InputError("a list can only be added to a list of its shape; write out the entries")
    # The common denominator of many fractions grows with each of them.
    collected: dict[sp.Expr, sp.Rational] = {}
    for term in terms:
        for coefficient, rest in (part.as_coeff_Mul() for part in sp.Add.make_args(term)):
            collected[rest] = checked(collected.get(rest, sp.S.Zero) + coefficient)
    return checked(sp.Add(*terms))


def product(factors: Sequence[sp.Basic]) -> sp.Basic:
    """Return the product of the factors, of which at most one may be a list."""
    lists = [factor for factor in factors if isinstance(factor, sp.Tuple)]
    if len(lists) > 1:
        raise InputError("two lists cannot be multiplied; write out the entries")
    if lists:
        scale = product([factor for factor in factors if factor is not lists[0]])
        return checked(sp.Tuple(*(product([scale, entry]) for entry in lists[0])))
    numbers = [pair for factor in factors for pair in _numeric_powers(factor)]
    if sum(digits(base) for base, _ in numbers) > 4 * limits.MAX_DIGITS:
        raise InputError(TOO_LONG)
    _check_roots([(base, exponent) for base, exponent in numbers if not exponent.is_Integer])
    return checked(sp.Mul(*factors))


@lru_cache(maxsize=2**12)
def power(base: sp.Basic, exponent: sp.Basic) -> sp.Expr:
    scalars([base, exponent])
    if base is sp.E or isinstance(base, sp.exp):
        check_exponential(product([base.as_base_exp()[1], exponent]))
    _check_power(base, exponent)
    return bounded(sp.Pow(base, exponent))


def check_exponential(argument: sp.Expr) -> None:
    """Raise InputError if exp(argument) could hold a power that exceeds the limits.

    SymPy turns n log(b) into b^n, at any depth of an exponent.
    """
    for part in parts(argument):
        coefficient, factors = part.as_coeff_mul() if part.is_Mul else (1, ())
        for factor in factors:
            if isinstance(factor, sp.log):
                _check_power(factor.args[0], coefficient)


def _numeric_powers(expr: sp.Expr) -> list[tuple[sp.Rational, sp.Rational]]:
    """Return (b, n) for each factor b^(n + ...) of the expression whose base b is rational. Here n
    is the rational term of the exponent."""
    pairs = ((f.base, f.exp) if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(expr))
    return [(b, e.as_coeff_Add()[0]) for b, e in pairs if b.is_Rational]


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Raise InputError if base^exponent would have too many digits or too high a degree."""
    times = fixed_part(exponent)
    numbers = _numeric_powers(base)
    if times * sum(digits(b) * fixed_part(e) for b, e in numbers) >= limits.MAX_DIGITS:
        raise InputError(TOO_LONG)
    if times * measure(base).degree > limits.MAX_DEGREE:
        raise InputError(TOO_HIGH)
    # SymPy multiplies out a power such as (3 + 4 I)^(n/2).
    if base.is_Add and measure(base).constant:
        numbers = [pair for term in base.args for pair in _numeric_powers(term)]
        if times * max((digits(b) for b, _ in numbers), default=0) >= limits.MAX_DIGITS:
            raise InputError(TOO_LONG)
    if exponent.is_Rational and not exponent.is_Integer:
        _check_roots([(b, e * exponent) for b, e in numbers])


def _check_roots(roots: Sequence[tuple[sp.Rational, sp.Rational]]) -> None:
    """Raise InputError if a product of roots, given as pairs (b, p/q), needs too many digits.

    SymPy writes b^(p/q) with a radicand as large as b^q, and tries to factor it.
    """
    index = lcm(*(exponent.q for _, exponent in roots))
    if min(index, 10**100) * sum(digits(base) for base, _ in roots) >= limits.MAX_DIGITS:
        raise InputError(
            f"the exact root of a number needs more than {limits.MAX_DIGITS} digits; write the"
            " exponent as a simple fraction such as 1/3, or use a parameter"
        )


def modulus(constant: sp.Expr) -> sp.Expr:
    """Return the modulus of a constant to about five digits, or 0 if SymPy cannot evaluate it."""
    try:
        value = abs(constant.evalf(5))
    except ArithmeticError:
        return sp.S.Zero
    return value if value.is_Number else sp.S.Zero


def bounded(expr: sp.Expr) -> sp.Expr:
    """Return the expression, or raise InputError if it is a constant above 10^MAX_DIGITS in
    modulus.

    An example is exp(exp(100)), whose sine SymPy would try to evaluate.
    """
    if measure(expr).constant and not expr.is_Rational:
        value = checked(modulus(expr))
        if value > sp.Float(10) ** limits.MAX_DIGITS:
            raise InputError(TOO_LONG)
    return expr
