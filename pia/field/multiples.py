"""Arguments that are rational combinations of each other, as in sin x, cos 2x and sin(x/2)."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import sympy as sp

LARGEST = 64
"""Past this multiple an argument gets its own generator, which is cheaper than the degree."""
HIGHEST_HARMONIC = 4
"""The same for cos x and cosh x. As a polynomial in cos x, cos nx cancels by (1 + √2)^n."""

Combination = Mapping[sp.Expr, int]
"""Units with their multiples, none of which is 0."""


def for_powers(combination: Combination) -> bool:
    return sum(map(abs, combination.values())) <= LARGEST


def for_exponentials(combination: Combination) -> bool:
    """No terms may cancel: as exp(x − 6)^15/exp(x − 5)^14, exp(x − 20) would overflow early."""
    terms = [key for unit in combination for key in _terms(unit)]
    return for_powers(combination) and len(terms) == len(set(terms))


def for_circular(combination: Combination) -> bool:
    return sum(map(abs, combination.values())) <= HIGHEST_HARMONIC


def for_hyperbolic(combination: Combination) -> bool:
    """One unit only: cosh x cosh 100 − sinh x sinh 100 has no digit of cosh(x − 100)."""
    return for_circular(combination) and len(combination) == 1


@dataclass
class _Basis:
    units: list[sp.Expr] = field(default_factory=list)
    members: list[sp.Expr] = field(default_factory=list)


class Multiples:
    """Units of which the arguments of one family of functions are small integer combinations."""

    def __init__(
        self,
        arguments: Iterable[sp.Expr] = (),
        allowed: Callable[[Combination], bool] = for_powers,
    ) -> None:
        self._allowed = allowed
        ordered = list(sp.ordered(set(arguments)))
        self._arrange(ordered)
        # Squares and products tie an angle to its double, so 3x goes with 6x rather than with x.
        if parted := self._parted(ordered):
            self._arrange([*dict.fromkeys([*parted, *ordered])])
            if len(self._parted(ordered)) >= len(parted):
                self._arrange(ordered)

    def split(self, argument: sp.Expr) -> dict[sp.Expr, int]:
        """{unit: multiple} that sum to the argument."""
        if sp.expand(argument) == 0:
            return {}
        for basis in sorted(self._bases, key=lambda basis: argument not in basis.members):
            if combination := self._combination(argument, basis.units):
                return combination
        self._add(argument)
        return {argument: 1}

    def _arrange(self, arguments: list[sp.Expr]) -> None:
        self._bases: list[_Basis] = []
        for argument in arguments:
            if not any(self._refined(basis, argument) for basis in self._bases):
                self._add(argument)

    def _parted(self, arguments: list[sp.Expr]) -> list[sp.Expr]:
        """Each argument whose double is in another basis, and that double."""
        home = {member: k for k, basis in enumerate(self._bases) for member in basis.members}
        return [b for a in arguments if home.get(2 * a, home[a]) != home[a] for b in (a, 2 * a)]

    def _refined(self, basis: _Basis, argument: sp.Expr) -> bool:
        """Make the units fine enough for one more member, if the combinations are then allowed."""
        weights = _weights(argument, basis.units)
        if weights is None:
            return False
        finer = [u / w.q for u, w in zip(basis.units, weights, strict=True)]
        members = [*basis.members, argument]
        if not all(self._combination(member, finer) for member in members):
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

    def _combination(self, argument: sp.Expr, units: list[sp.Expr]) -> dict[sp.Expr, int] | None:
        weights = _weights(argument, units)
        if weights is None or not all(w.is_Integer for w in weights):
            return None
        combination = {u: int(w) for u, w in zip(units, weights, strict=True) if w}
        return combination if self._allowed(combination) else None


def _terms(expr: sp.Expr) -> Mapping[sp.Expr, sp.Rational]:
    return dict(sp.expand(expr).as_coefficients_dict())


def _weights(argument: sp.Expr, units: list[sp.Expr]) -> list[sp.Rational] | None:
    """The rational w with argument = Σ w·unit, if there are any."""
    vectors = list(map(_terms, (*units, argument)))
    keys = list(sp.ordered({key for vector in vectors for key in vector}))
    reduced, pivots = sp.Matrix([[v.get(key, 0) for v in vectors] for key in keys]).rref()
    return None if len(units) in pivots else list(reduced[: len(units), -1])
