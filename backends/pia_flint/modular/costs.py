"""Whether products are faster by evaluation than in FLINT.

The times are in nanoseconds, as measured on the benchmark's workloads. Only their ratios matter.
"""

from collections.abc import Iterable, Mapping, Sequence

from pia_flint.modular.layout import Coset, Product
from pia_flint.modular.operand import Operand
from pia_flint.modular.residues import PRIME_BITS

ELEMENTWISE = 1.4
CACHED = 0.4
TRANSFORM = 12
DENSE = 16
"""For each point and prime: of a product of values from a table, the same in the cache, a
transform, and FLINT's dense product."""
SPARSE = 25
WORDS = 1.0
"""For each pair of terms in FLINT's sparse product, and for each pair of their words."""
TRANSFORMS = 12
"""For each sum of a long convolution: its new operands, and its share of the changes of grid."""
OVERHEAD = 1e6


def pays(terms: Sequence[Product], parts: Sequence[Coset], points: int, bits: int) -> bool:
    values = points * (bits // PRIME_BITS + 1)
    transforms = TRANSFORMS + sum(1 + len(part.groups) for part in parts)
    modular = OVERHEAD + values * (ELEMENTWISE * len(terms) + TRANSFORM * transforms)
    sparse = _sparse((a, b) for _, a, b in terms)
    on_a_line = len(parts) == len(parts[0].shape) == 1
    return modular < (min(sparse, DENSE * values * len(terms)) if on_a_line else sparse)


def reciprocal_pays(a: Mapping[int, Operand], length: int, points: int, bits: int) -> bool:
    """The terms of the reciprocal are taken to be like those of the series."""
    values = points * (bits // PRIME_BITS + 1)
    modular = length * (OVERHEAD + values * (CACHED * length / 2 + 2 * TRANSFORM))
    return modular < _sparse((a[j], a[k]) for j in a for k in a if j + k <= length)


def _sparse(pairs: Iterable[tuple[Operand, Operand]]) -> float:
    return sum(
        len(a.exponents) * len(b.exponents) * (SPARSE + WORDS * a.bits * b.bits / 64**2)
        for a, b in pairs
    )
