"""Values of the modes from the series of w²: by order, by Padé sums, and as first guesses."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil, inf, log2
from statistics import median
from typing import NamedTuple, TypeVar

import sympy as sp
from flint import acb, arb

from pia.balls.precision import Singular, working
from pia.errors import ComputationError, InputError
from pia.numerics.arithmetic import note_balls
from pia.numerics.modes.block import Block, Foothold
from pia.numerics.modes.horizons import check_values, horizons
from pia.numerics.modes.pade import pade
from pia.problem.equation import Equation

Degrees = tuple[int, int]
Made = TypeVar("Made")

GUARD_BITS, LOST_BITS = 48, 12
"""To begin with; the second for each order, to cancellation in the series and its Padé sum."""
DOUBLINGS = 2
"""Of the precision, after which singular Padé equations are taken to be truly so."""
SCALAR_ORDERS, VECTOR_ORDERS = (20, 40), (12, 24)
"""For a guess, the second if the first is not clear. Each pair has about the same cost."""
COMPARED = 8
"""The Padé sums of successive orders from which a guess is chosen."""
GUESS_BITS = 40
CAUTION = 5
"""The uncertainty of a guess over the spread of those sums, which tend to err together."""
CLEAR = 0.1
"""The uncertainty, in spacings of the overtones, below which a guess needs no higher order."""
FIRST_STEP = 2.0**-10
"""Of the secant method, in spacings."""
SECANT_STEPS = 30


@dataclass(frozen=True)
class Guess:
    value: complex
    uncertainty: float
    """Rough, and no bound. Infinite if the series has lost this overtone."""
    spacing: float
    """About the distance to the next overtone. A guess numbers a mode only well within that."""


class Family(NamedTuple):
    """The overtones of one eigenvalue at the peak."""

    block: Block
    index_in_block: int


@dataclass(frozen=True)
class _Branch:
    block: Block
    foothold: Foothold
    guess: Guess


class ModeSeries:
    """The series about the peak of F (F u')' + R u = 0, where R holds the unknown w.

    `near` is a value of r, which chooses the stretch between horizons and the peak.
    """

    def __init__(self, equation: Equation, w: sp.Symbol, near: float | None = None) -> None:
        R = equation.R
        if not R.has(w) or equation.tortoise.has(w):
            raise InputError(f"R must hold {w}, and F must not; name the unknown with --energy")
        check_values(R, equation.x, w)
        self.ends = horizons(equation, near)
        blocks = [
            Block(replace(equation, R=R.extract(rows, rows)), w, self.ends, near)
            for rows in R.strongly_connected_components()
        ]
        self.families = [Family(block, k) for block in blocks for k in range(block.size)]
        """A block is a set of equations that are coupled both ways."""
        self._known: dict[tuple[Block, int, int], _Branch] = {}

    def guess(self, family: Family, n: int) -> Guess:
        return self._branch(*family, n).guess

    def summed(self, family: Family, n: int, L: int, M: int = 0, digits: int = 15) -> acb:
        """w by the Padé sum L/M of w². With M = 0 it is the WKB formula of order L.

        The ball is about that approximation, and says nothing of its distance from the mode.
        """
        if family.block.is_degenerate:
            raise InputError(
                "two eigenvalues of R are equal at the peak, so there is no such series; decouple "
                "the equations, or leave out --order and --pade"
            )
        note_balls()
        try:
            bits = ceil(digits * log2(10)) + 4
            return _solved(self._branch(*family, n), n, [(L, M)], bits)[0][0]
        except Singular:
            name = f"the Padé sum {L}/{M}" if M else f"order {L}"
            raise ComputationError(
                f"{name} has a pole, or no solution near overtone {n}; try another order"
            ) from None

    def _branch(self, block: Block, k: int, n: int) -> _Branch:
        """A peak that moves is followed from one overtone to the next, and is lost with one."""
        start, reached, is_lost = block.starts[k], -0.5, False
        for m in range(n + 1) if block.moves and not block.potential else [n]:
            if (block, k, m) not in self._known:
                w = complex(start.w) + (m - reached) * block.peak.spacing
                lost = _Branch(block, start, Guess(w, inf, abs(block.peak.spacing)))
                self._known[block, k, m] = lost if is_lost else _improved(lost, m)
            branch = self._known[block, k, m]
            is_lost = branch.guess.uncertainty > branch.guess.spacing
            start, reached = replace(branch.foothold, w=acb(branch.guess.value)), m
        return self._known[block, k, n]


def _improved(best: _Branch, n: int) -> _Branch:
    block, spacing = best.block, best.guess.spacing
    for order in SCALAR_ORDERS if block.size == 1 else VECTOR_ORDERS:
        degrees = [(k // 2, k - k // 2) for k in range(order - COMPARED + 1, order + 1)]
        with suppress(Singular):
            if block.potential:
                values, foothold = _sums_of_w(block, n, degrees), best.foothold
            else:
                values, foothold = _solved(best, n, degrees, GUESS_BITS)
            value, spread = _consensus(values)
            least = spacing if block.is_degenerate else abs(complex(value)) * 2.0**-GUESS_BITS
            guess = Guess(complex(value), max(CAUTION * spread, least), spacing)
            best = _Branch(block, foothold, guess)
        if best.guess.uncertainty < CLEAR * spacing:
            break
    return best


def _consensus(values: Sequence[acb]) -> tuple[acb, float]:
    """The value that is closest to most others, and its distance from them. A stray pole of one
    Padé sum spoils neither."""
    spreads = [median(abs(complex(a - b)) for b in values) for a in values]
    return values[spreads.index(min(spreads))], min(spreads)


def _sums_of_w(block: Block, n: int, degrees: Sequence[Degrees]) -> list[acb]:
    order = max(map(sum, degrees))

    def attempt(reduce: bool) -> list[acb]:
        terms = block.terms_of_w(n, order)
        return _accurate([pade(terms, L, M, reduce=reduce) for L, M in degrees], GUESS_BITS)

    return _precisely(attempt, GUESS_BITS, order)


def _solved(
    branch: _Branch, n: int, degrees: Sequence[Degrees], bits: int
) -> tuple[list[acb], Foothold]:
    """For each Padé sum S, the w near the branch's guess at which w² = S(w)."""
    block, order = branch.block, max(map(sum, degrees))
    start = block.moved(branch.foothold, acb(branch.guess.value))

    def attempt(reduce: bool) -> tuple[list[acb], Foothold]:
        def sums(near: Foothold) -> tuple[list[acb], Foothold]:
            terms, foothold = block.terms(n, order, near)
            return [pade(terms, L, M, reduce=reduce) for L, M in degrees], foothold

        if block.moves:
            return _secant(sums, start, FIRST_STEP * block.peak.spacing, bits)
        squares, foothold = sums(start)
        return _accurate([square.sqrt() for square in squares], bits), foothold

    return _precisely(attempt, bits, order)


def _precisely(attempt: Callable[[bool], Made], bits: int, order: int) -> Made:
    """At rising precision. Only the last attempt may take Padé's equations for singular."""
    first = bits + GUARD_BITS + LOST_BITS * order
    for doubling in range(DOUBLINGS):
        with suppress(Singular), working(first << doubling):
            return attempt(False)
    with working(first << DOUBLINGS):
        return attempt(True)


def _secant(
    sums: Callable[[Foothold], tuple[list[acb], Foothold]],
    start: Foothold,
    step: complex,
    bits: int,
) -> tuple[list[acb], Foothold]:
    """All the sums share their steps, which end once they are below the spread of the roots."""

    def defects(near: Foothold) -> tuple[list[acb], Foothold]:
        squares, foothold = sums(near)
        return [near.w**2 - S.mid() for S in _accurate(squares, bits + GUARD_BITS // 2)], foothold

    (before, last), w = defects(start), (start.w + step).mid()
    for _ in range(SECANT_STEPS):
        now, foothold = defects(replace(last, w=w))
        found = [(w - g * (w - last.w) / (g - f)).mid() for f, g in zip(before, now, strict=True)]
        if not all(root.is_finite() for root in found):
            break
        value, spread = _consensus(found)
        if (distance := abs(value - w).upper()) < abs(w) * arb(2) ** -bits + spread:
            return [root + acb(arb(0, distance), arb(0, distance)) for root in found], foothold
        before, last, w = now, foothold, value
    raise Singular


def _accurate(values: list[acb], bits: int) -> list[acb]:
    if not all(z.is_finite() and z.rel_accuracy_bits() >= bits for z in values):
        raise Singular
    return values
