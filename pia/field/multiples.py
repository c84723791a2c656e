"""Arguments that are rational combinations of each other, as in sin x, cos 2x and sin(x/2)."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

LARGEST = 64
"""For exp x and x^p: past this multiple an argument gets its own generator, which is cheaper than
the degree."""
HIGHEST_HARMONIC = 4
"""The same for cos x and cosh x. As a polynomial in cos x, cos nx cancels by (1 + √2)^n."""


@dataclass
class _Basis:
    units: list[sp.Expr] = field(default_factory=list)
    members: list[sp.Expr] = field(default_factory=list)


class Multiples:
    """Units of which the arguments of one family of functions are small integer combinations."""

    def __init__(self, arguments: Iterable[sp.Expr] = (), largest: int = LARGEST) -> None:
        self._largest = largest
        self._bases: list[_Basis] = []
        for argument in sp.ordered(set(arguments)):
            if not any(self._refined(basis, argument) for basis in self._bases):
                self._add(argument)

    def split(self, argument: sp.Expr) -> dict[sp.Expr, int]:
        """{unit: multiple} that sum to the argument."""
        for basis in sorted(self._bases, key=lambda basis: argument not in basis.members):
            weights = _weights(argument, basis.units)
            if weights and self._is_small(weights):
                return {u: int(w) for u, w in zip(basis.units, weights, strict=True) if w}
        self._add(argument)
        return {argument: 1}

    def _refined(self, basis: _Basis, argument: sp.Expr) -> bool:
        """Make the units fine enough for one more member, unless the multiples would be large."""
        weights = _weights(argument, basis.units)
        if weights is None:
            return False
        finer = [u / w.q for u, w in zip(basis.units, weights, strict=True)]
        members = [*basis.members, argument]
        if not all(self._is_small(_weights(member, finer)) for member in members):
            return False
        basis.units, basis.members = finer, members
        return True

    def _add(self, unit: sp.Expr) -> None:
        """To the first basis that it is independent of."""
        basis = next((b for b in self._bases if _weights(unit, b.units) is None), None)
        if basis is None:
            self._bases.append(basis := _Basis())
        basis.units.append(unit)
        basis.members.append(unit)

    def _is_small(self, weights: list[sp.Rational] | None) -> bool:
        return (
            weights is not None
            and all(w.is_Integer for w in weights)
            and sum(map(abs, weights)) <= self._largest
        )


def _weights(argument: sp.Expr, units: list[sp.Expr]) -> list[sp.Rational] | None:
    """The rational w with argument = Σ w·unit, if there are any."""
    vectors = [sp.expand(e).as_coefficients_dict() for e in (*units, argument)]
    keys = list(sp.ordered({key for vector in vectors for key in vector}))
    reduced, pivots = sp.Matrix([[v.get(key, 0) for v in vectors] for key in keys]).rref()
    return None if len(units) in pivots else list(reduced[: len(units), -1])
