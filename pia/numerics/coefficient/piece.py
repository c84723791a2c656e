"""R and the damping where they are smooth, as sums of c(E)·f(x).

Each f is then taken once on an interval, for all values of the unknown E. Where E does not come
apart from x, as in sqrt(E − V), it stays inside f.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import isqrt
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.utilities.iterables import sift

from pia.balls.precision import working
from pia.caching import cached_property
from pia.numerics.arrays import Array, Real, real_if_real
from pia.numerics.coefficient.enclosure import balls, enclosure
from pia.symbolic.tabulated import Tabulated

SWITCHES = (Relational, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
"""What makes corners and jumps."""
MOST_PRODUCTS = 64
"""The terms into which a product is multiplied out to part E from x."""
EVIDENT_DEGREE = 20
"""Up to this degree the nodes determine a polynomial, so it can hide nothing between them."""


class Product(NamedTuple):
    entry: int
    """Counted along the rows of R. The damping comes last."""
    c: sp.Expr
    f: sp.Expr


@dataclass(frozen=True)
class Piece:
    entries: tuple[sp.Expr, ...]
    """Those of R, and then the damping."""
    x: sp.Symbol
    unknown: sp.Symbol

    @property
    def size(self) -> int:
        return isqrt(len(self.entries))

    @cached_property
    def is_smooth(self) -> bool:
        return not any(s.has(self.x) for s in sp.Tuple(*self.entries).atoms(*SWITCHES))

    @cached_property
    def tabulated(self) -> list[Tabulated]:
        return list(sp.ordered(sp.Tuple(*self.entries).atoms(Tabulated)))

    @cached_property
    def is_separable(self) -> bool:
        return not any(f.has(self.unknown) for _, _, f in self.sums)

    @cached_property
    def is_constant(self) -> bool:
        """Whether it is the same at every x."""
        return not any(entry.has(self.x) for entry in self.entries)

    @cached_property
    def rate(self) -> Piece:
        """∂R/∂E."""
        return piece(tuple(e.diff(self.unknown) for e in self.entries), self.x, self.unknown)

    @cached_property
    def sums(self) -> list[Product]:
        """The terms with one c are added in balls, so that they cancel exactly."""
        gathered = defaultdict(list)
        for entry, c, f in self.terms:
            number, c = _factors(c, self.unknown)
            gathered[entry, c].append(number * f)
        return [Product(entry, c, sp.Add(*terms)) for (entry, c), terms in gathered.items()]

    @cached_property
    def suspects(self) -> list[Product]:
        """The single terms that could hide a pole or a narrow bump between the nodes."""

        def is_evident(f: sp.Expr) -> bool:
            return bool(f.is_polynomial(self.x) and sp.degree(f, self.x) <= EVIDENT_DEGREE)

        return [term for term in self.terms if not is_evident(term.f)]

    def weights(self, energies: Sequence[Real]) -> tuple[Array, Array]:
        """The c of the sums and of the suspects, over the energies and then the products."""
        found = np.empty((len(energies), len(self.sums) + len(self.suspects)), complex)
        for k, (_, c, _) in enumerate(self.sums + self.suspects):
            if c == self.unknown:
                found[:, k] = energies
                continue
            with working(256):
                E = None if c.is_number else balls(energies)
                found[:, k] = enclosure(c, self.x, self.unknown)(E, E)
        return real_if_real(found[:, : len(self.sums)]), abs(found[:, len(self.sums) :])

    def at(self, z: Array, E: Real) -> Array:
        """The entries as balls, over those and then the points z."""
        values = [enclosure(entry, self.x, self.unknown)(z, balls(E)) for entry in self.entries]
        return np.array([np.broadcast_to(value, z.shape) for value in values])

    @cached_property
    def terms(self) -> list[Product]:
        """The single terms of all the entries."""
        parted = (self._parted(entry) if entry != 0 else [] for entry in self.entries)
        return [Product(k, c, f) for k, terms in enumerate(parted) for c, f in terms]

    def _parted(self, expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        if expr.is_Add:
            return [term for part in expr.args for term in self._parted(part)]
        c, f = _factors(expr, self.x)
        if f.is_Add:
            return [(c * inner, term) for inner, term in self._parted(f)]
        factors = []
        if f.has(self.unknown) and f.is_Mul:
            factors = list(map(self._parted, f.args))
        elif f.has(self.unknown) and f.is_Pow and f.exp in range(2, 7):
            factors = [self._parted(f.base)] * int(f.exp)
        if not factors or np.prod(list(map(len, factors))) > MOST_PRODUCTS:
            return [(c, f)]
        chosen = (zip(*choice, strict=True) for choice in product(*factors))
        return [(c * sp.Mul(*cs), sp.Mul(*fs)) for cs, fs in chosen]


def _factors(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Those without the symbol, and those with it. SymPy's `as_independent` is slow on a number
    that it has not seen before."""
    held, free = sift(sp.Mul.make_args(expr), lambda factor: factor.has(symbol), binary=True)
    return sp.Mul(*free), sp.Mul(*held)


piece = lru_cache(maxsize=256)(Piece)
