"""This cost model tells whether products are faster by evaluation than in FLINT.

The times are in nanoseconds, as measured on the benchmark's workloads. Only their ratios matter.
"""

from collections.abc import Iterable, Mapping, Sequence

from pia_flint.modular.layout import Coset, Product
from pia_flint.modular.operand import Operand
from pia_flint.modular.residues import PRIME_BITS

ELEMENTWISE = 1.4
"""This is the time of one product of values from a table, for each point and prime."""
CACHED = 0.4
"""This is the time of one product of values in the processor's cache, for each point and prime."""
TRANSFORM = 12
"""This is the time of one evaluation or interpolation, for each point and prime."""
DENSE = 16
"""This is the time of FLINT's dense product, for each point and prime that evaluation would
take."""
SPARSE = 25
"""This is the time of FLINT's sparse product, for each pair of terms."""
WORDS = 1.0
"""FLINT's sparse product takes this much longer for each pair of words of two coefficients."""
TRANSFORMS = 12
"""Each sum of a long convolution is charged this many transforms, for its new operands and for its
share of the changes of grid."""
OVERHEAD = 1e6
"""This is the fixed time of one sum by evaluation."""


def pays(terms: Sequence[Product], parts: Sequence[Coset], points: int, bits: int) -> bool:
    values = points * (bits // PRIME_BITS + 1)
    transforms = TRANSFORMS + sum(1 + len(part.groups) for part in parts)
    modular = OVERHEAD + values * (ELEMENTWISE * len(terms) + TRANSFORM * transforms)
    sparse = _sparse((a, b) for _, a, b in terms)
    on_a_line = len(parts) == len(parts[0].shape) == 1
    return modular < (min(sparse, DENSE * values * len(terms)) if on_a_line else sparse)


def reciprocal_pays(a: Mapping[int, Operand], length: int, points: int, bits: int) -> bool:
    """Tell whether evaluation is faster for `length` terms of the reciprocal of 1 + Σ a_k λ^k.
    Those terms are assumed to be about as large as the a_k."""
    values = points * (bits // PRIME_BITS + 1)
    modular = length * (OVERHEAD + values * (CACHED * length / 2 + 2 * TRANSFORM))
    return modular < _sparse((a[j], a[k]) for j in a for k in a if j + k <= length)


def _sparse(pairs: Iterable[tuple[Operand, Operand]]) -> float:
    return sum(
        len(a.exponents) * len(b.exponents) * (SPARSE + WORDS * a.bits * b.bits / 64**2)
        for a, b in pairs
    )
