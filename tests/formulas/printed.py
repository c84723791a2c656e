"""Results as a user would take them from the page: the printed text, read back by SymPy."""

from random import Random

import mpmath
import sympy as sp
from sympy.parsing.sympy_parser import convert_xor, parse_expr, standard_transformations

NAMES = {name: sp.Symbol(name) for name in ("E", "Q", "S", "N")}
"""SymPy would read these as objects of its own."""


def read_back(text):
    """Return each formula of the text format by name, with the abbreviations written out."""
    known, formulas = dict(NAMES), {}
    for line in (line.partition("#")[0] for line in str(text).splitlines()):
        if line:
            name, sign, formula = line.split(" ", 2)
            rules = (*standard_transformations, convert_xor)
            known[name] = parse_expr(formula, dict(known), rules)
            if sign == "=":
                formulas[name] = known[name]
    return formulas


def value(formula, point):
    """Return the value of a formula at mpmath's working precision."""
    numbers = (sp.S(number)._to_mpmath(mpmath.mp.prec) for number in point.values())
    return sp.lambdify(list(map(sp.Symbol, point)), formula, "mpmath", docstring_limit=0)(*numbers)


def points(seed, count=2, **ranges):
    """Yield seeded points with rational values, from a range for each name."""
    random = Random(seed)
    for _ in range(count):
        yield {
            name: sp.Rational(random.randint(int(97 * low) + 1, int(97 * high)), 97)
            for name, (low, high) in ranges.items()
        }
