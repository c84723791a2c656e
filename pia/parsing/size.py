"""The size of an expression, and the checks that it is within `pia.limits`.

A subexpression that occurs many times is measured once, so the expression is never written out.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import comb, log10, prod
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from pia import limits
from pia.errors import InputError

TOO_DEEP = f"the expression is nested more than {limits.MAX_NESTING} levels deep; flatten it"
TOO_LONG = f"a number has more than {limits.MAX_DIGITS} digits; rescale it, or use a parameter"
TOO_HIGH = f"the degree is above {limits.MAX_DEGREE}; lower the power, or make it a parameter"
NOT_FINITE = "the value is infinite or undefined; look for a division by zero, or a pole"
_NOT_FINITE = frozenset({sp.nan, sp.zoo, sp.oo, -sp.oo})


class Size(NamedTuple):
    """The measures of an expression that the limits apply to."""

    nodes: int
    """Written out, the expression has this many symbols, numbers and operations."""
    depth: int
    """Its operations are nested this many levels deep."""
    degree: float
    """This estimates its total degree in the symbols and the function calls."""
    constant: bool
    """This is true if it holds no symbol and no unspecified function."""
    costly: int = 0
    """Hyperbolic functions and functions of constants are nested this many levels deep in it. Their
    cost in SymPy grows exponentially with that depth."""


def too_large(most: int = limits.MAX_EQUATION_SIZE) -> str:
    """Return the message for an expression that has more than `most` parts."""
    return (
        f"written out, the expression has more than {most} parts; simplify it, or leave a function"
        " unspecified"
    )


def digits(number: sp.Rational) -> float:
    """Return log10 of the larger of a fraction's numerator, without its sign, and its
    denominator."""
    return log10(max(abs(number.p), number.q))


def fixed_part(exponent: sp.Expr) -> float:
    """Return |n|, up to 1e100, for an exponent n + (the rest) whose rational term is n.

    This part matters because b^n splits off when a power of b is expanded.
    """
    return float(min(abs(exponent.as_coeff_Add()[0]), 10**100))


@lru_cache(maxsize=2**16)
def measure(expr: sp.Basic) -> Size:
    """Return the size of an expression. Raise InputError if it is not finite or exceeds a limit."""
    if expr.is_Rational and digits(expr) >= limits.MAX_DIGITS:
        raise InputError(TOO_LONG)
    if expr in _NOT_FINITE:
        raise InputError(NOT_FINITE)
    if not expr.args:
        return Size(1, 0, float(expr.is_Symbol), not expr.is_Symbol)
    nodes, depths, degrees, constants, costs = zip(*map(measure, expr.args), strict=True)
    constant = all(constants) and not isinstance(expr, AppliedUndef)
    if expr.is_Mul:
        degree = sum(degrees)
    elif expr.is_Pow:
        degree = max(degrees[0], not expr.base.is_Rational) * (fixed_part(expr.exp) or 1)
    else:
        degree = max(degrees) if expr.is_Add else 1
    hyperbolic = isinstance(expr, HyperbolicFunction)
    costly = max(costs) + (hyperbolic or (constant and expr.is_Function))
    size = Size(1 + sum(nodes), 1 + max(depths), degree, constant, costly)
    if costly > limits.MAX_COSTLY_NESTING:
        raise InputError(
            f"hyperbolic functions, or functions of constants, are nested more than"
            f" {limits.MAX_COSTLY_NESTING} levels deep; flatten them"
        )
    # To tell whether tanh(z) is real or finite, SymPy splits z into real and imaginary parts.
    if hyperbolic and _split_terms(expr.args[0]) > limits.MAX_HYPERBOLIC_TERMS:
        raise InputError(
            f"the argument of {expr.func} is too large to multiply out; lower its powers, or"
            " write the function with exp"
        )
    if size.depth > limits.MAX_NESTING:
        raise InputError(TOO_DEEP)
    if size.degree > limits.MAX_DEGREE:
        raise InputError(TOO_HIGH)
    if size.nodes > limits.MAX_LENGTH:
        raise InputError(too_large())
    return size


@lru_cache(maxsize=2**12)
def _split_terms(expr: sp.Basic) -> int:
    """Return an estimate of the number of terms that the expression has when it is multiplied out
    with each name as a + ib. The count stops at MAX_TERMS."""
    if expr.is_Pow:
        times = int(fixed_part(expr.exp)) or 1
        terms = comb(times + _split_terms(expr.base) - 1, times)
    elif expr.is_Add or expr.is_Mul:
        terms = (sum if expr.is_Add else prod)(map(_split_terms, expr.args))
    else:
        terms = 1 if measure(expr).constant else 2
    return min(terms, limits.MAX_TERMS)


def parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Yield each distinct subexpression once, including the expression itself."""
    seen, waiting = {expr}, [expr]
    while waiting:
        yield (part := waiting.pop())
        for argument in part.args:
            if argument not in seen:
                seen.add(argument)
                waiting.append(argument)


def check_expansion(expr: sp.Expr) -> None:
    """Refuse an entry of an equation that is too large to be multiplied out."""
    if measure(expr).nodes > limits.MAX_EQUATION_SIZE:
        raise InputError(too_large())
    _expansion(expr)


def _expansion(expr: sp.Basic) -> tuple[int, frozenset[sp.Basic]]:
    """Return a bound on the number of terms of the expression multiplied out, and the symbols,
    calls and roots that the terms are monomials in. Raise InputError if it is above MAX_TERMS."""
    inner = [_expansion(argument) for argument in expr.args]
    if expr.is_Rational or expr is sp.I:
        return 1, frozenset()
    if expr.is_Pow:
        count, generators = inner[0]
        times = int(fixed_part(expr.exp))
        terms = comb(times + count - 1, times)
        generators |= set() if expr.exp.is_Integer else {expr}
    elif expr.is_Add or expr.is_Mul:
        counts = [count for count, _ in inner]
        terms = sum(counts) if expr.is_Add else prod(counts)
        generators = frozenset().union(*(generators for _, generators in inner))
    else:
        return 1, frozenset({expr})
    terms = min(terms, comb(int(measure(expr).degree) + 1 + len(generators), len(generators)))
    if terms > limits.MAX_TERMS:
        raise InputError(
            f"multiplied out, the expression may have more than {limits.MAX_TERMS} terms; lower"
            " the powers, or give the parameters values with --set"
        )
    return terms, generators
