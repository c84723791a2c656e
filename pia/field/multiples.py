"""Arguments that are rational combinations of each other, as in sin x, cos 2x and sin(x/2)."""

from collections.abc import Iterable
from math import lcm

import sympy as sp

LARGEST = 64
"""Past this multiple an argument gets its own generator, which is cheaper than the degree."""


class Multiples:
    """Units of which the arguments of one family of functions are integer combinations."""

    def __init__(self, arguments: Iterable[sp.Expr] = ()) -> None:
        self._units: list[sp.Expr] = []
        seen: list[sp.Expr] = []
        for argument in sp.ordered(set(arguments)):
            weights = _weights(argument, self._units)
            if weights is None:
                self._units.append(argument)
            else:
                finer = [u / w.q for u, w in zip(self._units, weights, strict=True)]
                if all(_is_small(_weights(a, finer)) for a in [*seen, argument]):
                    self._units = finer
                else:
                    continue
            seen.append(argument)

    def split(self, argument: sp.Expr) -> dict[sp.Expr, int]:
        """{unit: multiple} that sum to the argument."""
        weights = _weights(argument, self._units)
        if weights is None:
            self._units.append(argument)
        elif _is_small(weights):
            return {u: int(w) for u, w in zip(self._units, weights, strict=True) if w}
        return {argument: 1}


def _is_small(weights: list[sp.Rational] | None) -> bool:
    return (
        weights is not None
        and lcm(*(w.q for w in weights)) == 1
        and all(abs(w) <= LARGEST for w in weights)
    )


def _weights(argument: sp.Expr, units: list[sp.Expr]) -> list[sp.Rational] | None:
    """The rational w with argument = Σ w·unit, if there are any."""
    vectors = [sp.expand(e).as_coefficients_dict() for e in (*units, argument)]
    keys = list(sp.ordered({key for vector in vectors for key in vector}))
    reduced, pivots = sp.Matrix([[v.get(key, 0) for v in vectors] for key in keys]).rref()
    return None if len(units) in pivots else list(reduced[: len(units), -1])
