"""Hermite's reduction of ∫y·f dt on the curve y² = S(t), for rational functions S and f.

It splits the integral into y times a rational function, and a combination of a few standard
integrals that are the same for every f.

The places are monic polynomials p, with no common or repeated root, whose roots include every zero
and pole of S and every pole of f. Write S = c Π p^e and f = N/Π p^k, with a constant c, a
polynomial N, and integers e and k for each place. Let Π alone stand for the product of all the
places. Then, for any polynomial b,

    (y b Π/Π p^k)' = y (b' Π + b M)/Π p^k,        M = Σ (e/2 − k + 1) p' Π/p.

So a b of low degree makes N − b'Π − bM a multiple of one p, which lowers its k. That goes on until
y·f behaves as p^(−1/2) where e is odd (an odd place), and as 1/p where e is even (an even place).
The same with b = t^j then lowers the degree of N. With P = c times the product of the odd places,
what is left is a combination of the standard differentials

    t^j dt/√P,  j < deg P − 1,        and        t^j dt/(p √P),  j < deg p,  for each even p.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from pia.formulas.phases.dense import Dense, DenseRing, Element, power, times
from pia.problem.request import Exact
from pia.symbolic.formula import Formula, Polynomial

NO_POLE = -1
"""In a key, this stands for the index of a place if the differential is t^j dt/√P."""
Key = tuple[int, int]
"""A key names a standard differential, by the index of its even place (or NO_POLE) and by j."""


@dataclass(frozen=True)
class Ratio:
    """This is the rational function N/Π p^k, where p runs over the places."""

    N: Dense
    orders: Sequence[int]
    """These are the exponents k, one for each place."""


class Step(NamedTuple):
    """This records one step of the reduction, which lowers the k of one place p by 1."""

    place: int
    """This is the index of p among the places."""
    rest: Dense
    """This is the numerator N before the step, modulo p."""
    share: Fraction
    """This is 1/(e/2 − k + 1), with the k from before the step."""


class UnitStep(NamedTuple):
    """This is the step at a place p for N = t^j and a `share` of 1. Any step is a sum of multiples
    of these."""

    b: Dense
    """This is the polynomial for which b p' Π/p is t^j modulo p."""
    quotients: Sequence[Dense]
    """These are the quotients on division by p: first of b'Π, and then of b times each term of M
    without its factor e/2 − k + 1."""


@dataclass(frozen=True)
class Primitive:
    """This is the integrated part of ∫y·f dt, kept as the steps that gave it.

    With b_i and p_i for the b and the place of step i, it is

        y Π/Π p^k · (b_0 + p_0 (b_1 + p_1 (... + last))).
    """

    orders: Sequence[int]
    """These are the exponents k before the first step, one for each place."""
    steps: Sequence[Step]
    last: Dense
    """This is the sum of the b that lowered the degree of N, after the last step."""


class Hyperelliptic:
    """This is the curve y² = S(t), with its places and what Hermite's reduction needs of them."""

    def __init__(self, A: Exact, S: Formula, poles: Iterable[Polynomial]) -> None:
        """Find the places of S and of `poles`, the further denominators that an f may have."""
        self.A, self.ring = A, DenseRing(A)
        self._split = cache(self._split_polynomial)
        self._unit, self._over_slope = cache(self._unit_step), cache(self._inverse_of_slope)
        S = A.factor(S)
        self.places = self._places(S, poles)
        over_S = self.ratio(Formula(1 / S.coefficient, tuple((p, -k) for p, k in S.factors)), True)
        self.c, self.exponents = A.invert(over_S.N[0]), over_S.orders
        self.least = [e // 2 + 1 for e in self.exponents]
        """For each place, this is the order k at which the reduction stops, for it can go no
        lower."""
        self.even = [i for i, e in enumerate(self.exponents) if e % 2 == 0]
        """These are the indices of the places whose exponent e in S is even."""
        odd = [p for i, p in enumerate(self.places) if i not in self.even]
        self.P = self.ring.product([*odd, [self.c]])
        self._all = self.ring.product(self.places)
        self._slopes = [
            self.ring.product([self.ring.derivative(p), self.ring.divide(self._all, p)[0]])
            for p in self.places
        ]

    def ratio(self, f: Formula, split_all: bool = False) -> Ratio:
        """Return f as N/Π p^k. With `split_all` its numerator must be a product of places too."""
        A, ring, x = self.A, self.ring, self.A.field.x
        constant = Formula(f.coefficient, tuple(g for g in f.factors if x not in g[0].free_symbols))
        above, orders = [[A.convert(constant)] if f.coefficient else []], [0] * len(self.places)
        for polynomial, k in f.factors:
            if x not in polynomial.free_symbols:
                continue
            if k > 0 and not split_all:
                above += [ring.read(polynomial)] * k
            else:
                lead, counts = self._split(polynomial)
                above.insert(0, [power(A, lead, k)])
                orders = [order - k * count for order, count in zip(orders, counts, strict=True)]
        return Ratio(ring.product(above), orders)

    def reduce(self, f: Ratio) -> tuple[Primitive, dict[Key, Element]]:
        """Return the integrated part of ∫y·f dt, and the weights of the standard differentials."""
        ring, steps = self.ring, list[Step]()
        first = list(map(max, f.orders, self.least))
        lift = [p for i, p in enumerate(self.places) for _ in range(first[i] - f.orders[i])]
        N, orders = ring.product([*lift, f.N]), list(first)
        for i, p in enumerate(self.places):
            while orders[i] > self.least[i]:
                quotient, rest = ring.divide(N, p)
                weights = self._weights(orders)
                N = ring.add(quotient, self._lowered(rest, i, weights))
                steps.append(Step(i, rest, 1 / weights[i]))
                orders[i] -= 1
        last: Dense = []
        while (j := len(N) - len(self._all) + 1) >= (len(self.P) == 1):
            lead = j + Fraction(len(self.P) - 1, 2)
            b = ring.monomial(self.A.multiply(N[-1], self.A.number(1 / lead)), j)
            N, last = self._less_slope(N, b, orders), ring.add(last, b)
        return Primitive(first, steps, last), self._partial_fractions(N)

    def summed(self, primitive: Primitive) -> Element:
        """Return the integrated part divided by y, as one rational function of t."""
        A, ring = self.A, self.ring
        places, total = list(map(ring.element, self.places)), ring.element(primitive.last)
        for i, rest, share in reversed(primitive.steps):
            b = ring.dot((share, c, unit.b) for c, unit in self._units(i, rest))
            total = A.dot([(1, total, places[i]), (1, ring.element(b), A.number(1))])
        return times(A, total, self.product([1 - k for k in primitive.orders]))

    def root(self) -> Element:
        """Return √P/y, which is a rational function of t."""
        return self.product([-(e // 2) for e in self.exponents])

    def product(self, exponents: Sequence[int]) -> Element:
        """Return the product of the places, each raised to its entry of `exponents`."""
        pairs = zip(self.places, exponents, strict=True)
        return times(self.A, *(power(self.A, self.ring.element(p), k) for p, k in pairs if k))

    def _places(self, S: Formula, poles: Iterable[Polynomial]) -> list[Dense]:
        A, ring, x = self.A, self.ring, self.A.field.x
        factored = S, *(A.factor(Formula(Fraction(1), ((p, 1),))) for p in poles)
        found = {p.expression(): p for f in factored for p, _ in f.factors if x in p.free_symbols}
        places = [ring.monic(ring.read(p)) for p in found.values()]
        # Irreducible factors can share a root only through a relation, as x² − 2 and x − √2 do.
        related = any(p.free_symbols & A.field.relations.keys() for p in found.values())
        return ring.coprime(places) if related else places

    def _split_polynomial(self, polynomial: Polynomial) -> tuple[Element, list[int]]:
        """Return the polynomial's leading coefficient, and how often each place divides it."""
        rest, counts = self.ring.read(polynomial), [0] * len(self.places)
        for i, p in enumerate(self.places):
            while not (division := self.ring.divide(rest, p))[1]:
                rest, counts[i] = division[0], counts[i] + 1
        (lead,) = rest
        return lead, counts

    def _units(self, i: int, rest: Dense) -> list[tuple[Dense, UnitStep]]:
        """Return each nonzero coefficient of `rest`, with the unit step at place i for its power.

        A step is linear in N modulo p, so a few unit steps serve every k and every order.
        """
        return [([c], self._unit(i, j)) for j, c in enumerate(rest) if not self.A.is_zero(c)]

    def _unit_step(self, i: int, j: int) -> UnitStep:
        ring, p = self.ring, self.places[i]
        b = ring.remainder([ring.monomial(self.A.number(1), j), self._over_slope(i)], p)
        products = [(ring.derivative(b), self._all), *((b, slope) for slope in self._slopes)]
        return UnitStep(b, [ring.divide(ring.product(f), p)[0] for f in products])

    def _inverse_of_slope(self, i: int) -> Dense:
        """Return the inverse of p' Π/p modulo p, for the place p of index i."""
        return self._inverse(self._slopes[i], self.places[i])

    def _lowered(self, rest: Dense, i: int, weights: Sequence[Fraction]) -> Dense:
        """Return (rest − b'Π − bM)/p for the step at the place p of index i.

        Only quotients by p are summed: the remainders cancel, and `rest` is of lower degree than p.
        """
        return self.ring.dot(
            (-weight / weights[i], c, quotient)
            for c, unit in self._units(i, rest)
            for weight, quotient in zip([Fraction(1), *weights], unit.quotients, strict=True)
        )

    def _inverse(self, q: Dense, p: Dense) -> Dense:
        """Return the inverse of q modulo p."""
        common, inverse = self.ring.euclid(q, p)
        assert len(common) == 1
        return inverse

    def _weights(self, orders: Sequence[int]) -> list[Fraction]:
        """Return the factor e/2 − k + 1 that each place has in M."""
        return [Fraction(e, 2) - k + 1 for e, k in zip(self.exponents, orders, strict=True)]

    def _less_slope(self, N: Dense, b: Dense, orders: Sequence[int]) -> Dense:
        """Return N − b'Π − bM."""
        ring = self.ring
        M = [(-w, b, slope) for w, slope in zip(self._weights(orders), self._slopes, strict=True)]
        return ring.dot([(1, N, ring.one), (-1, ring.derivative(b), self._all), *M])

    def _partial_fractions(self, N: Dense) -> dict[Key, Element]:
        """Return the weights of the standard differentials, given the fully reduced numerator N.

        By now y/Π p^k is c/√P over the product of the even places. So the weights are the
        coefficients of the partial fractions of c·N over that product.
        """
        ring = self.ring
        N, below = ring.product([N, [self.c]]), ring.product(self.places[i] for i in self.even)
        parts = {NO_POLE: ring.divide(N, below)[0]}
        for i in self.even:
            p = self.places[i]
            parts[i] = ring.remainder([N, self._inverse(ring.divide(below, p)[0], p)], p)
        weights = {(i, j): c for i, part in parts.items() for j, c in enumerate(part)}
        return {key: c for key, c in weights.items() if not self.A.is_zero(c)}
