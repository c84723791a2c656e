"""R and the damping between two break points, written as sums of products c(E)·f(x).

The equation is u'' + P u' + R u = 0, with the damping P, and E is the unknown, such as the energy.
Each f is evaluated once at the Gauss nodes of an interval, and serves for all values of E.
Where E cannot be separated from x, as in sqrt(E − V(x)), it stays inside f.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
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
from pia.numerics.arrays import Balls, Doubles, Floats, Real, real_if_real
from pia.numerics.coefficient.cancellation import Cancellation, close_ranges, near_forms
from pia.numerics.coefficient.enclosure import Enclosure, balls, enclosure, sharp_enclosure
from pia.numerics.coefficient.ranges import Range, on_intervals
from pia.symbolic.tabulated import Tabulated

SWITCHES = (Relational, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
"""These kinds of expression make corners and jumps."""
MOST_PRODUCTS = 64
"""A product is multiplied out to separate E from x only if that gives at most this many terms."""
EVIDENT_DEGREE = 20
"""Up to this degree the nodes determine a polynomial, so it can hide nothing between them."""


class Product(NamedTuple):
    """This is a term c(E)·f(x) of one entry of R, or of the damping."""

    entry: int
    """This is the index of the entry, counted along the rows of R. The damping comes last."""
    c: sp.Expr
    """This factor does not depend on x."""
    f: sp.Expr
    """This factor holds all dependence on x, and on E where that cannot be separated."""


@dataclass(frozen=True)
class Piece:
    """A piece holds the formulas for R and the damping on one part of the axis."""

    entries: tuple[sp.Expr, ...]
    """These are the N² entries of R, row by row, and then the damping."""
    x: sp.Symbol
    unknown: sp.Symbol
    singular: tuple[float, ...] = ()
    """These are the singular points other than x = 0 toward which terms may cancel."""

    @property
    def size(self) -> int:
        """Return N, the number of equations."""
        return isqrt(len(self.entries))

    @cached_property
    def is_smooth(self) -> bool:
        """Return whether the formulas are free of switches that depend on x, such as abs(x)."""
        return not any(s.has(self.x) for s in sp.Tuple(*self.entries).atoms(*SWITCHES))

    @cached_property
    def tabulated(self) -> list[Tabulated]:
        """Return the calls of tabulated functions that the formulas hold."""
        return list(sp.ordered(sp.Tuple(*self.entries).atoms(Tabulated)))

    @cached_property
    def is_separable(self) -> bool:
        """Return whether no f depends on the unknown, so that its values serve for every E."""
        return not any(f.has(self.unknown) for _, _, f in self.products)

    @cached_property
    def is_constant(self) -> bool:
        """Return whether R and the damping are the same at every x."""
        return not any(entry.has(self.x) for entry in self.entries)

    @cached_property
    def rate(self) -> Piece:
        """Return the piece whose entries are the derivatives of these by the unknown, ∂R/∂E."""
        return piece(
            tuple(e.diff(self.unknown) for e in self.entries), self.x, self.unknown, self.singular
        )

    @cached_property
    def shifted(self) -> tuple[Piece, Piece] | None:
        """Return the pieces of V and of g, if R = V(x) + g(x, E)·1 for a set, and else None. The
        unknown then only shifts the eigenvalues of V."""
        N, fixed, moving = (
            self.size,
            defaultdict[int, list[sp.Expr]](list),
            defaultdict[int, list[sp.Expr]](list),
        )
        for entry, c, f in self.terms:
            (moving if (c * f).has(self.unknown) else fixed)[entry].append(c * f)
        g = sp.Add(*moving[0])
        if N == 1 or any(sp.Add(*moving[k]) != g * int(k % (N + 1) == 0) for k in range(N * N)):
            return None
        V = [sp.Add(*fixed[k]) if k % (N + 1) == 0 else self.entries[k] for k in range(N * N)]
        first, second = (
            piece((*R, sp.S.Zero), self.x, self.unknown, self.singular) for R in (V, [g])
        )
        return first, second

    @cached_property
    def products(self) -> list[Product]:
        """Return the terms, with those of one entry gathered into one product if their c differ
        only by a constant factor. Their f are then added in balls, so that they cancel exactly."""
        gathered = defaultdict(list)
        for entry, c, f in self.terms:
            number, c = _factors(c, self.unknown)
            gathered[entry, c].append(number * f)
        return [Product(entry, c, sp.Add(*terms)) for (entry, c), terms in gathered.items()]

    @cached_property
    def functions(self) -> tuple[list[sp.Expr], Doubles]:
        """Return the distinct f(x) of the terms, and the matrix of numbers that takes them to the f
        of the `products`. The many entries of a matrix are mostly made of a few functions."""
        distinct = list(dict.fromkeys(term.f for term in self.terms))
        rows = {(entry, c): k for k, (entry, c, _) in enumerate(self.products)}
        columns = {f: k for k, f in enumerate(distinct)}
        numbers = np.zeros((len(rows), len(columns)), complex)
        with working(256):
            for entry, c, f in self.terms:
                number, c = _factors(c, self.unknown)
                value = enclosure(number, self.x, self.unknown)(balls(0), balls(0))[0]
                numbers[rows[entry, c], columns[f]] += complex(value)
        return distinct, numbers

    @cached_property
    def nonpolynomial(self) -> list[Product]:
        """Return the single terms that could hide a pole or a narrow bump between the nodes: all
        but the polynomials of low degree."""

        def is_evident(f: sp.Expr) -> bool:
            return bool(f.is_polynomial(self.x) and sp.degree(f, self.x) <= EVIDENT_DEGREE)

        hidden = {f for f in {term.f for term in self.terms} if not is_evident(f)}
        return [term for term in self.terms if term.f in hidden]

    @cached_property
    def cancellations(self) -> list[Cancellation]:
        """Return the sums whose terms cancel toward a singular point or infinity."""
        entries = dict.fromkeys(self.entries if self.is_smooth else ())
        forms = (f for e in entries for f in near_forms(e, self.x, self.unknown, self.singular))
        return list(dict.fromkeys(found for form in forms for found in form.sums))

    def enclosure(self, expr: sp.Expr) -> Enclosure:
        """Return the function that evaluates a part of the formulas at points, in balls. If terms
        cancel, it raises the precision as far as they need."""
        return (sharp_enclosure if self.cancellations else enclosure)(expr, self.x, self.unknown)

    def ranges(
        self, expressions: Sequence[sp.Expr], low: Floats, high: Floats
    ) -> list[Callable[[Floats | float], Range]]:
        """Return the ranges of parts of the formulas on the intervals from x = `low` to `high`, as
        functions of the unknown."""
        if self.cancellations:
            return close_ranges(expressions, self.x, self.unknown, self.singular, low, high)
        return on_intervals(expressions, self.x, self.unknown, low, high)

    def weights(self, energies: Sequence[Real]) -> tuple[Doubles, Floats]:
        """Return c(E) for the `products`, and |c(E)| for the `nonpolynomial` terms. Each array has
        the axes (energies, products)."""
        found = np.empty((len(energies), len(self.products) + len(self.nonpolynomial)), complex)
        for k, (_, c, _) in enumerate(self.products + self.nonpolynomial):
            if c == self.unknown or c.is_Rational:
                found[:, k] = energies if c.is_Symbol else c.p / c.q
                continue
            with working(256):
                E = None if c.is_number else balls(energies)
                found[:, k] = enclosure(c, self.x, self.unknown)(E, E)
        return real_if_real(found[:, : len(self.products)]), abs(found[:, len(self.products) :])

    def at(self, z: Balls, E: Real) -> Balls:
        """Return R and the damping at the balls z, as balls with the axes (entries, points). E may
        be an array, which is broadcast against z."""
        return self._values(self.entries, z, E)

    def matrices(self, z: Balls, E: Real) -> Balls:
        """Return R alone, as `at` does, but with the axes (points, rows, columns)."""
        return self._values(self.entries[:-1], z, E).T.reshape(-1, self.size, self.size)

    def _values(self, entries: Sequence[sp.Expr], z: Balls, E: Real) -> Balls:
        unknown = balls(E)
        values = [self.enclosure(entry)(z, unknown) for entry in entries]
        return np.array(np.broadcast_arrays(z, unknown, *values)[2:])

    @cached_property
    def terms(self) -> list[Product]:
        """Return the single terms c(E)·f(x) of all the entries."""
        parted = (self._parted(entry) if entry != 0 else [] for entry in self.entries)
        return [Product(k, c, f) for k, terms in enumerate(parted) for c, f in terms]

    def _parted(self, expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """Return pairs (c, f) whose products add up to the expression, with no x in any c."""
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
    """Return the product of the factors without the symbol, and that of the factors with it.

    SymPy's `as_independent` is slow on a number that it has not seen before.
    """
    held, free = sift(sp.Mul.make_args(expr), lambda factor: factor.has(symbol), binary=True)
    return sp.Mul(*free), sp.Mul(*held)


piece = lru_cache(maxsize=256)(Piece)
"""This makes a `Piece`, or returns a recent equal one with all that it has already computed."""
