"""The results of a set that are built of earlier ones, written with the names of those:

    s_m = c_m s0 + cp_m s⊥,        Y2 = eps0/2 + what the coupling adds.

Text, LaTeX and Mathematica have these forms. In JSON and in SymPy each formula stands by itself.
"""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy as sp

from pia.formulas.shortening import READABLE, Sum, length, shortest, size, term_by_term
from pia.symbolic.formula import Formula

HALF = Formula(Fraction(1, 2))


class Earlier(sp.Symbol):  # type: ignore[misc]
    """This symbol stands for the earlier result of its name, and not for a parameter."""


def stated(results: Mapping[str, Sum], less: Callable[[str, Formula], Sum]) -> dict[str, Sum]:
    """Return the results of a set, each in terms of earlier ones where that is shorter.

    `less(name, part)` must give the result of that name with the part taken away.
    """
    found = dict(results)
    for name, terms in results.items():
        if (match := re.fullmatch(r"s(\d+)_(\d)", name)) and f"cp{match[1]}" in results:
            m, j = match.groups()
            pairs = (f"c{m}", f"s0_{j}"), (f"cp{m}", f"sperp_{j}")
            products = (term_by_term(_short(results, a) * _short(results, b))[0] for a, b in pairs)
            built = tuple(term for term in products if term.coefficient)
            if built and (size(terms) > READABLE or length(built) < length(terms)):
                found[name] = built
    Y2, eps0 = results.get("Y2", ()), results.get("eps0", ())
    if Y2 and len(eps0) == 1 and eps0[0].factors and size([*Y2, *eps0]) <= READABLE:
        rest = (term for term in less("Y2", HALF * eps0[0]) if term.coefficient)
        found["Y2"] = shortest(Y2, (HALF * Formula.of(Earlier("eps0")), *rest))
    return found


def _short(results: Mapping[str, Sum], name: str) -> Formula:
    """Return the name of a result, or the result itself if that is a number, or a component of the
    frame that is as short as −i sin x."""
    first, *rest = results[name]
    is_plain = len(first.factors) <= 1 and all(p.is_monomial and k > 0 for p, k in first.factors)
    if not rest and (not first.factors or (is_plain and name.startswith("s"))):
        return first
    return Formula.of(Earlier(name))
