"""The table for a sum: the one that its operands last met, a larger one, or none."""

from collections.abc import Iterable, Sequence
from math import ceil, gcd, lcm, prod
from operator import attrgetter, le

from flint import fmpq

from pia import allowed_threads
from pia_flint.modular import MOST_AXES, costs, layout
from pia_flint.modular.grid import Grid
from pia_flint.modular.lattice import Lattice, spanned
from pia_flint.modular.layout import Coset, Product
from pia_flint.modular.residues import PRIME_BITS, primes_for
from pia_flint.modular.table import MOST_HELD, Table
from pia_flint.modular.transform import MOST_POINTS

GROWTH = 1.9
"""A new grid has so many times the values needed. With more, products are taken at idle points;
with fewer, all operands are evaluated again too often."""
LEAST_HEADROOM = 1.08
"""Along each axis, where the values of the operands come near the memory allowed."""
MOST_WASTE = 4
"""A grid with so many times the points needed is left for a smaller one."""


def plan(terms: Sequence[Product], unit: fmpq, bits: int) -> tuple[Table, list[Coset]] | None:
    """A table that holds the operands, and has primes for a sum with so many bits in this unit."""
    operands = list(dict.fromkeys([a for _, a, _ in terms] + [b for _, _, b in terms]))
    basis = spanned({row for a in operands for row in a.basis})
    if not 0 < len(basis) <= MOST_AXES:
        return None
    weights = [fmpq(*w) / unit for w in {w.as_integer_ratio() for w, _, _ in terms}]
    last = max((a.table for a in operands if a.table), key=attrgetter("age"), default=None)
    new = [a for a in operands if not last or a.table is not last]
    places = len(new) + (last.taken if last else 0)
    if last and last.grid.lattice.basis == basis and places <= last.room:
        parts = layout.parts(terms, last.grid.lattice)
        if _fits(last.grid, layout.shape(parts), bits, [*weights, *(a.number for a in new)]):
            last.admit(new)
            return last, parts

    lattice = Lattice(basis, max((a.exponents for a in operands), key=len))
    parts = layout.parts(terms, lattice)
    needed = layout.shape(parts)
    headroom = _headroom(len(needed), places * prod(needed) * bits / PRIME_BITS)
    shape = [int(headroom * n) for n in needed]
    if max(shape) > MOST_POINTS or not costs.pays(terms, parts, prod(shape), bits):
        return None
    below = _denominator([*weights, *(a.number for a in operands)])
    if not (primes := primes_for(ceil(headroom * bits), below)):
        return None
    grid = Grid(lattice, shape, primes, allowed_threads())
    table = Table(grid, ceil(headroom * places), last)
    table.admit(operands)
    return table, parts


def _fits(grid: Grid, shape: Sequence[int], bits: int, numbers: Iterable[fmpq]) -> bool:
    return (
        all(map(le, shape, grid.shape))
        and grid.points <= MOST_WASTE * prod(shape)
        and grid.moduli.product.bit_length() > bits
        and gcd(_denominator(numbers), grid.moduli.product) == 1
    )


def _headroom(axes: int, held: float) -> float:
    """The factor for each axis, for the primes and for the operands."""
    wished, allowed = GROWTH ** (1 / (axes + 1)), (MOST_HELD / held) ** (1 / (axes + 2))
    return float(max(LEAST_HEADROOM, min(wished, allowed)))


def _denominator(numbers: Iterable[fmpq]) -> int:
    return lcm(*(int(number.q) for number in numbers))
