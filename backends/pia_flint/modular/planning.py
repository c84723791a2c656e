"""This module chooses the table of values for a sum of products. It reuses the last table of the
operands if that fits, makes a new one with room to grow, or leaves the sum to FLINT."""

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
"""A new grid has this many times the values needed. With more, products are taken at idle points;
with fewer, all operands are evaluated again too often."""
LEAST_HEADROOM = 1.08
"""Even when the values come near the memory allowed, a new grid is larger than needed by this
factor along each axis."""
MOST_WASTE = 4
"""A grid with more than this many times the points needed is replaced by a smaller one."""


def plan(terms: Sequence[Product], unit: fmpq, bits: int) -> tuple[Table, list[Coset]] | None:
    """Return a table that holds the operands, and the cosets of the products; or None if evaluation
    is not possible or does not pay. The primes suffice for a sum that is `unit` times a polynomial
    with coefficients of `bits` bits."""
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
    """Return the factor by which a new table exceeds the need: along each axis, in its primes, and
    in its room for operands. `held` is the number of values that are needed now."""
    wished, allowed = GROWTH ** (1 / (axes + 1)), (MOST_HELD / held) ** (1 / (axes + 2))
    return float(max(LEAST_HEADROOM, min(wished, allowed)))


def _denominator(numbers: Iterable[fmpq]) -> int:
    return lcm(*(int(number.q) for number in numbers))
