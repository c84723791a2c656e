"""Common units for arguments that are rational combinations of one another.

sin x, cos 2x and sin(x/2) are all polynomials in cos(x/2) and sin(x/2), so they can share those two
generators. Here x/2 is the unit, and the arguments are 2, 4 and 1 times it. In general an argument
is written as a combination Σ n_k u_k of units u_k with integer multiples n_k.

A large multiple means a polynomial of high degree, which is slow or loses digits. So each family of
functions has a rule (`for_powers` and its kin) for the combinations that it allows. An argument
that has no allowed combination becomes a unit itself.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import sympy as sp

LARGEST = 64
"""An argument whose multiples add up to more than this in size gets its own generator, which is
cheaper than a polynomial of that degree."""
HIGHEST_HARMONIC = 4
"""The multiples in a circular or hyperbolic function add up to at most this in size. Written as a
polynomial in cos x, cos nx cancels by a factor of (1 + √2)^n."""

Combination = Mapping[sp.Expr, int]
"""A sum Σ n_k u_k, as a map from each unit u_k to its multiple n_k, which is never 0."""


def for_powers(combination: Combination) -> bool:
    """Return whether a combination is allowed as the exponent of a power."""
    return sum(map(abs, combination.values())) <= LARGEST


def for_exponentials(combination: Combination) -> bool:
    """Return whether a combination is allowed as the argument of exp.

    No two units may have a like term, since those could cancel: written as
    exp(x − 6)^15/exp(x − 5)^14, exp(x − 20) would overflow early.
    """
    terms = [key for unit in combination for key in _terms(unit)]
    return for_powers(combination) and len(terms) == len(set(terms))


def for_circular(combination: Combination) -> bool:
    """Return whether a combination is allowed as the argument of sin or cos."""
    return sum(map(abs, combination.values())) <= HIGHEST_HARMONIC


def for_hyperbolic(combination: Combination) -> bool:
    """Return whether a combination is allowed as the argument of sinh or cosh.

    It may have one unit only: in doubles, cosh x cosh 100 − sinh x sinh 100 has no correct digit of
    cosh(x − 100).
    """
    return for_circular(combination) and len(combination) == 1


@dataclass
class _Basis:
    """Units that are independent over the rationals, and the arguments (`members`) made of them."""

    units: list[sp.Expr] = field(default_factory=list)
    members: list[sp.Expr] = field(default_factory=list)


class Multiples:
    """The units of which the arguments of one family of functions are small integer combinations.

    `allowed` says which combinations may be used. Where one basis of units would need others, as
    for sin x and sin 100x, there are several bases.
    """

    def __init__(
        self,
        arguments: Iterable[sp.Expr] = (),
        allowed: Callable[[Combination], bool] = for_powers,
    ) -> None:
        self._allowed = allowed
        ordered = list(sp.ordered(set(arguments)))
        self._arrange(ordered)
        # Squares and products relate an angle to its double, so the two should share a basis: 3x
        # goes with 6x rather than with x. Such pairs are placed first, if that separates fewer.
        if parted := self._parted(ordered):
            self._arrange([*dict.fromkeys([*parted, *ordered])])
            if len(self._parted(ordered)) >= len(parted):
                self._arrange(ordered)

    def split(self, argument: sp.Expr) -> dict[sp.Expr, int]:
        """Return the argument as {unit: multiple}. If no basis allows that, it becomes a unit."""
        if sp.expand(argument) == 0:
            return {}
        for basis in sorted(self._bases, key=lambda basis: argument not in basis.members):
            if combination := self._combination(argument, basis.units):
                return combination
        self._add(argument)
        return {argument: 1}

    def _arrange(self, arguments: list[sp.Expr]) -> None:
        """Build the bases afresh, putting each argument in turn into the first that can take it."""
        self._bases: list[_Basis] = []
        for argument in arguments:
            if not any(self._refined(basis, argument) for basis in self._bases):
                self._add(argument)

    def _parted(self, arguments: list[sp.Expr]) -> list[sp.Expr]:
        """Return each argument whose double is in another basis, followed by that double."""
        home = {member: k for k, basis in enumerate(self._bases) for member in basis.members}
        return [b for a in arguments if home.get(2 * a, home[a]) != home[a] for b in (a, 2 * a)]

    def _refined(self, basis: _Basis, argument: sp.Expr) -> bool:
        """Try to add an argument to a basis by dividing its units, and return whether that worked.

        It works if every member is then an allowed combination. Otherwise the basis is unchanged.
        """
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
        """Add a unit to the first basis of whose units it is independent, or else to a new one."""
        basis = next((b for b in self._bases if _weights(unit, b.units) is None), None)
        if basis is None:
            self._bases.append(basis := _Basis())
        basis.units.append(unit)
        basis.members.append(unit)

    def _combination(self, argument: sp.Expr, units: list[sp.Expr]) -> dict[sp.Expr, int] | None:
        """Return the argument as an allowed integer combination of these units, or None."""
        weights = _weights(argument, units)
        if weights is None or not all(w.is_Integer for w in weights):
            return None
        combination = {u: int(w) for u, w in zip(units, weights, strict=True) if w}
        return combination if self._allowed(combination) else None


def _terms(expr: sp.Expr) -> Mapping[sp.Expr, sp.Rational]:
    """Return the terms of the expanded expression, each mapped to its rational coefficient."""
    return dict(sp.expand(expr).as_coefficients_dict())


def _weights(argument: sp.Expr, units: list[sp.Expr]) -> list[sp.Rational] | None:
    """Return the rational w_k with argument = Σ w_k units[k], or None if there are none."""
    vectors = list(map(_terms, (*units, argument)))
    keys = list(sp.ordered({key for vector in vectors for key in vector}))
    reduced, pivots = sp.Matrix([[v.get(key, 0) for v in vectors] for key in keys]).rref()
    return None if len(units) in pivots else list(reduced[: len(units), -1])
