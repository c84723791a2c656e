"""Values of the modes from the WKB series of w² about the peak of the potential.

The series is truncated at an order, which gives the WKB formulas of the literature, or summed by
Padé approximants. The approximant on which most of several agree serves as a first guess for
propagation. If the potential holds w, so does the sum S, and w² = S(w) is solved by the secant
method. A spacing is the distance in w from one overtone to the next.
"""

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
from pia.numerics.solvers.modes.block import Block, ExpansionPoint
from pia.numerics.solvers.modes.horizons import at_finite_distance, horizons
from pia.problem.equation import Equation
from pia.summation.pade import pade

Degrees = tuple[int, int]
"""The degrees L and M of the numerator and the denominator of a Padé sum."""
Made = TypeVar("Made")

GUARD_BITS, LOST_BITS = 48, 12
"""The bits that the first attempt adds to those wanted: a fixed number, and a number for each
order, which are lost to cancellation in the series and its Padé sum."""
DOUBLINGS = 2
"""The precision is doubled this often before Padé's equations are taken to be truly singular."""
SCALAR_ORDERS, VECTOR_ORDERS = (20, 40), (12, 24)
"""The orders of the series for a guess, for one equation and for a set. The second of each pair is
used if the first leaves an uncertainty above `CLEAR`. The pairs cost about the same."""
COMPARED = 8
"""The number of Padé sums, of successive orders, from which a guess is chosen."""
GUESS_BITS = 40
"""The relative accuracy, in bits, to which those sums are computed."""
CAUTION = 5
"""The uncertainty of a guess is this many times the spread of the sums, which tend to err
together."""
CLEAR = 0.1
"""The uncertainty, in spacings of the overtones, below which a guess needs no higher order."""
FIRST_STEP = 2.0**-10
"""The first step of the secant method for w² = S(w), in spacings."""
SECANT_STEPS = 30


@dataclass(frozen=True)
class Guess:
    """The frequency of one overtone as the series estimates it."""

    value: complex
    uncertainty: float
    """A rough absolute error, which is no bound. It is infinite if the series gives no value."""
    spacing: float
    """The estimated distance in w to the next overtone. A guess numbers a mode only if it lies much
    nearer to the mode than that."""


class Family(NamedTuple):
    """The overtones of one branch, that is, of one eigenvalue of a block's potential at the
    peak."""

    block: Block
    index_in_block: int


@dataclass(frozen=True)
class _Branch:
    """The guess for one overtone of a branch, and the place at which its series was taken."""

    block: Block
    point: ExpansionPoint
    guess: Guess


class ModeSeries:
    """The series about the peak of F (F u')' + R u = 0, where R holds the unknown w.

    `near` is a value of r, which chooses the stretch between horizons and the peak.
    """

    def __init__(self, equation: Equation, w: sp.Symbol, near: float | None = None) -> None:
        R = equation.R
        self.ends = horizons(equation, near)
        for end in at_finite_distance(equation, self.ends):
            raise InputError(
                f"no wave leaves through {equation.x} = {end}, which is at a finite distance, as "
                "in anti-de Sitter space; no series numbers such modes, so give --guess"
            )
        blocks = [
            Block(replace(equation, R=R.extract(rows, rows)), w, self.ends, near)
            for rows in R.strongly_connected_components()
        ]
        self.families = [Family(block, k) for block in blocks for k in range(block.size)]
        """The branches of all the blocks. A block is a set of equations coupled both ways."""
        self._known: dict[tuple[Block, int, int], _Branch] = {}

    def guess(self, family: Family, n: int) -> Guess:
        return self._branch(*family, n).guess

    def summed(self, family: Family, n: int, L: int, M: int = 0, digits: int = 15) -> acb:
        """Return w of overtone n by the Padé sum L/M of w²; for M = 0, the WKB formula of order L.

        The ball is about that approximation, and says nothing of its distance from the true mode.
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
        """Return the guess for overtone n of branch k of the block, with its `ExpansionPoint`.

        A peak that moves with w is followed from one overtone to the next, unless the block has a
        series of w itself. Once the series fails for one overtone, the higher ones are then lost
        too.
        """
        start, reached, is_lost = block.starts[k], -0.5, False
        for m in range(n + 1) if block.moves and not block.potential else [n]:
            if (block, k, m) not in self._known:
                w = complex(start.w) + (m - reached) * block.peak.spacing
                lost = _Branch(block, start, Guess(w, inf, abs(block.peak.spacing)))
                self._known[block, k, m] = lost if is_lost else _improved(lost, m)
            branch = self._known[block, k, m]
            is_lost = branch.guess.uncertainty > branch.guess.spacing
            start, reached = replace(branch.point, w=acb(branch.guess.value)), m
        return self._known[block, k, n]


def _improved(best: _Branch, n: int) -> _Branch:
    """Return `best` with the guess that the Padé sums give for overtone n, if they give one."""
    block, spacing = best.block, best.guess.spacing
    for order in SCALAR_ORDERS if block.size == 1 else VECTOR_ORDERS:
        degrees = [(k // 2, k - k // 2) for k in range(order - COMPARED + 1, order + 1)]
        with suppress(Singular):
            if block.potential:
                values, point = _sums_of_w(block, n, degrees), best.point
            else:
                values, point = _solved(best, n, degrees, GUESS_BITS)
            value, spread = _consensus(values)
            least = spacing if block.is_degenerate else abs(complex(value)) * 2.0**-GUESS_BITS
            guess = Guess(complex(value), max(CAUTION * spread, least), spacing)
            best = _Branch(block, point, guess)
        if best.guess.uncertainty < CLEAR * spacing:
            break
    return best


def _consensus(values: Sequence[acb]) -> tuple[acb, float]:
    """Return the value whose median distance from all the values is least, and that distance.

    A stray pole of one Padé sum spoils neither.
    """
    spreads = [median(abs(complex(a - b)) for b in values) for a in values]
    return values[spreads.index(min(spreads))], min(spreads)


def _sums_of_w(block: Block, n: int, degrees: Sequence[Degrees]) -> list[acb]:
    """Return the Padé sums of these degrees for overtone n, from the series of w itself."""
    order = max(map(sum, degrees))

    def attempt(reduce: bool) -> list[acb]:
        terms = block.terms_of_w(n, order)
        return _accurate([pade(terms, L, M, reduce=reduce) for L, M in degrees], GUESS_BITS)

    return _precisely(attempt, GUESS_BITS, order)


def _solved(
    branch: _Branch, n: int, degrees: Sequence[Degrees], bits: int
) -> tuple[list[acb], ExpansionPoint]:
    """Return for each Padé sum S the root of w² = S(w) near the branch's guess, and the
    `ExpansionPoint` at which the series was last taken."""
    block, order = branch.block, max(map(sum, degrees))
    start = block.moved(branch.point, acb(branch.guess.value))

    def attempt(reduce: bool) -> tuple[list[acb], ExpansionPoint]:
        def sums(near: ExpansionPoint) -> tuple[list[acb], ExpansionPoint]:
            terms, point = block.terms(n, order, near)
            return [pade(terms, L, M, reduce=reduce) for L, M in degrees], point

        if block.moves:
            return _secant(sums, start, FIRST_STEP * block.peak.spacing, bits)
        squares, point = sums(start)
        return _accurate([square.sqrt() for square in squares], bits), point

    return _precisely(attempt, bits, order)


def _precisely(attempt: Callable[[bool], Made], bits: int, order: int) -> Made:
    """Return the result of `attempt`, doubling the precision while it raises `Singular`.

    Its argument says whether it may take Padé's equations for truly singular and lower the degrees.
    That is true only for the last attempt.
    """
    first = bits + GUARD_BITS + LOST_BITS * order
    for doubling in range(DOUBLINGS):
        with suppress(Singular), working(first << doubling):
            return attempt(False)
    with working(first << DOUBLINGS):
        return attempt(True)


def _secant(
    sums: Callable[[ExpansionPoint], tuple[list[acb], ExpansionPoint]],
    start: ExpansionPoint,
    step: complex,
    bits: int,
) -> tuple[list[acb], ExpansionPoint]:
    """Return the root of w² = S(w) for each of the `sums` S, and the last `ExpansionPoint`.

    The secant method takes all the sums at the same w, beginning with `start.w` and one `step` from
    it. It ends once a step is below the spread of the roots plus 2^−bits |w|, and raises `Singular`
    if that does not happen.
    """

    def defects(near: ExpansionPoint) -> tuple[list[acb], ExpansionPoint]:
        squares, point = sums(near)
        return [near.w**2 - S.mid() for S in _accurate(squares, bits + GUARD_BITS // 2)], point

    (before, last), w = defects(start), (start.w + step).mid()
    for _ in range(SECANT_STEPS):
        now, point = defects(replace(last, w=w))
        found = [(w - g * (w - last.w) / (g - f)).mid() for f, g in zip(before, now, strict=True)]
        if not all(root.is_finite() for root in found):
            break
        value, spread = _consensus(found)
        if (distance := abs(value - w).upper()) < abs(w) * arb(2) ** -bits + spread:
            return [root + acb(arb(0, distance), arb(0, distance)) for root in found], point
        before, last, w = now, point, value
    raise Singular


def _accurate(values: list[acb], bits: int) -> list[acb]:
    """Return the values, or raise `Singular` unless each has `bits` of relative accuracy."""
    if not all(z.is_finite() and z.rel_accuracy_bits() >= bits for z in values):
        raise Singular
    return values
